"""Keys that are accepted, but that the rest of the scenario leaves without effect."""

from collections.abc import Iterator
from typing import NamedTuple

from sjrpm.config.forcing import AVERAGE, ForcingYears
from sjrpm.config.layers import Key
from sjrpm.config.references import Where, entry_species
from sjrpm.config.schedule import Event, aged_by_length
from sjrpm.config.schema.management import Removal, Stocking
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.species import Species
from sjrpm.files.read_keys import ReadKeys

Reasons = Iterator[tuple[Key, str]]

# The columns of a row that take the place of an entry's key.
_OUTRANKED_BY = {
    "reaches": ("reach", "river_mile"),
    "river_mile": ("reach", "river_mile"),
    "age": ("age", "year_class"),
    "year_class": ("age", "year_class"),
    "length_mm": ("length_mm",),
    "survival": ("survival",),
    "week": ("week",),
}
_STOCKING_ONLY = ("age", "year_class", "length_mm", "survival")
_BY_SPECIES = (
    ("reaches", "*", "suitability"),
    ("reaches", "*", "initial_density"),
    ("species",),
    ("species", "*", "predation", "preference"),
)
_UNUSED_BY = {
    "CEQ": {1: "CTO CTM CTL CK1 CK4", 2: "CTL CK1 CK4", 3: "", 4: "CTO CTM CTL"},
    "REQ": {1: "RTM", 2: ""},
}


class Resolved(NamedTuple):
    """A scenario as it was `written`, and as it is once its tables are `read` into rows."""

    written: Settings
    read: Settings
    events: dict[str, list[Event]]
    forcing: ForcingYears
    where: Where


def idle_keys(scenario: Resolved, changed: list[Key], own: list[Key]) -> Iterator[str]:
    """`changed` are the keys of every scenario file and override, and `own` those that the user wrote.

    A bundled scenario's keys are meant to fall idle when a user narrows the run.
    """
    written, where = scenario.written, scenario.where
    reasons = dict([*_idle_settings(written), *_idle_reading(written), *_idle_in_entries(scenario, changed)])
    unused = [*_unused_in_run(scenario), *_unused_at_start(scenario.read), *_unused_of_species(scenario)]
    in_changes = {
        tuple(key.split(".")): ("changes", name)
        for name, change in written.changes.items()
        for key in change.set
        if key.split(".")[1] in written.species_in_run or not key.startswith("species.")
    }
    for name, change in written.changes.items():
        if (
            change.chance == 1
            and all(map(change.acts_in, written.run.years))
            and not written.run.after_stocking
        ):
            overruled = (key for key in own if ".".join(key) in change.set)
            reasons |= dict.fromkeys(overruled, f"'changes.{name}' sets it in every year")
    for key in [*own, *in_changes]:
        for pattern, reason in unused:
            ends_alike = len(key) >= len(pattern) and key[len(pattern) - 1] == pattern[-1]
            if ends_alike and all(a in ("*", b) for a, b in zip(pattern, key, strict=False)):
                idle = key[: len(pattern)] if key in own else (*in_changes[key], "set", ".".join(key))
                reasons[idle] = reason
                break
    for key, reason in reasons.items():
        place = where(key[:2] if key[0] in ("stocking", "removal") else key)
        yield f"{place}: '{'.'.join(key)}' has no effect, because {reason}."


def _idle_settings(settings: Settings) -> Reasons:
    forcing = settings.forcing
    for name, needed in (("seed", "resampled"), ("observed_until", "observed-then-average")):
        if getattr(forcing, name) and forcing.mode_in_force != needed:
            yield ("forcing", name), f'forcing.mode is not "{needed}"'
    if settings.initial.year and not settings.initial.table:
        yield ("initial", "year"), "there is no initial.table"


def _idle_reading(settings: Settings) -> Reasons:
    readers: dict[Key, tuple[ReadKeys, str]] = {
        ("forcing",): (settings.forcing, "file"),
        ("initial",): (settings.initial, "table"),
    }
    for table in ("stocking", "removal"):
        readers |= {(table, name): (entry, "table") for name, entry in getattr(settings, table).items()}
    for name, species in settings.species.items():
        drivers = (species.follows or {}).items()
        readers |= {("species", name, "follows", label): (driver, "table") for label, driver in drivers}
    for key, (reader, file) in readers.items():
        for option in ReadKeys.model_fields:
            if getattr(reader, option) and not getattr(reader, file):
                yield (*key, option), f"there is no {file} beside it"


def _idle_in_entries(scenario: Resolved, changed: list[Key]) -> Reasons:
    written, settings, events, _, where = scenario
    for table in ("stocking", "removal"):
        for name, entry in getattr(settings, table).items():
            at = (table, name)
            for column, reason in _idle_beside_rows(entry):
                key = (*at, column)
                if key in changed and where(key) == where(at):  # an inherited one gives way
                    yield key, reason
            named = {row.species for row in entry.rows}
            if (*at, "species") in changed and entry.species and _only_rows(entry) and None not in named:
                chosen = entry_species(entry.species, written, where, at)
                if named != {chosen}:
                    yield (
                        (*at, "species"),
                        f"it does not choose rows: all are used, for {', '.join(sorted(named))}",
                    )
            for column in _STOCKING_ONLY if table == "removal" else ():
                if any(getattr(row, column) is not None for row in entry.rows):
                    yield (*at, "rows", column), "a removal takes the ages from min_age to max_age"
    yield from _idle_lengths(settings, events["stocking"])
    for table, happenings in events.items():
        for name, entry in getattr(settings, table).items():
            amounts = {event.amount for event in happenings if event.entry == name}
            key = (table, name, "number")
            if (
                amounts
                and entry.number is not None
                and ".".join(key) not in amounts
                and where(key) == where(key[:2])
            ):
                yield key, "by_year gives every year's number"


