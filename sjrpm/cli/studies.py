"""`sjrpm sweep`, `sensitivity`, `capacity` and `plan`."""

from pathlib import Path
from typing import Annotated

import typer

from sjrpm.cli import studies_options as shared
from sjrpm.cli.arguments import Assignments, ResultOutput, ScenarioName, Workers, scenario_from
from sjrpm.cli.output import Csv, Decimal, Encoding, Sheet, progress
from sjrpm.cli.studies_options import checked_paths, given, save, show_study
from sjrpm.errors import InputError


def register(app: typer.Typer) -> None:
    for command in (sweep, sensitivity, capacity, plan):
        app.command()(command)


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
    detail: shared.Detail = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    output: ResultOutput = None,
    assignments: Assignments = None,
    report: shared.Report = False,
    csv: Csv = False,
    workers: Workers = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Run a scenario for each point of a grid, or each row of a table."""
    scenario = scenario_from(name, assignments)
    path = checked_paths(output, scenario, "-sweep", report)

    from sjrpm.studies.sweep.axes import parse_grid
    from sjrpm.studies.sweep.study import sweep

    options = given(rows=rows, detail=detail, sheet=sheet, encoding=encoding, decimal=decimal)
    with progress("Members") as update:
        grid = parse_grid(vary or ())
        result = sweep(scenario, grid, **options, workers=workers, scheduler=scheduler, progress=update)
    save(result, path, report)
    show_study(result, csv)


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
    seed: shared.Seed = None,
    output: ResultOutput = None,
    assignments: Assignments = None,
    report: shared.Report = False,
    csv: Csv = False,
    workers: Workers = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Rank parameters by their effect on one output, with Morris or Sobol indices."""
    scenario = scenario_from(name, assignments)
    path = checked_paths(output, scenario, "-sensitivity", report)

    from sjrpm.studies.sensitivity import sensitivity

    options = given(method=method, samples=samples, seed=seed, workers=workers, scheduler=scheduler)
    counted = given(species=species, stage=stage, year=year, reach=reach, biomass=biomass)
    with progress("Members") as update:
        result = sensitivity(scenario, parameter or (), **options, **counted, progress=update)
    save(result, path, report)
    show_study(result, csv)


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
    seed: shared.Seed = None,
    output: ResultOutput = None,
    assignments: Assignments = None,
    report: shared.Report = False,
    csv: Csv = False,
    workers: Workers = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Find how many adult pikeminnow the river's prey can support. For the fitted river, name outlook."""
    scenario = scenario_from(name, assignments)
    path = checked_paths(output, scenario, "-capacity", report)

    from sjrpm.studies.capacity.study import capacity

    limits = given(
        age=age, prey_limit=prey_limit, condition_limit=condition_limit, replicates=replicates, seed=seed
    )
    with progress("Runs") as update:
        result = capacity(scenario, **limits, workers=workers, scheduler=scheduler, progress=update)
    save(result, path, report)
    show_study(result, csv)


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
        list[int] | None, typer.Option(help="An age to stock. Repeatable. The default is 0, 1 and 2.")
    ] = None,
    cost: Annotated[
        list[str] | None, typer.Option(metavar="AGE=COST", help="The cost of one fish of an age. Repeatable.")
    ] = None,
    most: Annotated[int | None, typer.Option(help="The most fish a year. The default is 3000000.")] = None,
    replicates: Annotated[
        int | None, typer.Option(min=1, help="For each number tried. The default is 200.")
    ] = None,
    seed: shared.Seed = None,
    demographic: shared.Demographic = None,
    resample_years: shared.ResampleYears = None,
    block_years: shared.BlockYears = None,
    recruitment_sd: shared.RecruitmentSd = None,
    parameter_uncertainty: shared.ParameterUncertainty = None,
    output: ResultOutput = None,
    assignments: Assignments = None,
    report: shared.Report = False,
    csv: Csv = False,
    workers: Workers = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Find the least yearly stocking, or the least cost, that meets a goal."""
    scenario = scenario_from(name, assignments)
    path = checked_paths(output, scenario, "-plan", report)

    from sjrpm.studies.plan.study import plan

    question = given(goal=goal, year=year, first_year=first_year, probability=probability)
    choices = given(ages=age, costs=_costs(cost or []), most=most)
    chance = given(
        replicates=replicates,
        seed=seed,
        demographic=demographic,
        resample_years=resample_years,
        block_years=block_years,
        recruitment_sd=recruitment_sd,
        parameter_uncertainty=parameter_uncertainty,
    )
    with progress("Runs") as update:
        result = plan(
            scenario, **question, **choices, **chance, workers=workers, scheduler=scheduler, progress=update
        )
    save(result, path, report)
    show_study(result, csv)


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
