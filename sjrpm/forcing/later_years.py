"""Add later weeks to the San Juan's forcing from discharge alone, by the models that made a bundled one."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import warn
from sjrpm.files.reading import Reading, tell
from sjrpm.forcing import response
from sjrpm.forcing.calendar import WEEKS, days_of, week_starts, weekly_means
from sjrpm.forcing.daily import DailySeries
from sjrpm.forcing.gaps import bridge
from sjrpm.forcing.layer import Layer
from sjrpm.forcing.san_juan import daily_in_reach
from sjrpm.forcing.weekly import FILLED, LAST_YEAR, MODELLED, VARIABLES, WeeklyForcing
from sjrpm.wording import spans

FAR_RATIO = 8  # Beyond this, a slip of the unit is likelier than a river that differs so much from its base.
ICE_DAYS = 45  # A gage may be frozen for this long, while the flow changes little.
_FLOW = "discharge_cfs"
_GAGE = re.compile(r"(?<!\d)0?(9\d{6})(?!\d)")  # a USGS gage of the Colorado River's basin


def gage_of(series: DailySeries, path: Path) -> str:
    """The USGS number in its site or its file's name, or ""."""
    number = _GAGE.search(series.site) or _GAGE.search(path.name)
    return f"0{number[1]}" if number else ""


def reaches_of_gage(gage: str) -> list[int] | None:
    """Empty for a tributary whose floods cloud the river, and None for a gage that the forcing never uses."""
    constants = response.bundled()[1]
    if gage == constants.discharge.neighbour:
        return [constants.discharge.neighbour_reach]
    own = [reach.number for reach in constants.reach if reach.gage == gage]
    return own if own or any(gage in reach.tributaries for reach in constants.reach) else None


def is_san_juan(base: WeeklyForcing) -> bool:
    """Whether forcing was made from a bundled one, so that the same models suit it."""
    return not base.lacking and bool(response.followers(base, response.made_from(base)).any())


def lengthened(
    base: WeeklyForcing,
    layers: Sequence[Layer],
    tributaries: Mapping[str, "pd.Series[float]"],
    source: str,
    until: int = LAST_YEAR,
    gap_days: int = 0,
) -> WeeklyForcing:
    """`base` and the unbroken weeks after it that have discharge in some reach; or `base` itself, if none.

    Of two layers in one reach, the later counts. A gap in every reach is bridged if it is within `gap_days`.
    What was added is told as a reading of `source`.
    """
    held, first = _weeks_held(base), int(base.years[0])
    last = max([int(base.years[-1]), *(min(layer.filled.index[-1].year, until) for layer in layers)])
    days = pd.DatetimeIndex(days_of(first, last))
    forcing = base.resized(first, last, base.reaches)
    flow = pd.DataFrame(np.nan, days, base.reaches)
    flow_origins = np.full(forcing.origins[_FLOW].shape, FILLED, np.int8)
    for layer in layers:
        own = ~np.isnan(layer.values(first, last))
        for reach in np.intersect1d(layer.series.reach, base.reaches):
            flow[reach] = layer.filled.reindex(days).fillna(flow[reach])
            flow_origins[own, base.reaches.searchsorted(reach)] = layer.origins(first, last)[own]
    measured, flow = flow, _from_nearest_reach(flow, base).apply(bridge, args=(gap_days,))
    whole = ~np.isnan(weekly_means(flow.iloc[:, 0], first, last)).ravel()
    added = np.zeros(len(whole), bool)
    added[held:] = np.minimum.accumulate(whole[held:])
    end = held + int(added.sum())
    if whole[end:].any():
        year, week = first + end // WEEKS, end % WEEKS + 1
        warn(
            f"No series has discharge for week {week} of {year}, so the weeks from there on are not added. "
            'Add a series for those weeks. Within one series, long_gaps = "interpolate" in '
            "`sjrpm forcing build` fills a gap."
        )
    if end == held:
        return base
    constants, new = response.bundled()[1], added.reshape(-1, WEEKS)
    short = constants.discharge.short_gap_days
    storms = {gage: bridge(each.asfreq("D"), short).reindex(days) for gage, each in tributaries.items()}
    record = response.made_from(base)
    for reach in constants.reach:
        at = int(base.reaches.searchsorted(reach.number))
        celsius = response.dated_c(flow[reach.number], flow.iloc[:, -1], reach, record)
        for variable, values in daily_in_reach(reach, flow[reach.number], celsius, storms, constants).items():
            forcing.values[variable][new, at] = weekly_means(values, first, last)[new]
            forcing.origins[variable][new, at] = flow_origins[new, at] if variable == _FLOW else MODELLED
    _warn_if_far(forcing, base, new)
    starts = week_starts(first, last)
    span = slice(pd.Timestamp(starts[held]), pd.Timestamp(starts[end]) - pd.Timedelta(days=1))
    assumed = _assumptions(measured.loc[span], [each.loc[span] for each in storms.values()])
    dates = [f"{span.start:%Y-%m-%d} to {span.stop:%Y-%m-%d}"]
    rows, years = (end - held) * len(base.reaches), range(span.start.year, span.stop.year + 1)
    tell(Reading(source, "later weeks of forcing", rows, years, (), {"weeks": end - held}, dates, assumed))
    return forcing.resized(first, span.stop.year, base.reaches)


