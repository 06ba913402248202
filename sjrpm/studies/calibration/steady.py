"""Solve recruitment so that given numbers of adults persist.

One average year is run again and again. After each, the adults are put back to their number, and recruitment
is corrected by as much as would have made that needless. Least squares on a long run fails here, because a
species that is dying out or booming drags the others far from the answer.
"""

from typing import NamedTuple

import numpy as np

from sjrpm.config.observation import ABUNDANCE, Observation
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.species import STAGES
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import ADULT, AGE0, DENSITY, END, TINY, Floats, State
from sjrpm.engine.tally import Tally
from sjrpm.errors import InputError, ModelError
from sjrpm.studies.runner.batch import Progress

TRIAL_YEARS = 100
_MOST_YEARS = 1500
_SETTLED = 1e-6
_DAMPING = 0.2


class SteadyState(NamedTuple):
    recruitment: dict[str, float]
    start: dict[str, float]  # the keys that make a run begin in that state
    scenario: Scenario  # a long run on average forcing, with both


def solve_steady_state(
    scenario: Scenario, targets: list[Observation], compensation: float, progress: Progress | None
) -> SteadyState:
    """Hatching success and capacity are set so that the adults hold, and 1 / compensation of larvae survive
    crowding. Species without a target go their own way."""
    _check(scenario, targets)
    first = scenario.settings.run.start
    average = scenario.with_overrides({"forcing.mode": "average"}, "the steady state")
    model = Model(average.with_overrides({"run.end": first}, "the steady state"))
    values, state = model.values(), None
    for year in range(_MOST_YEARS):
        tally, state, *_ = model.run(Members(values, start=state), "yearly")
        changes = {t.species: _correct(model, values[0], state, tally, t, compensation) for t in targets}
        if progress:
            progress(year + 1, None)
        if all(change < _SETTLED for change in changes.values()):
            break
    else:
        raise ModelError(
            f"{scenario.name}: no recruitment holds {max(changes, key=changes.__getitem__)} at that number "
            f"with a compensation of {compensation:g}. Lower --compensation, the number or its mortality."
        )
    recruitment = {key: float(values[0, model.column[key]]) for target in targets for key in _keys(target)}
    start = {
        key: value
        for t in targets
        for key, value in _starting_keys(model, state.number[0], t.species).items()
    }
    trial = average.with_overrides(recruitment | start | {"run.end": first + TRIAL_YEARS - 1})
    return SteadyState(recruitment, start, trial)


def _check(scenario: Scenario, targets: list[Observation]) -> None:
    names = [target.species for target in targets]
    if len(set(names)) < len(names) or any(
        (t.quantity, t.stage, t.origin) != (ABUNDANCE, "adult", "all") or t.reach or not t.value
        for t in targets
    ):
        raise InputError(
            "A steady state takes one river-wide number of adults, above 0, a species. Remove other rows."
        )
    if scenario.earlier_state or scenario.settings.initial.rows:
        raise InputError(
            f"{scenario.name}: a steady state sets the starting numbers itself. Remove [initial]."
        )
    if len(scenario.settings.reaches_in_run) < len(scenario.settings.reaches):
        raise InputError(f"{scenario.name}: a steady state is for the whole river. Remove run.reaches.")
    if scenario.stocking or scenario.removal:
        raise InputError(
            f"{scenario.name}: a steady state has no stocking or removal. Start from no-stocking."
        )
    for table in ("changes", "flows", "transfers"):
        if getattr(scenario.settings, table):
            raise InputError(
                f"{scenario.name}: a steady state repeats one year, with no actions. Remove [{table}]."
            )


def _keys(target: Observation) -> tuple[str, str]:
    table = f"species.{target.species}.spawning"
    return f"{table}.hatching_success", f"{table}.capacity_per_m2"


def _correct(
    model: Model, values: Floats, state: State, tally: Tally, target: Observation, compensation: float
) -> float:
    """Correct one species' recruitment and numbers in place. Gives how far off it was, as a logarithm."""
    s = model.scenario.settings.species_in_run.index(target.species)
    first, adult, end = model.layout.stages[s, [AGE0, ADULT, END]].tolist()
    shortfall = np.log(target.value / (tally.census[0, 0, :, s, ADULT].sum() + TINY))
    newcomers = state.number[0, :, adult].sum() / (state.number[0, :, adult:end].sum() + TINY)
    boost = np.exp(np.clip(_DAMPING * shortfall / max(newcomers, 0.1), -0.2, 0.2))
    crowded = tally.deaths[0, 0, :, s, DENSITY].sum() / (tally.hatched[0, 0, :, s].sum() + TINY)
    # Recruits are hatched x (1 - crowded), and also capacity x crowded.
    hatching = np.clip((1 - crowded) * compensation, 0.5, 2) ** _DAMPING
    capacity = np.clip(crowded / (1 - 1 / compensation), 0.5, 2) ** _DAMPING
    at_hatching, at_capacity = (model.column[key] for key in _keys(target))
    values[at_hatching] = min(values[at_hatching] * boost * hatching, 1.0)
    values[at_capacity] *= boost * capacity
    for array in (state.number, state.biomass_g):
        array[..., first:adult] *= boost  # as if recruitment had always been so, which spares years of delay
        array[..., adult:end] *= np.exp(min(shortfall, 5))
    return float(np.nan_to_num(abs(shortfall) + abs(np.log(hatching)), nan=np.inf))


def _starting_keys(model: Model, number: Floats, name: str) -> dict[str, float]:
    species = model.scenario.settings.species[name]
    keys = {}
    for stage in STAGES:
        if cohorts := [
            c for c, cohort in enumerate(model.cohorts) if (cohort.species, cohort.stage) == (name, stage)
        ]:
            keys[f"species.{name}.initial.{stage}"] = float(number[:, cohorts].sum())
    # The last stage was the adults, whose spread along the river stands for all.
    reaches = model.scenario.settings.reaches_in_run
    miles = [model.scenario.settings.reaches[str(reach)].length_miles for reach in reaches]
    per_mile = number[:, cohorts].sum(axis=1) / miles
    for reach, density in zip(reaches, per_mile / per_mile.max(), strict=True):
        keys[f"reaches.{reach}.initial_density.{name}"] = float(density)
    survivors, first = 1.0, 0.0
    for c, cohort in enumerate(model.cohorts):
        if (cohort.species, cohort.stage) == (name, "juvenile"):
            first = first or number[:, c].sum()
            keys[f"species.{name}.initial.year_classes.age{cohort.age}"] = float(
                number[:, c].sum() / (first * survivors)
            )
            survivors *= 1 - species.mortality[f"age{cohort.age}"]
    return keys
