"""Find when each row of a gage or logger table was read, however its date and time are laid out."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from sjrpm.errors import InputError
from sjrpm.files.grid import TEXT, Grid, shorten
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import Table
from sjrpm.forcing.sources import Source
from sjrpm.forcing.units import words_of

# In order of preference.
_DATE_NAMES = (
    r"^(date ?time|time ?stamp)\b",
    r"^(date|dv dt)$",
    r"\bdate(time)?\b",
    r"^(time|day)\b(?! (series|zone|step|of))",
    r"^(unix|epoch)\b|\btime ?stamp\b",
)
_ROLES = ("date", "time")
_CLOCK = re.compile(r"\d\d?:\d\d")
_SINCE_1970 = re.compile(r"\b(s|secs?|seconds|ms|unix|epoch|time ?stamp)\b")
_EPOCH_DIGITS = {9: "s", 10: "s", 13: "ms"}


def with_one_date_column(grid: Grid, options: ReadOptions, source: Source) -> tuple[Grid, str]:
    """Join year, month and day, or a date and a time of day, into one column, and name it."""
    words = list(map(words_of, grid.names))
    told = [grid.names.index(name) for name, _ in options.columns if name in _ROLES]
    clocks = [i for i, word in enumerate(words) if "time" in word and _CLOCK.match(grid.columns[i][0])]
    dates = [i for name in _DATE_NAMES for i, word in enumerate(words) if re.search(name, word)]
    dates = [i for i in dates if i not in clocks]
    dates[:0], clocks[:0] = (map(grid.names.index, source.headings(role, grid.names)) for role in _ROLES)
    dates, clocks = (sorted(found, key=lambda i: i not in told) for found in (dates, clocks))
    if {"year", "month", "day"} <= set(words) and (not dates or words[dates[0]] == "day"):
        parts = [words.index(word) for word in ("year", "month", "day")]
        grid, dates = _joined(grid, parts, "-"), parts
    if not dates:
        raise InputError(
            f"{grid.source} has no column of dates. Name it 'date'.{options.how_to_name.format('date')} "
            f"Its columns are: {', '.join(map(shorten, grid.names[:20]))}."
        )
    if clocks and ":" not in grid.columns[dates[0]][0]:
        grid = _joined(grid, [dates[0], clocks[0]], " ")
    elif _SINCE_1970.search(words[dates[0]]):
        grid = _from_epoch(grid, dates[0])
    return grid, grid.names[dates[0]]


def read_moments(table: Table, grid: Grid, column: str) -> NDArray[np.datetime64]:
    """The time of each row. A reading at 24:00 closes the day that is written, and so belongs to it."""
    moments, cells = table.dates(column, allow_empty=True), grid.columns[grid.names.index(column)]
    at_midnight = moments == moments.astype("datetime64[D]")
    return np.where(
        at_midnight & (np.strings.find(cells, "24:00") >= 0), moments - np.timedelta64(1), moments
    )


def _joined(grid: Grid, parts: list[int], mark: str) -> Grid:
    """The grid with those columns joined in the first of them, and the others emptied."""
    whole = reduce(lambda left, right: left + mark + right, (grid.columns[i] for i in parts))
    columns, names = list(grid.columns), list(grid.names)
    columns[parts[0]] = np.strings.strip(whole, mark)
    for part in parts[1:]:
        columns[part], names[part] = np.full_like(whole, ""), ""
    return replace(grid, names=names, columns=columns)


def _from_epoch(grid: Grid, at: int) -> Grid:
    """The grid with a count of seconds or milliseconds since 1970 written as dates, in UTC."""
    cells = grid.columns[at]
    step = _EPOCH_DIGITS.get(len(cells[0]))
    counted = np.strings.isdecimal(cells) & (np.strings.str_len(cells) <= max(_EPOCH_DIGITS))
    # Ten digits that start with 19 or 20 are a year, month, day and hour, or else a time after 2030.
    if not (step and counted[0]) or re.fullmatch(r"(19|20)\d{8}", cells[0]):
        return grid
    columns, written = list(grid.columns), cells.copy()
    moments = cells[counted].astype(np.int64).astype(f"datetime64[{step}]")
    written[counted] = np.datetime_as_string(moments, "s").astype(TEXT)
    columns[at] = written
    return replace(grid, columns=columns)
