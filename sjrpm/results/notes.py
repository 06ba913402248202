"""What a reader of a result should be told beside its numbers."""

import json

import numpy as np
import xarray as xr

from sjrpm.results.actions import transfer_totals
from sjrpm.results.grounds import grounds
from sjrpm.results.risk import percent
from sjrpm.results.variables import FORCING

_LUCK = 5  # standard errors by which the mean catch of whole fish can miss what was asked for


def removal_shortfalls(result: xr.Dataset) -> list[str]:
    """A sentence for each species of which fewer were removed, or caught to be moved, than were asked for."""
    return [*_shortfalls(result, "removal", "achieved"), *_shortfalls(result, "transfer", "caught")]


def mean_shortfalls(result: xr.Dataset) -> list[str]:
    """The same, for the mean of the replicates."""
    return [f"On average: {said}" for said in removal_shortfalls(result)]


def _shortfalls(result: xr.Dataset, action: str, taken: str) -> list[str]:
    if f"{action}_asked" not in result:
        return []
    asked, achieved = (result[f"{action}_{name}"].sum("reach", skipna=False) for name in ("asked", taken))
    slack = asked * 1e-9
    if "replicate" in asked.dims:
        asked, achieved, count = asked.mean("replicate"), achieved.mean("replicate"), asked.count("replicate")
        slack = _LUCK * (asked / count) ** 0.5
    short = achieved < asked - slack
    return [
        f"{action.title()} of {name} fell short in {int(short.sel(species=name).sum())} of the years: "
        f"{achieved.sel(species=name).sum().item():,.0f} fish were taken of "
        f"{asked.sel(species=name).sum().item():,.0f} asked for. Too few were there, or max_share held it."
        for name in result["species"].to_numpy()[short.any("year").to_numpy()]
    ]


def false_recoveries(result: xr.Dataset) -> list[str]:
    """A sentence for each species that a plain run brought back, unstocked, from less than one fish."""
    fish = result.variables["abundance"].to_numpy().sum(axis=(1, 3))
    stocked = result.variables["stocked"].to_numpy().sum(axis=1) > 0
    back = (fish[:-1] < 1) & (fish[1:] >= 1) & ~stocked[1:]
    said = []
    for s in np.flatnonzero(back.any(axis=0)):
        week = int(back[:, s].argmax())
        said.append(
            f"The {result['common_name'][s].item()} fell below one fish, and came back in "
            f"{result['time'][week + 1].dt.year.item()} from that fraction. Real fish would have died out. "
            "`sjrpm run --replicates` counts whole fish."
        )
    return said


def management_totals(result: xr.Dataset) -> list[str]:
    """What was stocked and removed over the whole run."""
    over_run = ("time", "reach")
    stocked, lost = result["stocked"].sum(over_run), result["deaths"].sel(cause="release").sum(over_run)
    notes = [
        f"Stocked {released:,.0f} {name}, "
        + (f"of which {released - died:,.0f} survived release." if died else "with no extra loss at release.")
        for name, released, died in zip(
            result["common_name"].to_numpy(), stocked.to_numpy(), lost.to_numpy(), strict=True
        )
        if released
    ]
    if "removal_asked" in result:
        totals = (
            result[name].sum(("year", "reach")).to_numpy() for name in ("removal_asked", "removal_achieved")
        )
        notes += [
            f"Removed {achieved:,.0f} {name}, of {asked:,.0f} asked for."
            for name, asked, achieved in zip(result["common_name"].to_numpy(), *totals, strict=True)
            if asked
        ]
    return notes + transfer_totals(result)


def modelled_with(parameter_set: str) -> str:
    return f"All fish numbers are modelled, with the parameters '{parameter_set}'."


def outside_prey_caveat(share: float) -> list[str]:
    return [
        f"Fish that eat fish get {percent(share)} of that food from outside the model, so prey limit them "
        "less than in a closed food web (parameters = 'san-juan')."
    ] * (share > 0)


def basis(result: xr.Dataset) -> list[str]:
    """What the run rests on."""
    origins = "; ".join(f"{name} {result[name].attrs['origin']}" for name in FORCING)
    notes = [
        modelled_with(result.attrs["parameter_set"]),
        *grounds(result.attrs),
        *outside_prey_caveat(json.loads(result.attrs["scenario"])["food_web"]["outside_prey_share"]),
        f"Forcing is {result.attrs['forcing']} ({origins}).",
        *result.attrs.get("actions", "").splitlines(),
    ]
    if held := int(result["habitat_held"].any(("reach", "habitat")).sum()):
        weeks = result.sizes["time"]
        notes.append(
            f"In {held:,} of {weeks:,} weeks, flow was beyond a habitat curve's range and its area was held."
        )
    return notes
