"""How the last census answers to the keys of a sweep."""

import json
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import combinations, islice, product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection

from sjrpm.report import marks
from sjrpm.report.chart import Chart, Key, Panel
from sjrpm.report.shown import Floats, Goal, Shown
from sjrpm.report.style import INK
from sjrpm.report.wording import capital, fish, number, wrapped
from sjrpm.results.study_tables import last_census

_MOST_LINES = 6
_MOST_PAIRS = 3
_MOST_COURSES = 200
_MOST_CELL_LABELS = 6


class _Output(NamedTuple):
    """A goal's river-wide census, or a species' adults where there is no goal (whose number is NaN)."""

    goal: Goal
    title: str
    colour: str
    census: xr.DataArray

    @property
    def last(self) -> xr.DataArray:
        return last_census(self.census).reset_coords(drop=True)

    @property
    def keys(self) -> list[Key]:
        return [marks.GOAL] * bool(np.isfinite(self.goal.number))

    @property
    def span(self) -> str:
        return f"from {fish(self.last.min().item())} to {fish(self.last.max().item())} at the last census"

    def finish(self, axes: Axes, label: str) -> None:
        if self.keys:
            marks.level(axes, self.goal.number, f"Goal\n{self.goal.number:,.0f}")
        marks.zero_axis(axes, label)


def _outputs(result: Shown) -> Iterator[_Output]:
    for goal in result.goals or [Goal(name, name, "adult", np.nan, "") for name in result.labels("species")]:
        census = result.data["census"].sel(species=goal.species, stage=goal.stage).sum("reach", skipna=False)
        yield _Output(
            goal, capital(result.group(goal.species, goal.stage)), result.colours[goal.species], census
        )


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return str(value) if isinstance(value, int) and value < 10_000 else number(value)  # It may be a year.


def _axis_label(result: Shown, dim: str) -> str:
    unit = next((row["unit"] for row in result.parameters if row["key"] == dim), "1")
    return wrapped(dim if unit == "1" else f"{dim} ({unit})", 36)


def _summarised(values: xr.DataArray, *kept: str) -> Floats:
    """The least, the median and the most, over the dimensions that are not kept."""
    ordered = values.transpose(*kept, ...).to_numpy()
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where every member failed
        return np.nanquantile(ordered.reshape(*ordered.shape[: len(kept)], -1), (0, 0.5, 1), axis=-1)


