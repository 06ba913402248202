"""The axes and marks that several charts use."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import QuadMesh
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from sjrpm.report.charts.chart import Key
from sjrpm.report.style import INK, MUTED, SERIES_COLOURS
from sjrpm.results.risk import Floats
from sjrpm.wording import tenths, wrapped

GOAL = Key("Recovery goal", INK, (4, 3))
MOST_BARS = 15

_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2))
_OUTER, _INNER = 0.16, 0.22  # the opacity of the two bands
_PLAIN = FuncFormatter(lambda x, _: f"{x / 1e6:,.6g} M" if abs(x) >= 1e6 else f"{x:,.6g}")


def series_key(label: str, at: int) -> Key:
    """For lines that are not species. They differ in dash as well as colour, to survive a grey print."""
    return Key(label, SERIES_COLOURS[at % len(SERIES_COLOURS)], _DASHES[at % len(_DASHES)])


def band_keys(inner: bool = True) -> list[Key]:
    keys = [
        Key("Middle 50% of simulations", fill=_OUTER + _INNER),
        Key("Middle 90% of simulations", fill=_OUTER),
    ]
    return keys if inner else keys[1:]


def plain_ticks(axis: Axis, label: str, integer: bool = False, most: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=1))
    axis.set_major_formatter(_PLAIN)
    axis.set_label_text(label)


def log_ticks(axis: Axis, label: str) -> None:
    axis.set_major_locator(LogLocator(numticks=5 if axis.axis_name == "x" else 7))  # type: ignore[attr-defined]
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_PLAIN)
    axis.set_label_text(label)


def decades(values: ArrayLike, least: float = 1) -> tuple[float, float]:
    """Whole powers of ten around the values, but not below `least`."""
    every = np.asarray(values, float)
    seen = np.maximum(every[np.isfinite(every)], least)
    low, high = (seen.min(), seen.max()) if seen.size else (least, least)
    return 10.0 ** math.floor(math.log10(low)), 10.0 ** (math.floor(math.log10(high)) + 1)


def log_axis(axes: Axes, label: str, values: ArrayLike) -> None:
    """For counts. Less than one fish is off the foot of the axis."""
    axes.set_ylim(decades(values))
    axes.set_yscale("log")
    log_ticks(axes.yaxis, f"{label} (log scale)")
    if not (np.asarray(values) >= 1).any():
        say(axes, "None in the river")


def zero_axis(axes: Axes, label: str, least: float = 1) -> None:
    """From zero to a little above all that has been drawn."""
    top = max(least, axes.dataLim.y1 if np.isfinite(axes.dataLim.y1) else 0) * 1.08
    axes.set_ylim(-0.012 * top, top)
    plain_ticks(axes.yaxis, label)


def percent_axis(axes: Axes, label: str) -> None:
    axes.set(ylim=(-3, 103), yticks=range(0, 101, 25), ylabel=label)


def year_axis(axes: Axes) -> None:
    first, last = axes.dataLim.intervalx
    margin = max(0.02 * (last - first), 0.5 if last - first < 1 else 0)
    axes.set(xlim=(first - margin, last + margin), xlabel="Year")
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def end_of_past(axes: Axes, future_from: int) -> None:
    """On any axis of years that has some of each."""
    (first, last), edge = axes.get_xlim(), future_from - 0.5
    if axes.get_xlabel() == "Year" and first < edge < last:
        axes.axvline(edge, color=MUTED, linewidth=0.7, zorder=1.5)
        place, past = axes.get_xaxis_transform(), (edge - first) / (last - first)
        for words, side, shift, room in (
            ("Past, modelled", "right", -3, past),
            ("Future", "left", 3, 1.1 - past),
        ):
            if room > 0.25:
                axes.annotate(
                    words, (edge, 1), (shift, 1), place, "offset points", ha=side, size=8, color=MUTED
                )


def say(axes: Axes, words: str) -> None:
    """In the middle of a panel that has nothing to show."""
    box = {"facecolor": "white", "linewidth": 0}
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color=MUTED, bbox=box)


def line(axes: Axes, across: ArrayLike, values: ArrayLike, key: Key, **more: Any) -> None:
    """A line of one point is drawn as a dot."""
    dot: dict[str, Any] = {"marker": "o"} if np.size(across) == 1 and not key.marker else {}
    axes.plot(across, values, **(key.look | dot | more))


def course(axes: Axes, years: ArrayLike, spread: Floats, key: Key, inner: bool = True, **more: Any) -> None:
    """The median of [quantile, year], within its bands if the quantiles differ."""
    if (spread[0] < spread[4]).any():
        for low, high, opacity in ((0, 4, _OUTER), (1, 3, _INNER))[: 1 + inner]:
            if np.size(years) == 1:
                axes.vlines(years, spread[low], spread[high], color=key.colour, alpha=opacity, linewidth=14)
            else:
                axes.fill_between(years, spread[low], spread[high], color=key.colour, alpha=opacity, lw=0)
    line(axes, years, spread[2], key, **more)


def level(axes: Axes, value: float, words: str = "") -> None:
    """A goal or a limit. Its words are in the margin, where no data can cross them."""
    axes.axhline(value, **GOAL.look, linewidth=0.9)
    axes.update_datalim([(0, value)], updatex=False)
    if words:
        place = axes.get_yaxis_transform()
        axes.annotate(words, (1, value), (4, 0), place, "offset points", va="center", fontsize=8.5)


def goal_level(axes: Axes, number: float) -> None:
    level(axes, number, f"Goal\n{number:,.0f}")


def census_axes(axes: Axes, goal: float) -> None:
    """For a yearly census that has been drawn. `goal` is NaN where there is none."""
    year_axis(axes)
    if math.isfinite(goal):
        goal_level(axes, goal)
    zero_axis(axes, "At the yearly census (fish)")


def rows_height(count: int, inches: float = 0.25) -> float:
    return 0.75 + inches * max(count, 2)


def named_rows(axes: Axes, names: Sequence[str], label: str, above: bool = False) -> None:
    """A row for each name, from the top down. Long names go `above` their bars and not beside them."""
    axes.set_ylim(len(names) - 0.5, -0.9 if above else -0.5)
    if above:
        axes.set_yticks([])
        for at, name in enumerate(names):
            place = axes.get_yaxis_transform()
            axes.text(0.008, at - 0.24, wrapped(name, 56, 1), transform=place, va="bottom", fontsize=8)
    else:
        axes.set_yticks(range(len(names)), [wrapped(name, 22, 1) for name in names])
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    axes.set_axisbelow(True)
    axes.grid(False, axis="y")
    axes.grid(not above, axis="x")
    plain_ticks(axes.xaxis, label, most=4)


def stacked_rows(axes: Axes, names: Sequence[str], values: Floats, keys: Sequence[Key], label: str) -> None:
    """`values` is [row, key]."""
    starts = np.cumsum(values, axis=1) - values
    for key, start, width in zip(keys, starts.T, values.T, strict=True):
        rows = np.flatnonzero(width > 0)
        axes.barh(rows, width[rows], 0.68, start[rows], color=key.colour, edgecolor="white", linewidth=0.4)
    named_rows(axes, names, label)
    axes.set_xlim(0, values.sum(axis=1).max(initial=0) or 1)


def valued_rows(
    axes: Axes, names: Sequence[str], values: Floats, colours: Sequence[str], label: str, most: float = 4
) -> None:
    """A bar for each name, with its value at its end. The axis reaches at least `most`."""
    bars = axes.barh(range(len(names)), np.nan_to_num(values), 0.68, color=colours)
    texts = [tenths(value) for value in values]
    axes.bar_label(bars, texts, padding=3, fontsize=8, color=MUTED)
    named_rows(axes, names, label)
    axes.set_xlim(0, 1.25 * np.nan_to_num(values).max(initial=most))


def heat_map(axes: Axes, values: Floats, colour: str, label: str, first: int = 0) -> QuadMesh:
    """Cells are one unit wide, and the first is at (`first`, 0). Shades run from near white to `colour`."""
    up, across = (np.arange(size + 1) - 0.5 for size in values.shape)
    rgb = np.array(to_rgb(colour))
    shades = LinearSegmentedColormap.from_list("", [0.97 + 0.03 * rgb, 0.42 + 0.58 * rgb, 0.8 * rgb])
    top = max(np.nan_to_num(values).max(), 1e-3)
    mesh = axes.pcolormesh(first + across, up, values, cmap=shades, vmin=0, vmax=top, rasterized=True)
    bar = axes.figure.colorbar(mesh, ax=axes, aspect=16, pad=0.03)
    bar.ax.spines[:].set_visible(False)
    plain_ticks(bar.ax.yaxis, label, most=4)
    axes.grid(False)
    return mesh
