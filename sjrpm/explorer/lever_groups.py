"""The levers that a scenario offers, and the scenario keys that they move."""

import math
from collections.abc import Iterator, Mapping

from sjrpm.config.scenario import Scenario
from sjrpm.config.scenario_file import whole_entry
from sjrpm.config.schema.actions import Flow
from sjrpm.config.schema.management import Goal, Removal, Stocking
from sjrpm.errors import InputError
from sjrpm.explorer.entries import (
    Overrides,
    change,
    first_open_year,
    own_change,
    shown_species,
    species_name,
    value_later,
)
from sjrpm.explorer.levers import LAST_YEAR, SPANS, YEAR, Group, Lever
from sjrpm.notices.words.goals import young_unit
from sjrpm.notices.young import age0_mortality
from sjrpm.studies.replacement import asks_for_recruits, surveyed, wild_young, young_per_adult
from sjrpm.wording import capital, fish_of, spans

_WATER = "Flow and temperature"


def groups_of(base: Scenario) -> list[Group]:
    return [
        *_stocking(base),
        *_second_lots(base),
        *_wild_young(base),
        *_mortality(base),
        *_removal(base),
        *([_release(base), _drought(base)] if "discharge" not in base.forcing.lacking else []),
        *([_warming(base)] if "temperature" not in base.forcing.lacking else []),
        *_passage(base),
        _goals(base),
        _year(base),
    ]


def _year(base: Scenario) -> Group:
    first, lever = first_open_year(base), Lever("year", "Answer for the year", base.settings.run.end)

    def keys(moved: Overrides, _: Overrides) -> Overrides:
        if type(moved["year"]) is not int or moved["year"] < first:
            raise InputError(f"'{lever.label}': type a year from {first} on.")
        return {LAST_YEAR: moved["year"]}

    return Group(YEAR, "answer", "", [lever], keys)


def _up_to(most: float) -> tuple[float, float, float]:
    return 0, most, max(10 ** math.floor(math.log10(max(most, 1)) - 2), 1)


def _number(label: str, entry: Stocking | Removal) -> Lever:
    most = (entry.number or 0) * SPANS["stocking"]["times_the_plan"] or SPANS["stocking"]["most"]
    return Lever("number", label, entry.number, _up_to(most))


def _share(percent: float) -> float:
    return round(percent / 100, 12)


def _percent(share: float) -> float:
    return round(100 * share, 2)


def _yearly(base: Scenario, table: str) -> dict[str, str]:
    """The species of each entry that has one amount for every year."""
    amounts = {f"{table}.{e.entry}.{how}" for e in getattr(base, table) for how in ("number", "share")}
    return {event.entry: event.species for event in getattr(base, table) if event.amount in amounts}


def _stocking(base: Scenario) -> Iterator[Group]:
    planned = _yearly(base, "stocking")
    entries = [(name, species, base.settings.stocking[name]) for name, species in planned.items()]
    for species in shown_species(base):
        if species not in planned.values():
            entries.append((base.unused_name("stocking", species), species, _new_lot(base, species)))
    for at, (name, species, entry) in enumerate(sorted(entries, key=lambda each: each[1])):
        yield _stocking_group(base, f"stocking{at}", name, species, entry)


def _new_lot(base: Scenario, species: str) -> Stocking:
    return Stocking(**SPANS["stocking"]["new"], species=species, first_year=first_open_year(base))


def _second_lots(base: Scenario) -> Iterator[Group]:
    """Each starts as no fish, of the size of the species' own lot, and in its week and place."""
    planned = {species: name for name, species in _yearly(base, "stocking").items()}
    for at, species in enumerate(shown_species(base)):
        entry = _new_lot(base, species)
        if own := base.settings.stocking.get(planned.get(species, "")):
            copied = ["week", "reaches", "river_mile", "survival"]
            copied += ["age", "length_mm"] if own.length_mm or own.age is not None else []
            entry = entry.model_copy(update={name: getattr(own, name) for name in copied})
        name = base.unused_name("stocking", f"{species}_second_lot")
        group = _stocking_group(base, f"lot{at}", name, species, entry)
        yield group._replace(section="Stock a second lot", title=species_name(base, species))


