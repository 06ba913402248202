"""The least yearly stocking, or the least cost, that meets a goal by a year with a stated probability."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import numpy as np
import xarray as xr
from scipy.stats import binomtest

from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.config.schema.management import Goal
from sjrpm.engine.model import Members, Model
from sjrpm.errors import InputError, suggest
from sjrpm.notices.studies.plan import release
from sjrpm.results.described import described
from sjrpm.results.risk import QUANTILES, quantile_coordinate
from sjrpm.studies.attributes import ScenarioLike, report_failures, study_attributes, with_words
from sjrpm.studies.doubts import warn_as_a_run
from sjrpm.studies.draws import Chance, ChanceOptions, with_chance_options
from sjrpm.studies.options import DEFAULTS, check_whole, number_or
from sjrpm.studies.plan.release import trial_entry
from sjrpm.studies.plan.search import Requirement, StockingSearch
from sjrpm.studies.runner.batch import Progress, Runner
from sjrpm.studies.runner.memory import check_memory, member_bytes
from sjrpm.studies.variants import TRIAL_ENTRY, TRIAL_NUMBER, derived, with_trial_stocking
from sjrpm.wording import STAGE_NAMES, percent

_USUAL = DEFAULTS["plan"]


class _Answer(NamedTuple):
    """For one age. The fields are the result's variables."""

    verdict: str
    check_quantile: Any
    number: float = math.nan
    search_chance: float = math.nan
    check_chance: float = math.nan
    check_low: float = math.nan
    check_high: float = math.nan


_MEANINGS = {
    "number": "least fish to stock each year",
    "search_chance": "chance of meeting the goal, on the draws of the search",
    "check_chance": "chance of meeting the goal, on fresh draws",
    "check_low": "low end of the 95% interval of check_chance",
    "check_high": "high end of the 95% interval of check_chance",
    "verdict": "what the check found, or why no number is enough",
}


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
    replicates: int = 200,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **chance_options: Unpack[ChanceOptions],
) -> xr.Dataset:
    """For each age, the least fish a year, from `first_year` on, that meet `goal` at the census of `year`.

    The defaults are the scenario's first goal, its `run.future_from` or else its first year, and its last
    year. `costs` maps ages to the cost of one fish, and `most` caps the yearly number. Each answer is
    checked on the draws of `seed + 1`.
    """
    scenario, runner = as_scenario(scenario), Runner(workers, scheduler, progress)
    chance = Chance(replicates, **chance_options).checked(scenario)
    name = _goal_name(scenario, goal)
    required = _required(scenario.settings.goals[name], probability, most, replicates)
    ages, costs = _ages_and_costs(list(ages), dict(costs or {}))
    years = _years(scenario, first_year, year)
    planned = derived(scenario, {"run.end": years[-1]}, "--year")
    chance.warn_of_an_idle_seed(planned)
    entry = trial_entry(planned, required.goal.species, years[0])
    models = [Model(with_trial_stocking(planned, entry | {"age": age}, f"--age {age}")) for age in ages]
    check_memory(replicates, member_bytes(models[0], "census"))

    searches = [StockingSearch(model, required, chance, runner) for model in models]
    answers = [_answer(search, required, replace(chance, seed=chance.seed + 1)) for search in searches]
    failures = {
        f"age {age}, {label}": why
        for age, search in zip(ages, searches, strict=True)
        for label, why in search.failures.items()
    }
    report_failures(failures, replicates * sum(len(search.tried) for search in searches))

    result = _dataset(planned, ages, costs, searches, answers)
    result.update(_question(required, years))
    fish = scenario.settings.species[required.goal.species].common_name
    label = f"{required.goal.number:,.0f} {STAGE_NAMES[required.goal.stage]} {fish}"
    ranked = result["yearly_cost" if costs else "number"]
    best = int(ranked.idxmin()) if ranked.notnull().any() else None
    options = {"goal": name, "year": years[-1], "first-year": years[0], "probability": required.probability}
    options |= {"age": ages, "cost": [f"{age}={cost}" for age, cost in costs.items()], "most": required.most}
    chosen = ages.index(best) if best is not None else 0
    stocked = {TRIAL_NUMBER: np.nan_to_num([answers[chosen].number])}  # none, where no number is enough
    warned = warn_as_a_run(models[chosen], Members(models[chosen].values(1, stocked)))
    result.attrs = study_attributes(scenario, "plan", options | chance.options, failures)
    result.attrs |= chance.attributes(scenario, planned) | {
        "goal": label,
        "best_age": "none" if best is None else str(best),
    }
    trial = [event for event in models[0].scenario.stocking if event.entry == TRIAL_ENTRY]
    return with_words(result, [*release(planned, entry, trial), *warned])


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


