"""Series of observations through the years, beside a fit or a forecast, and a fit's good and bad years."""

from collections.abc import Collection, Iterator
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
from sjrpm.wording import RATE_NAMES, capital

_OBSERVED = Key("Observed", INK, marker="o")
_HELD = Key("Held back from the fit", INK, marker="o", hollow=True)
_MODEL = Key("Model", ACCENT)
_BAND = Key("Its 90% range", ACCENT, fill=0.2)
_GOMPERTZ = Key("Gompertz curve", MUTED, (3, 2))
_LEAST_YEARS, _RECENT_YEARS = 3, 5
_MOST_PANELS = 24


def _observed(axes: Axes, rows: pd.DataFrame, bars: bool) -> None:
    for held, own in rows.groupby("held_back"):
        axes.plot(
            own["year"], own["observed"], **(_HELD if held else _OBSERVED).look, markersize=3.2, zorder=4
        )
    marks.year_axis(axes)
    marks.zero_axis(axes, capital(rows["unit"].iloc[0]), least=1e-9)
    if bars:  # after the scale is set, which one vague row would otherwise decide
        half = Z95 * rows["observed_se"]
        axes.vlines(rows["year"], rows["observed"] - half, rows["observed"] + half, MUTED, linewidth=0.6)


def _modelled(axes: Axes, years: pd.Series, middle: pd.Series, low: pd.Series, high: pd.Series) -> None:
    marks.course(axes, years, np.array([low, low, middle, high, high], float), _MODEL, inner=False)


def _draw_fit(axes: Axes, rows: pd.DataFrame) -> None:
    _modelled(axes, rows["year"], rows["modelled"], rows["q05"], rows["q95"])
    _observed(axes, rows, bars=True)


def series_chart(rows: pd.DataFrame, first: Collection[str] = ()) -> Chart:
    """Each series that is long enough to have a course. Recent counts of the species `first` lead."""

    def interest(own: pd.DataFrame) -> tuple[bool, bool, bool, int]:
        row, recent = own.iloc[-1], rows["year"].max() - _RECENT_YEARS
        return row["year"] >= recent, row["species"] in first, row["quantity"] == ABUNDANCE, len(own)

    panels, every = [], rows[rows["series"] != ""].sort_values("year").groupby("series")
    for at, own in enumerate(sorted((own for _, own in every), key=interest, reverse=True)):
        if own["year"].nunique() >= _LEAST_YEARS:
            keys = [_OBSERVED, *([_HELD] if own["held_back"].any() else []), _MODEL]
            keys += [_BAND] if own["q05"].notna().any() else []
            title = own["what"].iloc[0]
            alt = f"{title}: {agreement(own)}"
            panels.append(Panel(f"series{at}", title, alt, partial(_draw_fit, rows=own), keys, 1.9))
    caption = (
        "Bars are the data's own 95% limits. The band is that of the true value, so counts scatter more "
        "widely. The model was tuned to the solid points, and agreement with them is not validation."
    )
    title = "The record, and the model's course through it"
    return Chart("series", title, caption, panels[:_MOST_PANELS], small=len(panels) > 2)


def _draw_years(axes: Axes, years: Floats, spread: Floats) -> None:
    known = np.isfinite(spread[2])
    marks.course(axes, years[known], np.exp(spread[:, known]), _MODEL, inner=False)
    marks.level(axes, 1)
    marks.year_axis(axes)
    marks.zero_axis(axes, "Times the median year")


def years_chart(result: Shown) -> Chart:
    panels, sampled = [], "deviation_quantile" in result.data
    for at, best in enumerate(result.array("deviation") if "deviation" in result.data else ()):
        species, rate = (result.labels(f"deviation_{name}")[at] for name in ("species", "rate"))
        spread = result.array("deviation_quantile")[:, at] if sampled else np.tile(best, (5, 1))
        years, title = result.array("year"), f"{capital(result.names[species])}: {RATE_NAMES[rate]}"
        alt = f"{title}. Highest in {years[np.nanargmax(best)]}, and lowest in {years[np.nanargmin(best)]}."
        draw = partial(_draw_years, years=years, spread=spread)
        panels.append(Panel(f"years{at}", title, alt, draw, [_MODEL, _BAND] if sampled else [_MODEL]))
    caption = (
        "These fitted values are what is left once stocking, crowding and any driver have had their effect. "
        "Survival after release is in odds. A wide band around 1 means that the data say little of that year."
    )
    return Chart("years", "Good and bad years", caption, panels)


def _draw_forecasts(axes: Axes, rows: pd.DataFrame, forecasts: pd.DataFrame) -> None:
    model, gompertz = (forecasts[forecasts["method"] == method] for method in ("model", "gompertz"))
    _modelled(axes, model["year"], model["median"], model["q05"], model["q95"])
    marks.line(axes, gompertz["year"], gompertz["median"], _GOMPERTZ, linewidth=1)
    _observed(axes, rows, bars=False)


def hindcast_charts(rows: pd.DataFrame, forecasts: pd.DataFrame) -> Iterator[Chart]:
    for ahead, at_that_lead in forecasts.sort_values("year").groupby("ahead"):
        panels = []
        longest_first = sorted(at_that_lead.groupby("series"), key=lambda series: -len(series[1]))
        for at, (what, own) in enumerate(longest_first):
            held = own.query("method == 'model'")["held"]
            alt = f"{what}: the model's range held {held.sum()} of {len(held)} counts."
            draw = partial(_draw_forecasts, rows=rows[rows["what"] == what], forecasts=own)
            panels.append(Panel(f"series{at}", str(what), alt, draw, [_OBSERVED, _MODEL, _BAND, _GOMPERTZ]))
        lead = "one year" if ahead == 1 else f"{ahead} years"
        caption = (
            f"Each year's forecast comes from a new fit, to the data of at least {lead} before. The band is "
            "for a new count, with its error, and should hold nine counts in ten."
        )
        yield Chart(f"ahead{ahead}", f"Forecasts {lead} ahead", caption, panels[:_MOST_PANELS])
