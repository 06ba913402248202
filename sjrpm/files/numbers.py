"""Numbers as people write them: either decimal mark, thousands separators, percentages."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from sjrpm.files.grid import CellError
from sjrpm.files.options import option_hint

_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"} | dict.fromkeys("\xa0\u202f\u2009", " "))
_SPELLINGS = {
    mark: re.compile(
        rf"([-+]?)([1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*|\d+|(?=[{mark}]\d))"
        rf"(?:[{mark}](\d*))?([eE][-+]?\d+)?( ?%)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_SIMPLE = {mark: re.compile(rf"-?\d{{1,30}}([{mark}]\d*)?", re.ASCII) for mark in ".,"}
_CELLS_WEIGHED = 5000
_HINT = option_hint("decimal", "point", "comma")


def read_number(cell: str, mark: str) -> float | None:
    """The cell's value with this decimal mark, or None where it is then no number."""
    if _SIMPLE[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    match = _SPELLINGS[mark].fullmatch(cell.translate(_PLAIN))
    if not match:
        return None
    sign, whole, group, fraction, exponent, percent = match.groups("")
    value = float(f"{sign}{whole.replace(group, '') or 0}.{fraction}{exponent}")
    if math.isinf(value):
        return None
    return value / 100 if percent else value


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    shown = set()
    for cell in (cell for cell in cells if "," in cell or "." in cell):
        possible = [mark for mark in ".," if read_number(cell, mark) is not None]
        if len(possible) == 1:
            shown.add(possible[0])
    return shown


def parse_numbers(
    cells: Sequence[str],
    decimal: str | None,
    separator: str | None,
    elsewhere: Callable[[], set[str]],
    of_fish: bool,
) -> list[float]:
    """The values of one column's distinct cells. `elsewhere` gives the marks shown in the whole table."""
    if decimal:
        mark = "," if decimal.lower() in (",", "comma") else "."
    else:
        mark = _choose_mark(cells, separator, elsewhere, of_fish)
    values = []
    for cell in cells:
        value = read_number(cell, mark)
        if value is None:
            if marks_shown([cell]):
                used = "point" if mark == "." else "comma"
                raise CellError(cell, f"is not a number with a decimal {used}. Correct it, or use {_HINT}.")
            raise CellError(cell, "is not a number. Write the number alone, without a unit or a note.")
        values.append(value)
    return values


def _choose_mark(
    cells: Sequence[str], separator: str | None, elsewhere: Callable[[], set[str]], of_fish: bool
) -> str:
    marked = list(islice((cell for cell in cells if "," in cell or "." in cell), _CELLS_WEIGHED))
    readings = [(cell, read_number(cell, "."), read_number(cell, ",")) for cell in marked]
    points = sum(comma is None and point is not None for _, point, comma in readings)
    commas = sum(point is None and comma is not None for _, point, comma in readings)
    doubtful = [reading for reading in readings if None not in reading]
    if points >= max(commas, 1) or not (commas or doubtful):
        return "."
    # Where commas also part the cells, one slip such as 150,00 must not turn 150,000 into 150.
    usually_point = separator in (",", None)
    if commas > (len(doubtful) if usually_point else 0):
        return ","
    shown = elsewhere()
    # 1.000 can mean a thousand only where semicolons, or decimal commas alone, hint at that custom.
    if separator != ";" and shown != {","} and not any("," in cell for cell in marked):
        return "."
    if usually_point and not commas and "," not in shown:
        return "."
    if len(shown) == 1 and not usually_point:
        mark = next(iter(shown))
        # Fish are seldom counted in thousandths, so 12,5 in another column does not make 3,140 of them 3.14.
        doubtful = [reading for reading in doubtful if of_fish and mark in reading[0]]
        if not doubtful:
            return mark
    cell, point, comma = doubtful[0]
    fix = f"Write the number that is meant, or name the decimal mark with {_HINT}."
    raise CellError(cell, f"could be {point:.12g} or {comma:.12g}. {fix}")
