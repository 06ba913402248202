"""The tables of a page, as text."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from sjrpm.report.answer import final_chance, first_met
from sjrpm.report.fit_rows import fit_rows
from sjrpm.report.shown import Shown
from sjrpm.results.risk import percent
from sjrpm.results.study_tables import study_tables
from sjrpm.wording import capital, fish, is_year, listed, number

_MOST_OPEN_ROWS = 30
_MOST_ROWS = 1000
_PLURALS = {"adult": "Adults", "juvenile": "Juveniles", "age0": "Age-0 fish"}
# The studies' columns, for a reader who has no manual.
_HEADINGS = {
    "q05": "5% quantile",
    "q95": "95% quantile",
    "difference_q05": "Difference, 5% quantile",
    "difference_q95": "Difference, 95% quantile",
    "lower_95": "Lower 95% limit",
    "upper_95": "Upper 95% limit",
    "age0": "Age 0",
    "met": "Goal met",
    "met_by": "Met by then",
    "held_5_by": "Met five years running by then",
    "below": "Too few",
    "below_by": "Too few by then",
    "lasts": "Population lasts",
    "check_chance": "Chance on fresh draws",
    "check_low": "Lower 95% limit",
    "check_high": "Upper 95% limit",
    "table_9": "Eaten, in the report",
    "mu_star": "\u03bc*",
    "mu_star_conf": "\u03bc*, \u00b195%",
    "mu": "\u03bc",
    "sigma": "\u03c3",
    "S1_conf": "S1, \u00b195%",
    "ST_conf": "ST, \u00b195%",
}
SHARES = {
    "met",
    "met_by",
    "held_5_by",
    "below",
    "below_by",
    "lasts",
    "check_chance",
    "check_low",
    "check_high",
}


class PageTable(NamedTuple):
    """`numeric` lists the columns that are set to the right."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    note: str = ""
    folded: bool = False


