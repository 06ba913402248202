"""`sjrpm forcing`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sjrpm.files.bundled import bundled_folder

_Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The weekly file to write.")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(no_args_is_help=True, help="Turn gage and logger files into weekly forcing.")
    group.command("san-juan")(san_juan)
    app.add_typer(group, name="forcing")


def san_juan(
    folder: Annotated[Path, typer.Argument(help="Holds the daily records, in discharge/ and temperature/.")],
    output: _Output,
    constants: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your copy of forcing_data/san_juan.toml.")
    ] = None,
) -> None:
    """Make the bundled forcing again from the USGS records."""
    from sjrpm.files.export import check_table_path, write_table
    from sjrpm.forcing.san_juan import make_san_juan, read_constants
    from sjrpm.forcing.weekly import weekly_frame

    check_table_path(output)
    assumed = read_constants(constants or bundled_folder("forcing_data") / "san_juan.toml")
    write_table(weekly_frame(make_san_juan(folder, assumed)), output)
    print(f"Wrote {output}", file=sys.stderr)
