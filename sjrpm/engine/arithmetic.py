"""Small sums that several processes share."""

from typing import Any

import numpy as np

from sjrpm.compiled import process
from sjrpm.engine.lanes import WIDTH, LaneArray, Lanes, same, with_reach
from sjrpm.engine.records import Floats

CERTAIN = 40.0  # a hazard that leaves no survivor
LEAST_HAZARD = 1e-30


@process
def lost_per_hazard(hazard: Lanes) -> Lanes:
    """(1 - exp(-hazard)) / hazard, from LEAST_HAZARD up. It is many times as fast as a call to exp.

    It is the Pade approximant of order 7 for a quarter of the hazard, doubled twice, and good to 12 digits.
    """
    x = min(hazard, CERTAIN) / 4
    xx = x * x
    even = 17297280 + xx * (1995840 + xx * (25200 + xx * 56))
    odd = x * (8648640 + xx * (277200 + xx * (1512 + xx)))
    ratio = 2 * odd / ((even + odd) * hazard)
    ratio *= 2 - ratio * hazard
    return ratio * (2 - ratio * hazard)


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
def total(values: LaneArray) -> Lanes:
    summed = same(0.0)
    for at in range(np.uint64(len(values))):
        summed += values[at]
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