def _required(goal: Goal, probability: float | None, most: int | None, replicates: int) -> Requirement:
    probability = _USUAL["probability"] if probability is None else probability
    if not 0 < probability < 1:
        raise InputError(f"probability is {probability:g}, but must be above 0 and below 1, such as 0.8.")
    if replicates < (fewest := math.ceil(round(1 / (1 - probability), 9))):
        raise InputError(f"A probability of {probability:g} needs at least {fewest:,} replicates. Add more.")
    most = _USUAL["most"] if most is None else most
    check_whole("most", most, 1)
    return Requirement(goal, probability, most)


def _ages_and_costs(ages: list[int], costs: dict[int, float]) -> tuple[list[int], dict[int, float]]:
    for age in (*ages, *costs):
        check_whole("age", age, 0)
    ages = sorted(set(map(int, ages or costs or _USUAL["ages"])))
    if costs and (odd := set(ages) ^ set(costs)):
        raise InputError(f"Age {min(odd)} is in only one of --age and --cost. Give a cost for each age.")
    return ages, {age: number_or(0, f"the cost at age {age}", costs[age]) for age in ages if costs}


def _years(scenario: Scenario, first: int | None, last: int | None) -> range:
    run = scenario.settings.run
    first = (run.future_from or run.start) if first is None else first
    last = run.end if last is None else last
    if not run.start <= first <= last:
        raise InputError(
            f"The plan runs from {first} to {last}, in a run that starts in {run.start}. "
            "Put run.start, --first-year and --year in that order."
        )
    return range(first, last + 1)


def _answer(search: StockingSearch, required: Requirement, fresh: Chance) -> _Answer:
    number = search.least()
    if number is None:
        unknown = np.full((len(QUANTILES), len(search.model.scenario.settings.run.years)), np.nan)
        if not search.responds:
            return _Answer("not feasible: these fish do not add to the goal's count in time", unknown)
        best = percent(max(search.tried.values()))
        return _Answer(
            f"not feasible: up to {required.most:,} a year, the best chance found is {best}", unknown
        )
    counts = search.counts(number, fresh)
    test = binomtest(int(np.sum(counts[:, -1] >= required.goal.number)), fresh.replicates)
    low, high = test.proportion_ci()
    verdict = (
        "met on fresh draws"
        if test.statistic >= required.probability
        else "short on fresh draws, within sampling error"
        if high >= required.probability
        else "short on fresh draws; use more replicates"
    )
    spread = np.quantile(counts, QUANTILES, axis=0)
    return _Answer(verdict, spread, number, search.tried[number], test.statistic, low, high)


def _dataset(
    scenario: Scenario,
    ages: list[int],
    costs: dict[int, float],
    searches: list[StockingSearch],
    answers: list[_Answer],
) -> xr.Dataset:
    variables = {
        name: described("age", [getattr(answer, name) for answer in answers], meaning)
        for name, meaning in _MEANINGS.items()
    }
    variables["number"] = variables["number"].astype(float)
    tried = np.full((len(ages), max(len(search.tried) for search in searches), 2), np.nan)
    for row, search in zip(tried, searches, strict=True):
        row[: len(search.tried)] = list(search.tried.items())
    spread = [answer.check_quantile for answer in answers]
    variables |= {
        "tried_number": described("age trial", tried[..., 0], "fish a year, tried in the search"),
        "tried_chance": described("age trial", tried[..., 1], "chance of meeting the goal with that number"),
        "check_quantile": described("age quantile year", spread, "the goal's census, on fresh draws"),
    }
    if costs:
        each = np.array(list(costs.values()))
        variables["unit_cost"] = described("age", each, "cost of one fish, in the user's currency")
        variables["yearly_cost"] = described("age", each * variables["number"].data, "cost of a year's fish")
    coordinates = {
        "age": described("age", ages, "age at stocking"),
        "year": described("year", scenario.settings.run.years, "calendar year"),
        "quantile": quantile_coordinate(),
    }
    return xr.Dataset(variables, coordinates)


def _question(required: Requirement, years: range) -> dict[str, xr.Variable]:
    return {
        "goal_number": described("", required.goal.number, "fish needed"),
        "goal_year": described("", years[-1], "year at whose census they are needed"),
        "first_year": described("", years[0], "first year of the plan"),
        "probability": described("", required.probability, "chance asked for"),
    }
