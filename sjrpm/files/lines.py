"""The lines under a header that are not data: units, events, totals and closing notes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sjrpm.errors import warn
from sjrpm.files.grid import EMPTY, Grid, first_few, is_value, name_key, shorten
from sjrpm.files.numbers import read_number

_SAMPLE_ROWS = 200
_MOST_UNIT_ROWS = 3
_LAST_ROWS = 12
_SENTENCE_WORDS = 4
_UNIT = re.compile(
    r".*[°º%³].*|[(\[].*[)\]]|[\w^ ]{1,12}/[\w^ /]{1,12}|[ymdh]{2,4}([-/:. ][ymdhs]{2,4})+|deg.{0,12}"
    r"|[cfkgmv#]|mm|cm|km|kg|in|inches|ft|feet|mi|miles|m2|fish|count|years?|days|grams|volts|celsius"
    r"|fahrenheit|k?cfs|cms|cumecs|af|[nf]nu|ntu|smp|avg|mean|median|min|max",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(.* )?(sub-?)?totals?\b.*|sum:?", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(mean|average|avg|median|min(imum)?|max(imum)?|count|sd|st(an)?d(ard)?\.? ?dev\w*)( value)?\W*",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"\*.* .*|.*:|[-=_`~]{3,}\w*|(notes?|sources?|generated|downloaded|disclaimer|end of)\b.*", re.IGNORECASE
)


def with_units_in_names(grid: Grid) -> Grid:
    """Move the rows of units and statistics that stand just under the header into the names."""
    for _ in range(_MOST_UNIT_ROWS):
        if len(grid.lines) < 2:
            break
        first = [cell if cell.lower() not in EMPTY else "" for cell in grid.row(0)]
        over_values = [first[at] for at in _value_columns(grid, _MOST_UNIT_ROWS)]
        if any(map(is_value, first)) or not any(map(_UNIT.fullmatch, over_values)):
            break
        names = [
            f"{name} ({cell.strip('()[]')})".strip() if cell and cell != name else name
            for name, cell in zip(grid.names, first, strict=True)
        ]
        merged = {new for new, old in zip(names, grid.names, strict=True) if old in grid.merged}
        grid = replace(grid.take(slice(1, None)), names=names, merged=merged, unit_rows=grid.unit_rows + 1)
    return grid


def only_data(grid: Grid) -> Grid:
    """The grid without its events, totals and notes, which join `passed`."""
    valued = _value_columns(grid, 0) or _value_columns(grid.take(slice(0, 1)), 0)
    if len(grid.names) < 2 or not valued:
        return grid
    dropped: dict[int, str] = {}
    closing: list[int] = []
    fullest = max(valued, key=lambda at: np.count_nonzero(grid.columns[at][:_SAMPLE_ROWS] != ""))
    for row in _doubtful_rows(grid, fullest):
        cells = grid.row(row)
        label = next((cell for cell in cells if cell and not is_value(cell)), "")
        if closing and closing[-1] != row - 1:
            closing = []
        if _is_summary(grid, row, valued, dropped):
            dropped[row] = "totals" if _TOTAL.fullmatch(label) else label
            if closing:
                closing.append(row)
        elif not any(is_value(cells[at]) for at in valued):
            if _is_prose(cells, grid.names, valued):
                dropped[row] = label
            if closing or (row in dropped and _NOTE.fullmatch(label)):
                closing.append(row)
    if closing and closing[-1] == len(grid.lines) - 1:
        dropped = {row: " ".join(grid.row(row)).strip() for row in closing} | dropped
    if not dropped or len(dropped) == len(grid.lines):
        return grid
    passed = [*grid.passed, *((int(grid.lines[row]), what) for row, what in dropped.items())]
    return replace(grid.take(np.delete(np.arange(len(grid.lines)), list(dropped))), passed=sorted(passed))


def warn_of_passed(grid: Grid) -> None:
    """Count the lines under the header that were passed over, and show the first few."""
    if not (count := len(grid.passed) + grid.unit_rows):
        return
    units = ["the units under the header"] if grid.unit_rows else []
    shown = [(line, what if what == "totals" else f"'{shorten(what)}'") for line, what in grid.passed]
    lines = [f"{grid.line_word} {line} ({what})" for line, what in shown]
    what = f"1 {grid.line_word} is" if count == 1 else f"{count:,} {grid.line_word}s are"
    warn(f"{grid.source}: {what} not data and left out: {first_few([*units, *lines], len(units) + 3)}.")


def _value_columns(grid: Grid, skipped: int) -> list[int]:
    """The columns that hold mostly numbers or dates, judged from the top of the table."""
    start = max(min(skipped, len(grid.lines) - 1), 0)
    tops = [column[start : start + _SAMPLE_ROWS].tolist() for column in grid.columns]
    filled = [[cell for cell in top if cell.lower() not in EMPTY] for top in tops]
    return [at for at, cells in enumerate(filled) if cells and 2 * sum(map(is_value, cells)) >= len(cells)]


def _doubtful_rows(grid: Grid, key: int) -> list[int]:
    """The rows that need a closer look. The rest, which may be millions, have a number in the key column."""
    column = grid.columns[key]
    alone = np.ones(len(column), bool)
    for other in grid.columns:
        if other is not column and alone.any():
            alone &= other == ""
    plain = (column >= "-") & (column < ":") & ~alone
    for labels in grid.columns[: key + 1]:
        plain &= (np.strings.find(labels, "otal") < 0) & (np.strings.find(labels, "OTAL") < 0)
    plain[-_LAST_ROWS:] = False
    return np.flatnonzero(~plain).tolist()


def _is_prose(cells: Sequence[str], names: Sequence[str], valued: Sequence[int]) -> bool:
    """Whether a row with no value is a remark or the header again, and not a row that lacks its values."""
    if list(map(name_key, cells)) == list(map(name_key, names)):
        return True
    filled = [at for at, cell in enumerate(cells) if cell.lower() not in EMPTY]
    # Another header may bring other units or another order, so the rows below it cannot just follow on.
    headings = set(map(name_key, names))
    if not filled or (
        len(filled) > 1
        and any(name_key(cells[at]) in headings or _UNIT.fullmatch(cells[at]) for at in filled)
    ):
        return False
    label = cells[filled[0]]
    is_sentence = len(label.split()) >= _SENTENCE_WORDS or bool(_NOTE.fullmatch(label))
    if filled[0] in valued:
        return is_sentence or 2 * len(filled) <= len(cells)
    return is_sentence and (len(filled) == 1 or bool(_NOTE.fullmatch(label)))


def _is_summary(grid: Grid, row: int, valued: Sequence[int], dropped: dict[int, str]) -> bool:
    """Whether a row holds totals or statistics of the rows above it."""
    cells = grid.row(row)
    # The label is the first cell of words, which need not be the first column.
    first, *rest = sorted(
        (at for at, cell in enumerate(cells) if cell), key=lambda at: is_value(cells[at])
    ) or [0]
    is_total = bool(_TOTAL.fullmatch(cells[first]))
    if not (rest and (is_total or _STATISTIC.fullmatch(cells[first]))):
        return False
    if first in valued and (is_total or first == valued[0]):  # It stands where a date or a number belongs.
        return True
    if any(at not in valued for at in rest):
        return False
    if not is_total:
        return row - 1 in dropped
    # Among names, "total" may be a name too. Its numbers must be sums, or else lie among the others.
    for start in {0, max(dropped, default=-1) + 1}:
        above = [at for at in range(start, row) if at not in dropped]
        for mark in ".,":
            fits = [_fit(grid.columns[at][above].tolist(), cells[at], mark) for at in rest]
            if "sum" in fits and all(fits):
                return True
    return False


def _fit(parts: list[str], cell: str, mark: str) -> str:
    numbers = [number for part in parts if (number := read_number(part, mark)) is not None]
    total = read_number(cell, mark)
    if total is None or not numbers:
        return ""
    if total and abs(sum(numbers) - total) <= 1e-4 * abs(total):
        return "sum"
    return "mean" if min(numbers) <= total <= max(numbers) else ""
