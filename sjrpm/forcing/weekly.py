"""The weekly forcing file: a row for each year, week and reach."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import InputError
from sjrpm.files.bundled import bundled_folder
from sjrpm.files.options import FILE_DECIDES, ReadOptions
from sjrpm.files.table import Table, read_table
from sjrpm.forcing.calendar import WEEKS

RecordName = Literal["san-juan", "san-juan-2"]
RECORDS: dict[RecordName, str] = {"san-juan": "san_juan_weekly.csv", "san-juan-2": "san_juan_2_weekly.csv"}
FIRST_RECORD: RecordName = "san-juan"

VARIABLES = ("discharge_cfs", "temperature_c", "turbidity_ntu")
ORIGINS = ("observed", "modelled", "filled")
OBSERVED, MODELLED, FILLED = range(len(ORIGINS))

# No river is outside these, so a value that is must be a code for missing data or be in another unit.
LIMITS = {
    "discharge_cfs": (0.0, 2e7),
    "temperature_c": (-2.0, 45.0),
    "turbidity_ntu": (0.0, 5e5),
    "sediment_mg_l": (0.0, 2e6),
}
FIRST_YEAR, LAST_YEAR = 1800, 3099
LAST_REACH = 9999

_KEYS = ("year", "week", "reach")
_ORIGIN_COLUMNS = {variable: f"{variable.partition('_')[0]}_origin" for variable in VARIABLES}
_SPELLINGS = {name: index for index, name in enumerate(ORIGINS)} | {"modeled": MODELLED}
_MOST_CELLS = 10_000_000
_DECIMALS = 2


@dataclass(frozen=True)
class WeeklyForcing:
    """Weekly means by variable, as [year, week, reach], over consecutive years and ascending reaches.

    A value is NaN where there is none. An origin is an index into ORIGINS, and means nothing beside a NaN.
    """

    years: NDArray[np.int64]
    reaches: NDArray[np.int64]
    values: dict[str, NDArray[np.float64]]
    origins: dict[str, NDArray[np.int8]]

    @classmethod
    def blank(cls, first_year: int, last_year: int, reaches: NDArray[np.int64]) -> "WeeklyForcing":
        """Forcing with no values yet."""
        shape = (last_year - first_year + 1, WEEKS, len(reaches))
        return cls(
            np.arange(first_year, last_year + 1, dtype=np.int64),
            reaches,
            {variable: np.full(shape, np.nan) for variable in VARIABLES},
            {variable: np.zeros(shape, np.int8) for variable in VARIABLES},
        )

    @property
    def variables(self) -> list[str]:
        """Those that it has. The others are NaN throughout."""
        return [variable for variable in VARIABLES if not np.isnan(self.values[variable]).all()]

    @property
    def lacking(self) -> list[str]:
        return [variable for variable in VARIABLES if variable not in self.variables]

    def resized(self, first_year: int, last_year: int, reaches: NDArray[np.int64]) -> "WeeklyForcing":
        """A copy over other years, and over reaches that include its own."""
        copy = self.blank(first_year, last_year, reaches)
        kept = np.isin(self.years, copy.years)
        cells = np.ix_(self.years[kept] - first_year, np.arange(WEEKS), reaches.searchsorted(self.reaches))
        for variable in VARIABLES:
            copy.values[variable][cells] = self.values[variable][kept]
            copy.origins[variable][cells] = self.origins[variable][kept]
        return copy


def bundled_path(record: RecordName = FIRST_RECORD) -> Path:
    """A San Juan forcing that comes with the package."""
    return bundled_folder("forcing_data") / RECORDS[record]


def read_weekly(path: Path, options: ReadOptions = FILE_DECIDES) -> WeeklyForcing:
    """Read a weekly file. A variable with no column is NaN, and one with no origin counts as observed."""
    if path in map(bundled_path, RECORDS) and (forcing := _read_as_written(path)):
        return forcing
    table = read_table(path, expect=(*_KEYS, *VARIABLES), options=options)
    if not any(map(table.has, _KEYS)):
        raise InputError(
            f"{path} is not weekly forcing, which has the columns {', '.join((*_KEYS, *VARIABLES))}. "
            "`sjrpm forcing build` makes such a file from gage and logger records."
        )
    table.refuse_unknown((*_KEYS, *VARIABLES, *_ORIGIN_COLUMNS.values()))
    table.require(*_KEYS, VARIABLES)
    years = table.integers("year", low=FIRST_YEAR, high=LAST_YEAR)
    weeks = table.integers("week", low=1, high=WEEKS)
    reaches, reach_index = np.unique(table.integers("reach", low=1, high=LAST_REACH), return_inverse=True)
    first, last = int(years.min()), int(years.max())
    if (last - first + 1) * WEEKS * len(reaches) > _MOST_CELLS:
        raise InputError(f"{path} spans {first}-{last} in {len(reaches)} reaches, which is too many to hold.")
    forcing = WeeklyForcing.blank(first, last, reaches)
    cells = ((years - first) * WEEKS + weeks - 1) * len(reaches) + reach_index
    _refuse_repeats(table, cells)
    for variable in filter(table.has, VARIABLES):
        low, high = LIMITS[variable]
        forcing.values[variable].flat[cells] = table.numbers(variable, low=low, high=high)
        if table.has(_ORIGIN_COLUMNS[variable]):
            forcing.origins[variable].flat[cells] = table.choices(_ORIGIN_COLUMNS[variable], _SPELLINGS)
    options.warn_of_idle(path)
    return forcing


def weekly_frame(forcing: WeeklyForcing) -> pd.DataFrame:
    """The rows of a weekly file: those that have each of its variables."""
    keys = np.meshgrid(forcing.years, np.arange(1, WEEKS + 1), forcing.reaches, indexing="ij")
    columns: dict[str, NDArray[np.generic]] = {
        name: key.ravel() for name, key in zip(_KEYS, keys, strict=True)
    }
    held = forcing.variables
    # Adding zero turns -0.0 into 0.0.
    columns |= {name: forcing.values[name].ravel().round(_DECIMALS) + 0.0 for name in held}
    columns |= {_ORIGIN_COLUMNS[name]: np.array(ORIGINS)[forcing.origins[name].ravel()] for name in held}
    return pd.DataFrame(columns).dropna()


def _read_as_written(path: Path) -> WeeklyForcing | None:
    """A whole file just as `weekly_frame` gives it, or None. Every run reads a bundled one."""
    try:
        frame = pd.read_csv(path, encoding="utf-8")
        forcing = WeeklyForcing.blank(frame["year"].min(), frame["year"].max(), np.unique(frame["reach"]))
        for variable, column in _ORIGIN_COLUMNS.items():
            values, origins = forcing.values[variable], forcing.origins[variable]
            values[:] = np.clip(frame[variable].to_numpy(), *LIMITS[variable]).reshape(values.shape)
            origins[:] = pd.Index(ORIGINS).get_indexer(pd.Index(frame[column])).reshape(origins.shape)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return forcing if weekly_frame(forcing).equals(frame) else None


def _refuse_repeats(table: Table, cells: NDArray[np.int64]) -> None:
    repeated = pd.Index(cells).duplicated()
    if repeated.any():
        row = int(repeated.argmax())
        earlier = table.place(int((cells == cells[row]).argmax())).rpartition(", ")[2]
        raise InputError(f"{table.place(row)} has the same year, week and reach as {earlier}. Delete one.")
