"""A chart is a caption and some panels. A page draws each panel alone, so that a phone can stack them."""

import io
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from sjrpm.report.style import MUTED, style
from sjrpm.wording import wrapped

SMALL_INCHES, WIDE_INCHES = 3.4, 4.3
_LETTERS_PER_INCH = 12
_LEGEND_LINE_INCHES = 0.19
_PAGE_FONTS = "'Segoe UI', 'Helvetica Neue', Roboto, Arial, sans-serif"

Dashes = tuple[float, ...]


class Key(NamedTuple):
    """One entry of a legend: a line, unless it has a `marker`, or a `fill` (the opacity of an area)."""

    label: str
    colour: str = MUTED
    dashes: Dashes = ()
    marker: str = ""
    hollow: bool = False
    fill: float = 0

    @property
    def look(self) -> dict[str, Any]:
        """Arguments for `Axes.plot`."""
        if self.marker:
            face = "white" if self.hollow else self.colour
            return {"color": self.colour, "linestyle": "", "marker": self.marker, "markerfacecolor": face}
        return {"color": self.colour, "linestyle": (0, self.dashes) if self.dashes else "-"}

    @property
    def handle(self) -> Artist:
        if self.fill:
            return Patch(facecolor=self.colour, alpha=self.fill, linewidth=0)
        return Line2D([], [], **self.look)


class Panel(NamedTuple):
    """`alt` says in words what `draw` shows. `colour` is that of the species which the panel is about."""

    name: str
    title: str
    alt: str
    draw: Callable[[Axes], object]
    keys: Sequence[Key] = ()
    height: float = 2.7
    colour: str = ""


class Chart(NamedTuple):
    name: str
    title: str
    caption: str
    panels: Sequence[Panel]
    small: bool = False

    @property
    def columns(self) -> int:
        return 3 if self.small else 2

    @property
    def panel_inches(self) -> float:
        return SMALL_INCHES if self.small else WIDE_INCHES

    @property
    def shared_keys(self) -> list[Key]:
        """One legend for all the panels, if one panel's legend holds every other's."""
        fullest = list(max(self.panels, key=lambda panel: len(panel.keys)).keys)
        serves_all = all(panel.keys and set(panel.keys) <= set(fullest) for panel in self.panels)
        return fullest if serves_all else []


class _Legend(NamedTuple):
    arguments: dict[str, Any]
    inches: float


def _legend(keys: Sequence[Key], inches: float) -> _Legend:
    """With as many columns as fit in the width."""
    letters = int(inches * _LETTERS_PER_INCH)
    labels = [wrapped(key.label, letters - 6, 2) for key in keys]
    widest = max((len(line) for label in labels for line in label.splitlines()), default=0)
    in_one_row = sum(len(label) + 4 for label in labels) <= 1.15 * letters
    columns = max(1, len(keys) if in_one_row else letters // (widest + 4))
    lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
    arguments = {"handles": [key.handle for key in keys], "labels": labels, "ncols": columns}
    return _Legend(arguments | {"fontsize": 8.5, "columnspacing": 1.4}, lines * _LEGEND_LINE_INCHES)


def draw_panel(axes: Axes, panel: Panel, inches: float, legend: bool = True) -> None:
    """The panel with its title, and its legend beneath it. `inches` is the width that it may take."""
    panel.draw(axes)
    title = wrapped(panel.title, int((inches - 0.9) * _LETTERS_PER_INCH * 0.9))
    axes.set_title(title, pad=13)  # above the words that mark the end of the past
    if legend and panel.keys:
        below = 0.48 + 0.15 * axes.get_xlabel().count("\n")
        shift = axes.transAxes + ScaledTranslation(0, -below, axes.figure.dpi_scale_trans)
        arguments = _legend(panel.keys, inches - 0.7).arguments
        axes.legend(**arguments, loc="upper right", bbox_to_anchor=(1, 0), bbox_transform=shift, borderpad=0)


def chart_figure(chart: Chart, heading: str) -> Figure:
    """All the panels in one figure, for a file."""
    count, shared = len(chart.panels), chart.shared_keys
    columns = min(count, chart.columns)
    inches = chart.panel_inches + (2.2 if count == 1 else 0.5)
    heights = [p.height + 0.4 + _legend(() if shared else p.keys, inches - 0.7).inches for p in chart.panels]
    rows = [max(heights[at : at + columns]) for at in range(0, count, columns)]
    width = columns * inches
    legend, heading = _legend(shared, width), wrapped(heading, int(width * 9.5))
    height = sum(rows) + legend.inches + 0.22 * (3 + heading.count("\n"))
    with style():
        figure = Figure(figsize=(width, height), layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08))
        grid = figure.add_gridspec(len(rows), columns, height_ratios=rows, wspace=0.05, hspace=0.05)
        for at, panel in enumerate(chart.panels):
            draw_panel(figure.add_subplot(grid[at]), panel, inches, legend=not shared)
        figure.suptitle(heading, x=0.1 / width, ha="left", fontsize=11)
        if shared:
            figure.legend(**legend.arguments, loc="outside lower center")
    return figure


def bare_figure(panel: Panel, inches: float) -> Figure:
    """Without a title or a legend, which a page sets as text."""
    with style():
        figure = Figure(figsize=(inches, panel.height))
        panel.draw(figure.add_subplot())
        for _ in figure.axes:  # A colour bar takes a second pass.
            figure.tight_layout(pad=0.4)
        figure.set_layout_engine(None)  # or saving would draw it twice
    return figure


def panel_svg(panel: Panel, inches: float) -> str:
    """The letters are the reader's own. They are narrower than those measured here, so they fit."""
    text = io.StringIO()
    with style({"svg.fonttype": "none", "font.family": "DejaVu Sans"}):
        bare_figure(panel, inches).savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    svg = text.getvalue()
    return " ".join(svg[svg.index("<svg") :].replace("'DejaVu Sans'", _PAGE_FONTS).split())
