"""The model's year of 52 weeks: week w starts on day 7(w - 1) + 1, and week 52 runs to 31 December."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

WEEKS = 52
_EPOCH_YEAR = 1970


def year_and_week(dates: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The year, and the week from 1 to 52, in which each date falls."""
    days: NDArray[Any] = np.asarray(dates).astype("datetime64[D]")
    years = days.astype("datetime64[Y]")
    days_into_year = (days - years).astype(np.int64)
    return years.astype(np.int64) + _EPOCH_YEAR, np.minimum(days_into_year // 7 + 1, WEEKS)


def week_starts(first_year: int, last_year: int) -> NDArray[np.datetime64]:
    """The first day of every week of those years, and then the day after the last week."""
    step = np.arange((last_year - first_year + 1) * WEEKS + 1)
    new_years = (first_year - _EPOCH_YEAR + step // WEEKS).astype("datetime64[Y]")
    starts: NDArray[np.datetime64] = new_years + (7 * (step % WEEKS)).astype("timedelta64[D]")
    return starts


def days_of(first_year: int, last_year: int) -> NDArray[np.datetime64]:
    """Every day of those years."""
    starts = week_starts(first_year, last_year)
    return np.arange(starts[0], starts[-1])


def weekly_means(daily: ArrayLike, first_year: int, last_year: int) -> NDArray[np.float64]:
    """Means, as [year, week], of a value for each of `days_of` those years. One NaN makes its week NaN."""
    starts = week_starts(first_year, last_year)
    edges = (starts - starts[0]).astype(np.int64)
    sums = np.add.reduceat(np.asarray(daily, dtype=np.float64), edges[:-1])
    means: NDArray[np.float64] = sums / np.diff(edges)
    return means.reshape(-1, WEEKS)
