"""A linear stand-in for the model near one point, on which every probability has a closed form."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from sjrpm.config.schema.fits import from_scale, straightened, to_scale, unstraightened
from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.problem import Problem

NUDGE = 1e-5
_FARTHEST = 5.0  # of a spread from its prior's centre, in standard deviations
_GRID = (np.arange(64) + 0.5) / 64
_SWEEPS = 12


class Solution(NamedTuple):
    x: Floats
    t: Floats
    widening: float  # of the errors of the rows that are in no series
    outlying: Floats  # for a row in a series, the factor on its variance that stands for its heavy tails
    gaps: Floats
    slopes: Floats  # [row, unknown]
    rounds: int
    converged: bool
    settled: bool  # whether another round would change the spreads or the errors

    def variances(self, problem: Problem, t: Floats | None = None) -> tuple[Floats, Floats]:
        prior, own = problem.variances(self.t if t is None else t, self.widening)
        return prior, own * self.outlying


class Normal(NamedTuple):
    mean: Floats
    root: Floats  # upper triangular; its square is the precision

    @property
    def covariance(self) -> Floats:
        return np.asarray(lapack.dpotrs(self.root, np.eye(len(self.mean)))[0])

    def at(self, normals: Floats) -> Floats:
        return np.asarray(self.mean + lapack.dtrtrs(self.root, normals)[0])

    @property
    def log_determinant(self) -> float:
        return float(np.log(np.diag(self.root)).sum())


class StandIn:
    """Its points are the problem's own at `x`, and change as fast there.

    Elsewhere each parameter follows the scale on which the model is straightest. Its prior is then no longer
    normal, and it has bounds. Expectation propagation finds the normal factor that best stands for both.
    """

    def __init__(self, problem: Problem, best: Solution) -> None:
        self.problem, self.best, self.x, self.slopes = problem, best, best.x, best.slopes
        x, t, self.offset = best.x, best.t, best.gaps - best.slopes @ best.x
        self._z, count = x[problem.parameters], len(problem.priors)
        nudges = np.where(self._z + NUDGE < problem.high, NUDGE, -NUDGE)
        self._origin, nudged = self._straight(np.stack([self._z, self._z + nudges]))
        self._unit = (nudged - self._origin) / nudges
        straight = self._straight(np.stack([problem.low, problem.high]))
        self.low, self.high = self._z + (straight - self._origin) / self._unit
        self._prior_precision = problem.prior_root.T @ problem.prior_root
        self._precisions, self._pulls = np.zeros(count), np.zeros(count)
        for _ in range(_SWEEPS):
            self._match_priors(self.normal(t))

    def _straight(self, z: Floats) -> Floats:
        columns = [
            straightened(from_scale(to_scale(p.centre, p.scale) + p.sd * own, p.scale), p.key, p.scale)
            for p, own in zip(self.problem.priors, z.T, strict=True)
        ]
        return np.transpose(columns)

    def bent(self, points: Floats) -> tuple[Floats, Floats]:
        """The problem's points for its own, which are in bounds, and the logarithm of each one's stretch."""
        x, own = points.copy(), points[:, self.problem.parameters]
        straight = self._origin + (np.stack([own, own + NUDGE * 1e-2]) - self._z) * self._unit
        z = np.empty_like(straight)
        for at, p in enumerate(self.problem.priors):
            scaled = straight[..., at]
            if p.scale == "logit":
                scaled = to_scale(unstraightened(scaled, p.key, p.scale), p.scale)
            z[..., at] = (scaled - to_scale(p.centre, p.scale)) / p.sd
        x[:, self.problem.parameters] = z[0]
        return x, np.log((z[1] - z[0]) / (NUDGE * 1e-2))

    def _match_priors(self, normal: Normal) -> None:
        own = self.problem.parameters
        variance = np.diag(normal.covariance)[own]
        precision = 1 / variance - self._precisions
        mean, sd = (normal.mean[own] / variance - self._pulls) / precision, precision**-0.5
        nearest = np.clip(mean, self.low, self.high)
        half = 6 * sd / (1 + np.abs(mean - nearest) / sd / 2)
        low, high = np.maximum(self.low, nearest - half), np.minimum(self.high, nearest + half)
        grid = low + _GRID[:, None] * (high - low)
        z, stretch = self.bent(grid)
        # Priors that move together share one bend between them. Counted whole for each, it runs to a bound.
        bend = (stretch + (grid**2 - z**2) / 2) * self._prior_precision.sum(axis=1)
        log_weights = bend - precision * (grid - mean) ** 2 / 2
        weights = np.exp(log_weights - log_weights.max(axis=0))
        centre = np.average(grid, axis=0, weights=weights)
        wanted = np.maximum(1 / np.average((grid - centre) ** 2, axis=0, weights=weights), precision)
        self._precisions += (wanted - precision - self._precisions) / 2
        self._pulls += (centre * wanted - mean * precision - self._pulls) / 2

    def precision(self, prior: Floats, own: Floats) -> Floats:
        """Of the unknowns, from the variances and the slopes alone."""
        weighted = self.slopes / np.sqrt(own)[:, None]
        precision = weighted.T @ weighted
        at = np.arange(self.problem.parameters.stop, len(prior))
        precision[at, at] += 1 / prior[at]
        precision[self.problem.parameters, self.problem.parameters] += self._prior_precision
        return np.asarray(precision)

    def normal(self, t: Floats, offset: Floats | None = None) -> Normal:
        """What the data say of the unknowns, given the spreads."""
        prior, own = self.best.variances(self.problem, t)
        precision, at = self.precision(prior, own), np.arange(len(self._pulls))
        precision[at, at] += self._precisions
        pull = -((self.offset if offset is None else offset) / own) @ self.slopes
        pull[at] += self._pulls
        root, _ = lapack.dpotrf(precision.T, overwrite_a=True)  # SciPy's wrappers take longer than it does
        return Normal(lapack.dpotrs(root, pull)[0], root)

    def uncertainty(self, t: Floats) -> Floats:
        """The variance of each row's modelled value."""
        return np.asarray(((self.slopes @ self.normal(t).covariance) * self.slopes).sum(axis=1))

    def cost(self, t: Floats) -> float:
        """Minus the logarithm of the spreads' probability, with every unknown integrated out."""
        normal, (prior, own) = self.normal(t), self.best.variances(self.problem, t)
        gaps, mean = self.offset + self.slopes @ normal.mean, normal.mean[self.problem.parameters]
        squares = (gaps**2 / own).sum() + (self.problem.standardised(normal.mean, prior) ** 2).sum() + t @ t
        squares += (self._precisions * mean - 2 * self._pulls) @ mean
        return float((squares + np.log(prior).sum() + np.log(own).sum()) / 2 + normal.log_determinant)

    def best_spreads(self, start: Floats) -> Floats:
        if not len(start):
            return start
        bounds = [(-_FARTHEST, _FARTHEST)] * len(start)
        options: Any = {"eps": 1e-4, "ftol": 1e-6, "gtol": 1e-2}
        found = minimize(self.cost, start, method="L-BFGS-B", bounds=bounds, options=options)
        # A long move for little gain rests on huge deviations, where the model is far from straight.
        moves = np.abs(found.x - start)
        return np.where((moves > 1) & (self.cost(start) - found.fun < moves**2 / 4), start, found.x)

    def spreads_near(self, t: Floats) -> Normal:
        """From differences over about a standard deviation, so that it is as wide as the real curve."""
        steps, centre = np.eye(len(t)) * 0.7, self.cost(t)
        ahead, behind = (np.array([self.cost(t + side * step) for step in steps]) for side in (1, -1))
        curvature = np.diag(ahead + behind - 2 * centre)
        for i, j in zip(*np.triu_indices(len(t), 1), strict=True):
            both = self.cost(t + steps[i] + steps[j]) + self.cost(t - steps[i] - steps[j])
            alone = ahead[i] + behind[i] + ahead[j] + behind[j]
            curvature[i, j] = curvature[j, i] = (both - alone) / 2 + centre
        values, vectors = np.linalg.eigh(curvature / 0.7**2)
        precision = (vectors * np.maximum(values, 0.8)) @ vectors.T
        mean = t - np.clip(np.linalg.solve(precision, (ahead - behind) / (2 * 0.7)), -0.5, 0.5)
        return Normal(mean, np.linalg.cholesky(precision).T)
