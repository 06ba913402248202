"""Whether and when the recovery goals are met."""

from typing import NamedTuple

import xarray as xr

from sjrpm.wording import STAGE_NAMES, fish


class GoalOutcome(NamedTuple):
    """What one run makes of one goal."""

    label: str  # such as "800 adult Colorado pikeminnow"
    first_met: int | None
    met_at_end: bool
    last_year: int
    final: float
    peak: float
    peak_year: int

    @property
    def sentence(self) -> str:
        at_end = f"{fish(self.final)} in {self.last_year}"
        if self.first_met is None:
            peak = f"{fish(self.peak)} in {self.peak_year}"
            return f"The goal of {self.label} is not met by {self.last_year}; the most is {peak}."
        if self.met_at_end:
            return f"The goal of {self.label} is first met in {self.first_met}, and there are {at_end}."
        return f"The goal of {self.label} is first met in {self.first_met}, but there are only {at_end}."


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


def goal_outcomes(result: xr.Dataset) -> list[GoalOutcome]:
    """For a single run, or one member of a study."""
    outcomes = []
    for name, label in goal_labels(result).items():
        census = goal_census(result).sel(goal=name).to_series()
        met = census >= result["goal_number"].sel(goal=name).item()
        first = int(met.idxmax()) if met.any() else None
        last = int(census.index[-1])
        outcomes.append(
            GoalOutcome(
                label,
                first,
                bool(met[last]),
                last,
                census[last],
                census.max(),
                int(census.index[int(census.argmax())]),
            )
        )
    return outcomes
