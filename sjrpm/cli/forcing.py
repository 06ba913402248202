"""`sjrpm forcing`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sjrpm.cli.arguments import Columns
from sjrpm.cli.output import Csv, DateOrder, Decimal, Encoding, Sheet, TableOutput, show_listing, show_table
from sjrpm.files.bundled import bundled_folder
from sjrpm.files.reading import readings
from sjrpm.files.safe_write import refuse_overwriting
from sjrpm.wording import printable

if TYPE_CHECKING:
    from sjrpm.forcing.weekly import WeeklyForcing

_Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The weekly file to write.")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(no_args_is_help=True, help="Turn gage and logger files into weekly forcing.")
    for command in (read, build, san_juan):
        group.command()(command)
    app.add_typer(group, name="forcing")


def read(
    file: Annotated[Path, typer.Argument(help="An agency's or a logger's file, a table, or NetCDF.")],
    unit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Where the file gives none, such as cfs, m3/s, C, F or NTU."),
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Read only this column. May be repeated.")
    ] = None,
    site: Annotated[str | None, typer.Option(metavar="NAME", help="Read only this site.")] = None,
    csv: Csv = False,
    output: TableOutput = None,
    columns: Columns = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
) -> None:
    """Show what a gage or logger file holds, by day."""
    from sjrpm.files.options import NAMING, ReadOptions, pairs_of
    from sjrpm.forcing.daily import daily_frame, read_daily
    from sjrpm.forcing.selection import Selection

    refuse_overwriting([file], [output])
    wanted = Selection(tuple(column or ()), tuple(unit or ()), site)
    options = ReadOptions(sheet, encoding, decimal, date_order, pairs_of("columns", columns), naming=NAMING)
    with readings() as understood:  # They go under the table, which may be long.
        contents = read_daily(file, wanted, options)
    options.warn_of_idle(file)
    show_listing(daily_frame(contents.series), csv=csv, output=output)
    for line in (*map(str, understood), *contents.passed_over):
        print(printable(line), file=sys.stderr)


def build(
    spec: Annotated[Path, typer.Argument(help="A TOML file that says which series go to which reaches.")],
    output: _Output,
    csv: Csv = False,
) -> None:
    """Make a weekly forcing file from gage and logger files, and print their coverage."""
    from sjrpm.files.export import check_table_path
    from sjrpm.forcing import build as builder
    from sjrpm.forcing.spec import read_spec

    check_table_path(output)
    plan = read_spec(spec)
    files = [spec.parent / file for series in plan.series for file in series.file]
    refuse_overwriting([*files, plan.base_path(spec.parent)], [output])
    forcing, coverage = builder.build(plan, spec)
    _write(forcing, output)
    show_table(coverage, csv=csv)


def san_juan(
    folder: Annotated[Path, typer.Argument(help="Holds the daily records, in discharge/ and temperature/.")],
    output: _Output,
    constants: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your copy of forcing_data/san_juan.toml.")
    ] = None,
    record: Annotated[
        Literal["san-juan", "san-juan-2"], typer.Option(help="Which of the two to make.")
    ] = "san-juan",
) -> None:
    """Make a bundled forcing again from the USGS records."""
    from sjrpm.files.export import check_table_path
    from sjrpm.forcing.san_juan import make_san_juan, read_constants

    check_table_path(output)
    refuse_overwriting(folder.glob("*/*"), [output])
    assumed = read_constants(constants or bundled_folder("forcing_data") / "san_juan.toml", record)
    _write(make_san_juan(folder, assumed), output)


def _write(forcing: "WeeklyForcing", output: Path) -> None:
    from sjrpm.files.export import write_table
    from sjrpm.forcing.weekly import weekly_frame

    frame = weekly_frame(forcing)
    write_table(frame, output)
    span = " to ".join(f"week {row['week']} of {row['year']}" for row in (frame.iloc[0], frame.iloc[-1]))
    print(f"Wrote {output}: {span}, reaches {', '.join(map(str, forcing.reaches))}", file=sys.stderr)
    if forcing.lacking:
        print(f"It has no {' or '.join(forcing.lacking)}, since no series gives any.", file=sys.stderr)
