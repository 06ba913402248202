"""The scenarios that studies derive from the user's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Model
from sjrpm.engine.records import Floats
from sjrpm.errors import unwarned_of


def derived(scenario: Scenario, overrides: Mapping[str, Any], origin: str) -> Scenario:
    """With any new warning but those about inputs that the study itself has left idle."""
    with unwarned_of(" has no effect"):
        return scenario.with_overrides(overrides, origin)


def followed_unstocked(scenario: Scenario, years: int) -> Scenario:
    """The same run, and then `years` more with no stocking."""
    settings = scenario.settings
    overrides: dict[str, Any] = {"run.end": settings.run.end + years}
    if settings.forcing.mode == "observed" or (settings.forcing.file and not settings.forcing.mode):
        overrides |= {"forcing.mode": "observed-then-average", "forcing.observed_until": settings.run.end}
    return replace(derived(scenario, overrides, "--after-stocking"), stocking=scenario.stocking)


def member_keys(model: Model) -> set[str]:
    """The keys in which members of one model can differ, and still each equal their own single run.

    A reach's length is left out because it also shares stocking and removal between the reaches, and a
    stocked fish's because it can decide its age.
    """
    return {
        key
        for key in model.column
        if not (key.endswith((".length_miles", ".length_mm")) or key.startswith("goals.") or ".rows." in key)
    }


def values_by_year(model: Model, values: Floats, change_draws: Floats | None = None) -> dict[int, Floats]:
    """The members' values in each calendar year, with the changes of that year made."""
    years = model.scenario.settings.run.years
    return {years[y]: spell.values for spell in model.spells.of(values, change_draws) for y in spell.years}
