"""The fitted river beside its field patterns, and the 2006 parameters beside the report's tables."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from sjrpm.report.style import ACCENT, FAINT, INK, WARM, style
from sjrpm.wording import significant

_TABLES = {"table13": (ACCENT, "Table 13 (fitted)"), "table12": (WARM, "Table 12 (stocking changed)")}
_FIELD_WIDTH = 0.38


def validation_figure(patterns: pd.DataFrame, comparison: pd.DataFrame | None) -> Figure:
    heights = [1.2 + 0.2 * len(patterns)]
    if comparison is not None:
        heights.append(9)
    with style():
        figure = Figure(figsize=(10, sum(heights)), layout="constrained")
        parts = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
        _draw_patterns(parts[0], patterns)
        if comparison is not None:
            _draw_tables(parts[1], comparison)
    return figure


def _draw_patterns(figure: SubFigure, patterns: pd.DataFrame) -> None:
    """Each row has its own scale, on which its band runs from 0 to 1."""
    axes, rows = figure.add_subplot(), np.arange(len(patterns))
    lower = patterns["lower"]
    upper = patterns["upper"].where(
        np.isfinite(patterns["upper"]), np.maximum(patterns["observed"], patterns["modelled"])
    )
    place = {
        name: ((patterns[name] - lower) / (upper - lower)).clip(-0.4, 1.4)
        for name in ("observed", "modelled")
    }
    axes.barh(rows, 1, 0.7, color=FAINT, alpha=0.5, label="The band")
    axes.plot(place["observed"], rows, "|", color=INK, markersize=9, label="Seen in the field")
    for role, face in (("fitted", "none"), ("predicted", None)):
        for met, colour in ((True, ACCENT), (False, WARM)):
            chosen = ((patterns["role"] == role) & (patterns["met"] == met)).to_numpy()
            if chosen.any():
                label = role.capitalize() if met else f"{role.capitalize()}, and missed"
                axes.plot(
                    place["modelled"][chosen],
                    rows[chosen],
                    "o",
                    color=colour,
                    markerfacecolor=face,
                    label=label,
                )
    axes.set_yticks(rows, patterns["pattern"])
    axes.set(
        xticks=[],
        xlim=(-0.45, 1.45),
        ylim=(len(rows) - 0.4, -0.6),
        title="The set san-juan-2 against the field",
    )
    axes.grid(visible=False)
    said = [
        f"{significant(modelled, 3)}  ({significant(least, 3)} "
        + (f"to {significant(most, 3)})" if np.isfinite(most) else "or more)")
        for modelled, least, most in patterns[["modelled", "lower", "upper"]].to_numpy()
    ]
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(rows, said)
    beside.set_ylabel("Modelled (and the band)")
    figure.legend(loc="outside upper center", ncols=6)


def _draw_tables(figure: SubFigure, comparison: pd.DataFrame) -> None:
    """A panel for each species and stage in the two tables, and one for the field."""
    species = comparison.loc[comparison["table"] == "table13", "species"].unique()
    series = [(name, stage) for name in species for stage in ("juvenile", "adult")]
    grid = figure.add_gridspec(4, 4)
    for at, (name, stage) in enumerate(series):
        axes = figure.add_subplot(grid[at // 4, at % 4])
        for table, (colour, _) in _TABLES.items():
            rows = comparison[(comparison[["table", "species", "stage"]] == [table, name, stage]).all(axis=1)]
            axes.plot(rows["year"], rows["modelled"], color=colour, linewidth=1.3)
            axes.plot(rows["year"], rows["published"], "o", color=colour, markerfacecolor="none")
        axes.set(title=f"{name.capitalize()}, {stage}", xlabel="Year", xticks=[2002, 2006, 2010])

    field = comparison[comparison["table"] == "field"].reset_index()
    axes = figure.add_subplot(grid[3, :])
    bars = (("published", INK, "Field estimate"), ("modelled", WARM, "report-2006, as for Table 12"))
    for side, (column, colour, label) in zip((-0.5, 0.5), bars, strict=True):
        drawn = axes.bar(
            field.index + side * _FIELD_WIDTH, field[column], _FIELD_WIDTH, color=colour, label=label
        )
        axes.bar_label(drawn, fmt="{:,.0f}")
    axes.set_xticks(field.index, field["species"].str.capitalize() + " " + field["year"].astype(str))
    axes.set_title("Fish aged 2 and up: the 2006 parameters against the river")
    axes.margins(y=0.15)
    axes.legend(loc="upper left")

    for axes in figure.axes:
        axes.set(ylabel="Fish", ylim=(0, axes.get_ylim()[1] * 1.03))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    keys = [Line2D([], [], color=colour, label=label) for colour, label in _TABLES.values()]
    keys += [
        Line2D([], [], color=INK, marker="o", markerfacecolor="none", linestyle="", label="2006 model"),
        Line2D([], [], color=INK, linewidth=1.3, label="report-2006"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
