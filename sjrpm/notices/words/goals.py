"""A goal's criteria, and the wild young that would meet them, in words."""

from collections.abc import Callable, Mapping

import numpy as np

from sjrpm.config.schema.management import Goal
from sjrpm.results.risk import Floats
from sjrpm.wording import listed, significant, span

_FAILING = {"number": "the number", "trend": "the trend", "recruits": "wild recruits"}
_AUTUMN = range(35, 49)


def whole_in_words(
    goal: Goal, end: int, chances: Mapping[str, float], spelled: Callable[[float], str] | None
) -> str:
    """`chances` are by criterion, for the period that ends then. Without chance there is no `spelled`."""
    if not chances:
        return f"The run is too short for the whole goal, which takes {goal.period_years} years."
    whole, period = chances["whole"], span((end + 1 - (goal.period_years or 1), end))
    parts = {name: chance for name, chance in chances.items() if name in _FAILING}
    failing = [name for name, chance in parts.items() if chance < 0.5]
    if not spelled:
        why = f": it fails on {listed(_FAILING[name] for name in failing)}" if failing else ""
        return f"The whole goal is {'met' if whole else 'not met'} in {period}{why}."
    said = f"The chance of the whole goal in {period} is {spelled(whole)}"
    if whole == 1:
        return f"{said}."
    named = failing or [min(parts, key=parts.__getitem__)]
    shares = listed(f"{_FAILING[name]} (met in {spelled(parts[name])})" for name in named)
    return f"{said}: {'it fails on' if failing else 'its weakest part is'} {shares}."


def young_unit(census_week: int) -> str:
    return f"wild young {'in autumn' if census_week in _AUTUMN else 'at the census'} for each adult"


def _young(quantiles: Floats) -> str:
    """To two figures, with any 90% range. Where nearly all starve, its ends say only that."""
    low, _, median, _, high = (
        "under 0.001" if 0 < each < 1e-3 else "over a million" if each > 1e6 else significant(each, 2)
        for each in quantiles
    )
    return median if low == high or not np.isfinite(quantiles).all() else f"{median} ({low} to {high})"


def young_in_words(needed: Floats, today: Floats, census_week: int) -> str:
    """Both are quantiles."""
    if not np.isfinite(needed[2]):
        return "Too few wild fish are modelled to tell how many young would replace the adults."
    now = f", against {_young(today)} today" if np.isfinite(today[2]) else ""
    return f"To hold without stocking, they need about {_young(needed)} {young_unit(census_week)}{now}."
