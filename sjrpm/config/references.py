"""Check that every species, reach and habitat which one part of a scenario names is defined in another."""

from collections.abc import Callable, Collection, Iterable

from sjrpm.config.layers import Key
from sjrpm.config.names import find_species
from sjrpm.config.schema.settings import Settings
from sjrpm.errors import InputError, suggest

Where = Callable[[Key], str]


def refuse(where: Where, key: Key, problem: str) -> InputError:
    return InputError(f"{where(key)}: in '{'.'.join(key)}', {problem}")


def entry_species(named: str | None, settings: Settings, where: Where, key: Key) -> str:
    """The species that an entry names, or else the one that it is named after."""
    try:
        return find_species(named or key[1], settings.species)
    except LookupError as problem:
        if named:
            raise refuse(where, (*key, "species"), str(problem)) from None
        advice = suggest(key[1], settings.species)
        raise refuse(
            where, key, f"'species' is missing. Add it, or name the entry for one. {advice}"
        ) from None


def goal_species(name: str, settings: Settings, where: Where) -> str:
    goal, key = settings.goals[name], ("goals", name)
    species = entry_species(goal.species, settings, where, key)
    if goal.stage == "juvenile" and settings.species[species].adult_age == 1:
        raise refuse(where, key, f"{species} are adult at age 1, so none is juvenile. Use age0 or adult.")
    oldest = settings.species[species].oldest_age
    if goal.stage.startswith("age") and int(goal.stage[3:].removesuffix("+")) > oldest:
        raise refuse(where, (*key, "stage"), f"{species} live to age {oldest}. Count younger fish.")
    return species


def check_names(where: Where, key: Key, names: Iterable[object], known: Collection[str], what: str) -> None:
    for name in map(str, names):
        if name not in known:
            raise refuse(where, (*key, name), f"there is no {what} '{name}'. {suggest(name, known)}")


def check_references(settings: Settings, where: Where) -> None:
    _check_reach_numbers(settings, where)
    _check_identifiers(settings, where)
    _check_species_names(settings, where)
    check_names(where, ("run", "species"), settings.run.species or (), settings.species, "species")
    for number, reach in settings.reaches.items():
        for table in ("suitability", "initial_density"):
            key: Key = ("reaches", number, table)
            check_names(where, key, getattr(reach, table), settings.species, "species")
    for name, species in settings.species.items():
        key = ("species", name, "spawning", "habitat")
        check_names(where, key, species.spawning.habitat, settings.habitats, "habitat")
        if species.predation:
            key = ("species", name, "predation", "preference")
            check_names(where, key, species.predation.preference, settings.species, "species")
        densities = (reach.suitability | reach.initial_density for reach in settings.reaches.values())
        if not any(density.get(name, 1) for density in densities):
            raise refuse(
                where, ("reaches",), f"{name} has nowhere to start. Raise its suitability in a reach."
            )
    for count in settings.initial.rows:
        check_names(where, ("initial", "rows"), [count.species], settings.species, "species")
        check_names(where, ("initial", "rows"), filter(None, [count.reach]), settings.reaches, "reach")


def _check_reach_numbers(settings: Settings, where: Where) -> None:
    if set(settings.reaches) != {str(number + 1) for number in range(len(settings.reaches))}:
        found = ", ".join(settings.reaches)
        raise refuse(where, ("reaches",), f"the reaches are {found}. Number them 1, 2, 3... going upstream.")
    check_names(where, ("run", "reaches"), settings.run.reaches or (), settings.reaches, "reach")
    chosen = settings.reaches_in_run
    if chosen != list(range(chosen[0], chosen[-1] + 1)):
        raise refuse(where, ("run", "reaches"), "the reaches must be neighbours, each listed once.")


def _check_species_names(settings: Settings, where: Where) -> None:
    """A name that two species share would give a table's rows to the first."""
    for name, species in settings.species.items():
        for key in ("common_name", "scientific_name", "code"):
            spelling = getattr(species, key)
            if spelling and (other := find_species(spelling, settings.species)) != name:
                raise refuse(where, ("species", name, key), f"'{spelling}' already names {other}. Change it.")


def _check_identifiers(settings: Settings, where: Where) -> None:
    """Ids become parts of dotted keys, and the labels of the `food` dimension."""
    for name, species in settings.species.items():
        for label in (label for label in species.follows or () if "." in label):
            raise refuse(
                where, ("species", name, "follows", label), "a name cannot hold a full stop. Rename it."
            )
    foods, taken = ("invertebrates", "species"), {"periphyton", "detritus", "outside_prey"}
    for table in (*foods, "stocking", "removal", "transfers", "flows", "changes", "goals"):
        for name in getattr(settings, table):
            if "." in name or not name.strip():
                raise refuse(where, (table, name), "a name cannot be empty or hold a full stop. Rename it.")
            if table in foods:
                if name in taken:
                    raise refuse(where, (table, name), f"'{name}' already names a food. Rename it.")
                taken.add(name)
