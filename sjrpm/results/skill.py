"""A hindcast's forecasts as a table, and their scores."""

import numpy as np
import pandas as pd
import xarray as xr

from sjrpm.results.risk import quantile_columns

ADDED = 0.02  # of a series' mean. It is added before logarithms are taken, so that a count of 0 has one


def forecast_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each forecast. `error` is in logarithms."""
    names = {f"observed_{name}": name for name in ("series", "species", "stage", "year")}
    rows = result[[*names, "observed"]].to_dataframe().rename(columns=names)
    rows["added"] = (ADDED * rows.groupby("series")["observed"].transform("mean")).replace(0, 1)
    frame = (
        quantile_columns(result["forecast"]).to_dataframe(["observation", "ahead", "method"]).reset_index()
    )
    made = frame.groupby(["observation", "ahead"])["median"].transform("count") == result.sizes["method"]
    frame = frame[made].join(rows, on="observation")
    frame["error"] = np.log((frame["median"] + frame["added"]) / (frame["observed"] + frame["added"]))
    frame["held"] = frame["observed"].between(frame["q05"], frame["q95"])
    return frame.drop(columns=["observation", "added"]).reset_index(drop=True)


def scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    """By series and years ahead: each method's root mean square error, and what the model's range held."""
    by = ["series", "ahead"]
    squares = forecasts.assign(error=forecasts["error"] ** 2)
    errors = squares.pivot_table("error", by, "method", sort=False) ** 0.5
    held = forecasts[forecasts["method"] == "model"].groupby(by, sort=False)["held"].agg(["size", "sum"])
    return held.set_axis(["counts", "held"], axis=1).join(errors).reset_index()


def skill(forecasts: pd.DataFrame, rival: str) -> tuple[float, float]:
    """The model's error over the rival's, and the standard error of its logarithm.

    It is a geometric mean of the series, each weighted by its forecasts. The standard error is the
    jackknife's, with each year left out in turn.
    """

    def log_ratio(own: pd.DataFrame) -> float:
        table = scores(own)
        ratios = (table["model"] + 1e-9) / (table[rival] + 1e-9)
        return float(np.average(np.log(ratios), weights=table["counts"]))

    years = forecasts["year"].unique()
    if len(years) < 3:
        return float(np.exp(log_ratio(forecasts))), np.inf
    without = np.array([log_ratio(forecasts[forecasts["year"] != year]) for year in years])
    return float(np.exp(log_ratio(forecasts))), float(without.std() * np.sqrt(len(years) - 1))
