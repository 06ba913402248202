"""Alternatives against a base, on the same draws."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import xarray as xr

from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import COUNTED, Floats
from sjrpm.errors import InputError, warn
from sjrpm.notices.actions import action_notices
from sjrpm.notices.basis import GROUNDS
from sjrpm.notices.chance import spread
from sjrpm.notices.notice import Notice, Notices, notices_of
from sjrpm.notices.outcomes import shortfalls
from sjrpm.notices.studies.comparison import apart_from_the_base, no_effect
from sjrpm.notices.words.differences import differences
from sjrpm.results.command import command_line
from sjrpm.results.comparison import paired
from sjrpm.results.dataset import tally_dataset
from sjrpm.results.described import described
from sjrpm.results.goals import criterion_chances
from sjrpm.results.record import Record
from sjrpm.results.risk import QUANTILES, goal_chances, quantile_coordinate
from sjrpm.studies.attributes import ScenarioLike, report_failures, study_attributes, with_words
from sjrpm.studies.draws import Chance, ChanceOptions, with_chance_options
from sjrpm.studies.extrapolation import extrapolations
from sjrpm.studies.options import DEFAULTS, number_or
from sjrpm.studies.past import first_difference, run_on, run_past, years_past
from sjrpm.studies.runner.batch import Batch, Progress, Runner
from sjrpm.studies.runner.memory import check_memory, member_bytes
from sjrpm.studies.runner.pool import Finished
from sjrpm.studies.single import plain_census
from sjrpm.studies.variants import values_by_year


@with_chance_options
def compare(
    base: ScenarioLike,
    *others: ScenarioLike,
    replicates: int = 200,
    threshold: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **chance_options: Unpack[ChanceOptions],
) -> xr.Dataset:
    """Run each scenario on the same draws, and give its chance of the base's goals and its gain on the base.

    The options are those of `ensemble`. Nothing is written.
    """
    scenarios = [as_scenario(scenario) for scenario in (base, *others)]
    first, labels = scenarios[0], _labels(scenarios)
    years = _years_in_common(scenarios)
    chance = Chance(replicates, **chance_options)
    chances = [chance.checked(scenario) for scenario in scenarios]
    for scenario, own_chance in zip(scenarios, chances, strict=True):
        own_chance.warn_of_an_idle_seed(scenario)
    floor = number_or(DEFAULTS["risk"]["threshold"], "threshold", threshold)
    models = [Model(_held_to_the_goals_of(first, scenario)) for scenario in scenarios]
    check_memory(replicates, sum(member_bytes(model, "census") for model in models))
    batches = [(model, own.members(model)) for model, own in zip(models, chances, strict=True)]

    censuses, terms, failures, short = [], [], dict[int, str](), []
    runs = _run_each(Runner(workers, scheduler, progress), batches)
    for label, model, (tally, failed) in zip(labels, models, runs, strict=True):
        own = tally_dataset(model, tally, "census", "comparison", {"replicate": replicates}).sel(year=years)
        censuses.append(own["census"].sum("reach", skipna=False))
        terms.append(tally.goals[:, np.isin(model.scenario.settings.run.years, years)])
        failures = {m: f"{label}: {why}" for m, why in failed.items()} | failures
        short.append(list(shortfalls(Record(own))))
        if label == labels[0]:
            result = own[["goal_species", "goal_stage", "goal_number", "common_name"]]
    named = {f"replicate {m + 1}": why for m, why in sorted(failures.items())}
    report_failures(named, replicates)

    result.coords.update(_coordinates(scenarios, labels, replicates))
    result["failed"] = described("replicate", np.isin(range(replicates), list(failures)), "1 where it failed")
    _add_fish(result, censuses, np.array(terms), first, floor)
    _add_stocking(result, batches, years)
    result.update(chances[0].explanations(first))
    result = result.merge(plain_census(models[0]), join="left", compat="override")
    options = chances[0].options | {"resample-years": chance.resample_years, "threshold": threshold}
    hashes = {name: digest for scenario in scenarios[::-1] for name, digest in scenario.input_hashes.items()}
    result.attrs = study_attributes(first, "comparison", options, named) | chances[0].attributes(first)
    result.attrs |= {"command": _command(scenarios, options), "input_hashes": json.dumps(hashes)}
    return with_words(result, _seen(result, models, chances, short))


def _held_to_the_goals_of(base: Scenario, scenario: Scenario) -> Scenario:
    goals = base.settings.goals_in_run
    return replace(scenario, settings=scenario.settings.model_copy(update={"goals": goals}))


def _labels(scenarios: Sequence[Scenario]) -> list[str]:
    """Each as it was named, with a number after a name that has been used."""
    seen, labels = Counter[str](), []
    for scenario in scenarios:
        seen[scenario.name] += 1
        labels.append(
            f"{scenario.name} ({seen[scenario.name]})" if seen[scenario.name] > 1 else scenario.name
        )
    return labels


def _years_in_common(scenarios: Sequence[Scenario]) -> list[int]:
    """Refuses scenarios that cannot be compared."""
    base, *others = scenarios
    goals = base.settings.goals_in_run
    if not others:
        raise InputError("There is nothing to compare. Name the base, and then one or more alternatives.")
    if not goals:
        raise InputError(f"{base.name} has no goal for the species that it runs. Add a [goals.NAME] table.")
    for other in others:
        if other.settings.reaches_in_run != base.settings.reaches_in_run:
            raise InputError(f"{other.name} and {base.name} run different reaches. Give them the same.")
        if lacking := {goal.species for goal in goals.values()} - set(other.settings.species_in_run):
            raise InputError(
                f"{other.name} leaves out {min(lacking)}, which has a goal. Add it to run.species."
            )
        if other.settings.goals_in_run != goals:
            warn(f"{other.name} has other goals than {base.name}. All are held to the goals of {base.name}.")
    runs = [scenario.settings.run for scenario in scenarios]
    years = list(range(max(run.start for run in runs), min(run.end for run in runs) + 1))
    if not years:
        raise InputError("The scenarios have no year in common. Give them the same run.start and run.end.")
    if any(len(run.years) > len(years) for run in runs):
        warn(f"The scenarios cover different years. They are compared in {years[0]}-{years[-1]}.")
    return years


def _run_each(runner: Runner, batches: Sequence[Batch]) -> Iterator[Finished]:
    """The years that alternatives share with the base are run once."""
    run = batches[0][0].scenario.settings.run
    parting = [first_difference(batches[0], batch) for batch in batches]
    ends = (model.scenario.settings.run.end for model, _ in batches)
    shared = min(*ends, *(year for year in parting if year > run.start))
    runner.expected = len(batches[0][1].values) * (len(batches) + (shared > run.start))
    past = run_past(runner, *batches[0], shared) if shared > run.start else None
    for batch, year in zip(batches, parting, strict=True):
        yield run_on(runner, *batch, past) if past and year >= shared else runner.run(*batch)


def _coordinates(scenarios: Sequence[Scenario], labels: list[str], replicates: int) -> dict[str, xr.Variable]:
    titles = [scenario.title for scenario in scenarios]
    titles = [
        title if titles.count(title) == 1 else label for title, label in zip(titles, labels, strict=True)
    ]
    words = [" ".join(differences(scenarios[0], other)) or "The same as the base." for other in scenarios[1:]]
    settings = [scenario.attributes["scenario"] for scenario in scenarios]
    return {
        "scenario": described("scenario", labels, "scenario; the first is the base"),
        "scenario_title": described("scenario", titles, "its title"),
        "scenario_difference": described("scenario", ["", *words], "how it differs from the base"),
        "scenario_settings": described("scenario", settings, "all its keys, as JSON"),
        "replicate": described("replicate", np.arange(replicates) + 1, "replicate"),
        "quantile": quantile_coordinate(),
    }


def _add_fish(
    result: xr.Dataset, censuses: list[xr.DataArray], terms: Floats, base: Scenario, threshold: float
) -> None:
    """`censuses` are river-wide, and `terms` is [scenario, replicate, year, goal, term].

    A replicate that failed in any scenario is left out of all.
    """
    result.coords.update({name: censuses[0][name].variable for name in ("year", "stage")})
    census = np.stack([each.reindex(species=result["species"].to_numpy()) for each in censuses])
    counts, past = terms[..., COUNTED].swapaxes(2, 3), years_past(base, result["year"].to_numpy().tolist())
    result["goal_count"] = described("scenario replicate goal year", counts, "the goal's census, river-wide")
    finished = result["failed"].to_numpy() == 0
    bands = np.quantile(census[:, finished], QUANTILES, axis=1)
    result["census_quantile"] = described("quantile scenario year species stage", bands, "river-wide census")
    needed, running = result["goal_number"].to_numpy(), DEFAULTS["risk"]["years_running"]
    chances = [
        xr.Dataset(
            goal_chances(own, needed, threshold, running, past)
            | criterion_chances(its_terms, base.settings.goals_in_run)
        )
        for own, its_terms in zip(counts[:, finished], terms[:, finished], strict=True)
    ]
    result.update(xr.concat(chances, "scenario", data_vars="all").assign(threshold=chances[0]["threshold"]))
    result.update(paired(counts[:, finished]))


def _add_stocking(result: xr.Dataset, batches: Sequence[Batch], years: list[int]) -> None:
    """The past cannot be changed, so it is not counted where the base has a future."""
    future = [year for year in years if year >= batches[0][0].scenario.future_from] or years
    species = result["species"].to_numpy().tolist()
    stocked, cost = zip(*(_stocking(*batch, future, species) for batch in batches), strict=True)
    result["counted_from"] = described("", future[0], "first year of fish_stocked and cost")
    result["fish_stocked"] = described(
        "scenario species", stocked, "fish stocked, as a mean of the replicates"
    )
    result["cost"] = described("scenario", cost, "their cost, undiscounted; missing if any has no price")


def _stocking(model: Model, members: Members, years: list[int], species: list[str]) -> tuple[Floats, float]:
    stocked, cost = Counter[str](), 0.0
    in_force = values_by_year(model, members.values, members.change_draws)
    for event in (event for event in model.scenario.stocking if event.year in years):
        values, price = in_force[event.year], model.column.get(f"stocking.{event.entry}.cost")
        fish = values[:, [model.column[key] for key in event.factors]].prod(axis=1) * event.part
        stocked[event.species] += fish.mean()
        if fish.any():
            cost += np.nan if price is None else np.mean(fish * values[:, price])
    return np.array([stocked[name] for name in species], float), cost


def _seen(
    result: xr.Dataset, models: Sequence[Model], chances: Sequence[Chance], short: list[list[Notice]]
) -> Notices:
    """The base's shortfalls, and then all that holds for an alternative alone."""
    own, scenarios = [], [model.scenario for model in models]
    short = [[*more, *extrapolations(model)] for model, more in zip(models, short, strict=True)]
    for scenario, chance, more in zip(scenarios, chances, short, strict=True):
        record = Record(xr.Dataset(attrs=scenario.attributes | chance.attributes(scenario)))
        own.append([*notices_of(record, (*GROUNDS, spread)), *action_notices(scenario), *more])
    yield from short[0]
    counts, titles = result["goal_count"].to_numpy(), result["scenario_title"].to_numpy().tolist()
    for s, scenario in list(enumerate(scenarios))[1:]:
        yield from apart_from_the_base(titles[s], own[s], own[0])
        if differences(scenarios[0], scenario) and np.array_equal(counts[s], counts[0], equal_nan=True):
            yield no_effect(titles[s])


def _command(scenarios: Sequence[Scenario], options: dict[str, Any]) -> str:
    """A call in Python, where the scenarios have overrides of their own that no command line can hold."""
    overrides = [json.loads(scenario.attributes["overrides"]) for scenario in scenarios]
    if all(own == overrides[0] for own in overrides):
        return command_line("comparison", [each.name for each in scenarios], overrides[0].items(), options)
    loaded = (f"sjrpm.load_scenario({s.name!r}, {own})" for s, own in zip(scenarios, overrides, strict=True))
    given = (f"{name.replace('-', '_')}={value!r}" for name, value in options.items() if value is not None)
    return f"sjrpm.compare({', '.join([*loaded, *given])})"
