"""This model beside the published tables, and beside later estimates from the field."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from sjrpm.config.scenario import load_scenario
from sjrpm.files.bundled import bundled_folder
from sjrpm.results.census import census_of
from sjrpm.studies.calibration.targets import SMALLEST_SCALE
from sjrpm.studies.single import run

_AGE0 = "species.pikeminnow.mortality.age0"


class Comparison(NamedTuple):
    title: str
    scenario: str
    overrides: dict[str, float]
    fitted: tuple[str, ...] | None  # the series that a fit used; None is all of them
    note: str = ""


COMPARISONS = {
    "table13": Comparison("Table 13: the augmentation plan", "augmentation-plan", {}, None),
    "table12": Comparison(
        "Table 12: actual stocking to 2005",
        "actual-stocking",
        {},
        ("pikeminnow juvenile", "razorback juvenile"),
        "The numbers stocked were inferred from the fitted series. The unstocked species are nearly as in\n"
        "Table 13, so they are a weak test.",
    ),
    "table11-99": Comparison(
        "Table 11: age-0 pikeminnow mortality of 0.99",
        "augmentation-plan",
        {_AGE0: 0.99},
        (),
        "Table 11 came from another version of the 2006 model, so only its juvenile pikeminnow are a fair\n"
        "test. Its small loss of suckers to pikeminnow set the prior for food_web.outside_prey_share.",
    ),
    "table11-90": Comparison(
        "Table 11: age-0 pikeminnow mortality of 0.90",
        "augmentation-plan",
        {_AGE0: 0.9},
        (),
        "This is the same run as for Table 13, so it is a weak test.",
    ),
}


def _published(name: str) -> Path:
    return bundled_folder("scenarios") / "published" / f"{name}.csv"


def compare_with_published() -> pd.DataFrame:
    """`table, year, species, stage, published, modelled, error, role`, from fresh runs.

    The error is |modelled - published| / max(published, 50). Table "field" holds estimates from the river.
    """
    frames, results = [], {}
    for name, (_, scenario, overrides, fitted, _) in COMPARISONS.items():
        results[name] = run(load_scenario(scenario, overrides))
        frame = pd.read_csv(_published(name)).assign(table=name)
        series = frame["species"] + " " + frame["stage"]
        frame["role"] = ["fitted" if fitted is None or each in fitted else "predicted" for each in series]
        frames.append(_with_modelled(frame, results[name]))
    field = pd.read_csv(_published("field")).assign(table="field", role="predicted")
    table = pd.concat([*frames, _with_modelled(field, results["table12"])], ignore_index=True)
    table = table.rename(columns={"abundance": "published"})
    table["error"] = (table["modelled"] - table["published"]).abs() / table["published"].clip(SMALLEST_SCALE)
    return table[["table", "year", "species", "stage", "published", "modelled", "error", "role"]]


def _with_modelled(frame: pd.DataFrame, result: xr.Dataset) -> pd.DataFrame:
    @cache
    def by_year(species: str, stage: str) -> "pd.Series[float]":
        return census_of(result, species, stage).sum("reach").to_series()

    rows = frame[["species", "stage", "year"]].to_numpy()
    return frame.assign(modelled=[by_year(species, stage)[year] for species, stage, year in rows])


def side_by_side(comparison: pd.DataFrame) -> pd.DataFrame:
    """One table of the report, with a column for each year and two rows for each series."""
    rows = []
    for (species, stage), series in comparison.groupby(["species", "stage"], sort=False):
        verdict = f"  {series['role'].iloc[0]}, error {series['error'].mean():.1%}"
        for source, label in (("published", f"{species} {stage}"), ("modelled", verdict)):
            by_year = dict(zip(series["year"].astype(str), series[source].round(), strict=True))
            rows.append({"series": label, "source": source, **by_year})
    return pd.DataFrame(rows)


def beside_the_field(comparison: pd.DataFrame) -> pd.DataFrame:
    """The field estimates, this model's numbers, and the 2006 forecast of all fish aged 1 and up."""
    field = comparison[comparison["table"] == "field"]
    forecast = comparison[
        (comparison["table"] == "table12") & comparison["stage"].isin(["juvenile", "adult"])
    ]
    totals = forecast.groupby(["year", "species"])["published"].sum().rename("2006 forecast, age 1+")
    shown = field[["year", "species", "stage", "published", "modelled"]].rename(
        columns={"published": "field"}
    )
    shown = shown.assign(
        modelled=shown["modelled"].round(), ratio=(shown["modelled"] / shown["field"]).round(1)
    )
    sources = pd.read_csv(_published("field"))["source"].to_numpy()
    return shown.join(totals, on=["year", "species"]).assign(source=sources)
