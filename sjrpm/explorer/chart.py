"""Lay out a course through the years, in percent of the plot, for the template to draw.

The page's charts are drawn many times a second, on several threads, which matplotlib cannot do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from sjrpm.report.observations import FieldEstimate
from sjrpm.report.shown import Z95
from sjrpm.results.risk import Floats


def _ticks(least: float, most: float) -> Sequence[float]:
    return MaxNLocator(5, steps=[1, 2, 5, 10], integer=True).tick_values(least, most)


class Course(NamedTuple):
    line: Floats  # by year
    quantiles: Floats | None = None  # [quantile, year]


class Plot:
    def __init__(
        self,
        years: range,
        future_from: int,
        course: Course,
        pinned: Course | None,
        estimates: Sequence[FieldEstimate],
        goal: float = 0,
    ) -> None:
        self.years, self.future_from, self.goal = years, future_from, goal
        self.course, self.pinned, self.estimates = course, pinned, estimates
        drawn = [each.max() for one in (course, pinned) if one for each in one if each is not None]
        most = max(1, goal, *drawn, *(self.limits(each)[1] for each in estimates))
        self._top = 1.06 * most
        self.levels = [level for level in _ticks(0, most) if level <= self._top]
        self.dates = [int(year) for year in _ticks(years.start, years.stop) if int(year) in years]

    def x(self, year: float) -> float:
        return round(float(np.clip(100 * (year + 0.5 - self.years.start) / len(self.years), 0, 100)), 2)

    def y(self, fish: float) -> float:
        return round(float(100 - 100 * fish / self._top), 2)

    def limits(self, estimate: FieldEstimate) -> tuple[float, float]:
        return max(estimate.abundance - Z95 * estimate.se, 0), estimate.abundance + Z95 * estimate.se

    def points(self, there: Floats, back: Floats | None = None) -> str:
        """Of a line, or of the band between two."""
        pairs = list(zip(self.years, there.tolist(), strict=True))
        pairs += [] if back is None else list(zip(self.years, back.tolist(), strict=True))[::-1]
        return " ".join(f"{self.x(year)},{self.y(fish)}" for year, fish in pairs)
