"""One series of a spec, from its files to weekly means."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.forcing.calendar import days_of, weekly_means
from sjrpm.forcing.daily import whole_days
from sjrpm.forcing.gaps import bridge, fill_seasonally
from sjrpm.forcing.spec import Series
from sjrpm.forcing.weekly import FILLED, MODELLED, ORIGINS

_EDGE_DAYS = 3  # so a first or last week needs four days of its own


@dataclass(frozen=True)
class Layer:
    """A series by day, from its first value to its last: as `observed`, and `filled` as the spec allows."""

    series: Series
    observed: "pd.Series[float]"
    filled: "pd.Series[float]"

    @property
    def name(self) -> str:
        """Its files, for a message."""
        return ", ".join(self.series.file)

    def reaches_over(self, first_year: int, last_year: int) -> NDArray[np.bool_]:
        """The weeks, as [year, week], between its first value and its last."""
        return ~np.isnan(_weekly(self.filled.fillna(0.0), first_year, last_year))

    def values(self, first_year: int, last_year: int) -> NDArray[np.float64]:
        """Weekly means, which are NaN wherever a day is still missing."""
        return _weekly(self.filled, first_year, last_year)

    def origins(self, first_year: int, last_year: int) -> NDArray[np.int8]:
        """A week with even one filled day is marked as filled."""
        whole = MODELLED if self.series.ntu_per_mg_l else ORIGINS.index(self.series.origin)
        has_gap = np.isnan(_weekly(self.observed, first_year, last_year))
        return np.where(has_gap, FILLED, whole).astype(np.int8)


def read_layer(series: Series, folder: Path) -> Layer:
    """Read a series and fill its gaps. Where files share a day, the first that is listed gives it."""
    options = series.read_options
    days = pd.concat([whole_days(folder / file, series.selection(), options) for file in series.file])
    options.warn_of_idle(", ".join(series.file))
    return filled_layer(series, days[~days.index.duplicated()].sort_index() * (series.ntu_per_mg_l or 1.0))


def filled_layer(series: Series, days: "pd.Series[float]") -> Layer:
    """The layer of these days, with its gaps filled as the series allows."""
    observed = days.asfreq("D")
    filled = bridge(observed, np.inf if series.long_gaps == "interpolate" else series.short_gap_days)
    if series.long_gaps == "seasonal":
        filled = fill_seasonally(filled, observed)
    edge = pd.Timedelta(days=min(_EDGE_DAYS, series.short_gap_days))
    widened = pd.date_range(filled.index[0] - edge, filled.index[-1] + edge, unit="s")
    return Layer(series, observed, filled.reindex(widened, method="nearest"))


def _weekly(daily: "pd.Series[float]", first_year: int, last_year: int) -> NDArray[np.float64]:
    return weekly_means(
        daily.reindex(pd.DatetimeIndex(days_of(first_year, last_year))), first_year, last_year
    )
