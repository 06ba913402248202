"""The tables that set out each kind of study, for the terminal and for a page."""

import json
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from sjrpm.results.comparison import comparison_tables
from sjrpm.results.goals import goal_census, goal_labels

Titled = Iterator[tuple[str, pd.DataFrame]]
Whole = Callable[[xr.DataArray], xr.DataArray]

_RISK_COLUMNS = {
    "goal_chance": "met",
    "goal_reached_chance": "met_by",
    "goal_held_chance": "held_5_by",
    "below_chance": "below",
    "ever_below_chance": "below_by",
}
_SHOWN_QUANTILES = {0.05: "q05", 0.5: "median", 0.95: "q95"}


def study_tables(result: xr.Dataset, exact: bool = False) -> dict[str, pd.DataFrame]:
    """By title. The first holds the study's answer.

    Unless `exact`, fish are rounded down, so that a count which misses a goal never prints as the goal.
    """
    makers = {
        "ensemble": _risk,
        "sweep": _sweep,
        "sensitivity": _sensitivity,
        "capacity": _capacity,
        "plan": _plan,
        "comparison": comparison_tables,
    }
    return dict(makers[result.attrs["kind"]](result, lambda fish: fish if exact else fish // 1))


def last_census(census: xr.DataArray) -> xr.DataArray:
    """In each member's own last year, which becomes the coordinate `year`."""
    reached = census.notnull() * xr.DataArray(np.arange(census.sizes["year"]), dims="year")
    return census.isel(year=reached.max("year"))


def _frame(result: xr.Dataset, columns: dict[str, str]) -> pd.DataFrame:
    """Those of the variables that the result has, renamed, with a row for each place in their dimensions."""
    present = [name for name in columns if name in result.variables]
    order = list(result[present[0]].dims)
    return result.reset_coords()[present].to_dataframe(order)[present].rename(columns=columns).reset_index()


def _quantile_columns(census: xr.DataArray) -> xr.Dataset:
    return xr.Dataset({name: census.sel(quantile=q, drop=True) for q, name in _SHOWN_QUANTILES.items()})


def _risk(result: xr.Dataset, whole: Whole) -> Titled:
    spread = {name: name for name in _SHOWN_QUANTILES.values()}
    census = whole(result["census_quantile"])
    if not goal_labels(result):
        yield "The river-wide census", _frame(_quantile_columns(census), spread)
        return
    counted = census.sel(species=result["goal_species"], stage=result["goal_stage"])
    columns = _quantile_columns(counted.reset_coords(drop=True).transpose("goal", "year", ...))
    goals = " and ".join(goal_labels(result).values())
    title = f"The census, and the chances of {goals}, and of fewer than {result['threshold'].item():,g}"
    if past := int(result["goal_reached_chance"].isnull().all("goal").sum()):
        title += f". Cumulative chances count from {int(result['year'][past])}"
    yield title, _frame(columns.assign(result[list(_RISK_COLUMNS)].data_vars), spread | _RISK_COLUMNS)
    if result["lasts_chance"].notnull().any():
        names = {"lasts_chance": "lasts", "lasts_goal_chance": "met", "later_trend": "yearly_change"}
        yield (
            f"Without stocking, in {int(result['followed_to'])}",
            _frame(result, {"last_stocked": "last_stocked", **names}),
        )


def _sweep(result: xr.Dataset, whole: Whole) -> Titled:
    dims = json.loads(result.attrs["sweep_dims"])
    if goal_labels(result):
        counts, each = goal_census(result), "goal"
    else:
        counts, each = result["census"].sel(stage="adult").sum("reach", skipna=False), "species"
    last = whole(last_census(counts).reset_coords(drop=True))
    columns = {name: last.sel({each: name}, drop=True) for name in last[each].to_numpy().tolist()}
    frame = xr.Dataset(columns).to_dataframe(dims).reset_index()
    yield f"{'Fish counted for each goal' if each == 'goal' else 'Adults'}, at the last census", frame


def _sensitivity(result: xr.Dataset, _: Whole) -> Titled:
    names = [str(name) for name, variable in result.data_vars.items() if variable.dims == ("parameter",)]
    columns = {name: name for name in (*names, "low", "high", "provenance")}
    yield f"{result.attrs['method'].title()} indices for {result.attrs['output']}", _frame(result, columns)


def _capacity(result: xr.Dataset, whole: Whole) -> Titled:
    state = ("supply", "prey", "condition", "behaviour")
    fish = ("capacity", "capacity_supply", "alone_adults", "alone_supply", "scan_adults", "budget_adults")
    shares = [name for name in map(str, result.data_vars) if name.endswith(("_prey", "_condition"))]
    result = result.assign({name: whole(result[name]) for name in fish})
    result = result.assign({name: whole(1000 * result[name]) / 1000 for name in shares})
    found = {"capacity": "adults", "limited_by": "limited_by"} | {f"capacity_{name}": name for name in state}
    yield "The most adult pikeminnow within the limits", _frame(result.drop_dims("supply"), found)
    alone = {"alone_adults": "adults", "alone_limit": "limited_by"} | {
        f"alone_{name}": name for name in state
    }
    yield "The same for fish supplied as adults, with no young to feed", _frame(result, alone)
    scanned = {
        f"scan_{name}": name for name in ("adults", *state[1:3], "juvenile_condition", "behaviour", "limit")
    }
    yield "The scan, river-wide", _frame(result.sel(scope="river", drop=True), scanned)
    supported = {
        f"adults_at_{use:.0%}": result["budget_adults"].sel(use=use, drop=True)
        for use in result["use"].to_numpy()
    }
    budget = {
        "budget_consumption": "eaten",
        "published_consumption": "table_9",
        "prey_biomass": "prey",
        "prey_production": "production",
        "budget_use": "use",
    }
    yield (
        "The report's static budget, recomputed, in kg/mile and kg/mile/year",
        _frame(result.assign(supported).drop_dims("use"), budget | {name: name for name in supported}),
    )


def _plan(result: xr.Dataset, _: Whole) -> Titled:
    names = ("number", "yearly_cost", "check_chance", "check_low", "check_high", "verdict")
    title = f"The least yearly stocking for {result.attrs['goal']} in {int(result['goal_year'])}"
    yield title, _frame(result, {name: name for name in names}).rename(columns={"yearly_cost": "cost"})
