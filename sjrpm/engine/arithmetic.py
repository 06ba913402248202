"""Small sums that several processes share."""

from typing import Any

import numpy as np

from sjrpm.compiled import process
from sjrpm.engine.lanes import WIDTH, LaneArray, Lanes, anywhere, same, where, with_reach
from sjrpm.engine.records import Floats

CERTAIN = 40.0  # a hazard that leaves no survivor
_SLIGHT = 1 / 8  # nearly every weekly hazard is less
_HALVINGS = 9  # which take CERTAIN below _SLIGHT
_PART = 2.0**-_HALVINGS


@process
def lost_per_hazard(hazard: Lanes) -> Lanes:
    """(1 - exp(-hazard)) / hazard, to 12 digits. It is many times as fast as a call to exp."""
    slight, steep = lost_per_slight_hazard(hazard), hazard > _SLIGHT
    if not anywhere(steep):
        return slight
    part = min(hazard, CERTAIN) * _PART
    ratio = lost_per_slight_hazard(part)
    for _ in range(_HALVINGS):
        ratio *= 1 - ratio * (part / 2)
        part *= 2
    return where(hazard > CERTAIN, 1 / hazard, where(steep, ratio, slight))


@process
def lost_per_slight_hazard(x: Lanes) -> Lanes:
    """The first eight terms of the series, in pairs that need not wait for each other."""
    xx = x * x
    first = (1 - x * (1 / 2)) + xx * (1 / 6 - x * (1 / 24))
    return first + xx * xx * ((1 / 120 - x * (1 / 720)) + xx * (1 / 5040 - x * (1 / 40320)))


@process
def across(table: Floats, column: int, reaches: range) -> Lanes:
    """One column of a table that has a row for each reach. Spare lanes repeat the first."""
    values = same(table[reaches.start, column])
    for r in reaches:
        values = with_reach(values, r, table[r, column])
    return values


@process
def in_all_reaches(values: Lanes) -> float:
    summed = 0.0
    for r in range(WIDTH):
        summed += values[r]
    return summed


@process
def dot(weights: Floats, values: LaneArray, count: Any) -> Lanes:
    """The sum of the first `count` products."""
    summed = same(0.0)
    for at in range(np.uint64(count)):
        summed += weights[at] * values[at]
    return summed


@process
def clear(values: LaneArray) -> None:
    for at in range(values.size):
        values.flat[at] = same(0.0)
