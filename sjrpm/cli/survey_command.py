"""What every `sjrpm survey` command shares: its file, how the file is read, and where the table goes."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from sjrpm.cli.arguments import Columns
from sjrpm.cli.output import Csv, DateOrder, Decimal, Encoding, Sheet, TableOutput, show_table, wrote
from sjrpm.errors import warn
from sjrpm.files.safe_write import refuse_overwriting

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MOST_PANELS = 12

Drawn = TypeVar("Drawn")
Shown = Callable[[bool, Path | None], None]
"""What a command with several tables returns. It shows them, given --csv and --output."""


def _checked_figure_path(path: Path | None) -> Path | None:
    if path is not None:
        from sjrpm.report.style import check_figure_path

        check_figure_path(path)
    return path


By = Annotated[
    list[str] | None,
    typer.Option("--by", metavar="COLUMNS", help="The columns that tell groups apart, with commas, or none."),
]
Where = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="HEADING=VALUE", help="Read only the rows that have this value."),
]
Fill = Annotated[
    list[str] | None,
    typer.Option("--fill", metavar="NAME=VALUE", help="A value for every row that has none."),
]
FigurePath = Annotated[
    Path | None,
    typer.Option(
        "--figure",
        metavar="FILE",
        callback=_checked_figure_path,
        help=f"Draw the first {MOST_PANELS} to a .png, .svg or .pdf file.",
    ),
]


def _shared_options(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx table.")],
    csv: Csv = False,
    output: TableOutput = None,
    columns: Columns = None,
    where: Where = None,
    fill: Fill = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
) -> None:
    """Only the signature is used."""


def add_command(group: typer.Typer, name: str, body: Callable[..., "pd.DataFrame | Shown"]) -> None:
    """Make a command of a function that takes a `SurveyFile` and its own options, and returns a table."""

    def command(file: Path, csv: bool, output: Path | None, **options: Any) -> None:
        from sjrpm.files.options import CHOOSING, NAMING, ReadOptions, pairs_of
        from sjrpm.surveys.tables.common import SurveyFile

        refuse_overwriting([file, options.get("calibration"), options.get("releases")], [output])
        reading = {key: options.pop(key, None) for key in ("sheet", "encoding", "decimal", "date_order")}
        reading |= {key: pairs_of(key, options.pop(key)) for key in ("columns", "where", "fill")}
        source = SurveyFile(file, ReadOptions(**reading, naming=NAMING, choosing=CHOOSING))
        found = body(source, **options)
        source.options.warn_of_idle(file)
        if callable(found):
            found(csv, output)
        else:
            show_table(found, csv=csv, output=output)

    path, *shared = inspect.signature(_shared_options).parameters.values()
    _, *own = inspect.signature(body).parameters.values()
    parameters = [path, *own, *shared]
    command.__dict__["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    group.command(name, help=inspect.getdoc(body))(command)


def choice(name: str, value: str, *kinds: Any) -> Any:
    """The value, in any letter case, if one of the `Literal` types has it."""
    from sjrpm.surveys.estimate import check_choice

    check_choice(name, value.lower(), [known for kind in kinds for known in kind.__args__])
    return value.lower()


def draw(path: Path, panels: Sequence[tuple[str, Drawn]], plot: Callable[["Axes", Drawn], object]) -> None:
    from sjrpm.report.charts.surveys import save_panels

    if not panels:
        warn(f"There is nothing to draw, so {path} is not written.")
        return
    if len(panels) > MOST_PANELS:
        warn(f"{path} shows only the first {MOST_PANELS}.")
    save_panels(path, panels[:MOST_PANELS], plot)
    wrote(path)
