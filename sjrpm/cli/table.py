"""`sjrpm table`."""

from pathlib import Path
from typing import Annotated

import typer

from sjrpm.cli.output import Csv, TableOutput, show_listing
from sjrpm.errors import InputError, warn


def register(app: typer.Typer) -> None:
    app.command()(table)


def table(
    result: Annotated[Path, typer.Argument(metavar="F.nc", help="A result of run, sweep or compare.")],
    by_reach: Annotated[bool, typer.Option("--by-reach", help="A row for each reach.")] = False,
    by_age: Annotated[bool, typer.Option("--by-age", help="Ages in place of stages.")] = False,
    by_origin: Annotated[
        bool, typer.Option("--by-origin", help="Add the wild and the stocked fish.")
    ] = False,
    biomass: Annotated[bool, typer.Option("--biomass", help="Add biomass in kg.")] = False,
    food: Annotated[bool, typer.Option("--food", help="The food budget, in place of the census.")] = False,
    csv: Csv = False,
    output: TableOutput = None,
) -> None:
    """Print a result's yearly census, or write it as CSV or xlsx."""
    from sjrpm.notices.basis import failed_fit
    from sjrpm.notices.notice import Weight, notices_of, stored
    from sjrpm.report.kinds import presenter
    from sjrpm.results.food_budget import food_table
    from sjrpm.results.store import load_result

    if food and (by_reach or by_age or by_origin or biomass):
        raise InputError("--food is for the whole river. Leave out --biomass and each --by option.")
    shown, name = presenter(load_result(result)), str(result)
    if food and shown.settings.food_web.ample:
        raise InputError(f"{name} has no food budget, because food_web.ample is true. Leave out --food.")
    breakdown = {"by_reach": by_reach, "by_age": by_age, "by_origin": by_origin, "biomass": biomass}
    show_listing(
        food_table(shown.data, name) if food else shown.census(name, **breakdown),
        csv=csv,
        output=output,
        last=True,
    )
    for notice in notices_of(shown, (failed_fit, stored)):
        if notice.weight == Weight.ALARM:
            warn(str(notice))
