"""The least yearly stocking at each age that meets a goal, checked on fresh draws."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.stats import binomtest

from sjrpm.config.lengths import lengths_by_age_mm
from sjrpm.config.scenario import Scenario
from sjrpm.config.scenario_file import scenario_text
from sjrpm.config.schema.management import Stocking
from sjrpm.engine.records import COUNTED
from sjrpm.errors import InputError
from sjrpm.notices.studies.plan import release
from sjrpm.results.described import described
from sjrpm.results.goals import criteria_met, goal_label
from sjrpm.results.risk import QUANTILES, quantile_coordinate
from sjrpm.studies.attributes import report_failures, study_attributes, with_words
from sjrpm.studies.doubts import warn_as_a_run
from sjrpm.studies.draws import Chance
from sjrpm.studies.options import DEFAULTS, check_whole, number_or
from sjrpm.studies.plan.planned import Action, Planned
from sjrpm.studies.plan.release import own_fish, trial_entry
from sjrpm.studies.plan.search import Requirement, StockingSearch
from sjrpm.studies.runner.batch import Runner
from sjrpm.studies.runner.memory import check_memory, member_bytes, state_bytes
from sjrpm.wording import percent


class _Answer(NamedTuple):
    """For one age. The fields are the result's variables."""

    verdict: str
    check_quantile: Any
    number: float = math.nan
    search_chance: float = math.nan
    check_chance: float = math.nan
    check_low: float = math.nan
    check_high: float = math.nan
    check_whole: float = math.nan
    check_count: Any = math.nan


_MEANINGS = {
    "number": "least fish to stock each year",
    "search_chance": "chance of meeting the goal, on the draws of the search",
    "check_chance": "chance of meeting the goal, on fresh draws",
    "check_low": "low end of the 95% interval of check_chance",
    "check_high": "high end of the 95% interval of check_chance",
    "check_whole": "chance of meeting every criterion of the goal, where it has more than a number",
    "verdict": "what the check found, or why no number is enough",
}


def least_result(
    scenario: Scenario,
    planned: Scenario,
    years: range,
    required: Requirement,
    ages: list[int],
    costs: dict[int, float],
    chance: Chance,
    runner: Runner,
) -> xr.Dataset:
    """`planned` is `scenario`, ending in the goal's year."""
    goal, species, replicates = required.goal, required.goal.species, chance.replicates
    entry, own = trial_entry(planned, species, years[0]), own_fish(planned, species, years[0])
    ages, costs = _ages_and_costs(ages, costs, list(own) or DEFAULTS["plan"]["ages"])
    actions = [Action("stocking", entry | own.get(age, {"age": age})) for age in ages]
    plans = [
        Planned(planned, [each], years[0], f"--age {age}") for age, each in zip(ages, actions, strict=True)
    ]
    check_memory(replicates, member_bytes(plans[0].model, "census") + state_bytes(plans[0].model))

    searches = [StockingSearch(each, required, chance, runner) for each in plans]
    answers = [_answer(search, required, replace(chance, seed=chance.seed + 1)) for search in searches]
    failures = {
        f"age {age}, {label}": why
        for age, search in zip(ages, searches, strict=True)
        for label, why in search.failures.items()
    }
    report_failures(failures, replicates * sum(len(search.tried) for search in searches))

    result = _dataset(planned, ages, costs, searches, answers)
    result.update(_question(required, years))
    if explanations := chance.explanations(planned):
        counts = [np.broadcast_to(answer.check_count, replicates) for answer in answers]
        result["check_count"] = described("age replicate", counts, "the goal's last census, on fresh draws")
        result.update(explanations)
    usual_mm = lengths_by_age_mm(planned.settings, species, Stocking(**entry).week[0])
    lengths_mm = [own.get(age, {}).get("length_mm", usual_mm[age]) for age in ages]
    result["length_mm"] = described("age", lengths_mm, "length at stocking")
    ranked = result["yearly_cost" if costs else "number"]
    best = int(ranked.idxmin()) if ranked.notnull().any() else None
    chosen = ages.index(best) if best is not None else 0
    numbers = np.nan_to_num([answers[chosen].number])  # none, where no number is enough
    options = {"goal": required.name, "year": years[-1], "first-year": years[0]}
    options |= {"probability": required.probability, "age": ages, "most": required.most}
    options["cost"] = [f"{age}={cost}" for age, cost in costs.items()]
    result.attrs = study_attributes(scenario, "plan", options | chance.options, failures)
    result.attrs |= chance.attributes(scenario, planned) | {
        "goal": goal_label(goal.number, goal.stage, planned.settings.species[species].common_name),
        "best_age": "none" if best is None else str(best),
    }
    if best is not None:
        title = f"{scenario.title}, with the least stocking"
        result.attrs["plan_scenario"] = scenario_text(plans[chosen].scenario(numbers), title)
    seen = [
        *release(plans[0].model.scenario, planned),
        *warn_as_a_run(plans[chosen].model, plans[chosen].plain(numbers)),
    ]
    for age, each, answer in zip(ages, plans, answers, strict=True):
        beyond = each.extrapolations([answer.number]) if math.isfinite(answer.number) else []
        seen += [notice.of(f"age {age}") if ages[1:] else notice for notice in beyond]
    return with_words(result, seen)


def _ages_and_costs(
    ages: list[int], costs: dict[int, float], usual: list[int]
) -> tuple[list[int], dict[int, float]]:
    for age in (*ages, *costs):
        check_whole("age", age, 0)
    ages = sorted(set(map(int, ages or costs or usual)))
    if costs and (odd := set(ages) ^ set(costs)):
        raise InputError(f"Age {min(odd)} is in only one of --age and --cost. Give a cost for each age.")
    return ages, {age: number_or(0, f"the cost at age {age}", costs[age]) for age in ages if costs}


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
    terms = search.terms(number, fresh)
    counts, met = terms[..., COUNTED], criteria_met(terms, required.goal)
    whole = met["whole"][:, -1].mean() if met else math.nan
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
    return _Answer(
        verdict, spread, number, search.tried[number], test.statistic, low, high, whole, counts[:, -1]
    )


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
