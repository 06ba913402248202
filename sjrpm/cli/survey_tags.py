"""`sjrpm survey survival`, and the options of every command that reads tagged fish."""

import sys
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sjrpm.cli.output import show_table
from sjrpm.cli.survey_command import Shown, choice
from sjrpm.errors import InputError, suggest, warn

if TYPE_CHECKING:
    import pandas as pd

    from sjrpm.surveys.tables.common import SurveyFile
    from sjrpm.surveys.tables.tagged import Tagged

SpeciesName = Annotated[
    str | None,
    typer.Option("--species", metavar="NAME", help="The species to take from a tag file, or that it holds."),
]
StageName = Annotated[
    str | None,
    typer.Option(
        "--stage", metavar="NAME", help="For calibrate, what the tagged fish are: adult, age2+ and so on."
    ),
]
Start = Annotated[
    int | None,
    typer.Option(
        "--start", metavar="YEAR", min=1800, max=2299, help="The year in which undated histories start."
    ),
]
InpColumns = Annotated[
    str | None,
    typer.Option(
        "--inp-columns",
        metavar="NAMES",
        help="What follows each history in an .inp file, as in male,female,length,skip.",
    ),
]
_VARIES = (
    "constant (the default), year, group, first-year or length, joined by + or *. Repeat it to compare, or "
    "give auto for the best that suits each species."
)
_FIXED = ["parameter", "estimate", "se", "lower", "upper"]


def survival(
    source: "SurveyFile",
    survival: Annotated[
        list[str] | None, typer.Option(metavar="MODEL", help=f"What survival varies with: {_VARIES}")
    ] = None,
    capture: Annotated[
        list[str] | None, typer.Option(metavar="MODEL", help="The same, for the chance of capture.")
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column that gives each fish's group.")
    ] = None,
    releases: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A second tag file, in which each row is a stocking.")
    ] = None,
    releases_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet that lists the stockings.")
    ] = None,
    intervals: Annotated[
        str | None,
        typer.Option(metavar="YEARS", help="The years between undated occasions, as in 0.25,0.75."),
    ] = None,
    c_hat: Annotated[
        float, typer.Option(metavar="NUMBER", help="Multiply variances by this, and rank models by QAICc.")
    ] = 1.0,
    table: Annotated[
        str, typer.Option(metavar="NAME", help="What --csv prints: rates, abundance or models.")
    ] = "rates",
    species: SpeciesName = None,
    stage: StageName = None,
    start: Start = None,
    inp_columns: InpColumns = None,
) -> Shown:
    """Survival and abundance from tagged fish, by the Cormack-Jolly-Seber model.

    Columns: tag and date, with any of species, event and length_mm; or ch and freq; or a column of 0 and 1
    for each year. MARK's .inp file is read too. -o writes the table that calibrate --observations reads.
    """
    from sjrpm.config.bundled_species import species_id
    from sjrpm.surveys.cjs.formula import Formula
    from sjrpm.surveys.estimate import join_flags
    from sjrpm.surveys.tables.occasions import parse_intervals
    from sjrpm.surveys.tables.survival import survival_tables
    from sjrpm.surveys.tables.tagged import read_tagged
    from sjrpm.surveys.tables.traits import TagOptions

    wanted = choice("table", table, Literal["rates", "abundance", "models"])
    asked = [texts or ["constant"] for texts in (survival, capture)]
    formulas = [[] if texts == ["auto"] else list(map(Formula.parse, texts)) for texts in asked]
    if group and not any(formula.has("group") for each in formulas for formula in each):
        warn("--group alone parts only the check of fit. To estimate by group, add --survival group.")
    lengths = any(formula.has("length") for each in formulas for formula in each) if formulas[0] else None
    between = parse_intervals(intervals or "", "--intervals")
    options = TagOptions(
        species_id, species, group, start, inp_columns, releases, lengths, between, releases_sheet
    )
    tagged = read_tagged(source, options)
    estimates, models, _ = survival_tables(
        tagged, formulas[0], formulas[1], _stages(stage, tagged.fish), c_hat
    )
    counts = estimates["parameter"] == "abundance"
    tables = {
        "models": _trimmed(models, list(models.columns.drop(["species", "flag"]))),
        "rates": _rates(estimates[~counts]),
        "abundance": _trimmed(estimates[counts], _FIXED, ["year", "occasion"]),
    }

    def show(csv: bool, output: Path | None) -> None:
        if csv:
            show_table(tables[wanted], csv=True)
        else:
            _print(tables)
            if wanted != "rates":
                warn("Without --csv, there is no effect from --table.")
        doubts = _warn_of_doubts(models)
        if output:
            flags = zip(
                estimates["flag"], estimates["species"].fillna("").map(doubts).fillna(""), strict=True
            )
            whole = estimates.assign(flag=list(map(join_flags, flags)))
            show_table(whole.dropna(axis="columns", how="all"), csv=False, output=output)
            _say_what_calibrate_lacks(estimates, stage, tagged)
        elif stage:
            warn("Without --output, there is no effect from --stage.")

    return show


