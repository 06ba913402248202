"""`sjrpm update`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sjrpm.cli.arguments import Assignments, Workers, scenario_from
from sjrpm.cli.output import DateOrder, Decimal, Encoding, progress


def register(app: typer.Typer) -> None:
    app.command()(update)


def update(
    name: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="Such as outlook, or last year's FOLDER/scenario.toml.")
    ],
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Stocking, removal, counts, catch rates, tags, flow or temperature."
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="A new folder to write.")
    ] = Path("updated"),
    choose: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=ANSWER", help="Answer a question, or correct what was assumed. Repeatable."
        ),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Show what is understood, and write nothing.")
    ] = False,
    draws: Annotated[
        int | None, typer.Option(min=0, help="Parameter sets in the fit's sample (100).")
    ] = None,
    replicates: Annotated[int | None, typer.Option(min=2, help="Futures to simulate (200).")] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the sample and the futures.")] = 0,
    assignments: Assignments = None,
    workers: Workers = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
) -> None:
    """Take in this year's files, fit the model again, and write a new scenario with its brief.

    An update that is stopped goes on from there when the same command is given again.
    """
    from sjrpm.cli.layout import filled
    from sjrpm.cli.screen import show_result
    from sjrpm.files.options import ReadOptions, pairs_of
    from sjrpm.studies.update import study
    from sjrpm.studies.update.understanding import understand

    if not check:
        study.check_folder(output)
    scenario, reading = scenario_from(name, assignments), ReadOptions(None, encoding, decimal, date_order)
    print("Reading the files.", file=sys.stderr)
    understood = understand(scenario, files, dict(pairs_of("choose", choose)), reading)
    print(*(filled(line, "  ") for line in understood.lines()), sep="\n", flush=True)
    study.refuse_questions(understood)
    print('To correct a choice, add --choose with its key, as in "1.kind=removal".\n', flush=True)
    if not check:
        with progress("Updating") as told:
            options = {"draws": draws, "replicates": replicates, "workers": workers}
            result = study.carry_out(understood, output, **options, seed=seed, progress=told)
        print(f"Wrote {output}. Next year's update starts from {output / 'scenario.toml'}.", file=sys.stderr)
        show_result(result, False, output / study.BRIEF, has_csv=False)
