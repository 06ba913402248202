"""The best mix of stocking and removal for a yearly budget, checked on fresh draws."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sjrpm.config.scenario import Scenario
from sjrpm.config.scenario_file import scenario_text
from sjrpm.config.sources import sha256
from sjrpm.config.tables.options import Option
from sjrpm.engine.model import Model
from sjrpm.engine.records import COUNTED, Floats
from sjrpm.notices.studies.plan import mix_releases
from sjrpm.results.dataset import tally_dataset
from sjrpm.results.described import described
from sjrpm.results.goals import criterion_chances
from sjrpm.results.risk import QUANTILES, quantile_coordinate
from sjrpm.studies.attributes import report_failures, study_attributes, with_words
from sjrpm.studies.doubts import warn_as_a_run
from sjrpm.studies.draws import Chance
from sjrpm.studies.options import DEFAULTS
from sjrpm.studies.past import run_past
from sjrpm.studies.plan.best_mix import Mixes, best_mix
from sjrpm.studies.plan.planned import Action, Planned
from sjrpm.studies.plan.release import trial_entry
from sjrpm.studies.runner.batch import Runner
from sjrpm.studies.runner.memory import check_memory, member_bytes


class MixSearch:
    """Every mix meets the same few draws, without the luck of single fish, so that its count is smooth."""

    def __init__(
        self, scenario: Scenario, options: Sequence[Option], first_year: int, chance: Chance, runner: Runner
    ) -> None:
        actions = [_action(scenario, option, first_year) for option in options]
        self.planned, self.options = Planned(scenario, actions, first_year, "--options"), options
        smooth, model = replace(chance, demographic=False), self.planned.model
        self.draws = (
            min(DEFAULTS["plan"]["mix_draws"], chance.replicates) if smooth.drawn(scenario).sources else 1
        )
        self._members, self._runner = replace(smooth, replicates=self.draws).members(model), runner
        if first_year > scenario.settings.run.start:
            start = run_past(runner, model, self._members, first_year).tally.final_state
            years = range(first_year, scenario.settings.run.end + 1)
            self._members = self._members._replace(start=start, years=years)

    def fish_from(self, numbers: Floats) -> Floats:
        """[mix, goal]: the geometric mean of the last year's counts, which a few rich draws cannot carry.

        A draw that fails has no fish.
        """
        # Each draw's copies stand together, so that they share their tables of growth.
        copies = self._members.part(np.arange(self.draws).repeat(len(numbers)))
        members = self.planned.members(copies, np.tile(numbers, (self.draws, 1)))
        counts = self._runner.run(self.planned.model, members)[0].goals[:, -1, :, COUNTED]
        logs = np.log1p(np.nan_to_num(counts)).reshape(self.draws, len(numbers), -1)
        return np.asarray(np.expm1(logs.mean(axis=0)))

    def aims(self, goal: str | None) -> list[str]:
        """That goal, or those whose fish can be stocked, or else all."""
        goals = self.planned.base.settings.goals_in_run
        stocked = {option.species for option in self.options if option.length_mm}
        return [goal] if goal else [name for name in goals if goals[name].species in stocked] or list(goals)

    def best(self, budget: float, goal: str | None = None) -> Mixes:
        goals, aims = self.planned.base.settings.goals_in_run, self.aims(goal)
        needed = np.array([max(each.number, 1) if name in aims else 0.0 for name, each in goals.items()])
        costs, most = np.transpose([(option.cost, option.most) for option in self.options])
        return best_mix(self.fish_from, costs, most, budget, needed)


def _action(scenario: Scenario, option: Option, first_year: int) -> Action:
    if option.length_mm:
        entry = trial_entry(scenario, option.species, first_year)
        return Action("stocking", entry | {"length_mm": option.length_mm, "cost": option.cost})
    entry = {"species": option.species, "first_year": first_year, "reaches": scenario.settings.reaches_in_run}
    if trips := [trip for trip in scenario.removal if trip.species == option.species]:
        copied = {"week", "min_age", "max_age", "max_share"}
        entry |= scenario.settings.removal[trips[-1].entry].model_dump(include=copied, exclude_defaults=True)
    return Action("removal", entry)


def mix_result(
    scenario: Scenario, search: MixSearch, asked: dict[str, Any], chance: Chance, runner: Runner
) -> xr.Dataset:
    """`scenario` is the user's own, and `asked` holds the study's options, named as their flags."""
    planned, fresh = search.planned, replace(chance, seed=chance.seed + 1)
    check_memory(chance.replicates, 2 * member_bytes(planned.model, "census"))
    mixes = search.best(asked["budget"], asked["goal"])
    winner = planned.scenario(mixes.numbers[0])
    models = [Model(planned.base), Model(winner)]
    (own, lost), (tally, failed) = (runner.run(model, fresh.members(model)) for model in models)
    failures = {f"replicate {m + 1}": why for m, why in sorted((lost | failed).items())}
    report_failures(failures, chance.replicates)
    finished = ~np.isin(range(chance.replicates), list(lost | failed))

    result = tally_dataset(models[1], tally, "census", "mix", {"replicate": chance.replicates})
    result = result[["goal_species", "goal_stage", "goal_number", "common_name", "year"]]
    terms = np.stack([own.goals, tally.goals])
    result.update(_checked(terms[:, finished], winner))
    if explanations := fresh.explanations(winner):
        counts = terms[:, :, -1, :, COUNTED]
        result["check_count"] = described("plan replicate goal", counts, "the last census, on fresh draws")
        result.update(explanations)
    result.update(_mixes(search.options, mixes))
    result["failed"] = described("replicate", ~finished, "1 where the replicate failed")
    result["aimed_at"] = described(
        "goal", result["goal"].isin(search.aims(asked["goal"])).data, "1 if it chose"
    )
    result.attrs = study_attributes(scenario, "mix", asked | chance.options, failures)
    result.attrs |= chance.attributes(scenario, planned.base) | {
        "plan_scenario": scenario_text(winner, f"{scenario.title}, with the best mix"),
        "input_hashes": json.dumps(
            scenario.input_hashes | {asked["options"]: sha256(Path(asked["options"]))}
        ),
    }
    seen = [*mix_releases(winner, planned.base, mixes.tried, search.draws), *warn_as_a_run(models[1])]
    return with_words(result, [*planned.extrapolations(mixes.numbers[0]), *seen])


def _checked(terms: Floats, scenario: Scenario) -> xr.Dataset:
    """`terms` is [plan, replicate, year, goal, term]."""
    goals, counts = scenario.settings.goals_in_run, terms[..., COUNTED].swapaxes(2, 3)
    met = counts >= np.array([goal.number for goal in goals.values()])[:, None]
    spread = np.quantile(counts, QUANTILES, axis=1)
    return xr.Dataset(
        {
            "plan": described("plan", ["own", "best"], "the scenario as it stands, and the best mix"),
            "quantile": quantile_coordinate(),
            "check_quantile": described(
                "quantile plan goal year", spread, "the goal's census, on fresh draws"
            ),
            "check_chance": described(
                "plan goal year", met.mean(axis=1), "chance of its number, on fresh draws"
            ),
            **criterion_chances(terms[1], goals),
        }
    )


def _mixes(options: Sequence[Option], mixes: Mixes) -> dict[str, xr.Variable]:
    species, lengths_mm, costs, _ = zip(*options, strict=True)
    return {
        "option": described("option", np.arange(len(options)) + 1, "row of the table of options"),
        "mix": described("mix", np.arange(len(mixes.numbers)), "0 is the best; the others are the trade-off"),
        "option_species": described("option", species, "species"),
        "length_mm": described(
            "option", np.array(lengths_mm, float), "length at stocking; missing for a removal"
        ),
        "unit_cost": described("option", costs, "cost of one fish, in the user's currency"),
        "number": described("mix option", mixes.numbers, "fish a year"),
        "search_count": described(
            "mix goal", mixes.fish, "the goal's last census, typical of the search's draws"
        ),
    }
