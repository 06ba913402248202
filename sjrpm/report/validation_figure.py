"""The model beside Tables 12 and 13, and beside the field estimates."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from sjrpm.report.style import ACCENT, INK, WARM, style

_TABLES = {"table13": (ACCENT, "Table 13 (fitted)"), "table12": (WARM, "Table 12 (stocking changed)")}
_FIELD_WIDTH = 0.38


def validation_figure(comparison: pd.DataFrame) -> Figure:
    """A panel for each species and stage in the two tables, and one for the field."""
    species = comparison.loc[comparison["table"] == "table13", "species"].unique()
    series = [(name, stage) for name in species for stage in ("juvenile", "adult")]
    with style():
        figure = Figure(figsize=(10, 9), layout="constrained")
        grid = figure.add_gridspec(4, 4)
        for at, (name, stage) in enumerate(series):
            axes = figure.add_subplot(grid[at // 4, at % 4])
            for table, (colour, _) in _TABLES.items():
                rows = comparison[
                    (comparison[["table", "species", "stage"]] == [table, name, stage]).all(axis=1)
                ]
                axes.plot(rows["year"], rows["modelled"], color=colour, linewidth=1.3)
                axes.plot(rows["year"], rows["published"], "o", color=colour, markerfacecolor="none")
            axes.set(title=f"{name.capitalize()}, {stage}", xlabel="Year", xticks=[2002, 2006, 2010])

        field = comparison[comparison["table"] == "field"].reset_index()
        axes = figure.add_subplot(grid[3, :])
        bars = (("published", INK, "Field estimate"), ("modelled", WARM, "This model, as for Table 12"))
        for side, (column, colour, label) in zip((-0.5, 0.5), bars, strict=True):
            drawn = axes.bar(
                field.index + side * _FIELD_WIDTH, field[column], _FIELD_WIDTH, color=colour, label=label
            )
            axes.bar_label(drawn, fmt="{:,.0f}")
        axes.set_xticks(field.index, field["species"].str.capitalize() + " " + field["year"].astype(str))
        axes.set_title("Fish aged 2 and up: the only comparison with the river itself")
        axes.margins(y=0.15)
        axes.legend(loc="upper left")

        for axes in figure.axes:
            axes.set(ylabel="Fish", ylim=(0, axes.get_ylim()[1] * 1.03))
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        keys = [Line2D([], [], color=colour, label=label) for colour, label in _TABLES.values()]
        keys += [
            Line2D([], [], color=INK, marker="o", markerfacecolor="none", linestyle="", label="2006 model"),
            Line2D([], [], color=INK, linewidth=1.3, label="This model"),
        ]
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    return figure