def _weeks_held(base: WeeklyForcing) -> int:
    """The weeks from the start of its first year to the last that has every variable in every reach."""
    whole = np.isfinite([base.values[variable] for variable in VARIABLES]).all(axis=(0, 3))
    return int(np.flatnonzero(whole)[-1]) + 1


def _from_nearest_reach(flow: pd.DataFrame, base: WeeklyForcing) -> pd.DataFrame:
    """A reach's missing day is the nearest reach's, times their median ratio in that month of the base."""
    recorded = pd.DataFrame(base.values[_FLOW].reshape(-1, len(base.reaches)), columns=base.reaches)
    middles = week_starts(int(base.years[0]), int(base.years[-1]))[:-1] + np.timedelta64(3, "D")
    filled = flow.copy()
    for reach in base.reaches:
        for other in base.reaches[np.argsort(np.abs(base.reaches - reach), kind="stable")]:
            ratios = recorded[reach] / recorded[other].where(recorded[other] > 0)
            usual = ratios.groupby(pd.DatetimeIndex(middles).month).median()
            by_day = usual.reindex(pd.DatetimeIndex(flow.index).month).to_numpy()
            filled[reach] = filled[reach].fillna(flow[other] * by_day)
    return filled


def _warn_if_far(forcing: WeeklyForcing, base: WeeklyForcing, new: NDArray[np.bool_]) -> None:
    usual = np.median(np.nanmedian(base.values[_FLOW], axis=0)[np.nonzero(new)[1]])
    added = np.median(forcing.values[_FLOW][new])
    if not usual / FAR_RATIO < added < usual * FAR_RATIO:
        warn(
            f"The added weeks have a median discharge of {added:,.0f} cfs, against {usual:,.0f} in the same "
            "weeks of earlier years. Check the site and the unit (1 m3/s is 35.3 cfs)."
        )


def _assumptions(measured: pd.DataFrame, tributaries: list["pd.Series[float]"]) -> list[str]:
    last = measured.index[-1]
    said = ["Temperature and turbidity that you did not give are modelled from the discharge."]
    nowhere = measured.isna().all(axis=1)
    if nowhere.any():
        said.append(f"Days with no discharge at any gage, which a straight line bridges: {nowhere.sum()}.")
    if lacking := [int(reach) for reach in measured.columns if measured[reach][~nowhere].isna().any()]:
        said.append(
            f"Where reach {spans(lacking)} has no discharge, it is filled from the nearest reach that has, "
            "by their usual ratio in that month."
        )
    if not any(each.notna().any() for each in tributaries):
        said.append("The turbidity lacks the floods of tributaries, so it is somewhat low in storm weeks.")
    if not last.is_year_end:
        said.append(f"{last.year} is not whole, so a run does not use it.")
    return said
