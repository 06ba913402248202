"""The indices of a sensitivity analysis."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import ACCENT, INK
from sjrpm.wording import capital, listed, number

_INDICES = {
    "morris": {
        "mu_star": ("Size of the effect", "Mean absolute effect, \u03bc* ({unit})"),
        "sigma": ("How far the effect varies", "Standard deviation, \u03c3 ({unit})"),
    },
    "sobol": {
        "ST": ("With its interactions", "Total index (share of variance)"),
        "S1": ("Alone", "First-order index (share of variance)"),
    },
}
_ABOUT_INDICES = {
    "morris": "An effect is the change in the output as a parameter crosses its range. It varies where the "
    "response is curved, or hangs on other parameters.",
    "sobol": "An index is the share of the output's variance that is due to a parameter.",
}
_INTERVAL = Key("95% interval", INK)


def _draw_indices(axes: Axes, result: Shown, name: str, label: str) -> None:
    top = result.data.isel(parameter=slice(marks.MOST_BARS))
    values = top[name].to_numpy()
    axes.barh(range(len(values)), values, 0.36, color=ACCENT, alpha=0.75)
    if f"{name}_conf" in top:
        half = top[f"{name}_conf"].to_numpy()
        axes.hlines(
            range(len(values)),
            np.maximum(values - half, np.minimum(values, 0)),
            values + half,
            INK,
            linewidth=0.9,
        )
    marks.named_rows(axes, [capital(result.words(key)) for key in top["parameter"].values], label, above=True)
    axes.set_xlim(left=np.nan_to_num(values).min(initial=0))


def sensitivity_charts(result: Shown) -> Iterator[Chart]:
    method, output, keys = (
        result.data.attrs["method"],
        result.data.attrs["output"],
        result.labels("parameter"),
    )
    unit = result.data["output"].attrs["units"].replace("1", "fish")
    shown, panels = min(len(keys), marks.MOST_BARS), []
    for name, (title, template) in _INDICES[method].items():
        label = template.format(unit=unit)
        first = listed(
            f"{result.words(key)}, {number(value)}"
            for key, value in zip(keys[:3], result.array(name), strict=False)
        )
        draw = partial(_draw_indices, result=result, name=name, label=label)
        legend = [_INTERVAL] if f"{name}_conf" in result.data else []
        panels.append(
            Panel(
                name,
                title,
                f"{label}. The first bars are {first}.",
                draw,
                legend,
                marks.rows_height(shown, 0.3),
            )
        )
    caption = (
        f"The {shown} parameters, of {len(keys)} varied, that most move the modelled {output}. "
        f"{_ABOUT_INDICES[method]} Where intervals overlap, the order is not settled."
    )
    yield Chart("sensitivity", "What the answer depends on", caption, panels)
