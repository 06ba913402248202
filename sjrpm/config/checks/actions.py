"""Check a scenario's changes and releases against the rest of it."""

import math
import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

from sjrpm.config.catalogue import catalogue, in_schema
from sjrpm.config.forcing import ForcingYears
from sjrpm.config.layers import Key, Tree, keys_of
from sjrpm.config.references import Where, check_references, refuse
from sjrpm.config.schedule import ACTIONS, Event
from sjrpm.config.schema.management import Dated
from sjrpm.config.schema.settings import Run, Settings
from sjrpm.errors import suggest
from sjrpm.files.validation import validate
from sjrpm.wording import spans

_AT_THE_START = "it counts only at the start of the run"
_FIXED = {
    "initial.*": _AT_THE_START,
    "*.initial": _AT_THE_START,
    "*.initial.*": _AT_THE_START,
    "*.initial_density.*": _AT_THE_START,
    "*.deviations.*": "good and bad years have one spread for the whole run",
    "goals.*": "a goal holds for the whole run",
    "changes.*": "one change cannot change another",
    "*.length_miles": "a reach keeps its length",
    "*.rows.*": "it is a row of a table. Edit the table",
    "stocking.*.length_mm": "it can decide the age stocked. Give those years a stocking entry of their own",
}


def refuse_values_by_year(tree: Tree, where: Where) -> None:
    """Such as `flow_scale = { 2005 = 0.5 }`, which is how most people first try to write a change."""
    for *key, last in keys_of(tree):
        name = ".".join(key)
        by_year = key[0] in ACTIONS or key[-1] in ("past", "by_year") if key else True
        if key[1:] and not by_year and re.fullmatch(r"\d{4}", last) and in_schema(name):
            raise refuse(
                where,
                tuple(key),
                "one number holds for all years. For another in some, add a table [changes.NAME] with "
                f'years = [{last}] and set = {{ "{name}" = VALUE }}.',
            )


def check_changes(settings: Settings, where: Where) -> None:
    for name in settings.changes:
        _check_keys(settings, name, where)
    earlier: dict[str, dict[int, str]] = {}  # for each key, the change that sets it in each year
    for name, change in settings.changes.items():
        years = list(filter(change.acts_in, settings.run.years))
        for key in sorted(change.set):
            taken = earlier.setdefault(key, {})
            if other := next((taken[year] for year in years if year in taken), None):
                both = spans(year for year in years if taken.get(year) == other)
                raise refuse(
                    where,
                    ("changes", name),
                    f"'{key}' is set in {both}, when 'changes.{other}' sets it too. The changes overlap. "
                    "Give each its own years.",
                )
            taken |= dict.fromkeys(years, name)


def _check_keys(settings: Settings, name: str, where: Where) -> None:
    """The scenario must be a valid one with the change in force."""
    at, change = ("changes", name, "set"), settings.changes[name]
    data = settings.model_dump(exclude_none=True, exclude={"changes"})
    for key, value in change.set.items():
        *path, last = key.split(".")
        table: Any = data
        for part in path:
            table = table.get(part) if isinstance(table, dict) else None
        fixed = next((why for pattern, why in _FIXED.items() if fnmatchcase(key, pattern)), None)
        if not (in_schema(key) and (fixed or isinstance(table, dict))):
            others = (other for other in catalogue(settings, {}) if not other.startswith("changes."))
            advice = suggest(key, others, "`sjrpm params` lists the keys.")
            raise refuse(where, at, f"the scenario has no key '{key}'. {advice}")
        if not (fixed or isinstance(table.get(last, 0.0), float)):
            fixed = "only continuous numbers can, and not ages, weeks, years, words or tables"
        if fixed:
            raise refuse(where, at, f"'{key}' cannot change during a run: {fixed}.")
        table[last] = value

    def place(_: Key) -> str:
        return f"{where(at)}, with 'changes.{name}' in force"

    check_references(validate(Settings, data, place), place)


def idle_actions(
    settings: Settings, events: Mapping[str, list[Event]], forcing: ForcingYears, where: Where
) -> Iterator[str]:
    """A notice for each change or release, or part of one, that can do nothing. `events` are by table."""
    run = settings.run
    for table in ("flows", "changes"):
        for name, entry in getattr(settings, table).items():
            if idle := _idle_years(entry, run):
                yield f"{where((table, name))}: '{table}.{name}' has no effect{idle}."
    yield from _floors_never_reached(settings, forcing, where)
    for name, change in settings.changes.items():
        years = set(filter(change.acts_in, run.years))
        for key in change.set if years else ():
            table, entry = key.split(".")[:2]
            start = f"{where(('changes', name))}: 'changes.{name}' has no effect on '{key}', because"
            if table == "species" and entry not in settings.species_in_run:
                yield f"{start} run.species leaves it out."
            own = {event.year for event in events.get(table, ()) if event.entry == entry}
            own.update(filter(settings.flows[entry].acts_in, years) if table == "flows" else ())
            if table in (*events, "flows") and not own & years:
                yield f"{start} '{table}.{entry}' does not act in those years."


def _floors_never_reached(settings: Settings, forcing: ForcingYears, where: Where) -> Iterator[str]:
    scales = (change.set.get("forcing.flow_scale", math.inf) for change in settings.changes.values())
    scale = min([settings.forcing.flow_scale, *scales])
    for name, flow in settings.flows.items():
        rows = forcing.rows[[flow.acts_in(year) for year in settings.run.years]]
        if flow.at_least_cfs and len(rows):
            lowest_cfs = scale * forcing.values[rows][:, [week - 1 for week in flow.weeks], :, 0].min()
            if lowest_cfs >= flow.at_least_cfs:
                yield (
                    f"{where(('flows', name))}: 'flows.{name}' has no effect on a plain run, because the "
                    f"flow in its weeks is never below {lowest_cfs:,.0f} cfs."
                )


def _idle_years(entry: Dated, run: Run) -> str:
    span = f"the run ({run.start}-{run.end})"
    if not any(map(entry.acts_in, run.years)):
        return f": its years are outside {span}"
    if entry.years:
        idle = sorted(year for year in set(entry.years) if year not in run.years or not entry.acts_in(year))
        return f" in {spans(idle)}: outside {span} or its own years" if idle else ""
    own = range(entry.first_year or run.start, (entry.last_year or run.end) + 1)
    idle = [year for year in own if entry.acts_in(year) and year not in run.years]
    return f" in {spans(idle)}: outside {span}" if idle else ""
