"""Draw parameter sets from the fits on which a scenario rests."""

from collections.abc import Collection, Mapping, Sequence
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.fits import (
    Fit,
    FittedParameter,
    SampledParameter,
    from_scale,
    straightened,
    to_scale,
    unstraightened,
)

Floats = NDArray[np.float64]
Drawn = FittedParameter | SampledParameter

_PAST_A_BOUND = 0.25  # of a parameter's spread; less is clipped


class Draws(NamedTuple):
    parameter: Drawn
    values: Floats
    explanations: Sequence[str] = ()  # of each value, where the fit has rival ones


def draw_parameters(scenario: Scenario, count: int, seed: int) -> dict[str, Floats]:
    """`count` joint draws of each fitted parameter that the scenario uses at its fitted value.

    A draw depends only on the seed, its place and the parameter file, so scenarios that share those share it.
    """
    return {key: draws.values for key, draws in described_draws(scenario, count, seed).items()}


def explanations_of(draws: Mapping[str, Draws]) -> Sequence[str]:
    return next((each.explanations for each in draws.values() if each.explanations), ())


def described_draws(
    scenario: Scenario, count: int, seed: int, held: Collection[str] = ()
) -> dict[str, Draws]:
    """The keys in `held`, like those that the scenario sets itself, are taken to be known."""
    found: dict[str, Draws] = {}
    for depth, table in reversed(list(enumerate(scenario.fits))):
        fit = Fit.model_validate(table)
        parameters: Sequence[Drawn] = fit.sample or fit.parameters
        if not parameters:
            continue
        free = np.array([_in_use(scenario, each) and each.key not in {*held, *found} for each in parameters])
        # Years that are fitted anew are not known, so the other parameters are not conditioned on them.
        unknown = free | np.array([".deviations." in each.key for each in parameters])
        generator = np.random.default_rng([seed, depth])
        names: list[str] = []
        if fit.sample:
            groups = [
                _sample_given_the_rest(fit.sample, unknown, group)[generator.permutation(len(group))]
                for group in fit.groups
            ]
            # The explanations take turns, so that a few replicates cover them all.
            turns = sorted((at, g) for g, group in enumerate(groups) for at in range(len(group)))
            turns, rivals = list(islice(cycle(turns), count)), list(fit.explanations)
            drawn = np.reshape([groups[g][at] for at, g in turns], (count, len(free))).T
            names = [rivals[g] for _, g in turns] if rivals else []
        else:
            drawn = _normal_draws(fit.parameters, unknown, generator.standard_normal((count, len(free))))
        for each, values, is_free in zip(parameters, drawn, free, strict=True):
            if is_free:
                found[each.key] = Draws(each, np.clip(values, each.bounds[0], each.bounds[1]), names)
        if fit.sample:
            break  # it holds the draws of every earlier fit, each with the values that go with it
    return found


def _sample_given_the_rest(
    sample: list[SampledParameter], free: NDArray[np.bool_], sets_of: list[int]
) -> Floats:
    """[set, parameter]. A set that the change would take well past a bound gives way to another."""
    if free.all():
        return np.transpose([each.values[sets_of] for each in sample])
    marks = np.transpose(
        [
            straightened(np.r_[each.bounds, each.value, each.values[sets_of]], each.key, each.scale)
            for each in sample
        ]
    )
    (low, high, centres), moves = marks[:3], marks[3:] - marks[2]
    spread = moves.std(axis=0) + 1e-12
    sets = centres + spread * _given_the_rest(moves / spread, np.atleast_2d(np.cov((moves / spread).T)), free)
    beyond = (np.maximum(low - sets, sets - high) > _PAST_A_BOUND * spread)[:, free].any(axis=1)
    if not beyond.all():
        sets[beyond] = np.resize(sets[~beyond], sets[beyond].shape)
    return np.transpose(
        [unstraightened(own, each.key, each.scale) for own, each in zip(sets.T, sample, strict=True)]
    )


def _normal_draws(estimates: list[FittedParameter], free: NDArray[np.bool_], normals: Floats) -> Floats:
    """[parameter, draw], for a fit that has no sample."""
    root = _covariance_root(estimates)
    # Not a matrix product, whose rounding can change with the number of rows.
    moves = np.einsum("mj,ji->im", normals, _given_the_rest(root, root.T @ root, free))
    for each, own, is_free in zip(estimates, moves, free, strict=True):
        if is_free:
            own[:] = from_scale(to_scale(each.value, each.scale) + own, each.scale)
    return np.asarray(moves)


def _given_the_rest(moves: Floats, covariance: Floats, free: NDArray[np.bool_]) -> Floats:
    """Take from each free parameter the part of its move that made up for a move of a fixed one.

    Without this, fixing one of two parameters that trade off would widen the spread.
    """
    if free.all():
        return moves
    slopes = np.linalg.lstsq(covariance[np.ix_(~free, ~free)], covariance[~free], rcond=1e-10)[0]
    return moves - moves[:, ~free] @ slopes


def _covariance_root(estimates: list[FittedParameter]) -> Floats:
    """From the symmetric square root of the correlations, which rounding may have left not quite positive."""
    matrix = np.eye(len(estimates))
    for at, estimate in enumerate(estimates):
        matrix[at, :at] = matrix[:at, at] = estimate.correlation
    values, vectors = np.linalg.eigh(matrix)
    root: Floats = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return root * [estimate.sd for estimate in estimates]


def sample_size(scenario: Scenario) -> int:
    """After how many draws the parameter sets come round again, or 0 if they never do."""
    samples = [fit.get("sample") for fit in scenario.fits if fit.get("sample") or fit.get("parameters")]
    return len(samples[-1][0]["draws"].split()) if samples and samples[-1] else 0


def _in_use(scenario: Scenario, fitted: Drawn) -> bool:
    used = scenario.parameters.get(fitted.key)
    return bool(used and used.provenance == "fitted" and used.value == fitted.value)
