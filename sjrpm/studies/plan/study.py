"""What a plan is asked for: the least stocking that meets a goal, or the best mix for a budget."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

import xarray as xr

from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.config.schema.management import Goal
from sjrpm.config.tables.options import read_options
from sjrpm.errors import InputError, suggest
from sjrpm.files.options import ReadOptions
from sjrpm.studies.attributes import ScenarioLike
from sjrpm.studies.draws import Chance, ChanceOptions, with_chance_options
from sjrpm.studies.options import DEFAULTS, check_whole, number_or
from sjrpm.studies.plan.least import least_result
from sjrpm.studies.plan.mix import MixSearch, mix_result
from sjrpm.studies.plan.search import Requirement
from sjrpm.studies.runner.batch import Progress, Runner
from sjrpm.studies.variants import derived

_USUAL = DEFAULTS["plan"]


@with_chance_options
def plan(
    scenario: ScenarioLike,
    *,
    goal: str | None = None,
    year: int | None = None,
    first_year: int | None = None,
    probability: float | None = None,
    ages: Iterable[int] = (),
    costs: Mapping[int, float] | None = None,
    most: int | None = None,
    options: str | os.PathLike[str] | None = None,
    budget: float | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    replicates: int = 200,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **chance_options: Unpack[ChanceOptions],
) -> xr.Dataset:
    """For each age, the least fish a year, from `first_year` on, that meet `goal` at the census of `year`.

    The defaults are the scenario's first goal, its `run.future_from` or else its first year, its last year,
    and the fish that it stocks itself. `costs` maps ages to the cost of one fish, and `most` caps the yearly
    number. With `options`, a table that is read with `sheet`, `encoding` and `decimal`, it finds instead the
    best mix for a yearly `budget`. Each answer is checked on the draws of `seed + 1`, and the attribute
    `plan_scenario` holds the best as the text of a scenario file.
    """
    scenario, runner = as_scenario(scenario), Runner(workers, scheduler, progress)
    chance = Chance(replicates, **chance_options).checked(scenario)
    name, years, ages = _goal_name(scenario, goal), _years(scenario, first_year, year), list(ages)
    planned = derived(scenario, {"run.end": years[-1]}, "--year")
    chance.warn_of_an_idle_seed(planned)
    reading = ReadOptions(sheet, encoding, decimal)
    if options is None and budget is None and reading == ReadOptions():
        required = _required(name, scenario.settings.goals[name], probability, most, replicates)
        return least_result(scenario, planned, years, required, ages, dict(costs or {}), chance, runner)
    if options is None or not number_or(0, "budget", budget):
        raise InputError("A mix needs both a table and money. Give --options FILE, and a --budget above 0.")
    if ages or costs or most is not None or probability is not None:
        raise InputError(
            "--options says what can be bought. Leave out --age, --cost, --most and --probability."
        )
    choices = read_options(Path(options), reading, scenario.settings)
    asked: dict[str, Any] = {"year": years[-1], "first-year": years[0], "goal": goal}
    asked |= {"options": os.fspath(options), "budget": budget}
    asked |= {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    return mix_result(scenario, MixSearch(planned, choices, years[0], chance, runner), asked, chance, runner)


def _goal_name(scenario: Scenario, name: str | None) -> str:
    settings = scenario.settings
    goals = list(settings.goals_in_run)
    if not goals:
        raise InputError(
            f"{scenario.name} has no goal for the species that it runs. Add a [goals.NAME] table."
        )
    if name is not None and name not in goals:
        raise InputError(f"{scenario.name} has no goal '{name}'. {suggest(name, goals)}")
    return name or goals[0]


def _required(
    name: str, goal: Goal, probability: float | None, most: int | None, replicates: int
) -> Requirement:
    probability = _USUAL["probability"] if probability is None else probability
    if not 0 < probability < 1:
        raise InputError(f"probability is {probability:g}, but must be above 0 and below 1, such as 0.8.")
    if replicates < (fewest := math.ceil(round(1 / (1 - probability), 9))):
        raise InputError(f"A probability of {probability:g} needs at least {fewest:,} replicates. Add more.")
    most = _USUAL["most"] if most is None else most
    check_whole("most", most, 1)
    return Requirement(name, goal, probability, most)


def _years(scenario: Scenario, first: int | None, last: int | None) -> range:
    run = scenario.settings.run
    first = max(run.future_from or run.start, scenario.learned_to + 1) if first is None else first
    last = run.end if last is None else last
    if not run.start <= first <= last:
        raise InputError(
            f"The plan runs from {first} to {last}, in a run that starts in {run.start}. "
            "Put run.start, --first-year and --year in that order."
        )
    return range(first, last + 1)
