"""`sjrpm compare`."""

from typing import Annotated

import typer

from sjrpm.cli.arguments import scenario_from
from sjrpm.cli.studies_options import ChanceFlags, Job, Threshold, grouped


def register(app: typer.Typer) -> None:
    app.command()(compare)


@grouped
def compare(
    base: Annotated[
        str, typer.Argument(metavar="BASE", help="The scenario that the others are held against.")
    ],
    others: Annotated[list[str], typer.Argument(metavar="OTHER...", help="One or more alternatives.")],
    replicates: Annotated[int | None, typer.Option(min=1, help="For each. The default is 200.")] = None,
    *,
    chance: ChanceFlags,
    threshold: Threshold = None,
    job: Job,
) -> None:
    """Run alternatives on the same draws as a base, and give their differences from it. --set changes all."""
    from sjrpm.files.safe_write import refuse_overwriting

    first, path = job.start(base, "-compare")
    scenarios = [first, *(scenario_from(name, job.assignments) for name in others)]
    refuse_overwriting([file for scenario in scenarios for file in scenario.input_paths], [path])

    from sjrpm.studies.compare import compare

    job.run(
        path, "Replicates", compare, *scenarios, replicates=replicates, **vars(chance), threshold=threshold
    )
