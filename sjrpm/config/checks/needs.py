"""What a scenario's processes need of its forcing and of its parameter set."""

from collections.abc import Iterator

from sjrpm.config.layers import Key, Tree, leaf_at, leaves_of
from sjrpm.config.neutral import is_nominal
from sjrpm.config.references import Where, refuse
from sjrpm.config.schedule import Event, aged_by_length
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.years import Followed
from sjrpm.wording import listed, spans

_OF_FOOD = ("food_web", "condition", "periphyton", "detritus", "invertebrates")


def _users_of_forcing(settings: Settings) -> Iterator[tuple[Followed, Key]]:
    """Each variable that the run reads, with the key that makes it do so."""
    if not settings.food_web.ample:
        yield "temperature", ("food_web", "ample")
        if settings.forcing.turbidity_scale:
            yield "turbidity", ("food_web", "ample")
    for table in ("drying", "flows"):
        if getattr(settings, table):
            yield "discharge", (table,)
    for reach in map(str, settings.reaches_in_run):
        for name, curve in settings.reaches[reach].habitat.items():
            if curve.follows_flow:
                yield "discharge", ("reaches", reach, "habitat", name)
    for name in settings.species_in_run:
        species = settings.species[name]
        if species.spawning.warmth:
            yield "temperature", ("species", name, "spawning", "warmth")
        if species.spawning.spring_flow:
            yield "discharge", ("species", name, "spawning", "spring_flow")
        if species.movement.drift_weeks and species.movement.drift_rate:
            yield "discharge", ("species", name, "movement", "drift_rate")
        for label, driver in (species.follows or {}).items():
            if driver.variable:
                yield driver.variable, ("species", name, "follows", label)


def check_forcing_needs(settings: Settings, lacking: list[Followed], where: Where) -> None:
    for variable, key in _users_of_forcing(settings):
        if variable in lacking:
            file = settings.forcing.file
            has = f"{file} has none" if file else "the scenario has no forcing.file"
            clear = ", or set forcing.turbidity_scale = 0 for clear water" if variable == "turbidity" else ""
            at_fault = ("forcing", "file") if file and key == ("food_web", "ample") else key
            raise refuse(
                where,
                at_fault,
                f"the run needs {variable}, but {has}. Add it with `sjrpm forcing build`{clear}.",
            )


def unmet_needs(
    settings: Settings, tree: Tree, stocking: list[Event], own: list[Key], where: Where
) -> Iterator[str]:
    """Notices of stand-ins that act, and of keys that ample food leaves idle. `own` are the user's keys."""
    if settings.food_web.ample:
        idle = (
            key
            for key in own
            if key[0] in _OF_FOOD or key[2:3] in (("predation",), ("bioenergetics",), ("diet",))
        )
        if key := next((key for key in idle if key != ("food_web", "ample")), None):
            yield f"{where(key)}: '{'.'.join(key)}' has no effect, because food_web.ample is true."
    elif nominal := {
        ".".join(key[:-1])
        for key, leaf in leaves_of(tree)
        if key[0] not in ("reaches", "movement") and is_nominal(leaf)
    }:
        yield (
            f"{where(('food_web', 'ample'))}: food can run short, but {listed(sorted(nominal))} still hold "
            "round numbers that describe no real river. Give your own; `sjrpm params` lists them."
        )
    for name in settings.species_in_run:
        by_length = (event for event in stocking if event.species == name and event.length_mm)
        if is_nominal(leaf_at(tree, ("species", name, "weight_g", "age0"))) and any(
            aged_by_length(settings, event) for event in by_length
        ):
            yield (
                f"{where(('species', name))}: the age of stocked {name} is judged from their length, by the "
                f"growth of a nominal fish. Give each lot an age, or give species.{name}.weight_g."
            )
        for label, driver in (settings.species[name].follows or {}).items():
            years = [year for year in settings.run.years if str(year) not in driver.by_year]
            if driver.by_year and years:
                key = ("species", name, "follows", label)
                yield f"{where(key)}: '{'.'.join(key)}' has no value for {spans(years)}, taken as usual."
