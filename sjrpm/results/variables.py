"""The variables of a result: one table gives their dimensions, units and meaning."""

from typing import Any, NamedTuple

Variables = dict[str, tuple[tuple[str, ...], Any, dict[str, Any]]]


class Variable(NamedTuple):
    """`field` is its name in the kernel's tally, which holds grams where the unit is kg."""

    field: str
    dims: str
    units: str
    long_name: str
    is_stock: bool = False
    since_format: int = 1


TALLIED = {
    "census": Variable("census", "year reach species stage", "1", "fish at the yearly census"),
    "census_wild": Variable(
        "census_wild",
        "year reach species stage",
        "1",
        "fish at the census that hatched in the river",
        since_format=3,
    ),
    "census_by_age": Variable(
        "census_by_age", "year reach species age", "1", "fish of each age at the census"
    ),
    "census_biomass": Variable(
        "census_biomass_g", "year reach species age", "kg", "biomass of each age at the census"
    ),
    "abundance": Variable("abundance", "time reach species stage", "1", "fish", True),
    "biomass": Variable("biomass_g", "time reach species stage", "kg", "fish biomass", True),
    "standard_biomass": Variable(
        "standard_biomass_g", "time reach species stage", "kg", "biomass if all were of standard weight", True
    ),
    "hatched": Variable("hatched", "time reach species", "1", "larvae hatched"),
    "stocked": Variable("stocked", "time reach species", "1", "fish released"),
    "net_migration": Variable("net_migration", "time reach species", "1", "fish arriving less fish leaving"),
    "over_waterfall": Variable(
        "over_waterfall", "time reach species", "1", "fish lost over the waterfall", since_format=2
    ),
    "deaths": Variable("deaths", "time reach species cause", "1", "deaths"),
    "consumption": Variable("consumption_g", "time reach species food", "kg", "wet weight of food eaten"),
    "food_sought": Variable("demand_g", "time reach species", "kg", "wet weight of food sought"),
    "prey_biomass": Variable(
        "prey_g", "time reach species", "kg", "prey fish that its oldest cohort could eat", True
    ),
    "biomass_eaten": Variable("killed_g", "time reach species", "kg", "its own biomass lost to predators"),
    "fish_production": Variable(
        "production_g", "time reach species", "kg", "weight of recruits and of growth", since_format=2
    ),
    "resource_biomass": Variable(
        "resource_g", "time reach resource", "kg", "wet weight of each resource", True
    ),
    "resource_budget": Variable(
        "resource_budget_g", "time reach resource term", "kg", "production and losses of each resource"
    ),
    "habitat_area": Variable("habitat_m2", "time reach habitat", "m2", "area of each habitat", True),
}

FORCING = {
    "discharge": {"units": "ft3 s-1", "long_name": "mean discharge"},
    "temperature": {
        "units": "degree_Celsius",
        "units_metadata": "temperature: on_scale",
        "long_name": "mean water temperature",
    },
    # UDUNITS has no NTU.
    "turbidity": {"units": "1", "long_name": "mean turbidity in NTU"},
}

COORDINATES = {
    "year": "calendar year",
    "reach": "reach, numbered going upstream",
    "species": "species",
    "stage": "life stage",
    "age": "age in years",
    "cause": "cause of death",
    "food": "food",
    "eater": "species that eats, or the invertebrates",
    "resource": "food other than fish",
    "term": "term of a resource's budget",
    "habitat": "habitat",
    "cohort": "cohort",
    "goal": "recovery goal",
}
