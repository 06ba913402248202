"""`sjrpm validate`."""

from pathlib import Path
from typing import Annotated

import typer

from sjrpm.cli.output import Csv, TableOutput, show_table, wrote


def register(app: typer.Typer) -> None:
    app.command()(validate)


def validate(
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw it: .png, .svg or .pdf.")
    ] = None,
    patterns: Annotated[
        bool, typer.Option("--patterns", help="The field patterns alone. --csv then gives those.")
    ] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Every pattern, and every year of each table.")
    ] = False,
    csv: Csv = False,
    output: TableOutput = None,
) -> None:
    """Run the model afresh, and print it beside the field patterns and the 2006 report's tables."""
    from sjrpm.cli import validation_screens as screens
    from sjrpm.studies.patterns import compare_with_patterns
    from sjrpm.studies.validation import compare_with_published

    seen, comparison = compare_with_patterns(), None if patterns else compare_with_published()
    if figure:
        from sjrpm.report.charts.validation import validation_figure
        from sjrpm.report.style import save_figure

        save_figure(validation_figure(seen, comparison), figure)
        wrote(figure)
    if csv or output:
        show_table(seen if comparison is None else comparison, csv=csv, output=output)
    elif comparison is None:
        screens.print_patterns(seen)
    elif full:
        screens.print_patterns(seen)
        screens.print_tables(comparison)
    else:
        screens.print_summary(seen, comparison)
