"""What a fit aims at: observations of fish and of their food, each with an error."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from sjrpm.config.names import look_up
from sjrpm.config.observation import ABUNDANCE, ALL_FISH, COUNTED, Observation
from sjrpm.config.schema.settings import Run, Settings
from sjrpm.config.tables.cells import optional_integers, optional_numbers
from sjrpm.config.tables.observations import read_observations
from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import Table, read_table

SMALLEST_SCALE = 50.0  # fish; a count with no standard error is taken as no more exact than one this large
OF_RESOURCES = ("biomass", "production")


def read_fish(paths: Iterable[Path], options: ReadOptions, settings: Settings) -> list[Observation]:
    targets = []
    for path in paths:
        table, rows = named_rows(path, options, settings)
        for at, row in enumerate(rows):
            if slip := outside_the_run(row, settings):
                raise table.error(at, *slip)
        targets += rows
        if exact := [table.place(at) for at, row in enumerate(rows) if row.se == 0 and row.value]:
            more = f" So is that of {len(exact) - 1} more rows." if exact[1:] else ""
            warn(
                f"{exact[0]}: a standard error of 0 would outweigh all else, so it is taken as unknown.{more}"
            )
        if len(settings.reaches_in_run) < len(settings.reaches) and any(not row.reach for row in rows):
            warn(f"{path}: rows with no reach are set beside run.reaches alone, not the whole river.")
    named = [target.series for target in targets if target.quantity == "index"]
    for series in named:
        if named.count(series) == 1:
            raise InputError(
                f"The index '{series}' has one row, which shows no trend. Add others, or remove it."
            )
    return targets


def named_rows(path: Path, options: ReadOptions, settings: Settings) -> tuple[Table, list[Observation]]:
    """Each with its place, and each index with a name."""
    table, rows = read_observations(path, options, settings)
    return table, [
        row._replace(series=row.series or index_name(path.name, row), place=table.place(at))
        for at, row in enumerate(rows)
    ]


def index_name(survey: str, row: Observation) -> str:
    """It is empty for any other quantity."""
    return f"{survey}: {_fish_of(row)}" if row.quantity == "index" else ""


def _fish_of(row: Observation) -> str:
    where = f", reach {row.reach}" if row.reach else ""
    return f"{row.species} {row.stage}{where}" + ("" if row.origin == ALL_FISH else f", {row.origin}")


def what_of(row: Observation) -> str:
    """What it measures, such as "abundance of dace adult, reach 3"."""
    fish = row.species if row.quantity in OF_RESOURCES else _fish_of(row)
    source = row.series.removesuffix(f": {fish}")
    return f"{row.quantity.replace('_', ' ')} of {fish}" + (f" [{source}]" if source else "")


def series_of(row: Observation) -> str:
    """Rows of single years that measure the same thing are a series. It is empty for any other row."""
    return what_of(row) if row.year and not row.last_year else ""


def last_year_of(rows: Iterable[Observation], run: Run) -> int:
    """The last that the model must reach to measure them."""
    return min(max(row.final_year or run.last_recorded for row in rows), run.end)


def with_errors(rows: Sequence[Observation], used: Sequence[bool], cv: float) -> list[Observation]:
    """Each with a standard error. An index of 0 is as exact as the least catch of its series that is used."""
    least: dict[str, float] = {}
    for row, is_used in zip(rows, used, strict=True):
        if is_used and row.value:
            least[what_of(row)] = min(row.value, least.get(what_of(row), row.value))

    def assumed(row: Observation) -> float:
        if row.quantity == ABUNDANCE:
            return cv * max(row.value, SMALLEST_SCALE)
        return cv * row.value or least.get(what_of(row), 1.0)

    return [row if row.se else row._replace(se=assumed(row)) for row in rows]


def outside_the_run(row: Observation, settings: Settings) -> tuple[str, str] | None:
    run, fix = settings.run, "Remove the row, or change run.start or run.end."
    if not row.year and row.quantity in COUNTED:
        return "year", "a value is needed here."
    for column in ("year", "last_year"):
        if (year := getattr(row, column)) and year not in run.years:
            return column, f"{year} is outside the run, {run.start}-{run.end}. {fix}"
    if row.quantity.endswith("survival") and (row.year or run.start) == run.end:
        return "year", f"survival runs to the year after, which is outside the run. {fix}"
    if row.species not in settings.species_in_run:
        return "species", f"run.species leaves out {row.species}. Remove the row."
    if row.reach and row.reach not in settings.reaches_in_run:
        return "reach", f"run.reaches leaves out reach {row.reach}. Remove the row."
    if row.shared_se and row.shared_se > (row.se or 0):
        return "shared_se", "it is a part of se, so se must be given, and be no smaller."
    if not (row.se or row.value) and row.quantity not in (ABUNDANCE, "index"):
        return "se", "a value of 0 needs a standard error. Add one."
    return None


def read_resources(path: Path, options: ReadOptions, settings: Settings) -> list[Observation]:
    """Biomass in g C/m2 and production in g C/m2/year."""

    def among(known: list[str], name: str) -> str:
        if name.casefold() not in known:
            raise LookupError(f"'{name}' is not known. {suggest(name.casefold(), known)}")
        return name.casefold()

    table = read_table(path, expect=("resource", "value"), options=options)
    table.refuse_unknown(("year", "resource", "quantity", "reach", "value", "se", "note"))
    columns = zip(
        optional_integers(table, "year", settings.run.years, "a year of the run"),
        look_up(table, "resource", lambda name: among([*settings.resources, "invertebrates"], name)),
        look_up(table, "quantity", lambda name: among(list(OF_RESOURCES), name)),
        optional_integers(table, "reach", settings.reaches_in_run, "a reach of the run"),
        table.numbers("value", low=1e-9).tolist(),
        optional_numbers(table, "se", low=1e-12),
        strict=True,
    )
    return [
        Observation(year, name, quantity, reach, value, se, quantity, place=table.place(at))
        for at, (year, name, quantity, reach, value, se) in enumerate(columns)
    ]
