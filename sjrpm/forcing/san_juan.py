"""Make the bundled forcing from the USGS records and the constants in forcing_data/san_juan.toml."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, NonNegativeInt, model_validator

from sjrpm.errors import InputError
from sjrpm.files.options import ReadOptions
from sjrpm.files.toml import read_toml
from sjrpm.files.validation import Strict, validate
from sjrpm.forcing import temperature
from sjrpm.forcing.calendar import days_of, weekly_means
from sjrpm.forcing.daily import whole_days
from sjrpm.forcing.gaps import bridge, fill_from_neighbour, find_gaps
from sjrpm.forcing.selection import Selection
from sjrpm.forcing.temperature import LowerGage
from sjrpm.forcing.turbidity import TurbidityModel, daily_turbidity
from sjrpm.forcing.weekly import (
    FILLED,
    FIRST_RECORD,
    FIRST_YEAR,
    LAST_YEAR,
    MODELLED,
    OBSERVED,
    RecordName,
    WeeklyForcing,
)


class Discharge(Strict):
    short_gap_days: NonNegativeInt
    neighbour: str
    neighbour_reach: int = 4  # for a user's copy of the constants that lacks it


class ReachRecipe(Strict):
    number: int = Field(ge=1)
    gage: str
    river_mile: float
    turbidity_factor: NonNegativeFloat
    tributaries: list[str]


class Constants(Strict):
    first_year: int = Field(ge=FIRST_YEAR, le=LAST_YEAR)
    last_year: int = Field(ge=FIRST_YEAR, le=LAST_YEAR)
    discharge: Discharge
    temperature: temperature.TemperatureModel
    lower_temperature: LowerGage | None = None
    turbidity: TurbidityModel
    reach: list[ReachRecipe] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.first_year > self.last_year:
            raise ValueError("first_year is after last_year.")
        if len({reach.number for reach in self.reach}) < len(self.reach):
            raise ValueError("two reaches have the same number.")
        if any(reach.river_mile > self.temperature.river_mile for reach in self.reach):
            raise ValueError("a reach's river_mile is upstream of the temperature gage.")
        if lower := self.lower_temperature:
            if lower.river_mile >= self.temperature.river_mile:
                raise ValueError("lower_temperature.river_mile must be less than temperature.river_mile.")
            if lower.reach not in (reach.number for reach in self.reach):
                raise ValueError("lower_temperature.reach is not the number of a reach.")
        return self


def read_constants(path: Path, record: RecordName = FIRST_RECORD) -> Constants:
    """Read what that record needs of a file like forcing_data/san_juan.toml."""
    constants = validate(Constants, read_toml(path), lambda _: str(path))
    if record == FIRST_RECORD:
        return constants.model_copy(update={"lower_temperature": None})
    if not constants.lower_temperature:
        raise InputError(f"{path}: {record} needs [lower_temperature]. Copy it from the bundled constants.")
    return constants


def make_san_juan(folder: Path, constants: Constants) -> WeeklyForcing:
    """Weekly forcing from the daily records in `folder`. Everything is worked out by day, then averaged."""
    years = constants.first_year, constants.last_year
    recorded, discharge = _discharge(folder, constants)
    celsius, measured_c = _temperatures(folder, discharge, constants)
    reaches = sorted(constants.reach, key=lambda reach: reach.number)
    forcing = WeeklyForcing.blank(*years, np.array([reach.number for reach in reaches]))
    for index, reach in enumerate(reaches):
        tributaries = {gage: discharge[gage] for gage in reach.tributaries}
        daily = daily_in_reach(reach, discharge[reach.gage], celsius[reach.number], tributaries, constants)
        for variable, values in daily.items():
            forcing.values[variable][..., index] = weekly_means(values, *years)
            forcing.origins[variable][..., index] = MODELLED
        has_gap = np.isnan(weekly_means(recorded[reach.gage], *years))
        forcing.origins["discharge_cfs"][..., index] = np.where(has_gap, FILLED, OBSERVED)
        if reach.number in measured_c:
            seen = weekly_means(measured_c[reach.number].notna(), *years)
            origins = np.select([seen == 1, seen > 0], [OBSERVED, FILLED], MODELLED)
            forcing.origins["temperature_c"][..., index] = origins
    return forcing


def _temperatures(
    folder: Path, discharge: pd.DataFrame, constants: Constants
) -> tuple[dict[int, NDArray[np.float64]], dict[int, "pd.Series[float]"]]:
    """Each reach's temperature by day, and the record of any reach that takes one as it is."""
    model, lower = constants.temperature, constants.lower_temperature
    upper_c = _measured_c(folder, model.gage, discharge.index)
    at_gage_c = temperature.at_gage(upper_c, discharge[model.gage], model)
    if not lower:
        return {
            reach.number: temperature.downstream(at_gage_c, discharge[reach.gage], reach.river_mile, model)
            for reach in constants.reach
        }, {}
    lower_c = _measured_c(folder, lower.file, discharge.index)
    flows = {reach.number: discharge[reach.gage] for reach in constants.reach}
    fit = temperature.gage_fit(lower_c, flows[lower.reach], model)
    usual_c = {number: temperature.gage_terms(flow, model) @ fit for number, flow in flows.items()}
    above, below = temperature.weather(
        upper_c - at_gage_c, lower_c - usual_c[lower.reach], constants.discharge.short_gap_days
    )
    return {
        reach.number: temperature.between(
            at_gage_c + above,
            usual_c[reach.number] + below,
            temperature.lower_share(reach.number, reach.river_mile, model, lower),
        )
        for reach in constants.reach
    }, {lower.reach: lower_c}


