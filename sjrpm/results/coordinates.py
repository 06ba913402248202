"""The labels of a result's dimensions."""

from collections.abc import Container, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from sjrpm.config.schema.species import STAGES
from sjrpm.engine.model import Model
from sjrpm.engine.records import BUDGET_TERMS, CAUSES, WEEKS
from sjrpm.forcing.calendar import week_starts
from sjrpm.results.food_budget import INVERTEBRATES
from sjrpm.results.variables import COORDINATES

_TIME = {"standard_name": "time", "long_name": "last day of the week", "axis": "T"}


def coordinates(model: Model, used: Container[str]) -> xr.Coordinates:
    """For the dimensions that are `used`."""
    settings = model.scenario.settings
    species, reaches, years = settings.species_in_run, settings.reaches_in_run, settings.run.years
    labels: dict[str, Iterable[int | str]] = {
        "year": years,
        "reach": reaches,
        "species": species,
        "stage": STAGES,
        "age": range(int(model.layout.age_of.max()) + 1),
        "cause": CAUSES,
        "food": [*settings.resources, *species, "outside_prey"],
        "eater": [*species, INVERTEBRATES],
        "resource": settings.resources,
        "term": BUDGET_TERMS,
        "habitat": settings.habitats,
        "cohort": (cohort.label for cohort in model.cohorts),
        "goal": settings.goals_in_run,
    }
    indexes = {name: _index(name, tuple(own)) for name, own in labels.items() if name in used}
    variables = {name: _variable(index, {"long_name": COORDINATES[name]}) for name, index in indexes.items()}
    names = [settings.species[name].common_name for name in species]
    miles = [settings.reaches[str(reach)].length_miles for reach in reaches]
    variables["common_name"] = xr.Variable("species", names, {"long_name": "common name"})
    variables["reach_length"] = xr.Variable(
        "reach", miles, {"long_name": "length of the reach", "units": "mile"}
    )
    if "time" in used:
        indexes["time"] = _last_days(years)
        variables["time"] = _variable(indexes["time"], _TIME)
        weeks = np.tile(np.arange(1, WEEKS + 1, dtype=np.int32), len(years))
        variables["week"] = xr.Variable("time", weeks, {"long_name": "week of the year", "units": "1"})
    return xr.Coordinates(variables, indexes)


@lru_cache(maxsize=64)
def _index(name: str, labels: tuple[int | str, ...]) -> PandasIndex:
    """Results share their indexes, which cannot be changed and take as long to make as a small run."""
    values = np.array(labels, str if isinstance(labels[0], str) else np.int32)
    return PandasIndex(pd.Index(values), name, values.dtype)


@lru_cache(maxsize=8)
def _last_days(years: range) -> PandasIndex:
    days = week_starts(years[0], years[-1])[1:] - np.timedelta64(1, "D")
    return PandasIndex(pd.Index(days.astype("datetime64[s]")), "time")


def _variable(index: PandasIndex, attributes: dict[str, Any]) -> xr.Variable:
    (variable,) = index.create_variables().values()
    variable.attrs = attributes
    return variable
