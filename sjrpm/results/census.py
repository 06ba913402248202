"""The yearly census as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from sjrpm.config.observation import age_span
from sjrpm.errors import InputError
from sjrpm.results.record import Record
from sjrpm.wording import STAGE_NAMES

_OWN_DIMS = ("year", "reach", "species", "stage", "age")


def census_table(
    result: xr.Dataset,
    name: str,
    *,
    by_reach: bool = False,
    by_age: bool = False,
    biomass: bool = False,
    by_origin: bool = False,
) -> pd.DataFrame:
    """`year, species, stage, abundance`, after any dimensions of a study. `name` is for messages."""
    if "census" not in result:
        raise InputError(f"{name} is the result of a {result.attrs['kind']} study, which keeps no census.")
    if (by_age or biomass) and "census_by_age" not in result:
        raise InputError(f"{name} keeps only the census by stage. Run the study again, keeping more detail.")
    columns = {"abundance": _by_age(result, "census_by_age") if by_age else result["census"]}
    if by_origin:
        if by_age or "census_wild" not in result:
            why = "only by stage. Leave out --by-age" if by_age else "in no census. Run it again"
            raise InputError(f"{name} tells wild fish from stocked {why}.")
        columns |= {"wild": result["census_wild"], "stocked": result["census"] - result["census_wild"]}
    if biomass:
        columns["biomass_kg"] = (_by_age if by_age else _by_stage)(result, "census_biomass")
    table = xr.Dataset(columns).reset_coords(drop=True)
    if not by_reach:
        table = table.sum("reach", skipna=False)
    dims = table["abundance"].dims
    order = [dim for dim in dims if dim not in _OWN_DIMS] + [dim for dim in _OWN_DIMS if dim in dims]
    frame = table.to_dataframe(order).reset_index()
    if by_age:
        oldest = frame["species"].map(_oldest(result).to_series())
        frame = frame[frame["age"] <= oldest].reset_index(drop=True)
    return frame


def census_of(result: xr.Dataset, species: str, stage: str) -> xr.DataArray:
    """By year and reach, for a stage, one age such as "age6", or an age and older such as "age2+"."""
    if stage in STAGE_NAMES:
        return result["census"].sel(species=species, stage=stage)
    return result["census_by_age"].sel(species=species).isel(age=age_span(stage)).sum("age")


def last_census(census: xr.DataArray) -> xr.DataArray:
    """In each member's own last year, which becomes the coordinate `year`."""
    reached = census.notnull() * xr.DataArray(np.arange(census.sizes["year"]), dims="year")
    return census.isel(year=reached.max("year"))


def _by_age(result: xr.Dataset, variable: str) -> xr.DataArray:
    """A sweep leaves a gap at the ages past a member's longest life span. There are no such fish."""
    return result[variable].fillna(0).where(result["census"].notnull().all("stage"))


def _oldest(result: xr.Dataset) -> xr.DataArray:
    """The scenario's oldest age, or that which fish reach in a member that lives longer."""
    alive = result["census_by_age"] > 0
    reached = (alive.any([dim for dim in alive.dims if dim not in ("species", "age")]) * result["age"]).max(
        "age"
    )
    species = Record(result).settings.species
    ages = [species[name].oldest_age if name in species else 0 for name in result["species"].to_numpy()]
    stated = reached.copy(data=ages)
    return stated.where(stated > reached, reached)


def _by_stage(result: xr.Dataset, variable: str) -> xr.DataArray:
    """Members of a sweep can differ in their adult age, so the census itself shows where each stage ends."""
    age, values = result["age"], _by_age(result, variable)
    younger = _by_age(result, "census_by_age").where(age > 0, 0).cumsum("age")
    juvenile = (age > 0) & (younger <= result["census"].sel(stage="juvenile", drop=True) * (1 + 1e-12))
    stages = (age == 0, juvenile, (age > 0) & ~juvenile)
    return xr.concat([(values * stage).sum("age", skipna=False) for stage in stages], result["stage"])
