"""A forecast for someone who is waiting: one run at once, and then replicates, a few at a time.

The numbers are those of `run` and of `ensemble` with its defaults. Years that no change touched are run once.
"""

import os
from collections.abc import Callable
from functools import cached_property
from threading import Lock
from typing import NamedTuple

import numpy as np
import xarray as xr

from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.management import Goal
from sjrpm.config.schema.species import STAGES
from sjrpm.engine.model import Detail, Members, Model
from sjrpm.engine.records import COUNTED
from sjrpm.errors import ModelError
from sjrpm.results.dataset import tally_dataset
from sjrpm.results.food_budget import food_budget
from sjrpm.results.goals import criteria_met
from sjrpm.results.record import Record
from sjrpm.results.risk import QUANTILES, Floats, goal_chances
from sjrpm.studies.attributes import action_attributes
from sjrpm.studies.draws import Chance
from sjrpm.studies.extrapolation import extrapolations, goal_counts
from sjrpm.studies.options import DEFAULTS
from sjrpm.studies.past import Past, first_difference, has_past_and_future, run_on, run_past, years_past
from sjrpm.studies.replacement import asks_for_recruits, surveyed, wild_young
from sjrpm.studies.runner.batch import Batch, Runner
from sjrpm.studies.runner.memory import check_memory, member_bytes, state_bytes
from sjrpm.studies.runner.pool import Finished

_BLOCK = 4 * (os.cpu_count() or 1)  # so few that the runner takes them singly, and can soon give them up
_PASTS_KEPT = 6

_Block = tuple[Floats, Floats, dict[int, str]]  # its river-wide census, its goals' terms and its failures
Blocks = dict[int, Past]  # by their first member


class Pasts:
    """The pasts that were last used. Threads can share it."""

    def __init__(self) -> None:
        self._kept: list[tuple[Batch, Blocks]] = []
        self._lock = Lock()

    def of(self, batch: Batch) -> Blocks:
        """What is known of this batch's past, for the caller to add to."""
        year = batch[0].scenario.future_from
        with self._lock:
            alike = (at for at, (kept, _) in enumerate(self._kept) if _same_before(year, kept, batch))
            at = next(alike, None)
            blocks = {} if at is None else self._kept.pop(at)[1]
            self._kept = [(batch, blocks), *self._kept[: _PASTS_KEPT - 1]]
        return blocks


def _same_before(year: int, one: Batch, other: Batch) -> bool:
    return (
        len(one[1].values) == len(other[1].values)
        and (one[1].seeds is None) == (other[1].seeds is None)
        and one[0].scenario.future_from == year
        and one[0].survey_steps == other[0].survey_steps
        and first_difference(one, other) >= year
    )


class Spread(NamedTuple):
    """What the replicates make of one goal."""

    counts: Floats  # [replicate, year], NaN where the replicate failed
    quantiles: Floats  # [quantile, year]
    met: float  # the chance in the last year
    held: float  # the chance that it is met some years running
    replicates: int  # that finished
    criteria: dict[str, float]  # the chance of each, and of the whole, in the last period

    def gain_on(self, other: "Spread") -> Floats:
        """Quantiles of the difference in the last year, replicate by replicate."""
        both = min(len(self.counts), len(other.counts))
        return np.asarray(np.nanquantile(self.counts[:both, -1] - other.counts[:both, -1], QUANTILES))


class Forecast:
    """`line` is the run without chance, year by year, with its food budget."""

    def __init__(self, scenario: Scenario, replicates: int, pasts: Pasts) -> None:
        self.scenario, self.replicates, self._pasts = scenario, replicates, pasts
        self._chance = Chance(replicates).checked(scenario)
        self._model = model = Model(scenario)
        check_memory(replicates, member_bytes(model, "census") + state_bytes(model))
        self._finished: dict[int, _Block] = {}
        aged = surveyed(scenario) if asks_for_recruits(scenario) else model
        members = Members(aged.values())
        known = pasts.of((aged, members))
        tally, failures = self._run(Runner(1), (aged, members), known, 0, "yearly")
        if failures:
            raise ModelError(f"{scenario.name}: {failures[0]}")
        self.line: xr.Dataset = tally_dataset(model, tally, "yearly", "run", {}, food_budget(tally))
        self.line.update(wild_young(aged, tally))
        self.extrapolations = list(extrapolations(model, counts=goal_counts(tally), past=known.get(0)))

    @property
    def done(self) -> int:
        return min(len(self._finished) * _BLOCK, self.replicates)

    @property
    def failures(self) -> dict[int, str]:
        blocks = self._finished.copy().items()
        return {first + m: why for first, (*_, failed) in blocks for m, why in failed.items()}

    @cached_property
    def record(self) -> Record:
        """The line, with what the replicates leave to chance."""
        more = action_attributes(self.scenario) | self._chance.attributes(self.scenario)
        return Record(self.line.assign_attrs(more))

    @cached_property
    def explanations(self) -> list[str]:
        """That of each replicate, where the fit has rival ones."""
        return [name for each in self._chance.explanations(self.scenario).values() for name in each.data]

    def run_more(self, check: Callable[[], None]) -> None:
        """The next few replicates. `check` is called as they finish, and can raise to give them up."""
        first, (members, blocks) = self.done, self._replicates
        check()
        runner = Runner(progress=lambda *_: check())
        part = members.part(slice(first, first + _BLOCK))
        tally, failures = self._run(runner, (self._model, part), blocks, first, "census")
        self._finished[first] = tally.census.sum(axis=2), tally.goals, failures

    def spread(self, goal: Goal) -> Spread | None:
        """Of the replicates so far, if any has finished."""
        if not (blocks := list(self._finished.copy().values())):
            return None
        settings = self.scenario.settings
        fish = [(each.species, each.stage) for each in settings.goals_in_run.values()]
        if (goal.species, goal.stage) in fish:
            g = fish.index((goal.species, goal.stage))
            terms = np.concatenate([block[1][:, :, g] for block in blocks])
        else:
            s, stage = settings.species_in_run.index(goal.species), STAGES.index(goal.stage)
            terms = np.concatenate([block[0][:, :, s, stage, None] for block in blocks])
        counts = terms[..., COUNTED]
        finished = np.isfinite(counts).all(axis=1)
        if not len(good := counts[finished]):
            return None
        parts = {name: float(met[:, -1].mean()) for name, met in criteria_met(terms[finished], goal).items()}
        past = years_past(self.scenario, self.scenario.settings.run.years)
        running = DEFAULTS["risk"]["years_running"]
        chances = goal_chances(good[:, None], np.array([goal.number]), 0, running, past)
        met, held = (float(chances[name][0, -1]) for name in ("goal_chance", "goal_held_chance"))
        return Spread(counts, np.quantile(good, QUANTILES, axis=0), met, held, len(good), parts)

    @cached_property
    def _replicates(self) -> tuple[Members, Blocks]:
        members = self._chance.members(self._model)
        return members, self._pasts.of((self._model, members))

    def _run(self, runner: Runner, batch: Batch, blocks: Blocks, first: int, detail: Detail) -> Finished:
        if not has_past_and_future(self.scenario):
            return runner.run(*batch, detail)
        if first not in blocks:
            blocks[first] = run_past(runner, *batch, self.scenario.future_from, detail)
        return run_on(runner, *batch, blocks[first], detail)
