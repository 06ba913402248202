"""Records from a table of dates and values, with a column for each series or a row for each value."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import InputError, suggest
from sjrpm.files.grid import Grid, is_value, label_key, name_key, shorten
from sjrpm.files.lines import only_data, warn_of_passed, with_units_in_names
from sjrpm.files.numbers import marks_shown
from sjrpm.files.options import ReadOptions, option_hint
from sjrpm.files.shapes import as_told
from sjrpm.files.table import Table
from sjrpm.forcing import usgs
from sjrpm.forcing.flags import flagged, flags_of, is_flag
from sjrpm.forcing.moments import read_moments, with_one_date_column
from sjrpm.forcing.preamble import with_preamble
from sjrpm.forcing.series import (
    MISSING_NUMBERS,
    MOST_SERIES,
    GageSeries,
    Meaning,
    described,
    meaning_of,
    usgs_meaning,
)
from sjrpm.forcing.units import words_of

EXPECTED = ("date", "datetime", "time", "timestamp", "agency_cd", "site_no", "site", "value")

# For each thing that a row can say of its value, the names of such a column, in order of preference.
_ROLES = {
    "site": "site_no monitoring_location_id site site_id station station_id site_name gage reach location",
    "series": "time_series_id",
    "code": "parameter_code parameter_cd parm_cd",
    "statistic_code": "statistic_id stat_cd",
    "variable": "variable variable_name characteristic_name sensor_type",
    "parameter": "parameter parameter_name",
    "statistic": "statistic aggregation",
    "step": "timestep",
    "unit": "unit_of_measure unit units unit_name result_unit",
    "value": "value result data_value result_value reading",
}
_NAMEABLE = ("date", "time", "site", "variable", "unit", "value")
_MISSING = (*usgs.NO_VALUE, *usgs.NO_FLOW, *map(str, MISSING_NUMBERS), "-", "---")
_EVENT = re.compile(r"[^\W\d]{2,}\W+[^\W\d]{2,}.*")


def table_records(path: Path, grid: Grid, options: ReadOptions) -> list[GageSeries]:
    """Every series in the table. Its dates and values are read only when a record is loaded."""
    if usgs.is_rdb(grid):
        usgs.refuse_shifted_columns(grid)
        grid = grid.take(slice(1, None))
    usgs.warn_of_full_page(grid)
    grid = _without_events(only_data(with_units_in_names(grid)))
    if not len(grid.lines):
        return []
    warn_of_passed(replace(grid, unit_rows=0))
    passed = len(grid.preamble) + grid.unit_rows + len(grid.passed)
    grid = _as_told(_with_clear_names(path, grid, options), options)
    grid, date_column = with_one_date_column(grid, options)
    table = Table(path, grid, options)
    roles = _roles(grid, [name for name, _ in options.columns if name in _ROLES])
    taken = {date_column, "", "#", *roles.values()}
    flags = [
        name
        for name, cells in zip(grid.names, grid.columns, strict=True)
        if name not in taken and is_flag(name, cells)
    ]
    # In a long table the rows say what their values are. In a wide one, the headings do.
    long_column = roles.pop("value", None)
    wide = [name for name in dict.fromkeys(grid.names) if name not in taken and name not in flags]
    meanings = {} if long_column else _wide_meanings(wide, grid.preamble)
    read = _column_reader(table, grid, options, date_column)

    def load(column: str, meaning: Meaning, rows: NDArray[np.intp] | slice) -> "pd.Series[float]":
        is_alone = sum(bool(each.variable or each.is_unsaid) for each in meanings.values()) < 2
        own_flags = flags_of(column, grid.names, flags, is_alone)
        return read(column, meaning, rows, own_flags)

    records = []
    for labels, rows in _groups(grid, roles):
        site = _site(labels.get("site", ""), roles.get("site"), table)
        found = [(long_column, *_long_series(labels))] if long_column else []
        found += [(name, name, _in_unit(name, meaning, labels)) for name, meaning in meanings.items()]
        for column, name, meaning in found:
            records.append(GageSeries(site, name, meaning, partial(load, column, meaning, rows), passed))
    return records


def _with_clear_names(path: Path, grid: Grid, options: ReadOptions) -> Grid:
    """The names as they were meant. Several columns may be called "flag", so those are told apart."""
    names = Table(path, grid, options).columns
    repeats = [names[:at].count(name) * is_flag(name, grid.columns[at]) for at, name in enumerate(names)]
    return replace(grid, names=[name + "'" * count for name, count in zip(names, repeats, strict=True)])


def _as_told(grid: Grid, options: ReadOptions) -> Grid:
    """The user may say which column is which, but may not hide what a heading says that it holds."""
    for name, _ in options.columns:
        if name not in _NAMEABLE:
            raise InputError(
                f"{grid.source}: in 'columns', '{name}' is not known. {suggest(name, _NAMEABLE)}"
            )
    named = as_told(grid, options)
    if "value" in dict(options.columns):
        heading = grid.names[named.names.index("value")]
        if (said := meaning_of(heading)).variable or said.unit or said.other:
            raise InputError(
                f"{grid.source}: '{heading}' says what it holds, so it cannot be renamed. "
                f"Choose it with {option_hint('column', 'NAME')}."
            )
    return named


def _roles(grid: Grid, told: Sequence[str]) -> dict[str, str]:
    """The columns that describe a row's value. Only a long table has a "value" among them."""
    headings = {name_key(name): name for name in grid.names}
    found = {
        role: present[0]
        for role, names in _ROLES.items()
        if (present := [headings[key] for name in names.split() if (key := name_key(name)) in headings])
    }
    found |= {role: role for role in told}
    if "value" in found and found.keys() - {"value", "site", "step"}:
        return found
    # A wide table may still give the unit of its one variable in a column.
    is_single = sum(bool((each := meaning_of(name)).variable or each.other) for name in grid.names) == 1
    kept = ("site", "unit") if is_single else ("site",)
    for role in set(told).difference(kept, ["value"]):
        raise InputError(f"{grid.source}: a column '{role}' needs a column 'value'. Name that one too.")
    return {role: name for role, name in found.items() if role in kept}


