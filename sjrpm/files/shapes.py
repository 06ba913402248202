"""Bring a table into the shape that its reader expects: columns named, rows chosen, wide made long."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from sjrpm.errors import InputError, suggest
from sjrpm.files.columns import bare, is_amount, other_spelling, other_unit, scale_to
from sjrpm.files.grid import EMPTY, TEXT, Grid, label_key, name_key, shorten
from sjrpm.files.options import ReadOptions

_YEAR = re.compile(r"x?((?:19|20)\d\d)")  # R puts an X before a name that is a number.


def as_told(grid: Grid, options: ReadOptions) -> Grid:
    """The grid with the user's own word on it: `where`, `columns` and `fill`."""
    names, scales = list(grid.names), dict(grid.scales)
    told = {name: _position(grid, column, "columns") for name, column in options.columns}
    if len(set(told.values())) < len(told):
        raise InputError(f"{grid.source}: 'columns' gives one column two names. Keep one.")
    for name, at in told.items():
        if unit := other_unit(name, grid.names[at]):
            raise InputError(
                f"{grid.source}: '{grid.names[at]}' is in {unit}, and '{name}' must be in "
                f"{'years' if name == 'age' else 'single fish'}. Add a column that converts it."
            )
        names = [f"given_{each}" if name_key(each) == name_key(name) else each for each in names]
        names[at], scales[name] = name, scale_to(name, grid.names[at])
    merged = {new for new, old in zip(names, grid.names, strict=True) if old in grid.merged}
    named = replace(grid, names=names, scales=scales, merged=merged)
    wanted: dict[int, list[str]] = {}
    for column, value in options.where:
        has_new_name = name_key(column) in map(name_key, told)
        wanted.setdefault(_position(named if has_new_name else grid, column, "where"), []).append(value)
    for at, values in wanted.items():
        named = _rows_with(named, at, values)
    for name, value in options.fill:
        named = _filled(named, name, value)
    return named


def years_as_rows(grid: Grid, expect: Collection[str]) -> Grid:
    """Where the amount that is expected stands under a column for each year, a row for each year."""
    amounts = [name for name in expect if is_amount(name)]
    years = {at: match[1] for at, name in enumerate(grid.names) if (match := _YEAR.fullmatch(bare(name)))}
    if not (amounts and years) or any(other_spelling(each, grid.names) for each in ("year", *amounts)):
        return grid
    return lengthened(grid, years, "year", amounts[0])


def lengthened(grid: Grid, labels: dict[int, str], label_name: str, value_name: str) -> Grid:
    """A row for each filled cell of the columns in `labels`, with that column's label beside it."""
    values = np.stack([grid.columns[at] for at in labels], axis=1).ravel()
    held = np.flatnonzero([cell.lower() not in EMPTY for cell in values.tolist()])
    rows, which = np.divmod(held, len(labels))
    kept = [at for at in range(len(grid.names)) if at not in labels]
    return replace(
        grid,
        names=[*(grid.names[at] for at in kept), label_name, value_name],
        columns=[
            *(grid.columns[at][rows] for at in kept),
            np.array(list(labels.values()), TEXT)[which],
            values[held],
        ],
        lines=grid.lines[rows],
        merged={*grid.merged, *(value_name for at in labels if grid.names[at] in grid.merged)},
    )


def _position(grid: Grid, column: str, option: str) -> int:
    found = [at for at, name in enumerate(grid.names) if name_key(name) == name_key(column)]
    found = found or other_spelling(column, grid.names)
    if len(found) != 1:
        hint = "Rename one." if found else suggest(column, filter(None, grid.names))
        raise InputError(f"{grid.source} has {len(found) or 'no'} columns '{column}' for '{option}'. {hint}")
    return found[0]


def _rows_with(grid: Grid, at: int, values: Sequence[str]) -> Grid:
    cells = grid.columns[at].tolist()
    keys = {cell: label_key(cell) for cell in cells}
    wanted = {label_key(value): value for value in values}
    for key in wanted.keys() - keys.values():
        hint = suggest(wanted[key], list(map(shorten, keys))[:30])
        raise InputError(f"{grid.source}: no row has '{wanted[key]}' in '{grid.names[at]}'. {hint}")
    return grid.take(np.flatnonzero([keys[cell] in wanted for cell in cells]))


def _filled(grid: Grid, name: str, value: str) -> Grid:
    """A value for every row that has none of its own."""
    if not (found := other_spelling(name, grid.names)):
        column = np.full(len(grid.lines), value, TEXT)
        return replace(grid, names=[*grid.names, name], columns=[*grid.columns, column])
    columns, at = list(grid.columns), found[0]
    gaps = np.array([cell.lower() in EMPTY for cell in columns[at].tolist()])
    if not gaps.any() or grid.scales.get(name, scale_to(name, grid.names[at])) != 1:
        raise InputError(f"{grid.source} gives '{grid.names[at]}' itself. Leave out --fill {name}.")
    columns[at] = np.where(gaps, np.array(value, TEXT), columns[at])
    return replace(grid, columns=columns)
