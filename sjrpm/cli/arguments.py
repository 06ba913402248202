"""The arguments that commands share: a scenario, a result, and patterns of files."""

import glob
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sjrpm.config.scenario import Scenario

ScenarioName = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A TOML file, a bundled name, or an earlier result to repeat."),
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change one scenario key. Repeatable.")
]
ResultOutput = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="F.nc", help="The NetCDF file to write, or F.xlsx for a workbook."
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--columns", metavar="NAME=HEADING", help="Say which column is which, as in date=WHEN."),
]
Workers = Annotated[int | None, typer.Option(min=1, help="Threads to use. The default is one for each core.")]

# A key has no folder in it, and does not end as a file's name does.
_NAMES_FILES = re.compile(r"[\\/]|\.(nc4?|toml|[ct]sv|txt|xlsx|rdb|json)$", re.IGNORECASE)


def with_file_names(arguments: list[str]) -> list[str]:
    """Expand `*.nc`, `~` and the like, which Windows' shells leave to the program."""
    expanded = []
    for argument in arguments:
        if _NAMES_FILES.search(argument):
            name = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111
            found = [] if os.path.lexists(name) else sorted(glob.glob(name, recursive=True))  # noqa: PTH207
            expanded += found or [name]
        else:
            expanded.append(argument)
    return expanded


def scenario_from(name: str, assignments: list[str] | None) -> "Scenario":
    from sjrpm.config.layers import parse_assignments
    from sjrpm.config.scenario import load_with_origin

    return load_with_origin(name, parse_assignments(assignments), "--set")


def result_path(output: Path | None, scenario: "Scenario", suffix: str = "") -> Path:
    """Where the result goes, checked before any work. By default it is named after the scenario."""
    from sjrpm.files.safe_write import refuse_overwriting
    from sjrpm.results.store import check_result_path

    path = output or Path(f"{Path(scenario.name).stem}{suffix}.nc")
    check_result_path(path, or_workbook=True)
    refuse_overwriting(scenario.input_paths, [path])
    return path
