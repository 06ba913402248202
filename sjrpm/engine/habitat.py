"""Habitat that follows flow."""

from typing import Any

import numpy as np

from sjrpm.compiled import equation, process
from sjrpm.engine.records import Floats, Parameters, Record, Tally, Week, Work


@equation
def curve_area_m2(curve: Record, discharge_cfs: Any) -> Any:
    """(a0 + a1 Q + a2 Q^2 + a3 Q^3) exp(-decay Q), with Q held within the curve's valid range.

    Takes one curve and one discharge, or arrays of them.
    """
    q = np.minimum(np.maximum(discharge_cfs, curve["min_cfs"]), curve["max_cfs"])
    polynomial = curve["a0"] + q * (curve["a1"] + q * (curve["a2"] + q * curve["a3"]))
    return np.maximum(polynomial, 0.0) * np.exp(-curve["decay"] * q)


@process
def wet_habitat(discharge_cfs: Floats, given: Parameters, now: Week, work: Work, tally: Tally) -> None:
    for r in range(given.curves.shape[0]):
        for h in range(given.curves.shape[1]):
            area = curve_area_m2(given.curves[r, h], discharge_cfs[r] * given.river[0].flow_scale)
            work.habitat_m2[r, h] = area
            if now.period >= 0:
                tally.habitat_m2[now.period, r, h] += area


@process
def total(values: Floats) -> float:
    result = 0.0
    for at in range(len(values)):
        result += values[at]
    return result
