"""The layouts of the U.S. Geological Survey, made into plain tables: RDB, and the old and the new JSON."""

import re
import sys
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from sjrpm.errors import InputError, warn
from sjrpm.files.grid import Grid, build_grid, name_key

# What the USGS writes in place of a value: ice, equipment, season, backwater, rating, flood and so on.
NO_VALUE = ("Ice", "Eqp", "Ssn", "Bkw", "Pr", "Rat", "Nd", "Fld", "Dis", "Mnt", "Tst", "Pmp", "--", "***")
NO_FLOW = ("Dry", "ZFl")

_CODE = re.compile(r"[A-Z][A-Za-z]{1,2}")
_PAGE_ROWS = (1000, 10_000, 50_000)
_RDB_HEADER = re.compile(r'\n[ "]*(?i:agency.?cd)\b')
_RDB_WIDTH = re.compile(r"\d+[sdn]", re.IGNORECASE)
_RDB_SERIES = re.compile(r"\d{6,}")
_JSON_COLUMNS = [
    "monitoring_location_id",
    "time_series_id",
    "parameter_code",
    "statistic_id",
    "unit_of_measure",
    "time",
    "value",
    "qualifier",
]


def rdb_sections(text: str) -> Iterator[str]:
    """The text cut before each later site's header. Empty lines lead a piece, so its line numbers hold."""
    starts = [header.start() for header in _RDB_HEADER.finditer(f"\n{text}")]
    lines_before = 0
    for start, end in pairwise([0, *starts[1:], len(text)]):
        yield "\n" * lines_before + text[start:end]
        lines_before += text.count("\n", start, end)


def is_rdb(grid: Grid) -> bool:
    """Whether the row under the header gives the columns' widths and types, such as 5s, 20d and 14n."""
    return sum(1 for column in grid.columns if len(column) and _RDB_WIDTH.fullmatch(column[0])) > 1


def refuse_shifted_columns(grid: Grid) -> None:
    """In RDB every column has a name and each series has its codes, unless cells were moved."""
    keys = list(map(name_key, grid.names))
    series = {key for key in keys if _RDB_SERIES.fullmatch(key)}
    codes = {key[:-2] for key in keys if key.endswith("cd") and _RDB_SERIES.fullmatch(key[:-2])}
    if "" in keys or (codes and series != codes):
        raise InputError(
            f"{grid.source} is a USGS file whose columns were rearranged, as happens in a spreadsheet: each "
            "series should have a name and its own _cd column. A name may now stand over another "
            "column's values. Download it again, or copy what you need under plain names such as "
            "date and 'discharge (cfs)'."
        )


def codes_among(words: Iterable[str], grid: Grid) -> list[str]:
    """In a file of the USGS, the short codes that stand for a missing value, whether or not we know them."""
    is_theirs = {"agencycd", "monitoringlocationid"} & set(map(name_key, grid.names))
    return [word for word in words if is_theirs and _CODE.fullmatch(word)]


def warn_of_pages(source: str) -> None:
    warn(f"{source} is one page of a longer reply. Download the other pages too, or ask for a larger page.")


def warn_of_full_page(grid: Grid) -> None:
    """The API's CSV, unlike its JSON, does not say that more pages follow."""
    if grid.separator and len(grid.lines) in _PAGE_ROWS and "monitoring_location_id" in grid.names:
        warn(
            f"{grid.source} has exactly {len(grid.lines):,} rows, so it may be one page of a longer reply. "
            "Check its dates, and download any other pages."
        )


def json_grid(reply: Any, source: str) -> Grid:
    """A row for each value in a reply of the NWIS water services or of the Water Data API."""
    rows = _api_rows(reply, source) if "features" in reply else _nwis_rows(reply)
    cells = (["" if cell is None else str(cell) for cell in row] for row in rows)
    return build_grid(source, None, [], (0, _JSON_COLUMNS), enumerate(cells, 1))


def compact(entry: dict[str, Any]) -> Any:
    """An NWIS reading as a tuple. A million of them kept as dictionaries would take most of a gigabyte."""
    if "dateTime" in entry and "value" in entry:
        return (
            entry["dateTime"],
            entry["value"],
            sys.intern(" ".join(map(str, entry.get("qualifiers") or ()))),
        )
    return entry


def _nwis_rows(reply: Any) -> Iterator[tuple[Any, ...]]:
    for series in reply["value"]["timeSeries"]:
        site = series["sourceInfo"]["siteCode"][0]["value"]
        variable = series["variable"]
        parameter, unit = variable["variableCode"][0]["value"], variable["unit"]["unitCode"]
        options = variable.get("options", {}).get("option", [])
        statistic = next((each["optionCode"] for each in options if each["name"] == "Statistic"), None)
        no_data = variable.get("noDataValue")
        blanks = () if no_data is None else (no_data, str(no_data), f"{float(no_data):.0f}")
        for block in series["values"]:
            method = (block.get("method") or [{}])[0].get("methodID")
            for reading in block["value"]:
                value = None if reading[1] in blanks else reading[1]
                yield site, method, parameter, statistic, unit, reading[0], value, reading[2]


def _api_rows(reply: Any, source: str) -> Iterator[tuple[Any, ...]]:
    if any(link.get("rel") == "next" for link in reply.get("links", [])):
        warn_of_pages(source)
    for feature in reply["features"]:
        fields = feature["properties"]
        yield *map(fields.get, _JSON_COLUMNS[:-3]), fields["time"], fields["value"], fields.get("qualifier")
