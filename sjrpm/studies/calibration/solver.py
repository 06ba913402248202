"""The best fit: bounded least squares on the unknowns, in turn with the spreads that the data then favour.

The spreads are those of the marginal likelihood. Sought together with the deviations, they would go to zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from sjrpm.engine.records import Floats
from sjrpm.errors import InputError, ModelError
from sjrpm.studies.calibration.problem import Problem
from sjrpm.studies.calibration.stand_in import NUDGE, StandIn

MOST_ROUNDS = 10
_MOST_STEPS, _STEPS_BETWEEN_SPREADS = 60, 15
_MOST_WIDENING = 3.5  # a fit that needs more has failed, and should still show where the data lead
_SETTLED = 0.15  # of a spread's prior standard deviation, or of the logarithm of the widening


class Solution(NamedTuple):
    x: Floats
    t: Floats
    widening: float  # of the errors of the rows that are in no series
    gaps: Floats
    slopes: Floats  # [row, unknown]
    rounds: int
    converged: bool
    settled: bool  # whether another round would change the spreads or the widening

    @property
    def is_final(self) -> bool:
        return (self.converged and self.settled) or self.rounds >= MOST_ROUNDS

    def stand_in(self, problem: Problem) -> StandIn:
        return StandIn(problem, self.x, self.gaps, self.slopes, self.t, self.widening)


def first_guess(problem: Problem) -> Solution:
    x = np.zeros(problem.size)
    # The method needs a start that is strictly inside the bounds.
    margin = 0.01 * np.minimum(problem.high - problem.low, 4)
    x[problem.parameters] = np.clip(0, problem.low + margin, problem.high - margin)
    problem.guess_catchabilities(_modelled(problem, x[None])[0])
    return Solution(x, np.zeros(len(problem.spreads)), 1.0, np.empty(0), np.empty(0), 0, False, False)


def next_round(problem: Problem, last: Solution, on_step: Callable[[], None]) -> Solution:
    found = solve_within(problem, last, problem.low, problem.high, on_step)
    stand_in = found.stand_in(problem)
    t, widening = stand_in.best_spreads(last.t), min(needed_widening(stand_in, last.t)[0], _MOST_WIDENING)
    change = np.abs([*(t - last.t), np.log(widening / last.widening)]).max()
    return found._replace(t=t, widening=widening, rounds=last.rounds + 1, settled=bool(change < _SETTLED))


def needed_widening(stand_in: StandIn, t: Floats) -> tuple[float, float]:
    """For the rows in no series, and how many of those are left over to test the fit."""
    problem, slopes, loose = stand_in.problem, stand_in.slopes, ~stand_in.problem.in_series
    prior, own = problem.variances(t, stand_in.widening)
    leverage = (slopes * np.linalg.solve(stand_in.precision(prior, own), slopes.T).T).sum(axis=1) / own
    freedom = max((1 - leverage)[loose].sum(), 1.0)
    squares = ((stand_in.offset + slopes @ stand_in.x) ** 2 / own)[loose].sum()
    return max(stand_in.widening * float(np.sqrt(squares / freedom)), 1.0), float(freedom)


def solve_within(
    problem: Problem, last: Solution, low: Floats, high: Floats, on_step: Callable[[], None]
) -> Solution:
    """With the spreads held, and the parameters between these bounds."""
    prior, own = problem.variances(last.t, last.widening)
    sd, rest = np.sqrt(own), np.full(problem.size - len(low), np.inf)
    start, low, high = last.x, np.r_[low, -rest], np.r_[high, rest]
    of_priors = problem.standardised(np.eye(problem.size), prior).T

    # The method sizes its first step by the start's distance from 0, so it is given the move from the start.
    def residuals(move: Floats) -> Floats:
        x = start + move
        return np.asarray(np.r_[problem.gaps(x, _modelled(problem, x[None])[0]) / sd, of_priors @ x])

    def jacobian(move: Floats) -> Floats:
        x = start + move
        nudges = np.where(x + NUDGE < high, NUDGE, -NUDGE)
        points = np.vstack([x, x + np.diag(nudges)])
        modelled = _modelled(problem, points[: problem.in_the_model + 1])
        on_step()
        unmoved = np.repeat(modelled[:1], len(points) - len(modelled), axis=0)
        gaps = problem.gaps(points, np.vstack([modelled, unmoved]))
        return np.vstack([(gaps[1:] - gaps[0]).T / nudges / sd[:, None], of_priors])

    steps = _STEPS_BETWEEN_SPREADS if problem.spreads and not last.settled else _MOST_STEPS
    found = least_squares(
        residuals,
        np.zeros_like(start),
        jacobian,
        (low - start, high - start),
        ftol=1e-4,
        xtol=1e-7,
        max_nfev=steps,
    )
    gaps, slopes = found.fun[: len(sd)] * sd, np.asarray(found.jac)[: len(sd)] * sd[:, None]
    return last._replace(x=start + found.x, gaps=gaps, slopes=slopes, converged=found.status > 0)


def _modelled(problem: Problem, x: Floats) -> Floats:
    modelled, name = problem.modelled(x), problem.measures.model.scenario.name
    if problem.failure:
        raise ModelError(f"{name}: the fit tried values at which {problem.failure} Narrow the bounds.")
    for at in np.flatnonzero(np.isnan(modelled).any(axis=0)).tolist():
        row = problem.rows[at]
        raise InputError(
            f"{row.place} gives the {row.quantity} of {row.species} ({row.stage}), but {name} has no such "
            "fish in its years. Add the stocking that took place, or remove the row."
        )
    return modelled
