"""The `sjrpm` command: its list of subcommands, and how errors and warnings reach the user."""

import gc
import io
import sys
import warnings
from collections.abc import Callable
from functools import cache
from typing import Annotated

import typer

from sjrpm.cli import (
    bioenergetics,
    calibrate,
    compare,
    explore,
    forcing,
    report,
    run,
    scenarios,
    studies,
    survey,
    table,
    update,
    validate,
)
from sjrpm.cli.arguments import with_file_names
from sjrpm.cli.repeats import Commands
from sjrpm.errors import InputError, ModelError
from sjrpm.files import ledger
from sjrpm.files.reading import readings
from sjrpm.version import __version__

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sjrpm {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The San Juan River Population Model. Start with: sjrpm run outlook --replicates 100 --report"""
    context.with_resource(ledger.running(str(context.invoked_subcommand)))
    context.with_resource(readings(lambda reading: print(reading, file=sys.stderr)))


for _module in (
    run,
    update,
    explore,
    compare,
    table,
    report,
    scenarios,
    calibrate,
    validate,
    studies,
    forcing,
    bioenergetics,
    survey,
):
    _module.register(app)


@cache
def _command() -> Callable[..., object]:
    """Typer would build it again for every call."""
    return typer.main.get_command(app)


def _print_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exits with 2 for bad input, 1 for a run that failed and 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # On Windows a redirected stream has a code page that cannot hold every label.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if arguments is None:
        # Given a list, Typer leaves it alone. On Windows it would take the pattern of a key for one of files.
        arguments = with_file_names(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:]
    with warnings.catch_warnings():
        warnings.showwarning = _print_warning
        try:
            _command()(arguments, prog_name="sjrpm")
        except (InputError, ModelError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)
        except MemoryError:
            print("Error: The memory ran out. Use fewer years, reaches or species.", file=sys.stderr)
            sys.exit(1)


def program() -> None:
    """`main` as a process of its own, which can skip work that a library must not."""
    # Imports make many objects and no garbage, and nothing needs tidying at the end.
    gc.set_threshold(50_000)
    try:
        main()
    finally:
        gc.freeze()
