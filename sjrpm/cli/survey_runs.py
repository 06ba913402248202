"""The `sjrpm survey` commands for spawning runs: redds, spawners and run timing."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from sjrpm.cli.survey_command import By, FigurePath, choice, draw
from sjrpm.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from sjrpm.surveys.tables.common import SurveyFile


def redds(
    source: "SurveyFile",
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Predict net error: two-observer or one-observer.")
    ] = None,
    total: Annotated[
        bool, typer.Option("--total", help="Sum each stream's reaches, with their correlation.")
    ] = False,
    figure: FigurePath = None,
) -> "pd.DataFrame":
    """True redds from repeated counts.

    A row is a survey, in order. Columns: reach, new_redds, and net_error with net_error_se or the covariates
    of --model. Optional: year, stream, date, visible_redds, index (yes, no or census), upstream, index_reach.
    """
    from sjrpm.surveys.observer_error import ObserverModel
    from sjrpm.surveys.tables.redds import redds_table

    found = redds_table(source, choice("model", model, ObserverModel) if model else None, total)
    if figure:
        from sjrpm.report.charts.surveys import plot_redd_curve

        draw(figure, found.panels, lambda axes, reach: plot_redd_curve(axes, *reach))
    return found.frame


def spawners(source: "SurveyFile") -> "pd.DataFrame":
    """Spawners, by origin, from redds.

    Columns: estimate and se of redds; fish_per_redd, or the males and females in a sample. Optional:
    fish_per_redd_se, hatchery_share, hatchery_share_se.
    """
    from sjrpm.surveys.tables.spawners import spawners_table

    return spawners_table(source)


def unsurveyed_share(source: "SurveyFile", by: By = None) -> "pd.DataFrame":
    """The share of a run in tributaries with no survey.

    A row is a tributary in a year when it was counted. Columns: tributary, spawners, and the basin's total.
    """
    from sjrpm.surveys.tables.spawners import unsurveyed_share_table

    return unsurveyed_share_table(source, by or [])


def recapture_rate(source: "SurveyFile", by: By = None) -> "pd.DataFrame":
    """The share of tagged fish to expect at a detector.

    A row is a year. Columns: tagged, detected.
    """
    from sjrpm.surveys.tables.marks import recapture_rate_table

    return recapture_rate_table(source, by or [])


def run_timing(
    source: "SurveyFile",
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A column of counts. Repeat it for several runs.")
    ] = None,
    by: By = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The day of the forecast; else the last."
        ),
    ] = None,
    expected: Annotated[
        float | None, typer.Option(metavar="FISH", help="The count expected over the whole run.")
    ] = None,
    first_month: Annotated[
        int, typer.Option(min=1, max=12, metavar="MONTH", help="The month in which a season starts.")
    ] = 1,
    dates: Annotated[
        bool, typer.Option("--dates", help="Give the dates of the percentiles, not the share passed.")
    ] = False,
    score_from: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Score the forecast on each year from this one.")
    ] = None,
    figure: FigurePath = None,
) -> "pd.DataFrame":
    """How much of a run has passed, and when the rest will.

    A row is a day, over three or more past years and this one. Columns: date, count. Optional: spill,
    tagged, and labels such as stream or species, which part the runs.
    """
    from sjrpm.surveys.tables.counts import read_runs
    from sjrpm.surveys.tables.run_forecasts import forecast_tables, score_table

    if score_from is not None and (as_of or dates or expected is not None):
        raise InputError("--score-from replays whole years. Leave out --as-of, --dates and --expected.")
    runs = read_runs(source, column or [], first_month, by or [])
    if score_from is not None:
        scores = score_table(runs, score_from)
        if figure:
            from sjrpm.report.charts.surveys import plot_run_score

            draw(figure, scores.panels, lambda axes, year: plot_run_score(axes, *year))
        return scores.frame
    shares, passage = forecast_tables(runs, as_of and as_of.date(), expected)
    if figure:
        from sjrpm.report.charts.surveys import plot_run_forecast

        draw(figure, shares.panels, lambda axes, outlook: plot_run_forecast(axes, *outlook))
    return passage if dates else shares.frame
