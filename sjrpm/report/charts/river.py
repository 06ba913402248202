"""Flow, temperature, turbidity and habitat."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import ACCENT, INK, SERIES_COLOURS, WARM
from sjrpm.results.risk import Floats
from sjrpm.wording import capital, listed, tenths

_FORCING = {
    "discharge": ("Flow", "Flow (cfs)"),
    "temperature": ("Water temperature", "Temperature (\u00b0C)"),
    "turbidity": ("Turbidity", "Turbidity (NTU)"),
}
_NOT_OBSERVED = Key("Not observed", "#b59a5b", fill=0.16)
_MOST_WEEKLY_YEARS = 20
_M2_PER_HECTARE = 10_000


def _draw_weeks(
    axes: Axes, years: list[int], series: Floats, keys: Sequence[Key], unseen: NDArray[np.bool_], label: str
) -> None:
    """`series` is [key, week]."""
    edges = np.linspace(years[0], years[-1] + 1, len(unseen) + 1)
    for values, key in zip(series, keys, strict=True):
        if len(years) <= _MOST_WEEKLY_YEARS:
            marks.line(axes, (edges[:-1] + edges[1:]) / 2, values, key, linewidth=0.9)
        else:
            marks.line(
                axes, np.add(years, 0.5), values.reshape(len(years), -1).mean(axis=1), key, linewidth=1.3
            )
    for start, stop in edges[np.flatnonzero(np.diff(np.r_[0, unseen, 0]))].reshape(-1, 2):
        axes.axvspan(start, stop, color=_NOT_OBSERVED.colour, alpha=_NOT_OBSERVED.fill, linewidth=0, zorder=0)
    marks.year_axis(axes)
    axes.set_xlim(edges[0], edges[-1])
    marks.zero_axis(axes, label)


def _panel(
    result: Shown,
    name: str,
    title: str,
    series: Floats,
    keys: list[Key],
    unseen: NDArray[np.bool_],
    label: str,
) -> Panel:
    spans = "; ".join(
        f"{key.label.lower()}, from {tenths(values.min())} to {tenths(values.max())}"
        for key, values in zip(keys, series, strict=True)
    )
    draw = partial(
        _draw_weeks, years=result.labels("year"), series=series, keys=keys, unseen=unseen, label=label
    )
    alt = f"{label} through the run. Weekly values: {spans}."
    return Panel(name, title, alt, draw, [*keys, _NOT_OBSERVED] if unseen.any() else keys, 2.1)


def _forcing_panel(result: Shown, name: str) -> Panel:
    reaches = result.labels("reach")
    ends = sorted({reaches[0], reaches[-1]})
    keys = [Key(f"Reach {reach}", colour) for reach, colour in zip(ends, (ACCENT, WARM), strict=False)]
    origins = result.data[f"{name}_origin"].sel(reach=ends)
    meanings = np.array(origins.attrs["flag_meanings"].split())
    found = meanings[np.unique(origins)]
    title, label = _FORCING[name]
    unseen = (meanings[origins.to_numpy()] != "observed").any(axis=1)
    return _panel(
        result, name, f"{title}: {listed(found)}", result.array(name, reach=ends).T, keys, unseen, label
    )


def _habitat_panel(result: Shown) -> Panel:
    hectares = result.array("habitat_area").sum(axis=1).T / _M2_PER_HECTARE
    colours = (INK, *SERIES_COLOURS[2:-1])
    keys = [
        Key(capital(name), colours[at % len(colours)]) for at, name in enumerate(result.labels("habitat"))
    ]
    unseen = np.ones(hectares.shape[1], bool)
    return _panel(result, "habitat", "Habitat: modelled from flow", hectares, keys, unseen, "Area (hectares)")


def river_chart(result: Shown) -> Chart:
    """It leaves out what the forcing lacks, and habitat that does not follow flow."""
    panels = [_forcing_panel(result, name) for name in _FORCING if result.data[name].notnull().any()]
    reaches = [result.settings.reaches[str(reach)] for reach in result.labels("reach")]
    shown = "the lowest and the highest reach" if reaches[1:] else "the reach"
    if any(curve.follows_flow for reach in reaches for curve in reach.habitat.values()):
        panels.append(_habitat_panel(result))
        shown += ", and habitat in all reaches together"
    means = "Weekly" if result.data.sizes["year"] <= _MOST_WEEKLY_YEARS else "Yearly"
    caption = (
        f"{means} means in {shown}. Shaded "
        "weeks were not observed as drawn: each title says how its values were made. Observed flow is "
        f"from the gage that stands for the reach. The forcing is {result.data.attrs['forcing']}."
    )
    return Chart("river", "The river that the fish met", caption, panels)
