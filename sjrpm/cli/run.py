"""`sjrpm run`."""

from typing import Annotated

import typer

from sjrpm.cli.arguments import ScenarioName
from sjrpm.cli.studies_options import ChanceFlags, Detail, Job, Threshold, given, grouped
from sjrpm.errors import warn


def register(app: typer.Typer) -> None:
    app.command()(run)


@grouped
def run(
    name: ScenarioName,
    job: Job,
    *,
    replicates: Annotated[
        int | None,
        typer.Option(min=1, help="Run this many with chance, for risk. The options below need it."),
    ] = None,
    chance: ChanceFlags,
    threshold: Threshold = None,
    after_stocking: Annotated[
        int | None, typer.Option(min=0, metavar="YEARS", help="Follow the fish this much longer, unstocked.")
    ] = None,
    detail: Detail = None,
) -> None:
    """Run a scenario, write NetCDF, and print the census and the recovery goals."""
    scenario, path = job.start(name, "-risk" if replicates else "")
    options = given(**vars(chance), threshold=threshold, after_stocking=after_stocking, detail=detail)
    if replicates:
        from sjrpm.studies.ensemble import ensemble

        job.run(path, "Replicates", ensemble, scenario, replicates, **options)
        return
    if idle := options | given(workers=job.workers, scheduler=job.scheduler):
        flags = ", ".join(f"--{option.replace('_', '-')}" for option in idle)
        warn(f"Without --replicates, there is no effect from {flags}.")

    from sjrpm.studies import single

    job.deliver(single.run(scenario), path)
