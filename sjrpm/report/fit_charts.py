"""How a calibrated run agrees with the data to which it was fitted."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sjrpm.report import marks
from sjrpm.report.chart import Chart, Key, Panel
from sjrpm.report.shown import Floats, Shown
from sjrpm.report.style import ACCENT, INK, MUTED
from sjrpm.wording import capital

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
    axes.axhspan(-marks.Z95, marks.Z95, color=_LIKELY.colour, alpha=_LIKELY.fill, linewidth=0)
    reach = 1.1 * max(3, np.abs(residual).max())
    axes.set_ylim(-reach, reach)
    marks.plain_ticks(axes.yaxis, "Fitted less data (standard errors)")


def _agreement_chart(result: Shown) -> Chart:
    residual, keys = result.array("residual"), list(dict.fromkeys(_keys(result).values()))
    close = (np.abs(residual) <= marks.Z95).sum()
    within = f"The fitted run is within the 95% limits of {close} of the {residual.size} values."
    agreement, residuals = partial(_draw_agreement, result=result), partial(_draw_residuals, result=result)
    panels = [
        Panel("agreement", "Fitted against data", f"A point for each value. {within}", agreement, keys, 3),
        Panel("residuals", "Misfit by year", f"Residuals by year. {within}", residuals, [*keys, _LIKELY], 3),
    ]
    caption = (
        f"{within} Points on the dashed line agree exactly, and a value too small for its scale lies on "
        "the edge. A value that is a mean over the run stands at its middle year. The model was tuned to "
        "these same data, so agreement with them is not validation."
    )
    return Chart("fit", "The fit to the data", caption, panels)


def _draw_changes(axes: Axes, changes: pd.DataFrame) -> None:
    for place, (change, half, identified) in enumerate(changes.itertuples(index=False)):
        key = _IDENTIFIED[identified]
        axes.hlines(place, change - half, change + half, key.colour, linewidth=1)
        axes.plot(0, place, "|", color=INK, markersize=6, markeredgewidth=0.8)
        axes.plot(change, place, **key.look)
    marks.named_rows(axes, list(changes.index), "Change from the value before the fit (%)", above=True)


def fit_charts(result: Shown) -> Iterator[Chart]:
    yield _agreement_chart(result)
    fitted = result.data[["prior", "estimate", "standard_error", "identified"]].to_dataframe()
    moved = fitted[fitted["prior"] != 0]
    percent = 100 / moved["prior"].abs()
    change, half = (
        (moved["estimate"] - moved["prior"]) * percent,
        marks.Z95 * moved["standard_error"] * percent,
    )
    changes = pd.DataFrame({"change": change, "half": half, "identified": moved["identified"]})
    changes = changes.sort_values("change", key=abs, ascending=False).head(marks.MOST_BARS)
    if len(changes):
        alt = f"The fit moved {changes.index[0]} most, by {changes['change'].iloc[0]:.0f}%."
        draw, keys = partial(_draw_changes, changes=changes), list(_IDENTIFIED.values())
        panel = Panel("changes", "The largest changes", alt, draw, keys, marks.rows_height(len(changes), 0.3))
        caption = (
            f"{len(changes)} of the {len(fitted)} fitted parameters, with approximate 95% intervals where "
            "the fit gives them. One that is not identified rests on its prior or bounds, not on the data."
        )
        yield Chart("estimates", "How far the fit moved the parameters", caption, [panel])
