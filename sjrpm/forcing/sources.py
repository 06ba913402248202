"""The agencies' layouts that sources.toml describes: which one a table has, and how to get at its rows."""

import html
import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from sjrpm.errors import InputError
from sjrpm.files.columns import folded
from sjrpm.files.grid import Grid, build_grid
from sjrpm.files.validation import Strict
from sjrpm.forcing import usgs

_PREFORMATTED = re.compile(r"\s*<html.{0,2000}?<pre>", re.IGNORECASE | re.DOTALL)
_PAGES = re.compile(r"PageNumber\W+PageCount.*\n\W*\d+\W+(\d+)")


class Source(Strict):
    """One agency's layout.

    `has` holds patterns that some heading must each fit, and `json_path` the lists that lead to the rows of
    a reply. `columns` gives headings by role, and `quantities` plain words for its codes. A quantity that
    does not fit `only` is of no use. `modelled` and `left_out` hold a pattern for the cells under a heading.
    A file that `is_of_samples` has single readings, perhaps in replicate, and no record of whole days.
    """

    name: str = ""
    has: list[str] = Field(default_factory=list)
    json_path: list[str] = Field(default_factory=list, alias="json")
    date_order: str | None = None
    columns: dict[str, list[str]] = Field(default_factory=dict)
    quantities: dict[str, str] = Field(default_factory=dict)
    only: str = ".*"
    modelled: dict[str, str] = Field(default_factory=dict)
    left_out: dict[str, str] = Field(default_factory=dict)
    is_of_samples: bool = False

    def headings(self, role: str, names: Sequence[str]) -> list[str]:
        """Those of `names` that can have a role, the best first."""
        keys = {folded(name): name for name in names}
        known = [*self.columns.get(role, ()), *_described()[0].get(role, ())]
        return [keys[key] for key in map(folded, known) if key in keys]


@cache
def _described() -> tuple[dict[str, list[str]], list[Source]]:
    document = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return document["columns"], [Source(**entry) for entry in document["source"]]


def known_headings() -> list[str]:
    """Those by which the agencies' headers are found."""
    named = (each.columns.get(role, ()) for each in _described()[1] for role in ("date", "value"))
    return [name for names in named for name in names if len(name) > 1]


def source_of(grid: Grid) -> Source:
    """The source whose headings a table has, or one with no name."""
    keys = list(map(folded, grid.names))
    if (pages := _PAGES.search("\n".join(grid.preamble))) and int(pages[1]) > 1:
        usgs.warn_of_pages(grid.source)
    fitting = (each for each in _described()[1] if all(_fits(pattern, keys) for pattern in each.has))
    return next(fitting, Source())


def _fits(pattern: str, keys: list[str]) -> bool:
    return any(re.fullmatch(pattern, key) for key in keys)


def rows_fitting(grid: Grid, patterns: Mapping[str, str]) -> NDArray[np.bool_]:
    """The rows in which the cell under any of these headings fits its pattern."""
    wanted = {folded(name): pattern for name, pattern in patterns.items()}
    found = np.zeros(len(grid.lines), bool)
    for name, cells in zip(grid.names, grid.columns, strict=True):
        if pattern := wanted.get(folded(name)):
            which, distinct = pd.factorize(cells.astype(object))
            fits = [bool(re.fullmatch(pattern, cell, re.IGNORECASE)) for cell in distinct]
            found |= np.array(fits, bool)[which]
    return found


def unwrapped(text: str) -> str:
    """The table alone, where it comes as HDB sends it: inside a web page, or above a closing mark."""
    if page := _PREFORMATTED.match(text):
        inside = re.split(r"(?i)</pre>", text[page.end() :], maxsplit=1)[0]
        text = html.unescape(re.sub(r"(?i)<br ?/?>\n?", "\n", inside))
    head, mark, tail = text.rpartition("END DATA")
    return head.rstrip('"') if mark and not tail.strip(' \n\t,;"') else text


def json_grid(text: str, name: str) -> Grid:
    """A row for each value in an agency's reply, or in a plain list of records."""
    try:
        reply = json.loads(text, object_hook=usgs.compact if '"timeSeries"' in text else None)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). Download it again.") from None
    try:
        paths = (each.json_path for each in _described()[1] if each.json_path)
        path = next((path for path in paths if path[0] in reply), None)
        if isinstance(reply, list):
            reply, path = {"rows": reply}, ["rows"]
        if path is None:
            return usgs.json_grid(reply, name)
        if reply.get("PageCount", 1) > 1 or (reply.get("links") or {}).get("next"):
            usgs.warn_of_pages(name)
        names = list({key: None for row in _rows(reply, path, {}) for key in row}) or ["date"]
        cells = ([row.get(key, "") for key in names] for row in _rows(reply, path, {}))
        return build_grid(name, None, [], (0, names), enumerate(cells, 1))
    except (LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{name} is JSON, but not a whole USGS time series, nor one from CDSS, HDB or RISE. Download "
            "daily or continuous values, with all their fields."
        ) from None


def _rows(entry: Any, path: Sequence[str], above: dict[str, str]) -> Iterator[dict[str, str]]:
    """Each innermost record, with the fields of those that hold it."""
    fields = above | _fields(entry)
    if not path:
        yield fields
        return
    for inner in entry[path[0]]:
        yield from _rows(inner, path[1:], fields)


def _fields(entry: Any) -> dict[str, str]:
    fields: dict[str, str] = {}
    for key, value in entry.items():
        if isinstance(value, dict):
            fields |= _fields(value)
        elif not isinstance(value, list):
            fields[key] = "" if value is None else str(value)
    return fields
