"""From rows and priors to a best fit and a sample. A fit and a hindcast both stand on this."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from sjrpm.config.layers import Note
from sjrpm.config.observation import Observation
from sjrpm.config.scenario import Scenario, quietly_changed
from sjrpm.config.uncertainty import Draws, described_draws, explanations_of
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

_CHAINS_AT_ONCE, _MOST_BATCHES = 100, 1000
_TYPICAL, _ENOUGH_TO_TELL = (0.15, 0.85), 40  # the quantiles that a best fit is kept within, and the draws


class Setup(NamedTuple):
    problem: Problem
    usual: dict[str, Note]  # of the drivers
    earlier: dict[str, Draws]  # of the keys that an earlier fit left uncertain
    draws: int
    seed: int
    explanation: str = ""
    place: int = 0  # among its rivals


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

    @property
    def explanations(self) -> list[str]:
        """Of each draw: its own, or else that of the earlier draw that goes with it."""
        assert self.sample
        earlier = () if self.setup.explanation else explanations_of(self.setup.earlier)
        return [earlier[at] if earlier else self.setup.explanation for at in self.sample.other]


def set_up(
    scenario: Scenario,
    rows: Sequence[Observation],
    priors: list[Prior],
    deviations: bool | None,
    draws: int,
    seed: int,
    runner: Runner,
    own_rows: Sequence[Observation] = (),
) -> Setup:
    """It is given only the rows that may be used, so no other can reach the fit.

    One of several explanations is fitted to its `own_rows`, but over the same years as the others.
    """
    learners = species_with_years(scenario, rows, deviations)
    pasts = pasts_of(scenario, rows, learners)
    usual = usual_values(scenario, last_year_of(rows, scenario.settings.run))
    scenario = quietly_changed(scenario, room_for(pasts) | {key: note.value for key, note in usual.items()})
    problem = Problem(Measures(scenario, own_rows or rows), priors, pasts, learners, runner)
    own = [*(prior.key for prior in priors), *problem.future(np.zeros((1, len(problem.spreads))))]
    return Setup(
        problem, usual, described_draws(scenario, draws, seed, held=own) if draws else {}, draws, seed
    )


def with_sample(
    setup: Setup, best: Solution, progress: Share, checkpoint: Checkpoint, for_a_plain_run: bool
) -> Learned:
    sample = _sample(setup, best, progress, checkpoint)
    moved = for_a_plain_run and len(sample.x) >= _ENOUGH_TO_TELL
    typical = _typical(setup.problem, best, sample) if moved else best
    return Learned(setup, best, typical, sample if len(sample.x) > 1 else None)


def as_share(progress: Progress | None) -> Share:
    return lambda done: progress(int(100 * done), 100) if progress else None


def best_fit(setup: Setup, progress: Share, checkpoint: Checkpoint, rival: Learned | None) -> Solution:
    """The search starts from a rival's best fit, if that has the same unknowns."""
    problem, name = setup.problem, f"best{setup.place or ''}"
    best, steps = first_guess(problem), count(1)
    if kept := checkpoint.get(name):
        best = Solution(**kept)
    elif rival and (rival.problem.size, rival.problem.spreads) == (problem.size, problem.spreads):
        x, margin = rival.best.x.copy(), 1e-3 * (problem.high - problem.low)
        x[problem.parameters] = np.clip(x[problem.parameters], problem.low + margin, problem.high - margin)
        outlying = dict(zip(rival.problem.rows, rival.best.outlying, strict=True))
        best = best._replace(
            x=x, t=rival.best.t, outlying=np.array([outlying.get(row, 1.0) for row in problem.rows])
        )
    while not is_final(best):
        best = next_round(problem, best, lambda: progress(1 - 0.93 ** next(steps)))
        checkpoint.put(name, best._asdict())
    return best


def _sample(setup: Setup, best: Solution, progress: Share, checkpoint: Checkpoint) -> Sample:
    others = {key: draws.values for key, draws in setup.earlier.items()}
    sampler = Sampler(StandIn(setup.problem, best), others)
    batches = np.array_split(np.arange(setup.draws), -(-setup.draws // _CHAINS_AT_ONCE))
    parts: list[Sample] = []
    for at, chains in enumerate(batches, setup.place * _MOST_BATCHES):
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
