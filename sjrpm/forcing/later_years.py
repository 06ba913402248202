"""Add later weeks to the San Juan's forcing from discharge alone, by the models that made the bundled one."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import InputError, warn
from sjrpm.files.options import FILE_DECIDES, ReadOptions
from sjrpm.files.reading import Reading, tell
from sjrpm.forcing import response
from sjrpm.forcing.calendar import WEEKS, days_of, week_starts, weekly_means
from sjrpm.forcing.daily import DailySeries, read_daily
from sjrpm.forcing.gaps import bridge
from sjrpm.forcing.layer import Layer, filled_layer
from sjrpm.forcing.san_juan import daily_in_reach
from sjrpm.forcing.selection import Selection
from sjrpm.forcing.spec import Series
from sjrpm.forcing.weekly import FILLED, LAST_YEAR, MODELLED, VARIABLES, WeeklyForcing
from sjrpm.wording import listed, spans

FAR_RATIO = 8  # Beyond this, a slip of the unit is likelier than a river that differs so much from its base.
_ICE_DAYS = 45  # A gage may be frozen for this long, while the flow changes little.
_FLOW = "discharge_cfs"
_GAGE = re.compile(r"(?<!\d)0?(9\d{6})(?!\d)")  # a USGS gage of the Colorado River's basin


def add_years(
    files: Sequence[Path],
    base: WeeklyForcing | None = None,
    unit: str | None = None,
    options: ReadOptions = FILE_DECIDES,
) -> WeeklyForcing:
    """`base`, by default the bundled forcing, with the later weeks for which the files give discharge.

    A series goes to its gage's reaches by the USGS number in its site or its file's name. A lone series
    with no number goes to every reach. `unit` is for files that state none.
    """
    base = base or response.bundled()[0]
    if not is_san_juan(base):
        raise InputError(
            "Only the San Juan's temperature and turbidity can be modelled from discharge. "
            "Add the years to your own forcing with `sjrpm forcing build`."
        )
    wanted = Selection(units=(unit,) if unit else (), variable=_FLOW, is_observed=True)
    found = [(path, series) for path in files for series in read_daily(path, wanted, options).series]
    guesses = []
    days = _by_gage(found)
    constants, layers = response.bundled()[1], []
    reaches_of = {gage: [reach.number for reach in constants.reach if reach.gage == gage] for gage in days}
    if constants.discharge.neighbour in days:
        reaches_of[constants.discharge.neighbour] = [constants.discharge.neighbour_reach]
    if "" in days:
        reaches_of[""] = base.reaches.tolist()
        guesses.append("No USGS gage is named, so that discharge is taken for every reach.")
    for gage in sorted(days, key=lambda gage: gage != constants.discharge.neighbour):  # The last one counts.
        if reaches_of[gage]:
            name = f"gage {gage}" if gage else str(files[0])
            series = Series(file=[name], variable="discharge_cfs", reach=reaches_of[gage], long_gaps="base")
            layers.append(filled_layer(series, days[gage]))
    tributaries = {gage for reach in constants.reach for gage in reach.tributaries}
    strangers = [gage for gage in days if not reaches_of[gage] and gage not in tributaries]
    if strangers:
        guesses.append(f"Not used, since it is in none of the reaches: gage {listed(strangers)}.")
    source, storms = listed(map(str, files)), {gage: days[gage] for gage in tributaries & days.keys()}
    longer = lengthened(base, layers, storms, source, guesses, gap_days=_ICE_DAYS)
    if longer is base:
        year, week = _year_and_week(base, _weeks_held(base))
        gages = listed(sorted({reach.gage for reach in constants.reach}))
        raise InputError(
            f"{source}: there is no discharge of the San Juan for week {week} of {year}, "
            f"the first that the forcing lacks. Give daily discharge from then on, of any of gages {gages}."
        )
    return longer


def is_san_juan(base: WeeklyForcing) -> bool:
    """Whether forcing was made from the bundled one, so that the same models suit it."""
    return not base.lacking and bool(response.followers(base).any())


def lengthened(
    base: WeeklyForcing,
    layers: Sequence[Layer],
    tributaries: Mapping[str, "pd.Series[float]"],
    source: str,
    guesses: Sequence[str] = (),
    until: int = LAST_YEAR,
    gap_days: int = 0,
) -> WeeklyForcing:
    """`base` and the unbroken weeks after it that have discharge in some reach; or `base` itself, if none.

    Of two layers in one reach, the later counts. A gap in every reach is bridged if it is within `gap_days`.
    What was added is told as a reading of `source`, with the caller's `guesses`.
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
        year, week = _year_and_week(base, end)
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
    at_gage_c = response.at_gage_c(flow.iloc[:, -1])
    for reach in constants.reach:
        at = int(base.reaches.searchsorted(reach.number))
        for variable, values in daily_in_reach(
            reach, flow[reach.number], at_gage_c, storms, constants
        ).items():
            forcing.values[variable][new, at] = weekly_means(values, first, last)[new]
            forcing.origins[variable][new, at] = flow_origins[new, at] if variable == _FLOW else MODELLED
    _warn_if_far(forcing, base, new)
    starts = week_starts(first, last)
    span = slice(pd.Timestamp(starts[held]), pd.Timestamp(starts[end]) - pd.Timedelta(days=1))
    assumed = [*guesses, *_assumptions(measured.loc[span], [each.loc[span] for each in storms.values()])]
    dates = [f"{span.start:%Y-%m-%d} to {span.stop:%Y-%m-%d}"]
    rows, years = (end - held) * len(base.reaches), range(span.start.year, span.stop.year + 1)
    tell(Reading(source, "later weeks of forcing", rows, years, (), {"weeks": end - held}, dates, assumed))
    return forcing.resized(first, span.stop.year, base.reaches)


def _by_gage(found: list[tuple[Path, DailySeries]]) -> dict[str, "pd.Series[float]"]:
    """Whole days by gage number, or under "" for a lone series with none. A day's first file counts."""
    parts: dict[str, list[pd.Series[float]]] = {}
    for path, series in found:
        number = _GAGE.search(series.site) or _GAGE.search(path.name)
        gage = f"0{number[1]}" if number else ""
        if (not gage and len(found) > 1) or sum(
            each.site == series.site for at, each in found if at == path
        ) > 1:
            raise InputError(
                f"{path}: it is not clear which gage '{series.column}' at '{series.site}' is. Give a file "
                "for each gage with the USGS number in its name, or place them with `sjrpm forcing build`."
            )
        parts.setdefault(gage, []).append(series.whole_days)
    return {gage: pd.concat(each).groupby(level=0).first() for gage, each in parts.items()}


def _weeks_held(base: WeeklyForcing) -> int:
    """The weeks from the start of its first year to the last that has every variable in every reach."""
    whole = np.isfinite([base.values[variable] for variable in VARIABLES]).all(axis=(0, 3))
    return int(np.flatnonzero(whole)[-1]) + 1


def _year_and_week(base: WeeklyForcing, weeks_before: int) -> tuple[int, int]:
    return int(base.years[0]) + weeks_before // WEEKS, weeks_before % WEEKS + 1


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
