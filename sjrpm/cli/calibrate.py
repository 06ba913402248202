"""`sjrpm calibrate` and `sjrpm validate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sjrpm.cli.arguments import Assignments, ScenarioName, Workers, refuse_to_overwrite_input, scenario_from
from sjrpm.cli.output import Csv, Decimal, Encoding, Sheet, progress, show_table


def register(app: typer.Typer) -> None:
    app.command()(calibrate)


def calibrate(
    name: ScenarioName,
    observations: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help="year, species, stage, abundance; optionally reach and se."),
    ],
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY[=LOW:HIGH]", help="A parameter to fit; * matches several. Repeatable."),
    ] = None,
    priors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Parameters to fit: key, low, high, prior, prior_sd.")
    ] = None,
    resources: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Measured periphyton, detritus and invertebrates.")
    ] = None,
    cv: Annotated[float, typer.Option(help="The relative error of an observation with no se.")] = 0.2,
    steady_state: Annotated[
        bool, typer.Option("--steady-state", help="Solve recruitment so that the observed adults persist.")
    ] = False,
    compensation: Annotated[
        float, typer.Option(help="In the steady state, one in this many larvae survives crowding.")
    ] = 3.0,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="F.toml", help="The parameter file to write.")
    ] = Path("fitted.toml"),
    result: Annotated[
        Path | None, typer.Option(metavar="F.nc", help="Also keep the fit as NetCDF, for `sjrpm report`.")
    ] = None,
    assignments: Assignments = None,
    workers: Workers = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    csv: Csv = False,
) -> None:
    """Fit parameters to monitoring data, and write a parameter file that a scenario can name."""
    from sjrpm.files.options import ReadOptions
    from sjrpm.results.store import check_result_path, save_result
    from sjrpm.studies.calibration import study

    scenario = scenario_from(name, assignments)
    refuse_to_overwrite_input(output, scenario)
    if result:
        check_result_path(result)
    with progress("Fitting") as update:
        fitted = study.calibrate(
            scenario,
            observations,
            fit=fit or (),
            priors=priors,
            resources=resources,
            cv=cv,
            steady_state=steady_state,
            compensation=compensation,
            output=output,
            workers=workers,
            progress=update,
            _options=ReadOptions(sheet, encoding, decimal),
        )
    if result:
        save_result(fitted, result)
    frame = fitted[["prior", "estimate", "standard_error", "identified"]].to_dataframe().reset_index()
    show_table(frame.astype({"identified": bool}), csv=csv)
    print(fitted.attrs["summary"], file=sys.stderr if csv else sys.stdout)
    print(
        f'Wrote {output}. To use it, put parameters = "{output.name}" in a scenario beside it.',
        file=sys.stderr,
    )
