"""Read the tables that a scenario names into rows of its own, so that it can stand alone."""

from pathlib import Path
from typing import TypeVar

from sjrpm.config.counts import optional_integers, read_counts
from sjrpm.config.management import ReadKeys, Row, Schedule, Stocking
from sjrpm.config.names import find_species, find_stage, look_up
from sjrpm.config.settings import Count, Initial, Settings
from sjrpm.errors import InputError
from sjrpm.files.table import read_table

S = TypeVar("S", bound=Schedule)

_READ = dict.fromkeys(["table", *ReadKeys.model_fields])


def with_schedule_rows(entry: S, path: Path, settings: Settings) -> S:
    table = read_table(path, expect=("year", "number"), options=entry.read_options)
    ages = ["age"] if isinstance(entry, Stocking) else []
    table.refuse_unknown(["year", "number", "species", *ages, "week", "reach", "note"])
    if not len(table):
        raise InputError(f"{path} has a header but no rows. Add a row, or remove the entry that names it.")
    columns: dict[str, list[object]] = {
        "year": table.integers("year", low=1600, high=9000).tolist(),
        "number": table.numbers("number", low=0).tolist(),
        "age": [*optional_integers(table, "age", range(151), "an age in whole years")],
        "week": [*optional_integers(table, "week", range(1, 53), "a week")],
        "reach": [*optional_integers(table, "reach", sorted(map(int, settings.reaches)), "a reach")],
    }
    if table.has("species"):
        columns["species"] = look_up(table, "species", lambda name: find_species(name, settings.species))
    rows = [
        Row.model_validate(dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]
    return entry.model_copy(update={**_READ, "rows": rows})


def with_initial_rows(initial: Initial, path: Path, settings: Settings) -> Initial:
    table, rows = read_counts(path, initial.read_options, settings)
    years = sorted({row.year for row in rows if row.year})
    if initial.year not in years and (initial.year or len(years) > 1):
        listed = ", ".join(map(str, years)) or "none"
        raise InputError(f"{path}: its years are {listed}. Choose one with 'year' under [initial].")
    counts: dict[tuple[str, str, int | None], Count] = {}
    for at, row in enumerate(rows):
        if initial.year and row.year not in (initial.year, None):
            continue
        key = (row.species, row.stage, row.reach)
        if any(other[:2] == key[:2] and (other == key or None in (other[2], row.reach)) for other in counts):
            problem = f"an earlier row already counts these {row.species} ({row.stage}). Keep one of the two."
            raise table.error(at, "abundance", problem)
        counts[key] = Count(
            species=row.species, stage=find_stage(row.stage), reach=row.reach, abundance=row.abundance
        )
    return initial.model_copy(update={**_READ, "year": None, "rows": list(counts.values())})
