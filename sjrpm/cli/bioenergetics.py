"""`sjrpm bioenergetics`."""

from pathlib import Path
from typing import Annotated

import typer

from sjrpm.cli.output import (
    Csv,
    DateOrder,
    Decimal,
    Encoding,
    Sheet,
    TableOutput,
    checked_table_path,
    progress,
    show_table,
)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(bioenergetics)


def bioenergetics(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx table, a run in each row.")
    ],
    daily: Annotated[
        Path | None,
        typer.Option(metavar="FILE", callback=checked_table_path, help="Also write every day of every run."),
    ] = None,
    csv: Csv = False,
    output: TableOutput = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
) -> None:
    """Grow single fish with the Wisconsin bioenergetics model.

    Each row needs a bundled species or FB4's parameter columns; a starting weight W0 in grams; either p,
    the share of the maximum ration, or a final weight W_target or a total cons_target to fit p to; and
    either T_mean and T_amp in C, or a temperature_file. A diet_file and a prey_ED_file give a diet that
    changes by day. `sjrpm init DIR` writes examples.
    """
    from sjrpm.bioenergetics.calculator import daily_table, run_cases
    from sjrpm.bioenergetics.cases import read_cases
    from sjrpm.config.bundled_species import bundled_bioenergetics
    from sjrpm.files.options import ReadOptions
    from sjrpm.files.safe_write import refuse_overwriting

    cases = read_cases(file, bundled_bioenergetics, ReadOptions(sheet, encoding, decimal, date_order))
    inputs = {path for case in cases for path in (case.temperature_file, *case.diet_files)}
    refuse_overwriting([file, *inputs], [output, daily])
    with progress("Growing fish") as update:
        results, totals = run_cases(cases, update)
    if daily:
        show_table(daily_table(results), csv=False, output=daily)
    title = "Modelled totals for one fish: weights and cons_g in grams wet, the rest in joules"
    show_table(totals, csv=csv, title=title, output=output)
