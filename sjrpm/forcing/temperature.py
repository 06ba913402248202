"""Modelled water temperature: a cycle fitted at a gage, and carried along the river."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat

from sjrpm.files.validation import Strict
from sjrpm.forcing.gaps import bridge

_DAYS_A_YEAR = 365.25
_LEAST_CFS = 1.0  # keeps the logarithm of a dry day finite


class TemperatureModel(Strict):
    """The [temperature] table of forcing_data/san_juan.toml, which explains each key."""

    gage: str
    river_mile: float
    harmonics: int = Field(ge=1, le=12)
    equilibrium_mean_c: float
    equilibrium_amplitude_c: float
    equilibrium_peak_day: float
    relaxation_miles: PositiveFloat
    relaxation_exponent: float
    reference_cfs: PositiveFloat


class LowerGage(Strict):
    """The [lower_temperature] table of the same file."""

    file: str
    reach: int
    river_mile: float
    relaxation_miles: PositiveFloat


def at_gage(
    observed_c: "pd.Series[float]", discharge_cfs: "pd.Series[float]", model: TemperatureModel
) -> NDArray[np.float64]:
    """The temperature on each day of `discharge_cfs`, by least squares on the observed days."""
    return gage_terms(discharge_cfs, model) @ gage_fit(observed_c, discharge_cfs, model)


def gage_fit(
    observed_c: "pd.Series[float]", discharge_cfs: "pd.Series[float]", model: TemperatureModel
) -> NDArray[np.float64]:
    """The weight of each of `gage_terms`."""
    observed = observed_c.reindex(discharge_cfs.index).to_numpy()
    known = ~np.isnan(observed)
    terms = gage_terms(discharge_cfs, model)[known]
    return np.asarray(np.linalg.lstsq(terms, observed[known])[0], np.float64)


def gage_terms(discharge_cfs: "pd.Series[float]", model: TemperatureModel) -> NDArray[np.float64]:
    """[day, term] of T = s(day) + b(day) ln(Q / Q0).

    s has `harmonics` yearly harmonics and b has one, so high flow can cool summer and not winter.
    """
    angle = _angle(discharge_cfs)
    log_flow = np.log(_relative_flow(discharge_cfs, model))
    return np.hstack([_harmonics(angle, model.harmonics), _harmonics(angle, 1) * log_flow[:, None]])


def downstream(
    at_gage_c: NDArray[np.float64],
    discharge_cfs: "pd.Series[float]",
    river_mile: float,
    model: TemperatureModel,
) -> NDArray[np.float64]:
    """T = E + (T_gage - E) exp(-x / L) at x miles below the gage, L = L0 (Q / Q0)^k; never below 0 C."""
    peak = 2 * np.pi * model.equilibrium_peak_day / _DAYS_A_YEAR
    season = np.cos(_angle(discharge_cfs) - peak)
    equilibrium = model.equilibrium_mean_c + model.equilibrium_amplitude_c * season
    length = model.relaxation_miles * _relative_flow(discharge_cfs, model) ** model.relaxation_exponent
    remaining = np.exp(-(model.river_mile - river_mile) / length)
    temperature: NDArray[np.float64] = np.maximum(equilibrium + (at_gage_c - equilibrium) * remaining, 0.0)
    return temperature


def lower_share(reach: int, river_mile: float, model: TemperatureModel, lower: LowerGage) -> float:
    """How far a reach has come from the upper gage's temperature (0) to the lower one's (1)."""
    if reach == lower.reach:
        return 1.0
    miles = model.river_mile - np.array([river_mile, lower.river_mile])
    here, at_lower = np.expm1(-miles / lower.relaxation_miles)
    return float(here / at_lower)


def between(upper_c: NDArray[np.float64], lower_c: NDArray[np.float64], share: float) -> NDArray[np.float64]:
    """Never below 0 C."""
    return np.maximum(upper_c + share * (lower_c - upper_c), 0.0)


def weather(
    upper_misfit: "pd.Series[float]", lower_misfit: "pd.Series[float]", gap_days: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """How much warmer each gage was than its model, by day.

    A day that the upper gage lacks takes a fitted share of the lower one's, and a day that both lack takes 0.
    """
    both = (upper_misfit + lower_misfit).notna().to_numpy()
    share = np.linalg.lstsq(lower_misfit.to_numpy()[both, None], upper_misfit.to_numpy()[both])[0][0]
    lower = bridge(lower_misfit, gap_days).fillna(0.0)
    upper = bridge(upper_misfit, gap_days).fillna(share * lower)
    return np.asarray(upper, np.float64), np.asarray(lower, np.float64)


def _angle(daily: "pd.Series[float]") -> NDArray[np.float64]:
    return 2 * np.pi * pd.DatetimeIndex(daily.index).day_of_year.to_numpy(dtype=np.float64) / _DAYS_A_YEAR


def _relative_flow(discharge_cfs: "pd.Series[float]", model: TemperatureModel) -> NDArray[np.float64]:
    return np.maximum(discharge_cfs.to_numpy(dtype=np.float64), _LEAST_CFS) / model.reference_cfs


def _harmonics(angle: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    multiples = np.outer(angle, np.arange(1, count + 1))
    return np.column_stack([np.ones_like(angle), np.sin(multiples), np.cos(multiples)])
