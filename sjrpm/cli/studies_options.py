"""What the study commands share: their options, and how a result is saved and shown."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sjrpm.cli.arguments import Assignments, ResultOutput, Workers, result_path, scenario_from
from sjrpm.cli.output import Csv, progress, wrote

if TYPE_CHECKING:
    import xarray as xr

    from sjrpm.config.scenario import Scenario

Report = Annotated[bool, typer.Option("--report", help="Also write a page, F.html, beside the output.")]
Seed = Annotated[
    int | None, typer.Option(min=0, help="The default is 0. Runs that share a seed share their draws.")
]
Detail = Annotated[
    str | None,
    typer.Option(
        metavar="census|yearly|weekly", help="How much of each member to keep. The default is census."
    ),
]
Threshold = Annotated[
    float | None, typer.Option(metavar="FISH", help="Give the chance of fewer than this. The default is 50.")
]


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Each argument whose type is a dataclass becomes that class's options, and arrives as one object."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def call(**values: Any) -> None:
        made = {name: groups[name](**{field: values.pop(field) for field in fields[name]}) for name in groups}
        command(**values, **made)

    flat = [each for name in own for each in fields.get(name, {name: own[name]}).values()]
    call.__annotations__ = {each.name: each.annotation for each in flat}
    vars(call)["__signature__"] = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    return call


@dataclass(frozen=True)
class ChanceFlags:
    """Those of `ChanceOptions`."""

    seed: Seed = None
    demographic: Annotated[
        bool | None,
        typer.Option(
            "--demographic/--no-demographic", help="Chance in births, deaths and moves. On by default."
        ),
    ] = None
    resample_years: Annotated[
        bool | None,
        typer.Option(
            "--resample-years/--no-resample-years",
            help="Draw each year from the record. On unless you repeat an average year.",
        ),
    ] = None
    block_years: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="YEARS", help="Draw runs of this many years, so that long droughts occur."
        ),
    ] = None
    recruitment_sd: Annotated[
        float | None,
        typer.Option(metavar="SD", help="Log SD of year classes; 0 is off. The default, 0.5, is assumed."),
    ] = None
    parameter_uncertainty: Annotated[
        bool | None,
        typer.Option(
            "--parameter-uncertainty/--no-parameter-uncertainty",
            help="Draw fitted parameters. On by default.",
        ),
    ] = None


@dataclass(frozen=True)
class Job:
    """How any study is started, run and delivered."""

    output: ResultOutput = None
    assignments: Assignments = None
    report: Report = False
    csv: Csv = False
    workers: Workers = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None

    def start(self, name: str, suffix: str) -> "tuple[Scenario, Path]":
        """The scenario, and its result's path. That and the page's are checked before any work."""
        from sjrpm.files.safe_write import check_writable

        scenario = scenario_from(name, self.assignments)
        path = result_path(self.output, scenario, suffix)
        if self.report:
            check_writable(path.with_suffix(".html"))
        return scenario, path

    def run(
        self, path: Path, counted: str, study: "Callable[..., xr.Dataset]", /, *inputs: Any, **options: Any
    ) -> None:
        """`counted` labels the progress bar. An option that is None is left to the study's default."""
        with progress(counted) as update:
            result = study(
                *inputs, **given(**options, workers=self.workers, scheduler=self.scheduler), progress=update
            )
        self.deliver(result, path)

    def deliver(self, result: "xr.Dataset", path: Path) -> None:
        from sjrpm.cli.screen import show_result

        save(result, path)
        if self.report:
            from sjrpm.report.page import write_page

            path = path.with_suffix(".html")
            write_page([result], path)
            wrote(path)
        show_result(result, self.csv, path)


def given(**options: Any) -> dict[str, Any]:
    """Those that the user set, so that each default stands in one place: the study's function."""
    return {name: value for name, value in options.items() if value is not None}


def save(result: "xr.Dataset", path: Path) -> None:
    from sjrpm.results.store import names_a_workbook, save_result

    if names_a_workbook(path):
        from sjrpm.report.workbook import write_workbook

        write_workbook(result, path)
    else:
        save_result(result, path)
    wrote(path)
