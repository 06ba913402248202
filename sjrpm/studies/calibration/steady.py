"""Solve recruitment so that given numbers of adults persist."""

from typing import NamedTuple

import numpy as np

from sjrpm.config.scenario import Scenario
from sjrpm.config.species import STAGES
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import ADULT, DENSITY, TINY, Floats, State, Tally
from sjrpm.errors import InputError, ModelError
from sjrpm.studies.batch import Progress
from sjrpm.studies.calibration.priors import Prior
from sjrpm.studies.calibration.solver import solve
from sjrpm.studies.calibration.targets import Target

SETTLING_YEARS = 80
_CLOSE_ENOUGH = 0.01


class SteadyState(NamedTuple):
    recruitment: dict[str, float]
    start: dict[str, float]  # the keys that make a run begin in that state
    scenario: Scenario  # the long run on average forcing, with both


def solve_steady_state(
    scenario: Scenario,
    targets: list[Target],
    compensation: float,
    workers: int | None,
    progress: Progress | None,
) -> SteadyState:
    """Two unknowns for each species, hatching success and capacity, meet two conditions.

    After a long run on average forcing the adults are as given, and 1 / compensation of larvae survive crowding.
    """
    names = [target.name for target in targets]
    if len(set(names)) < len(names) or any(t.quantity != "adult" or t.reach or not t.value for t in targets):
        raise InputError(
            "A steady state needs one river-wide number of adults, above 0, for each species. Remove other rows."
        )
    if scenario.earlier_state or scenario.settings.initial.rows:
        raise InputError(
            f"{scenario.name}: a steady state sets the starting numbers itself. Remove [initial]."
        )
    last_year = scenario.settings.run.start + SETTLING_YEARS - 1
    long_run = scenario.with_overrides({"run.end": last_year, "forcing.mode": "average"}, "the steady state")
    model, wanted = Model(long_run), np.array([target.value for target in targets])
    chosen = [scenario.settings.species_in_run.index(name) for name in names]

    def misfit(_: Floats, tally: Tally) -> Floats:
        adults = tally.census[:, -1, :, :, ADULT].sum(axis=1)[:, chosen]
        hatched = tally.hatched[:, -1].sum(axis=1)[:, chosen] + TINY
        survival = 1 - tally.deaths[:, -1, :, :, DENSITY].sum(axis=1)[:, chosen] / hatched
        return np.log(np.hstack([adults / wanted, survival * compensation]) + TINY)

    priors = [prior for name in names for prior in _unknowns(long_run, name, compensation)]
    solution = solve(model, priors, misfit, "yearly", prior_weight=1e-4, workers=workers, progress=progress)
    if (worst := np.abs(solution.misfit)).max() > _CLOSE_ENOUGH:
        name = names[int(worst.argmax()) % len(names)]
        raise ModelError(
            f"{scenario.name}: no recruitment holds {name} at that number with a compensation of {compensation:g}. "
            "Lower --compensation, the number or its mortality, or remove stocking."
        )
    recruitment = {prior.key: float(value) for prior, value in zip(priors, solution.estimates, strict=True)}
    settled = model.run(Members(model.values(1, recruitment))).state
    start = {key: value for name in names for key, value in _starting_keys(model, settled, name).items()}
    return SteadyState(recruitment, start, long_run.with_overrides(recruitment | start))


def _unknowns(scenario: Scenario, name: str, compensation: float) -> list[Prior]:
    """The search starts with ample hatching, because an extinct species gives it no slope to follow."""
    table, spawning = f"species.{name}.spawning", scenario.settings.species[name].spawning
    hatching = min(max(spawning.hatching_success, 1e-6) * compensation**2, 0.9)
    capacity = spawning.capacity_per_m2
    return [
        Prior(f"{table}.hatching_success", 1e-9, 1.0, hatching, 1.0, "log"),
        Prior(f"{table}.capacity_per_m2", capacity * 1e-6, capacity * 1e6, capacity, 1.0, "log"),
    ]


def _starting_keys(model: Model, settled: State, name: str) -> dict[str, float]:
    species = model.scenario.settings.species[name]
    number, keys = settled.number[0], {}
    for stage in STAGES:
        if cohorts := [
            c for c, cohort in enumerate(model.cohorts) if (cohort.species, cohort.stage) == (name, stage)
        ]:
            keys[f"species.{name}.initial.{stage}"] = float(number[:, cohorts].sum())
    survivors, first = 1.0, 0.0
    for c, cohort in enumerate(model.cohorts):
        if (cohort.species, cohort.stage) == (name, "juvenile"):
            first = first or number[:, c].sum()
            keys[f"species.{name}.initial.year_classes.age{cohort.age}"] = float(
                number[:, c].sum() / (first * survivors)
            )
            survivors *= 1 - species.mortality[f"age{cohort.age}"]
    return keys
