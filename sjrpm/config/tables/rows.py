"""Read the tables that a scenario names into rows of its own, so that it can stand alone."""

import math
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TypeVar, get_args

from sjrpm.config.names import find_species, find_stage, look_up
from sjrpm.config.schema.management import Basis, Row, Schedule, Stocking
from sjrpm.config.schema.settings import Count, Initial, Settings
from sjrpm.config.schema.years import Driver
from sjrpm.config.sources import sha256
from sjrpm.config.tables.cells import optional_integers, optional_numbers
from sjrpm.config.tables.exports import as_lots
from sjrpm.config.tables.life_stages import stage_column, with_ages
from sjrpm.config.tables.observations import YEARS, read_counts, times_of
from sjrpm.config.tables.oddities import oddities
from sjrpm.errors import InputError
from sjrpm.files.bundled import is_bundled
from sjrpm.files.fish.layouts import of_layout
from sjrpm.files.options import ReadOptions
from sjrpm.files.read_keys import ReadKeys
from sjrpm.files.reading import Reading, tell
from sjrpm.files.table import Table, read_table

S = TypeVar("S", bound=Schedule)

_SIZE_CLASS_MM = 100  # lots of fry are far larger than lots of grown fish

EXPECTED = ("year", "date", "number")
_READ = dict.fromkeys(["table", *ReadKeys.model_fields])


@lru_cache(maxsize=4)
def _log(path: Path, options: ReadOptions, _version: tuple[Path, str]) -> Table:
    """Every override resolves the scenario again, and reading its tables would be much of that work."""
    return read_table(path, expect=EXPECTED, options=options)


def with_schedule_rows(entry: S, path: Path, settings: Settings) -> S:
    rows, _ = lots_in(_log(path, entry.read_options, (path.resolve(), sha256(path))), entry, settings)
    return entry.model_copy(update={**_READ, "rows": rows})


def lots_in(table: Table, entry: Schedule, settings: Settings) -> tuple[list[Row], Reading]:
    """The rows of a log of stocking or of removal, as the entry is, and what was understood of it."""
    is_stocking, size = isinstance(entry, Stocking), len(table)
    own = ["age", "year_class", "length_mm", "survival"] if is_stocking else ["share"]
    known = ["year", "week", "date", "number", "species", *own, "reach", "river_mile", "basis", "note"]
    table, said = as_lots(table, settings.species, known, is_stocking)
    stage = stage_column(table, known) if is_stocking else None
    table.refuse_unknown([*known, *filter(None, [stage])])
    if not table.has("date"):
        table.integers("year")  # every row needs one
    columns: dict[str, Sequence[object]] = {
        **times_of(table),
        **_amounts(table),
        "age": optional_integers(table, "age", range(151), "an age in whole years"),
        "year_class": optional_integers(table, "year_class", YEARS, "a year"),
        "length_mm": optional_numbers(table, "length_mm", low=1),
        "survival": optional_numbers(table, "survival", high=1),
        "reach": optional_integers(table, "reach", sorted(map(int, settings.reaches)), "a reach"),
        "river_mile": optional_numbers(table, "river_mile"),
    }
    if table.has("basis"):
        columns["basis"] = table.choices("basis", {"": None} | {word: word for word in get_args(Basis)})
    if table.has("species"):
        columns["species"] = look_up(
            table,
            "species",
            lambda name: find_species(name, settings.species) if name or not entry.species else None,
        )
    rows = [
        Row.model_validate(dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]
    if isinstance(entry, Stocking) and stage:
        rows, ages = with_ages(table, stage, rows, entry, settings.species)
        said += ages
    if isinstance(entry, Stocking) and table.has("age"):
        _check_ages(table, rows, entry, settings)
    table.options.warn_of_idle(table.path)
    sizes = [(row.species, row.age, (row.length_mm or 0) // _SIZE_CLASS_MM) for row in rows]
    said += oddities(table, [row.model_dump_json() for row in rows], sizes, [row.number or 0 for row in rows])
    totals: dict[str, float] = {}
    for row in rows:
        name = row.species or entry.species or "fish"
        totals[name] = totals.get(name, 0) + (row.number or 0)
    reading = Reading(
        table.source,
        of_layout("a stocking log" if is_stocking else "a removal log", table),
        size,
        sorted({row.year for row in rows}),
        [name for name in totals if name != "fish"],
        {name if len(totals) > 1 else "fish": number for name, number in totals.items() if number},
        assumptions=said,
    )
    if not is_bundled(table.path):
        tell(reading)
    return rows, reading


def _amounts(table: Table) -> dict[str, Sequence[float | None]]:
    if not table.has("share"):
        return {"number": table.numbers("number", low=0).tolist()}
    numbers, shares = optional_numbers(table, "number"), optional_numbers(table, "share", high=1)
    for row, (number, share) in enumerate(zip(numbers, shares, strict=True)):
        if (number is None) == (share is None):
            raise table.error(row, "share", "give a number or a share in each row, and not both.")
    return {"number": numbers, "share": shares}


def _check_ages(table: Table, rows: list[Row], entry: Stocking, settings: Settings) -> None:
    for at, row in enumerate(rows):
        if not any(lot.age is not None or lot.year_class or lot.length_mm for lot in (row, entry)):
            raise table.error(at, "age", "a value is needed here: 0 for young of the year.")
        if row.species and (row.age or 0) > (oldest := settings.species[row.species].oldest_age):
            raise table.error(
                at, "age", f"{row.age} is past the life span of {row.species}. Use {oldest} or less."
            )


def with_initial_rows(initial: Initial, path: Path, settings: Settings, notices: list[str]) -> Initial:
    table, rows = read_counts(path, initial.read_options, settings)
    table.options.warn_of_idle(path)
    years = sorted({row.year for row in rows if row.year})
    if initial.year not in years and (initial.year or len(years) > 1):
        listed = ", ".join(map(str, years)) or "none"
        raise InputError(f"{path}: its years are {listed}. Choose one with 'year' under [initial].")
    start = settings.run.start
    if years and (year := initial.year or years[0]) not in (start - 1, start):
        notices.append(
            f"{path}: its numbers are for {year}, but are used for 1 January {start}. "
            f"To go on from an autumn estimate, set run.start = {year + 1}."
        )
    counts: dict[tuple[str, str, int | None], Count] = {}
    for at, row in enumerate(rows):
        if initial.year and row.year not in (initial.year, None):
            continue
        key = (row.species, row.stage, row.reach)
        if any(other[:2] == key[:2] and (other == key or None in (other[2], row.reach)) for other in counts):
            problem = f"an earlier row already counts these {row.species} ({row.stage}). Keep one of the two."
            raise table.error(at, "abundance", problem)
        counts[key] = Count(
            species=row.species, stage=find_stage(row.stage), reach=row.reach, abundance=row.value
        )
    return initial.model_copy(update={**_READ, "year": None, "rows": list(counts.values())})


def with_yearly_series(driver: Driver, path: Path) -> Driver:
    table = read_table(path, expect=("year", "value"), options=driver.read_options)
    table.require("year", "value")
    table.refuse_unknown(("year", "value", "note"))
    years, values = table.integers("year").tolist(), optional_numbers(table, "value", low=-math.inf)
    for row, year in enumerate(years):
        if year in years[:row] or not 1000 <= year <= 9999:
            raise table.error(row, "year", "give each year once, with four digits.")
    by_year = {str(year): value for year, value in zip(years, values, strict=True) if value is not None}
    if not by_year:
        raise table.error(0, "value", "no year has a value. Fill in this column.")
    return driver.model_copy(update={**_READ, "by_year": by_year})
