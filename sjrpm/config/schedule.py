"""Turn stocking, removal and transfer entries into single events, each in one week and one reach."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import accumulate, islice, product
from typing import NamedTuple

from sjrpm.config.layers import Key
from sjrpm.config.lengths import age_at_length, ages_around, lengths_by_age_mm
from sjrpm.config.references import Where, check_names, entry_species, refuse
from sjrpm.config.schema.management import Removal, Row, Schedule, Stocking, Transfer
from sjrpm.config.schema.settings import Settings
from sjrpm.wording import spans

SCHEDULED = ("stocking", "removal", "transfers")
ACTIONS = (*SCHEDULED, "flows", "changes")  # the tables whose entries have years of their own

_MOST_EVENTS = 1_000_000
_TOO_SHORT, _TOO_LONG = 1 / 3, 2  # of the usual length at that age, and at the next
_Lengths = Callable[[str, int], list[float]]  # of each age, for a species and a week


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
    length_mm: str | None = None  # the key of the lot's own length, if it has one
    survival: str | None = None  # and of its own survival after release
    scale: str | None = None  # the key of the true number over the table's, where that is only assumed

    @property
    def factors(self) -> list[str]:
        return [self.amount, self.scale] if self.scale else [self.amount]


def schedule(settings: Settings, table: str, where: Where, notices: list[str]) -> list[Event]:
    """The events in order of time. What would have no effect is added to `notices`."""
    events: list[Event] = []
    run, room = settings.run, _MOST_EVENTS
    reaches, species = settings.reaches_in_run, settings.species_in_run
    for name, written in getattr(settings, table).items():
        key = (table, name)
        entry = _catch_of(written, settings, where, key) if isinstance(written, Transfer) else written
        check_names(where, (*key, "reaches"), entry.reaches or (), settings.reaches, "reach")
        doubts: dict[str, str] = {}  # the first of each kind
        planned = list(islice(_events(settings, key, entry, where, doubts), room + 1))
        if (room := room - len(planned)) < 0:
            problem = f"the lots, one for each year, week and reach, pass the limit of {_MOST_EVENTS:,}."
            raise refuse(where, (table,), f"{problem} Use fewer entries, weeks or years.")
        kept = [e for e in planned if e.year in run.years and e.reach in reaches and e.species in species]
        named = {*(entry.years or ()), *map(int, entry.by_year), *(row.year for row in entry.rows)}
        idle = sorted(year for year in named if year not in run.years or not entry.acts_in(year))
        start = f"{where(key)}: '{table}.{name}' has no effect"
        if not kept:
            notices.append(
                f"{start}: it is outside the years ({run.start}-{run.end}), reaches or species run."
            )
        elif idle:
            notices.append(
                f"{start} in {spans(idle)}: outside the run ({run.start}-{run.end}) or its own years."
            )
        notices += (f"{where(key)}: '{table}.{name}' {doubt}" for doubt in doubts.values())
        events += kept
    if table != "stocking":
        # Catches of one week act on what the last one left, so the order of their tables must not decide.
        events.sort(key=lambda event: (not event.amount.endswith(".share"), event.entry))
    return sorted(events, key=lambda event: (event.year, event.week))


def _catch_of(transfer: Transfer, settings: Settings, where: Where, key: Key) -> Removal:
    for name, reach in (("from_reach", transfer.from_reach), ("to_reach", transfer.to_reach)):
        if reach not in settings.reaches_in_run:
            run = ", ".join(map(str, settings.reaches_in_run))
            raise refuse(where, (*key, name), f"reach {reach} is not in the run. Name one of {run}.")
    return transfer.catch


def _amounts(settings: Settings, key: Key, entry: Schedule, where: Where) -> Iterator[tuple[str, Row]]:
    """The key of each yearly amount, with the year and whatever else goes with it."""
    prefix = ".".join(key)
    every_year = "share" if isinstance(entry, Removal) and entry.share is not None else "number"
    if getattr(entry, every_year) is None and not (entry.by_year or entry.rows):
        raise refuse(where, key, "nothing says how many fish. Add number, by_year or table.")
    for at, row in enumerate(entry.rows):
        if row.share is not None and isinstance(entry, Stocking):
            raise refuse(where, (*key, "rows"), "a row has a share, which is for removal. Give a number.")
        yield f"{prefix}.rows.{at}.{'number' if row.share is None else 'share'}", row
    for year in settings.run.years:
        if str(year) in entry.by_year:
            yield f"{prefix}.by_year.{year}", Row(year=year, number=0)
        elif getattr(entry, every_year) is not None:
            yield f"{prefix}.{every_year}", Row(year=year, number=0)


def _events(
    settings: Settings, key: Key, entry: Stocking | Removal, where: Where, doubts: dict[str, str]
) -> Iterator[Event]:
    lengths_mm = cache(partial(lengths_by_age_mm, settings))  # a log has many lots of one species and week
    for amount, row in _amounts(settings, key, entry, where):
        species = entry_species(row.species or entry.species, settings, where, key)
        check_names(where, (*key, "rows"), filter(None, [row.reach]), settings.reaches, "reach")
        places = _places(settings, entry, row, amount.endswith(".share"), doubts)
        own_keys = {name: _own_key(name, key, entry, amount, row) for name in ("length_mm", "survival")}
        release = settings.species[species].release
        if row.basis == "assumed" and key[0] == "stocking" and release and release.assumed_lots is not None:
            own_keys["scale"] = f"species.{species}.release.assumed_lots"
        weeks = [row.week] if row.week else entry.week
        for week in weeks if entry.acts_in(row.year) else ():
            try:
                age = _age(settings, species, entry, row, week, lengths_mm, doubts)
            except ValueError as problem:
                raise refuse(where, key, str(problem)) from None
            if isinstance(entry, Stocking) and row.year in settings.run.years:
                for kind, doubt in _at_odds_with_age(settings, species, entry, row, week, age, lengths_mm):
                    doubts.setdefault(kind, doubt)
            ages = {age: 1.0}
            if settings.species[species].release_between_ages and (length_mm := _deciding_length(entry, row)):
                ages = ages_around(lengths_mm(species, week), length_mm)
            for (reach, share), (age, of_age) in product(places.items(), ages.items()):
                part = share / len(weeks) * of_age
                yield Event(key[1], amount, part, row.year, week, reach, species, age, **own_keys)


def _deciding_length(entry: Stocking | Removal, row: Row | None) -> float | None:
    """The length of a lot whose age nothing else gives."""
    if isinstance(entry, Removal) or any(
        lot.age is not None or lot.year_class for lot in (entry, row or entry)
    ):
        return None
    return (row or entry).length_mm or entry.length_mm


def aged_by_length(settings: Settings, lot: Event) -> bool:
    entry, (*_, place, at, _) = settings.stocking[lot.entry], lot.amount.split(".")
    return bool(_deciding_length(entry, entry.rows[int(at)] if place == "rows" else None))


def _own_key(name: str, key: Key, entry: Schedule, amount: str, row: Row) -> str | None:
    if getattr(row, name) is not None:
        return f"{amount.rpartition('.')[0]}.{name}"
    return None if getattr(entry, name, None) is None else ".".join((*key, name))


def _age(
    settings: Settings,
    name: str,
    entry: Stocking | Removal,
    row: Row,
    week: int,
    lengths_mm: _Lengths,
    doubts: dict[str, str],
) -> int:
    """The age stocked, or the youngest removed. A year class outranks an age, and an age a length."""
    birthday, oldest = settings.species[name].spawning.first_week, settings.species[name].oldest_age
    newest = row.year - (week < birthday)  # the year class that is age 0 in this week
    if isinstance(entry, Removal):
        age = entry.min_age
    elif year_class := row.year_class or (entry.year_class if row.age is None else None):
        if (age := newest - year_class) < 0:
            raise ValueError(
                f"the {year_class} year class has not hatched by week {week} of {row.year}: {name} spawn "
                f"from week {birthday}. Correct year_class, or the years and week of release."
            )
    elif (stated := entry.age if row.age is None else row.age) is not None:
        age = stated
        if week < birthday and row.year in settings.run.years and name in settings.species_in_run:
            doubts.setdefault(name, _before_the_birthday(name, age, row.year, birthday))
    elif length_mm := row.length_mm or entry.length_mm:
        age = age_at_length(lengths_mm(name, week), length_mm)
    else:
        raise ValueError("'age' is missing. Add it (0 for young of the year), or year_class or length_mm.")
    if age > oldest:
        raise ValueError(f"age {age} is past the species' life span. Use {oldest} or less.")
    return age


def _at_odds_with_age(
    settings: Settings, name: str, entry: Stocking, row: Row, week: int, age: int, lengths_mm: _Lengths
) -> Iterator[tuple[str, str]]:
    """What else is said of a lot, where it does not fit the age that the lot is given."""
    early = week < settings.species[name].spawning.first_week  # a hatchery counts these a year older
    if row.year_class and row.age is not None and row.age not in (age, age + early):
        said = f"has a row of {row.year} with age {row.age} and year class {row.year_class}, which disagree."
        yield "year class", f"{said} The year class is used."
    if not (length_mm := row.length_mm or entry.length_mm):
        return
    usual, said = lengths_mm(name, week), f"stocks {name} of {length_mm:g} mm in {row.year}"
    from_the_entry = row.length_mm and row.age is None and not row.year_class
    if from_the_entry and (judged := age_at_length(usual, length_mm)) != age:
        fix = "To let lengths decide, drop the entry's age or year_class (replace = true, if inherited)."
        yield (
            "length",
            f"{said} at the entry's age of {age}, though that length is nearest age {judged}. {fix}",
        )
    elif not _TOO_SHORT * usual[age] <= length_mm <= _TOO_LONG * max(usual[: age + 2]):
        fix = "Check the age, and that the length is in mm and not inches or cm."
        yield "length", f"{said}, but the model's age-{age} fish are about {usual[age]:.0f} mm then. {fix}"


def _before_the_birthday(name: str, age: int, year: int, birthday: int) -> str:
    """A year too many skips a year of mortality, which can multiply the adults several times."""
    whose = "These are last year's young: those" if age == 0 else "So those"
    return (
        f"stocks age-{age} {name} before they spawn in week {birthday}, and they turn {age + 1} then. "
        f"{whose} of {year} are taken to be the {year - age - 1} year class. "
        "To be sure of it, give year_class or length_mm in place of age."
    )


def _places(
    settings: Settings, entry: Schedule, row: Row, by_share: bool, doubts: dict[str, str]
) -> dict[int, float]:
    """The part of the amount that falls to each reach. A share is taken from each alike."""
    if row.reach:
        if row.river_mile is not None and row.reach not in _reaches_near(settings, row.river_mile):
            doubts.setdefault(
                "reach",
                f"has a row of {row.year} in reach {row.reach} at river mile {row.river_mile:g}, which is in "
                f"reach {_reach_at(settings, row.river_mile, {})}. The row's reach is used.",
            )
        return {row.reach: 1.0}
    if (mile := entry.river_mile if row.river_mile is None else row.river_mile) is not None:
        return {_reach_at(settings, mile, doubts): 1.0}
    named = entry.reaches or dict.fromkeys(settings.reaches)
    if by_share:
        return dict.fromkeys(map(int, named), 1.0)
    weights = {
        int(reach): settings.reaches[reach].length_miles if share is None else share
        for reach, share in named.items()
    }
    return {reach: weight / sum(weights.values()) for reach, weight in weights.items() if weight}


def _reaches_near(settings: Settings, mile: float) -> set[int]:
    """A site on a boundary can fairly be given to either side."""
    return {_reach_at(settings, mile + step, {}) for step in (-0.5, 0, 0.5)}


def _reach_at(settings: Settings, mile: float, doubts: dict[str, str]) -> int:
    """Miles count up from the foot of reach 1, and a boundary belongs to the reach above it."""
    lengths = (settings.reaches[str(reach + 1)].length_miles for reach in range(len(settings.reaches)))
    tops = [round(top, 6) for top in accumulate(lengths)]
    if mile > tops[-1]:
        doubts.setdefault(
            "river mile",
            f"names river mile {mile:g}, above the river's {tops[-1]:g} miles. Reach {len(tops)} is used.",
        )
    return 1 + sum(mile >= top for top in tops[:-1])
