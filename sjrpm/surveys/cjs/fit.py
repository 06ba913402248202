"""Fit one model by maximum likelihood, and find what the data can and cannot tell."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import expit, log_expit

from sjrpm.errors import InputError
from sjrpm.surveys.cjs.formula import Cells, Formula
from sjrpm.surveys.cjs.likelihood import Tallies, expected, log_likelihood, score, tally
from sjrpm.surveys.estimate import Floats
from sjrpm.surveys.histories import Bools, Histories

Rate = Literal["survival", "capture"]
RATES: tuple[Rate, Rate] = ("survival", "capture")

MOST_LENGTHS = 500
MOST_COEFFICIENTS = 400
_NEARLY_A_YEAR = 0.95
_WIDEST_LOGIT = 30.0
_STUCK_LOGIT = 6.0
_FLAT = 1e-3  # A curvature below this is an SE of over 30 on the logit scale.
_STEP = 1e-5


class Fit:
    """A fitted model. No fish can be caught when it is unwatched, or nothing is `surveyed`.

    `coefficients` holds those of survival and then those of capture. The columns of `confounded` are the
    changes to them that no amount of such data would show, and those of `flat` the ones that these data do
    not. `covariance` covers all other changes.
    """

    def __init__(self, fish: Histories, survival: Formula, capture: Formula) -> None:
        self.fish, self.surveyed = fish, fish.surveyed
        self.formulas: dict[Rate, Formula] = {"survival": survival, "capture": capture}
        group, self.groups = pd.factorize(fish.group, sort=True)
        stocking = np.where(fish.newcomers & self.uses("first-year"), fish.first, -1)
        traits = pd.DataFrame({"group": group, "stocking": stocking, "length": self._lengths()})
        dots = np.zeros((len(group), 1), bool) if fish.unwatched is None else fish.unwatched[:, 1:]
        alike = traits.assign(
            dots=np.unique(np.packbits(dots, axis=1), axis=0, return_inverse=True)[1].ravel()
        )
        self.classes = np.asarray(alike.groupby(list(alike)).ngroup(), np.int64)
        examples = np.unique(self.classes, return_index=True)[1]
        self._traits = traits.iloc[examples]
        self._watched = self.surveyed[1:, None] & ~dots[examples].T
        self._years = fish.intervals[:, None]
        self.counts = tally(fish, self.classes)
        self._designs = [self._matrix(rate, self.cells(rate)) for rate in RATES]
        if (size := sum(design.shape[1] for design in self._designs)) > MOST_COEFFICIENTS:
            raise InputError(
                f"Survival by {survival} with capture by {capture} has {size:,} coefficients, and the limit "
                f"is {MOST_COEFFICIENTS}. Let the rates vary with less, or pool occasions or groups."
            )
        self._transposed = [design.T for design in self._designs]
        self.confounded = self._find_confounded()
        self.parameters = len(self.confounded) - self.confounded.shape[1]
        self.coefficients, self.deviance = self._maximise()
        curvature, directions = np.linalg.eigh(self._information(self.counts, self.coefficients))
        sharp = curvature > _FLAT
        self.flat = directions[:, ~sharp]
        self.covariance = (directions[:, sharp] / curvature[sharp]) @ directions[:, sharp].T
        slope = self._score(self.counts, self.coefficients)
        self.converged = bool(slope @ self.covariance @ slope < 1e-3 and curvature[0] > -0.1)

    def uses(self, effect: str) -> bool:
        return any(formula.has(effect) for formula in self.formulas.values())

    def cells(self, rate: Rate) -> Cells:
        """Those of every interval and class, in the order of the tallies."""
        interval = np.arange(len(self.surveyed) - 1)[:, None]
        group, stocking, length = (self._traits[name].to_numpy() for name in self._traits)
        starts = np.append(0, self._years.cumsum())
        is_new = (
            (stocking >= 0) & (interval >= stocking) & (starts[interval] - starts[stocking] < _NEARLY_A_YEAR)
        )
        parts = interval + (rate == "capture"), group, is_new.astype(np.int64), length
        return Cells(*(part.ravel() for part in np.broadcast_arrays(*parts)))

    def rows(self, rate: Rate, cells: Cells) -> Floats:
        """What the coefficients are multiplied by to give the logit of this rate in each cell."""
        own = self._matrix(rate, cells).toarray()
        other = len(self.coefficients) - own.shape[1]
        return np.pad(own, ((0, 0), (0, other) if rate == "survival" else (other, 0)))

    def rates(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Survival through each interval, and capture at its end, for each class."""
        return self._rates(*self._logits(coefficients))

    def _logits(self, coefficients: Floats) -> list[Floats]:
        """Those of a year's survival, and of capture."""
        parts = np.split(coefficients, [self._designs[0].shape[1]])
        return [
            np.clip(design @ part, -_WIDEST_LOGIT, _WIDEST_LOGIT).reshape(self.counts.entered.shape)
            for design, part in zip(self._designs, parts, strict=True)
        ]

    def _rates(self, survival: Floats, capture: Floats) -> tuple[Floats, Floats]:
        lives = expit(survival)
        if self.fish.times is not None:
            lives = np.exp(np.maximum(self._years * log_expit(survival), -_WIDEST_LOGIT))
        return lives, expit(capture) * self._watched

    def aicc(self, c_hat: float = 1.0) -> float:
        """The sample size is the number of releases, as in MARK. Above a `c_hat` of 1 this is QAICc."""
        spare = self.counts.caught.sum() + self.counts.vanished.sum() - self.parameters - 1
        penalty = 2 * self.parameters * (1 + (self.parameters + 1) / spare) if spare > 0 else math.inf
        return float(self.deviance / c_hat + penalty)

    def _matrix(self, rate: Rate, cells: Cells) -> csr_array:
        return self.formulas[rate].matrix(cells, len(self.surveyed), len(self.groups))

    def _lengths(self) -> Floats:
        """Each fish's length in SDs from the mean; 0 where it is not known, or has no effect."""
        fish, scaled = self.fish, np.zeros(len(self.fish.count))
        self.mean_mm, self.sd_mm = math.nan, math.nan
        known = needs_length(fish, *self.formulas.values()) & ~np.isnan(fish.length_mm)
        if known.any():
            length, count = fish.length_mm[known], fish.count[known]
            self.mean_mm = float(np.average(length, weights=count))
            self.sd_mm = math.sqrt(np.average((length - self.mean_mm) ** 2, weights=count)) or 1.0
            if len(np.unique(length)) > MOST_LENGTHS:
                bins = pd.cut(length, MOST_LENGTHS, labels=False)
                length = pd.Series(length).groupby(bins).transform("mean").to_numpy()
            scaled[known] = (length - self.mean_mm) / self.sd_mm
        return scaled

    def _score(self, counts: Tallies, coefficients: Floats) -> Floats:
        logits = self._logits(coefficients)
        by_log, by_capture = score(counts, *self._rates(*logits))
        slopes = by_log * self._years * expit(-logits[0]), by_capture
        return np.concatenate(
            [design @ own.ravel() for design, own in zip(self._transposed, slopes, strict=True)]
        )

    def _information(self, counts: Tallies, coefficients: Floats) -> Floats:
        slopes = derivative(lambda moved: self._score(counts, moved), coefficients)
        return np.asarray(-(slopes + slopes.T) / 2)

    def _find_confounded(self) -> Floats:
        """The null space of the information that these releases would give at ordinary, unrelated rates."""
        ordinary = np.random.default_rng(0).uniform(-0.6, 0.9, sum(each.shape[1] for each in self._designs))
        ideal = expected(np.sign(self.counts.entered), *self.rates(ordinary))
        curvature, directions = np.linalg.eigh(self._information(ideal, ordinary))
        return directions[:, curvature <= 1e-9 * curvature[-1]]

    def _maximise(self) -> tuple[Floats, float]:
        """The coefficients, and -2 log L."""
        exposed = (self.counts.survived + self.counts.vanished).reshape(-1, 1)
        rough = block_diag(*((design.T @ (design * exposed)).toarray() for design in self._designs))
        # In these units the likelihood is about as steep in every direction.
        scale = np.linalg.inv(np.linalg.cholesky(rough / 4 + np.eye(len(rough)))).T

        def cost(point: Floats) -> tuple[float, Floats]:
            coefficients = scale @ point
            value = log_likelihood(self.counts, *self.rates(coefficients))
            return -value, -self._score(self.counts, coefficients) @ scale

        def climb(start: Floats) -> tuple[Floats, float]:
            found = minimize(cost, np.linalg.solve(scale, start), jac=True, method="BFGS", tol=1e-7)
            return scale @ found.x, 2 * float(found.fun)

        best = climb(np.zeros(len(scale)))
        if (widest := np.abs(best[0]).max()) > _STUCK_LOGIT:
            # The slope vanishes near a rate of 0 or 1, so a search can stop there wrongly.
            best = min(best, climb(best[0] * 2 / widest), key=lambda found: found[1])
        return best


def needs_length(fish: Histories, *formulas: Formula) -> Bools:
    """The fish whose length has a bearing on a rate."""
    needed = np.zeros(len(fish.count), bool)
    for formula in formulas:
        if formula.has("length"):
            needed |= fish.newcomers if formula.has("first-year") else True
    return needed


def derivative(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    """A row of slopes for each coordinate of the point."""
    steps = _STEP * np.eye(len(point))
    return np.array([function(point + step) - function(point - step) for step in steps]) / (2 * _STEP)
