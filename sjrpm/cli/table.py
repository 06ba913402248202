"""`sjrpm table`."""

from pathlib import Path
from typing import Annotated

import typer

from sjrpm.cli.output import Csv, TableOutput, show_table


def register(app: typer.Typer) -> None:
    app.command()(table)


def table(
    result: Annotated[Path, typer.Argument(metavar="F.nc", help="A result of run or sweep.")],
    by_reach: Annotated[bool, typer.Option("--by-reach", help="A row for each reach.")] = False,
    by_age: Annotated[bool, typer.Option("--by-age", help="Ages in place of stages.")] = False,
    biomass: Annotated[bool, typer.Option("--biomass", help="Add biomass in kg.")] = False,
    csv: Csv = False,
    output: TableOutput = None,
) -> None:
    """Print a result's yearly census, or write it as CSV or xlsx."""
    from sjrpm.results.census import census_table
    from sjrpm.results.store import load_result

    frame = census_table(load_result(result), str(result), by_reach=by_reach, by_age=by_age, biomass=biomass)
    show_table(frame, csv=csv, output=output)
