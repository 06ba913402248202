"""Dates that lack their day or their month, as logs and summaries have them."""

import re
from datetime import date

import numpy as np

from sjrpm.files.dates import parse_dates
from sjrpm.files.grid import EMPTY, CellError
from sjrpm.files.reading import counted
from sjrpm.files.table import Table

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTH = r"(?P<month>0?[1-9]|1[0-2]|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6})"
_MONTHS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (rf"{_YEAR}[-/ ]{_MONTH}", rf"{_MONTH}[-/ ,]+{_YEAR}", rf"{_YEAR}(?P<month>0[1-9]|1[0-2])")
]
_MID_MONTH = "15"


def _mid_month(cell: str) -> str | None:
    """The middle day of a month such as "2004-10", "200410" or "Oct 2004"."""
    match = next(filter(None, (pattern.fullmatch(cell) for pattern in _MONTHS)), None)
    return match and f"{match['year']}-{match['month']}-{_MID_MONTH}"


def day_in(heading: str) -> date | None:
    """The day that heads a column, as in "2018-05-15", "X2018.05.15" or "May 2018".

    A year and a small number, such as "2018_2", is more likely a pass than a month.
    """
    text = re.sub(r"[._]", "-", re.sub(r"^[A-Za-z]_?(?=\d)", "", heading))
    if not re.search(_YEAR, text) or re.fullmatch(rf"{_YEAR}([-/ ]?\d\d?)?", text):
        return None
    try:
        day: date = parse_dates([_mid_month(text) or text], None, False).astype("datetime64[D]")[0].item()
    except CellError:
        return None
    return day


def with_whole_dates(table: Table) -> tuple[Table, list[str]]:
    """The table with a day for each month, and with no date where there is only a year. Also what it did."""
    in_parts = table.has("year") and table.has("month") and len(table.headings("date")) != 1
    if in_parts and (table.has("day") or not table.has("week")):
        parts = zip(*(table.optional_text(name) for name in ("year", "month", "day")), strict=True)
        cells = ["-".join(_leading(each)) for each in parts]
        years, parts_read = table.text("year"), [*table.headings("month"), *table.headings("day")]
    elif len(table.headings("date")) == 1:
        cells, years, parts_read = table.text("date"), table.optional_text("year"), []
    else:
        return table, []
    months = {cell: day for cell in set(cells) if (day := _mid_month(cell))}
    only_years = {cell for cell in set(cells) if re.fullmatch(_YEAR, cell)}
    if not (months or only_years):
        return table, []
    if only_years:
        years = [
            year or (cell if cell in only_years else "") for year, cell in zip(years, cells, strict=True)
        ]
        table = table.with_text("year", years)
    dates = ["" if cell in only_years else months.get(cell, cell) for cell in cells]
    table = table.without(parts_read).with_text("date", dates)
    if rows := int(np.count_nonzero([cell in months for cell in cells])):
        return table, [f"A month with no day is taken as its {_MID_MONTH}th ({counted(rows, 'rows')})."]
    return table, []


def _leading(parts: tuple[str, ...]) -> list[str]:
    """Without the empty parts at the end."""
    kept = list(parts)
    while kept and kept[-1].lower() in EMPTY:
        kept.pop()
    return kept
