"""How the last census answers to the keys of a sweep."""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.collections import LineCollection, QuadMesh
from numpy.typing import NDArray

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import INK
from sjrpm.results.census import last_census
from sjrpm.results.goals import goals_or_adults
from sjrpm.results.record import RecordedGoal
from sjrpm.results.risk import Floats
from sjrpm.wording import capital, fish, is_year, number, wrapped

_AT_THE_END = "At the last census (fish)"
_MARKERS = "os^Dv<"
_RANGE = 0.16  # opacity
_LETTERS_ACROSS = 26
_MOST_TICKS = 10
_MOST_PAIRS = 3
_MOST_COURSES = 200


class _Output(NamedTuple):
    """A goal's river-wide census, or a species' adults where there is no goal (whose number is NaN)."""

    goal: RecordedGoal
    title: str
    colour: str
    census: xr.DataArray

    @property
    def last(self) -> xr.DataArray:
        return last_census(self.census).reset_coords(drop=True)

    @property
    def keys(self) -> list[Key]:
        return [marks.GOAL] if np.isfinite(self.goal.number) else []

    @property
    def span(self) -> str:
        return f"from {fish(self.last.min().item())} to {fish(self.last.max().item())} at the last census"


def _outputs(result: Shown) -> Iterator[_Output]:
    goals = result.goals or [
        RecordedGoal(name, name, "adult", np.nan, "") for name in result.labels("species")
    ]
    for goal, census in zip(goals, goals_or_adults(result.data).values(), strict=True):
        yield _Output(
            goal, capital(result.group(goal.species, goal.stage)), result.colours[goal.species], census
        )


def _is_worded(values: xr.DataArray) -> bool:
    return values.dtype.kind not in "fi"


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return str(value) if isinstance(value, int) and value < 10_000 else number(value)  # It may be a year.


def _axis_label(result: Shown, dim: str) -> str:
    unit = result.parameters[dim].unit if dim in result.parameters else None
    unit = unit or ("years" if dim.endswith((".age", "_age")) else "1")
    words = capital(result.words(dim))
    return wrapped(words if unit == "1" or "(" in words else f"{words} ({unit})", 36)


def _summarised(values: xr.DataArray, *kept: str) -> Floats:
    """The least, the median and the most, over the dimensions that are not kept."""
    ordered = values.transpose(*kept, ...).to_numpy()
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where every member failed
        return np.nanquantile(ordered.reshape(*ordered.shape[: len(kept)], -1), (0, 0.5, 1), axis=-1)


def _label_places(axis: Axis, values: list[Any]) -> None:
    """For values that are evenly spaced, whatever they are."""
    places = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
    labels = [wrapped(_text(values[at]), 14, 1) for at in places]
    crowded = isinstance(axis, XAxis) and len(labels) * max(map(len, labels)) > _LETTERS_ACROSS
    axis.set_ticks(places, labels, rotation=90 if crowded else 0)


def _key_axis(axes: Axes, values: xr.DataArray, label: str) -> None:
    if _is_worded(values):
        _label_places(axes.xaxis, values.to_numpy().tolist())
        axes.set(xlabel=label, xlim=(-0.5, len(values) - 0.5))
    elif is_year(str(values.name)):
        marks.year_axis(axes)
        axes.set_xlabel(label)
    elif values.min() > 0 and values.max() >= 100 * values.min():
        axes.set_xscale("log")
        marks.log_ticks(axes.xaxis, f"{label}, log scale" if "\n" in label else f"{label}\nlog scale")
    else:
        marks.plain_ticks(axes.xaxis, label, integer=values.dtype.kind == "i", most=4)


def _draw_response(axes: Axes, output: _Output, dim: str, label: str, lines: dict[Key, Floats]) -> None:
    values = output.census[dim]
    across = np.arange(len(values)) if _is_worded(values) else values.to_numpy()
    order = across.argsort()
    for key, summary in lines.items():
        low, middle, high = summary[:, order]
        if _is_worded(values):
            axes.vlines(across, low, high, color=key.colour, alpha=_RANGE, linewidth=8)
        else:
            axes.fill_between(across[order], low, high, color=key.colour, alpha=_RANGE, linewidth=0)
        dots = {"marker": "o"} if not key.marker and len(values) <= marks.MOST_BARS else {}
        marks.line(axes, across[order], middle, key, **dots)
    _key_axis(axes, values, label)
    if output.keys:
        marks.goal_level(axes, output.goal.number)
    marks.zero_axis(axes, _AT_THE_END)


def _draw_rows(axes: Axes, output: _Output, dim: str, label: str) -> None:
    names = [_text(name) for name in output.census[dim].to_numpy().tolist()]
    marks.valued_rows(axes, names, np.floor(output.last.to_numpy()), [output.colour], _AT_THE_END)
    axes.set_ylabel(wrapped(label.replace("\n", ""), 6 + 4 * len(names)))
    if output.keys:
        axes.axvline(output.goal.number, **marks.GOAL.look, linewidth=0.9, zorder=0.9)
        axes.set_xlim(0, max(axes.get_xlim()[1], 1.05 * output.goal.number))


def _response_lines(result: Shown, output: _Output, dim: str) -> tuple[dict[Key, Floats], list[Key]]:
    """A line for each value of one other key, or one line within the range of them all."""
    last = output.last
    others = [other for other in last.dims if other != dim and last.sizes[other] > 1]
    if len(others) == 1 and last.sizes[other := others[0]] <= len(_MARKERS):
        labels = [
            f"{capital(result.words(str(other)))}: {_text(value)}"
            for value in last[other].to_numpy().tolist()
        ]
        keys = [marks.series_key(label, at) for at, label in enumerate(labels)]
        summaries, ranges = [_summarised(last.isel({other: at}), dim) for at in range(len(keys))], []
    else:
        keys = [Key("Median over all else" if others else "Modelled", output.colour)]
        summaries = [_summarised(last, dim)]
        ranges = [Key("Least to most", output.colour, fill=_RANGE)] if others else []
    if _is_worded(last[dim]):
        keys = [key._replace(marker=marker) for key, marker in zip(keys, _MARKERS, strict=False)]
    return dict(zip(keys, summaries, strict=True)), ranges