def _wide_meanings(names: Sequence[str], preamble: Sequence[str]) -> dict[str, Meaning]:
    meanings = {name: meaning_of(name) for name in names}
    if any(re.search(r"\b(o?do|oxygen)\b", words_of(name)) for name in names):
        # Oxygen loggers give each reading a score of its quality, and call it Q.
        meanings |= {name: Meaning(other="a score of quality") for name in names if words_of(name) == "q"}
    return with_preamble(meanings, preamble)


def _in_unit(name: str, meaning: Meaning, labels: dict[str, str]) -> Meaning:
    stated = labels.get("unit") and meaning.variable and not meaning.unit
    return described(name, labels["unit"]) if stated else meaning


def _without_events(grid: Grid) -> Grid:
    """Pass over a row that has a phrase, such as "Power loss", in place of its readings."""
    readings = [at for at, name in enumerate(grid.names) if meaning_of(name).variable]
    readings = [at for at in readings if not is_flag(grid.names[at], grid.columns[at])]
    events = {}
    for at in readings:
        for row in np.flatnonzero(grid.columns[at] >= "A").tolist():
            cell = grid.columns[at][row]
            if _EVENT.fullmatch(cell) and not any(is_value(grid.columns[each][row]) for each in readings):
                events[row] = int(grid.lines[row]), f"'{shorten(cell)}'"
    if not events or 2 * len(events) > len(grid.lines):
        return grid
    kept = np.delete(np.arange(len(grid.lines)), list(events))
    return replace(grid.take(kept), passed=sorted([*grid.passed, *events.values()]))


def _groups(grid: Grid, keys: dict[str, str]) -> Iterator[tuple[dict[str, str], NDArray[np.intp] | slice]]:
    """Each distinct set of labels in those columns, by their roles, with its rows."""
    if not keys:
        yield {}, slice(None)
        return
    columns = [grid.columns[grid.names.index(name)] for name in keys.values()]
    group = np.zeros(len(grid.lines), dtype=np.intp)
    for column in columns:
        codes, distinct = pd.factorize(column.astype(object))
        # Labels that differ only in case, spacing or the coding of an accent are one label.
        folded = [label_key(unicodedata.normalize("NFC", label)) for label in distinct]
        codes = pd.factorize(np.array(folded, dtype=object))[0][codes]
        group = pd.factorize(group * len(distinct) + codes)[0]
    if group.max() >= MOST_SERIES:
        raise InputError(f"{grid.source} has more than {MOST_SERIES:,} series. Extract the ones you need.")
    for rows in np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1]):
        yield {key: column[rows[0]] for key, column in zip(keys, columns, strict=True)}, rows


