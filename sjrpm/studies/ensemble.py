"""Risk: many replicates of one scenario."""

from typing import Unpack

import numpy as np
import xarray as xr

from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.config.schedule import Event
from sjrpm.config.uncertainty import draw_parameters
from sjrpm.engine.model import Detail, Members, Model
from sjrpm.engine.records import COUNTED
from sjrpm.engine.tally import Tally
from sjrpm.errors import InputError
from sjrpm.results.dataset import tally_dataset
from sjrpm.results.described import described
from sjrpm.results.goals import criterion_chances
from sjrpm.results.risk import QUANTILES, Floats, goal_chances, persistence, quantile_coordinate
from sjrpm.studies.attributes import ScenarioLike, report_failures, study_attributes, with_words
from sjrpm.studies.draws import Chance, ChanceOptions, with_chance_options
from sjrpm.studies.extrapolation import extrapolations
from sjrpm.studies.options import DEFAULTS, check_whole, number_or
from sjrpm.studies.past import Past, has_past_and_future, run_on, run_past, years_past
from sjrpm.studies.replacement import asks_for_recruits, surveyed, wild_young
from sjrpm.studies.runner.batch import Progress, Runner
from sjrpm.studies.runner.memory import check_memory, input_bytes, member_bytes, state_bytes
from sjrpm.studies.single import plain_census
from sjrpm.studies.variants import followed_unstocked
from sjrpm.studies.worth import worth_of_surveys


@with_chance_options
def ensemble(
    scenario: ScenarioLike,
    replicates: int = 200,
    *,
    threshold: float | None = None,
    after_stocking: int | None = None,
    detail: Detail = "census",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **chance_options: Unpack[ChanceOptions],
) -> xr.Dataset:
    """Run replicates of a scenario, and give quantiles and the chance of each goal. Nothing is written.

    `recruitment_sd=0` switches variation in recruitment off. `after_stocking` follows the replicates for
    that many more years, unstocked; the default is the scenario's `run.after_stocking`, or 0.
    `block_years` resamples runs of that many years. Years are resampled unless the scenario repeats an
    average year of its own. `progress` is called with the members done and their total.
    """
    scenario = as_scenario(scenario)
    chance = Chance(replicates, **chance_options).checked(scenario)
    if after_stocking is None:
        after_stocking = (scenario.settings.run.after_stocking or 0) if scenario.settings.goals_in_run else 0
    _check_goal_options(scenario, threshold, after_stocking)
    floor = number_or(DEFAULTS["risk"]["threshold"], "threshold", threshold)
    model = Model(scenario)
    longer = Model(followed_unstocked(scenario, after_stocking)) if after_stocking else None
    whole = (longer or model).scenario
    chance.warn_of_an_idle_seed(whole)
    check_memory(replicates, member_bytes(model, detail) + state_bytes(model) + input_bytes(longer or model))

    run, members = scenario.settings.run, chance.members(model)._replace(keep="state")
    in_two = has_past_and_future(scenario)  # so that replicates can share their past
    runner = Runner(workers, scheduler, progress, expected=replicates * (1 + in_two + bool(longer)))
    own = run_past(runner, model, members, scenario.future_from if in_two else run.end + 1, detail)
    from_today = members._replace(start=own.tally.final_state, keep="counts")
    if in_two:
        own = Past(run.end + 1, *run_on(runner, model, members, own, detail))
    result = _dataset(model, own.tally, detail).assign(_what_was_met(model, members))
    followed, failures = own.tally, own.failures
    if longer:
        followed, failures = run_on(runner, longer, chance.members(longer)._replace(keep="goals"), own)
    named = {f"replicate {m + 1}": why for m, why in sorted(failures.items())}
    report_failures(named, replicates)
    finished = ~np.isin(np.arange(replicates), list(failures))

    census = result["census"].to_numpy().sum(axis=2)[finished]
    result.coords["quantile"] = quantile_coordinate()
    result["failed"] = described("replicate", ~finished, "1 where the replicate failed")
    result["census_quantile"] = described(
        "quantile year species stage", np.quantile(census, QUANTILES, axis=0), "river-wide census"
    )
    result.update(plain_census(model))
    result.update(chance.explanations(scenario))
    if chance.parameter_uncertainty and (drawn := draw_parameters(scenario, replicates, chance.seed)):
        result.coords["parameter"] = described("parameter", list(drawn), "parameter key")
        result["drawn_value"] = described(
            "replicate parameter",
            np.transpose(list(drawn.values())),
            "the parameter's value, in its own unit",
        )
    if "goal" in result.coords:
        _add_goals(result, scenario, followed.goals[finished, ..., COUNTED].swapaxes(1, 2), floor)
        result.update(criterion_chances(own.tally.goals[finished], scenario.settings.goals_in_run))
        if "drawn_value" in result:
            answers = own.tally.goals[:, -1, :, COUNTED]
            result.update(worth_of_surveys(scenario, from_today, answers, Runner(workers, scheduler)))
    if asks_for_recruits(scenario):
        aged, few = (
            surveyed(scenario),
            members._replace(seeds=None).part(slice(DEFAULTS["replacement"]["draws"])),
        )
        result.update(wild_young(aged, Runner(workers, scheduler).run(aged, few)[0]))
    options = chance.options | {"threshold": threshold, "after-stocking": after_stocking, "detail": detail}
    result.attrs = study_attributes(scenario, "ensemble", options, named) | chance.attributes(scenario, whole)
    return with_words(result, extrapolations(model))