def _only_rows(entry: Stocking | Removal) -> bool:
    return bool(entry.rows) and entry.number is None and not entry.by_year


def _idle_beside_rows(entry: Stocking | Removal) -> Iterator[tuple[str, str]]:
    for name, columns in _OUTRANKED_BY.items() if _only_rows(entry) else ():
        given = [next((c for c in columns if getattr(row, c) is not None), "") for row in entry.rows]
        if name in entry.model_fields_set and getattr(entry, name) is not None and all(given):
            yield name, f"every row of the table has its own {' or '.join(sorted(set(given)))}"


def _idle_lengths(settings: Settings, events: list[Event]) -> Reasons:
    """A length gives the age where nothing else does, and moves survival where there is `release`."""
    used: dict[Key, bool] = {}
    for event in events:
        if event.length_mm:
            key = ("stocking", event.entry, *(["rows"] if ".rows." in event.length_mm else []), "length_mm")
            survives = bool(settings.species[event.species].release and not event.survival)
            used[key] = used.get(key, False) or survives or aged_by_length(settings, event)
    reason = "the age is given, and these fish's survival does not depend on their length"
    return ((key, reason) for key, is_used in used.items() if not is_used)


def _unused_in_run(scenario: Resolved) -> Reasons:
    """Here and below, a key is a pattern in which * is any name but the last. It stands for all that it
    holds.
    """
    settings, where, run = scenario.read, scenario.where, scenario.read.run
    for name in settings.species.keys() - settings.species_in_run:
        goals = [("goals", goal) for goal, each in settings.goals.items() if each.species == name]
        for key in [*goals, *((*table, name) for table in _BY_SPECIES)]:
            yield key, f"run.species leaves {'it' if key[:2] == ('species', name) else name} out"
    for reach in settings.reaches.keys() - map(str, settings.reaches_in_run):
        for name in ("habitat", "productivity", "passage"):  # the others share out the starting fish
            yield ("reaches", reach, name), "run.reaches leaves that reach out"
    lowest = str(settings.reaches_in_run[0])
    yield (
        ("reaches", lowest, "passage"),
        "it is for fish going up into a reach, and no reach is below this one",
    )
    if lowest != "1":
        yield ("species", "*", "movement", "waterfall"), "run.reaches leaves out reach 1"
    if lowest != "1" and len(settings.reaches_in_run) == 1:
        yield ("species", "*", "movement", "dispersal_miles"), "the run has one reach"
    if AVERAGE not in scenario.forcing.years and not run.after_stocking:
        yield ("forcing", "average_years"), "no year of the run takes the average"
    if not settings.goals_in_run:
        yield ("run", "after_stocking"), "it follows the fish of each goal, and this run has no goal"
    key = ("run", "future_from")
    if run.future_from and not run.start <= run.future_from <= run.end + 1 and where(key) == where(key[:1]):
        which = "every" if run.future_from < run.start else "no"
        yield key, f"it is outside the run ({run.start}-{run.end}). A risk run leaves {which} year to chance"


def _unused_at_start(settings: Settings) -> Reasons:
    if settings.initial.result:
        for table in ("species.*", "invertebrates.*", "periphyton", "detritus"):
            yield (*table.split("."), "initial"), "the run starts from initial.result"
        yield ("reaches", "*", "initial_density"), "the run starts from initial.result"
    for name, species in settings.species.items():
        rows = [row for row in settings.initial.rows if row.species == name]
        for stage in {row.stage for row in rows}:
            reaches = {row.reach for row in rows if row.stage == stage}
            if None in reaches or reaches.issuperset(settings.reaches_in_run):
                yield ("species", name, "initial", stage), "initial.table gives that number"
        if not (species.initial.juvenile or any(row.stage == "juvenile" for row in rows)):
            yield ("species", name, "initial", "year_classes"), "the run starts with no juveniles"


def _unused_of_species(scenario: Resolved) -> Reasons:
    events = scenario.events
    caught = {event.species for event in (*events["removal"], *events["transfers"])}
    for name in scenario.read.species_in_run:
        lots = [event for event in events["stocking"] if event.species == name]
        for key, reason in _unused_parameters(scenario.read.species[name], lots, name in caught):
            yield ("species", name, *key.split(".")), reason
        if not any(aged_by_length(scenario.read, lot) for lot in lots):
            yield ("species", name, "release_between_ages"), "no lot's age is judged from its length"


def _unused_parameters(species: Species, lots: list[Event], caught: bool) -> Iterator[tuple[str, str]]:
    if not lots:
        for key in ("release", "release_survival", "deviations.release"):
            yield key, "the scenario stocks none of these fish (a plan's own stocking does use it)"
    elif all(lot.survival for lot in lots):
        of_release = ("reference_mm", "log_odds_per_100mm", "crowding", "season")
        for key in ("release_survival", *(f"release.{name}" for name in of_release)):
            yield key, "every lot that is stocked has its own survival"
    if not any(lot.scale for lot in lots):
        yield "release.assumed_lots", "no lot of these fish has the basis 'assumed'"
    if "release" in (species.deviations or {}):
        yield "release.year_sd", "deviations.release gives the good and bad years"
    if not caught:
        yield "catchability_exponent", "the scenario removes and moves none of these fish"
    if not (species.diet.small.get("fish") or species.diet.large.get("fish")):
        yield "predation", "the diet holds no fish"
    for choice, unused in _UNUSED_BY.items():
        equation = getattr(species.bioenergetics, choice)
        for symbol in unused[equation].split():
            yield f"bioenergetics.{symbol}", f"{choice} is {equation}, and that equation does not use it"
