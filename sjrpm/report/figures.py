"""Which charts a set of results has, and any one panel on a caller's axes."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from sjrpm.errors import InputError, suggest
from sjrpm.files.options import FILE_DECIDES, ReadOptions
from sjrpm.report.charts.chart import Chart, Panel, draw_panel
from sjrpm.report.charts.course import adults_chart, goal_chart
from sjrpm.report.charts.marks import end_of_past
from sjrpm.report.kinds import Results, presenters
from sjrpm.report.observations import FieldEstimate, read_estimates
from sjrpm.report.presenter import Presenter
from sjrpm.report.several import courses_among
from sjrpm.report.shown import File
from sjrpm.report.style import style


def joint_charts(results: Sequence[Presenter], estimates: Sequence[FieldEstimate]) -> list[Chart]:
    """Those that set the results side by side."""
    courses = courses_among(results)
    points = [*estimates, *(each for course in courses for each in course.own_estimates())]
    charts = [goal_chart(courses, points)] + ([adults_chart(courses, points)] if len(courses) > 1 else [])
    return [_dated(chart, courses) for chart in charts if chart.panels]


def own_charts(result: Presenter, estimates: Sequence[FieldEstimate]) -> list[Chart]:
    return [_dated(chart, [result]) for chart in result.charts(estimates) if chart.panels]


def _dated(chart: Chart, results: Sequence[Presenter]) -> Chart:
    """With the end of the recorded past marked, if the results agree on it."""
    first, *others = {result.future_from for result in results}
    if first is None or others:
        return chart

    def draw(axes: Axes, panel: Panel) -> None:
        panel.draw(axes)
        end_of_past(axes, first)

    return chart._replace(panels=[each._replace(draw=partial(draw, panel=each)) for each in chart.panels])


def named_charts(results: Sequence[Presenter], estimates: Sequence[FieldEstimate]) -> dict[str, Chart]:
    """What can be drawn singly: all of one result's charts, or those that compare several."""
    if len(results) > 1 and (apart := [result for result in results if result not in courses_among(results)]):
        raise InputError(
            f"'{apart[0].label}' is a {apart[0].kind} study, which shares no figure. Plot it alone."
        )
    own = own_charts(results[0], estimates) if len(results) == 1 else []
    charts = [*joint_charts(results, estimates), *own]
    return {chart.name: chart for chart in charts}


def chosen_chart(charts: dict[str, Chart], figure: str | None, panel: str | None) -> Chart:
    """The first unless one is named, and with all its panels unless one is named."""
    if not charts:
        raise InputError("This result has nothing to draw. Its page says why.")
    if figure is not None and figure not in charts:
        raise InputError(f"There is no figure '{figure}' of what was given. {suggest(figure, charts)}")
    chart = charts[figure or next(iter(charts))]
    panels = {each.name: each for each in chart.panels}
    if panel is not None and panel not in panels:
        raise InputError(f"The figure '{chart.name}' has no panel '{panel}'. {suggest(panel, panels)}")
    return chart._replace(panels=[panels[panel]]) if panel else chart


def estimates_in(
    path: File | None, results: Sequence[Presenter], options: ReadOptions = FILE_DECIDES
) -> list[FieldEstimate]:
    return [] if path is None else read_estimates(Path(path), options, courses_among(results))


def list_figures(results: Results) -> dict[str, list[str]]:
    """The names of the figures that `plot` can draw of these results, each with the names of its panels."""
    charts = named_charts(presenters(results), [])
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
    shown = presenters(results)
    chosen = chosen_chart(named_charts(shown, estimates_in(observations, shown)), figure, panel).panels[0]
    with style():
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=(6, chosen.height + 1.2), layout="constrained")
        draw_panel(ax, chosen, ax.bbox.width / ax.figure.dpi + 1)
    return ax
