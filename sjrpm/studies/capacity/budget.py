"""The 2006 report's static food budget for 2,200 adult pikeminnow (its Tables 9 and 10), recomputed."""

from functools import cache

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from sjrpm.bioenergetics.calculator import run_case
from sjrpm.bioenergetics.cases import Case
from sjrpm.bioenergetics.growth import LEDGER, Days
from sjrpm.bioenergetics.parameters import WisconsinParameters, make_parameters
from sjrpm.config.schema.species import Species
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import DAYS_PER_WEEK, WEEKS, Floats
from sjrpm.errors import InputError
from sjrpm.forcing.weekly import bundled_path, read_weekly
from sjrpm.results.described import described
from sjrpm.studies.options import DEFAULTS

REPORT = DEFAULTS["budget"]

_DAYS = 365


def static_budget(model: Model, name: str) -> xr.Dataset:
    """The fish is the scenario's. The prey, the temperatures and the river's length are the San Juan's."""
    settings, sites = model.scenario.settings, REPORT["sites"]
    species = settings.species[name]
    start_g, end_g = _weights_g(model, name)
    weight_g, ages = (start_g + end_g) / 2, np.arange(1, species.oldest_age + 1)
    number = age_structure(ages)
    fish = _wisconsin(species, settings.food_web.fish_energy_density)
    ration_kg = np.array(
        [
            [
                _ration_kg(
                    fish, _year(species, site["reach"], age), start, end, f"{name} age {age} in {label}"
                )
                for age, start, end in zip(ages.tolist(), start_g, end_g, strict=True)
            ]
            for label, site in sites.items()
        ]
    )
    large_g = species.length.weight_at_100mm_g * (REPORT["large_from_mm"] / 100) ** species.length.exponent
    in_class = np.array([weight_g < large_g, weight_g > 0])
    consumption = (ration_kg * number) @ in_class.T / REPORT["river_miles"]
    prey, published = (np.array([s[key] for s in sites.values()], float) for key in ("prey", "consumption"))
    production = prey * REPORT["turnover"]
    use = consumption / production
    supported = REPORT["adults"] * np.array(REPORT["use"]) / use[..., None]

    table, yearly = "site size_class", "kg mile-1 year-1"
    variables = {
        "budget_number": described("age", number, "fish in the reconstructed age structure"),
        "budget_weight": described("age", weight_g, "mean weight over the year", "g"),
        "budget_ration": described("site age", ration_kg, "prey eaten by one fish", "kg year-1"),
        "budget_consumption": described(table, consumption, "prey eaten, recomputed", yearly),
        "published_consumption": described(table, published, "prey eaten, from Table 9", yearly),
        "prey_biomass": described(table, prey, "prey surveyed in 1998-1999, from Table 9", "kg mile-1"),
        "prey_production": described(table, production, "prey biomass times Table 10's turnover", yearly),
        "budget_use": described(table, use, "share of prey production eaten"),
        "budget_adults": described(
            f"{table} use", supported, "adults supported by a river all like this site"
        ),
    }
    coordinates = {
        "age": described("age", ages, "age in years"),
        "site": described("site", list(sites), "the report's survey reach"),
        "size_class": described("size_class", [f"under {REPORT['large_from_mm']} mm", "all"], "predators"),
        "use": described("use", REPORT["use"], "share of prey production that can be eaten"),
    }
    return xr.Dataset(variables, coordinates)


def age_structure(ages: np.ndarray) -> Floats:
    """The report's figure is lost. This is the one constant survival that gives its adults and its total."""
    adult = ages >= REPORT["first_spawning_age"]

    def numbers(survival: float) -> Floats:
        left = survival ** ages.astype(float)
        return np.asarray(REPORT["adults"] * left / left[adult].sum())

    if adult.mean() * REPORT["all_fish"] <= REPORT["adults"]:
        raise InputError(
            f"Fish that live to {ages[-1]} cannot make up the report's population. Lengthen their life."
        )
    return numbers(brentq(lambda survival: numbers(survival).sum() - REPORT["all_fish"], 0.01, 1))


def _weights_g(model: Model, name: str) -> tuple[Floats, Floats]:
    """At the start and the end of each age from 1 up."""
    standards = model.inputs(Members(model.values())).standards
    birthday = model.scenario.settings.species[name].spawning.first_week - 1
    older = [c for c, cohort in enumerate(model.cohorts) if cohort.species == name and cohort.age]
    return standards.fish["weight_g"][birthday, older], standards.fish["target_g"][birthday - 1, older]


def _wisconsin(species: Species, prey_energy: float) -> WisconsinParameters:
    values = species.bioenergetics.model_dump(exclude_none=True)
    return make_parameters(values | {"pred_ED": values["energy_density"], "prey_ED": prey_energy})


def _year(species: Species, reach: int, age: int) -> Days:
    """From one spawning day to the next, in the average year."""
    day = np.roll(np.arange(_DAYS), 1 - REPORT["spawning_day"])
    spawned = np.zeros(_DAYS)
    spawned[0] = species.spawning.weight_loss * (age >= REPORT["first_spawning_age"])
    temperature_c = _average_week_c(reach)[np.minimum(day // DAYS_PER_WEEK, WEEKS - 1)]
    return Days(np.arange(1.0, _DAYS + 1), temperature_c, spawned)


@cache
def _average_week_c(reach: int) -> Floats:
    record, (first, last) = read_weekly(bundled_path()), REPORT["average_years"]
    years = (record.years >= first) & (record.years <= last)
    weekly: Floats = record.values["temperature_c"][years, :, reach - record.reaches[0]].mean(axis=0)
    return weekly


def _ration_kg(fish: WisconsinParameters, days: Days, start_g: float, end_g: float, label: str) -> float:
    """At the constant share of the maximum ration that gives the year's growth."""
    place, source = f"The static budget, {label}", np.full(_DAYS, "modelled")
    case = Case(label, place, fish, days, None, source, None, start_g, None, end_g)
    return float(run_case(case).ledger[:, LEDGER.index("cons_g")].sum()) / 1000
