"""Read tables of what was measured in the river: monitoring data, and starting numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sjrpm.config.names import find_species, find_stage, look_up, nearest_species
from sjrpm.config.observation import ABUNDANCE, ALL_FISH, COUNTED, UNITS, Observation, ages_of
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.species import Species
from sjrpm.config.tables.cells import optional_integers, optional_numbers
from sjrpm.config.tables.monitoring import Ages, as_observations, series_labels
from sjrpm.config.tables.oddities import oddities
from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.bundled import is_bundled
from sjrpm.files.options import ReadOptions
from sjrpm.files.reading import Reading, counted, tell
from sjrpm.files.table import Table, read_table
from sjrpm.forcing.calendar import year_and_week

YEARS = range(1600, 9001)
_ORIGINS = {
    **dict.fromkeys(("", ALL_FISH, "both", "total"), ALL_FISH),
    **dict.fromkeys(("wild", "natural", "w"), "wild"),
    **dict.fromkeys(("stocked", "hatchery", "h"), "stocked"),
}

EXPECTED = ("species", "stage", ABUNDANCE, "value", "estimate")
_KNOWN = (
    *("year", "last_year", "week", "date", "species", "stage", "origin"),
    *("reach", "se", "shared_se", "series", "length_mm", "explanation"),
)
_OF_RATES = "A rate of fish caught is not abundance: head its column 'CPUE', or as in 'razorback CPUE'."
_PASSED_OVER = ("source", "note", "flag", "group")
_LIMITS = ("lower", "upper")  # passed over too, but 'Upper RM' is no slip for one


def times_of(table: Table) -> dict[str, Sequence[int | None]]:
    """Each row's year and week, from those columns or from its date."""
    typed = {
        "year": optional_integers(table, "year", YEARS, "a year"),
        "week": optional_integers(table, "week", range(1, 53), "a week"),
    }
    if not table.has("date"):
        return dict(typed)
    days = table.dates("date", allow_empty=True)
    given = ~np.isnat(days)
    for row in np.flatnonzero(~given).tolist():
        if typed["year"][row] is None:
            raise table.error(row, "date", "a value is needed here.")
    parts = year_and_week(np.where(given, days, np.datetime64(0, "s")))
    dated: dict[str, Sequence[int | None]] = {
        name: [new if has else old for new, has, old in zip(part.tolist(), given, typed[name], strict=True)]
        for name, part in zip(typed, parts, strict=True)
    }
    for name in typed:
        for row, (stated, meant) in enumerate(zip(typed[name], dated[name], strict=True)):
            if stated not in (None, meant):
                raise table.error(
                    row, name, f"the date is in {name} {meant}. Correct one, or delete this column."
                )
    for row, year in enumerate(dated["year"]):
        if year not in YEARS:
            raise table.error(row, "date", f"it is in the year {year}. Correct it.")
    return dated


def read_observations(
    path: Path, options: ReadOptions, settings: Settings
) -> tuple[Table, list[Observation]]:
    """The rows of the file, with the table itself for pointing at one."""
    table, rows, _ = observations_in(read_table(path, expect=EXPECTED, options=options), settings)
    return table, rows


