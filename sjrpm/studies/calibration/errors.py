"""How well the data pin each parameter down."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.priors import Prior, slope
from sjrpm.studies.calibration.solver import Solution

IDENTIFIED_BELOW = 0.5  # of the prior's standard deviation
_ON_BOUND = 1e-3  # of the span between the bounds


class Errors(NamedTuple):
    sd: Floats  # on each prior's scale
    standard_error: Floats
    correlation: Floats
    identified: NDArray[np.bool_]
    on_bound: NDArray[np.bool_]
    widening: float  # of the data's errors, where the misfit is larger than they allow


def linearised_errors(priors: list[Prior], solution: Solution) -> Errors:
    """The covariance is the inverse of J'J / widening^2 + I, in units of the priors' standard deviations."""
    information = solution.jacobian.T @ solution.jacobian
    identity = np.eye(len(priors))
    used_up = np.trace(np.linalg.solve(information + identity, information))
    widening = max(np.sqrt(np.sum(solution.misfit**2) / max(len(solution.misfit) - used_up, 1)), 1.0)
    covariance = np.linalg.inv(information / widening**2 + identity)
    remaining = np.sqrt(np.diag(covariance))
    sd = remaining * [prior.sd for prior in priors]
    pairs = list(zip(priors, solution.estimates, strict=True))
    on_bound = np.array(
        [
            min(value - p.low, p.high - value) < _ON_BOUND * min(p.high - p.low, abs(value) or np.inf)
            for p, value in pairs
        ]
    )
    return Errors(
        sd=sd,
        standard_error=sd * [slope(value, prior.scale) for prior, value in pairs],
        correlation=np.clip(covariance / np.outer(remaining, remaining), -1, 1),
        identified=(remaining < IDENTIFIED_BELOW) & ~on_bound,
        on_bound=on_bound,
        widening=float(widening),
    )


def no_errors(count: int) -> Errors:
    """For values that were solved for exactly, given assumptions whose errors are unknown."""
    unknown = np.full(count, np.nan)
    return Errors(unknown, unknown, np.eye(count), np.full(count, True), np.full(count, False), 1.0)
