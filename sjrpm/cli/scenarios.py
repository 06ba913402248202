"""`sjrpm scenarios`, `sjrpm init` and `sjrpm params`."""

from pathlib import Path
from typing import Annotated

import typer

from sjrpm.cli.arguments import Assignments, ScenarioName, scenario_from
from sjrpm.cli.output import Csv, TableOutput, show_listing, show_table
from sjrpm.files import ledger


def register(app: typer.Typer) -> None:
    for command in (scenarios, init, params):
        app.command()(command)


def scenarios(csv: Csv = False) -> None:
    """List the bundled scenarios."""
    import pandas as pd

    from sjrpm.config.scenario import load_scenario
    from sjrpm.config.sources import bundled_names

    rows = [(name, load_scenario(name).settings.description) for name in bundled_names("scenario")]
    show_table(pd.DataFrame(rows, columns=["name", "description"]), csv=csv)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make or add to.")],
) -> None:
    """Start a folder with a commented scenario and sample inputs."""
    from sjrpm.files.bundled import copy_starter

    copy_starter(folder)
    with ledger.running("survey"):  # This sample is that command's output, which the user will make again.
        ledger.note_written(folder / "surveys" / "abundance.csv")
    command = f'sjrpm run "{folder / "scenario.toml"}" --replicates 100 --report'
    print(f"Started {folder}. Edit scenario.toml there, then: {command}")


def params(
    name: ScenarioName = "augmentation-plan",
    assignments: Assignments = None,
    match: Annotated[
        str,
        typer.Option(metavar="TEXT", help="Only keys that hold this text. With .past., each fitted year."),
    ] = "",
    ranges: Annotated[
        bool, typer.Option("--ranges", help="Add plausible ranges and standard errors.")
    ] = False,
    csv: Csv = False,
    output: TableOutput = None,
) -> None:
    """Print every parameter as a run would use it, with its unit, provenance and source."""
    from sjrpm.config.catalogue import parameter_table
    from sjrpm.files.safe_write import refuse_overwriting

    scenario = scenario_from(name, assignments)
    if output:
        refuse_overwriting(scenario.input_paths, [output])
    frame = parameter_table(scenario.parameters, match)
    show_listing(frame if ranges else frame.drop(columns=["low", "high", "se"]), csv=csv, output=output)