def _stages(text: str | None, species: Collection[str]) -> dict[str, str]:
    """From "adult", or "razorback=age3+,pikeminnow=age2+"."""
    from sjrpm.config.bundled_species import species_id

    parts = [part.rpartition("=") for part in text.split(",")] if text else []
    stages = {species_id(name.strip()) if name else "": stage.strip() for name, _, stage in parts}
    for name in stages.keys() - {"", *species}:
        raise InputError(f"--stage names '{name}', which is not among the fish. {suggest(name, species)}")
    return stages


def _rates(rates: "pd.DataFrame") -> "pd.DataFrame":
    """With only the labels that tell rows of one parameter apart."""
    unit = "year" if "year" in rates else "occasion"
    rates = rates.assign(**{unit: rates[unit].where(rates[f"last_{unit}"].isna())})
    alike = rates.groupby(["species", "parameter"], dropna=False)
    labels = rates.columns.intersection(["year", "occasion", "group", "length_mm"])
    return _trimmed(rates, _FIXED, [name for name in labels if alike[name].nunique().max() > 1])


def _warn_of_doubts(models: "pd.DataFrame") -> dict[str, str]:
    """Returns the flag of each species' best model."""
    from sjrpm.surveys.tables.survival import POOR_FIT

    best = models.fillna({"species": ""}).drop_duplicates("species").set_index("species")
    for species, model in best[best["flag"] != ""].iterrows():
        advice = (
            f" The check of fit gives p = {model['p_value']:.2g}, so estimates may be biased and their SEs "
            "too small. Let the rates vary, as with --survival auto --capture auto. "
            f"If no model fits, add --c-hat {model['c_hat']:.2f}."
        )
        warn(f"For {species or 'these fish'}, {model['flag']}.{advice if POOR_FIT in model['flag'] else ''}")
    return dict(zip(best.index, best["flag"], strict=True))


def _trimmed(frame: "pd.DataFrame", kept: list[str], labels: list[str] | None = None) -> "pd.DataFrame":
    """With the species only where there are several, and flags only where there are any."""
    several, flags = frame["species"].nunique() > 1, (frame["flag"] != "").any()
    own = [name for name in labels or [] if name in frame]
    return frame[[*kept, *(["species"] if several else []), *own, *(["flag"] if flags else [])]]


def _print(tables: "dict[str, pd.DataFrame]") -> None:
    titles = {
        "models": "Models, the best first, each with its check of fit",
        "rates": "Fitted rates of the best model, with 95% limits. A fish that leaves counts as dead",
        "abundance": "Abundance: the fish caught, divided by the fitted chance of capture",
    }
    for name, frame in tables.items():
        if name != "models":
            print()
        labels = frame.columns.intersection(
            ["species", "parameter", "year", "occasion", "group", "length_mm"]
        )
        shown = frame[[*labels, *frame.columns.drop(labels)]]
        show_table(
            shown.drop(columns=["parameter"] if name == "abundance" else []), csv=False, title=titles[name]
        )


def _say_what_calibrate_lacks(estimates: "pd.DataFrame", stage: str | None, tagged: "Tagged") -> None:
    from sjrpm.config.bundled_species import bundled_stage

    sizes = {name: bundled_stage(name, *small) for name, small in tagged.smallest.items()}
    younger = [f"{name}={found}" for name, found in sizes.items() if found not in (None, "adult")]
    needs = {"--species": estimates["species"].isna().any(), "--start": "year" not in estimates}
    if lacking := [option for option, is_needed in needs.items() if is_needed]:
        print(f"To use this table in calibrate, add {' and '.join(lacking)}.", file=sys.stderr)
    elif younger and not stage:
        warn(
            "The table calls the tagged fish adults, but many are too short for that. By their lengths, add "
            f"--stage {','.join(younger)}."
        )
    elif not stage:
        print(
            "The table calls the tagged fish adults. If they are not, say so with --stage.", file=sys.stderr
        )
