"""Add to a scenario from some year on, without disturbing the entries that it has."""

from typing import Any

from sjrpm.config.scenario import Scenario
from sjrpm.wording import capital

Overrides = dict[str, Any]


def first_open_year(base: Scenario) -> int:
    """The year from which the levers act: the first of the future, or of the run if it has none."""
    run = base.settings.run
    return base.future_from if base.future_from in run.years else run.start


def shown_species(base: Scenario) -> list[str]:
    """Those that have a goal, or else the first two."""
    wanted = dict.fromkeys(goal.species for goal in base.settings.goals_in_run.values())
    return list(wanted) or base.settings.species_in_run[:2]


def species_name(base: Scenario, species: str) -> str:
    return capital(base.settings.species[species].common_name)


def own_change(base: Scenario, key: str) -> str | None:
    """The scenario's change that is sure to set this key in the years that are open, if it has one."""
    first = first_open_year(base)
    for name, entry in base.settings.changes.items():
        if key in entry.set and entry.chance == 1 and (entry.last_year or first) >= first:
            return name
    return None


def value_later(base: Scenario, key: str) -> float:
    own = own_change(base, key)
    return base.settings.changes[own].set[key] if own else float(base.parameters[key].value)


def change(base: Scenario, name: str, keys: Overrides, **years: Any) -> Overrides:
    """Two changes cannot set a key in one year, so one that the scenario already changes is changed there."""
    overrides: Overrides = {}
    for key, value in keys.items():
        own = own_change(base, key)
        entry = f"changes.{own or base.unused_name('changes', name)}"
        dates = years if own else {"first_year": first_open_year(base)} | years
        overrides |= {f"{entry}.{each}": year for each, year in dates.items()} | {f"{entry}.set.{key}": value}
    return overrides
