"""What the run-timing forecast needs to know of tagged fish: the spill adjustment and the recapture rate."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sjrpm.errors import InputError
from sjrpm.surveys.diagnostics import homogeneity
from sjrpm.surveys.estimate import Estimate, Floats, check_same_length
from sjrpm.surveys.published import PUBLISHED


@dataclass(frozen=True)
class RecaptureRate(Estimate):
    """The share of tagged fish detected. It is `pooled` unless the years differ, and then their mean."""

    pooled: bool = True
    p_value: float = math.nan


def spill_adjusted(counts: ArrayLike, spill: ArrayLike) -> Floats:
    """Counts raised for the fish that went over the spillway; `spill` is the share of the flow that did."""
    share = np.asarray(spill, dtype=float)
    if not ((share >= 0) & (share < 1)).all():
        raise InputError("Spill is a share of the flow, at least 0 and below 1.")
    efficiency = np.polynomial.polynomial.polyval(share, PUBLISHED["run_timing"]["spill_efficiency"])
    return np.asarray(np.asarray(counts, dtype=float) / (1 - efficiency))


def recapture_rate(tagged: ArrayLike, detected: ArrayLike) -> RecaptureRate:
    """The rate to expect from past years, by Appendix B of the RealTime report.

    The years are pooled unless a chi-square test, with Yates's correction for two years, gives p <= 0.10.
    """
    released, found = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (tagged, detected))
    check_same_length(tagged=released, detected=found)
    if not ((found >= 0) & (found <= released)).all():
        raise InputError("The fish detected in a year must be from 0 to the number tagged.")
    released, found = released[released > 0], found[released > 0]
    if not released.size:
        return RecaptureRate(flag="no fish were tagged")
    if not found.any():
        return RecaptureRate(0.0, flag="no fish were detected")
    test = homogeneity([found, released - found], yates=True)
    pooled = not test.p_value <= PUBLISHED["run_timing"]["pooling_p_value"]
    if pooled:
        rate = float(found.sum() / released.sum())
        se = math.sqrt(rate * (1 - rate) / released.sum())
    else:
        rates = found / released
        rate, se = float(rates.mean()), float(rates.std(ddof=1)) / math.sqrt(rates.size)
    normal = Estimate.normal(rate, se)
    flag = test.flag if released.size > 1 else "one year only"
    return RecaptureRate(rate, se, normal.lower, min(normal.upper, 1.0), flag, pooled, test.p_value)
