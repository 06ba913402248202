"""Tables and prose, laid out to be read in a terminal."""

import math
import sys
import textwrap
from typing import Any, Literal

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sjrpm.files.export import plain_values
from sjrpm.wording import number, printable

LINE = 110
_LONG_TABLE_ROWS = 1000
_NARROWEST_PROSE = 30


def filled(words: str, indent: str = "") -> str:
    return textwrap.fill(printable(words), LINE, subsequent_indent=indent, break_on_hyphens=False)


def print_table(frame: pd.DataFrame, title: str | None = None, piped_width: int = sys.maxsize) -> None:
    """As wide as the terminal. By default a pipe gets each row on one line, so that it can be searched."""
    if title:
        print(printable(title))
    values = [plain_values(column) for _, column in frame.items()]
    numeric = [not any(isinstance(value, str) for value in column) for column in values]
    columns = [
        [printable(str(name)), *_readable(str(name), column)]
        for name, column in zip(frame.columns, values, strict=True)
    ]
    widths = [max(map(cell_len, column)) for column in columns]
    if len(frame) > _LONG_TABLE_ROWS:  # rich takes seconds to lay out so many.
        pads = [str.rjust if right else str.ljust for right in numeric]
        for row in zip(*columns, strict=True):
            print("  ".join(pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)).rstrip())
        return
    console = Console()
    available = console.width if console.is_terminal else piped_width
    widths = _narrowed(columns, widths, available)
    for count, block in enumerate(_blocks(widths, available)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for index in block:
            justify: Literal["left", "right"] = "right" if numeric[index] else "left"
            table.add_column(Text(columns[index][0]), justify=justify, width=widths[index], overflow="fold")
        for row in zip(*(columns[index][1:] for index in block), strict=True):
            table.add_row(*map(Text, row))
        if count:
            print()
        Console(width=sum(widths) + 3 * len(widths) + 1).print(table)


def _blocks(widths: list[int], available: int) -> list[list[int]]:
    """Groups of columns that each fit the terminal. Each repeats the first column, to name its rows."""
    blocks = [list(range(min(len(widths), 2)))]
    for index in range(2, len(widths)):
        if sum(widths[each] + 2 for each in blocks[-1]) + widths[index] > available:
            blocks.append([0])
        blocks[-1].append(index)
    return blocks


def _narrowed(columns: list[list[str]], widths: list[int], available: int) -> list[int]:
    """Widths that wrap prose to fit the terminal where that is possible. No word or number is ever cut."""
    widths = list(widths)
    for index in sorted(range(len(widths)), key=lambda index: -widths[index]):
        excess = max(sum(widths) + 2 * len(widths) - available, 0)
        longest_word = max((len(word) for cell in columns[index] for word in cell.split()), default=0)
        widths[index] = min(widths[index], max(widths[index] - excess, longest_word, _NARROWEST_PROSE))
    return widths


def _readable(name: str, values: list[Any]) -> list[str]:
    """Years take no thousands separator."""
    numbers = [value for value in values if isinstance(value, int | float) and math.isfinite(value)]
    years = all(1800 <= each <= 2300 and each == int(each) for each in numbers)
    grouping = "" if (years and name not in ("q05", "median", "q95")) or "year" in name.lower() else ","

    def spell(value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int | float):
            return number(value, grouping)
        return printable(str(value))

    return [spell(value) for value in values]
