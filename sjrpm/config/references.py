"""Check that every species, reach and habitat which one part of a scenario names is defined in another."""

from collections.abc import Callable, Collection, Iterable, Iterator

from sjrpm.config.layers import Key
from sjrpm.config.names import find_species
from sjrpm.config.settings import Settings
from sjrpm.errors import InputError, suggest

Where = Callable[[Key], str]


def refuse(where: Where, key: Key, problem: str) -> InputError:
    return InputError(f"{where(key)}: in '{'.'.join(key)}', {problem}")


def species_id(name: str, settings: Settings, where: Where, key: Key) -> str:
    try:
        return find_species(name, settings.species)
    except LookupError as problem:
        raise refuse(where, key, str(problem)) from None


def check_names(where: Where, key: Key, names: Iterable[object], known: Collection[str], what: str) -> None:
    for name in map(str, names):
        if name not in known:
            raise refuse(where, (*key, name), f"there is no {what} '{name}'. {suggest(name, known)}")


def check_references(settings: Settings, where: Where) -> None:
    _check_reach_numbers(settings, where)
    _check_identifiers(settings, where)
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


def _check_identifiers(settings: Settings, where: Where) -> None:
    """Ids become parts of dotted keys, and the labels of the `food` dimension."""
    taken = {"periphyton", "detritus", "outside_prey"}
    for table in ("invertebrates", "species", "stocking", "removal", "goals"):
        for name in getattr(settings, table):
            if "." in name or not name.strip():
                raise refuse(where, (table, name), "a name cannot be empty or hold a full stop. Rename it.")
            if table in ("invertebrates", "species"):
                if name in taken:
                    raise refuse(where, (table, name), f"'{name}' already names a food. Rename it.")
                taken.add(name)


def idle_keys(settings: Settings, where: Where, changed: list[Key]) -> Iterator[str]:
    """A notice for each key that the rest of the scenario leaves without the effect that it seems to have."""
    forcing, initial = settings.forcing, settings.initial
    idle: dict[Key, str] = {}
    if forcing.seed and forcing.mode != "resampled":
        idle["forcing", "seed"] = 'forcing.mode is not "resampled"'
    if (
        forcing.observed_until
        and (forcing.mode or forcing.file or "observed-then-average") != "observed-then-average"
    ):
        idle["forcing", "observed_until"] = 'forcing.mode is not "observed-then-average"'
    if initial.year and not initial.table:
        idle["initial", "year"] = "there is no initial.table"
    for key in changed:
        if key[0] == "species" and key[2:3] == ("initial",) and initial.result:
            idle[key] = "the run starts from initial.result"
        if key[0] == "species" and key[2:] and key[1] not in settings.species_in_run:
            idle[key[:2]] = "run.species leaves it out"
    for key in dict.fromkeys(key[:4] for key in changed if key[0] == "species" and key[2:3] == ("diet",)):
        shares = getattr(settings.species[key[1]].diet, key[-1], None)
        if isinstance(shares, dict) and abs(sum(shares.values()) - 1) > 0.01:
            yield f"{where(key)}: '{'.'.join(key)}' adds up to {sum(shares.values()):g}, and is scaled to 1."
    for key, reason in idle.items():
        yield f"{where(key)}: '{'.'.join(key)}' has no effect, because {reason}."
