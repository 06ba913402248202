"""A sample of parameter sets, each of which fits the data: weighted randomised maximum likelihood.

Each draw is a fit of its own, to data with fresh errors added and with priors centred on a draw from the
priors (Kitanidis 1995; Oliver, He and Reynolds 1996). Where parameters trade off along a curve that is
biased, and weights correct it (Ba, de Wiljes, Oliver and Reich 2022). To spare runs, many candidates are
fitted and weighted on a linear stand-in for the model, and only those chosen are fitted to the model itself.
Each corrects the stand-in's slopes from its own steps (Broyden 1965), so a step costs one run.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp
from scipy.stats import chi2, truncnorm

from sjrpm.config.schema.fits import straightened
from sjrpm.engine.records import TINY, Floats
from sjrpm.studies.calibration.problem import Problem
from sjrpm.studies.calibration.solver import Solution

SPARE = 2  # at most this many draws are tried for each one wanted
_CANDIDATES, _AT_ONCE = 10, 100  # for each draw wanted, and in one array
_MOST_STEPS = 12
_DAMPING, _NUDGE = 0.7, 1e-5
_SETTLED = 0.05  # the least fall in a draw's sum of squares that is worth a run
_TAIL = 1e-4  # the share of good draws that the test of fit turns away


class Sample(NamedTuple):
    values: dict[str, Floats]  # of the fitted keys, and of the others that went with them
    modelled: Floats  # [draw, target]


class _Scales:
    """On the scale u each prior, cut at its bounds, is a standard normal. On x the model is nearly linear.

    At the best fit x is 0, and changes as fast as the problem's own z.
    """

    def __init__(self, problem: Problem, best: Floats) -> None:
        self._problem, low, high = problem, problem.low, problem.high
        self._log_mass = np.log(ndtr(high) - ndtr(low))
        nudges = np.where(best + _NUDGE < high, _NUDGE, -_NUDGE)
        self._origin, nudged = self._straight(np.stack([best, best + nudges]))
        self._unit = (nudged - self._origin) / nudges
        inside = np.clip(best, low + 1e-3, high - 1e-3)
        below, above = truncnorm.logcdf(inside, low, high), truncnorm.logsf(inside, low, high)
        self.best_u = np.where(below < above, ndtri_exp(below), -ndtri_exp(above))

    def z(self, u: Floats) -> Floats:
        side = np.where(u > 0, -1.0, 1.0)  # each tail is worked from its own end, where it is exact
        bound = np.where(u > 0, self._problem.high, self._problem.low)
        return np.asarray(
            side * ndtri_exp(np.logaddexp(log_ndtr(side * bound), log_ndtr(side * u) + self._log_mass))
        )

    def x(self, u: Floats) -> Floats:
        return np.asarray((self._straight(self.z(u)) - self._origin) / self._unit)

    def _straight(self, z: Floats) -> Floats:
        values = self._problem.natural(z)
        return np.transpose([straightened(values[p.key], p.key, p.scale) for p in self._problem.priors])


class _Linear(NamedTuple):
    """For each draw, residuals as offset + slopes x."""

    offset: Floats  # [draw, residual]
    slopes: Floats  # [draw, residual, parameter], or with one row for all

    def at(self, x: Floats) -> Floats:
        return np.asarray(self.offset + (self.slopes @ x[..., None])[..., 0])

    def around(self, scales: _Scales, u: Floats) -> tuple[Floats, Floats, Floats]:
        """The residuals, their slopes in u, and the curvature of half of the sum of squares."""
        x = scales.x(u)
        slopes = self.slopes * ((scales.x(u + _NUDGE) - x) / _NUDGE)[:, None, :]
        return self.at(x), slopes, slopes.swapaxes(1, 2) @ slopes + np.eye(u.shape[1])

    def best(self, scales: _Scales, u: Floats, centre: Floats, steps: int) -> Floats:
        """Damped Gauss-Newton steps from u, on |residuals|^2 + |u - centre|^2."""
        for _ in range(steps):
            residuals, slopes, curvature = self.around(scales, u)
            gradient = np.einsum("mij,mi->mj", slopes, residuals) + u - centre
            change = np.linalg.solve(curvature, gradient[..., None])[..., 0]
            u = u - _DAMPING * change / np.maximum(np.abs(change).max(axis=1, keepdims=True), 1)
        return u


class _Candidates(NamedTuple):
    centre: Floats
    noise: Floats
    u: Floats  # the best fit on the stand-in


def draw_sample(
    problem: Problem,
    best: Solution,
    widening: float,
    count: int,
    seed: int,
    others: Mapping[str, Floats],
    progress: Callable[[float], None],
) -> Sample:
    """Up to `count` draws. `others` has SPARE x count values of each key that an earlier fit left uncertain.

    A draw that fits worse than the errors allow is replaced, so fewer come back only where few can fit.
    """
    scales, slopes = _Scales(problem, best.z), best.jacobian / widening
    chosen = _choose(scales, _Linear(best.misfit / widening, slopes), count, np.random.default_rng(seed))
    determined = np.trace(np.linalg.solve(slopes.T @ slopes + np.eye(len(best.z)), slopes.T @ slopes))
    allowed = np.linalg.norm(best.misfit) / widening + np.sqrt(chi2.isf(_TAIL, determined + 1))
    u, modelled = chosen.u.copy(), np.empty((len(chosen.u), len(problem.misfit.used)))
    kept, tried = np.empty(0, np.intp), 0

    def tell(done: float) -> None:
        progress((len(kept) + done) / count)

    while (wanted := min(count - len(kept), len(u) - tried)) > 0:
        batch = tried + np.arange(wanted)
        tried += wanted
        own = {key: values[batch] for key, values in others.items()}
        candidates = _Candidates(*(part[batch] for part in chosen))
        u[batch], modelled[batch] = _fit_each(problem, scales, slopes, widening, candidates, own, tell)
        fits = np.linalg.norm(problem.residuals(modelled[batch]), axis=1) / widening <= allowed
        kept = np.append(kept, batch[fits])
    values = {key: drawn[kept] for key, drawn in others.items()} | problem.natural(scales.z(u[kept]))
    return Sample(values, modelled[kept])


def _choose(scales: _Scales, stand_in: _Linear, count: int, generator: np.random.Generator) -> _Candidates:
    """SPARE x count of the candidates, in a random order that favours each by its weight."""
    parts, log_weights = [], []
    for _ in range(-(-_CANDIDATES * count // _AT_ONCE)):
        centre, noise = (generator.standard_normal((_AT_ONCE, size)) for size in stand_in.slopes.shape[::-1])
        u = stand_in._replace(offset=stand_in.offset + noise).best(
            scales, np.tile(scales.best_u, (_AT_ONCE, 1)), centre, 16
        )
        parts.append((centre, noise, u))
        # The weight is the likelihood of the data under the tangent to the model at that point.
        residuals, slopes, curvature = stand_in.around(scales, u)
        at_zero = residuals - (slopes @ u[..., None])[..., 0]
        pull = np.einsum("mij,mi->mj", slopes, at_zero)
        explained = (pull * np.linalg.solve(curvature, pull[..., None])[..., 0]).sum(axis=1)
        log_weights.append(-((at_zero**2).sum(axis=1) - explained + np.linalg.slogdet(curvature)[1]) / 2)
    order = np.argsort(-(np.concatenate(log_weights) + generator.gumbel(size=len(parts) * _AT_ONCE)))
    return _Candidates(*(np.concatenate(part)[order[: SPARE * count]] for part in zip(*parts, strict=True)))


def _fit_each(
    problem: Problem,
    scales: _Scales,
    first_slopes: Floats,
    widening: float,
    candidates: _Candidates,
    others: Mapping[str, Floats],
    progress: Callable[[float], None],
) -> tuple[Floats, Floats]:
    """All draws step together, so that each step is one batch. Gives their points and what they model."""
    (centre, noise, u), count = candidates, len(candidates.u)
    slopes, trust = np.tile(first_slopes, (count, 1, 1)), np.ones((count, 1))
    modelled = problem.modelled(scales.z(u), others)
    misfit = problem.residuals(modelled) / widening + noise
    going = np.flatnonzero(np.isfinite(misfit).all(axis=1))

    def cost(residuals: Floats, at: Floats) -> Floats:
        return np.asarray((residuals**2).sum(axis=1) + ((at - centre[going]) ** 2).sum(axis=1))

    for step in range(_MOST_STEPS):
        x, now = scales.x(u[going]), cost(misfit[going], u[going])
        linear = _Linear(misfit[going] - (slopes[going] @ x[..., None])[..., 0], slopes[going])
        trial = u[going] + trust[going] * (linear.best(scales, u[going], centre[going], 6) - u[going])
        hoped, move = linear.at(scales.x(trial)), scales.x(trial) - x
        worth = now - cost(hoped, trial) > _SETTLED
        going = going[worth]
        trial, now, hoped, move = (part[worth] for part in (trial, now, hoped, move))
        progress(count - len(going) * 0.8**step)
        if not len(going):
            break
        found = problem.modelled(scales.z(trial), {key: values[going] for key, values in others.items()})
        new = problem.residuals(found) / widening + noise[going]
        direction = move / ((move * move).sum(axis=1, keepdims=True) + TINY)
        slopes[going] += np.nan_to_num(new - hoped)[:, :, None] * direction[:, None, :]
        better = cost(new, trial) < now
        trust[going] = np.minimum(trust[going] * np.where(better, 2, 0.5)[:, None], 1)
        moved = going[better]
        u[moved], misfit[moved], modelled[moved] = trial[better], new[better], found[better]
    return u, modelled
