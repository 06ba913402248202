"""Turn the kernel's arrays into a labelled dataset that says where its numbers came from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Detail, Model, Outcome
from sjrpm.engine.records import WEEKS, State
from sjrpm.engine.tally import Tally
from sjrpm.files.netcdf import FORMAT_VERSION
from sjrpm.results.coordinates import coordinates
from sjrpm.results.food_budget import food_budget
from sjrpm.results.forcing import forcing_variables
from sjrpm.results.goals import TERMS
from sjrpm.results.variables import TALLIED, Variables
from sjrpm.version import __version__


def result_attributes(scenario: Scenario, kind: str) -> dict[str, Any]:
    """What every result holds, whichever study made it."""
    return {
        "Conventions": "CF-1.11",
        "title": scenario.title,
        "source": f"sjrpm {__version__}, a population model of river fish",
        "history": f"{kind} of {scenario.name} by sjrpm {__version__}",
        "comment": "Fish and food are modelled. 'parameters' gives the provenance of every parameter.",
        "kind": kind,
        "sjrpm_version": __version__,
        "format_version": np.int32(FORMAT_VERSION),
        "seed": "none",
        **scenario.attributes,
    }


def tally_dataset(
    model: Model,
    tally: Tally,
    detail: Detail,
    kind: str,
    member_dims: Mapping[str, int],
    more: Variables | None = None,
) -> xr.Dataset:
    """The members, in C order, are spread over `member_dims`. The tally's arrays are taken over, not copied.

    At yearly detail, flows are the year's totals and stocks are the means of its weeks.
    """
    lead, shape = tuple(member_dims), tuple(member_dims.values())
    variables: Variables = {}
    for name, variable in TALLIED.items():
        if detail == "census" and name not in ("census", "census_wild"):
            continue
        values = getattr(tally, variable.field)
        dims = tuple(variable.dims.replace("time", "time" if detail == "weekly" else "year").split())
        attributes = {"units": variable.units, "long_name": variable.long_name}
        divisor = (1000 if variable.units == "kg" else 1) * (
            WEEKS if variable.is_stock and detail == "yearly" else 1
        )
        if divisor != 1:
            values /= divisor
        if "time" in dims:
            attributes["cell_methods"] = "time: point" if variable.is_stock else "time: sum"
        variables[name] = (lead + dims, values.reshape(shape + values.shape[1:]), attributes)
    final = _final_state(tally.final_state) if tally.final_number.size else {}
    for name, (dims, values, attributes) in (_catches(model, tally) | final).items():
        variables[name] = (lead + dims, values.reshape(shape + values.shape[1:]), attributes)
    for term, (name, meaning) in enumerate(TERMS.items() if len(model.layout.goals) else ()):
        values = tally.goals[..., term].swapaxes(1, 2)
        attributes = {"units": "1", "long_name": meaning}
        variables[name] = ((*lead, "goal", "year"), values.reshape(shape + values.shape[1:]), attributes)
    variables |= _goals(model.scenario) | (more or {})
    used = {dim for dims, *_ in variables.values() for dim in dims}
    return xr.Dataset(variables, coordinates(model, used), result_attributes(model.scenario, kind))


def run_dataset(model: Model, outcome: Outcome) -> xr.Dataset:
    """One run, week by week, with its forcing and the state from which another can go on."""
    more: Variables = {
        "feeding_level": (("cohort",), outcome.p[0], {"units": "1", "long_name": "fitted Wisconsin p"}),
        **forcing_variables(model),
        **food_budget(outcome.tally),
    }
    tally = outcome.tally.keeping("state", outcome.state)
    return tally_dataset(model, tally, "weekly", "run", {}, more)


def _goals(scenario: Scenario) -> Variables:
    goals = scenario.settings.goals_in_run.values()
    if not goals:
        return {}
    return {
        "goal_species": (("goal",), [goal.species for goal in goals], {"long_name": "species of the goal"}),
        "goal_stage": (("goal",), [goal.stage for goal in goals], {"long_name": "stage of the goal"}),
        "goal_number": (
            ("goal",),
            [goal.number for goal in goals],
            {"long_name": "fish needed", "units": "1"},
        ),
    }


def _catches(model: Model, tally: Tally) -> Variables:
    """By member, year, reach and species. Each is booked in the reach where it happened."""
    layout, settings = model.layout, model.scenario.settings
    shape = (len(settings.run.years), len(settings.reaches_in_run), len(settings.species_in_run))
    variables: Variables = {}
    for name, events, reach, fish, meaning in (
        ("removal_asked", layout.removal, "reach", tally.removal[..., 0], "fish to be removed"),
        ("removal_achieved", layout.removal, "reach", tally.removal[..., 1], "fish removed"),
        ("transfer_asked", layout.transfers, "reach", tally.transfers[..., 0], "fish to be moved"),
        ("transfer_caught", layout.transfers, "reach", tally.transfers[..., 1], "fish caught to be moved"),
        (
            "transfer_released",
            layout.transfers,
            "to_reach",
            tally.transfers[..., 2],
            "fish that arrived alive",
        ),
    ):
        if len(events):
            totals = np.zeros((len(fish), *shape))
            place: Any = (slice(None), events["step"] // WEEKS, events[reach], events["species"])
            np.add.at(totals, place, fish)
            variables[name] = (("year", "reach", "species"), totals, {"units": "1", "long_name": meaning})
    return variables


def _final_state(state: State) -> Variables:
    """By member. Another run can go on from it."""
    by_cohort, by_resource = ("reach", "cohort"), ("reach", "resource")
    return {
        "final_number": (by_cohort, state.number, {"units": "1", "long_name": "fish at the end"}),
        "final_stocked": (by_cohort, state.stocked, {"units": "1", "long_name": "stocked fish at the end"}),
        "final_biomass": (by_cohort, state.biomass_g, {"units": "g", "long_name": "biomass at the end"}),
        "final_resource": (
            by_resource,
            state.resource_g,
            {"units": "g", "long_name": "resources at the end"},
        ),
    }
