"""The fish that each recovery goal counts."""

import xarray as xr

from sjrpm.wording import STAGE_NAMES


def goal_census(result: xr.Dataset) -> xr.DataArray:
    """The river-wide census that each goal counts: dimensions goal and year, and those of any study."""
    chosen = result["census"].sel(species=result["goal_species"], stage=result["goal_stage"])
    return chosen.sum("reach", skipna=False).reset_coords(drop=True)


def goal_labels(result: xr.Dataset) -> dict[str, str]:
    """By goal. Empty where the result has none."""
    labels = {}
    for name in result["goal"].to_numpy().tolist() if "goal" in result.coords else ():
        goal = result[["goal_species", "goal_stage", "goal_number"]].sel(goal=name)
        species = result["common_name"].sel(species=goal["goal_species"].item()).item()
        stage = STAGE_NAMES[goal["goal_stage"].item()]
        labels[name] = f"{goal['goal_number'].item():,.0f} {stage} {species}"
    return labels