def observations_in(
    table: Table, settings: Settings, ages: Ages | None = None
) -> tuple[Table, list[Observation], Reading]:
    """As `read_observations`, for a table that is already open, and with what was understood of it.

    `ages` is asked where a row of counts does not say which fish it counts.
    """
    size, every = len(table), (*_KNOWN, "quantity", "parameter", *EXPECTED, *_PASSED_OVER, *_LIMITS)
    table, said = as_observations(table, settings.species, every, ages)
    what = next(filter(table.has, ("quantity", "parameter")), "quantity")
    value = next(filter(table.has, ("value", "estimate") if table.has(what) else ()), ABUNDANCE)
    known = (*_KNOWN, what, value, *_PASSED_OVER, *filter(table.has, _LIMITS))
    needs = ["species", value] if table.has(what) else ["species", value, "stage"]
    if not all(map(table.has, needs)):
        table.refuse_unknown(known)
        table.require(*needs, advice=_OF_RATES if not table.has(value) else "")
    if what == "parameter":
        table = _usable_estimates(table, value, settings)
    named = [_quantity(name) for name in table.optional_text(what)]
    for at, name in enumerate(named):
        if name not in UNITS:
            raise table.error(at, what, f"'{name}' is not known. {suggest(name, UNITS)}")
    times, nothing = times_of(table), [""] * len(table)
    columns = (
        times["year"],
        look_up(table, "species", lambda name: find_species(name, settings.species)),
        look_up(table, "stage", _stage_or_age) if table.has("stage") else nothing,
        optional_integers(table, "reach", sorted(map(int, settings.reaches)), "a reach of this river"),
        table.numbers(value, low=0).tolist(),
        optional_numbers(table, "se"),
        named,
        times["week"],
        optional_integers(table, "last_year", YEARS, "a year"),
        table.optional_text("series"),
        optional_numbers(table, "length_mm", low=1),
        optional_numbers(table, "shared_se"),
    )
    cells = zip(*columns, table.optional_text("source"), table.optional_text("explanation"), strict=True)
    rows = [Observation(*row)._replace(source=source, explanation=under) for *row, source, under in cells]
    if table.has("origin"):
        origins = table.choices("origin", _ORIGINS)
        rows = [row._replace(origin=origin) for row, origin in zip(rows, origins, strict=True)]
    for at, row in enumerate(rows):
        if slip := _slip(row, settings.species[row.species], value):
            raise table.error(at, *slip)
    rows, parting = _in_series(table, [row._replace(stage=row.stage or "age1+") for row in rows], known)
    table.refuse_unknown((*known, *parting))
    said += [
        f"Each value of '{name}' is an index of its own." for name in parting if name in table.unread(known)
    ]
    # Year classes really do differ tenfold.
    kinds = [row._replace(year=None, week=None, value=0, se=None) for row in rows]
    kinds_of_older = [kind if kind.quantity in COUNTED and kind.stage != "age0" else None for kind in kinds]
    said += oddities(table, rows, kinds_of_older, [row.value for row in rows])
    reading = _reading(table, size, rows, said, len(settings.reaches))
    if not is_bundled(table.path):
        tell(reading)
    return table, rows, reading


def _in_series(
    table: Table, rows: list[Observation], known: Sequence[str]
) -> tuple[list[Observation], list[str]]:
    """Rows that another column parts, as by gear, do not share a catchability."""
    what = [
        row._replace(value=0, se=None) if row.quantity in COUNTED and not row.series else None for row in rows
    ]
    is_index = [row.quantity == "index" and not row.series for row in rows]
    labels, parting = series_labels(table, known, what, is_index)
    for at, row in enumerate(rows):
        if parting and is_index[at]:
            where = f", reach {row.reach}" if row.reach else ""
            where += f", {row.origin}" if row.origin != ALL_FISH else ""
            rows[at] = row._replace(
                series=f"{table.path.name}: {row.species} {row.stage}{where}, {labels[at]}"
            )
    return rows, parting


def _reading(table: Table, size: int, rows: list[Observation], said: list[str], reaches: int) -> Reading:
    indices = {
        row.series or (row.species, row.stage, row.reach, row.origin)
        for row in rows
        if row.quantity == "index"
    }
    details = [f"{len(indices)} {'index' if len(indices) == 1 else 'indices'}"] if indices else []
    if lacking := sum(row.se is None for row in rows):
        details.append(f"{counted(lacking, 'values')} with no standard error")
    if undated := sum(row.week is None and row.quantity in COUNTED for row in rows):
        details.append(f"{counted(undated, 'values')} with no date, set at the yearly census")
    if reaches > 1 and (whole := sum(row.quantity == ABUNDANCE and not row.reach for row in rows)):
        details.append(f"{counted(whole, 'counts')} with no reach, taken as all the fish in the river")
    return Reading(
        table.source,
        "catch rates" if all(row.quantity == "index" for row in rows) else "observations",
        size,
        sorted({row.year for row in rows if row.year}),
        list(dict.fromkeys(row.species for row in rows)),
        Counter(f"{row.quantity} values" for row in rows),
        details,
        said,
    )


