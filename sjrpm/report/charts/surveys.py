"""Figures of the field estimators. Each `plot_` function draws on the axes given, and returns them."""

import math
import textwrap
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from sjrpm.report.style import ACCENT, FAINT, INK, save_figure, style
from sjrpm.surveys.depletion import RemovalEstimate
from sjrpm.surveys.estimate import Estimate, Floats
from sjrpm.surveys.posterior import Posterior
from sjrpm.surveys.redd_curve import ReddEstimate
from sjrpm.surveys.timing import RunForecast, RunScore, cumulative

Drawn = TypeVar("Drawn")

OBSERVED, MODELLED, BACKGROUND = INK, ACCENT, FAINT
PANEL_INCHES = 4.4, 3.4
MOST_COLUMNS = 3


def _summary(result: Estimate, unit: str) -> str:
    if math.isnan(result.estimate):
        return "No estimate"
    upper = "no limit" if math.isnan(result.upper) else f"{result.upper:,.0f}"
    limits = "" if math.isnan(result.lower) else f" ({result.lower:,.0f} to {upper})"
    return f"{result.estimate:,.0f} {unit}{limits}"


def _finish(
    axes: Axes,
    across: str,
    up: str,
    summary: str,
    flag: str = "",
    corner: Literal["upper left", "upper right"] = "upper right",
) -> Axes:
    """Label the axes, and leave room above the data for the result and the legend."""
    axes.set(xlabel=across, ylabel=up)
    heading = "\n".join([summary, *textwrap.wrap(flag, 45)])
    axes.legend(
        title=heading,
        loc=corner,
        alignment="left",
        fontsize="small",
        title_fontsize="small",
    )
    return axes


def _plot_counts(axes: Axes, counts: Sequence[float], label: str) -> None:
    axes.bar(np.arange(1, len(counts) + 1), counts, color=BACKGROUND, label=label)
    axes.set(xlim=(0.4, len(counts) + 0.6), ylim=(0, 1.7 * np.nanmax([1, *counts])))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def plot_depletion(axes: Axes, catches: Sequence[float], result: RemovalEstimate) -> Axes:
    """The catch of each pass, beside N p (1 - p)^(pass - 1)."""
    _plot_counts(axes, catches, "Observed")
    if math.isfinite(p := result.capture_probability):
        passes = np.arange(1, len(catches) + 1)
        fitted = result.estimate * p * (1 - p) ** (passes - 1)
        axes.plot(passes, fitted, "o-", color=MODELLED, label=f"Fitted, capture probability {p:.2f}")
    return _finish(axes, "Pass (number)", "Catch (fish)", _summary(result, "fish"), result.flag)


def plot_posterior(axes: Axes, result: Posterior) -> Axes:
    """The prior and the posterior of abundance, shaded between the limits."""
    fish, chance = result.abundance, 100 * result.probability
    axes.plot(fish, 100 * result.prior, color=BACKGROUND, drawstyle="steps-mid", label="Prior (assumed)")
    axes.plot(fish, chance, color=MODELLED, drawstyle="steps-mid", label="Posterior")
    if fish.size:
        within = (fish >= result.lower) & (fish <= result.upper)
        axes.fill_between(
            fish, chance, where=within.tolist(), step="mid", color=MODELLED, alpha=0.2, linewidth=0
        )
        top = max(chance.max(), 100 * result.prior.max())
        axes.set(xlim=(0, result.upper + 3 * result.se + 1), ylim=(0, 1.4 * top))
    return _finish(
        axes, "Abundance (fish)", "Probability of each number (%)", _summary(result, "fish"), result.flag
    )


def plot_redd_curve(axes: Axes, new_redds: Sequence[float], result: ReddEstimate) -> Axes:
    """The new redds of each survey, and the curve whose area gives the estimate."""
    _plot_counts(axes, new_redds, "Observed")
    if result.curve:
        surveys = np.linspace(0.5, len(new_redds) + 0.5, 200)
        fitted = np.exp(np.polynomial.polynomial.polyval(surveys, result.curve))
        axes.plot(surveys, fitted, color=MODELLED, label="Fitted, before net error")
    return _finish(axes, "Survey (number)", "New redds (per survey)", _summary(result, "redds"), result.flag)


