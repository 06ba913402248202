"""`sjrpm sweep`, `sensitivity`, `capacity` and `plan`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sjrpm.cli.arguments import ScenarioName
from sjrpm.cli.output import Decimal, Encoding, Sheet, wrote
from sjrpm.cli.studies_options import ChanceFlags, Detail, Job, Seed, grouped
from sjrpm.errors import InputError, warn


def register(app: typer.Typer) -> None:
    for command in (sweep, sensitivity, capacity, plan):
        app.command()(command)


@grouped
def sweep(
    name: ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="KEY=0.9,0.99 or KEY=LOW:HIGH:COUNT. Repeatable."),
    ] = None,
    rows: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table with a scenario in each row, a key in each column."),
    ] = None,
    detail: Detail = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    *,
    job: Job,
) -> None:
    """Run a scenario for each point of a grid, or each row of a table."""
    scenario, path = job.start(name, "-sweep")

    from sjrpm.studies.sweep.axes import parse_grid
    from sjrpm.studies.sweep.study import sweep

    reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    job.run(path, "Members", sweep, scenario, parse_grid(vary or ()), rows=rows, detail=detail, **reading)


@grouped
def sensitivity(
    name: ScenarioName,
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY[=LOW:HIGH]",
            help="A key, a table of keys or a pattern with *. Repeatable. "
            "The default is the species' survival, spawning and starting numbers.",
        ),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="morris|sobol", help="Screening, or shares of variance.")
    ] = "morris",
    samples: Annotated[
        int | None, typer.Option(help="The default is 20 for Morris and 256 for Sobol.")
    ] = None,
    species: Annotated[
        str | None, typer.Option(help="The output's species. The default is the first.")
    ] = None,
    stage: Annotated[str, typer.Option(metavar="age0|juvenile|adult", help="Its stage.")] = "adult",
    year: Annotated[int | None, typer.Option(help="Its year. The default is the last.")] = None,
    reach: Annotated[int | None, typer.Option(help="Its reach. The default is the whole river.")] = None,
    biomass: Annotated[bool, typer.Option("--biomass", help="The year's mean kg, not the census.")] = False,
    seed: Seed = None,
    *,
    job: Job,
) -> None:
    """Rank parameters by their effect on one output, with Morris or Sobol indices."""
    scenario, path = job.start(name, "-sensitivity")

    from sjrpm.studies.sensitivity import sensitivity

    options = {"method": method, "samples": samples, "seed": seed}
    counted = {"species": species, "stage": stage, "year": year, "reach": reach, "biomass": biomass}
    job.run(path, "Members", sensitivity, scenario, parameter or (), **options, **counted)


@grouped
def capacity(
    name: ScenarioName = "carrying-capacity",
    age: Annotated[int, typer.Option(min=0, help="The age at which pikeminnow enter the river.")] = 0,
    prey_limit: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Least prey, over that with no pikeminnow. The default is 0.5."),
    ] = None,
    condition_limit: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Least adult weight, over the standard. The default is 0.9."),
    ] = None,
    replicates: Annotated[
        int | None,
        typer.Option(min=1, help="For an interval: repeat it with this many fitted parameter sets."),
    ] = None,
    seed: Seed = None,
    *,
    job: Job,
) -> None:
    """Find how many adult pikeminnow the river's prey can support. For the fitted river, name outlook."""
    scenario, path = job.start(name, "-capacity")

    from sjrpm.studies.capacity.study import capacity

    limits = {"prey_limit": prey_limit, "condition_limit": condition_limit}
    job.run(path, "Runs", capacity, scenario, age=age, **limits, replicates=replicates, seed=seed)


@grouped
def plan(
    name: ScenarioName,
    goal: Annotated[str | None, typer.Option(help="The scenario's goal. The default is its first.")] = None,
    year: Annotated[
        int | None, typer.Option(help="When to meet it. The default is the run's last year.")
    ] = None,
    first_year: Annotated[
        int | None,
        typer.Option(
            help="When the plan takes over the stocking. The default is run.future_from, or run.start."
        ),
    ] = None,
    probability: Annotated[float | None, typer.Option(help="The chance needed. The default is 0.8.")] = None,
    age: Annotated[
        list[int] | None,
        typer.Option(help="An age to stock. Repeatable. The default is the scenario's own fish."),
    ] = None,
    cost: Annotated[
        list[str] | None, typer.Option(metavar="AGE=COST", help="The cost of one fish of an age. Repeatable.")
    ] = None,
    most: Annotated[int | None, typer.Option(help="The most fish a year. The default is 3000000.")] = None,
    options: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Find the best mix of this table's species, length_mm, cost and most."
        ),
    ] = None,
    budget: Annotated[float | None, typer.Option(help="What the mix may cost in a year.")] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="F.toml", help="Write the plan as a scenario. A mix is always written."),
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    replicates: Annotated[
        int | None, typer.Option(min=1, help="For each number tried. The default is 200.")
    ] = None,
    *,
    chance: ChanceFlags,
    job: Job,
) -> None:
    """Find the least yearly stocking that meets a goal, or the best mix for a budget."""
    scenario, path = job.start(name, "-plan")

    from sjrpm.files.safe_write import check_writable, refuse_overwriting, replacing
    from sjrpm.studies.plan.study import plan

    if save and save.suffix != ".toml":
        raise InputError(f"--save {save}: a scenario is a TOML file. End its name with .toml.")
    if saved := save or (path.with_suffix(".toml") if options else None):
        refuse_overwriting([*scenario.input_paths, options], [path, saved])
        check_writable(saved)

    def plan_and_save(*inputs: Any, **keywords: Any) -> Any:
        result = plan(*inputs, **keywords)
        if saved and "plan_scenario" in result.attrs:
            with replacing(saved) as temporary:
                temporary.write_text(result.attrs["plan_scenario"], "utf-8", "replace", "\n")
            wrote(saved)
        elif saved:
            warn(f"{saved} was not written, because no plan is feasible.")
        return result

    question = {"goal": goal, "year": year, "first_year": first_year, "probability": probability}
    choices = {"ages": age, "costs": _costs(cost or []), "most": most}
    mix = {"options": options, "budget": budget, "sheet": sheet, "encoding": encoding, "decimal": decimal}
    job.run(
        path,
        "Runs",
        plan_and_save,
        scenario,
        **question,
        **choices,
        **mix,
        replicates=replicates,
        **vars(chance),
    )


def _costs(texts: list[str]) -> dict[int, float]:
    costs = {}
    for text in texts:
        try:
            age, cost = text.split("=")
            costs[int(age)] = float(cost)
        except ValueError:
            raise InputError(
                f"--cost {text}: write AGE=COST in plain numbers, such as --cost 0=0.25."
            ) from None
    if len(costs) < len(texts):
        raise InputError("--cost names an age twice. Give each one cost.")
    return costs