def _response_panel(result: Shown, output: _Output, dim: str) -> Panel:
    last, label = output.last, _axis_label(result, dim)
    if _is_worded(last[dim]) and last.ndim == 1 and last.size <= marks.MOST_BARS:
        draw = partial(_draw_rows, output=output, dim=dim, label=label if dim != "row" else "")
        keys, height = output.keys, marks.rows_height(last.size, 0.3)
    else:
        lines, ranges = _response_lines(result, output, dim)
        draw = partial(_draw_response, output=output, dim=dim, label=label, lines=lines)
        keys, height = [*lines, *ranges, *output.keys], 3.0
    alt = f"{output.title} against the {result.words(dim)}: {output.span}."
    return Panel(f"{output.goal.name}:{dim}", output.title, alt, draw, keys, height, output.colour)


def _outline(axes: Axes, cells: NDArray[np.bool_]) -> None:
    inside = np.pad(cells, 1)
    sides = [[(x, y - 1), (x, y)] for y, x in np.argwhere(inside[:, 1:] != inside[:, :-1]) - 0.5]
    sides += [[(x - 1, y), (x, y)] for y, x in np.argwhere(inside[1:] != inside[:-1]) - 0.5]
    for colour, width in (("white", 3.5), (INK, 1.5)):
        lines = LineCollection(sides, colors=colour, linewidths=width, capstyle="projecting", zorder=3)
        lines.set(clip_on=False, in_layout=False)
        axes.add_collection(lines, autolim=False)


def _write_cells(axes: Axes, values: Floats, mesh: QuadMesh) -> None:
    """If there is room."""
    words = {place: fish(value) if value >= 0 else "\u2013" for place, value in np.ndenumerate(values)}
    rows, columns = values.shape
    if rows <= _MOST_TICKS and columns * (1 + max(map(len, words.values()))) <= _LETTERS_ACROSS + 4:
        dark = (mesh.to_rgba(values)[..., :3] @ (0.3, 0.59, 0.11) < 0.5) & np.isfinite(values)
        for (row, column), text in words.items():
            colour = "white" if dark[row, column] else INK
            axes.text(column, row, text, ha="center", va="center", size=8, color=colour)


def _draw_grid(axes: Axes, result: Shown, output: _Output, across: str, up: str) -> None:
    values = _summarised(output.last, up, across)[1]
    mesh = marks.heat_map(axes, values, output.colour, _AT_THE_END)
    for axis, dim in ((axes.xaxis, across), (axes.yaxis, up)):
        _label_places(axis, result.labels(dim))
        axis.set_label_text(_axis_label(result, dim))
    _outline(axes, values >= output.goal.number)
    _write_cells(axes, values, mesh)


def _grid_panel(result: Shown, output: _Output, across: str, up: str) -> Panel:
    alt = f"{output.title}, as a heat map over {across} and {up}: {output.span}."
    draw = partial(_draw_grid, result=result, output=output, across=across, up=up)
    keys = [Key("Around the cells that meet the goal", INK)] if output.keys else []
    return Panel(f"{output.goal.name}:{across}:{up}", output.title, alt, draw, keys, 3.6, output.colour)


def _draw_courses(axes: Axes, output: _Output) -> None:
    years = output.census["year"].to_numpy()
    members = output.census.transpose(..., "year").to_numpy().reshape(-1, len(years))
    members = members[np.linspace(0, len(members) - 1, min(len(members), _MOST_COURSES)).round().astype(int)]
    opacity = float(np.clip(8 / len(members), 0.15, 0.7))
    marks.line(axes, years, members.T, Key("", output.colour), linewidth=1, alpha=opacity)
    marks.census_axes(axes, output.goal.number)


def _course_panel(output: _Output) -> Panel:
    alt = f"{output.title} by year, with a line for each variant: {output.span}."
    draw, keys = partial(_draw_courses, output=output), [Key("One variant"), *output.keys]
    return Panel(output.goal.name, output.title, alt, draw, keys, colour=output.colour)


def sweep_charts(result: Shown) -> Iterator[Chart]:
    outputs, every = list(_outputs(result)), result.sweep_dims
    dims = [dim for dim in every if result.data.sizes[dim] > 1] or every[:1]
    caption = "Modelled fish at each variant's last census, river-wide. A variant that failed leaves a gap."
    panels = [_response_panel(result, output, dim) for dim in dims for output in outputs]
    yield Chart("response", "The response to what was varied", caption, panels)
    caption = "Modelled fish at the last census. The cells are the values tried, in order and evenly spaced."
    if len(dims) > 2:
        caption += " Each is the median over the other keys."
    pairs = islice(combinations(dims, 2), _MOST_PAIRS)
    panels = [_grid_panel(result, output, *pair) for pair in pairs for output in outputs]
    yield Chart("heat-map", "Two keys at a time", caption, panels)
    count = result.data["failed"].size
    which = "every variant" if count <= _MOST_COURSES else f"{_MOST_COURSES} of the {count:,} variants"
    caption = f"Modelled fish at the yearly census, river-wide, in {which}."
    yield Chart("variants", "The variants through time", caption, list(map(_course_panel, outputs)))
