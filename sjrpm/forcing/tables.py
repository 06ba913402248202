"""Records from a table of dates and values, with a column for each series or a row for each value."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import InputError, suggest
from sjrpm.files.columns import folded
from sjrpm.files.grid import EMPTY, Grid, is_value
from sjrpm.files.lines import only_data, warn_of_passed, with_units_in_names
from sjrpm.files.numbers import marks_shown
from sjrpm.files.options import ReadOptions, option_hint
from sjrpm.files.shapes import as_told
from sjrpm.files.table import Table
from sjrpm.forcing import usgs
from sjrpm.forcing.flags import flagged, flags_of, is_flag
from sjrpm.forcing.moments import read_moments, with_one_date_column
from sjrpm.forcing.preamble import with_preamble
from sjrpm.forcing.roles import Roles, find_roles, groups
from sjrpm.forcing.series import (
    MISSING_NUMBERS,
    GageSeries,
    Layout,
    Meaning,
    described,
    meaning_of,
    usgs_meaning,
)
from sjrpm.forcing.sources import Source, rows_fitting, source_of
from sjrpm.forcing.units import words_of

EXPECTED = ("date", "datetime", "time", "timestamp", "agency_cd", "site_no", "site", "value")

_NAMEABLE = ("date", "time", "site", "variable", "unit", "value")
_QUALIFIERS = ("variable", "parameter", "statistic")
_MISSING = (*usgs.NO_VALUE, *usgs.NO_FLOW, *map(str, MISSING_NUMBERS), "-", "---")
_EVENT = re.compile(r"[^\W\d]{2,}\W+[^\W\d]{2,}.*")


def table_records(path: Path, grid: Grid, options: ReadOptions) -> list[GageSeries]:
    """Every series in the table. Its dates and values are read only when a record is loaded."""
    if usgs.is_rdb(grid):
        usgs.refuse_shifted_columns(grid)
        grid = grid.take(slice(1, None))
    usgs.warn_of_full_page(grid)
    source = source_of(grid)
    grid = only_data(with_units_in_names(grid))
    if not source.name:
        grid = _without_events(grid)
    warn_of_passed(replace(grid, unit_rows=0))
    grid, layout = _rows_in_use(grid, source)
    if not len(grid.lines):
        return []
    grid = _as_told(_with_clear_names(path, grid, options), options)
    grid, date_column = with_one_date_column(grid, options, source)
    options = replace(options, date_order=options.date_order or source.date_order)
    table = Table(path, grid, options)
    roles = find_roles(grid, date_column, source, options)
    layout = layout._replace(remarks=(*layout.remarks, *roles.guesses))
    free = [name for name in dict.fromkeys(grid.names) if name not in {date_column, "", "#", *roles.taken}]
    flags = [name for name in free if is_flag(name, grid.columns[grid.names.index(name)])]
    # In a long table the rows say what their values are. In a wide one, the headings do.
    notes = [*grid.preamble, *(words for _, words in grid.passed)]
    meanings = {} if roles.value else _wide_meanings([name for name in free if name not in flags], notes)
    is_alone = sum(bool(each.variable or each.is_unsaid) for each in meanings.values()) < 2
    grid = _with_units_throughout(grid, set(roles.units.values()))
    read = _column_reader(table, grid, options, date_column)

    def load(column: str, meaning: Meaning, rows: NDArray[np.intp] | slice) -> "pd.Series[float]":
        own_flags = source.headings("flag", flags) or flags_of(column, grid.names, flags, is_alone)
        values = read(column, meaning, rows, own_flags)
        return values.groupby(level=0).mean() if source.is_of_samples else values

    records = []
    for cells, rows in groups(grid, [*roles.labels.values(), *roles.parts, *roles.units.values()]):
        labels = {role: cells[name] for role, name in roles.labels.items()}
        found = [(roles.value, *_long_series(labels, roles, source))] if roles.value else []
        for name, meaning in meanings.items():
            found.append(
                (name, *_wide_series(name, meaning, labels, cells.get(roles.units.get(name, ""), "")))
            )
        site = _site(cells, roles, table)
        for column, name, meaning in found:
            records.append(GageSeries(site, name, meaning, partial(load, column, meaning, rows), layout))
    return records


def _rows_in_use(grid: Grid, source: Source) -> tuple[Grid, Layout]:
    """The table without the rows that are marked as not of the river, and what there is to say of it."""
    remarks = []
    if source.is_of_samples:
        remarks.append("Its values are single samples, which are not the means of their days")
    if (unused := rows_fitting(grid, source.left_out)).any():
        remarks.append(f"Rows that are blanks or not of water are left out: {unused.sum():,}")
        grid = grid.take(np.flatnonzero(~unused))
    passed = len(grid.preamble) + grid.unit_rows + len(grid.passed)
    return grid, Layout(source.name, passed, tuple(remarks), bool(rows_fitting(grid, source.modelled).any()))


def _with_units_throughout(grid: Grid, names: set[str]) -> Grid:
    """A column that gives one unit, but not in every row, gives it for all."""
    columns = list(grid.columns)
    for at in map(grid.names.index, names):
        if len(given := {cell for cell in set(columns[at].tolist()) if cell.lower() not in EMPTY}) == 1:
            columns[at] = np.full_like(columns[at], given.pop())
    return replace(grid, columns=columns)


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


def _wide_meanings(names: Sequence[str], preamble: Sequence[str]) -> dict[str, Meaning]:
    meanings = {name: meaning_of(name) for name in names}
    if any(re.search(r"\b(o?do|oxygen)\b", words_of(name)) for name in names):
        # Oxygen loggers give each reading a score of its quality, and call it Q.
        meanings |= {name: Meaning(other="a score of quality") for name in names if words_of(name) == "q"}
    return with_preamble(meanings, preamble)


def _wide_series(name: str, meaning: Meaning, labels: dict[str, str], unit: str) -> tuple[str, Meaning]:
    """The name and meaning of a column, in the rows that have these labels and this unit."""
    if meaning.other:
        return name, meaning
    if unit.lower() not in EMPTY:
        stated = described(name if meaning.variable else "value", unit)
        if meaning.unit and meaning.unit != described("value", unit).unit:
            return name, Meaning(other=f"in {meaning.unit.name} by its heading, but in {unit} by its rows")
        if not meaning.unit:
            # A column with a strange name is read only when it is asked for, and then in this unit.
            is_read = meaning.variable or meaning.is_unsaid
            meaning = stated._replace(variable=stated.variable if is_read else None, sensor=meaning.sensor)
    if not (meaning.variable and (label := " ".join(labels.get(role, "") for role in _QUALIFIERS).strip())):
        return name, meaning
    said = meaning_of(label)
    if said.other or said.variable not in (None, meaning.variable):
        meaning = meaning._replace(variable=None, other=said.other or f"called {label} in its rows")
    statistic = meaning.statistic if said.statistic == "mean" else said.statistic
    return f"{name}, {label}", meaning._replace(statistic=statistic, sensor=meaning.sensor + said.sensor)


def _without_events(grid: Grid) -> Grid:
    """Pass over a row that has a phrase, such as "Power loss", in place of its readings."""
    readings = [at for at, name in enumerate(grid.names) if meaning_of(name).variable]
    readings = [at for at in readings if not is_flag(grid.names[at], grid.columns[at])]
    events = {}
    for at in readings:
        for row in np.flatnonzero(grid.columns[at] >= "A").tolist():
            cell = grid.columns[at][row]
            if _EVENT.fullmatch(cell) and not any(is_value(grid.columns[each][row]) for each in readings):
                events[row] = int(grid.lines[row]), cell
    if not events or 2 * len(events) > len(grid.lines):
        return grid
    kept = np.delete(np.arange(len(grid.lines)), list(events))
    return replace(grid.take(kept), passed=sorted([*grid.passed, *events.values()]))


def _site(cells: dict[str, str], roles: Roles, table: Table) -> str:
    """The row's site and what else sets it apart; failing that a logger's plot title, or the file's name."""
    heading = roles.labels.get("site", "")
    site = re.sub(r"^'(?=[-=+@])|^USGS-(?=\d+$)", "", cells.get(heading, ""))
    if site.isdigit() and folded(heading) in ("siteno", "monitoringlocationid", "usgssiteid"):
        site = site.zfill(8)  # Spreadsheets drop the leading zero.
    parts = [_numbered(name, cells[name]) for name in roles.parts]
    title = re.search(r'plot title: *([^"\n]*[^"\s,;|])', "\n".join(table.preamble), re.IGNORECASE)
    return ", ".join(filter(None, [site, *parts])) or (title[1] if title else table.path.stem)