def _cell(value: Any, name: str = "") -> str:
    if isinstance(value, list):
        return ", ".join(_cell(item, name) for item in value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "\u2013"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if name in SHARES:
        return percent(value)
    return f"{value:.0f}" if is_year(name) else number(value)


def heading(name: str) -> str:
    return _HEADINGS.get(name) or (name if "." in name else capital(name.replace("_", " ")))


def _from_frame(title: str, frame: pd.DataFrame, folded: bool) -> PageTable:
    names = [str(name) for name in frame.columns]
    head = list(map(heading, names))
    rows = [list(map(_cell, row, names)) for row in frame.head(_MOST_ROWS).itertuples(index=False)]
    numeric = [at for at, kind in enumerate(frame.dtypes) if kind.kind in "fi" and at]
    note = f"The first {_MOST_ROWS:,} of {len(frame):,} rows." * (len(frame) > _MOST_ROWS)
    return PageTable(title, head, rows, numeric, note, folded or len(rows) > _MOST_OPEN_ROWS)


def _census(result: Shown, stage: str) -> PageTable:
    species = [name for name in result.labels("species") if stage in result.stages(name)]
    columns = [map(fish, result.spread(name, stage)[2]) for name in species]
    rows = list(zip(map(str, result.labels("year")), *columns, strict=True))
    what = "The median of modelled" if result.kind == "ensemble" else "Modelled"
    note = f"{what} fish in week {result.scenario['run']['census_week']}, river-wide and rounded down."
    head = ["Year", *(capital(result.names[name]) for name in species)]
    folded = stage != "adult" or len(rows) > _MOST_OPEN_ROWS
    return PageTable(f"{_PLURALS[stage]} at the yearly census", head, rows, range(1, len(head)), note, folded)


def _fit_tables(result: Shown) -> dict[str, pd.DataFrame]:
    """A calibration's, by title."""
    columns = ["prior", "estimate", "standard_error", "identified"]
    fitted = result.data[columns].to_dataframe()[columns].reset_index().rename(columns={"prior": "before"})
    fitted["identified"] = fitted["identified"].map({0: "no", 1: "yes"})
    fitted["lower_95"], fitted["upper_95"] = result.fitted_limits
    rows = fit_rows(result).rename(columns={"observed_se": "standard_error", "low": "q05", "high": "q95"})
    rows["used"] = rows["held_back"].map({0: "fitted", 1: "held back"})
    shown = [
        "what",
        "when",
        "unit",
        "observed",
        "standard_error",
        "modelled",
        "q05",
        "q95",
        "residual",
        "used",
    ]
    return {"The estimates": fitted, "The observations and the model": rows[shown].dropna(axis=1, how="all")}


def summary_tables(result: Shown) -> dict[str, pd.DataFrame]:
    """By title. A single run has none."""
    if result.kind == "run":
        return {}
    return _fit_tables(result) if result.kind == "calibration" else study_tables(result.data)


def result_tables(result: Shown) -> Iterator[PageTable]:
    for at, (title, frame) in enumerate(summary_tables(result).items()):
        yield _from_frame(title, frame, at > 0)
    if result.has_course:
        yield from (table for stage in _PLURALS if (table := _census(result, stage)).numeric)


def goal_table(results: Sequence[Shown]) -> PageTable:
    rows = []
    for result in results:
        for goal in result.goals if result.has_course else ():
            chance, final = final_chance(result, goal), result.spread(goal.species, goal.stage)[2, -1]
            met = percent(chance) if result.kind == "ensemble" else "yes" if chance else "no"
            ending = f"{fish(final)} in {result.labels('year')[-1]}"
            rows.append(
                [goal.label, result.label, str(first_met(result, goal) or "not by the end"), ending, met]
            )
    goals = [row[0] for row in rows]
    note = (
        "For a risk run: the year by which half of the simulations have met it, leaving out any recorded "
        "past, and then the median and the chance."
    )
    head = ["Goal", "Scenario", "First met", "Fish at the end", "Met at the end"]
    banded = any(result.kind == "ensemble" for result in results)
    return PageTable(
        "The goals", head, sorted(rows, key=lambda row: goals.index(row[0])), (2, 3, 4), note * banded
    )


def flat(tree: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = {str(at): row for at, row in enumerate(value)}
        if isinstance(value, dict):
            yield from flat(value, f"{above}{name}.")
        elif value != []:
            yield above + name, "by length" if value is None else value  # Only a reach's share can be None.


def settings_of(result: Shown) -> dict[str, Any]:
    attributes = result.data.attrs
    scenario = {
        name: value for name, value in result.scenario.items() if name not in ("title", "description")
    }
    return {
        "Kind of result": result.kind,
        "Parameter set": attributes["parameter_set"],
        "Forcing": attributes["forcing"],
        "Forcing file (SHA-256)": json.loads(attributes["input_hashes"])["forcing"][:12],
        "Version of sjrpm": attributes["sjrpm_version"],
    } | dict(flat(scenario))


def difference_table(results: Sequence[Shown]) -> PageTable:
    settings = [settings_of(result) for result in results]
    for kind in {result.kind for result in results}:
        alike = [(r, own) for r, own in zip(results, settings, strict=True) if r.kind == kind]
        for result, own in alike if len(alike) > 1 else ():
            own |= {
                f"--{flag}": value
                for flag, value in json.loads(result.data.attrs.get("options", "{}")).items()
            }
    units = {row["key"]: row["unit"] for result in results for row in result.parameters if row["unit"] != "1"}
    rows = []
    for key in dict.fromkeys(key for own in settings for key in own):
        values = [own.get(key) for own in settings]
        if any(value != values[0] for value in values):
            cells = [_cell(value, key) for value in values]
            exact = cells if len(set(cells)) > 1 else map(str, values)
            rows.append([f"{key} ({units[key]})" if key in units else key, *exact])
    note = (
        "A dash means that the scenario has no such setting."
        if rows
        else "Nothing: their settings are the same."
    )
    head = ["Setting", *(result.label for result in results)]
    return PageTable("What differs between them", head, rows, (), note, len(rows) > _MOST_OPEN_ROWS)


def provenance_sentence(result: Shown) -> str:
    counts = Counter(row["provenance"] for row in result.parameters)
    kinds = ("published", "derived from published values", "fitted", "assumed")
    parts = listed(f"{counts[kind.split()[0]]:,} {kind}" for kind in kinds)
    return f"The scenario has {len(result.parameters):,} parameters: {parts}."


def parameter_tables(result: Shown) -> Iterator[PageTable]:
    for provenance, extra, column in (
        ("fitted", "se", "Standard error"),
        ("assumed", "range", "Plausible range"),
    ):
        rows = [
            [
                row["key"],
                _cell(row["value"]),
                _cell(row[extra]).replace(", ", " to "),
                row["unit"],
                row["source"],
            ]
            for row in result.parameters
            if row["provenance"] == provenance
        ]
        if rows:
            head = ["Key", "Value", column, "Unit", "Source"]
            yield PageTable(f"{capital(provenance)} parameters", head, rows, (1, 2), folded=True)
