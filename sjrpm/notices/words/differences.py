"""How one scenario differs from another, in words for a reader who has seen neither file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sjrpm.config.scenario import Scenario
from sjrpm.config.schedule import ACTIONS, SCHEDULED
from sjrpm.config.schema.years import is_past_deviation
from sjrpm.config.sources import PARAMETER_TABLES
from sjrpm.notices.words.keys import flat, key_in_words
from sjrpm.wording import capital, listed, number, spans, stated_percent

_MOST_KEYS = 6
_HEADS = {"stocking": "stocking", "removal": "removal", "transfers": "transfer"}
# In these, {n} is the value as a number, {p} as a percentage, and {v} as a list or text.
_FIELDS = {
    "number": "{n} fish a year",
    "share": "{p} of the fish a year",
    "by_year": "{v}",
    "age": "age {v}",
    "year_class": "the {v} year class",
    "length_mm": "{n} mm long",
    "min_age": "aged {v} or more",
    "max_age": "aged {v} or less",
    "week": "in week{s} {v}",
    "reaches": "in reach{es} {v}",
    "river_mile": "at river mile {n}",
    "from_reach": "from reach {v}",
    "to_reach": "to reach {v}",
    "max_share": "at most {p} on a trip",
    "survival": "{p} surviving",
    "cost": "a cost of {n} a fish",
    "add_cfs": "{n} cfs more",
    "at_least_cfs": "a flow of at least {n} cfs",
    "weeks": "in week{s} {v}",
}
_VALUES = {  # how a key's value is said
    r"forcing\.(flow|turbidity)_scale": "{p} of the usual",
    r"forcing\.temperature_shift": "{n} C",
    r".*\.(mortality\.(age\d+|adult)|release_survival|passage)": "{p}",
    r".*": "{v}",
}


def differences(base: Scenario, other: Scenario) -> list[str]:
    """A sentence for each thing that `other` does differently, but for titles, goals and the last year."""
    said = [
        sentence
        for table in ACTIONS
        for name in getattr(base.settings, table) | getattr(other.settings, table)
        for sentence in _of_an_entry(base, other, table, name)
    ]
    return [capital(sentence) + "." for sentence in (*said, *_of_the_river(base, other))]


def _of_an_entry(base: Scenario, other: Scenario, table: str, name: str) -> Iterator[str]:
    before, after = (_phrases(scenario, table, name) for scenario in (base, other))
    if not after:
        if before:
            dropped = f"this is left out: {before[0]}, {listed(before[1:] or [''])}"
            yield dropped if table == "changes" else f"no {_head(base, table, name)} {before[0]}"
        return
    when, *phrases = after
    if table == "changes":
        if after != before:
            yield f"{when}, {listed(phrases)}" + (f" (in the base: {', '.join(before)})" if before else "")
    elif not before:
        yield f"added {_head(other, table, name)} {when}: {', '.join(phrases)}"
    elif after != before or _head(base, table, name) != _head(other, table, name):
        if (head := _head(other, table, name)) != (old_head := _head(base, table, name)):
            yield f"{head} in place of {old_head}"
        new, old = ([p for p in one if p not in two] for one, two in ((after, before), (before, after)))
        if new or old:
            subject = head if when in new else f"{head} {when}"
            instead = f", in place of {', '.join(old)}" if old else ""
            yield f"{subject}: {', '.join(new) or 'the usual'}{instead}"
    elif table in SCHEDULED and _rows(base, table, name) != _rows(other, table, name):
        yield f"{_head(other, table, name)} {when}: other ages, sizes, dates or places in its table"


def _rows(scenario: Scenario, table: str, name: str) -> list[Any]:
    return getattr(getattr(scenario.settings, table)[name], "rows", [])


def _head(scenario: Scenario, table: str, name: str) -> str:
    if table not in SCHEDULED:
        return "release from the dam"
    species = dict.fromkeys(event.species for event in getattr(scenario, table) if event.entry == name)
    return f"{_HEADS[table]} of {listed(scenario.settings.species[each].common_name for each in species)}"


def _phrases(scenario: Scenario, table: str, name: str) -> list[str]:
    """When an entry acts, and then what it does. There are none if it does nothing."""
    entry, years = getattr(scenario.settings, table).get(name), scenario.acting_years(table, name)
    if not years:
        return []
    when = _when(years, scenario.settings.run.end)
    if table == "changes":
        if entry.full_by:
            when += f", by even steps to {entry.full_by}"
        if entry.chance < 1:
            when += f", with a chance of {stated_percent(entry.chance)} each year"
        return [when, *(" is ".join(_key(scenario, *each)) for each in entry.set.items())]
    rows = _rows(scenario, table, name)
    if table in SCHEDULED and not (entry.number or getattr(entry, "share", 0) or entry.by_year or rows):
        return []
    fields = {field: value for field, value in entry if value not in (None, {})}
    if fields.get("max_share") == 1:
        del fields["max_share"]
    phrases = [_said(form, fields[field]) for field, form in _FIELDS.items() if field in fields]
    if rows:
        total = sum(row.number or 0 for row in rows)
        phrases.insert(0, f"a table of {len(rows):,} rows" + (f" and {number(total)} fish" if total else ""))
    return [when, *phrases]


def _when(years: list[int], end: int) -> str:
    step = years[1] - years[0] if years[1:] else 1
    if len(years) < 3 or years != list(range(years[0], years[-1] + 1, step)):
        return f"in {spans(years)}"
    span = f"from {years[0]} to {years[-1]}" if years[-1] + step <= end else f"from {years[0]}"
    return span if step == 1 else f"every {step} years {span}"


def _of_the_river(base: Scenario, other: Scenario) -> Iterator[str]:
    before, after = (
        dict(flat(scenario.settings.model_dump(exclude={"title", "description", "goals", *ACTIONS})))
        for scenario in (base, other)
    )
    keys = [key for key in before | after if before.get(key) != after.get(key)]
    keys = [key for key in keys if key not in ("run.end", "run.after_stocking")]
    record = [key for key in keys if key.startswith("forcing.") and key not in other.parameters]
    if record:
        new, old = (_record(scenario, "forcing.record" in record) for scenario in (other, base))
        yield f"flow, temperature and turbidity are {new}, in place of {old}"
    if start := [key for key in keys if key.startswith("initial.")]:
        yield "the river starts with other numbers of fish"
    if years := [key for key in keys if is_past_deviation(key)]:
        yield "the past has other good and bad years"
    keys = [key for key in keys if key not in (*record, *start, *years)]
    if (
        other.parameter_set != base.parameter_set
        and sum(k.startswith(PARAMETER_TABLES) for k in keys) > _MOST_KEYS
    ):
        sets = (Path(scenario.parameter_set).stem for scenario in (other, base))
        yield "the biology is that of '{}', in place of '{}'".format(*sets)
        keys = [key for key in keys if not key.startswith(PARAMETER_TABLES)]
    for key in keys[:_MOST_KEYS]:
        (subject, new), (_, old) = _key(other, key, after.get(key)), _key(base, key, before.get(key))
        yield f"{subject} is {new}, in place of {old}"
    if keys[_MOST_KEYS:]:
        yield f"other settings differ too, {len(keys) - _MOST_KEYS:,} of them"


def _record(scenario: Scenario, with_name: bool) -> str:
    forcing = scenario.settings.forcing
    name = Path(forcing.file).stem if forcing.file else forcing.record if with_name else ""
    return scenario.forcing.summary + (f" (from '{name}')" if name else "")


def _key(scenario: Scenario, key: str, value: Any) -> tuple[str, str]:
    """A dotted key and its value, in words."""
    names = scenario.settings.common_names
    subject = key_in_words(key, names).removesuffix(" (times the usual)")
    form = next(form for pattern, form in _VALUES.items() if re.fullmatch(pattern, key))
    return f"the {subject}", "not set" if value is None else _said(form, value)


def _said(form: str, value: Any) -> str:
    several = isinstance(value, list | dict) and len(value) > 1
    plurals = {"s": "s", "es": "es"} if several else {"s": "", "es": ""}
    if isinstance(value, float):
        return form.format(n=number(value), v=number(value), p=stated_percent(value), **plurals)
    if isinstance(value, dict) and form == _FIELDS["by_year"]:
        value = [f"{number(fish)} fish in {year}" for year, fish in value.items()]
    elif isinstance(value, dict):
        value = [
            reach if share is None else f"{reach} ({stated_percent(share)})" for reach, share in value.items()
        ]
    if isinstance(value, list):
        whole = all(isinstance(each, int) for each in value)
        value = spans(sorted(value)) if whole else ", ".join(map(str, value)).replace("_", " ")
    return form.format(v=value, **plurals)
