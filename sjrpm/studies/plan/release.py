"""Which fish a plan releases, and when and where: as the scenario releases its own."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from sjrpm.config.lengths import age_at_length, lengths_by_age_mm
from sjrpm.config.scenario import Scenario
from sjrpm.config.scenario_file import whole_entry
from sjrpm.config.schedule import Event, aged_by_length

Entry = dict[str, Any]
_Kind = TypeVar("_Kind", bound=Hashable)


def own_lots(scenario: Scenario, species: str, first_year: int) -> list[Event]:
    """Those of the entry that stocks most of the fish which a plan replaces, or else most of the species."""
    lots = [lot for lot in scenario.stocking if lot.species == species]
    lots = [lot for lot in lots if lot.year >= first_year] or lots
    name = _commonest(scenario, lots, lambda lot: lot.entry) if lots else None
    return [lot for lot in lots if lot.entry == name]


def trial_entry(scenario: Scenario, species: str, first_year: int) -> Entry:
    """With no number, age or length."""
    entry = {"species": species, "first_year": first_year, "reaches": scenario.settings.reaches_in_run}
    if not (lots := own_lots(scenario, species, first_year)):
        return entry
    own = scenario.settings.stocking[lots[0].entry]
    entry |= {key: value for key, value in whole_entry(own).items() if key in ("week", "reaches", "survival")}
    if any(row.week for row in own.rows):
        entry["week"] = [_commonest(scenario, lots, lambda lot: lot.week)]
    if any(row.reach or row.river_mile for row in own.rows):
        entry["reaches"] = _shares(scenario, lots, lambda lot: str(lot.reach))
    elif own.river_mile is not None:
        entry["reaches"] = [lots[0].reach]
    return entry


def own_fish(scenario: Scenario, species: str, first_year: int) -> dict[int, Entry]:
    """The age, the length or both of most of those fish, under their age. It is empty if there are none."""
    if not (lots := own_lots(scenario, species, first_year)):
        return {}

    def size(lot: Event) -> tuple[int | None, float | None]:
        length_mm = float(scenario.parameters[lot.length_mm].value) if lot.length_mm else None
        return None if aged_by_length(scenario.settings, lot) else lot.age, length_mm

    age, length_mm = commonest = _commonest(scenario, lots, size)
    fish = {key: value for key, value in (("age", age), ("length_mm", length_mm)) if value is not None}
    if age is None:
        week = next(lot.week for lot in lots if size(lot) == commonest)
        age = age_at_length(lengths_by_age_mm(scenario.settings, species, week), length_mm or 0)
    return {age: fish}


def _commonest(scenario: Scenario, lots: list[Event], kind: Callable[[Event], _Kind]) -> _Kind:
    """Of equals, the first by name."""
    shares = _shares(scenario, lots, kind)
    return max(sorted(shares, key=str), key=lambda each: round(shares[each], 9))


def _shares(scenario: Scenario, lots: list[Event], kind: Callable[[Event], _Kind]) -> dict[_Kind, float]:
    """In a table of no fish at all, each row counts alike."""
    fish = [lot.part * scenario.parameters[lot.amount].value for lot in lots]
    totals: defaultdict[_Kind, float] = defaultdict(float)
    for lot, number in zip(lots, fish if any(fish) else [lot.part for lot in lots], strict=True):
        totals[kind(lot)] += number
    return {each: total / sum(totals.values()) for each, total in totals.items() if total}
