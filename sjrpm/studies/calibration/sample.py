"""A sample of the unknowns and the spreads, by Metropolis steps on the model itself.

Each draw is the end of a chain of its own. It starts as a fit to the data with fresh errors added (Oliver, He
and Reynolds 1996), which is right only for a linear model. It then takes Crank-Nicolson steps (Cotter and
others 2013) about the stand-in, with the tails of Student's t. So the stand-in sets how fast the chains move,
and not where they end.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import chi2

from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.stand_in import StandIn

Chosen = NDArray[np.intp]

_STARTING_STEPS = 6
_LEAST_STEPS, _MOST_STEPS = 40, 120
_FAR_ENOUGH = 4.0  # the summed squares of a chain's steps, at which it keeps a seventh of its start
_ACCEPTED = 0.3
_FREEDOM = 4
_REPLACED_AT = (0, 10, 20)
_TAIL = 1e-4  # the share of good draws that the test of fit turns away
_INSIDE = 1e-4  # of the span between the bounds


class Sample(NamedTuple):
    """Each has a row for each draw."""

    x: Floats
    t: Floats
    modelled: Floats
    other: Chosen  # which of the earlier fit's draws goes with it
    travel: Floats


class _State(NamedTuple):
    normals: Floats  # the place of a chain, in standard deviations of the stand-in
    offset: Floats  # of the chain's own stand-in
    other: Chosen
    point: Floats  # on the stand-in's scales
    x: Floats
    t: Floats
    modelled: Floats
    gaps: Floats
    log_density: Floats
    misfit: Floats

    def where(self, chosen: NDArray[np.bool_], new: "_State") -> "_State":
        return _State(*(np.where(chosen, b.T, a.T).T for a, b in zip(self, new, strict=True)))

    def take(self, chains: Chosen) -> "_State":
        return _State(*(np.take(part, chains, axis=0) for part in list[Any](self)))


class Sampler:
    """`others` has values of each key that an earlier fit left uncertain. A chain keeps one set of them."""

    def __init__(self, stand_in: StandIn, others: Mapping[str, Floats]) -> None:
        self._stand_in, self._problem, self._others = stand_in, stand_in.problem, others
        best = stand_in.best
        self._spreads = stand_in.spreads_near(best.t)
        self._from_normals = np.linalg.inv(self._spreads.root).T
        self._variance = best.variances(self._problem)[1]
        determined = (stand_in.uncertainty(best.t) / self._variance).sum()
        at_best = self._problem.misfits(best.gaps, self._problem.variances(best.t, best.widening)[1])
        self._allowed = np.sqrt(at_best) + np.sqrt(chi2.isf(_TAIL, determined + 1))

    def draw(
        self, other: Chosen, generator: np.random.Generator, progress: Callable[[float], None]
    ) -> Sample:
        """A chain for each of `other`. One that fits worse than the errors allow is replaced or left out."""
        state, count = self._start(other, generator), len(other)
        size, travel = 0.5, np.zeros(count)
        for step in range(_MOST_STEPS):
            fits = state.misfit <= self._allowed
            if step in _REPLACED_AT and fits.mean() >= 0.5:
                state = state.where(~fits, state.take(generator.choice(np.flatnonzero(fits), count)))
            done = max(min(travel.mean() / _FAR_ENOUGH, step / _LEAST_STEPS), step / _MOST_STEPS)
            progress(min(done, 1))
            if done >= 1:
                break
            sizes = np.minimum(size * np.exp(generator.uniform(-0.7, 0.7, count)), 1)
            state, moved = self._step(state, sizes, generator)
            travel += moved * sizes**2
            size = min(size * np.exp((moved.mean() - _ACCEPTED) * 4 / (step + 4) ** 0.5), 2)
        kept = np.flatnonzero(state.misfit <= self._allowed)
        state = state.take(kept)
        return Sample(state.x, state.t, state.modelled, state.other, travel[kept])

    def _start(self, other: Chosen, generator: np.random.Generator) -> _State:
        """Each chain's stand-in is shifted until it agrees with the model at the chain's own point."""
        stand_in, own = self._stand_in, self._problem.parameters
        normals = generator.standard_normal((len(other), self._problem.size + len(self._spreads.mean)))
        margin = _INSIDE * (stand_in.high - stand_in.low)
        low, high = stand_in.low + margin, stand_in.high - margin

        def tried(offset: Floats) -> tuple[_State, Floats]:
            points, t, log_volume = self._placed(normals, offset)
            inside = points.copy()
            inside[:, own] = np.clip(2 * np.clip(points[:, own], low, high) - points[:, own], low, high)
            state = self._state(normals, offset, other, inside, t, log_volume)
            return state, state.gaps - points @ stand_in.slopes.T - offset

        def size(error: Floats) -> Floats:
            return np.asarray(np.nan_to_num((error**2 / self._variance).sum(axis=1), nan=np.inf))

        state, error = tried(np.tile(stand_in.offset, (len(other), 1)))
        trust = np.ones((len(other), 1))
        for _ in range(_STARTING_STEPS):
            new, new_error = tried(state.offset + trust * np.nan_to_num(error))
            better = size(new_error) < size(error)
            state, error = state.where(better, new), np.where(better[:, None], new_error, error)
            trust = np.where(better[:, None], trust, trust / 2)
        for at, (point, t, offset) in enumerate(zip(state.point, state.t, state.offset, strict=True)):
            normal = stand_in.normal(t, offset)
            state.normals[at, : len(point)] = normal.root @ (point - normal.mean)
        return state

    def _step(
        self, state: _State, sizes: Floats, generator: np.random.Generator
    ) -> tuple[_State, NDArray[np.bool_]]:
        count, dimensions = state.normals.shape

        def squares(normals: Floats) -> Floats:
            return np.asarray(_FREEDOM + (normals**2).sum(axis=1))

        scale = np.sqrt(squares(state.normals) / generator.chisquare(_FREEDOM + dimensions, count))
        fresh = (sizes * scale)[:, None] * generator.standard_normal((count, dimensions))
        normals = np.sqrt(1 - sizes**2)[:, None] * state.normals + fresh
        new = self._state(normals, state.offset, state.other, *self._placed(normals, state.offset))
        of_proposals = (_FREEDOM + dimensions) / 2 * np.log(squares(normals) / squares(state.normals))
        with np.errstate(invalid="ignore"):
            moved = np.log(generator.random(count)) < new.log_density - state.log_density + of_proposals
        return state.where(moved, new), moved

    def _placed(self, normals: Floats, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        """Each chain's point and spreads, and the logarithm of the volume that a unit of normals fills."""
        size = self._problem.size
        t = np.clip(self._spreads.mean + normals[:, size:] @ self._from_normals, -8, 8)
        points, log_volume = np.empty((len(t), size)), np.empty(len(t))
        for at, offset in enumerate(offsets):
            normal = self._stand_in.normal(t[at], offset)
            points[at], log_volume[at] = normal.at(normals[at, :size]), -normal.log_determinant
        return points, t, log_volume

    def _state(
        self, normals: Floats, offset: Floats, other: Chosen, points: Floats, t: Floats, log_volume: Floats
    ) -> _State:
        problem, stand_in = self._problem, self._stand_in
        own = points[:, problem.parameters]
        inside = ((stand_in.low < own) & (own < stand_in.high)).all(axis=1)
        x, stretch = stand_in.bent(np.where(inside[:, None], points, stand_in.x))
        modelled = np.full(offset.shape, np.nan)
        others = {key: values[other[inside]] for key, values in self._others.items()}
        modelled[inside] = problem.modelled(x[inside], others)
        gaps, (prior, variance) = problem.gaps(x, modelled), problem.variances(t, stand_in.best.widening)
        misfit = np.nan_to_num(problem.misfits(gaps, variance), nan=np.inf, posinf=np.inf)
        squares = misfit + (problem.standardised(x, prior) ** 2).sum(axis=1) + (t**2).sum(axis=1)
        scales = np.log(prior).sum(axis=1) + np.log(variance).sum(axis=1)
        log_density = stretch.sum(axis=1) + log_volume - (squares + scales) / 2
        return _State(
            normals.copy(), offset, other, points, x, t, modelled, gaps, log_density, np.sqrt(misfit)
        )
