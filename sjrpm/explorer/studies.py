"""The longer questions that the explorer can ask of a scenario, each with the fields that it needs."""

import csv
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError
from sjrpm.explorer.entries import change, first_open_year, shown_species, species_name
from sjrpm.explorer.levers import SPANS, Lever
from sjrpm.studies.capacity.search import PREDATOR, RULES
from sjrpm.studies.capacity.study import capacity
from sjrpm.studies.plan.study import plan
from sjrpm.studies.runner.batch import Progress
from sjrpm.studies.sweep.study import sweep

Values = Mapping[str, Any]

_OPTIONS_NAME = "options.csv"


class Study(NamedTuple):
    """`run` is given the scenario as the levers stand, and the fields' values by name.

    `replicates` is among them too. `rows` are fields that stand as a table, which the page puts first.
    """

    id: str
    title: str
    about: str
    fields: list[Lever]
    run: Callable[[Scenario, Values, Progress], xr.Dataset]
    rows: Sequence[list[Lever]] = ()


def studies_of(base: Scenario) -> list[Study]:
    """Those that the scenario can answer."""
    settings, studies = base.settings, [_young(base)]
    limited_by_prey = not (settings.food_web.ample or settings.food_web.outside_prey_share)
    if PREDATOR in settings.species_in_run and limited_by_prey:
        studies.append(_capacity())
    return [*studies, _budget(base)]


def _young(base: Scenario) -> Study:
    spans = SPANS["young"]
    names = {name: species_name(base, name) for name in shown_species(base)}
    fields = [
        Lever("species", "Species", next(iter(names)), choices=names),
        Lever("least", "From (% that die)", spans["percent"][0]),
        Lever("most", "To (% that die)", spans["percent"][1]),
    ]

    def run(scenario: Scenario, values: Values, progress: Progress) -> xr.Dataset:
        if not 0 <= values["least"] < values["most"] < 100:
            raise InputError("Give two percentages that are 0 or more and under 100, with the lower first.")
        rates = np.linspace(values["least"], values["most"], spans["runs"]) / 100
        keys = change(scenario, "age0_mortality", {f"species.{values['species']}.mortality.age0": rates[0]})
        return sweep(scenario.with_overrides(keys), {list(keys)[-1]: rates.round(6)}, progress=progress)

    about = (
        f"Runs the model at {spans['runs']} rates of death in the first year of life (age-0 mortality), "
        f"each from {first_open_year(base)} on, in average years."
    )
    return Study("young", "How much does the first year of life matter?", about, fields, run)


def _capacity() -> Study:
    fields = [
        Lever("prey", "Prey that must be left (%)", 100 * RULES["prey_limit"]),
        Lever("condition", "Least weight of adults (% of healthy)", 100 * RULES["condition_limit"]),
    ]

    def run(scenario: Scenario, values: Values, progress: Progress) -> xr.Dataset:
        if not all(0 <= percent <= 100 for percent in (values[field.name] for field in fields)):
            raise InputError("Give each limit in percent, from 0 to 100.")
        prey, condition = values["prey"] / 100, values["condition"] / 100
        return capacity(scenario, prey_limit=prey, condition_limit=condition, progress=progress)

    about = (
        "Adds more and more young pikeminnow, until their prey run short or the adults grow thin. "
        "Both limits are assumed."
    )
    return Study("capacity", "How many pikeminnow can the river feed?", about, fields, run)


def _budget(base: Scenario) -> Study:
    settings, first = base.settings, first_open_year(base)
    stocked = shown_species(base)
    choices = {"": "Nothing"} | {
        f"stock {name}": f"Stock {settings.species[name].common_name}" for name in stocked
    }
    for name in (name for name in settings.species_in_run if name not in stocked):
        choices[f"remove {name}"] = f"Remove {settings.species[name].common_name}"
    lengths = {lot.species: settings.stocking[lot.entry].length_mm for lot in base.stocking}
    offered = [(f"stock {name}", lengths.get(name)) for name in stocked]
    rows = [
        [
            Lever(f"action{at}", f"Option {at}", action, choices=choices),
            Lever(f"length_mm{at}", "Length stocked (mm)", length_mm),
            Lever(f"cost{at}", "Cost of one fish", None),
            Lever(f"most{at}", "Most a year, if limited", None),
        ]
        for at, (action, length_mm) in enumerate([*offered, *[("", None)] * SPANS["budget"]["more_rows"]], 1)
    ]

    def run(scenario: Scenario, values: Values, progress: Progress) -> xr.Dataset:
        if not scenario.settings.goals_in_run:
            raise InputError("The search needs a goal to aim at. Set one under Goals, among the levers.")
        options = [option for row in rows if (option := _option(row, values))]
        if not (options and (values["budget"] or 0) > 0):
            raise InputError("Choose at least one option, and give a budget above 0.")
        with tempfile.TemporaryDirectory() as folder:
            with (path := Path(folder, _OPTIONS_NAME)).open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([("action", "species", "length_mm", "cost", "most"), *options])
            asked = {name: values[name] for name in ("budget", "replicates")}
            result = plan(scenario, options=path, first_year=first, progress=progress, **asked)
        return result.assign_attrs(command=result.attrs["command"].replace(str(path), _OPTIONS_NAME))

    about = (
        f"Finds the mix of these options, in each year from {first}, that comes nearest to the goals. "
        "It takes the place of the stocking of the species that you choose. Give your own costs, in any "
        "currency. The search can take several minutes."
    )
    fields = [Lever("budget", "Budget a year", None)]
    return Study("budget", "What is the best use of a budget?", about, fields, run, rows)


def _option(row: list[Lever], values: Values) -> tuple[Any, ...]:
    """A line of the table that `plan` reads, or none."""
    chosen, length_mm, cost, most = (values[field.name] for field in row)
    action, _, species = chosen.partition(" ")
    slips = {
        "choose what to do, or empty its boxes": not chosen and (cost, most) != (None, None),
        "give the length of the fish": action == "stock" and (length_mm or 0) < 1,
        "a removal takes no length, so empty that box": action == "remove" and length_mm is not None,
        "give a cost above 0": chosen and (cost or 0) <= 0,
        "the most a year cannot be below 0": (most or 0) < 0,
    }
    if slip := next((words for words, made in slips.items() if made), None):
        raise InputError(f"{row[0].label}: {slip}.")
    return (action, species, length_mm, cost, most) if chosen else ()
