"""The RealTime forecast of how much of a run has passed (its report's equations 2 to 9).

Time is in days from the start of the season, and day d's count is in by time d + 1. Inside the equations
shares are percentages; every argument and result is a fraction.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sjrpm.errors import InputError
from sjrpm.surveys.estimate import TAIL, Estimate, Floats, flags_for
from sjrpm.surveys.published import PUBLISHED

PERCENT = np.arange(1.0, 101)
PASSAGE_PERCENTS = (10, 25, 50, 75, 90)
LEAST_YEARS = 3
FEW_YEARS = 7
RESAMPLES = 2000
ALL = slice(None)
# Row p - 1 marks the percentiles 1 to p.
_UP_TO = np.tri(100)


@dataclass(frozen=True)
class RunForecast(Estimate):
    """The share of the run that has passed. `passage` maps a percentile to its day, counted from 0."""

    historical: float = math.nan
    passage: dict[int, Estimate] = field(default_factory=dict)


@dataclass(frozen=True)
class RunScore:
    """A finished run's observed share by day, beside each day's forecast and the historical mean curve."""

    observed: Floats
    forecast: Floats
    historical: Floats

    def mad(self, predicted: Floats) -> tuple[float, float, float]:
        """Mean absolute deviance from the first fish to the last: whole run, first half and last half."""
        first, half, last = (int(np.argmax(self.observed >= share)) for share in (1e-12, 0.5, 1 - 1e-12))
        misses = np.abs(predicted - self.observed)
        spans = misses[first : last + 1], misses[first : half + 1], misses[min(half + 1, last) : last + 1]
        return float(spans[0].mean()), float(spans[1].mean()), float(spans[2].mean())


def cumulative(counts: ArrayLike) -> Floats:
    """Fish passed by the end of each day. Fish that fell back (negative counts) come off later days."""
    daily = np.asarray(counts, dtype=float)
    if daily.ndim != 1 or not daily.size or not np.isfinite(daily).all():
        raise InputError("A year's counts must be one number for each day; use 0 for a day with no count.")
    return np.maximum.accumulate(np.maximum(daily.cumsum(), 0))


def _times(passed: Floats, shares: Floats) -> Floats:
    """When each share of the fish had passed, with a day's fish spread evenly over it."""
    curve = np.append(0, passed / passed[-1])
    day = np.searchsorted(curve, np.clip(shares, 1e-12, 1 - 1e-12))
    return np.asarray(day - (curve[day] - shares) / (curve[day] - curve[day - 1]))


def _mean_ages(passed: Floats) -> Floats:
    """Equation 6 at each day: the mean number of days since the fish so far passed, today's counting 1."""
    return np.asarray(passed.cumsum() / np.where(passed > 0, passed, 1))


class History:
    """What the forecast takes from past years, each a row."""

    def __init__(self, years: Sequence[ArrayLike]) -> None:
        passed = [cumulative(counts) for counts in years]
        if len(passed) < LEAST_YEARS or not all(year[-1] > 0 for year in passed):
            raise InputError(f"The forecast needs {LEAST_YEARS} or more past years, each with some fish.")
        self.totals = np.array([year[-1] for year in passed])
        self.curves = [year / year[-1] for year in passed]
        self.times = np.array([_times(year, np.append(0, PERCENT) / 100) for year in passed])
        days = np.ceil(self.times[:, 1:] - 1e-9).astype(int) - 1
        self.ages = np.array([_mean_ages(year)[day] for year, day in zip(passed, days, strict=True)])

    def mean_share(self, day: int) -> float:
        return float(np.mean([curve[min(day, curve.size - 1)] for curve in self.curves]))

    def pattern_errors(self, passed: Floats) -> Floats:
        """Equation 2 for each past year (rows) and each percentage that might have passed (columns).

        If p% has passed, the fish so far make p percentiles, of D days each and so of slope 1/D. The sum of
        (1/Do - 1/Di)^2 (Do + Di) is expanded into Do/Di^2 + Di/Do^2 - 1/Do - 1/Di to make matrix products.
        """
        times = _times(passed, np.minimum(np.append(0, PERCENT) / PERCENT[:, None], 1))
        now, past = np.diff(times) * _UP_TO, np.diff(self.times)
        slopes = np.divide(1, now, out=np.zeros_like(now), where=now > 0)
        squares = past**-2 @ now.T + past @ (slopes**2).T - slopes.sum(axis=1) - (1 / past).cumsum(axis=1)
        return np.asarray(np.maximum(squares, 0) / (now.sum(axis=1) + past.cumsum(axis=1)))


def _apart(first: Floats, second: float) -> Floats:
    """Equations 4 and 7: the larger over the smaller."""
    return np.asarray(np.maximum(first, second) / np.minimum(first, second))


