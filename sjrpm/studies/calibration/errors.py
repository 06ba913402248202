"""How well the data pin each parameter down, by the slopes at the best fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.priors import slope
from sjrpm.studies.calibration.problem import Problem
from sjrpm.studies.calibration.stand_in import Solution, StandIn

IDENTIFIED_BELOW = 0.5  # of the prior's standard deviation
_ON_BOUND = 1e-3  # of the span between the bounds


class Errors(NamedTuple):
    """`sd` and `correlation` go on from the parameters to each year of each past."""

    sd: Floats  # on each prior's scale
    standard_error: Floats
    correlation: Floats
    identified: NDArray[np.bool_]
    on_bound: NDArray[np.bool_]


def linearised_errors(problem: Problem, best: Solution) -> Errors:
    priors, natural = problem.priors, problem.natural(best.x[None])
    precision = StandIn(problem, best).precision(*best.variances(problem))
    to_keys = np.eye(problem.in_the_model, problem.size)
    for past, place in zip(problem.pasts, problem.years, strict=True):
        to_keys[place, place] = past.basis
    covariance = to_keys @ np.linalg.solve(precision, to_keys.T)
    remaining = np.sqrt(np.diag(covariance))
    sd = remaining.copy()
    sd[problem.parameters] *= [prior.sd for prior in priors]
    pairs = [(prior, natural[prior.key].item()) for prior in priors]
    on_bound = np.array(
        [
            min(value - p.low, p.high - value) < _ON_BOUND * min(p.high - p.low, abs(value) or np.inf)
            for p, value in pairs
        ]
    )
    return Errors(
        sd=sd,
        standard_error=sd[problem.parameters] * [slope(value, prior.scale) for prior, value in pairs],
        correlation=np.clip(covariance / np.outer(remaining, remaining), -1, 1),
        identified=(remaining[problem.parameters] < IDENTIFIED_BELOW) & ~on_bound,
        on_bound=on_bound,
    )


def no_errors(count: int) -> Errors:
    """For values that were solved for exactly, given assumptions whose errors are unknown."""
    unknown = np.full(count, np.nan)
    return Errors(unknown, unknown, np.eye(count), np.full(count, True), np.full(count, False))