def _numbered(heading: str, label: str) -> str:
    """A label that is only a number, with what it counts: "trace 2"."""
    counted = re.sub(r" (id|no|num|number)$", "", words_of(heading))
    return f"{counted} {label}" if is_value(label) else label


def _long_series(labels: dict[str, str], roles: Roles, source: Source) -> tuple[str, Meaning]:
    """The name and meaning of a series that is described in its rows."""
    unit, statistic = labels.get("unit", ""), labels.get("statistic", "")
    if code := labels.get("code"):
        codes = [code.zfill(5), labels.get("statistic_code", "").zfill(5)]
        name = "_".join(filter(None, [labels.get("series"), *codes]))
        return name, usgs_meaning(codes[0], codes[1], unit)
    parameter = " ".join(filter(None, map(labels.get, ("medium", "variable", "parameter"))))
    number = _numbered(roles.labels["series"], labels["series"]) if source.name and "series" in labels else ""
    subject = f"{number} {parameter}".strip() or str(roles.value)
    name = " ".join(filter(None, [subject, statistic, unit and f"({unit})"]))
    if not re.fullmatch(source.only, parameter, re.IGNORECASE):
        return name, Meaning(other="something else")
    plain = {folded(code): words for code, words in source.quantities.items()}
    parameter = plain.get(folded(parameter), parameter) or "value"
    meaning = described(parameter, unit, statistic, labels.get("step", ""))
    return name, meaning._replace(sensor=number + meaning_of(parameter).sensor if meaning.sensor else "")


def _column_reader(
    table: Table, grid: Grid, options: ReadOptions, date_column: str
) -> Callable[[str, Meaning, NDArray[np.intp] | slice, list[str]], "pd.Series[float]"]:
    """Reads a series by time. The dates are read once, however many series share them."""
    moments = cache(lambda: read_moments(table, grid, date_column))
    marked = cache(
        lambda: [at for at, cells in enumerate(grid.columns) if marks_shown(cells[:1000].tolist())]
    )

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
