"""When and where a plan's fish are released: as the scenario releases its own."""

from typing import Any

import pandas as pd

from sjrpm.config.scenario import Scenario
from sjrpm.config.schedule import Event


def trial_entry(scenario: Scenario, species: str, first_year: int) -> dict[str, Any]:
    """Like the entry that stocks most of the fish which the plan replaces, or else most of the species."""
    settings = scenario.settings
    entry = {"species": species, "first_year": first_year, "reaches": settings.reaches_in_run}
    events = [event for event in scenario.stocking if event.species == species]
    if not events:
        return entry
    events = [event for event in events if event.year >= first_year] or events
    name = str(_shares_by("entry", events, scenario).round(9).idxmax())  # of equals, the first by name
    own, events = settings.stocking[name], [event for event in events if event.entry == name]
    copied = own.model_dump(include={"week", "reaches", "survival"})
    entry |= {key: value for key, value in copied.items() if value is not None}
    if any(row.week for row in own.rows):
        entry["week"] = _shares_by("week", events, scenario).nlargest(1).index.tolist()
    if own.river_mile is not None or any(row.reach or row.river_mile for row in own.rows):
        entry["reaches"] = _shares_by("reach", events, scenario).rename(str).to_dict()
    return entry


def _shares_by(field: str, events: list[Event], scenario: Scenario) -> "pd.Series[float]":
    """In a table of no fish at all, each row counts alike."""
    parts = pd.Series([event.part for event in events], [getattr(event, field) for event in events])
    fish = parts * [scenario.parameters[event.amount].value for event in events]
    totals = (fish[fish > 0] if fish.any() else parts).groupby(level=0).sum()
    return totals / totals.sum()
