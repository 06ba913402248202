"""No lever makes the answer jump."""

import numpy as np
import pytest

from sjrpm import load_scenario
from sjrpm.engine.model import Model
from sjrpm.engine.records import COUNTED
from sjrpm.explorer.lever_groups import groups_of

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")


def outlook(between_ages):
    keys = {f"species.{name}.release_between_ages": between_ages for name in ("pikeminnow", "razorback")}
    return load_scenario("outlook", keys | {"run.end": 2036})


def jump(base, group, lever, span, steps):
    """Walk the lever, and halve its steepest step ten times. What is left, as a share of the most fish."""

    def fish(value):
        values = {each.name: each.start for each in group.levers} | {lever.name: float(value)}
        scenario = base.with_overrides(group.keys({lever.name: float(value)}, values))
        return Model(scenario).run().tally.goals[0, -1, :, COUNTED]

    places = np.linspace(*span, steps + 1)
    counts = np.array([fish(value) for value in places])
    scale = counts.max(axis=0)
    for _ in range(10):
        at = (abs(np.diff(counts, axis=0)) / scale).max(axis=1).argmax()
        places = np.linspace(places[at], places[at + 1], 3)
        counts = np.array([counts[at], fish(places[1]), counts[at + 1]])
    return (abs(np.diff(counts, axis=0)) / scale).max()


@pytest.mark.parametrize("between_ages", [False, True])
def test_a_millimetre_decides_only_where_a_lot_goes_whole_into_one_age(between_ages):
    base = outlook(between_ages)
    group = next(group for group in groups_of(base) if group.title.startswith("Razorback"))
    found = jump(base, group, group.levers[1], (340, 370), 3)
    assert found < 0.001 if between_ages else found > 0.1


@pytest.mark.slow
def test_every_continuous_lever_is_smooth():
    base = outlook(True)
    jumps = {
        group.id_of(lever): jump(base, group, lever, lever.span[:2], 30)
        for group in groups_of(base)
        for lever in group.levers
        if lever.span and lever.name != "every" and not group.id.startswith(("goal", "lot"))
    }
    assert len(jumps) >= 12
    assert max(jumps.values()) < 0.005, jumps
