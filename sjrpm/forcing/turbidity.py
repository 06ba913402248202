"""Modelled turbidity: a rating on discharge, plus storm water from rises and tributaries."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from sjrpm.files.validation import Strict


class TurbidityModel(Strict):
    """The [turbidity] table of forcing_data/san_juan.toml, which explains each key."""

    base_ntu: NonNegativeFloat
    reference_cfs: PositiveFloat
    discharge_exponent: NonNegativeFloat
    rise_days: PositiveInt
    ordinary_rise: NonNegativeFloat
    storm_ntu: list[NonNegativeFloat] = Field(min_length=12, max_length=12)


def daily_turbidity(
    discharge_cfs: "pd.Series[float]", tributaries_cfs: Iterable["pd.Series[float]"], model: TurbidityModel
) -> NDArray[np.float64]:
    """base (Q / Q0)^k + storm_ntu(month) x the share of the day's discharge that is storm water."""
    flow = np.asarray(discharge_cfs, np.float64)
    from_tributaries = sum(
        (np.nan_to_num(_storm_cfs(tributary, model)) for tributary in tributaries_cfs), np.zeros_like(flow)
    )
    # A tributary's flood is also part of the river's own rise, so the larger counts and not the sum.
    storm = np.minimum(np.maximum(_storm_cfs(discharge_cfs, model), from_tributaries), flow)
    share = np.divide(storm, flow, out=np.zeros_like(flow), where=flow > 0)
    storm_ntu = np.array(model.storm_ntu)[pd.DatetimeIndex(discharge_cfs.index).month - 1]
    turbidity: NDArray[np.float64] = rating_ntu(flow, model) + storm_ntu * share
    return turbidity


def rating_ntu(discharge_cfs: NDArray[np.float64], model: TurbidityModel) -> NDArray[np.float64]:
    """The turbidity with no storm."""
    return model.base_ntu * (discharge_cfs / model.reference_cfs) ** model.discharge_exponent


def _storm_cfs(discharge_cfs: "pd.Series[float]", model: TurbidityModel) -> NDArray[np.float64]:
    """The discharge above an ordinary rise from the lowest of the last few days."""
    lowest = discharge_cfs.rolling(model.rise_days + 1, min_periods=1).min()
    return (discharge_cfs - (1 + model.ordinary_rise) * lowest).clip(lower=0).to_numpy(dtype=np.float64)
