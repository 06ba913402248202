"""`sjrpm calibrate` and `sjrpm hindcast`."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from sjrpm.cli.arguments import Assignments, Columns, ResultOutput, ScenarioName, Workers, scenario_from
from sjrpm.cli.output import Csv, DateOrder, Decimal, Encoding, Sheet, progress, wrote
from sjrpm.cli.studies_options import Job, Report, grouped, save


def register(app: typer.Typer) -> None:
    app.command()(calibrate)
    app.command()(hindcast)


@dataclass(frozen=True)
class FitFlags:
    """What is fitted, to what, and how the tables are read."""

    observations: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help="year, species, stage, abundance; optionally reach and se."),
    ]
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY[=LOW:HIGH]", help="A parameter to fit; * matches several. Repeatable."),
    ] = None
    priors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Parameters to fit: key, low, high, prior, prior_sd.")
    ] = None
    resources: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Measured periphyton, detritus and invertebrates.")
    ] = None
    cv: Annotated[
        float | None, typer.Option(help="The relative error of a row with no se. The default is 0.2.")
    ] = None
    deviations: Annotated[
        bool | None,
        typer.Option(
            "--deviations/--no-deviations", help="Fit good and bad years. On where the data have a series."
        ),
    ] = None
    draws: Annotated[
        int | None, typer.Option(min=0, help="Parameter sets in the sample: 100, or 40 in a hindcast.")
    ] = None
    seed: Annotated[int, typer.Option(min=0, help="For the sample.")] = 0
    workers: Workers = None
    sheet: Sheet = None
    encoding: Encoding = None
    decimal: Decimal = None
    date_order: DateOrder = None
    columns: Columns = None

    @property
    def arguments(self) -> dict[str, Any]:
        from sjrpm.files.options import pairs_of

        return vars(self) | {"fit": self.fit or (), "columns": dict(pairs_of("columns", self.columns))}


@grouped
def calibrate(
    name: ScenarioName,
    flags: FitFlags,
    until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Hold later rows back, and predict them as a test.")
    ] = None,
    steady_state: Annotated[
        bool, typer.Option("--steady-state", help="Solve recruitment so that the observed adults persist.")
    ] = False,
    compensation: Annotated[
        float | None, typer.Option(help="In a steady state, 1 in this many larvae survives crowding (3).")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="F.toml", help="The parameter file to write.")
    ] = Path("fitted.toml"),
    result: Annotated[
        Path | None, typer.Option(metavar="F.nc", help="Also keep the fit, as NetCDF or as F.xlsx.")
    ] = None,
    report: Report = False,
    assignments: Assignments = None,
    csv: Csv = False,
) -> None:
    """Fit parameters to monitoring data, and write a parameter file that a scenario can name.

    A fit that is stopped goes on from there when the same command is given again.
    """
    from sjrpm.cli.screen import show_result
    from sjrpm.report.page import check_page_path, write_page
    from sjrpm.results.store import check_result_path
    from sjrpm.studies.calibration import study

    scenario, page = scenario_from(name, assignments), output.with_name(f"{output.stem}.html")
    if result:
        check_result_path(result, or_workbook=True)
    if report:
        check_page_path(page)
    with progress("Fitting") as update:
        fitted = study.calibrate(
            scenario,
            **flags.arguments,
            until=until,
            steady_state=steady_state,
            compensation=compensation,
            output=output,
            progress=update,
        )
    if result:
        save(fitted, result)
    if report:
        write_page(fitted, page)
        wrote(page)
    show_result(fitted, csv, page if report else result)
    print(
        f'Wrote {output}. To use it, put parameters = "{output.name}" in a scenario beside it.',
        file=sys.stderr,
    )


@grouped
def hindcast(
    name: ScenarioName,
    flags: FitFlags,
    from_year: Annotated[
        int | None,
        typer.Option("--from", metavar="YEAR", help="The first year to forecast. The default is half way."),
    ] = None,
    ahead: Annotated[int, typer.Option(min=1, metavar="N", help="Forecast from 1 to N years ahead.")] = 1,
    output: ResultOutput = None,
    report: Report = False,
    assignments: Assignments = None,
    csv: Csv = False,
) -> None:
    """Test the model on your record: forecast each year from the years before, beside naive forecasts."""
    from sjrpm.studies.hindcast import study

    job = Job(output, assignments, report, csv)
    scenario, path = job.start(name, "-hindcast")
    with progress("Fitting each year") as update:
        found = study.hindcast(scenario, **flags.arguments, from_year=from_year, ahead=ahead, progress=update)
    job.deliver(found, path)
