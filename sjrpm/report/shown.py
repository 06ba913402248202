"""A result as the figures and the page see it."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sjrpm.errors import InputError
from sjrpm.report.style import species_colours
from sjrpm.results.goals import goal_labels
from sjrpm.results.key_names import key_in_words
from sjrpm.results.risk import QUANTILES
from sjrpm.results.store import load_result
from sjrpm.results.variables import COORDINATES, FORCING, TALLIED
from sjrpm.wording import STAGE_NAMES

Floats = NDArray[np.float64]
File = str | os.PathLike[str]
Results = xr.Dataset | File | Sequence[xr.Dataset | File]

Z95 = 1.96  # standard errors to each 95% limit

# Enough of each kind's variables to tell a whole result from a selection of one.
_NEEDED = {
    "run": (*(name for name, variable in TALLIED.items() if variable.since_format == 1), *FORCING),
    "ensemble": ("census", "census_quantile", "failed"),
    "calibration": ("census", "observed", "estimate"),
    "comparison": ("goal_count", "goal_quantile", "difference_quantile", "scenario_settings", "cost"),
    "sweep": ("census", "failed"),
    "sensitivity": ("output", "baseline"),
    "capacity": ("capacity", "scan_adults", "budget_adults"),
    "plan": ("number", "tried_number", "check_quantile"),
}


class ShownGoal(NamedTuple):
    name: str
    species: str
    stage: str
    number: float
    label: str


@dataclass(frozen=True, eq=False)
class Shown:
    """`label` tells it apart from the other results on a page.

    `plain_run` is the scenario's run without chance, if that is at hand. Only it has the fish of each age.
    """

    data: xr.Dataset
    label: str
    plain_run: xr.Dataset | None = None

    @property
    def kind(self) -> str:
        return str(self.data.attrs["kind"])

    @property
    def has_course(self) -> bool:
        """Whether it follows one scenario through the years."""
        return self.kind in ("run", "ensemble", "calibration")

    @property
    def file_name(self) -> str:
        return _file_name(self.data)

    @property
    def caveats(self) -> list[str]:
        return str(self.data.attrs.get("caveats", "")).splitlines()

    @property
    def finished(self) -> int:
        """Its replicates or variants that did not fail."""
        return int((self.array("failed") == 0).sum())

    @property
    def future_from(self) -> int | None:
        """The first year after the recorded past, if the run has years on both sides."""
        run = self.scenario["run"]
        return run["future_from"] if run["start"] < run.get("future_from", 0) <= run["end"] else None

    @property
    def fitted_limits(self) -> Floats:
        """A calibration's 95% limits as [end, parameter], from its sample if it has one."""
        if "sample" in self.data:
            return np.quantile(self.array("sample"), (0.025, 0.975), axis=0)
        return np.asarray(self.array("estimate") + np.outer((-Z95, Z95), self.array("standard_error")))

    @cached_property
    def scenario(self) -> dict[str, Any]:
        return dict(json.loads(self.data.attrs["scenario"]))

    @cached_property
    def overrides(self) -> dict[str, Any]:
        return dict(json.loads(self.data.attrs["overrides"]))

    @cached_property
    def parameters(self) -> list[dict[str, Any]]:
        return list(json.loads(self.data.attrs["parameters"]))

    @cached_property
    def names(self) -> dict[str, str]:
        return {key: about["common_name"] for key, about in self.scenario["species"].items()}

    @cached_property
    def colours(self) -> dict[str, str]:
        return species_colours(list(self.names))

    @cached_property
    def goals(self) -> list[ShownGoal]:
        goals = []
        for name, label in goal_labels(self.data).items():
            species, stage, number = (
                self.array(part, goal=name).item() for part in ("goal_species", "goal_stage", "goal_number")
            )
            goals.append(ShownGoal(name, species, stage, number, label))
        return goals

    @cached_property
    def quantiles(self) -> Floats:
        """The river-wide census as [quantile, year, species, stage]. A single run's five are all alike."""
        if self.kind == "ensemble":
            return self.array("census_quantile")
        return self.data["census"].sum("reach").expand_dims(quantile=len(QUANTILES)).to_numpy()

    def spread(self, species: str, stage: str) -> Floats:
        """[quantile, year]"""
        return self.quantiles[..., self.labels("species").index(species), self.labels("stage").index(stage)]

    def array(self, name: str, **where: Any) -> NDArray[Any]:
        return self.data[name].sel(where).to_numpy()

    def labels(self, dim: str) -> list[Any]:
        return list(self.data.variables[dim].to_numpy().tolist())

    def stages(self, species: str) -> list[str]:
        """Fish that are adult at age 1 are never juvenile."""
        matures_late = self.scenario["species"][species]["adult_age"] > 1
        return [stage for stage in STAGE_NAMES if stage != "juvenile" or matures_late]

    def words(self, key: str) -> str:
        return key_in_words(key, self.names)

    def group(self, species: str, stage: str) -> str:
        return f"{STAGE_NAMES[stage]} {self.names[species]}"


def shown_results(results: Results) -> list[Shown]:
    """Read any files, and give each result a label of its own."""
    given = [results] if isinstance(results, xr.Dataset | str | os.PathLike) else list(results)
    if not given:
        raise InputError("There is no result to show. Give at least one.")
    datasets = [_checked(each if isinstance(each, xr.Dataset) else load_result(each)) for each in given]
    titles = [str(data.attrs["title"]) for data in datasets]
    for marks in (map(_file_name, datasets), (d.attrs["kind"] for d in datasets), range(1, len(given) + 1)):
        labels = [
            f"{title} ({mark})" if titles.count(title) > 1 and mark else title
            for title, mark in zip(titles, marks, strict=True)
        ]
        if len(set(labels)) == len(labels):
            break
    return [
        Shown(data, label, data if data.attrs["kind"] == "run" else None)
        for data, label in zip(datasets, labels, strict=True)
    ]


def _file_name(data: xr.Dataset) -> str:
    return Path(data.encoding.get("source", "")).name


def _checked(data: xr.Dataset) -> xr.Dataset:
    name, kind = _file_name(data) or "The dataset", data.attrs.get("kind")
    if kind not in _NEEDED or not {"title", "scenario", "parameters"} <= data.attrs.keys():
        raise InputError(f"{name} is not a result that sjrpm can draw. Give one as sjrpm made it.")
    lost = [variable for variable in _NEEDED[kind] if variable not in data]
    lost += [dim for dim in COORDINATES if dim in data.coords and dim not in data.dims]
    if "goal_species" in data and not lost:
        lost += sorted(set(data["goal_species"].to_numpy()) - set(data["species"].to_numpy()))
    if lost:
        raise InputError(f"{name} is only part of a result: it lacks '{lost[0]}'. Give the whole of it.")
    return data
