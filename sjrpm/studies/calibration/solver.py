"""The best fit: bounded least squares on the unknowns, in turn with the spreads that the data then favour.

The spreads are those of the marginal likelihood. Sought together with the deviations, they would go to zero.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from sjrpm.engine.records import Floats
from sjrpm.errors import InputError, ModelError
from sjrpm.studies.calibration.misfit import tailed_variance
from sjrpm.studies.calibration.problem import Problem
from sjrpm.studies.calibration.stand_in import NUDGE, Solution, StandIn

_FREE_ROUNDS, _MOST_ROUNDS, _DAMPING = 6, 30, 0.7
_MOST_STEPS, _CHEAP_STEPS = 60, 20
_NO_GAIN = 0.5  # in the sum of squares over a round, which is far less than a sample spans
_MOST_WIDENING = 3.5  # a fit that needs more has failed, and should still show where the data lead
_SETTLED = 0.15  # of a spread's prior standard deviation, or of the logarithm of an error


def is_final(found: Solution) -> bool:
    return (found.converged and found.settled) or found.rounds >= _MOST_ROUNDS


def first_guess(problem: Problem) -> Solution:
    x = np.zeros(problem.size)
    # The method needs a start that is strictly inside the bounds.
    margin = 0.01 * np.minimum(problem.high - problem.low, 4)
    x[problem.parameters] = np.clip(0, problem.low + margin, problem.high - margin)
    problem.guess_catchabilities(_modelled(problem, x[None])[0])
    t, outlying = np.zeros(len(problem.spreads)), np.ones(len(problem.rows))
    return Solution(x, t, 1.0, outlying, np.empty(0), np.empty(0), 0, False, False)


def next_round(problem: Problem, last: Solution, on_step: Callable[[], None]) -> Solution:
    found = solve_within(problem, last, problem.low, problem.high, on_step)
    stand_in = StandIn(problem, found)
    # Beside a series, a few single rows would be widened until they said nothing, such as "few wild young".
    most = 1.0 if problem.in_series.any() else _MOST_WIDENING
    t, widening = stand_in.best_spreads(last.t), min(needed_widening(stand_in, last.t)[0], most)
    squares = (found.gaps**2 + stand_in.uncertainty(last.t)) / problem.variances(t, widening)[1]
    outlying = np.where(problem.in_series, tailed_variance(squares), 1)
    # The rounds can swing for ever between two accounts of a record, so late ones move less and less.
    part = _DAMPING ** max(last.rounds - _FREE_ROUNDS, 0)
    t, outlying = last.t + part * (t - last.t), last.outlying * (outlying / last.outlying) ** part
    errors = np.log([widening / last.widening, *np.sqrt(outlying / last.outlying)])
    settled = bool(np.abs([*(t - last.t), *errors]).max() < _SETTLED)
    return found._replace(t=t, widening=widening, outlying=outlying, rounds=last.rounds + 1, settled=settled)


def needed_widening(stand_in: StandIn, t: Floats) -> tuple[float, float]:
    """For the rows in no series, and how many of those are left over to test the fit."""
    problem, slopes, loose = stand_in.problem, stand_in.slopes, ~stand_in.problem.in_series
    prior, own = stand_in.best.variances(problem, t)
    leverage = (slopes * np.linalg.solve(stand_in.precision(prior, own), slopes.T).T).sum(axis=1) / own
    freedom = max((1 - leverage)[loose].sum(), 1.0)
    squares = ((stand_in.offset + slopes @ stand_in.x) ** 2 / own)[loose].sum()
    return max(stand_in.best.widening * float(np.sqrt(squares / freedom)), 1.0), float(freedom)


def solve_within(
    problem: Problem,
    last: Solution,
    low: Floats,
    high: Floats,
    on_step: Callable[[], None],
    rough: bool = False,
) -> Solution:
    """With the spreads held, and the parameters between these bounds.

    Slopes cost a run for each unknown, and good and bad years bring hundreds. With those, the slopes are
    worked out only at the end. On the way they are mended from each step's own run, as Broyden did.
    A `rough` search does that in any case, and leaves the slopes as they were.
    """
    cheap = rough or bool(problem.pasts)
    prior, own = last.variances(problem)
    sd, rest = np.sqrt(own), np.full(problem.size - len(low), np.inf)
    start, low, high = last.x, np.r_[low, -rest], np.r_[high, rest]
    of_priors = problem.standardised(np.eye(problem.size), prior).T
    known = last if last.slopes.size else _with_slopes(problem, last, high, on_step)
    tried: list[Solution] = []

    # The method sizes its first step by the start's distance from 0, so it is given the move from the start.
    def residuals(move: Floats) -> Floats:
        x = start + move
        tried[:] = [last._replace(x=x, gaps=problem.gaps(x, _modelled(problem, x[None])[0]))]
        return np.asarray(np.r_[tried[0].gaps / sd, of_priors @ x])

    def jacobian(_: Floats) -> Floats:
        nonlocal known
        (here,) = tried
        step = here.x - known.x
        if cheap and step.any():
            weights = step / prior.clip(max=1)
            missed = here.gaps - known.gaps - known.slopes @ step
            known = here._replace(slopes=known.slopes + np.outer(missed, weights / (weights @ step)))
        elif step.any():
            known = _with_slopes(problem, here, high, on_step)
        return np.vstack([known.slopes / sd[:, None], of_priors])

    before = (residuals(np.zeros_like(start)) ** 2).sum()
    found = least_squares(
        residuals,
        np.zeros_like(start),
        jacobian,
        (low - start, high - start),
        ftol=1e-4,
        xtol=1e-7,
        max_nfev=_CHEAP_STEPS if cheap else _MOST_STEPS,
    )
    if problem.pasts and not rough:
        best = _with_slopes(problem, last._replace(x=start + found.x), high, on_step)
        return best._replace(converged=bool(before - 2 * found.cost < _NO_GAIN))
    slopes = np.asarray(found.jac)[: len(sd)] * sd[:, None]
    return last._replace(
        x=start + found.x, gaps=found.fun[: len(sd)] * sd, slopes=slopes, converged=found.status > 0
    )


def _with_slopes(problem: Problem, at: Solution, high: Floats, on_step: Callable[[], None]) -> Solution:
    nudges = np.where(at.x + NUDGE < high, NUDGE, -NUDGE)
    points = np.vstack([at.x, at.x + np.diag(nudges)])
    modelled = _modelled(problem, points[: problem.in_the_model + 1])
    on_step()
    unmoved = np.repeat(modelled[:1], len(points) - len(modelled), axis=0)
    gaps = problem.gaps(points, np.vstack([modelled, unmoved]))
    return at._replace(gaps=gaps[0], slopes=(gaps[1:] - gaps[0]).T / nudges)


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