def _label_places(axis: Axis, values: list[Any], most: int, letters: int) -> None:
    places = range(0, len(values), -(-len(values) // most))
    axis.set_ticks(places, [wrapped(_text(values[at]), letters, 2) for at in places])


def _draw_response(axes: Axes, output: _Output, dim: str, label: str, lines: dict[Key, Floats]) -> None:
    values = output.census[dim].to_numpy()
    worded = values.dtype.kind not in "fi"
    across, order = (np.arange(len(values)),) * 2 if worded else (values, values.argsort())
    for key, (low, middle, high) in lines.items():
        if worded:
            axes.vlines(across, low, high, color=key.colour, alpha=0.2, linewidth=8)
        else:
            axes.fill_between(
                across[order], low[order], high[order], color=key.colour, alpha=0.16, linewidth=0
            )
        dots = {"marker": key.marker or "o"} if worded or len(values) <= marks.MOST_BARS else {}
        marks.line(axes, across[order], middle[order], key, **dots)
    if worded:
        _label_places(axes.xaxis, values.tolist(), 4, 9)
        axes.set(xlabel=label, xlim=(-0.5, len(values) - 0.5))
    elif dim.endswith(("year", "start", "end")):
        marks.year_axis(axes)
        axes.set_xlabel(label)
    elif values.min() > 0 and values.max() >= 100 * values.min():
        axes.set_xscale("log")
        marks.log_ticks(axes.xaxis, f"{label}\n(log scale)")
    else:
        marks.plain_ticks(axes.xaxis, label, integer=values.dtype.kind == "i", most=4)
    output.finish(axes, "At the last census (fish)")


def _draw_rows(axes: Axes, output: _Output, dim: str, label: str) -> None:
    names = [_text(name) for name in output.census[dim].to_numpy().tolist()]
    marks.valued_rows(
        axes, names, np.floor(output.last.to_numpy()), [output.colour], "At the last census (fish)"
    )
    axes.set_ylabel(label)
    if output.keys:
        axes.axvline(output.goal.number, **marks.GOAL.look, linewidth=0.9, zorder=0.9)
        axes.set_xlim(0, max(axes.get_xlim()[1], 1.05 * output.goal.number))


def _response_panel(result: Shown, output: _Output, dim: str) -> Panel:
    last, label = output.last, _axis_label(result, dim)
    others = [str(other) for other in last.dims if other != dim and last.sizes[other] > 1]
    worded = last[dim].dtype.kind not in "fi"
    name, alt = f"{output.goal.name}:{dim}", f"{output.title} against {dim}: {output.span}."
    if worded and last.ndim == 1 and last.size <= marks.MOST_BARS:
        rows = partial(_draw_rows, output=output, dim=dim, label=label if dim != "row" else "")
        return Panel(
            name, output.title, alt, rows, output.keys, marks.rows_height(last.size, 0.3), output.colour
        )
    if len(others) == 1 and last.sizes[others[0]] <= _MOST_LINES:
        lines = {
            marks.series_key(f"{others[0]} = {_text(value)}", at): _summarised(
                last.isel({others[0]: at}), dim
            )
            for at, value in enumerate(result.labels(others[0]))
        }
        ranges = []
    else:
        lines = {
            Key("Median over the other keys" if others else "Modelled", output.colour): _summarised(last, dim)
        }
        ranges = [Key("Least to most", output.colour, fill=0.16)] * bool(others)
    if worded:
        lines = {
            key._replace(marker=mark): line
            for (key, line), mark in zip(lines.items(), "os^Dv<", strict=False)
        }
    draw = partial(_draw_response, output=output, dim=dim, label=label, lines=lines)
    return Panel(name, output.title, alt, draw, [*lines, *ranges, *output.keys], 2.8, output.colour)


def _draw_grid(axes: Axes, result: Shown, output: _Output, across: str, up: str) -> None:
    values = _summarised(output.last, up, across)[1]
    edges = (np.arange(size + 1.0) - 0.5 for size in values.shape[::-1])
    mesh = marks.heat_map(axes, next(edges), next(edges), values, output.colour, "At the last census (fish)")
    for axis, dim, most in ((axes.xaxis, across, 4), (axes.yaxis, up, 8)):
        _label_places(axis, result.labels(dim), most, 9)
        axis.set_label_text(_axis_label(result, dim))
    met = np.pad(values >= output.goal.number, 1)
    border = [
        *([(x - 0.5, y - 1.5), (x - 0.5, y - 0.5)] for y, x in np.argwhere(met[:, 1:] != met[:, :-1])),
        *([(x - 1.5, y - 0.5), (x - 0.5, y - 0.5)] for y, x in np.argwhere(met[1:] != met[:-1])),
    ]
    for colour, width in (("white", 3.5), (INK, 1.5)):
        axes.add_collection(
            LineCollection(
                border, colors=colour, linewidths=width, clip_on=False, capstyle="projecting", zorder=3
            ),
            autolim=False,
        )
    if len(values) <= 2 * _MOST_CELL_LABELS and all(
        len(fish(v)) * values.shape[1] <= 30 for v in values.flat if v >= 0
    ):
        for row, column in product(*map(range, values.shape)):
            value = values[row, column]
            dark = np.dot(mesh.to_rgba(np.array([value]))[0, :3], (0.3, 0.59, 0.11)) < 0.5 and np.isfinite(
                value
            )
            words = fish(value) if np.isfinite(value) else "\u2013"
            axes.text(column, row, words, ha="center", va="center", size=8, color="white" if dark else INK)


def _draw_courses(axes: Axes, output: _Output) -> None:
    years = output.census["year"].to_numpy()
    members = output.census.transpose(..., "year").to_numpy().reshape(-1, len(years))
    members = members[np.linspace(0, len(members) - 1, min(len(members), _MOST_COURSES)).round().astype(int)]
    opacity = float(np.clip(8 / len(members), 0.15, 0.7))
    marks.line(axes, years, members.T, Key("", output.colour), linewidth=1, alpha=opacity)
    marks.year_axis(axes)
    output.finish(axes, "At the yearly census (fish)")


def sweep_charts(result: Shown) -> Iterator[Chart]:
    outputs, every = list(_outputs(result)), json.loads(result.data.attrs["sweep_dims"])
    dims = [dim for dim in every if result.data.sizes[dim] > 1] or every[:1]
    yield Chart(
        "response",
        "The response to each key",
        "Modelled fish at each member's last census, river-wide. A member that failed leaves a gap.",
        [_response_panel(result, output, dim) for dim in dims for output in outputs],
    )
    grids = [
        Panel(
            f"{output.goal.name}:{across}:{up}",
            output.title,
            f"A heat map of {output.title.lower()} over {across} and {up}: {output.span}.",
            partial(_draw_grid, result=result, output=output, across=across, up=up),
            [Key("Around the cells that meet the goal", INK)] * len(output.keys),
            3.3,
            output.colour,
        )
        for across, up in islice(combinations(dims, 2), _MOST_PAIRS)
        for output in outputs
    ]
    caption = "Modelled fish at the last census. The cells are the values tried, in the order given and evenly spaced."
    caption += " Each is the median over the other keys." * (len(dims) > 2)
    yield Chart("heat-map", "Two keys at a time", caption, grids)
    courses = [
        Panel(
            output.goal.name,
            output.title,
            f"{output.title} by year, with a line for each member: {output.span}.",
            partial(_draw_courses, output=output),
            [Key("One member"), *output.keys],
            colour=output.colour,
        )
        for output in outputs
    ]
    count = result.data["failed"].size
    shown = (
        "every member"
        if count <= _MOST_COURSES
        else f"{_MOST_COURSES} of the {count:,} members, taken evenly"
    )
    yield Chart("members", "The members through time", f"Modelled fish, river-wide, in {shown}.", courses)