def _check_goal_options(scenario: Scenario, threshold: float | None, after_stocking: int) -> None:
    check_whole("after-stocking", after_stocking, 0)
    settings = scenario.settings
    has_goals = bool(settings.goals_in_run)
    if not has_goals and (threshold is not None or after_stocking):
        raise InputError(
            f"--threshold and --after-stocking count the fish of each goal, and {scenario.name} has no goal "
            "for the species that it runs. Add a [goals.NAME] table."
        )


def _dataset(model: Model, tally: Tally, detail: Detail) -> xr.Dataset:
    count = len(tally.census)
    result = tally_dataset(model, tally, detail, "ensemble", {"replicate": count})
    result.coords["replicate"] = described("replicate", np.arange(count) + 1, "replicate")
    return result


def _what_was_met(model: Model, members: Members) -> dict[str, xr.Variable]:
    """The years and the changes that were drawn."""
    met, scenario = {}, model.scenario
    if members.forcing_rows is not None:
        years = scenario.forcing.years[members.forcing_rows]
        met["record_year"] = described("replicate year", years, "year of the record met; 0 is its average")
    if members.change_draws is not None:
        on = model.spells.changes_on(members.values, members.change_draws)
        met["change"] = described("change", list(scenario.settings.changes), "change")
        met["change_acted"] = described("replicate year change", on, "1 where the change was in force")
    return met


def _add_goals(result: xr.Dataset, scenario: Scenario, counts: Floats, threshold: float) -> None:
    """`counts` is [replicate, goal, year], and may go on past the scenario's last year."""
    run, needed = scenario.settings.run, result["goal_number"].to_numpy()
    own, later = np.split(counts, [len(run.years)], axis=-1)
    stocked = {e.species: e.year for e in scenario.stocking if _ever(scenario, e)}
    last_stocked = np.array([stocked.get(name, np.nan) for name in result["goal_species"].to_numpy()], float)
    followed_to = run.end + later.shape[-1]
    running, past = DEFAULTS["risk"]["years_running"], years_past(scenario, run.years)
    result.update(goal_chances(own, needed, threshold, running, past))
    result.update(persistence(counts, needed, threshold, last_stocked, followed_to))
    if later.size:
        years = np.arange(run.end, followed_to) + 1
        result.coords["later_year"] = described("later_year", years, "calendar year after the run")
        result["later_quantile"] = described(
            "quantile goal later_year",
            np.quantile(later, QUANTILES, axis=0),
            "the goal's census, with no stocking after the run",
        )


def _ever(scenario: Scenario, event: Event) -> bool:
    """Whether any replicate can stock some fish in it."""
    changes = (change for change in scenario.settings.changes.values() if change.acts_in(event.year))
    number = scenario.parameters[event.amount].value
    for change in (change for change in changes if event.amount in change.set):
        return bool(
            change.set[event.amount] or (number and (change.chance < 1 or change.strength_in(event.year) < 1))
        )
    return bool(number)
