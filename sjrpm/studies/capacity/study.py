"""Carrying capacity for pikeminnow: the report's static budget, and then the model's own answer."""

import math
from collections.abc import Iterable
from typing import Any

import xarray as xr

from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.engine.model import Model
from sjrpm.errors import InputError, warn
from sjrpm.notices.studies.capacity import setting
from sjrpm.results.described import described
from sjrpm.studies.attributes import ScenarioLike, report_failures, study_attributes, with_words
from sjrpm.studies.capacity.budget import REPORT, static_budget
from sjrpm.studies.capacity.search import PREDATOR, RULES, CapacitySearch, Limits, Point
from sjrpm.studies.capacity.spread import capacity_spread
from sjrpm.studies.doubts import warn_as_a_run
from sjrpm.studies.options import check_whole, number_or
from sjrpm.studies.runner.batch import Progress, Runner
from sjrpm.studies.runner.memory import check_memory, member_bytes
from sjrpm.studies.variants import derived
from sjrpm.wording import percent

_MEANINGS = {
    "adults": "mean adults over the last years",
    "supply": "fish added each year",
    "prey": "prey biomass in the worst of the last years, as a share of that with no predators supplied",
    "condition": "weight of adults over their standard weight, in the worst of the last years",
    "juvenile_condition": "weight of juveniles over their standard weight, in the worst of the last years",
    "behaviour": "whether adults and prey settled, cycled or drifted",
    "limit": "the limit that stops more",
}
_NAMES_AT_CAPACITY = {"adults": "capacity", "limit": "limited_by"}

_MOST_REPLICATES = 10_000  # each is a whole search


