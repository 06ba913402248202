"""The observations that a fit or a hindcast holds, as one table for every format."""

import numpy as np
import pandas as pd

from sjrpm.config.observation import ABUNDANCE, ALL_FISH, UNITS
from sjrpm.report.shown import Z95, Shown
from sjrpm.wording import capital, fish_of

_OF_RESOURCES = {"biomass": "g C/m\u00b2", "production": "g C/m\u00b2/year"}
_LABELS = ("year", "last_year", "week", "species", "stage", "reach", "quantity", "origin", "series")
_ABSENT: dict[str, int | str] = {"last_year": 0, "week": 0, "held_back": 0, "origin": ALL_FISH, "series": ""}


def observed_rows(result: Shown) -> pd.DataFrame:
    """`q05` and `q95` span 90% of any sample. `what` tells each series from the others."""
    names = {f"observed_{name}": name for name in _LABELS}
    names |= {name: name for name in ("observed", "observed_se", "modelled", "residual", "held_back")}
    rows = pd.DataFrame({short: result.array(name) for name, short in names.items() if name in result.data})
    rows = rows.assign(**{name: value for name, value in _ABSENT.items() if name not in rows})
    if "quantity" not in rows:
        rows["quantity"] = rows["stage"].where(rows["stage"].isin(_OF_RESOURCES), ABUNDANCE)
    sampled = "modelled_quantile" in result.data
    for name, quantile in (("q05", 0.05), ("q95", 0.95)):
        rows[name] = result.array("modelled_quantile", quantile=quantile) if sampled else np.nan
    rows["unit"] = rows["quantity"].map(UNITS | _OF_RESOURCES | {"index": "index"})
    labels = rows[["quantity", "origin", "stage", "species", "reach"]].to_numpy()
    rows["what"] = [
        f"{capital(quantity.replace('_', ' '))}: {'' if origin == ALL_FISH else f'{origin} '}"
        f"{fish_of(stage, result.names.get(name, name))}{f', reach {reach}' if reach else ''}"
        for quantity, origin, stage, name, reach in labels
    ]
    alike = rows["series"].replace("", None).groupby(rows["what"]).transform("nunique") > 1
    surveys = rows["series"].str.extract(r"\[(.*)\]$", expand=False)
    rows["what"] = rows["what"].mask(alike & surveys.notna(), rows["what"] + " (" + surveys + ")")
    rows["when"] = [
        f"{year}-{last}" if last else str(year or "all years")
        for year, last in rows[["year", "last_year"]].to_numpy()
    ]
    return rows


def within_limits(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows["residual"].abs() <= Z95


def agreement(rows: pd.DataFrame) -> str:
    return f"the model is within the 95% limits of {within_limits(rows).sum()} of the {len(rows)} values."
