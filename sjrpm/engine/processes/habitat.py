"""Habitat follows flow."""

import math
from typing import Any

import numpy as np

from sjrpm.compiled import equation, process
from sjrpm.engine.arithmetic import across
from sjrpm.engine.handovers import Water
from sjrpm.engine.lanes import same, with_reach
from sjrpm.engine.records import (
    DISCHARGE,
    TEMPERATURE,
    TINY,
    TURBIDITY,
    Books,
    Floats,
    Parameters,
    Record,
    WeekOfWeather,
)


@equation
def curve_area_m2(curve: Record, discharge_cfs: Any) -> Any:
    """(a0 + a1 Q + a2 Q^2 + a3 Q^3) exp(-decay Q), with Q held within the curve's valid range.

    Takes one curve and one discharge, or arrays of them.
    """
    q = np.minimum(np.maximum(discharge_cfs, curve["min_cfs"]), curve["max_cfs"])
    polynomial = curve["a0"] + q * (curve["a1"] + q * (curve["a2"] + q * curve["a3"]))
    return np.maximum(polynomial, 0.0) * np.exp(-curve["decay"] * q)


@equation
def share_wet(curve: Record, discharge_cfs: Any, drying_exponent: Any) -> Any:
    """Below the curve's range, its area is multiplied by (Q / min_cfs)^drying_exponent."""
    return np.minimum((discharge_cfs + TINY) / (curve["min_cfs"] + TINY), 1.0) ** drying_exponent


@process
def wet_habitat(weather: WeekOfWeather, parameters: Parameters, books: Books, into: Floats) -> None:
    """Find the area of each habitat in each reach."""
    discharge_cfs, river = weather.forcing[:, DISCHARGE], parameters.river[0]
    for r in range(parameters.curves.shape[0]):
        for h in range(parameters.curves.shape[1]):
            curve, cfs = parameters.curves[r, h], discharge_cfs[r] * river.flow_scale
            area = curve_area_m2(curve, cfs)
            if cfs < curve.min_cfs:
                area *= share_wet(curve, cfs, river.drying_exponent)
            into[r, h] = area
            books.habitat_m2[r, h] += area


@process
def water_in(reaches: range, habitat_m2: Floats, weather: WeekOfWeather, parameters: Parameters) -> Water:
    river = parameters.river[0]
    per_degree = math.log(river.q10) / 10
    area_m2 = pace = productivity = same(0.0)
    for h in range(habitat_m2.shape[1]):
        area_m2 += across(habitat_m2, h, reaches)
    for r in reaches:
        temperature_c = min(
            max(weather.forcing[r, TEMPERATURE] + river.temperature_shift, 0.0), river.warmest_c
        )
        pace = with_reach(pace, r, math.exp(per_degree * (temperature_c - river.reference_c)))
        productivity = with_reach(productivity, r, parameters.reaches[r].productivity)
    return Water(
        area_m2=area_m2,
        discharge_cfs=across(weather.forcing, DISCHARGE, reaches) * river.flow_scale,
        turbidity_ntu=across(weather.forcing, TURBIDITY, reaches) * river.turbidity_scale,
        pace=pace,
        productivity=productivity,
    )