def _percent(
    history: History, passed: Floats, expected: float, years: slice | NDArray[np.bool_] = ALL
) -> int:
    """The percentage with equation 8's least error, judged by some or all of the past years."""
    if passed[-1] == 0:
        return 0
    scale = PUBLISHED["run_timing"]
    age, by_total = float(_mean_ages(passed)[-1]), 100 * passed[-1] / expected
    pattern = history.pattern_errors(passed)[years].sum(axis=0)
    pattern_term = pattern / (pattern * age + scale["pattern_scale"])
    total_term = scale["total_scale"] / (age**2 + by_total * scale["total_fade"]) * _apart(PERCENT, by_total)
    age_term = _apart(history.ages[years].mean(axis=0), age) / scale["age_scale"]
    return int(PERCENT[((1 + pattern_term) * (1 + total_term**2) * (1 + age_term)).argmin()])


def _past_misses(history: History, day: int) -> Floats:
    """By how many points each past year's forecast on this day, made from the other years, was off."""
    misses = []
    for year, curve in enumerate(history.curves):
        others, shares = np.arange(history.totals.size) != year, curve[: day + 1]
        forecast = _percent(history, shares * history.totals[year], history.totals[others].mean(), others)
        misses.append(100 * shares[-1] - forecast)
    return np.array(misses)


def _passage_days(passed: Floats, percent: Floats, past_times: Floats, percentile: int) -> Floats:
    """The day of a percentile, for each percentage passed and the row of past times that goes with it."""
    if passed[-1] == 0:
        return np.maximum(np.floor(past_times[:, percentile]), passed.size)
    to_come = past_times[:, percentile] - past_times[np.arange(percent.size), percent.astype(int)]
    gone = _times(passed, np.minimum(percentile / percent, 1))
    return np.asarray(np.ceil(np.where(percentile > percent, passed.size + to_come, gone) - 1e-9) - 1)


def _with_limits(estimate: float, draws: Floats) -> tuple[float, float, float, float]:
    lower, upper = np.quantile(draws, [TAIL, 1 - TAIL], method="nearest")
    return estimate, float(draws.std(ddof=1)), min(float(lower), estimate), max(float(upper), estimate)


def _expected_total(history: History, expected: float | None) -> float:
    if expected is not None and not 0 < expected < math.inf:
        raise InputError(f"The expected size of the run must be above 0, not {expected:g}.")
    return float(history.totals.mean()) if expected is None else expected


def run_timing(
    past: Sequence[ArrayLike], so_far: ArrayLike, expected: float | None = None, *, seed: int = 0
) -> RunForecast:
    """Forecast from each past year's daily counts and this year's up to today, all from the same first day.

    `expected` is the count expected over the whole run, such as tags x recapture rate; without it, the mean
    of the past years. Each bootstrap draw adds or takes off the miss that the forecast made on this day of
    one past year, and lets the rest of the run come at the pace of another.
    """
    history, passed = History(past), cumulative(so_far)
    percent = _percent(history, passed, _expected_total(history, expected))
    random = np.random.default_rng(seed)
    misses = random.choice(_past_misses(history, passed.size - 1), RESAMPLES) * random.choice(
        [-1, 1], RESAMPLES
    )
    draws = np.clip(np.round(percent + misses), 1, 100) if percent else np.zeros(RESAMPLES)
    like = random.integers(history.totals.size, size=RESAMPLES)
    typical = history.times.mean(axis=0, keepdims=True)
    passage = {}
    for percentile in PASSAGE_PERCENTS:
        (day,) = _passage_days(passed, np.array([percent]), typical, percentile)
        days = _passage_days(passed, draws, history.times[like], percentile)
        passage[percentile] = Estimate(*_with_limits(float(day), days))
    doubts = {
        "no fish yet: the dates are those of past years": not percent,
        f"under {FEW_YEARS} past years, so the limits are too narrow": history.totals.size < FEW_YEARS,
    }
    historical = history.mean_share(passed.size - 1)
    return RunForecast(*_with_limits(percent / 100, draws / 100), flags_for(doubts), historical, passage)


def score_run_timing(past: Sequence[ArrayLike], counts: ArrayLike, expected: float | None = None) -> RunScore:
    """Replay a year day by day, each forecast made from `past` and that year's counts up to the day."""
    history, passed = History(past), cumulative(counts)
    size, days = _expected_total(history, expected), range(passed.size)
    forecast = np.array([_percent(history, passed[: day + 1], size) for day in days]) / 100
    observed = passed / passed[-1] if passed[-1] else np.full(passed.size, math.nan)
    return RunScore(observed, forecast, np.array([history.mean_share(day) for day in days]))
