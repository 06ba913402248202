"""Which charts a set of results has, and any one panel on a caller's axes."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from sjrpm.errors import InputError, suggest
from sjrpm.files.options import FILE_DECIDES, ReadOptions
from sjrpm.report.capacity_charts import capacity_charts
from sjrpm.report.chart import Chart, Panel, draw_panel
from sjrpm.report.comparison_charts import comparison_charts
from sjrpm.report.course_charts import adults_chart, chance_chart, goal_chart, species_chart
from sjrpm.report.field_chart import field_chart
from sjrpm.report.fit_charts import fit_charts
from sjrpm.report.food_charts import budget_chart, death_chart, diet_chart, food_chart
from sjrpm.report.marks import end_of_past
from sjrpm.report.observations import FieldEstimate, fitted_estimates, read_estimates
from sjrpm.report.plan_charts import plan_charts
from sjrpm.report.river_charts import river_chart
from sjrpm.report.sensitivity_charts import sensitivity_charts
from sjrpm.report.shown import File, Results, Shown, shown_results
from sjrpm.report.structure_charts import age_chart, reach_chart
from sjrpm.report.style import style
from sjrpm.report.sweep_charts import sweep_charts

_STUDIES = {
    "calibration": fit_charts,
    "comparison": comparison_charts,
    "sweep": sweep_charts,
    "sensitivity": sensitivity_charts,
    "capacity": capacity_charts,
    "plan": plan_charts,
}


def joint_charts(results: Sequence[Shown], estimates: Sequence[FieldEstimate]) -> list[Chart]:
    """Those that set the results side by side."""
    courses = [result for result in results if result.has_course]
    points = [*estimates, *fitted_estimates(courses)]
    charts = [goal_chart(courses, points)] + ([adults_chart(courses, points)] if len(courses) > 1 else [])
    return [_dated(chart, courses) for chart in charts if chart.panels]


def own_charts(result: Shown, estimates: Sequence[FieldEstimate]) -> list[Chart]:
    return [_dated(chart, [result]) for chart in _own_charts(result, estimates) if chart.panels]


def _dated(chart: Chart, results: Sequence[Shown]) -> Chart:
    """With the end of the recorded past marked, if the results agree on it."""
    first, *others = {result.future_from for result in results}
    if first is None or others:
        return chart

    def draw(axes: Axes, panel: Panel) -> None:
        panel.draw(axes)
        end_of_past(axes, first)

    return chart._replace(panels=[each._replace(draw=partial(draw, panel=each)) for each in chart.panels])


def _own_charts(result: Shown, estimates: Sequence[FieldEstimate]) -> Iterator[Chart]:
    if result.kind in _STUDIES:
        yield from _STUDIES[result.kind](result)
    if result.kind == "ensemble":
        yield chance_chart(result)
    if result.has_course:
        yield species_chart(result, [*estimates, *fitted_estimates([result])])
        yield reach_chart(result)
    if result.has_course or result.kind == "comparison":
        yield field_chart(result, estimates)
    if result.kind == "run":
        yield from (
            make(result)
            for make in (age_chart, death_chart, diet_chart, budget_chart, food_chart, river_chart)
        )


def named_charts(results: Sequence[Shown], estimates: Sequence[FieldEstimate]) -> dict[str, Chart]:
    """What can be drawn singly: all of one result's charts, or those that compare several."""
    if len(results) > 1 and (apart := [result for result in results if not result.has_course]):
        raise InputError(
            f"'{apart[0].label}' is a {apart[0].kind} study, which shares no figure. Plot it alone."
        )
    own = own_charts(results[0], estimates) if len(results) == 1 else []
    charts = [*joint_charts(results, estimates), *own]
    return {chart.name: chart for chart in charts}


def chosen_chart(charts: dict[str, Chart], figure: str | None, panel: str | None) -> Chart:
    """The first unless one is named, and with all its panels unless one is named."""
    if figure is not None and figure not in charts:
        raise InputError(f"There is no figure '{figure}' of what was given. {suggest(figure, charts)}")
    chart = charts[figure or next(iter(charts))]
    panels = {each.name: each for each in chart.panels}
    if panel is not None and panel not in panels:
        raise InputError(f"The figure '{chart.name}' has no panel '{panel}'. {suggest(panel, panels)}")
    return chart._replace(panels=[panels[panel]]) if panel else chart


def estimates_in(
    path: File | None, results: Sequence[Shown], options: ReadOptions = FILE_DECIDES
) -> list[FieldEstimate]:
    return [] if path is None else read_estimates(Path(path), options, results)


def list_figures(results: Results) -> dict[str, list[str]]:
    """The names of the figures that `plot` can draw of these results, each with the names of its panels."""
    charts = named_charts(shown_results(results), [])
    return {name: [panel.name for panel in chart.panels] for name, chart in charts.items()}


def plot(
    results: Results,
    figure: str | None = None,
    panel: str | None = None,
    *,
    ax: Axes | None = None,
    observations: File | None = None,
) -> Axes:
    """Draw one panel of one figure on `ax`, or on new pyplot axes, and return the axes.

    `results` is a result or its file, or a list of them to compare. The figure and the panel are the first
    unless named. `observations` is a table of field estimates, as `calibrate` reads.
    """
    shown = shown_results(results)
    chosen = chosen_chart(named_charts(shown, estimates_in(observations, shown)), figure, panel).panels[0]
    with style():
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=(6, chosen.height + 1.2), layout="constrained")
        draw_panel(ax, chosen, ax.bbox.width / ax.figure.dpi + 1)
    return ax
