"""Whether a fit can be used, and where it is strained: which rows conflict, with what, and what to try."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import chi2, linregress

from sjrpm.config.observation import COUNTED, Observation
from sjrpm.notices.notice import Notice, Weight, say, spell
from sjrpm.notices.words.rows import measure_in_words
from sjrpm.studies.calibration.errors import linearised_errors
from sjrpm.studies.calibration.learning import Learned
from sjrpm.studies.calibration.solver import needed_widening
from sjrpm.studies.calibration.stand_in import StandIn
from sjrpm.studies.calibration.targets import series_of, what_of

Rows = NDArray[np.bool_]

_WORST_WIDENING, _WORST_RESIDUAL, _BY_CHANCE = 2.0, 6.0, 0.001
_FAR = 3.0  # standard errors
_WORST_BIAS, _SURELY = np.log(2), 4.0  # of a whole series: in its logarithm, and in standard errors
_WORST_DRIFT, _FEW_YEARS = np.log(4), 5
_NOISY = 0.7  # an extra error, at which a count is commonly off by half or double
_MOST_NAMED = 3
_FREE = 1e-3  # of its precision, for a prior that is set aside


class Verdict(NamedTuple):
    failed: str  # why, or empty for a fit that can be used
    notices: list[Notice]


class _Strain(NamedTuple):
    rows: Rows
    words: str
    fails: bool


def judge(rivals: Sequence[Learned]) -> Verdict:
    """The notices are of the first that failed, or else of the first."""
    verdicts = [
        _Judge(each, linearised_errors(each.problem, each.best).on_bound).verdict() for each in rivals
    ]
    failures = (
        f"under “{each.setup.explanation}”, {own.failed}" if each.setup.explanation else own.failed
        for each, own in zip(rivals, verdicts, strict=True)
        if own.failed
    )
    return Verdict(next(failures, ""), next((own for own in verdicts if own.failed), verdicts[0]).notices)


class _Judge:
    """It asks of the linear stand-in what the fit would be without some rows, or without a prior."""

    def __init__(self, learned: Learned, on_bound: Rows) -> None:
        self.learned, self.problem, self.best = learned, learned.problem, learned.best
        self.stand_in, self.on_bound = StandIn(self.problem, self.best), on_bound
        self.prior, self.own = self.best.variances(self.problem)
        self.groups = np.array([series_of(row) or what_of(row) for row in self.problem.rows])
        self.modelled = self.problem.in_own_units(
            self.best.x, self.problem.modelled(self.best.x[None])[0], self.problem.rows
        )

    def verdict(self) -> Verdict:
        strains = sorted([*self._biased_series(), *self._far_rows()], key=lambda strain: not strain.fails)
        failed = next((strain.words for strain in strains if strain.fails), "") or self._other_failure()
        notices = [self._explained(strain) for strain in strains[:_MOST_NAMED]]
        return Verdict(failed, [*notices, *self._noisy_series()])

    def _other_failure(self) -> str:
        widening, freedom = needed_widening(self.stand_in, self.best.t)
        if widening > _WORST_WIDENING and chi2.sf(widening**2 * freedom, freedom) < _BY_CHANCE:
            return f"the misfit is {widening:.1f} times what the observations' errors allow."
        if not self.best.converged:
            return "the search stopped before it converged."
        kept, draws = len(self.learned.sample.x) if self.learned.sample else 0, self.learned.setup.draws
        if draws and kept < max(draws / 2, 2):
            return f"only {kept} of {draws} parameter sets could be made to fit."
        return ""

    def _far_rows(self) -> Iterator[_Strain]:
        """The worst of each group. A row in a series is judged by what the other rows predict for it.

        Such a row fails no fit, since its heavy tails have already taken most of its weight.
        """
        problem, best, uncertainty = self.problem, self.best, self.stand_in.uncertainty(self.best.t)
        kept = np.maximum(1 - uncertainty / self.own, 0.02)
        in_series = 1 / kept / np.sqrt(self.own / best.outlying + uncertainty / kept)
        sizes = np.abs(best.gaps) * np.where(problem.in_series, in_series, best.widening / np.sqrt(self.own))
        limits = np.where(problem.in_series, np.inf, _WORST_RESIDUAL * min(best.widening, _WORST_WIDENING))
        unseen = np.where(problem.in_series, best.gaps / kept, problem.misfit.gaps(self.modelled))
        expected = problem.misfit.with_errors(problem.misfit.values, unseen, np.arange(len(sizes)))
        for group in dict.fromkeys(self.groups[np.argsort(-sizes)]):
            at = int(np.argmax(sizes * (self.groups == group)))
            if sizes[at] > _FAR:
                words = spell(
                    "{} is {:number}, but the model expects {:number}, {:.0f} standard errors away.",
                    *(self._in_words(problem.rows[at]), problem.rows[at].value, expected[at], sizes[at]),
                )
                yield _Strain(np.arange(len(sizes)) == at, words, bool(sizes[at] > limits[at]))

    def _biased_series(self) -> Iterator[_Strain]:
        """A survey's extra error can hide a model that is too high or too low, or that has another trend."""
        gaps = self.problem.misfit.gaps(self.modelled)
        all_years = np.array([row.year or 0 for row in self.problem.rows])
        for group in dict.fromkeys(self.groups[self.problem.in_series]):
            own = gaps[self.groups == group]
            if abs(own.mean()) > max(_WORST_BIAS, _SURELY * own.std(ddof=1) / len(own) ** 0.5):
                side = "high" if own.mean() > 0 else "low"
                words = f"the model is about {np.exp(abs(own.mean())):.1f} times too {side} for the {group}."
                yield _Strain(self.groups == group, words, True)
            elif len(set(years := all_years[self.groups == group])) > _FEW_YEARS:
                line, span = linregress(years, own), np.ptp(years)
                if abs(line.slope) > max(_WORST_DRIFT / span, _SURELY * line.stderr):
                    words = (
                        f"the model has another trend than the {group}. In {span} years they draw "
                        f"{np.exp(abs(line.slope) * span):.0f}-fold apart."
                    )
                    yield _Strain(self.groups == group, words, True)

    def _noisy_series(self) -> Iterator[Notice]:
        for spread, sd in zip(self.problem.spreads, self.problem.sds(self.best.t), strict=True):
            if spread.kind == "extra" and sd > _NOISY:
                yield say(
                    "noisy_series",
                    Weight.CAVEAT,
                    "The model does not follow the {series} closely. Its rows commonly stray "
                    "{times:.1f}-fold beyond their stated errors, so they say little.",
                    "Look for a slip in its units, or a change of method.",
                    series=spread.of,
                    times=float(np.exp(sd)),
                )

    def _explained(self, strain: _Strain) -> Notice:
        rival, advice = self._rival(strain.rows)
        words = strain.words[0].upper() + strain.words[1:]
        return say(
            "conflict", Weight.CAVEAT, "{miss} {rival}", "{advice}", miss=words, rival=rival, advice=advice
        )

    def _rival(self, rows: Rows) -> tuple[str, str]:
        """The one thing without which these rows would fit best, and what to try."""
        problem, before = self.problem, self._left(rows)
        left: dict[tuple[str, str], float] = {
            ("rows", str(group)): self._left(rows, without=(self.groups == group) & ~rows)
            for group in dict.fromkeys(self.groups[~rows])
        }
        left |= {("prior", prior.key): self._left(rows, free=at) for at, prior in enumerate(problem.priors)}
        # Rows come first, unless a prior does far better.
        kind, name = min(left, key=lambda key: (left[key] + 0.05 * before) * (1 if key[0] == "rows" else 3))
        row = problem.rows[int(rows.argmax())]
        alone, in_series = left[kind, name] > before / 2, problem.in_series[rows].any()
        if in_series and rows.sum() == 1 and (alone or kind == "prior" or name == series_of(row)):
            return (
                "It stands apart from the other years.",
                "Check the row. The fit gives it little weight.",
            )
        if alone:
            return (
                "Nothing that was fitted can bring the model near it.",
                "Check its units, its ages and the stocking of those years, or --fit what could explain it.",
            )
        if kind == "prior":
            return (
                f"It conflicts with the prior or the bounds of {name}.",
                "Check the row, and the stocking of those years. Widen that prior only for a good reason.",
            )
        if name == series_of(row):
            more = " If the fish really changed so much, add --deviations." if row.quantity in COUNTED else ""
            return "It conflicts with the other years of the same series.", f"Check the row.{more}"
        return (
            f"It conflicts with the {name}.",
            "Check the units and the ages of both, and give the less certain a larger se.",
        )

    def _left(self, rows: Rows, without: Rows | None = None, free: int | None = None) -> float:
        """The sum of the squared gaps that those rows would keep."""
        own = self.own if without is None else np.where(without, np.inf, self.own)
        if rows.sum() == 1:  # in a series, its own year's deviation would take up most of the gap
            own = np.where(rows & self.problem.in_series, np.inf, own)
        else:  # a whole series has been given a large extra error, and no longer pulls
            own = np.where(rows, self.problem.misfit.sd**2, own)
        slopes, x = self.stand_in.slopes, self.best.x
        of_priors = self.problem.standardised(np.eye(len(x)), self.prior).T
        moving = np.ones(len(x), bool)
        moving[self.problem.parameters] = ~self.on_bound
        if free is not None:
            of_priors[:, free] *= _FREE**0.5
            moving[free] = True
        design = np.vstack([slopes / np.sqrt(own)[:, None], of_priors])[:, moving]
        residuals = np.r_[self.best.gaps / np.sqrt(own), of_priors @ x]
        move = np.linalg.solve(design.T @ design, design.T @ residuals)
        return float(((self.best.gaps - slopes[:, moving] @ move)[rows] ** 2).sum())

    def _in_words(self, row: Observation) -> str:
        names = self.problem.measures.model.scenario.settings.common_names
        when = "-".join(str(year) for year in (row.year, row.last_year) if year)
        where = "; ".join(filter(None, [row.place, row.source[:80]]))
        reach = f"in reach {row.reach}" if row.reach else ""
        what = measure_in_words(names, row.quantity, row.species, row.stage, row.origin)
        return " ".join(filter(None, [what, reach, when and f"in {when}", where and f"({where})"]))
