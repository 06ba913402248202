"""How commands show tables and progress, and the options that they share."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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

_LONG_LISTING_ROWS, _SCREEN_ROWS = 60, 30
_SECONDS_BETWEEN_LINES = 30


def show_table(
    frame: "pd.DataFrame", *, csv: bool, title: str | None = None, output: Path | None = None
) -> None:
    """Print a table for reading, or as CSV, or write it to `output`. With both, CSV is also printed."""
    from sjrpm.cli.layout import print_table
    from sjrpm.files.export import csv_text, write_table

    if output is not None:
        write_table(frame, output)
        wrote(output)
    if csv:
        sys.stdout.write(csv_text(frame))
    elif output is None:
        print_table(frame, title)


def show_listing(frame: "pd.DataFrame", *, csv: bool, output: Path | None, last: bool = False) -> None:
    """As `show_table`, but a terminal gets only the first rows of a long one, or the `last`."""
    if csv or output or len(frame) <= _LONG_LISTING_ROWS or not sys.stdout.isatty():
        show_table(frame, csv=csv, output=output)
        return
    show_table(frame.tail(_SCREEN_ROWS) if last else frame.head(_SCREEN_ROWS), csv=False)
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
