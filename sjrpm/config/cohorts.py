"""The list of cohorts that a scenario's species make, and their state at the end of an earlier run."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.species import Stage
from sjrpm.errors import InputError


class Cohort(NamedTuple):
    """Age 0 has a cohort for each spawning week. Every later age has one."""

    species: str
    age: int
    stage: Stage
    hatch_week: int = 0

    @property
    def label(self) -> str:
        return f"{self.species} age {self.age}" + (f" week {self.hatch_week}" if self.hatch_week else "")


class FinalState(NamedTuple):
    """Numbers, biomass, resources and stocked fish. After a risk run, their first axis is the replicate."""

    arrays: tuple[NDArray[np.float64], ...]
    replicates: int
    seed: str
    origins_lost: bool  # it had stocking, and is from before stocked fish were told apart


def list_cohorts(settings: Settings) -> list[Cohort]:
    cohorts = []
    for name in settings.species_in_run:
        species = settings.species[name]
        for week in range(species.spawning.first_week, species.spawning.last_week + 1):
            cohorts.append(Cohort(name, 0, "age0", week))
        for age in range(1, species.oldest_age + 1):
            cohorts.append(Cohort(name, age, "juvenile" if age < species.adult_age else "adult"))
    return cohorts


def read_final_state(path: Path, settings: Settings) -> FinalState:
    from sjrpm.files.netcdf import open_result

    with open_result(path) as result:
        if "final_number" not in result.variables:
            raise InputError(f"{path} holds no final state. Continue from a new result of `sjrpm run`.")
        if (next_year := int(result["year"][-1]) + 1) != settings.run.start:
            raise InputError(
                f"{path} ends with {next_year - 1}. To continue it, set run.start = {next_year}."
            )
        cohorts = [cohort.label for cohort in list_cohorts(settings)]
        ours: dict[str, list[Any]] = {
            "cohort": cohorts,
            "reach": settings.reaches_in_run,
            "resource": settings.resources,
        }
        for name, labels in ours.items():
            if different := set(labels) ^ set(result[name][:].tolist()):
                raise InputError(
                    f"{path} and this scenario differ at {name} '{min(different)}'. A continued run needs "
                    "the same species, ages, spawning weeks, reaches and invertebrate groups."
                )
        order = {name: [result[name][:].tolist().index(label) for label in ours[name]] for name in ours}
        dims = {"final_number": "cohort", "final_biomass": "cohort", "final_resource": "resource"}
        arrays = tuple(result[name][:][..., order[dim]] for name, dim in dims.items())
        known = "final_stocked" in result.variables
        stocked = result["final_stocked"][:][..., order["cohort"]] if known else np.zeros_like(arrays[0])
        replicates = len(stocked) if "replicate" in result.dimensions else 0
        origins_lost = not known and bool(json.loads(result.scenario).get("stocking"))
        return FinalState((*arrays, stocked), replicates, result.seed, origins_lost)
