"""Find and fill the gaps of a daily series, which has a row for every day and NaN where one is missing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.forcing.calendar import year_and_week


class Gap(NamedTuple):
    first: pd.Timestamp
    last: pd.Timestamp
    days: int


def find_gaps(daily: "pd.Series[float]") -> list[Gap]:
    """Every run of missing days."""
    edges = np.diff(daily.isna().to_numpy(dtype=np.int8), prepend=0, append=0)
    starts, ends = np.flatnonzero(edges == 1).tolist(), np.flatnonzero(edges == -1).tolist()
    return [
        Gap(daily.index[start], daily.index[end - 1], end - start)
        for start, end in zip(starts, ends, strict=True)
    ]


def bridge(daily: "pd.Series[float]", longest_days: float = np.inf) -> "pd.Series[float]":
    """Draw a straight line across each gap of at most `longest_days` that has a value on both sides."""
    missing = daily.isna()
    gap_days = missing.groupby((~missing).cumsum()).transform("sum")
    return daily.fillna(daily.interpolate(limit_area="inside").where(gap_days <= longest_days))


def fill_seasonally(daily: "pd.Series[float]", observed: "pd.Series[float]") -> "pd.Series[float]":
    """Give a missing day the mean of the observed days in the same week of any year, where there are some."""
    usual = observed.groupby(year_and_week(observed.index)[1]).mean()
    return daily.fillna(pd.Series(usual.reindex(year_and_week(daily.index)[1]).to_numpy(), daily.index))


def fill_from_neighbour(daily: "pd.Series[float]", neighbour: "pd.Series[float]") -> "pd.Series[float]":
    """Give a missing day a neighbouring gage's value, times the median ratio of the two in that month."""
    ratio = daily / neighbour.where(neighbour > 0)
    return daily.fillna(neighbour * ratio.groupby(pd.DatetimeIndex(daily.index).month).transform("median"))