def _stocking_group(base: Scenario, group: str, name: str, species: str, entry: Stocking) -> Group:
    settings, spans_of = base.settings, SPANS["stocking"]
    levers = [_number("Fish a year", entry)]
    if entry.length_mm:
        levers.append(Lever("length_mm", "Length (mm)", entry.length_mm, spans_of["length_mm"]))
    elif entry.age is not None:
        levers.append(Lever("age", "Age (years)", entry.age, (0, settings.species[species].adult_age, 1)))
    own = "The whole river"
    if entry.river_mile is not None:
        own = f"River mile {entry.river_mile:g}"
    elif entry.reaches:
        own = f"Reach{'es' if len(entry.reaches) > 1 else ''} {spans(sorted(map(int, entry.reaches)))}"
    places = {"own": own} | {str(r): f"{r}: {settings.reaches[str(r)].name}" for r in settings.reaches_in_run}
    levers += [Lever("reaches", "Place", "own", choices=places)] if settings.reaches_in_run[1:] else []
    levers += [
        Lever("first_year", "From", entry.first_year or settings.run.start),
        Lever("last_year", "To", entry.last_year),
    ]

    def keys(moved: Overrides, _: Overrides) -> Overrides:
        if name not in settings.stocking and "number" not in moved:
            return {}
        new = {} if name in settings.stocking else whole_entry(entry)
        place = {"reaches": [int(moved["reaches"])]} if "reaches" in moved else {}
        if place:
            new.pop("river_mile", None)
        age = {"age": entry.age} if "length_mm" in moved and entry.age is not None else {}  # or it would go
        return {f"stocking.{name}": new | age | moved | place}

    title, own_name = species_name(base, species), name.removeprefix(species).replace("_", " ").strip()
    title += f" ({own_name})" if own_name else ""
    note = "Years that have numbers of their own keep them." if entry.by_year else ""
    return Group("Stocking", group, title, levers, keys, note)


def _shares(
    base: Scenario, section: str, name: str, labels: Mapping[str, str], note: str = ""
) -> list[Group]:
    """A lever in percent for each key of `labels`."""
    key_of = {f"of{at}": key for at, key in enumerate(labels)}
    span = SPANS[name]["percent"]
    levers = [
        Lever(each, labels[key], _percent(value_later(base, key)), span) for each, key in key_of.items()
    ]

    def keys(moved: Overrides, _: Overrides) -> Overrides:
        return change(base, name, {key_of[lever]: _share(percent) for lever, percent in moved.items()})

    return [Group(section, name, "", levers, keys, _in_own_years(base, *labels) + note)] if levers else []


def _mortality(base: Scenario) -> list[Group]:
    labels = {
        f"species.{s}.mortality.age0": f"{species_name(base, s)} (% that die)" for s in shown_species(base)
    }
    covered = (str(age0_mortality(base, species)) for species in shown_species(base))
    note = " ".join([*covered, "A rate that you set is taken as known in every simulation."])
    return _shares(base, "Deaths in the first year (age 0)", "age0_mortality", labels, note)


def _wild_young(base: Scenario) -> Iterator[Group]:
    """A lever scales hatching and the nursery's room alike, so that the young are in proportion to it."""
    goals = base.settings.goals_in_run.values()
    if not asks_for_recruits(base):
        return
    model = surveyed(base)
    tally = model.run().tally
    present, needed = young_per_adult(model, tally)[0], wild_young(model, tally)["young_needed"].values[2]
    known = {
        goal.species: (float(f"{now:.2g}"), min(most, now * _most_times(base, goal.species)))
        for goal, now, most in zip(
            goals, present, needed * SPANS["wild_young"]["times_the_need"], strict=True
        )
        if now > 0 and most > 0
    }
    species_of = {f"of{at}": species for at, species in enumerate(known)}
    levers = [
        Lever(lever, species_name(base, species), known[species][0], _in_fine_steps(max(known[species])))
        for lever, species in species_of.items()
    ]

    def keys(moved: Overrides, _: Overrides) -> Overrides:
        scaled = {}
        for lever, young in moved.items():
            for name in ("hatching_success", "capacity_per_m2")[: 2 if young else 1]:  # room cannot be 0
                key = f"species.{species_of[lever]}.spawning.{name}"
                scaled[key] = float(f"{value_later(base, key) * young / known[species_of[lever]][0]:.5g}")
        return change(base, "wild_young", scaled)

    if levers:
        note = (
            f"These are {young_unit(base.settings.run.census_week)}, roughly, from {first_open_year(base)}. "
            "A lever multiplies the eggs that survive and the room for larvae, and does not say how."
        )
        yield Group("Wild young", "wild_young", "", levers, keys, note)


def _most_times(base: Scenario, species: str) -> float:
    """No more than all the eggs can hatch, even once the slider's ends are rounded."""
    return 0.9 / max(value_later(base, f"species.{species}.spawning.hatching_success"), 1e-12)


def _in_fine_steps(most: float) -> tuple[float, float, float]:
    top = float(f"{most:.2g}")
    return 0, top, 10 ** (math.floor(math.log10(top)) - 2)


def _passage(base: Scenario) -> list[Group]:
    labels = {
        key: f"Fish that can pass up into reach {reach} (%)"
        for reach in base.settings.reaches_in_run[1:]
        if (key := f"reaches.{reach}.passage") in base.parameters and base.parameters[key].value < 1
    }
    return _shares(base, "Passage", "passage", labels)


