"""A fit as arithmetic: its unknowns as one vector, and the spreads that say how far each may stray."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from sjrpm.config.observation import COUNTED, Observation
from sjrpm.config.schema.fits import from_scale, to_scale
from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.misfit import Misfit, tailed_misfit
from sjrpm.studies.calibration.past import BELIEFS, Past
from sjrpm.studies.calibration.priors import Prior, correlation_of
from sjrpm.studies.calibration.runs import measured
from sjrpm.studies.calibration.targets import series_of
from sjrpm.studies.runner.batch import Runner

Kind = Literal["yearly", "drift", "extra", "trip"]
Label = TypeVar("Label")

_ANY_CATCHABILITY = 20.0  # the standard deviation of its logarithm
_NO_FISH = 1e-9


class Spread(NamedTuple):
    """A standard deviation that is estimated. Its prior is lognormal."""

    kind: Kind
    species: str
    of: str  # a rate or a series; empty for trips
    median: float


class Problem:
    """A point `x` holds, in this order:

    - each parameter, in standard deviations from its prior's centre, between `low` and `high`;
    - the deviations of each past, in its own basis;
    - the logarithm of each index's catchability, from a first guess;
    - the errors that several rows share: those of one trip, and those that the rows themselves state.

    `t` holds the logarithm of each spread, in standard deviations from its prior's centre.
    """

    def __init__(
        self, measures: Measures, priors: list[Prior], pasts: list[Past], learners: list[str], runner: Runner
    ) -> None:
        self.measures, self.priors, self.pasts, self._runner = measures, priors, pasts, runner
        self.rows = rows = measures.targets
        self.misfit, self.failure = Misfit(rows), ""  # why the latest member to fail did so
        self._centres = np.array([to_scale(prior.centre, prior.scale) for prior in priors])
        self._sds = np.array([prior.sd for prior in priors])
        bounds = np.array([to_scale(np.array([prior.low, prior.high]), prior.scale) for prior in priors])
        self.low, self.high = (bounds.T - self._centres) / self._sds
        self.prior_root = np.linalg.inv(np.linalg.cholesky(correlation_of(priors)))

        self.indices = list(dict.fromkeys(row.series for row in rows if row.quantity == "index"))
        trips = _shared([trip_of(row) if row.species in learners else None for row in rows])
        stated = _shared([(row.series, row.species, row.quantity) if row.shared_se else None for row in rows])
        sizes = [
            len(priors),
            *(len(past.years) for past in pasts),
            len(self.indices),
            len(trips),
            len(stated),
        ]
        ends = np.cumsum([0, *sizes]).tolist()
        self.parameters, *self.years, self.catchabilities, of_trips, _ = map(slice, ends, ends[1:])
        self.size, self.in_the_model = ends[-1], self.catchabilities.start
        self._first_guess = np.zeros(len(self.indices))

        part = np.array([min((row.shared_se or 0) / (row.se or 1), 0.999) for row in rows])
        self._shared = np.array([*trips.values(), *(part * self.misfit.sd * own for own in stated.values())])
        self._shared = self._shared.reshape(-1, len(rows))
        self._own_variance = self.misfit.sd**2 - (self._shared[len(trips) :] ** 2).sum(axis=0)

        self._fixed_variance = np.ones(self.size)
        self._fixed_variance[self.parameters.stop : of_trips.stop] = 0
        self._fixed_variance[self.catchabilities] = _ANY_CATCHABILITY**2
        acting = [*self._of_pasts(), *self._of_surveys(learners, list(trips), of_trips)]
        self.spreads = [spread for spread, _ in acting]
        self._shares = np.reshape([shares for _, shares in acting], (-1, self.size + len(rows)))
        self.in_series = np.asarray(self._shares[:, self.size :].any(axis=0))
        self._log_medians = np.log([spread.median for spread in self.spreads])
        self._log_sds = np.array([BELIEFS["log_sd"][spread.kind] for spread in self.spreads])

    def _of_pasts(self) -> Iterator[tuple[Spread, Floats]]:
        """Each spread, with the share of its variance that each unknown has, and then each row."""
        for past, place in zip(self.pasts, self.years, strict=True):
            parts: dict[Kind, tuple[float, Floats | float]] = {
                "yearly": (1 - past.prior.lasting, 1.0),
                "drift": (past.prior.lasting, past.drift_variances),
            }
            for kind, (part, own) in parts.items():
                if part:
                    shares = np.zeros(self.size + len(self.rows))
                    shares[place] = own
                    yield Spread(kind, past.species, past.rate, past.prior.sd * part**0.5), shares

    def _of_surveys(
        self, learners: list[str], trips: list[tuple[object, ...]], place: slice
    ) -> Iterator[tuple[Spread, Floats]]:
        labels = [(row.species, series_of(row)) if row.species in learners else None for row in self.rows]
        for (name, series), own in _shared(labels).items():
            if series:
                yield Spread("extra", name, series, BELIEFS["sd"]["extra"]), np.r_[np.zeros(self.size), own]
        for name in dict.fromkeys(str(trip[0]) for trip in trips):
            shares = np.zeros(self.size + len(self.rows))
            shares[place] = [trip[0] == name for trip in trips]
            yield Spread("trip", name, "", BELIEFS["sd"]["trip"]), shares

    def sds(self, t: Floats) -> Floats:
        return np.asarray(np.exp(self._log_medians + t * self._log_sds))

    def variances(self, t: Floats, widening: float) -> tuple[Floats, Floats]:
        """Of each unknown's prior, and of each row's own error. A row in a series is never widened."""
        added = self.sds(t) ** 2 @ self._shares
        own = self._own_variance * np.where(self.in_series, 1, widening**2)
        return self._fixed_variance + added[..., : self.size], own + added[..., self.size :]

    def misfits(self, gaps: Floats, own: Floats) -> Floats:
        """Minus twice the logarithm of the likelihood, less its constant. `own` is from `variances`."""
        squares = gaps**2 / own
        return np.asarray(np.where(self.in_series, tailed_misfit(squares), squares).sum(axis=-1))

    def standardised(self, x: Floats, prior: Floats) -> Floats:
        """What the priors make standard normal. `prior` is the first of `variances`."""
        z = x / np.sqrt(prior)
        z[..., self.parameters] = x[..., self.parameters] @ self.prior_root.T
        return np.asarray(z)

    def natural(self, x: Floats) -> dict[str, Floats]:
        """From [member, unknown] to the values of each key that acts in the past."""
        scaled = self._centres + x[:, self.parameters] * self._sds
        values = {
            prior.key: np.clip(from_scale(scaled[:, at], prior.scale), prior.low, prior.high)
            for at, prior in enumerate(self.priors)
        }
        for past, place in zip(self.pasts, self.years, strict=True):
            values |= zip(past.year_keys, past.basis @ x[:, place].T, strict=True)
        return values

    def future(self, t: Floats) -> dict[str, Floats]:
        """From [member, spread] to the values of the keys from which later years are drawn."""
        variance = {spread[:3]: own**2 for spread, own in zip(self.spreads, self.sds(t).T, strict=True)}
        values = {}
        for past in self.pasts:
            yearly, drift = (variance.get((kind, past.species, past.rate), 0) for kind in ("yearly", "drift"))
            values[f"{past.key}.sd"] = np.sqrt(yearly + drift)
            values[f"{past.key}.lasting"] = np.asarray(drift / (yearly + drift))
        return values

    def modelled(self, x: Floats, others: Mapping[str, Floats] | None = None) -> Floats:
        """[member, row], NaN where a member fails. `others` are values of keys that are not fitted."""
        values = self.measures.model.values(len(x), {**(others or {}), **self.natural(x)})
        modelled, failure = measured(self.measures, self._runner, values)
        self.failure = failure or self.failure
        return modelled

    def guess_catchabilities(self, modelled: Floats) -> None:
        own = self._of_indices(self.rows)
        self._first_guess = np.log((own @ self.misfit.values + _NO_FISH) / (own @ (modelled + _NO_FISH)))

    def catchability(self, x: Floats) -> Floats:
        return np.asarray(np.exp(self._first_guess + x[..., self.catchabilities]))

    def in_own_units(self, x: Floats, modelled: Floats, rows: Sequence[Observation]) -> Floats:
        """With each index's fish turned into its own unit."""
        return np.asarray(modelled * np.exp(np.log(self.catchability(x)) @ self._of_indices(rows)))

    def _of_indices(self, rows: Sequence[Observation]) -> Floats:
        own = [[row.quantity == "index" and row.series == name for row in rows] for name in self.indices]
        return np.array(own, float).reshape(-1, len(rows))

    def gaps(self, x: Floats, modelled: Floats) -> Floats:
        """What is left for each row's own error to explain."""
        gaps = self.misfit.gaps(self.in_own_units(x, modelled, self.rows))
        return np.asarray(gaps + x[..., self.catchabilities.stop :] @ self._shared)


def trip_of(row: Observation) -> tuple[object, ...] | None:
    """The ages of a species that were counted at one time and place share the luck of that day."""
    if row.quantity in COUNTED and series_of(row):
        return row.species, row.year, row.week, row.reach, row.quantity
    return None


def _shared(labels: Sequence[Label | None]) -> dict[Label, Floats]:
    """Each label that several rows have, with 1 for those rows."""
    rows = {label: np.array([label == other for other in labels], float) for label in set(labels) if label}
    return {label: rows[label] for label in labels if label and rows[label].sum() > 1}
