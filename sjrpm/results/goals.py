"""The fish that each recovery goal counts, and whether its criteria are met."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sjrpm.config.schema.management import Goal
from sjrpm.engine.records import COUNTED, LOST, WILD_RECRUITS, Floats
from sjrpm.results.described import described
from sjrpm.wording import fish_of

CRITERIA = ("number", "trend", "recruits", "whole")
TERMS = {  # in the order of the kernel's GOAL_TERMS
    "goal_count": "the goal's census, river-wide",
    "goal_wild": "those of them that hatched in the river",
    "goal_recruits": "wild fish of the age before theirs",
    "goal_lost": "the goal's fish that died, left or outgrew it in the calendar year",
}


def goal_census(result: xr.Dataset) -> xr.DataArray:
    """The river-wide census that each goal counts: dimensions goal and year, and those of any study."""
    if "goal_count" in result:
        return result["goal_count"].reset_coords(drop=True)
    chosen = result["census"].sel(species=result["goal_species"], stage=result["goal_stage"])
    return chosen.sum("reach", skipna=False).reset_coords(drop=True)


def goals_or_adults(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """The river-wide census of each goal, or of each species' adults where there is no goal."""
    if "goal" in result.coords:
        census, each = goal_census(result), "goal"
    else:
        census, each = result["census"].sel(stage="adult").sum("reach", skipna=False), "species"
    return {
        name: census.sel({each: name}).reset_coords(drop=True) for name in census[each].to_numpy().tolist()
    }


def goal_label(number: float, stage: str, common_name: str) -> str:
    return f"{number:,.0f} {fish_of(stage, common_name)}"


def criteria_met(terms: Floats, goal: Goal) -> dict[str, NDArray[np.bool_]]:
    """Each criterion that the goal has, and "whole", in each period. `terms` is [..., year, term].

    The last axis has a place for each year that can end a period. The trend is that of a straight line
    through the logarithms of the counts.
    """
    years = goal.period_years or 1
    if not goal.has_criteria or years > terms.shape[-2]:
        return {}
    counts, recruits, lost = (
        sliding_window_view(terms[..., term], years, axis=-1) for term in (COUNTED, WILD_RECRUITS, LOST)
    )
    met: dict[str, Any] = {"number": (counts >= goal.number).all(axis=-1)}
    if goal.most_decline is not None:
        centred, present = np.arange(years) - (years - 1) / 2, counts > 0
        slope = np.log(np.where(present, counts, 1)) @ centred / (centred @ centred)
        met["trend"] = present.all(axis=-1) & (np.exp(slope) + goal.most_decline >= 1 - 1e-12)
    if goal.wild_recruits:
        met["recruits"] = (recruits.sum(axis=-1) >= lost.sum(axis=-1)) & recruits.any(axis=-1)
    return met | {"whole": np.all(list(met.values()), axis=0)}


def goal_terms(result: xr.Dataset, goal: str) -> Floats:
    """[..., year, term]"""
    return np.stack([result[name].sel(goal=goal).to_numpy() for name in TERMS], axis=-1)


def criterion_chances(terms: Floats, goals: Mapping[str, Goal]) -> dict[str, xr.Variable]:
    """`terms` is [replicate, year, goal, term]. A criterion that cannot be judged is NaN."""
    chances = np.full((len(CRITERIA), len(goals), terms.shape[1]), np.nan)
    for g, goal in enumerate(goals.values()):
        for name, met in criteria_met(terms[:, :, g], goal).items():
            chances[CRITERIA.index(name), g, -met.shape[-1] :] = met.mean(axis=0)
    if np.isnan(chances).all():
        return {}
    meaning = "chance that it is met over the goal's period that ends in this year"
    return {
        "criterion": described("criterion", CRITERIA, "part of a goal"),
        "criterion_chance": described("criterion goal year", chances, meaning),
    }
