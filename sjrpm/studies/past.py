"""Run some years once, and go on from them as often as is needed. The result is that of an unbroken run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sjrpm.config.scenario import Scenario
from sjrpm.config.schedule import ACTIONS, SCHEDULED
from sjrpm.engine.model import Detail, Members, Model
from sjrpm.engine.records import State
from sjrpm.engine.tally import Tally
from sjrpm.errors import InputError, warn
from sjrpm.studies.runner.batch import Batch, Runner
from sjrpm.studies.runner.pool import Finished

_NO_EFFECT_ON_FISH: Any = {
    "title": True,
    "description": True,
    "goals": True,
    "run": {"end", "after_stocking"},
}


class Past(NamedTuple):
    """Members as they stand on 1 January of `next_year`, and what was tallied on the way."""

    next_year: int
    tally: Tally
    failures: dict[int, str]


def has_past_and_future(scenario: Scenario) -> bool:
    return scenario.settings.run.start < scenario.future_from <= scenario.settings.run.end


def run_past(
    runner: Runner, model: Model, members: Members, next_year: int, detail: Detail = "census"
) -> Past:
    """Members that are alike until then, as replicates with one set of parameters can be, are run once."""
    years = range(model.scenario.settings.run.start, next_year)
    members, count = members._replace(years=years, keep="state"), len(members.values)
    firsts, which = np.unique(
        np.arange(count) if members.start else members.twins(len(years)), return_inverse=True
    )
    if len(firsts) == count:
        return Past(next_year, *runner.run(model, members, detail))
    runner.expected = runner.expected and runner.expected - count + len(firsts)
    tally, failures = runner.run(model, members.part(firsts), detail)
    failed = {m: failures[own] for m, own in enumerate(which.tolist()) if own in failures}
    return Past(next_year, Tally(*(array[which] for array in tally)), failed)


def run_on(runner: Runner, model: Model, members: Members, past: Past, detail: Detail = "census") -> Finished:
    """The tally of the whole run. `model` may be another's than the past's, if it differs only later."""
    years = range(past.next_year, model.scenario.settings.run.end + 1)
    tally, failures = runner.run(model, members._replace(years=years, start=past.tally.final_state), detail)
    for name, whole, early in zip(Tally._fields, tally, past.tally, strict=True):
        if not name.startswith("final_"):
            shared = min(whole.shape[1], early.shape[1])  # years or events, which are in order of time
            whole[:, :shared] += early[:, :shared]
    return tally, failures | past.failures


def years_past(scenario: Scenario, years: Sequence[int]) -> int:
    """How many of these years come before `run.future_from` or were learned by a fit; 0 if all are past."""
    first = max(scenario.settings.run.future_from or 0, scenario.learned_to + 1)
    count = sum(year < first for year in years)
    return count if count < len(years) else 0


def check_earlier_replicates(scenario: Scenario, count: int, seed: int) -> None:
    """For a scenario that goes on from the result of a risk run."""
    earlier, file = scenario.earlier_state, scenario.settings.initial.result
    if not (earlier and earlier.replicates):
        return
    if count > earlier.replicates:
        raise InputError(f"{file} holds {earlier.replicates:,} replicates to go on from. Ask for no more.")
    if earlier.seed != str(seed):
        warn(
            f"{file} was made with seed {earlier.seed}, so with seed {seed} its replicates go on with other "
            f"draws of the parameters than they had. To keep them, add --seed {earlier.seed}."
        )


def earlier_replicates(scenario: Scenario, count: int) -> State | None:
    earlier = scenario.earlier_state
    return State(*(array[:count] for array in earlier.arrays)) if earlier and earlier.replicates else None


def first_difference(one: Batch, other: Batch) -> int:
    """The year before which two batches are sure to be the same, fish for fish."""
    first, second = one[0].scenario, other[0].scenario
    touched = [
        (table, name)
        for table in ACTIONS
        for name in getattr(first.settings, table) | getattr(second.settings, table)
        if getattr(first.settings, table).get(name) != getattr(second.settings, table).get(name)
    ]
    acting = (year for s in (first, second) for entry in touched for year in s.acting_years(*entry))
    year = min(first.settings.run.end + 1, second.settings.run.end + 1, *acting)
    apart = ("goals.", *(f"{table}.{name}." for table, name in touched))
    return (
        year if _all_else(*one, year, apart) == _all_else(*other, year, apart) else first.settings.run.start
    )


def _all_else(model: Model, members: Members, before: int, apart: tuple[str, ...]) -> list[Any]:
    """What bears on the years before that one, but for the keys that start with one of `apart`."""
    scenario = model.scenario
    settings, years = scenario.settings, slice(before - scenario.settings.run.start)
    keys = [key for key in model.column if key in scenario.parameters and not key.startswith(apart)]
    draws = (members.seeds, members.forcing_rows, members.luck)
    return [
        settings.model_dump(exclude=_NO_EFFECT_ON_FISH | dict.fromkeys(ACTIONS, True)),
        [[event for event in getattr(scenario, table) if event.year < before] for table in SCHEDULED],
        keys,
        model.layout.goals.tobytes(),
        members.recruitment_sd,
        min(scenario.future_from, before),
        np.take(members.values, [model.column[key] for key in keys], axis=1).tobytes(),
        [None if array is None else array[:, years].tobytes() for array in draws],
        scenario.forcing.values[scenario.forcing.rows[years]].tobytes(),
    ]
