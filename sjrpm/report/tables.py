"""Tables as a page and a workbook take them, and how their cells are spelled."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sjrpm.notices.words.keys import value_in_words
from sjrpm.results.goals import CRITERIA
from sjrpm.results.risk import Floats
from sjrpm.wording import capital, percent, roughly

DASH = "\u2013"
MOST_OPEN_ROWS = 30
_MOST_ROWS = 1000
# The studies' columns, for a reader who has no manual.
_HEADINGS = {
    "q05": "5% quantile",
    "q95": "95% quantile",
    "difference_q05": "Difference, 5% quantile",
    "difference_q95": "Difference, 95% quantile",
    "lower_95": "Lower 95% limit",
    "upper_95": "Upper 95% limit",
    "age0": "Age 0",
    "met": "Number met",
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
    *(f"{name}_met" for name in CRITERIA),
}


class PageTable(NamedTuple):
    """`numeric` lists the columns that are set to the right."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    note: str = ""
    folded: bool = False


class Sheet(NamedTuple):
    name: str
    title: str
    frame: pd.DataFrame


def cell(value: Any, name: str = "") -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return DASH
    return percent(value) if name in SHARES else value_in_words(name, value)


def heading(name: str) -> str:
    return _HEADINGS.get(name) or (name if "." in name else capital(name.replace("_", " ")))


def from_frame(title: str, frame: pd.DataFrame, folded: bool) -> PageTable:
    names = [str(name) for name in frame.columns]
    rows = [list(map(cell, row, names)) for row in frame.head(_MOST_ROWS).itertuples(index=False)]
    numeric = [at for at, kind in enumerate(frame.dtypes) if kind.kind in "fi" and at]
    note = f"The first {_MOST_ROWS:,} of {len(frame):,} rows." if len(frame) > _MOST_ROWS else ""
    return PageTable(
        title, list(map(heading, names)), rows, numeric, note, folded or len(rows) > MOST_OPEN_ROWS
    )


def figures_table(
    title: str, head: Sequence[str], rows: Sequence[Sequence[str]], note: str = "", most: int | None = None
) -> PageTable:
    """One whose every column but the first is set to the right. It says so if it is cut to `most` rows."""
    if most and len(rows) > most:
        note += f" These are the first {most} of {len(rows):,}."
    return PageTable(title, head, rows[:most], range(1, len(head)), note)


def evenly_spaced(frame: pd.DataFrame, most: int) -> pd.DataFrame:
    """With its first and its last row."""
    return frame.iloc[np.linspace(0, len(frame) - 1, min(most, len(frame))).round().astype(int)]


def ranged(spread: Floats, sign: bool = False) -> str:
    """Five quantiles as the median and the 90% range."""
    low, _, median, _, high = (
        f"+{roughly(each)}" if sign and each >= 1 else roughly(each) for each in spread
    )
    return (median if low == high else f"{median} ({low} to {high})").replace("-", "\u2212")


def about_chances(simulations: int) -> str:
    return f"Fish are medians, with 90% ranges. {what_a_chance_is(simulations)}"


def what_a_chance_is(simulations: int) -> str:
    return f"A chance is a share of {simulations:,} simulations" + (
        "." if simulations >= 100 else ", so 0% does not mean impossible."
    )
