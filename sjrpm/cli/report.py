"""`sjrpm report` and `sjrpm plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sjrpm.cli.output import Decimal, Encoding, Sheet, show_table, wrote
from sjrpm.errors import InputError

if TYPE_CHECKING:
    from sjrpm.report.observations import FieldEstimate
    from sjrpm.report.presenter import Presenter

Files = Annotated[
    list[Path], typer.Argument(metavar="F.nc...", help="One result of any kind, or several to compare.")
]
Observations = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Field estimates to draw: year, species, stage, abundance and se."),
]


def register(app: typer.Typer) -> None:
    app.command()(report)
    app.command()(plot)


def report(
    files: Files,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="F.html",
            help="Named after the results by default. F.xlsx is a workbook.",
        ),
    ] = None,
    observations: Observations = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Write one page, with the answer and its figures, to send to a committee."""
    from sjrpm.files.safe_write import refuse_overwriting
    from sjrpm.report.page import check_page_path, save_page
    from sjrpm.results.store import names_a_workbook

    path = output or Path(f"{_stem(files)}.html")
    refuse_overwriting([*files, observations], [path])
    if names_a_workbook(path):
        from sjrpm.report.workbook import write_workbook

        if observations or sheet or encoding or decimal:
            raise InputError("A workbook has no figures. Leave out --observations and how to read it.")
        write_workbook(files, path)
    else:
        check_page_path(path)
        save_page(*_read(files, observations, sheet, encoding, decimal), path)
    wrote(path)


def plot(
    files: Files,
    figure: Annotated[
        str | None, typer.Option(metavar="NAME", help="The figure to draw. The default is the first.")
    ] = None,
    panel: Annotated[str | None, typer.Option(metavar="NAME", help="Draw only this panel of it.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")
    ] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="List the figures and panels, and draw none.")
    ] = False,
    observations: Observations = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Draw one figure as PNG, SVG or PDF."""
    import pandas as pd

    from sjrpm.files.safe_write import refuse_overwriting
    from sjrpm.report.charts.chart import chart_figure
    from sjrpm.report.figures import chosen_chart, named_charts
    from sjrpm.report.style import save_figure

    if listing and (figure or panel or output):
        raise InputError("--list draws nothing. Leave it out, or leave out --figure, --panel and --output.")
    results, estimates = _read(files, observations, sheet, encoding, decimal)
    charts = named_charts(results, estimates)
    if listing:
        rows = [(name, c.title, ", ".join(each.name for each in c.panels)) for name, c in charts.items()]
        show_table(pd.DataFrame(rows, columns=["figure", "shows", "panels"]), csv=False)
        return
    chart = chosen_chart(charts, figure, panel)
    path = output or Path(f"{_stem(files)}-{chart.name}.png")
    refuse_overwriting([*files, observations], [path])
    heading = (
        chart.title if len(results) > 1 else f"{results[0].label}: {chart.title[0].lower()}{chart.title[1:]}"
    )
    save_figure(chart_figure(chart, heading), path)
    print(chart.caption)
    wrote(path)


def _stem(files: list[Path]) -> str:
    return files[0].stem if len(files) == 1 else "comparison"


def _read(
    files: list[Path], observations: Path | None, sheet: str | None, encoding: str | None, decimal: str | None
) -> "tuple[list[Presenter], list[FieldEstimate]]":
    from sjrpm.files.options import ReadOptions
    from sjrpm.report.figures import estimates_in
    from sjrpm.report.kinds import presenters

    if observations is None and (sheet or encoding or decimal):
        raise InputError(
            "--sheet, --encoding and --decimal say how to read --observations. Name that file too."
        )
    results = presenters(files)
    return results, estimates_in(observations, results, ReadOptions(sheet, encoding, decimal))
