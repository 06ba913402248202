"""An ensemble's quantiles and chances, from the river-wide census of the replicates that finished."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sjrpm.results.described import described

Floats = NDArray[np.float64]

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
TREND_YEARS = 5


def quantile_coordinate() -> xr.Variable:
    return described("quantile", QUANTILES, "quantile of the replicates")


def quantile_columns(values: xr.DataArray) -> xr.Dataset:
    """The median and the ends of the 90% range, named as tables name them."""
    levels = {"median": 0.5, "q05": 0.05, "q95": 0.95}
    return xr.Dataset({name: values.sel(quantile=level, drop=True) for name, level in levels.items()})


def goal_chances(
    counts: Floats, needed: Floats, threshold: float, running: int, past: int = 0
) -> dict[str, xr.Variable]:
    """`counts` is [replicate, goal, year], and `needed` is by goal.

    The first `past` years cannot be changed, so a chance "by this year" leaves them out, and is NaN in them.
    """
    met, below = counts >= needed[:, None], counts < threshold
    year = np.arange(counts.shape[-1])
    future = year >= past
    last_miss = np.maximum.accumulate(np.where(met & future, -1, year), axis=-1)

    def so_far(happened: NDArray[np.bool_]) -> Floats:
        return np.where(future, np.logical_or.accumulate(happened & future, axis=-1), np.nan)

    events: dict[str, tuple[NDArray[Any], str]] = {
        "goal_chance": (met, "that the goal is met in this year"),
        "goal_reached_chance": (so_far(met), "that the goal has been met by this year"),
        "goal_held_chance": (
            so_far(year - last_miss >= running),
            f"that the goal has been met {running} years running by this year",
        ),
        "below_chance": (below, "of being below the threshold in this year"),
        "ever_below_chance": (so_far(below), "of having been below the threshold by this year"),
    }
    return {
        name: described("goal year", happened.mean(axis=0), f"chance {meaning}")
        for name, (happened, meaning) in events.items()
    } | {"threshold": described("", threshold, "fish below which a population is taken to be failing")}


def persistence(
    counts: Floats, needed: Floats, threshold: float, last_stocked: Floats, followed_to: int
) -> dict[str, xr.Variable]:
    """Each goal's fish in `followed_to`, the last year of `counts`, if their stocking has ended."""
    recent = counts[..., -TREND_YEARS - 1 :]
    ratio = np.divide(recent[..., -1], recent[..., 0], np.zeros(counts.shape[:2]), where=recent[..., 0] > 0)
    ratio[(recent[..., 0] == 0) & (recent[..., -1] > 0)] = np.inf
    trend = np.median(ratio, axis=0) ** (1 / TREND_YEARS) - 1
    trend[~np.isfinite(trend) | (recent.shape[-1] <= TREND_YEARS)] = np.nan
    answers = {
        "lasts_chance": (
            (counts[..., -1] >= threshold).mean(axis=0),
            "chance of being at the threshold or above",
        ),
        "lasts_goal_chance": ((counts[..., -1] >= needed).mean(axis=0), "chance that the goal is met"),
        "later_trend": (trend, f"median yearly change over {TREND_YEARS} years"),
    }
    return {
        name: described(
            "goal", np.where(last_stocked >= followed_to, np.nan, values), f"{meaning} in followed_to"
        )
        for name, (values, meaning) in answers.items()
    } | {
        "last_stocked": described("goal", last_stocked, "last year in which the goal's species is stocked"),
        "followed_to": described("", followed_to, "last year to which the replicates are followed"),
    }