def read_counts(
    path: Path, options: ReadOptions, settings: Settings, ages: bool = False
) -> tuple[Table, list[Observation]]:
    """The rows that count fish in one year. `ages` admits ages as stages."""
    table, rows = read_observations(path, options, settings)
    kept = [
        at
        for at, row in enumerate(rows)
        if row.quantity == ABUNDANCE and not row.last_year and row.origin == ALL_FISH
    ]
    if not kept:
        raise InputError(
            f"{path} holds no count of fish. Give rows of abundance, of wild and stocked fish together."
        )
    if len(kept) < len(rows):
        warn(
            f"{path}: {len(rows) - len(kept)} of {len(rows)} rows are not counts of one year, or count only "
            "wild or stocked fish, and are left out."
        )
    table = table.take(kept)
    if not ages:
        look_up(table, "stage", find_stage)
    return table, [rows[at] for at in kept]


def _usable_estimates(table: Table, value: str, settings: Settings) -> Table:
    """A table from `sjrpm survey survival` also describes the sampling, and flags what it cannot estimate."""
    table = table.take([at for at, name in enumerate(table.text("parameter")) if _quantity(name) in UNITS])
    flags, species = table.optional_text("flag"), table.text("species")
    known = zip(optional_numbers(table, value), optional_numbers(table, "se"), strict=True)
    blank = [at for at, numbers in enumerate(known) if flags[at] and None in numbers]
    others = [at for at, name in enumerate(species) if name and not nearest_species(name, settings.species)]
    kept = sorted(set(range(len(table))).difference(blank, others))
    for rows, fate, words in (
        (blank, "have no estimate or no SE, and are left out", flags),
        (others, "are of species that the model lacks, and are left out", species),
        ([at for at in kept if flags[at]], "are flagged but used", flags),
    ):
        if rows:
            first = f"{table.place(rows[0])} ({words[rows[0]]})"
            warn(f"{len(rows)} of {len(table)} rows {fate}. The first is {first}.")
    if not kept:
        raise InputError(f"{table.path} has no estimate of survival or abundance that the model can use.")
    return table.take(kept)


def _quantity(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.casefold()) or ABUNDANCE


def _stage_or_age(name: str) -> str:
    if age := re.fullmatch(r"age[ _-]?([0-9]{1,3}) ?(\+?)", name.casefold()):
        return f"age{int(age[1])}{age[2]}"
    try:
        return name and find_stage(name)
    except LookupError as problem:
        raise LookupError(f"{problem} Or give ages: age3, or age2+ for that age and older.") from None


def _slip(row: Observation, species: Species, value: str) -> tuple[str, str] | None:
    """The column at fault, and what is wrong with it."""
    if not row.stage and row.quantity in COUNTED:
        return "stage", "a value is needed here."
    if row.stage == "juvenile" and species.adult_age == 1:
        return "stage", f"{row.species} are adult at age 1 here, so none is juvenile. Use age0 or adult."
    if row.stage and not ages_of(row.stage, species):
        return "stage", f"{row.species} do not live that long in this model. Remove the row."
    if row.is_share and row.value > 1:
        return value, f"{row.quantity} is a share. For {row.value:g}%, write {row.value / 100:g}."
    if row.last_year and not (row.year and row.year <= row.last_year):
        return "last_year", "it needs a year beside it that is no later."
    if row.quantity == "change" and not row.last_year:
        return "last_year", "a change runs from year to last_year. Give both."
    if row.quantity == "prey_biomass" and not row.length_mm:
        return "length_mm", "prey_biomass needs the length of the largest prey counted."
    if row.quantity in ("fish_eaten", "prey_biomass") and not species.predation:
        return "species", f"{row.species} eat no fish in this model. Name the predator."
    if row.origin != ALL_FISH and row.quantity not in COUNTED:
        return (
            "origin",
            f"{row.quantity} is modelled for wild and stocked fish together. Leave the origin empty.",
        )
    if row.reach and row.is_share and row.quantity != "wild_share":
        return "reach", f"{row.quantity} is modelled for the whole river. Leave the reach empty."
    return None
