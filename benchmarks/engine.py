"""One ten-year run: the kernel against plain NumPy, the cost of what surrounds it, and its machine code."""

import re
from collections.abc import Iterator
from functools import cache

import numba
import numpy as np

import sjrpm
from benchmarks.timing import Figure, best_seconds
from sjrpm.engine import feeding, kernel, mortality, movement
from sjrpm.engine.model import Detail, Members, Model
from sjrpm.studies.batch import cohort_reach_weeks
from tests import reference

SCENARIO = "augmentation-plan"


@cache
def numpy_seconds() -> float:
    model = Model(sjrpm.load_scenario(SCENARIO))
    inputs = model.inputs(Members(model.values()))
    return best_seconds(lambda: reference.simulate(inputs), 5)


def kernel_seconds(model: Model, detail: Detail) -> float:
    """From the same arrays as the NumPy implementation."""
    inputs = model.inputs(Members(model.values()))

    def simulate() -> None:
        fresh = inputs._replace(states=type(inputs.states)(*map(np.copy, inputs.states)))
        kernel.simulate(*fresh, model.new_work(), model.new_tally(1, detail), np.full(1, kernel.FINISHED))

    return best_seconds(simulate, 50)


def measure() -> Iterator[Figure]:
    scenario = sjrpm.load_scenario(SCENARIO)
    model = Model(scenario)
    weekly, census = kernel_seconds(model, "weekly"), kernel_seconds(model, "census")
    whole = best_seconds(lambda: sjrpm.run(scenario), 30)
    yield Figure("Plain NumPy, ten years", 1000 * numpy_seconds(), "ms")
    yield Figure("The kernel, keeping every week", 1000 * weekly, "ms")
    yield Figure("The kernel, keeping the census", 1000 * census, "ms")
    yield Figure("The kernel, a cohort-reach-week", 1e9 * census / cohort_reach_weeks(model), "ns")
    yield Figure(
        "The kernel, keeping every week, against NumPy", numpy_seconds() / weekly, "times as fast", 10
    )
    yield Figure("sjrpm.run against the kernel", whole / weekly, "times as long", at_most=4)
    yield from _vectorised(model)


def _vectorised(model: Model) -> Iterator[Figure]:
    """Count arithmetic on several doubles at once in the code generated for the loops over all cohorts."""
    inputs = model.inputs(Members(model.values()))
    arguments = (*inputs, model.new_work(), model.new_tally(1, "census"), np.full(1, kernel.FINISHED))
    numba.njit(kernel.simulate.py_func)(*arguments)  # cached code cannot be inspected
    for process in (feeding.seek_food, mortality.die, feeding.grow, movement.disperse):
        code = process.inspect_llvm(process.signatures[0])
        packed = re.findall(r"= f(?:add|sub|mul|div)[a-z ]* <\d+ x double>", code)
        yield Figure(f"Vector operations in {process.__name__}", len(packed), "instructions", at_least=1)
