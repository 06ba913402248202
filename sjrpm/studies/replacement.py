"""What would it take? The wild young for each adult at which a population holds without stocking.

An age-0 fish at the census goes on to be counted as an adult L times, on average, where L is the sum of its
chances of reaching each adult age. So the adults replace themselves with 1 / L young each. The chances are
those that wild fish met in the run's last years, with its predators, hunger and losses from the river.
"""

import numpy as np
import xarray as xr

from sjrpm.config.observation import ages_of
from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Model
from sjrpm.engine.records import AGE0, COUNTED, WEEKS, WILD, Floats
from sjrpm.engine.tally import Tally
from sjrpm.results.described import described
from sjrpm.results.risk import QUANTILES, quantile_coordinate
from sjrpm.studies.options import DEFAULTS

_YEARS = DEFAULTS["replacement"]["years"]


def asks_for_recruits(scenario: Scenario) -> bool:
    return any(goal.wild_recruits for goal in scenario.settings.goals_in_run.values())


def surveyed(scenario: Scenario) -> Model:
    """A model that keeps the ages of the wild fish, if a goal asks about them."""
    run = scenario.settings.run
    years = range(len(run.years))[-_YEARS - 1 :] if asks_for_recruits(scenario) else ()
    return Model(scenario, [y * WEEKS + run.census_week - 1 for y in years])


def wild_young(model: Model, tally: Tally) -> dict[str, xr.Variable]:
    """For members of a model that is `surveyed`, which have no demographic chance."""
    scenario = model.scenario
    if not asks_for_recruits(scenario):
        return {}
    past = scenario.future_from - scenario.settings.run.start
    today = slice(max(past - _YEARS, 0), past) if past > 0 else slice(_YEARS)
    found = {
        "young_needed": (_needed(model, tally), "that would replace the adults"),
        "young_today": (young_per_adult(model, tally, today), "in the years before the future"),
    }
    return {"quantile": quantile_coordinate()} | {
        name: described("quantile goal", _quantiles(values), f"wild age-0 fish for each adult {meaning}")
        for name, (values, meaning) in found.items()
    }


def young_per_adult(model: Model, tally: Tally, years: slice = slice(-_YEARS, None)) -> Floats:
    """[member, goal]"""
    young = tally.census_wild[:, years, :, :, AGE0].sum(axis=(1, 2))[:, model.layout.goals["species"]]
    return _ratio(young, tally.goals[:, years, :, COUNTED].sum(axis=1))


def _needed(model: Model, tally: Tally) -> Floats:
    """[member, goal]. An adult age that no wild fish has reached takes the survival of the one before."""
    settings, layout = model.scenario.settings, model.layout
    needed = np.full((len(tally.surveys), len(layout.goals)), np.nan)
    for g, goal in enumerate(settings.goals_in_run.values()):
        ages = ages_of(goal.stage, settings.species[goal.species])
        if not goal.wild_recruits:
            continue
        own = layout.species_of == layout.goals["species"][g]
        of_age = own[:, None] & (layout.age_of[:, None] == np.arange(ages.stop))
        wild = tally.surveys[:, :, WILD].sum(axis=2) @ of_age  # [member, year, age]
        survival = _ratio(wild[:, 1:, 1:].sum(axis=1), wild[:, :-1, :-1].sum(axis=1))
        for age in range(ages.start + 1, ages.stop - 1):
            survival[:, age] = np.where(np.isnan(survival[:, age]), survival[:, age - 1], survival[:, age])
        counted = survival.cumprod(axis=1)[:, ages.start - 1 :].sum(axis=1)
        needed[:, g] = _ratio(np.ones_like(counted), counted)
    return needed


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.divide(above, below, np.full_like(above, np.nan), where=below > 0))


def _quantiles(values: Floats) -> Floats:
    known = [each[np.isfinite(each)] for each in values.T]
    return np.transpose([np.quantile(each if each.size else np.nan, QUANTILES) for each in known])
