"""How a calibrated run agrees with the data to which it was fitted."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sjrpm.config.observation import ABUNDANCE
from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.fitted_rows import agreement
from sjrpm.report.shown import Z95, Shown
from sjrpm.report.style import ACCENT, INK, MUTED
from sjrpm.results.risk import Floats
from sjrpm.wording import capital

_LIKELY = Key("Within the data's 95% limits", fill=0.14)
_HELD = Key("Held back from the fit", marker="o", hollow=True)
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


def _legend(result: Shown, rows: pd.DataFrame) -> list[Key]:
    keys = dict.fromkeys(key for name, key in _keys(result).items() if name in set(rows["species"]))
    return [*keys, _HELD] if rows["held_back"].any() else list(keys)


def _scatter(axes: Axes, result: Shown, rows: pd.DataFrame, across: str, up: str) -> None:
    for (name, held), own in rows.groupby(["species", "held_back"]):
        key = _keys(result)[str(name)]._replace(hollow=bool(held))
        axes.plot(own[across], own[up], **key.look, markersize=4, alpha=0.85, clip_on=False)


def _draw_agreement(axes: Axes, result: Shown, rows: pd.DataFrame) -> None:
    """Rows of one quantity. Shares and ratios have a plain scale, and amounts a logarithmic one."""
    unit, values = rows["unit"].iloc[0], rows[["observed", "modelled", "q05", "q95"]]
    plain = unit.startswith(("share", "ratio", "relative"))
    least = 1 if unit == "fish" else 1e-3
    limits = (0, max(1, 1.1 * np.nanmax(values))) if plain else marks.decades(values, least)
    rows = rows.assign(**{name: values[name].clip(lower=limits[0]) for name in values.columns})
    axes.vlines(rows["observed"], rows["q05"], rows["q95"], MUTED, linewidth=0.8)
    _scatter(axes, result, rows, "observed", "modelled")
    axes.plot(limits, limits, **marks.GOAL.look, linewidth=0.9)
    scale, ticks = ("linear", marks.plain_ticks) if plain else ("log", marks.log_ticks)
    axes.set(xlim=limits, ylim=limits, xscale=scale, yscale=scale)
    for axis, side in ((axes.xaxis, "Data"), (axes.yaxis, "Model")):
        ticks(axis, f"{side} ({unit})" if plain else f"{side} ({unit}, log scale)")


def _draw_residuals(axes: Axes, result: Shown, rows: pd.DataFrame) -> None:
    middle = (rows["year"] + rows[["year", "last_year"]].max(axis=1)) / 2
    _scatter(
        axes, result, rows.assign(at=middle.where(middle > 0, result.array("year").mean())), "at", "residual"
    )
    marks.year_axis(axes)
    axes.axhspan(-Z95, Z95, color=_LIKELY.colour, alpha=_LIKELY.fill, linewidth=0)
    reach = 1.1 * max(3, rows["residual"].abs().max())
    axes.set_ylim(-reach, reach)
    marks.plain_ticks(axes.yaxis, "Model less data (standard errors)")


def _agreement_panel(result: Shown, quantity: str, rows: pd.DataFrame) -> Panel:
    title, draw = capital(quantity.replace("_", " ")), partial(_draw_agreement, result=result, rows=rows)
    return Panel(quantity, title, f"{title}: {agreement(rows)}", draw, _legend(result, rows))


def agreement_charts(result: Shown, rows: pd.DataFrame) -> Iterator[Chart]:
    by_quantity = sorted(rows.groupby("quantity"), key=lambda group: group[0] != ABUNDANCE)
    first, *others = (_agreement_panel(result, str(name), own) for name, own in by_quantity)
    alt = capital(agreement(rows))
    draw, keys = partial(_draw_residuals, result=result, rows=rows), [*_legend(result, rows), _LIKELY]
    points = "Points on the dashed line agree exactly, and a value too small for its scale lies on the edge."
    if "sample" in result.data:
        points += " A bar spans 90% of the parameter sets that fit."
    caption = (
        f"{points} A value for several years stands at its middle year. Agreement with data that the model "
        "was tuned to is not validation."
    )
    panels = [first._replace(name="agreement"), Panel("residuals", "Misfit of every value", alt, draw, keys)]
    yield Chart("fit", "The fit to the data", caption, panels)
    yield Chart("patterns", "The fit to the other kinds of data", points, others, small=True)


def _draw_changes(axes: Axes, changes: pd.DataFrame) -> None:
    for place, (change, low, high, identified) in enumerate(changes.itertuples(index=False)):
        key = _IDENTIFIED[identified]
        axes.hlines(place, low, high, key.colour, linewidth=1)
        axes.plot(0, place, "|", color=INK, markersize=6, markeredgewidth=0.8)
        axes.plot(change, place, **key.look)
    marks.named_rows(axes, list(changes.index), "Change from the value before the fit (%)", above=True)


def estimate_charts(result: Shown, limits: Floats) -> Iterator[Chart]:
    names = [capital(result.words(key)) for key in result.labels("parameter")]
    fitted = pd.DataFrame(np.c_[result.array("estimate"), limits.T], names, ["change", "low", "high"])
    prior = result.array("prior")
    changes = fitted.sub(prior, axis=0).div(np.where(prior != 0, abs(prior) / 100, np.nan), axis=0)
    changes = changes.assign(identified=result.array("identified")).dropna(subset="change")
    changes = changes.sort_values("change", key=abs, ascending=False).head(marks.MOST_BARS)
    if len(changes):
        alt = f"The fit moved {changes.index[0]} most, by {changes['change'].iloc[0]:.0f}%."
        draw, keys = partial(_draw_changes, changes=changes), list(_IDENTIFIED.values())
        panel = Panel("changes", "The largest changes", alt, draw, keys, marks.rows_height(len(changes), 0.3))
        caption = (
            f"{len(changes)} of the {len(fitted)} fitted parameters, with 95% intervals where "
            "the fit gives them. One that is not identified rests on its prior or bounds, not on the data."
        )
        yield Chart("estimates", "How far the fit moved the parameters", caption, [panel])
