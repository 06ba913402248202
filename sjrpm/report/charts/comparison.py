"""Alternatives that met the same draws: their courses, and their differences from the base."""

from collections.abc import Iterator
from functools import partial

from matplotlib.axes import Axes

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import INK
from sjrpm.results.record import RecordedGoal
from sjrpm.wording import capital, fish

_BASE_BAND = marks.band_keys(False)[0]._replace(label="Middle 90% for the base")
_DIFFERENCE = [Key("Median", marker="o"), Key("Middle 90% of simulations")]


def _draw_courses(axes: Axes, result: Shown, goal: RecordedGoal, keys: list[Key]) -> None:
    spread, years = result.array("goal_quantile", goal=goal.name), result.array("year")
    for at, key in list(enumerate(keys))[1:]:
        marks.line(axes, years, spread[2, at], key, linewidth=1.5)
    marks.course(axes, years, spread[:, 0], keys[0], inner=False, linewidth=2)
    marks.census_axes(axes, goal.number)


def _draw_differences(axes: Axes, result: Shown, goal: RecordedGoal) -> None:
    low, _, median, _, high = result.array("difference_quantile", goal=goal.name)[:, 1:, -1]
    rows, colour = range(len(median)), result.colours[goal.species]
    axes.hlines(rows, low, high, colour, linewidth=1.5)
    axes.plot(median, rows, "o", color=colour)
    axes.plot([0] * len(rows), rows, "|", color=INK, markersize=8)
    marks.named_rows(axes, result.labels("scenario_title")[1:], "Difference from the base (fish)", above=True)


def comparison_charts(result: Shown) -> Iterator[Chart]:
    titles, year = result.labels("scenario_title"), result.last_year
    keys = [Key(titles[0], INK), *(marks.series_key(title, at) for at, title in enumerate(titles[1:]))]
    courses, differences = [], []
    for goal in result.goals:
        title, colour = capital(result.group(goal.species, goal.stage)), result.colours[goal.species]
        medians = result.array("goal_quantile", goal=goal.name)[2, :, -1]
        alt = f"{title} in {year}: " + "; ".join(
            f"{t}, {fish(n)}" for t, n in zip(titles, medians, strict=True)
        )
        draw = partial(_draw_courses, result=result, goal=goal, keys=keys)
        courses.append(Panel(goal.name, title, alt, draw, [*keys, _BASE_BAND, marks.GOAL], 2.6, colour))
        gains = partial(_draw_differences, result=result, goal=goal)
        height = marks.rows_height(len(titles), 0.32)
        differences.append(Panel(goal.name, title, alt, gains, _DIFFERENCE, height, colour))
    caption = "The median of modelled fish, river-wide. A line is hidden where it agrees with the base."
    yield Chart("goals", "Progress towards the recovery goals", caption, courses)
    caption = f"Modelled fish in {year}, less those of the base in the same simulation."
    yield Chart("differences", "What each alternative gains or loses", caption, differences)
