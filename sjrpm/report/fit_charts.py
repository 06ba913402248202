"""How a calibrated run agrees with the data to which it was fitted."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sjrpm.report import marks
from sjrpm.report.chart import Chart, Key, Panel
from sjrpm.report.shown import Floats, Shown
from sjrpm.report.style import ACCENT, INK, MUTED
from sjrpm.report.wording import capital

_Z95 = 1.96
_LIKELY = Key("Within the data's 95% limits", fill=0.14)
_IDENTIFIED = {
    1: Key("Set by the data", ACCENT, marker="o"),
    0: Key("Not identified", MUTED, marker="o", hollow=True),
}


def _keys(result: Shown) -> dict[str, Key]:
    """By species. Any other row is of a resource."""
    return {
        name: Key(capital(result.names[name]), result.colours[name], marker="o")
        if name in result.names
        else Key("Food on the river bed", INK, marker="x")
        for name in result.labels("observed_species")
    }


def _scatter(axes: Axes, result: Shown, across: Floats, up: Floats) -> None:
    for name, key in _keys(result).items():
        rows = result.array("observed_species") == name
        axes.plot(across[rows], up[rows], **key.look, markersize=4, alpha=0.85, clip_on=False)


def _draw_agreement(axes: Axes, result: Shown) -> None:
    observed, modelled = result.array("observed"), result.array("modelled")
    only_fish = set(result.labels("observed_species")) <= set(result.names)
    limits = marks.decades([observed, modelled], 1 if only_fish else 1e-3)
    _scatter(axes, result, np.maximum(observed, limits[0]), np.maximum(modelled, limits[0]))
    axes.plot(limits, limits, **marks.GOAL.look, linewidth=0.9)
    axes.set(xlim=limits, ylim=limits, xscale="log", yscale="log")
    unit = "fish" if only_fish else "fish or g C/m\u00b2"
    marks.log_ticks(axes.xaxis, f"Data ({unit}, log scale)")
    marks.log_ticks(axes.yaxis, f"Fitted ({unit}, log scale)")


def _draw_residuals(axes: Axes, result: Shown) -> None:
    years, residual = result.array("observed_year"), result.array("residual")
    _scatter(axes, result, np.where(years > 0, years, result.array("year").mean()), residual)
    marks.year_axis(axes)
    axes.axhspan(-_Z95, _Z95, color=_LIKELY.colour, alpha=_LIKELY.fill, linewidth=0)
    reach = 1.1 * max(3, np.abs(residual).max())
    axes.set_ylim(-reach, reach)
    marks.plain_ticks(axes.yaxis, "Fitted less data (standard errors)")


def _draw_changes(axes: Axes, result: Shown, rows: list[int], change: Floats) -> None:
    half = (
        100 * _Z95 * result.array("standard_error") / np.abs(result.data["prior"].where(lambda p: p != 0))
    ).to_numpy()
    for place, row in enumerate(rows):
        key = _IDENTIFIED[result.labels("identified")[row]]
        axes.hlines(place, change[row] - half[row], change[row] + half[row], key.colour, linewidth=1)
        axes.plot(change[row], place, **key.look)
    axes.vlines([0] * len(rows), np.arange(len(rows)) - 0.22, np.arange(len(rows)) + 0.22, INK, linewidth=0.8)
    names = [result.labels("parameter")[row] for row in rows]
    marks.named_rows(axes, names, "Change from the value before the fit (%)", above=True)


def fit_charts(result: Shown) -> Iterator[Chart]:
    residual, keys = result.array("residual"), list(dict.fromkeys(_keys(result).values()))
    within = f"The fitted run is within the 95% limits of {(np.abs(residual) <= _Z95).sum()} of the {residual.size} values."
    panels = [
        Panel(
            "agreement",
            "Fitted against data",
            f"A point for each value. {within}",
            partial(_draw_agreement, result=result),
            keys,
            3.0,
        ),
        Panel(
            "residuals",
            "Misfit by year",
            f"Standardised residuals by year. {within}",
            partial(_draw_residuals, result=result),
            [*keys, _LIKELY],
            3.0,
        ),
    ]
    caption = (
        f"{within} Points on the dashed line agree exactly, and a value too small for its scale lies on the edge. "
        "The model was tuned to these same data, so agreement with them is not validation."
    )
    yield Chart("fit", "The fit to the data", caption, panels)
    prior = result.array("prior")
    change = 100 * (result.array("estimate") - prior) / np.where(prior == 0, np.nan, np.abs(prior))
    rows = [int(row) for row in np.argsort(-np.abs(change))[: marks.MOST_BARS] if np.isfinite(change[row])]
    if rows:
        alt = f"The fit moved {result.labels('parameter')[rows[0]]} most, by {change[rows[0]]:.0f}%."
        draw = partial(_draw_changes, result=result, rows=rows, change=change)
        panel = Panel(
            "changes",
            "The largest changes",
            alt,
            draw,
            list(_IDENTIFIED.values()),
            marks.rows_height(len(rows), 0.3),
        )
        caption = (
            f"{len(rows)} of the {prior.size} fitted parameters, with approximate 95% intervals where the fit gives "
            "them. One that is not identified rests on its prior or its bounds, and not on the data."
        )
        yield Chart("estimates", "How far the fit moved the parameters", caption, [panel])
