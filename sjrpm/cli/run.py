"""`sjrpm run`."""

import sys
from typing import TYPE_CHECKING

import typer

from sjrpm.cli.arguments import Assignments, ResultOutput, ScenarioName, result_path, scenario_from
from sjrpm.cli.output import Csv, show_table

if TYPE_CHECKING:
    import xarray as xr


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    name: ScenarioName, output: ResultOutput = None, assignments: Assignments = None, csv: Csv = False
) -> None:
    """Run a scenario, write NetCDF, and print the census and the recovery goals."""
    scenario = scenario_from(name, assignments)
    path = result_path(output, scenario)

    from sjrpm.results.census import census_table
    from sjrpm.results.store import save_result
    from sjrpm.studies import single

    result = single.run(scenario)
    save_result(result, path)
    if csv:
        show_table(census_table(result, name), csv=True)
    else:
        _print_run(result)
    print(f"Wrote {path}", file=sys.stderr)


def _print_run(result: "xr.Dataset") -> None:
    from sjrpm.results.census import stage_by_year
    from sjrpm.results.goals import goal_outcomes
    from sjrpm.results.notes import basis, management_totals

    print(result.attrs["title"])
    for stage, plural in (("juvenile", "Juveniles"), ("adult", "Adults")):
        print()
        show_table(
            stage_by_year(result, stage), csv=False, title=f"{plural} at the yearly census, river-wide"
        )
    for notes in (
        [goal.sentence for goal in goal_outcomes(result)],
        management_totals(result),
        basis(result),
    ):
        if notes:
            print("", *notes, sep="\n")