def _measured_c(folder: Path, gage: str, days: "pd.Index[Any]") -> "pd.Series[float]":
    record = _record(folder / "temperature", gage, "temperature_c", "C")
    if pd.DatetimeIndex(record.index.intersection(days)).month.nunique() < 12:
        raise InputError(
            f"{folder}: the temperature fit needs every month of the year between first_year and last_year, "
            f"and gage {gage} has {record.index[0]:%Y-%m} to {record.index[-1]:%Y-%m}."
        )
    return record.reindex(days)


def daily_in_reach(
    reach: ReachRecipe,
    flow: "pd.Series[float]",
    temperature_c: NDArray[np.float64],
    tributaries: Mapping[str, "pd.Series[float]"],
    constants: Constants,
) -> dict[str, NDArray[np.float64]]:
    """Each variable by day, from the reach's discharge and from those of its tributaries that are known."""
    upstream = [tributaries[gage] for gage in reach.tributaries if gage in tributaries]
    return {
        "discharge_cfs": np.asarray(flow, np.float64),
        "temperature_c": temperature_c,
        "turbidity_ntu": reach.turbidity_factor * daily_turbidity(flow, upstream, constants.turbidity),
    }


def _discharge(folder: Path, constants: Constants) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A column for each gage, as recorded and with its gaps filled."""
    rules = constants.discharge
    main_stem = {constants.temperature.gage, rules.neighbour, *(reach.gage for reach in constants.reach)}
    gages = sorted(main_stem.union(*(reach.tributaries for reach in constants.reach)))
    days = pd.DatetimeIndex(days_of(constants.first_year, constants.last_year))
    recorded = pd.DataFrame(
        {gage: _record(folder / "discharge", gage, "discharge_cfs", "cfs").reindex(days) for gage in gages}
    )
    filled = pd.DataFrame({gage: bridge(recorded[gage], rules.short_gap_days) for gage in gages})
    for gage in gages:
        if gage in main_stem:
            filled[gage] = fill_from_neighbour(filled[gage], filled[rules.neighbour])
        if gaps := find_gaps(filled[gage]):
            raise InputError(
                f"{folder}: gage {gage} has no discharge from {gaps[0].first:%Y-%m-%d} to "
                f"{gaps[0].last:%Y-%m-%d}, and no neighbour can stand in. Ask for fewer years."
            )
    return recorded, filled


def _record(folder: Path, gage: str, variable: str, unit: str) -> "pd.Series[float]":
    paths = sorted(folder.glob(f"{gage}*"))
    if len(paths) != 1:
        raise InputError(f"{folder} must hold one file whose name starts with {gage}, and has {len(paths)}.")
    return whole_days(paths[0], Selection(units=(unit,), variable=variable), ReadOptions())
