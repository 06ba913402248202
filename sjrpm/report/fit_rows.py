"""The rows to which parameters were fitted, in one shape for results of every format."""

import json

import numpy as np
import pandas as pd

from sjrpm.config.tables.observations import ABUNDANCE, UNITS
from sjrpm.report.plain import fish_of
from sjrpm.report.shown import Shown
from sjrpm.results.grounds import field_counts
from sjrpm.wording import capital

_OF_RESOURCES = {"biomass": "g C/m\u00b2", "production": "g C/m\u00b2/year"}
_LABELS = ("year", "last_year", "week", "species", "stage", "reach", "quantity")


def fit_rows(result: Shown) -> pd.DataFrame:
    """A calibration's observations. `low` and `high` span 90% of its sample, and are NaN without one."""
    data = result.data
    names = {f"observed_{name}": name for name in _LABELS}
    names |= {name: name for name in ("observed", "observed_se", "modelled", "residual", "held_back")}
    rows = pd.DataFrame({short: result.array(name) for name, short in names.items() if name in data})
    absent = {"last_year": 0, "week": 0, "held_back": 0}
    rows = rows.assign(**{name: value for name, value in absent.items() if name not in rows})
    if "quantity" not in rows:
        rows["quantity"] = rows["stage"].where(rows["stage"].isin(_OF_RESOURCES), ABUNDANCE)
    for name, quantile in (("low", 0.05), ("high", 0.95)):
        rows[name] = result.array("modelled_quantile", quantile=quantile) if "sample" in data else np.nan
    rows["unit"] = rows["quantity"].map(UNITS | _OF_RESOURCES)
    rows["what"] = [
        f"{capital(quantity.replace('_', ' '))}: {fish_of(stage, result.names.get(name, name))}"
        + f", reach {reach}" * bool(reach)
        for quantity, stage, name, reach in rows[["quantity", "stage", "species", "reach"]].to_numpy()
    ]
    rows["when"] = [
        f"{year}-{last}" if last else str(year or "all years")
        for year, last in rows[["year", "last_year"]].to_numpy()
    ]
    return rows


def river_counts(result: Shown) -> pd.DataFrame:
    """The river-wide field estimates of one year that stand behind a result, or that its fit held back."""
    columns = ["year", "species", "stage", "observed", "observed_se", "modelled", "held_back"]
    if result.kind == "calibration":
        rows = fit_rows(result)
        whole = (rows["year"] > 0) & (rows["last_year"] == 0) & (rows["reach"] == 0)
        return rows[whole & (rows["quantity"] == ABUNDANCE)][columns]
    counts = field_counts(json.loads(result.data.attrs.get("fits", "[]")))
    fitted = [{"held_back": 0, "observed_se": row.get("se")} | row for row in counts]
    return pd.DataFrame(fitted, columns=columns)
