"""How commands show tables and progress, and the options that they share."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sjrpm.wording import number, printable

if TYPE_CHECKING:
    import pandas as pd


def checked_table_path(path: Path | None) -> Path | None:
    """An option's callback, which refuses a table that could not be written before the work begins."""
    if path is not None:
        from sjrpm.files.export import check_table_path

        check_table_path(path)
    return path


Csv = Annotated[bool, typer.Option("--csv", help="Print only CSV, at full precision.")]
TableOutput = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        callback=checked_table_path,
        help="Write a .csv, .tsv or .xlsx file.",
    ),
]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The worksheet to read.")]
Encoding = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The file's encoding, such as cp1252.")
]
Decimal = Annotated[
    str | None, typer.Option("--decimal", metavar="point|comma", help="The file's decimal mark.")
]
DateOrder = Annotated[
    str | None,
    typer.Option("--date-order", metavar="mdy|dmy|ymd", help="The order of month, day and year."),
]

_LONG_TABLE_ROWS = 1000
_NARROWEST_PROSE = 30
_LONG_LISTING_ROWS, _SCREEN_ROWS = 60, 30
_SECONDS_BETWEEN_LINES = 30


def show_table(
    frame: "pd.DataFrame", *, csv: bool, title: str | None = None, output: Path | None = None
) -> None:
    """Print a table for reading, or as CSV, or write it to `output`. With both, CSV is also printed."""
    from sjrpm.files.export import csv_text, write_table

    if output is not None:
        write_table(frame, output)
        wrote(output)
    if csv:
        sys.stdout.write(csv_text(frame))
    elif output is None:
        if title:
            print(printable(title))
        _print_for_reading(frame)


def show_listing(frame: "pd.DataFrame", *, csv: bool, output: Path | None, last: bool = False) -> None:
    """As `show_table`, but a terminal gets only the first rows of a long one, or the `last`."""
    if csv or output or len(frame) <= _LONG_LISTING_ROWS or not sys.stdout.isatty():
        show_table(frame, csv=csv, output=output)
        return
    _print_for_reading(frame.tail(_SCREEN_ROWS) if last else frame.head(_SCREEN_ROWS))
    print(
        f"\nThese are the {'last' if last else 'first'} {_SCREEN_ROWS} of {len(frame):,} rows. For all of "
        "them, add --csv, -o FILE.xlsx or | more."
    )


def wrote(path: Path) -> None:
    print(f"Wrote {path}", file=sys.stderr)


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int | None], None]]:
    """Yields `update(done, total)`. On standard error, a terminal gets a bar, and a log a few lines."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task, said = bar.add_task(description, total=None), list[tuple[float, int]]()

        def update(done: int, total: int | None) -> None:
            bar.update(task, completed=done, total=total)
            now = time.monotonic()
            if not said:
                said.append((now, done))
            (started, first), (last, _) = said[0], said[-1]
            if not console.is_terminal and total and done > first and now > last + _SECONDS_BETWEEN_LINES:
                said.append((now, done))
                minutes = math.ceil((now - started) * (total - done) / (done - first) / 60)
                print(f"{description}: {done / total:.0%}, about {minutes} min left", file=sys.stderr)

        yield update


def _print_for_reading(frame: "pd.DataFrame") -> None:
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from sjrpm.files.export import plain_values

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
    available = console.width if console.is_terminal else sys.maxsize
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