def _site(label: str, column: str | None, table: Table) -> str:
    """The row's site; failing that a logger's plot title, and then the file's name."""
    if label and name_key(column or "") in ("siteno", "monitoringlocationid"):
        number = label.removeprefix("USGS-")
        return number.zfill(8) if number.isdigit() else number  # Spreadsheets drop the leading zero.
    title = re.search(r'plot title: *([^"\n]*[^"\s,;|])', "\n".join(table.preamble), re.IGNORECASE)
    return re.sub(r"^'(?=[-=+@])", "", label) or (title[1] if title else table.path.stem)


def _long_series(labels: dict[str, str]) -> tuple[str, Meaning]:
    """The name and meaning of a series that is described in its rows."""
    unit, statistic = labels.get("unit", ""), labels.get("statistic", "")
    if code := labels.get("code"):
        codes = [code.zfill(5), labels.get("statistic_code", "").zfill(5)]
        name = "_".join(filter(None, [labels.get("series"), *codes]))
        return name, usgs_meaning(codes[0], codes[1], unit)
    parameter = " ".join(filter(None, [labels.get("variable"), labels.get("parameter")]))
    name = " ".join(filter(None, [parameter, statistic, unit and f"({unit})"])) or "value"
    return name, described(parameter or "value", unit, statistic, labels.get("step", ""))


def _has_marks(grid: Grid, at: int) -> bool:
    """Whether a column may show which decimal mark the file uses."""
    return bool(marks_shown(cell for cell in grid.columns[at][:1000].tolist() if "," in cell or "." in cell))


def _column_reader(
    table: Table, grid: Grid, options: ReadOptions, date_column: str
) -> Callable[[str, Meaning, NDArray[np.intp] | slice, list[str]], "pd.Series[float]"]:
    """Reads a series by time. The dates are read once, however many series share them."""
    moments = cache(lambda: read_moments(table, grid, date_column))
    marked = cache(lambda: [at for at in range(len(grid.names)) if _has_marks(grid, at)])

    def read(
        column: str, meaning: Meaning, rows: NDArray[np.intp] | slice, flags: list[str]
    ) -> "pd.Series[float]":
        # Columns that hold only labels are left behind, since a long record is slow to copy.
        kept = [at for at, name in enumerate(grid.names) if name in (column, *flags) or at in marked()]
        part = replace(grid, names=[grid.names[at] for at in kept], columns=[grid.columns[at] for at in kept])
        dates, part = moments()[rows], part.take(rows)
        cells, settled = part.columns[part.names.index(column)], options
        if options.decimal is None and meaning.variable == "temperature_c":
            # No temperature is in the thousands, so 19,282 is not in doubt.
            settled = replace(
                options, decimal="comma" if (np.strings.find(cells, ",") >= 0).any() else "point"
            )
        source, words = Table(table.path, part, settled), set(cells[cells >= "A"].tolist())
        missing = (*_MISSING, *usgs.codes_among(words, grid))
        values = source.numbers(column, allow_empty=True, missing=missing)
        may_be_flow = meaning.variable in (None, "discharge_cfs")
        for word in words if may_be_flow else ():
            if word.lower() in map(str.lower, usgs.NO_FLOW):
                values[cells == word] = 0.0
        for flag in flags:
            place = f"{grid.source}, '{column}'"
            values = flagged(values, flag, part.columns[part.names.index(flag)], place, may_be_flow)
        undated = np.isnat(dates) & ~np.isnan(values)
        if undated.any():
            raise source.error(int(undated.argmax()), date_column, "a value has no date. Add one.")
        return pd.Series(values, pd.DatetimeIndex(dates))

    return read
