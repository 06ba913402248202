"""The `sjrpm survey` commands that estimate fish from passes and marks."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sjrpm.cli.survey_command import MOST_PANELS, By, FigurePath, choice, draw
from sjrpm.cli.survey_tags import InpColumns, SpeciesName, StageName

if TYPE_CHECKING:
    import pandas as pd

    from sjrpm.surveys.tables.common import SurveyFile


def removal(
    source: "SurveyFile",
    method: Annotated[str, typer.Option(metavar="NAME", help="burnham, zippin or carle-strub.")] = "burnham",
    limits: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="symmetric, as in the San Juan report, or profile, which keep their 95% better.",
        ),
    ] = "symmetric",
    by: By = None,
    figure: FigurePath = None,
) -> "pd.DataFrame":
    """Abundance from removal passes.

    Columns: pass1, pass2, ... Leave the last passes empty where they were not made. Or a row for each pass,
    with pass and count; or a row for each fish, with pass.
    """
    from sjrpm.surveys.depletion import RemovalLimits, RemovalMethod
    from sjrpm.surveys.tables.passes import removal_table

    found = removal_table(
        source, choice("method", method, RemovalMethod), choice("limits", limits, RemovalLimits), by or []
    )
    if figure:
        from sjrpm.report.charts.surveys import plot_depletion

        draw(figure, found.panels, lambda axes, series: plot_depletion(axes, *series))
    return found.frame


def single_pass(
    source: "SurveyFile",
    calibration: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Fit the priors to a table of present, catch and area_m2."),
    ] = None,
    level: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of the posterior within the limits.")
    ] = 0.95,
    figure: FigurePath = None,
) -> "pd.DataFrame":
    """Abundance from one pass and priors.

    Columns: catch, area_m2.
    """
    from sjrpm.surveys.tables.passes import calibrated_priors, describe, single_pass_table

    priors = None
    if calibration:
        priors = calibrated_priors(
            source._replace(path=calibration, options=source.options.for_another_file())
        )
        print(f"Fitted priors: {describe(priors)}.", file=sys.stderr)
    found = single_pass_table(source, priors, level, MOST_PANELS + 1)
    if figure:
        from sjrpm.report.charts.surveys import plot_posterior

        draw(figure, found.panels, plot_posterior)
    return found.frame


def mark_recapture(
    source: "SurveyFile",
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="chapman (the default), bailey or petersen; for a series of samples, schnabel, "
            "schnabel-unadjusted or schumacher-eschmeyer.",
        ),
    ] = None,
    limits: Annotated[str, typer.Option(metavar="NAME", help="auto, binomial, poisson or normal.")] = "auto",
    by: By = None,
    species: SpeciesName = None,
    stage: StageName = None,
    inp_columns: InpColumns = None,
) -> "pd.DataFrame":
    """Abundance of a closed population from marked fish.

    Columns: marked, caught, recaptured. In a series, a row is a sample and marked counts the marks at large
    before it; or give new_marks, those added in it. Any file that `survey survival` reads will also do.
    """
    from sjrpm.config.bundled_species import species_id
    from sjrpm.surveys.recapture import ManySampleMethod, RecaptureLimits, TwoSampleMethod
    from sjrpm.surveys.tables.closed import mark_recapture_table
    from sjrpm.surveys.tables.traits import TagOptions

    method = method and choice("method", method, TwoSampleMethod, ManySampleMethod)
    options = TagOptions(species_id, species, inp_columns=inp_columns, is_closed=True)
    return mark_recapture_table(
        source, method, choice("limits", limits, RecaptureLimits), by or [], options, stage
    )


def selectivity(source: "SurveyFile", by: By = None) -> "pd.DataFrame":
    """Test a mark-recapture study for selection by size or sex.

    A row is a fish. Columns: sample (marked, or in the second sample unmarked or recaptured), and length_mm,
    sex or both.
    """
    from sjrpm.surveys.tables.marks import selectivity_table

    return selectivity_table(source, by or [])


def consistency(source: "SurveyFile", by: By = None) -> "pd.DataFrame":
    """Test whether a mark-recapture study's strata may be pooled.

    Columns: marked_in, caught_in, count. Leave marked_in empty for unmarked fish, and caught_in for those not
    caught again.
    """
    from sjrpm.surveys.tables.marks import consistency_table

    return consistency_table(source, by or [])


def composition(source: "SurveyFile", by: By = None) -> "pd.DataFrame":
    """The share of each age or sex in a sample.

    A row is a class. Columns: count, and population if it is known. Without --by the table is one sample.
    """
    from sjrpm.surveys.tables.marks import composition_table

    return composition_table(source, by or [])


def expansion_factor(source: "SurveyFile", by: By = None) -> "pd.DataFrame":
    """Fish for each one seen, or for each redd.

    A row is a survey. Columns: known, counted, and known_se where there is only one survey.
    """
    from sjrpm.surveys.tables.marks import expansion_factor_table

    return expansion_factor_table(source, by or [])
