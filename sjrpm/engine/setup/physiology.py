"""Gather the parameters of growth and temperature, and make their tables once for members that share them."""

from functools import lru_cache

import numpy as np

from sjrpm.config.cohorts import Cohort
from sjrpm.config.lengths import weights_at_birthdays
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.species import FOOD_KINDS
from sjrpm.engine.keys import PHYSIOLOGY
from sjrpm.engine.records import AGE0, END, TEMPERATURE, WEEKS, Floats, Layout, Standards, Weather
from sjrpm.engine.setup.columns import Columns, ValueVector, as_records, take
from sjrpm.engine.setup.releases import Releases
from sjrpm.engine.setup.standards import (
    Growth,
    fit_growth,
    gain_per_food,
    join_standards,
    temperature_factors,
)

_OF_TEMPERATURE = ("CEQ", "CQ", "CTO", "CTM", "CTL", "CK1", "CK4", "REQ", "RQ", "RTO", "RTM")


class Physiology:
    """`columns` are all the numbers on which the tables depend."""

    def __init__(
        self, scenario: Scenario, cohorts: list[Cohort], layout: Layout, vector: ValueVector
    ) -> None:
        settings = scenario.settings
        names = settings.species_in_run
        self._layout, self.releases = layout, Releases(scenario, vector)
        self._records = vector.fields(PHYSIOLOGY, species=names)
        self._diet = vector.each(
            (
                f"species.{name}.diet.{size}.{kind}"
                for name in names
                for size in ("small", "large")
                for kind in FOOD_KINDS
            ),
            0.0,
        ).reshape(len(names), 2, -1)
        by_age = {name: weights_at_birthdays(name, settings.species[name]) for name in names}
        weights = [by_age[cohort.species][cohort.age + later] for later in (0, 1) for cohort in cohorts]
        self._weight_from = vector.each(weight.start for weight in weights).reshape(2, -1)
        self._weight_to = vector.each(weight.end for weight in weights).reshape(2, -1)
        self._weight_part = np.array([weight.part for weight in weights]).reshape(2, -1)
        self._energy = vector.each(f"{table}.energy_density" for table in settings.resource_tables)
        self._fish_energy = vector.at("food_web.fish_energy_density")
        self._reference = vector.each(
            f"growth.reference_{name}" for name in ("mean_c", "amplitude_c", "peak_week")
        )
        self._shift = vector.at("forcing.temperature_shift")
        self._own = [slice(stages[AGE0], stages[END]) for stages in layout.stages.tolist()]
        shared = (self._energy, self._fish_energy, self._reference)
        self._species_columns = [
            _union(
                self._records[s], self._diet[s], self._weight_from[:, own], self._weight_to[:, own], *shared
            )
            for s, own in enumerate(self._own)
        ]
        self._growth_columns = _union(*self._species_columns)
        of_temperature = self._records[:, np.isin(PHYSIOLOGY.dtype.names or (), _OF_TEMPERATURE)]
        self._weather_columns = _union(of_temperature, self._shift, self.releases.columns)
        self.columns = _union(self._growth_columns, self._weather_columns)
        self._standards = lru_cache(maxsize=4)(self._make_standards)
        self._growth = lru_cache(maxsize=4 * len(names))(self._fit_growth)
        self._weather = lru_cache(maxsize=8)(self._make_weather)

    def standards(self, values: Floats) -> Standards:
        return self._standards(_only(values, self._growth_columns))

    def weather(self, values: Floats, rows: tuple[int, ...], flows: tuple[str, ...]) -> Weather:
        """For those rows of the scenario's forcing, in that order, with those releases from the dam."""
        return self._weather(_only(values, self._weather_columns), rows, flows)

    def _make_standards(self, packed: bytes) -> Standards:
        """Only the species whose own numbers are new are fitted again."""
        values = np.frombuffer(packed)
        species = [self._growth(s, _only(values, own)) for s, own in enumerate(self._species_columns)]
        return join_standards(species, self._layout, *self._food(values, slice(None)))

    def _fit_growth(self, s: int, packed: bytes) -> Growth:
        values, own = np.frombuffer(packed), self._own[s]
        start_g, end_g = take(values, self._weight_from[:, own]), take(values, self._weight_to[:, own])
        mean_c, amplitude_c, peak_week = values[self._reference]
        reference_c = mean_c + amplitude_c * np.cos(2 * np.pi * (np.arange(WEEKS) + 1 - peak_week) / WEEKS)
        diet, gains = self._food(values, slice(s, s + 1))
        return fit_growth(
            s,
            as_records(values, self._records, PHYSIOLOGY),
            self._layout,
            start_g + self._weight_part[:, own] * (end_g - start_g),
            (diet[0] * gains[0]).sum(axis=-1),
            np.maximum(reference_c, 0),
        )

    def _food(self, values: Floats, species: slice) -> tuple[Floats, Floats]:
        """The `diet` and `gain_per_food` of those species."""
        periphyton, detritus, *invertebrates = values[self._energy]
        energy = np.array([periphyton, detritus, np.mean(invertebrates), values[self._fish_energy]])
        diet, physiology = (
            take(values, self._diet[species]),
            as_records(values, self._records[species], PHYSIOLOGY),
        )
        return diet / diet.sum(axis=-1, keepdims=True), gain_per_food(physiology, energy)

    def _make_weather(self, packed: bytes, rows: tuple[int, ...], flows: tuple[str, ...]) -> Weather:
        values = np.frombuffer(packed)
        forcing = self.releases.forcing(values, list(rows), flows)
        forcing = np.nan_to_num(forcing, nan=1.0)  # a variable that the record lacks is one that nothing uses
        temperature_c = np.maximum(forcing[..., TEMPERATURE] + values[self._shift], 0)
        return Weather(
            forcing, *temperature_factors(as_records(values, self._records, PHYSIOLOGY), temperature_c)
        )


def _union(*columns: Columns | int) -> Columns:
    return np.unique(np.concatenate([np.ravel(part) for part in columns]))


def _only(values: Floats, columns: Columns) -> bytes:
    """The vector with all other columns blanked, as a key for the cache."""
    kept = np.zeros_like(values)
    kept[columns] = values[columns]
    return kept.tobytes()
