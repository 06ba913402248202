"""What a gage or logger file holds, by day and in the model's units."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, listening, warn
from sjrpm.files.options import FILE_DECIDES, ReadOptions, option_hint
from sjrpm.files.reading import Reading, counted, tell
from sjrpm.forcing.layouts import read_records
from sjrpm.forcing.selection import Selection, listed, select
from sjrpm.forcing.series import GageSeries, Layout, Meaning
from sjrpm.forcing.units import UNITS
from sjrpm.forcing.weekly import FIRST_YEAR, LAST_YEAR, LIMITS
from sjrpm.wording import number

# Above these shares, a fault is taken to be in the whole series and not in a few readings.
_IMPOSSIBLE_SHARE = 0.05
_REPEATED_SHARE = 0.01
_HOURS_A_CLOCK_REPEATS = (1, 2)
_SIGNIFICANT_DECIMALS = 10  # drops the noise of converting and averaging
_SHARED_DAYS = 0.1  # Series that have at most this share of their days in common follow each other.
_MOST_LINES = 20
_KINDS = {
    "partial": "from part of a day",
    "median": "from the median",
    "midrange": "from maximum and minimum",
    "monthly": "from the mean of their month",
}
_EVERYTHING = Selection()


@dataclass(frozen=True)
class DailySeries:
    """`days` has each day with a `value`, the `rows` that gave it, and whether it is of each of `_KINDS`.

    `units` are those in which it was written.
    """

    site: str
    variable: str
    column: str
    days: pd.DataFrame
    units: list[str]

    @property
    def whole_days(self) -> "pd.Series[float]":
        """Without its partial days, whose means lean to day or night."""
        return self.days.loc[~self.days["partial"], "value"]

    def reading(self, path: Path) -> Reading:
        """The facts by which its owner can tell whether it was read rightly."""
        days, values, dates = self.days, self.days["value"], pd.DatetimeIndex(self.days.index)
        counts = {"missing": (dates[-1] - dates[0]).days + 1 - len(days)}
        counts |= {words: days[kind].sum() for kind, words in _KINDS.items()}
        remarks = "".join(f", {count:,} {what}" for what, count in counts.items() if count)
        ours = next(unit.name for unit in UNITS.values() if unit.variable == self.variable)
        converted = "" if self.units == [ours] else f", converted from {' and '.join(self.units)}"
        details = (
            f"{counted(len(days), 'days')} from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}{remarks}",
            f"'{self.column}' is {number(values.min())} to {number(values.max())} {ours}{converted}",
        )
        kind = f"{self.variable.partition('_')[0]} at '{self.site}'"
        return Reading(
            str(path), kind, round(days["rows"].sum()), dates.year.unique().tolist(), details=details
        )


@dataclass(frozen=True)
class Contents:
    """The series of a file, the records that were passed over, and how it was read."""

    series: list[DailySeries]
    unread: list[GageSeries]
    layout: Layout

    @property
    def passed_over(self) -> list[str]:
        """A line for the lines that were not read, and one for the columns."""
        lines = [f"Lines that are not data: {count:,}"] if (count := self.layout.lines_passed) else []
        return [*lines, f"Not read: {listed(self.unread)}"] if self.unread else lines


def read_daily(path: Path, wanted: Selection = _EVERYTHING, options: ReadOptions = FILE_DECIDES) -> Contents:
    """Daily means of every series that `wanted` selects."""
    records = read_records(path, options)
    chosen = select(records, wanted, path, options)
    by_sensor: dict[tuple[str, str, str], list[GageSeries]] = defaultdict(list)
    for record in chosen:
        by_sensor[record.site, str(record.meaning.variable), record.meaning.sensor].append(record)
    groups = [
        group for sensor in by_sensor.values() for group in _of_one_sensor(_joined(sensor), path, options)
    ]
    series = [
        DailySeries(group[0].site, str(group[0].meaning.variable), _leading(group).name, days, _units(group))
        for group in groups
        if len(days := _best_days(group, path))
    ]
    if not series:
        raise InputError(f"{path} has no daily values in {listed(chosen)}.")
    years = [year for each in series for year in (each.days.index[0].year, each.days.index[-1].year)]
    if wanted.variable and (min(years) < FIRST_YEAR or max(years) > LAST_YEAR):
        raise InputError(f"{path} has dates outside {FIRST_YEAR}-{LAST_YEAR}. Correct them.")
    layout = chosen[0].layout
    if wanted.is_observed and (layout.is_modelled or any(each.days["monthly"].any() for each in series)):
        holds = "a model's results" if layout.is_modelled else "monthly values"
        raise InputError(
            f'{path} holds {holds}, and not observed days. To use it, set origin = "modelled" in its '
            "[[series]] for `sjrpm forcing build`."
        )
    names = {name for group in groups for record in group for name in (record.name, *record.joins)}
    _tell(series, layout, path)
    return Contents(series, [record for record in records if record.name not in names], layout)


def variables_in(path: Path, options: ReadOptions = FILE_DECIDES) -> dict[str, bool]:
    """The variables that a file names, such as "discharge_cfs", each with whether it states a unit.

    It says nothing. There are none for a file that is no dated table, or that cannot be read.
    """
    with listening():
        try:
            meanings = [record.meaning for record in read_records(path, options)]
        except InputError:
            return {}
    meanings.sort(key=lambda meaning: bool(meaning.unit))
    return {each.variable: bool(each.unit) for each in meanings if each.variable and not each.other}


def _tell(series: list[DailySeries], layout: Layout, path: Path) -> None:
    """A line for each series. The last also has what holds for the whole file."""
    *others, last = (each.reading(path) for each in series[:_MOST_LINES])
    details = list(last.details)
    if layout.source:
        details.append(f"the layout is that of {layout.source}")
    if len(series) > _MOST_LINES:
        details.append(f"the file has {len(series) - _MOST_LINES:,} more series")
    for reading in (
        *others,
        replace(last, details=details, assumptions=[f"{said}." for said in layout.remarks]),
    ):
        tell(reading)


def whole_days(path: Path, wanted: Selection, options: ReadOptions) -> "pd.Series[float]":
    """The whole days of the one series of `wanted.variable`."""
    found = read_daily(path, wanted, options).series
    if wrong := [each for each in found if each.variable != wanted.variable]:
        raise InputError(f"{path}: '{wrong[0].column}' is {wrong[0].variable}, not {wanted.variable}.")
    if len(found) > 1:
        sites = list(dict.fromkeys(each.site for each in found))
        key, choices = ("site", sites) if len(sites) > 1 else ("column", [each.column for each in found])
        lines = " or ".join(f'{key} = "{choice}"' for choice in choices[:12])
        raise InputError(f"{path} has {len(found)} series of {wanted.variable}. Choose one with {lines}.")
    return found[0].whole_days


def daily_frame(series: list[DailySeries]) -> pd.DataFrame:
    """Columns date, site, variable and value. Where a site has a variable twice, the column is named too."""
    shared = pd.MultiIndex.from_tuples([(each.site, each.variable) for each in series]).duplicated(keep=False)
    frames = [
        pd.DataFrame(
            {
                "date": each.days.index,
                "site": f"{each.site}: {each.column}" if is_shared else each.site,
                "variable": each.variable,
                "value": each.days["value"].to_numpy().round(_SIGNIFICANT_DECIMALS) + 0.0,
            }
        )
        for each, is_shared in zip(series, shared, strict=True)
    ]
    return pd.concat(frames, ignore_index=True)


def _units(records: list[GageSeries]) -> list[str]:
    return list(dict.fromkeys(record.meaning.unit.name for record in records if record.meaning.unit))


def _joined(records: list[GageSeries]) -> list[GageSeries]:
    """Series of one kind at one site get one name if they follow each other, as when a sensor is replaced."""
    joined = []
    for statistic in dict.fromkeys(record.meaning.statistic for record in records):
        alike = [record for record in records if record.meaning.statistic == statistic]
        names = tuple(dict.fromkeys(record.name for record in alike))
        if len(names) == 1:
            joined += alike
            continue
        loaded = [record.load().dropna() for record in alike]
        seen, kept, follow = pd.DatetimeIndex([]), [], True
        for values in loaded:
            days = pd.DatetimeIndex(values.index).normalize()
            follow &= len(seen.intersection(days)) <= _SHARED_DAYS * min(len(seen), days.nunique())
            kept.append(values[~days.isin(seen)])
            seen = seen.union(days.unique())
        for record, whole, rest in zip(alike, loaded, kept, strict=True):
            if follow:
                joined.append(replace(record, name=" + ".join(names), load=rest.copy, joins=names))
            else:
                joined.append(replace(record, load=whole.copy))
    return joined


def _of_one_sensor(records: list[GageSeries], path: Path, options: ReadOptions) -> list[list[GageSeries]]:
    """Names may not tell sensors apart, so where a statistic comes twice each mean stands alone."""
    names = {(record.meaning.statistic, record.name) for record in records}
    if len(names) == len({statistic for statistic, _ in names}):
        return [records]
    means = [record for record in records if record.meaning.statistic in ("mean", "median", "reading")]
    if not means:
        choose = f"Choose one of each with {option_hint('column', 'NAME')}, given twice."
        fix = options.fix(choose, "Keep one of each.")
        raise InputError(f"{path} has several maxima and minima: {listed(records)}. {fix}")
    return [[each for each in means if each.name == name] for name in dict.fromkeys(r.name for r in means)]


def _leading(records: list[GageSeries]) -> GageSeries:
    """The record after which a series is named."""
    return next((each for each in records if each.meaning.statistic in ("mean", "median")), records[0])


def _best_days(records: list[GageSeries], path: Path) -> pd.DataFrame:
    """Each day takes its mean; failing that its median, the middle of its extremes, or its readings."""
    days = {
        statistic: _by_day([record for record in records if record.meaning.statistic == statistic], path)
        for statistic in dict.fromkeys(record.meaning.statistic for record in records)
    }
    candidates = [days.get("mean"), None, None, days.get("reading")]
    if "median" in days:
        candidates[1] = days["median"].assign(median=True)
    if "max" in days and "min" in days:
        middle = (days["max"]["value"] + days["min"]["value"]) / 2
        candidates[2] = days["max"].assign(value=middle, midrange=True).dropna()
    found = [each for each in candidates if each is not None]
    if not found:
        warn(f"{path}: {listed(records)} is left out. A daily mean needs both a maximum and a minimum.")
        return pd.DataFrame()
    stacked = pd.concat(found)
    return stacked[~stacked.index.duplicated()].sort_index()


def _by_day(pieces: list[GageSeries], path: Path) -> pd.DataFrame:
    """Daily means. A day is partial if fewer of its four quarters have readings than is usual."""
    place = f"{path}, '{pieces[0].name}'"
    readings = _without_repeats(pd.concat([_converted(piece, place) for piece in pieces]), place)
    written = len(readings)
    if is_monthly := _is_monthly(pieces[0].meaning, pd.DatetimeIndex(readings.index)):
        readings = _on_every_day(readings)
    moments = pd.DatetimeIndex(readings.index)
    frame = pd.DataFrame({"value": readings.to_numpy(), "quarter": moments.hour // 6})
    by_day = frame.groupby(moments.normalize())
    quarters = by_day["quarter"].nunique()
    days = pd.DataFrame({"value": by_day["value"].mean(), "partial": quarters < quarters.median()})
    rows = by_day.size() * written / max(len(readings), 1)
    return days.assign(rows=rows, median=False, midrange=False, monthly=is_monthly)


def _is_monthly(meaning: Meaning, moments: pd.DatetimeIndex) -> bool:
    """Whether each value is a whole month's: the file says so, or dates each at a month's last minute."""
    if moments.empty or moments.to_period("M").has_duplicates:
        return False
    at_ends = (
        len(moments) > 1 and (moments.is_month_end & (moments.hour == 23) & (moments.minute == 59)).all()
    )
    return bool(meaning.is_monthly or (meaning.unit and meaning.unit.per_month) or at_ends)


def _on_every_day(monthly: "pd.Series[float]") -> "pd.Series[float]":
    months = pd.DatetimeIndex(monthly.index).to_period("M")
    days = pd.date_range(months.min().start_time, months.max().end_time.normalize(), unit="s")
    return pd.Series(monthly.set_axis(months).reindex(days.to_period("M")).to_numpy(), days).dropna()


def _converted(record: GageSeries, place: str) -> "pd.Series[float]":
    """The readings in the model's unit, without the missing and the impossible."""
    unit = record.meaning.unit
    assert unit is not None
    written = record.load().dropna()
    values = (written - unit.zero) * unit.scale
    if unit.per_month:
        values /= pd.DatetimeIndex(values.index).days_in_month.to_numpy()
    low, high = LIMITS[unit.variable]
    impossible = written[~values.between(low, high).to_numpy()]
    if len(impossible):
        problem = (
            f"{place}: {len(impossible):,} of {len(values):,} values are impossible in a river, the first "
            f"being {impossible.iloc[0]:g} {unit.name} on {impossible.index[0]:%Y-%m-%d}."
        )
        if len(impossible) > _IMPOSSIBLE_SHARE * len(values):
            raise InputError(f"{problem} Check the unit and the column, or delete those values.")
        warn(f"{problem} They count as missing.")
    return values[values.between(low, high).to_numpy()]


def _without_repeats(readings: "pd.Series[float]", place: str) -> "pd.Series[float]":
    """Drop rows that are there twice. Two values for one moment mean that series are mixed."""
    if not readings.index.has_duplicates:
        return readings
    moments = pd.DatetimeIndex(readings.index)
    clock_went_back = np.isin(moments.hour, _HOURS_A_CLOCK_REPEATS)
    copies = pd.DataFrame({"at": moments, "value": readings.to_numpy()}).duplicated().to_numpy()
    clashes = moments[moments.duplicated() & ~copies & ~clock_went_back]
    if len(clashes):
        is_daily = moments.nunique() == moments.normalize().nunique()
        problem = f"{place} has different values for {str(clashes[0]).removesuffix(' 00:00:00')}"
        if is_daily or len(clashes) > _REPEATED_SHARE * len(readings):
            raise InputError(f"{problem}. Delete one, or tell them apart with a column 'site' or 'time'.")
        warn(f"{problem}. All are averaged.")
    return readings[~copies | clock_went_back]
