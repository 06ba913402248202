"""When the occasions of capture histories were, and the designs whose histories mean something else."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sjrpm.errors import InputError
from sjrpm.files.fish.times import day_in
from sjrpm.surveys.estimate import Floats
from sjrpm.surveys.histories import Bools
from sjrpm.surveys.tables.common import SurveyFile

MOST_OCCASIONS = 500
ONLY_LIVE = "Only live captures in an open population can be fitted here. Use Program MARK for this design."
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_DAYS_A_YEAR = 365.25
_SAME_SEASON = 0.125  # of a year
_BY_CHANCE = 1e-4


class Timing(NamedTuple):
    """As in `Histories`. Occasions with no `times` are a year apart."""

    first_year: int | None = None
    times: Floats | None = None
    weeks: Floats | None = None


def refuse_too_many(occasions: int, place: object) -> None:
    if occasions > MOST_OCCASIONS:
        raise InputError(
            f"{place}: there are {occasions:,} occasions, and the limit is {MOST_OCCASIONS}. Check them, or "
            "pool them into seasons or years."
        )


def parse_intervals(text: str, place: object) -> tuple[float, ...]:
    try:
        parts = [part.partition("/") for part in text.replace(",", " ").split()]
        return tuple(float(top) / float(bottom or 1) for top, _, bottom in parts)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{place} {text}: give the years between occasions, as in 0.25,0.75.") from None


def times_from(intervals: Sequence[float], occasions: int, source: SurveyFile) -> Floats | None:
    path = source.path
    if len(intervals) != occasions - 1:
        where = source.options.fix("with --intervals", "in its comment")
        raise InputError(
            f"{path} has {occasions} occasions, so it needs {occasions - 1} intervals and not "
            f"{len(intervals)}. Give the years from each occasion to the next {where}."
        )
    if 0 in intervals:
        raise InputError(
            f"{path}: an interval of 0 marks a robust design, which cannot be fitted here. Pool each "
            "season's passes into one occasion, with a 1 if the fish was caught in any."
        )
    if not all(0 < interval <= 100 for interval in intervals):
        raise InputError(f"{path}: each interval must be above 0, and at most 100 years.")
    return None if set(intervals) == {1} else np.append(0, np.cumsum(intervals))


def is_dated(heading: str) -> bool:
    return bool(day_in(heading) or _YEAR.search(heading))


def from_headings(headings: Sequence[str]) -> tuple[list[str | None], Timing] | None:
    """The columns in order of time, with None for a year that has none, if the headings say."""
    days = {day: heading for heading in headings if (day := day_in(heading))}
    if len(days) == len(headings):
        order = sorted(days)
        first = order[0].year
        times = np.array([(day - date(first, 1, 1)).days for day in order]) / _DAYS_A_YEAR
        seasons = times - [day.year - first for day in order]
        if np.ptp(seasons) > _SAME_SEASON or len({day.year for day in order}) < len(order):
            weeks = week_of([day.timetuple().tm_yday for day in order])
            return [days[day] for day in order], Timing(first, times, weeks)
        years = {day.year: heading for day, heading in days.items()}
    else:
        years = {int(year[0]): heading for heading in headings if (year := _YEAR.search(heading))}
    if len(years) < len(headings):
        return None
    return [years.get(year) for year in range(min(years), max(years) + 1)], Timing(min(years))


def refuse_live_and_dead(seen: Bools, count: Floats, path: Path) -> None:
    """MARK writes known fates and dead recoveries as pairs, in which a second 1 is a death."""
    if seen.shape[1] % 2:
        return
    is_seen_again = (seen[:, ::-1].cumsum(axis=1)[:, ::-1] > seen) & seen
    released, again = count @ seen[:, :-2], count @ is_seen_again[:, :-2]
    if again[1::2].any() or not released[::2].any():
        return
    if (1 - again[::2].sum() / (released[::2].sum() + 1)) ** released[1::2].sum() < _BY_CHANCE:
        raise InputError(
            f"{path}: no fish is ever seen after a 1 in an even place, so its histories seem to be pairs of "
            f"live and dead, as for known fates or dead recoveries. {ONLY_LIVE}"
        )


def week_of(day_of_year: ArrayLike) -> Floats:
    """The model's week, from 1 to 52. The last runs to 31 December."""
    return np.asarray(np.minimum((np.asarray(day_of_year, float) - 1) // 7 + 1, 52))