def capacity(
    scenario: ScenarioLike = "carrying-capacity",
    *,
    age: int = 0,
    prey_limit: float | None = None,
    condition_limit: float | None = None,
    replicates: int = 0,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The most adult pikeminnow that the river holds within two limits, beside the report's food budget.

    Fish of `age` are supplied each year. `prey_limit` is the least share of the prey biomass that the river
    has with no pikeminnow, and `condition_limit` the least weight of adults over their standard weight.
    `replicates` gives an interval, from that many of the parameter sets that fit the data.
    """
    scenario, runner = as_scenario(scenario), Runner(workers, scheduler, progress)
    limits = Limits(
        number_or(RULES["prey_limit"], "prey-limit", prey_limit, 1),
        number_or(RULES["condition_limit"], "condition-limit", condition_limit, 1),
    )
    check_whole("age", age, 0)
    check_whole("replicates", replicates, 0, _MOST_REPLICATES)
    if seed is not None and not replicates:
        warn("Without --replicates, there is no effect from --seed.")
    seed = 0 if seed is None else seed
    check_whole("seed", seed, 0)
    scenario = _long_enough(scenario)
    model = Model(scenario)
    check_memory(len(RULES["scan_adults"]), member_bytes(model, "yearly"))
    warn_as_a_run(model)
    communities = _communities(scenario)
    searches = {name: CapacitySearch(each, age, limits, runner) for name, each in communities.items()}
    adults_per_recruit = max(search.adults_per_recruit() for search in searches.values())
    if adults_per_recruit < 1e-9:
        raise InputError(
            f"In {scenario.name} no young {PREDATOR} live to be adults. Check their mortality and food."
        )
    budget = static_budget(model, PREDATOR)
    for search in searches.values():
        scan = search.scan(adults_per_recruit)
    found = [
        search.capacities(range(len(scenario.settings.reaches_in_run) + 1)) for search in searches.values()
    ]
    failures = {
        f"{name}, {supply:,.0f} a year": why
        for name, search in searches.items()
        for supply, why in search.failures.items()
    }
    report_failures(failures, runner.done)

    result = xr.merge([budget, _dataset(scenario, searches, scan, found, limits)])
    result.update(_adults_alone(communities.values(), limits, runner))
    options = {"age": age, "prey-limit": limits.prey, "condition-limit": limits.condition}
    if replicates:
        result.update(capacity_spread(scenario, age, limits, runner, replicates, seed))
        options |= {"replicates": replicates, "seed": seed}
    result.attrs = study_attributes(scenario, "capacity", options, failures)
    judged = scenario.settings.run.years[-RULES["window_years"] :]
    return with_words(result, setting(scenario, PREDATOR, judged, REPORT["first_spawning_age"]))


def _long_enough(scenario: Scenario) -> Scenario:
    """The scenario, checked. One that looks ahead is carried on for as long as the search needs."""
    settings, name = scenario.settings, scenario.name
    if PREDATOR not in settings.species_in_run:
        raise InputError(f"{name} runs no {PREDATOR}, whose capacity this finds. Add it to run.species.")
    shortest = settings.species[PREDATOR].oldest_age + 1 + RULES["window_years"]
    if share := settings.food_web.outside_prey_share:
        raise InputError(
            f"In {name}, with the parameters '{scenario.parameter_set}', {PREDATOR} get {percent(share)} of "
            "their prey from outside the model, so the river's own prey cannot limit them. Use a closed "
            "food web: `sjrpm capacity outlook`, or --set parameters=balanced."
        )
    if len(settings.run.years) < shortest and settings.run.future_from:
        return derived(scenario, {"run.end": settings.run.start + shortest - 1}, "capacity")
    if len(settings.run.years) < shortest:
        raise InputError(
            f"{name} runs {len(settings.run.years)} years. Capacity needs {shortest}: a life span, and then "
            f"{RULES['window_years']} to judge. Add --set run.end={settings.run.start + shortest - 1}."
        )
    return scenario


def _communities(scenario: Scenario) -> dict[str, Scenario]:
    in_run = scenario.settings.species_in_run
    rivals = " and ".join(name for name in RULES["competitors"] if name in in_run)
    if not rivals:
        return {f"without {' and '.join(RULES['competitors'])}": scenario}
    others = [name for name in in_run if name not in RULES["competitors"]]
    return {
        f"with {rivals}": scenario,
        f"without {rivals}": derived(scenario, {"run.species": others}, "capacity"),
    }


def _adults_alone(communities: Iterable[Scenario], limits: Limits, runner: Runner) -> dict[str, xr.Variable]:
    """The river's capacity for fish supplied as adults, with no young to feed."""
    found = []
    for scenario in communities:
        search = CapacitySearch(scenario, scenario.settings.species[PREDATOR].adult_age, limits, runner)
        if (adults_per_recruit := search.adults_per_recruit()) > 0:
            search.scan(adults_per_recruit)
        found += search.capacities(range(1))
    return {
        f"alone_{field}": described(
            "community",
            [getattr(point, field) for point in found],
            f"at capacity for adults alone, {meaning}",
        )
        for field, meaning in _MEANINGS.items()
        if field != "juvenile_condition"
    }


def _dataset(
    scenario: Scenario,
    searches: dict[str, CapacitySearch],
    scan: list[float],
    found: list[list[Point]],
    limits: Limits,
) -> xr.Dataset:
    settings, variables = scenario.settings, {}
    scanned = [
        list(zip(*(search.points[supply] for supply in scan), strict=True)) for search in searches.values()
    ]
    for field, meaning in _MEANINGS.items():
        at_capacity = [[getattr(point, field) for point in scopes] for scopes in found]
        name = _NAMES_AT_CAPACITY.get(field, f"capacity_{field}")
        variables[name] = described("community scope", at_capacity, f"at capacity, {meaning}")
        if field != "supply":
            values = [[[getattr(point, field) for point in scope] for scope in scopes] for scopes in scanned]
            variables[f"scan_{field}"] = described("community scope supply", values, meaning)
    left = [
        [shares.get(name, math.nan) for name in settings.species_in_run]
        for shares in map(_species_left, searches.values(), found)
    ]
    references = RULES["references"]
    variables |= {
        "species_left": described("community species", left, "biomass at capacity over that with no supply"),
        "prey_limit": described("", limits.prey, "least share of the prey biomass"),
        "condition_limit": described("", limits.condition, "least relative weight of adults"),
        "reference_adults": described("reference", list(references.values()), "adults proposed for recovery"),
    }
    labels: dict[str, tuple[Any, str]] = {
        "community": (list(searches), "fish community"),
        "scope": (
            ["river", *(f"reach {reach}" for reach in settings.reaches_in_run)],
            "where limits are judged",
        ),
        "supply": (scan, _MEANINGS["supply"]),
        "species": (settings.species_in_run, "species"),
        "reference": (list(references), "source of a proposed number"),
    }
    return xr.Dataset(variables, {name: described(name, *label) for name, label in labels.items()})


def _species_left(search: CapacitySearch, found: list[Point]) -> dict[str, float]:
    names = search.model.scenario.settings.species_in_run
    masses = zip(names, search.biomass_g[found[0].supply], search.biomass_g[0.0], strict=True)
    return {name: now / before for name, now, before in masses if name != PREDATOR and before > 0}