def _dates(start: date, days: ArrayLike) -> NDArray[np.datetime64]:
    return np.asarray(np.datetime64(start) + np.asarray(days).astype("timedelta64[D]"))


def _finish_run(axes: Axes, start: date, shares: Sequence[Floats], summary: str, flag: str = "") -> Axes:
    """Show the days on which any of the curves is between its first fish and its last."""
    first = min(np.argmax(curve > 0.002) for curve in shares)
    last = max(np.argmax(curve > 0.998) for curve in shares)
    axes.set(
        xlim=tuple(_dates(start, np.array([first - 3, last + 3]))), ylim=(0, 150), yticks=range(0, 101, 25)
    )
    axes.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=6))  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(DateFormatter("%d %b"))  # type: ignore[no-untyped-call]
    return _finish(axes, "Date (day and month)", "Run passed (%)", summary, flag, "upper left")


def plot_run_forecast(
    axes: Axes, start: date, past: Sequence[Floats], so_far: Floats, forecast: RunForecast
) -> Axes:
    """This year's run so far and the dates forecast for the rest, over the past years. Day 0 is `start`."""
    shares = [passed / passed[-1] for passed in map(cumulative, past)]
    for number, curve in enumerate(shares):
        label = None if number else "Past years"
        axes.plot(
            _dates(start, np.arange(curve.size)), 100 * curve, color=BACKGROUND, linewidth=0.8, label=label
        )
    passed = cumulative(so_far)
    days = _dates(start, np.arange(passed.size))
    axes.plot(
        days,
        100 * forecast.estimate * passed / (passed[-1] or 1),
        color=OBSERVED,
        label="This year, scaled to the forecast",
    )
    axes.vlines(days[-1:], 100 * forecast.lower, 100 * forecast.upper, color=OBSERVED)
    to_come = {percent: day for percent, day in forecast.passage.items() if percent > 100 * forecast.estimate}
    middle, early, late = (
        _dates(start, np.array([getattr(day, name) for day in to_come.values()]))
        for name in ("estimate", "lower", "upper")
    )
    axes.hlines(list(to_come), early, late, color=MODELLED)
    axes.plot(middle, list(to_come), "o", color=MODELLED, label="Forecast, with 95% limits")
    summary = f"{forecast.estimate:.0%} passed ({forecast.lower:.0%} to {forecast.upper:.0%})"
    return _finish_run(axes, start, shares, summary, forecast.flag)


def plot_run_score(axes: Axes, start: date, score: RunScore) -> Axes:
    """A finished run, beside each day's forecast and the historical mean curve. Day 0 is `start`."""
    days = _dates(start, np.arange(score.observed.size))
    axes.plot(days, 100 * score.observed, color=OBSERVED, label="Observed")
    for curve, colour, name in (
        (score.forecast, MODELLED, "Forecast"),
        (score.historical, BACKGROUND, "Historical mean"),
    ):
        axes.plot(
            days, 100 * curve, color=colour, label=f"{name}, MAD {100 * score.mad(curve)[0]:.1f} points"
        )
    return _finish_run(axes, start, [score.observed], "")


def save_panels(
    path: Path, panels: Sequence[tuple[str, Drawn]], plot: Callable[[Axes, Drawn], object]
) -> None:
    """Write one figure with a titled panel for each case."""
    columns = min(len(panels), MOST_COLUMNS)
    rows = math.ceil(len(panels) / columns)
    with style():
        figure = Figure(figsize=(columns * PANEL_INCHES[0], rows * PANEL_INCHES[1]), layout="constrained")
        for number, (title, case) in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, number)
            plot(axes, case)
            axes.set_title("\n".join(textwrap.wrap(title, 44, max_lines=2)))
    save_figure(figure, path)
