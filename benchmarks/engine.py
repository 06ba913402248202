"""One ten-year run: the kernel against plain NumPy, and the cost of what surrounds it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import sjrpm
from benchmarks.timing import Figure, best_in_turns
from sjrpm.engine import kernel
from sjrpm.engine.model import Detail, Members, Model
from sjrpm.engine.records import State
from sjrpm.engine.setup.storage import new_room
from sjrpm.studies.runner.batch import cohort_reach_weeks
from tests import reference

SCENARIO = "augmentation-plan"


def numpy_run() -> Callable[[], object]:
    model = Model(sjrpm.load_scenario(SCENARIO))
    return partial(reference.simulate, model.inputs(Members(model.values())))


def _arguments(model: Model, detail: Detail) -> Callable[[], tuple[object, ...]]:
    """Makes the kernel's arguments afresh, from the same arrays as the NumPy implementation's."""
    inputs = model.inputs(Members(model.values()))

    def make() -> tuple[object, ...]:
        fresh = inputs._replace(states=State(*map(np.copy, inputs.states)))
        return (
            *fresh,
            (0, len(model.scenario.forcing.rows)),
            *new_room(model.scenario.settings, model.layout),
            *model.new_output(1, detail),
            np.full(1, kernel.FINISHED),
        )

    return make


def measure() -> Iterator[Figure]:
    scenario = sjrpm.load_scenario(SCENARIO)
    model = Model(scenario)
    all_weeks, census_only = _arguments(model, "weekly"), _arguments(model, "census")
    plain, weekly, census, whole = best_in_turns(
        numpy_run(),
        lambda: kernel.simulate(*all_weeks()),
        lambda: kernel.simulate(*census_only()),
        partial(sjrpm.run, scenario),
        rounds=15,
    )
    yield Figure("Plain NumPy, ten years", 1000 * plain, "ms")
    yield Figure("The kernel, keeping every week", 1000 * weekly, "ms")
    yield Figure("The kernel, keeping the census", 1000 * census, "ms")
    yield Figure("The kernel, a cohort-reach-week", 1e9 * census / cohort_reach_weeks(model), "ns")
    yield Figure("The kernel, keeping every week, against NumPy", plain / weekly, "times as fast", 10)
    yield Figure("sjrpm.run against the kernel", whole / weekly, "times as long", at_most=4)
