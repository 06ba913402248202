"""Read the export of a known database by our own names. `layouts.toml` describes each."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from sjrpm.files.grid import EMPTY, name_key
from sjrpm.files.table import Table


@cache
def _layouts() -> dict[str, Any]:
    return tomllib.loads(files("sjrpm.files.fish").joinpath("layouts.toml").read_text("utf-8"))


def in_known_layout(table: Table) -> Table:
    """The table as it is, if it is of none. A column that the user has named stays theirs."""
    for name, layout in _layouts().items():
        if not table.layout and sum(map(table.has, layout["known_by"])) > 1:
            return _applied(table, name, layout)
    return table


def _applied(table: Table, name: str, layout: dict[str, Any]) -> Table:
    taken = set(map(name_key, table.columns))

    def present(way: str) -> dict[str, list[str]]:
        found = {ours: list(filter(table.has, theirs)) for ours, theirs in layout.get(way, {}).items()}
        return {ours: theirs for ours, theirs in found.items() if theirs and name_key(ours) not in taken}

    for ours, theirs in present("first_filled").items():
        rows = zip(*map(table.text, theirs), strict=True)
        cells = [next((cell for cell in row if cell.lower() not in EMPTY), "") for row in rows]
        table = table.without(theirs).with_text(ours, cells)
    for ours, theirs in present("sums").items():
        parts = [table.numbers(heading, low=0, allow_empty=True) for heading in theirs]
        table = table.without(theirs).with_numbers(ours, np.nansum(parts, axis=0))
    return table.in_layout(name, {ours: theirs[0] for ours, theirs in present("columns").items()})


def of_layout(kind: str, table: Table) -> str:
    """As in "tagged fish from STReaMS"."""
    return f"{kind} from {table.layout}" if table.layout else kind