def _removal(base: Scenario) -> Iterator[Group]:
    planned, offered = _yearly(base, "removal"), SPANS["removal"]["new"]
    entries = [(name, species, base.settings.removal[name]) for name, species in planned.items()]
    entries.sort(key=lambda each: list(base.settings.species).index(each[1]))
    if (species := offered["species"]) in set(base.settings.species_in_run) - set(planned.values()):
        entry = Removal(**offered, share=0, first_year=first_open_year(base))
        entries.insert(0, (base.unused_name("removal", species), species, entry))
    for at, (name, species, entry) in enumerate(entries):
        yield _removal_group(base, f"removal{at}", name, species, entry)


def _removal_group(base: Scenario, group: str, name: str, species: str, entry: Removal) -> Group:
    fish = f"{species_name(base, species)} aged {entry.min_age}+"
    if entry.share is None:
        lever = _number(f"{fish} (fish a year)", entry)
    else:
        lever = Lever("share", f"{fish} (% a year)", _percent(entry.share), SPANS["removal"]["percent"])

    def keys(moved: Overrides, _: Overrides) -> Overrides:
        new = {} if name in base.settings.removal else entry.model_dump(exclude_defaults=True)
        return {f"removal.{name}": new | ({"share": _share(moved["share"])} if "share" in moved else moved)}

    return Group("Removal", group, "", [lever], keys)


def _release(base: Scenario) -> Group:
    spans_of, flows = SPANS["release"], base.settings.flows
    own = next((name for name, flow in flows.items() if flow.add_cfs is not None and flow.first_year), None)
    name = own or base.unused_name("flows", "spring_release")
    entry = flows.get(name) or Flow(first_year=first_open_year(base), weeks=spans_of["weeks"], add_cfs=0)
    levers = [
        Lever("add_cfs", "Added flow (cfs)", entry.add_cfs, spans_of["add_cfs"]),
        Lever("every", "Once in (years)", entry.every or 1, spans_of["every"]),
    ]

    def keys(_: Overrides, values: Overrides) -> Overrides:
        whole = entry.model_dump(exclude_defaults=True) | values
        return {f"flows.{name}": whole} if own or values["add_cfs"] else {}

    note = (
        f"In weeks {spans(sorted(entry.weeks))}, from {entry.first_year}. "
        "The model has no reservoir, so the water never runs short."
    )
    return Group(_WATER, "release", "Spring releases", levers, keys, note)


def _drought(base: Scenario) -> Group:
    key, spans_of, run = "forcing.flow_scale", SPANS["drought"], base.settings.run
    usual = base.settings.forcing.flow_scale
    first = min(first_open_year(base) + spans_of["after_years"], run.end)
    last = min(first + spans_of["years"] - 1, run.end)
    if own := own_change(base, key):
        entry = base.settings.changes[own]
        first, last = entry.first_year or run.start, entry.last_year or run.end
    percent = _percent(value_later(base, key) / (usual or 1))
    levers = [
        Lever("percent", "Flow (% of the usual)", percent, spans_of["percent"]),
        Lever("first_year", "From", first),
        Lever("last_year", "To", last),
    ]

    def keys(_: Overrides, values: Overrides) -> Overrides:
        years = {name: values[name] for name in ("first_year", "last_year")}
        scale = {key: _share(usual * values["percent"])}
        return change(base, "drought", scale, **years) if own or values["percent"] != 100 else {}

    return Group(_WATER, "drought", "Drought", levers, keys, _in_own_years(base, key))


def _warming(base: Scenario) -> Group:
    key, usual = "forcing.temperature_shift", base.settings.forcing.temperature_shift
    start = round(value_later(base, key) - usual, 12)
    levers = [Lever("degrees", "Water warmer by (\u00b0C)", start, SPANS["warming"]["degrees"])]

    def keys(moved: Overrides, _: Overrides) -> Overrides:
        return change(base, "warming", {key: usual + moved["degrees"]})

    return Group(_WATER, "warming", "Warming", levers, keys, _in_own_years(base, key))


def _in_own_years(base: Scenario, *keys: str) -> str:
    names = dict.fromkeys(filter(None, (own_change(base, key) for key in keys)))
    return "".join(f"This moves the scenario's change '{name}', in its years. " for name in names)


def _goals(base: Scenario) -> Group:
    """Where there is none, each species that is shown is offered one."""
    own = base.settings.goals_in_run
    offered = own or {name: Goal(species=name, number=0) for name in shown_species(base)}
    goals = {f"of{at}": each for at, each in enumerate(offered.items())}
    levers = [
        Lever(
            lever,
            capital(fish_of(goal.stage, base.settings.species[goal.species].common_name)),
            goal.number,
            _up_to(goal.number * SPANS["goals"]["times_the_goal"] or SPANS["goals"]["most"]),
        )
        for lever, (_, goal) in goals.items()
    ]

    def keys(moved: Overrides, _: Overrides) -> Overrides:
        return {"goals": {goals[lever][0]: {"number": number} for lever, number in moved.items()}}

    note = "" if own else "The scenario has no goal of its own. A number here sets one."
    return Group("Goals", "goal", "", levers, keys, note)
