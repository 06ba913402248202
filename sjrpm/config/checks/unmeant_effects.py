"""Keys that have an effect, but perhaps not the one that their author meant."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from sjrpm.config.layers import Key
from sjrpm.config.names import find_species, is_species
from sjrpm.config.references import Where
from sjrpm.config.schema.settings import Run, Settings
from sjrpm.files.grid import name_key
from sjrpm.wording import listed

_NEEDS_PREY = 0.1  # share of the diet that must be the river's own fish


def doubtful_keys(settings: Settings, where: Where, changed: list[Key]) -> Iterator[str]:
    for key in dict.fromkeys(key[:4] for key in changed if key[0] == "species" and key[2:3] == ("diet",)):
        species = settings.species.get(key[1])
        shares = getattr(species and species.diet, key[-1], None)
        if isinstance(shares, dict) and abs(sum(shares.values()) - 1) > 0.01:
            yield f"{where(key)}: '{'.'.join(key)}' adds up to {sum(shares.values()):g}, and is scaled to 1."
    yield from _hungry_predators(settings, where)
    yield from _doubled_entries(settings, where)
    yield from _adults_out_of_order(settings, where)
    if ("reaches", "replace") in changed and not (settings.forcing.file or settings.forcing.mode == "none"):
        yield (
            f"{where(('reaches',))}: these reaches get the San Juan's flow, temperature and turbidity. "
            "For another river, set forcing.file."
        )


def start_of_another_year(settings: Settings, where: Where, bundled: list[str]) -> Iterator[str]:
    """`bundled` are the species that have the bundled starting adults. Those with a goal matter most."""
    start, usual = settings.run.start, Run().start
    asked_about = {goal.species for goal in settings.goals_in_run.values()} or settings.species_in_run
    counted = {row.species for row in settings.initial.rows}
    stale = [name for name in bundled if name in asked_about and name not in counted]
    if stale and start != usual and not settings.initial.result:
        other = f", or start in {usual} and let the model carry them on" if start > usual else ""
        yield (
            f"{where(('run', 'start'))}: the run starts in {start} with the {listed(stale)} of {usual}. "
            f"Give that year's numbers in initial.table{other}."
        )


def _hungry_predators(settings: Settings, where: Where) -> Iterator[str]:
    """Those for which run.species leaves out most of the prey, counted as adults at the start."""
    for name in settings.species_in_run:
        species = settings.species[name]
        share = species.diet.large.get("fish", 0) / sum(species.diet.large.values())
        if not species.predation or share * (1 - settings.food_web.outside_prey_share) < _NEEDS_PREY:
            continue
        prey = {
            other: species.predation.preference.get(other, 1) * fish.initial.adult
            for other, fish in settings.species.items()
        }
        lacking = [other for other in prey if prey[other] and other not in settings.species_in_run]
        if sum(prey[other] for other in lacking) > sum(prey.values()) / 2:
            yield (
                f"{where(('run', 'species'))}: {name} eat fish, but run.species leaves out their prey "
                f"({', '.join(lacking)}), so they may starve. Add those species, or set "
                "food_web.outside_prey_share to feed them from outside."
            )


def _doubled_entries(settings: Settings, where: Where) -> Iterator[str]:
    """Two that are spelled almost alike, are named for one species, or hold the same rows."""

    def meaning(name: str) -> str:
        return name_key(find_species(name, settings.species) if is_species(name, settings.species) else name)

    for table in ("stocking", "removal", "transfers", "flows"):
        entries = getattr(settings, table)
        meanings = {name: meaning(name) for name in entries}
        for (one, first), (other, second) in combinations(entries.items(), 2):
            if not any(first.acts_in(year) and second.acts_in(year) for year in settings.run.years):
                continue
            same_rows = getattr(first, "rows", None) and first.rows == second.rows
            if same_rows or meanings[one] == meanings[other]:
                does = "repeats the rows of" if same_rows else "adds to"
                yield (
                    f"{where((table, other))}: '{table}.{other}' {does} "
                    f"'{table}.{one}', and both act. To change that entry, use its own name."
                )


def _adults_out_of_order(settings: Settings, where: Where) -> Iterator[str]:
    for name in settings.species_in_run:
        for (one, younger), (other, older) in pairwise(settings.species[name].adults.items()):
            if older.end_weight_g < (younger.start_weight_g or younger.end_weight_g):
                yield (
                    f"{where(('species', name, 'adults'))}: adult {name} shrink from '{one}' to '{other}'. "
                    "Fish pass through the classes in the order written, so put the youngest first."
                )
