"""What a sweep varies: a grid's keys, and the rows of a table."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sized
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sjrpm.config.layers import parse_value
from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError, warn
from sjrpm.files.grid import EMPTY, name_key
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import Table, is_note, read_table
from sjrpm.files.toml import as_toml, plain
from sjrpm.results.command import as_typed
from sjrpm.studies.runner.memory import check_members

Rows = str | os.PathLike[str] | Mapping[str, Mapping[str, Any]]

ROW = "row"
_MOST_STEPS = 1_000_000
_WITHOUT_EFFECT = ("goals", "title", "description")
_PATH_KEYS = (".file", ".table", ".result")


class Axis(NamedTuple):
    """One dimension of a sweep. Each level sets some keys, and has an origin for messages."""

    name: str
    labels: list[Any]
    levels: list[dict[str, Any]]
    origins: list[str]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for level in self.levels for key in level))


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def as_labels(values: list[Any]) -> list[Any]:
    """Numbers where all are, with NaN for None, and otherwise text."""
    if all(value is None or is_number(value) for value in values):
        return [math.nan if value is None else value for value in values]
    return ["" if value is None else as_typed(value) for value in values]


def make_axes(
    vary: Mapping[str, Iterable[Any]], rows: Rows | None, options: ReadOptions, scenario: Scenario
) -> list[Axis]:
    if options != ReadOptions() and not isinstance(rows, str | os.PathLike):
        raise InputError("--sheet, --encoding and --decimal say how to read a table. Add --rows FILE.")
    axes = [] if rows is None else [_row_axis(rows, options, scenario)]
    sizes = [len(values) for values in vary.values() if isinstance(values, Sized)]
    check_members(math.prod(sizes))  # before time is spent on the values
    axes += [_grid_axis(key, values) for key, values in vary.items()]
    if not axes:
        raise InputError("Nothing is varied. Give --vary KEY=0.9,0.99, or --rows with a table.")
    keys = [key for axis in axes for key in axis.keys]
    counts = Counter(map(name_key, keys))
    typed = {name_key(key) for key, _, origin in scenario.overrides if origin == "--set"}
    for key in keys:
        if counts[name_key(key)] > 1:
            place = "in --vary twice" if rows is None else "both in the rows and in --vary"
            raise InputError(f"'{key}' is {place}. Keep one of them.")
        if name_key(key) in typed and any(all(key in level for level in axis.levels) for axis in axes):
            warn(f"--set: '{key}' has no effect, because every member of the sweep has its own.")
        if key.split(".")[0] in _WITHOUT_EFFECT:
            raise InputError(f"'{key}' changes no fish, so there is nothing to sweep. Use --set for it.")
    return axes


def parse_grid(texts: Iterable[str]) -> dict[str, list[Any]]:
    """The keys given as `--vary KEY=A,B,C` or `--vary KEY=LOW:HIGH:COUNT`."""
    grid = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not (key and values):
            raise InputError(f"--vary {text}: write KEY=0.9,0.99 or KEY=LOW:HIGH:COUNT.")
        if key in grid:
            raise InputError(f"--vary names '{key}' twice. Put all its values in one list.")
        if ":" in values and is_number(parse_value(values.partition(":")[0])):
            grid[key] = _steps(text, *map(parse_value, values.split(":")))
        else:
            listed = parse_value(f"[{values}]")
            grid[key] = listed if isinstance(listed, list) else list(map(parse_value, values.split(",")))
    return grid


def grid_text(axis: Axis) -> str:
    """What `parse_grid` reads as this axis."""
    values = [level[axis.name] for level in axis.levels]
    if len(values) > 3 and all(map(is_number, values)):
        ends = values[0], values[-1], len(values)
        if _steps("", *ends) == values:
            return f"{axis.name}={':'.join(map(str, ends))}"
    return f"{axis.name}={','.join(map(as_toml, values))}"


def _steps(text: str, *parts: Any) -> list[Any]:
    if len(parts) != 3 or not all(is_number(part) and math.isfinite(part) for part in parts):
        raise InputError(f"--vary {text}: a range is three numbers, LOW:HIGH:COUNT, such as 0.9:0.99:10.")
    low, high, count = parts
    if not isinstance(count, int) or count < 2:
        raise InputError(f"--vary {text}: the last part counts the values. Make it a whole number from 2 up.")
    if count > _MOST_STEPS:
        raise InputError(
            f"--vary {text}: {count:,} members are too many for one key. Use {_MOST_STEPS:,} at most."
        )
    # Rounded, so that 0.9:0.99:10 holds the 0.92 that a user would type.
    steps = [float(f"{step:.14g}") for step in np.linspace(low, high, count).tolist()]
    whole = isinstance(low, int) and isinstance(high, int) and all(step.is_integer() for step in steps)
    return list(map(int, steps)) if whole else steps


def _grid_axis(key: str, given: Iterable[Any]) -> Axis:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"The values of '{key}' must be a list, not {given!r}.")
    values = [plain(value) for value in given]
    if not values or any(value is None or value == "" for value in values):
        raise InputError(f"--vary: '{key}' lacks a value. Write KEY=0.9,0.99.")
    if all(map(is_number, values)) and values != sorted(values, reverse=True):
        values.sort()  # CF asks that a numeric coordinate run one way
    labels = as_labels(values)
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"--vary: '{key}' has the value {label} twice. Give each once, with no thousands separators."
        )
    return Axis(key, labels, [{key: value} for value in values], ["--vary"] * len(values))


def _row_axis(rows: Rows, options: ReadOptions, scenario: Scenario) -> Axis:
    if isinstance(rows, Mapping):
        if not rows:
            raise InputError("rows is empty. Give a name and its keys for each scenario.")
        levels = [{key: plain(value) for key, value in row.items()} for row in rows.values()]
        return Axis(ROW, list(map(str, rows)), levels, [f"row '{name}'" for name in rows])
    table = read_table(Path(rows), expect=["name"], options=options, bare_rows=True)
    keys = [name for name in table.columns if name.lower() != "name" and not is_note(name)]
    table.refuse_unknown(["name", *filter(None, keys)])
    known = scenario.settings.model_dump(by_alias=True)
    columns = {(key := _spelt(name, known)): _column(table, name, key) for name in keys if name}
    options.warn_of_idle(rows)
    if not columns:
        raise InputError(f"{rows} sets no key. Name a column after each, such as stocking.pikeminnow.number.")
    places = range(len(table))
    given = table.optional_text("name")
    names: dict[str, None] = {}
    for row in places:
        if (name := given[row] or f"row {row + 1}") in names:
            raise table.error(row, "name", f"'{name}' names an earlier row too. Give each its own name.")
        names[name] = None
    levels = [{key: cells[row] for key, cells in columns.items() if cells[row] is not None} for row in places]
    return Axis(ROW, list(names), levels, list(map(table.place, places)))


def _spelt(heading: str, known: Any) -> str:
    """The key that a heading means, whatever its case. A name that the scenario lacks stays as typed."""
    parts = []
    for part in heading.split("."):
        names = list(map(str, known)) if isinstance(known, Mapping) else []
        alike = (name for name in names if name_key(name) == name_key(part))
        parts.append(part if part in names else next(alike, part.lower() if heading.isupper() else part))
        known = known.get(parts[-1]) if names else None
    return ".".join(parts)


def _column(table: Table, heading: str, key: str) -> list[Any]:
    """None for an empty cell, which leaves the scenario's own value."""
    cells = ["" if cell.lower() in EMPTY else cell for cell in table.text(heading)]
    if key.endswith(_PATH_KEYS) or key == "parameters":
        beside = [table.path.parent / cell for cell in cells]
        named = zip(cells, beside, strict=True)
        return [(str(path) if path.suffix else cell) if cell else None for cell, path in named]
    if any(cell[:1] in ("[", "{") for cell in cells) or not any(map(str.isdigit, "".join(cells))):
        return [parse_value(cell) if cell else None for cell in cells]
    numbers = table.numbers(heading, allow_empty=True).tolist()
    return [
        None if math.isnan(number) else int(number) if number.is_integer() else number for number in numbers
    ]
