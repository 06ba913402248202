"""One deterministic run."""

import os

import xarray as xr

from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.engine.model import Members, Model
from sjrpm.errors import ModelError, warn
from sjrpm.notices.actions import left_to_chance
from sjrpm.notices.notice import Notice, as_stored, notices_of
from sjrpm.notices.outcomes import false_recoveries, shortfalls
from sjrpm.results.coordinates import coordinates
from sjrpm.results.dataset import run_dataset, tally_dataset
from sjrpm.results.described import described
from sjrpm.results.record import Record
from sjrpm.studies.attributes import action_attributes
from sjrpm.studies.extrapolation import extrapolations, goal_counts
from sjrpm.studies.replacement import surveyed, wild_young

_DOUBTS = (shortfalls, false_recoveries)


def run(scenario: Scenario | str | os.PathLike[str]) -> xr.Dataset:
    """Run a scenario and return it week by week. Nothing is written."""
    model = surveyed(as_scenario(scenario))
    outcome = model.run(detail="weekly")
    if outcome.failures:
        raise ModelError(f"{model.scenario.name}: {outcome.failures[0]}")
    result = run_dataset(model, outcome)
    result.update(wild_young(model, outcome.tally))
    result.attrs |= action_attributes(model.scenario)
    result.attrs["notices"] = as_stored(extrapolations(model, counts=goal_counts(outcome.tally)))
    for doubt in (*left_to_chance(model.scenario), *notices_of(Record(result), _DOUBTS)):
        warn(str(doubt))
    return result


def warnings_of_a_run(model: Model, members: Members | None = None) -> list[Notice]:
    """What `run` would find to warn of, for a study that keeps too little of its members to see it."""
    outcome = model.run(members, "weekly")
    if outcome.failures:
        return []  # the study names its own failures
    return notices_of(Record(tally_dataset(model, outcome.tally, "weekly", "run", {})), _DOUBTS)


def plain_census(model: Model) -> xr.Dataset:
    """For a study with chance, which keeps no ages, to set beside counts of some ages.

    A run that goes on from replicates has no course without chance.
    """
    earlier = model.scenario.earlier_state
    if earlier and earlier.replicates:
        return xr.Dataset()
    by_age = model.run(detail="yearly").tally.census_by_age[0].sum(axis=1)
    census = described("year species age", by_age, "river-wide census of the run without chance")
    labels = coordinates(model, ("year", "species", "age"))
    return xr.Dataset({"plain_census": census}, labels).reset_coords(drop=True)
