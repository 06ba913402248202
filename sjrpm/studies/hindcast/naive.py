"""Forecasts that need no model of fish. Each takes a series of logarithms, with one value for each year."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.stats import t as student

from sjrpm.engine.records import Floats

Years = NDArray[np.int64]
Guess = tuple[float, float, int]  # the centre, the standard deviation and its degrees of freedom

LEAST_YEARS = 4


def _last(years: Years, logs: Floats, ahead: int) -> Guess:
    """A random walk."""
    steps = np.diff(logs) ** 2 / np.diff(years)
    return float(logs[-1]), float(np.sqrt(steps.mean() * ahead)), len(steps)


def _mean(years: Years, logs: Floats, ahead: int) -> Guess:
    return float(logs.mean()), float(logs.std(ddof=1) * np.sqrt(1 + 1 / len(logs))), len(logs) - 1


def _gompertz(years: Years, logs: Floats, ahead: int) -> Guess:
    """Each year's logarithm is a straight line in the last one's, with a slope from 0 to 1."""
    pairs = np.diff(years) == 1
    before, after = logs[:-1][pairs], logs[1:][pairs]
    if len(before) < LEAST_YEARS - 1 or not np.ptp(before):
        return _mean(years, logs, ahead)
    slope = float(np.clip(np.polyfit(before, after, 1)[0], 0, 1))
    rest, kept = after - slope * before, slope ** np.arange(ahead)
    variance = rest.var(ddof=2) * (1 + 1 / len(rest)) * (kept**2).sum()
    return float(slope**ahead * logs[-1] + rest.mean() * kept.sum()), float(np.sqrt(variance)), len(rest) - 2


NAIVE: dict[str, Callable[[Years, Floats, int], Guess]] = {
    "last": _last,
    "mean": _mean,
    "gompertz": _gompertz,
}


def naive_forecast(
    method: str, years: Years, values: Floats, year: int, quantiles: Floats, added: float
) -> Floats:
    """`added` is the share of the mean that is added to each value, so that 0 has a logarithm."""
    floor = added * values.mean() or 1.0
    distinct, place = np.unique(years, return_inverse=True)
    logs = np.bincount(place, np.log(values + floor)) / np.bincount(place)
    centre, sd, freedom = NAIVE[method](distinct, logs, year - int(distinct[-1]))
    return np.asarray(np.maximum(np.exp(centre + sd * student.ppf(quantiles, freedom)) - floor, 0))
