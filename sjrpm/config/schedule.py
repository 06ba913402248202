"""Turn stocking and removal entries into single events, each in one week and one reach."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from sjrpm.config.layers import Key
from sjrpm.config.management import Removal, Row, Schedule, Stocking
from sjrpm.config.references import Where, check_names, entry_species, refuse
from sjrpm.config.settings import Settings


class Event(NamedTuple):
    """It acts on `part` of the yearly amount that stands under the key `amount`."""

    entry: str
    amount: str
    part: float
    year: int
    week: int
    reach: int
    species: str
    age: int


def schedule(
    settings: Settings, table: Literal["stocking", "removal"], where: Where, notices: list[str]
) -> list[Event]:
    """The events in order of time. What would have no effect is added to `notices`."""
    events: list[Event] = []
    run = settings.run
    reaches, species = settings.reaches_in_run, settings.species_in_run
    for name, entry in getattr(settings, table).items():
        key = (table, name)
        check_names(where, (*key, "reaches"), entry.reaches or (), settings.reaches, "reach")
        planned = list(_events(settings, key, entry, where))
        kept = [e for e in planned if e.year in run.years and e.reach in reaches and e.species in species]
        named = {*(entry.years or ()), *map(int, entry.by_year), *(row.year for row in entry.rows)}
        idle = sorted(year for year in named if year not in run.years or not entry.acts_in(year))
        start = f"{where(key)}: '{table}.{name}' has no effect"
        if not kept:
            notices.append(
                f"{start}: it is outside the years ({run.start}-{run.end}), reaches or species run."
            )
        elif idle:
            years = ", ".join(map(str, idle))
            notices.append(f"{start} in {years}: outside the run ({run.start}-{run.end}) or its own years.")
        if table == "stocking":
            notices += (f"{where(key)}: '{table}.{name}' {note}" for note in _before_hatching(settings, kept))
        events += kept
    return sorted(events, key=lambda event: (event.year, event.week))


def _before_hatching(settings: Settings, events: list[Event]) -> Iterator[str]:
    """Such fish skip most of a year of age-0 mortality, which can multiply the adults several times."""
    for name in dict.fromkeys(event.species for event in events):
        birthday = settings.species[name].spawning.first_week
        if any(event.species == name and event.age == 0 and event.week < birthday for event in events):
            yield (
                f"stocks age-0 {name} before they spawn in week {birthday}. These are last year's young, "
                f"and turn 1 in that week. For this year's young, use week {birthday} or later."
            )


def _amounts(settings: Settings, key: Key, entry: Schedule, where: Where) -> Iterator[tuple[str, Row]]:
    """The key of each yearly amount, with the year and whatever else goes with it."""
    prefix = ".".join(key)
    every_year = "share" if isinstance(entry, Removal) and entry.share is not None else "number"
    if getattr(entry, every_year) is None and not (entry.by_year or entry.rows):
        raise refuse(where, key, "nothing says how many fish. Add number, by_year or table.")
    for at, row in enumerate(entry.rows):
        yield f"{prefix}.rows.{at}.number", row
    for year in settings.run.years:
        if str(year) in entry.by_year:
            yield f"{prefix}.by_year.{year}", Row(year=year, number=0)
        elif getattr(entry, every_year) is not None:
            yield f"{prefix}.{every_year}", Row(year=year, number=0)


def _events(settings: Settings, key: Key, entry: Stocking | Removal, where: Where) -> Iterator[Event]:
    shares = _reach_shares(settings, entry)
    for amount, row in _amounts(settings, key, entry, where):
        species = entry_species(row.species or entry.species, settings, where, key)
        age = _age(entry, row, settings.species[species].oldest_age, where, key)
        check_names(where, (*key, "rows"), filter(None, [row.reach]), settings.reaches, "reach")
        weeks = [row.week] if row.week else entry.week
        for week in weeks if entry.acts_in(row.year) else ():
            for reach, share in ({row.reach: 1.0} if row.reach else shares).items():
                yield Event(key[1], amount, share / len(weeks), row.year, week, reach, species, age)


def _age(entry: Stocking | Removal, row: Row, oldest: int, where: Where, key: Key) -> int:
    """The age stocked, or the youngest removed."""
    age = entry.min_age if isinstance(entry, Removal) else entry.age if row.age is None else row.age
    if age is None:
        raise refuse(where, key, "'age' is missing. Add it: 0 for young of the year.")
    if age > oldest:
        raise refuse(where, key, f"age {age} is past the species' life span. Use {oldest} or less.")
    return age


def _reach_shares(settings: Settings, entry: Schedule) -> dict[int, float]:
    given = entry.reaches or dict.fromkeys(settings.reaches)
    if isinstance(entry, Removal) and entry.share is not None:
        return dict.fromkeys(map(int, given), 1.0)
    weights = {
        int(reach): settings.reaches[reach].length_miles if share is None else share
        for reach, share in given.items()
    }
    return {reach: weight / sum(weights.values()) for reach, weight in weights.items() if weight}
