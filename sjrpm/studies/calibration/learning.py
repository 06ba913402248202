"""From rows and priors to a best fit and a sample. A fit and a hindcast both stand on this."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from sjrpm.config.layers import Note
from sjrpm.config.scenario import Scenario, quietly_changed
from sjrpm.config.tables.observations import Observation
from sjrpm.config.uncertainty import Draws, described_draws
from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.checkpoint import Checkpoint
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.past import pasts_of, room_for, species_with_years, usual_values
from sjrpm.studies.calibration.priors import Prior
from sjrpm.studies.calibration.problem import Problem
from sjrpm.studies.calibration.sample import Sample, Sampler
from sjrpm.studies.calibration.solver import first_guess, is_final, next_round, solve_within
from sjrpm.studies.calibration.stand_in import Solution, StandIn
from sjrpm.studies.calibration.targets import last_year_of
from sjrpm.studies.runner.batch import Progress, Runner

Share = Callable[[float], None]  # is told what share of the work is done

_CHAINS_AT_ONCE = 100
_BEST_FIT = 0.2  # of the work, where there is a sample to draw
_TYPICAL, _ENOUGH_TO_TELL = (0.15, 0.85), 40  # the quantiles that a best fit is kept within, and the draws


class Setup(NamedTuple):
    problem: Problem
    usual: dict[str, Note]  # of the drivers
    earlier: dict[str, Draws]  # of the keys that an earlier fit left uncertain
    draws: int
    seed: int


class Learned(NamedTuple):
    setup: Setup
    best: Solution  # the most probable point
    typical: Solution  # for a plain run
    sample: Sample | None

    @property
    def problem(self) -> Problem:
        return self.setup.problem

    @property
    def drawn(self) -> dict[str, Floats]:
        """Every key's value in each draw: first those of earlier fits, and then its own."""
        assert self.sample
        earlier = {key: draws.values[self.sample.other] for key, draws in self.setup.earlier.items()}
        return earlier | self.problem.natural(self.sample.x) | self.problem.future(self.sample.t)


def set_up(
    scenario: Scenario,
    rows: Sequence[Observation],
    priors: list[Prior],
    deviations: bool | None,
    draws: int,
    seed: int,
    runner: Runner,
) -> Setup:
    """It is given only the rows that may be used, so no other can reach the fit."""
    learners = species_with_years(scenario, rows, deviations)
    pasts = pasts_of(scenario, rows, learners)
    usual = usual_values(scenario, last_year_of(rows, scenario.settings.run))
    scenario = quietly_changed(scenario, room_for(pasts) | {key: note.value for key, note in usual.items()})
    problem = Problem(Measures(scenario, rows), priors, pasts, learners, runner)
    own = [*(prior.key for prior in priors), *problem.future(np.zeros((1, len(problem.spreads))))]
    return Setup(
        problem, usual, described_draws(scenario, draws, seed, held=own) if draws else {}, draws, seed
    )


def learn(setup: Setup, progress: Share, checkpoint: Checkpoint | None = None) -> Learned:
    checkpoint, first = checkpoint or Checkpoint(None), _BEST_FIT if setup.draws else 1
    with threadpool_limits(1, "blas"):  # the matrices are small, and the model needs the cores
        best = _best_fit(setup.problem, lambda done: progress(first * done), checkpoint)
        if not setup.draws:
            return Learned(setup, best, best, None)
        sample = _sample(setup, best, lambda done: progress(first + (1 - first) * done), checkpoint)
        typical = _typical(setup.problem, best, sample) if len(sample.x) >= _ENOUGH_TO_TELL else best
    return Learned(setup, best, typical, sample if len(sample.x) > 1 else None)


def as_share(progress: Progress | None) -> Share:
    return lambda done: progress(int(100 * done), 100) if progress else None


def _best_fit(problem: Problem, progress: Share, checkpoint: Checkpoint) -> Solution:
    best, steps = first_guess(problem), count(1)
    if kept := checkpoint.get("best"):
        best = Solution(**kept)
    while not is_final(best):
        best = next_round(problem, best, lambda: progress(1 - 0.93 ** next(steps)))
        checkpoint.put("best", best._asdict())
    return best


def _sample(setup: Setup, best: Solution, progress: Share, checkpoint: Checkpoint) -> Sample:
    others = {key: draws.values for key, draws in setup.earlier.items()}
    sampler = Sampler(StandIn(setup.problem, best), others)
    batches = np.array_split(np.arange(setup.draws), -(-setup.draws // _CHAINS_AT_ONCE))
    parts: list[Sample] = []
    for at, chains in enumerate(batches):
        if not checkpoint.get(f"chains{at}"):
            generator = np.random.default_rng([setup.seed, at])
            part = sampler.draw(chains, generator, lambda done: progress((len(parts) + done) / len(batches)))
            checkpoint.put(f"chains{at}", part._asdict())
        parts.append(Sample(**checkpoint.get(f"chains{at}")))
    return Sample(*map(np.concatenate, zip(*parts, strict=True)))


def _typical(problem: Problem, best: Solution, sample: Sample) -> Solution:
    """The most probable point can lie far to one side. It then gives way to the best typical one."""
    z, (low, high) = (
        best.x[problem.parameters],
        np.quantile(sample.x[:, problem.parameters], _TYPICAL, axis=0),
    )
    if ((low <= z) & (z <= high)).all() or (low == high).any():
        return best
    start, margin = best.x.copy(), 0.01 * (high - low)
    start[problem.parameters] = np.clip(z, low + margin, high - margin)
    return solve_within(problem, best._replace(x=start, slopes=np.empty(0)), low, high, lambda: None)
