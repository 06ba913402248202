"""How far each year is from the usual, in what a rate follows."""

import numpy as np

from sjrpm.config.forcing import AVERAGE
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.years import FOLLOWED
from sjrpm.engine.records import DISCHARGE, TEMPERATURE, WEEKS, Floats, Indices
from sjrpm.engine.setup.columns import ValueVector
from sjrpm.errors import InputError

_ADJUSTED_BY = ("flow_scale", "temperature_shift", "turbidity_scale")
_REDUCED_BY = {"mean": np.add, "highest": np.maximum, "lowest": np.minimum}
_TRICKLE = 0.01  # of the usual value; it is added so that a dry river has a logarithm


class Following:
    """One driver of one species' rate."""

    def __init__(self, scenario: Scenario, species: str, name: str, vector: ValueVector) -> None:
        self.key = f"species.{species}.follows.{name}"
        self.driver = driver = (scenario.settings.species[species].follows or {})[name]
        self._scenario, self._reduce = scenario, _REDUCED_BY[driver.statistic]
        self._variable = FOLLOWED.index(driver.variable) if driver.variable else TEMPERATURE
        self._in_logs = self._variable != TEMPERATURE
        first, last = (driver.first_week or 1) - 1, driver.last_week or WEEKS
        # The weeks of the year before, if there are any, and then those of the year itself.
        self._windows = [range(first, last)] if first < last else [range(first, WEEKS), range(last)]
        self._own = np.array([driver.by_year.get(str(year), np.nan) for year in scenario.settings.run.years])
        self._average_lacks = self._lost_by_averaging()
        usual, spread = (
            (driver.usual, driver.spread) if driver.usual and driver.spread else self.usual_until()
        )
        self.effect = vector.at(f"{self.key}.effect")
        self._usual, self._spread = (
            vector.at(f"{self.key}.usual", usual),
            vector.at(f"{self.key}.spread", spread),
        )
        self._adjustment = vector.at(f"forcing.{_ADJUSTED_BY[self._variable]}")

    def usual_until(self, last_year: int = 9999) -> tuple[float, float]:
        """The usual value and the spread of the record's years up to that one."""
        forcing = self._scenario.forcing
        if self.driver.variable:
            rows = np.flatnonzero((forcing.years != AVERAGE) & (forcing.years <= last_year))
            seen = self._yearly(self._parts(forcing.values), rows[None].astype(np.uint64))[0]
        else:
            seen = np.array([value for year, value in self.driver.by_year.items() if int(year) <= last_year])
        if len(seen) < 2 or not np.ptp(seen):
            raise InputError(
                f"{self._scenario.name}: what '{self.key}' follows does not differ between the years that "
                "can be used. Give a longer record, or set its usual and its spread."
            )
        usual = float(np.median(seen))
        if self._in_logs:
            usual = usual or float(seen.mean())
            seen = np.log(seen / usual + _TRICKLE)
        return usual, float(seen.std(ddof=1))

    def anomaly(
        self, values: Floats, forcing: Floats, used: Indices, rows: Indices, flow_is_scaled: bool
    ) -> Floats:
        """[m, y] in spreads, and NaN where a yearly series has no value.

        `forcing` holds the rows `used` of the scenario's, and `rows` picks each member's years from them.
        """
        usual, adjustment = values[:, self._usual, None], values[:, self._adjustment, None]
        if not self.driver.variable:
            above = self._own - usual
        else:
            met = self._yearly(self._parts(forcing) + self._average_lacks[:, used], rows)
            if not self._in_logs:
                above = met + adjustment - usual
            else:
                scale = 1 if flow_is_scaled and self._variable == DISCHARGE else adjustment
                above = np.log((np.maximum(met, 0) * scale / usual + _TRICKLE) / (1 + _TRICKLE))
        return np.asarray(above / values[:, self._spread, None])

    def _parts(self, forcing: Floats) -> Floats:
        """[window, row], from the mean of the reaches."""
        weekly = forcing[..., self._variable].mean(axis=-1)
        return np.array([self._reduce.reduce(weekly[:, weeks], axis=1) for weeks in self._windows])

    def _yearly(self, parts: Floats, rows: Indices) -> Floats:
        """[m, y]. The first year stands in for the one before it."""
        yearly = parts[-1][rows]
        if len(parts) > 1:
            yearly = self._reduce(yearly, parts[0][np.hstack([rows[:, :1], rows[:, :-1]])])
        return np.asarray(yearly / (sum(map(len, self._windows)) if self.driver.statistic == "mean" else 1))

    def _lost_by_averaging(self) -> Floats:
        """[window, row]. The average year has no flood and no drought, so it is given the median year's."""
        forcing = self._scenario.forcing
        parts, averaged = self._parts(forcing.values), forcing.years == AVERAGE
        if not self.driver.variable or averaged.all():
            return np.zeros_like(parts)
        return np.asarray(averaged * (np.median(parts[:, ~averaged], axis=1, keepdims=True) - parts))
