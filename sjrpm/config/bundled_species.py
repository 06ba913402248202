"""The bundled species, for the commands that take no scenario: their ids and their Wisconsin parameters."""

from functools import cache

from sjrpm.config.lengths import stage_from
from sjrpm.config.names import find_species
from sjrpm.config.scenario import load_scenario
from sjrpm.config.schema.settings import Settings
from sjrpm.errors import InputError


@cache
def _bundled() -> Settings:
    return load_scenario("no-stocking").settings


def species_id(name: str) -> str:
    """The model's name for a bundled species, however it is written; any other name as it is."""
    try:
        return find_species(name, _bundled().species)
    except LookupError:
        return name


def bundled_stage(name: str, length_mm: float, week: int) -> str | None:
    """As `stage_from`, or None for a species that is not bundled."""
    return stage_from(_bundled(), name, length_mm, week) if name in _bundled().species else None


def bundled_bioenergetics(name: str) -> dict[str, float]:
    """In the columns that the calculator reads. `prey_ED` is the energy density of the diet of large fish."""
    settings = _bundled()
    try:
        species = settings.species[find_species(name, settings.species)]
    except LookupError as problem:
        raise InputError(str(problem).replace("species of this scenario", "bundled species")) from None
    columns: dict[str, float] = species.bioenergetics.model_dump(exclude_none=True)
    groups = settings.invertebrates.values()
    energy = {
        "periphyton": settings.periphyton.energy_density,
        "detritus": settings.detritus.energy_density,
        "invertebrates": sum(group.energy_density for group in groups) / len(groups),
        "fish": settings.food_web.fish_energy_density,
    }
    diet = species.diet.large
    columns["prey_ED"] = sum(share * energy[food] for food, share in diet.items()) / sum(diet.values())
    columns["pred_ED"] = columns.pop("energy_density")
    return columns | {"EGEQ": 1, "EXEQ": 1, "PREDEDEQ": 1}
