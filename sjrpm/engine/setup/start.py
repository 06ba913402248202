"""The state on 1 January of the first year."""

import numpy as np

from sjrpm.config.cohorts import Cohort
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.species import STAGES
from sjrpm.engine.processes.habitat import curve_area_m2, share_wet
from sjrpm.engine.records import (
    DISCHARGE,
    INVERTEBRATES,
    JUVENILE,
    TINY,
    WEEKS,
    Floats,
    Layout,
    Parameters,
    Standards,
    State,
    Weather,
)
from sjrpm.engine.setup.columns import ValueVector, take
from sjrpm.errors import InputError


class StartingState:
    """Spreads each stage's river-wide number over reaches and ages, for every member at once."""

    def __init__(
        self, scenario: Scenario, cohorts: list[Cohort], layout: Layout, vector: ValueVector
    ) -> None:
        settings = scenario.settings
        names, reaches = settings.species_in_run, range(1, len(settings.reaches) + 1)
        self._earlier, self._layout = scenario.earlier_state, layout
        self._file = settings.initial.result
        self._in_run = np.array(settings.reaches_in_run) - 1
        self._totals = vector.each(
            (f"species.{name}.initial.{stage}" for name in names for stage in STAGES), 0.0
        )
        self._miles = vector.each(f"reaches.{reach}.length_miles" for reach in reaches)
        self._density = vector.each(
            (_density_key(settings, reach, name) for reach in reaches for name in names), 1.0
        ).reshape(len(reaches), -1)
        self._strength = vector.each(
            (f"species.{cohort.species}.initial.year_classes.age{cohort.age}" for cohort in cohorts), 1.0
        )
        self._stocked = vector.each(
            (f"species.{cohort.species}.initial.stocked_share" for cohort in cohorts), 0.0
        )
        # A group is one stage of one species.
        self._group_of = np.array(
            [len(STAGES) * names.index(c.species) + STAGES.index(c.stage) for c in cohorts]
        )
        self._groups, self._group_starts = np.unique(self._group_of, return_index=True)
        self._counts = [
            (count.reach, len(STAGES) * names.index(count.species) + STAGES.index(count.stage), column)
            for at, count in enumerate(settings.initial.rows)
            if count.species in names
            for column in [vector.at(f"initial.rows.{at}.abundance")]
        ]

    def state(self, values: Floats, members: Parameters, standards: Standards, weather: Weather) -> State:
        if self._earlier and self._earlier.replicates:
            raise InputError(
                f"{self._file} is the result of a risk run, so only a risk run or a comparison can go on "
                f"from it. Use --replicates {self._earlier.replicates}, or start from a single run's result."
            )
        if self._earlier:
            return State(*(np.repeat(array[None], len(values), axis=0) for array in self._earlier.arrays))
        number = take(self._by_reach(values), self._group_of) * self._age_shares(values, members)[:, None, :]
        stocked = number * take(values, self._stocked)[:, None, :]
        return State(number, number * standards.fish["weight_g"][0], _resources_g(members, weather), stocked)

    def _by_reach(self, values: Floats) -> Floats:
        """[m, r, group]. Reaches left out of the run keep their share, so the others are unchanged."""
        weights = take(values, self._density) * take(values, self._miles)[..., None]
        shares = np.repeat(weights / (weights.sum(axis=1, keepdims=True) + TINY), len(STAGES), axis=-1)
        number = shares * take(values, self._totals)[:, None, :]
        for reach, group, column in self._counts:
            if reach is None:
                number[:, :, group] = shares[:, :, group] * values[:, column, None]
            else:
                number[:, reach - 1, group] = values[:, column]
        return np.asarray(np.take(number, self._in_run, axis=1))

    def _age_shares(self, values: Floats, members: Parameters) -> Floats:
        """[m, c]. Within a stage, each age is as natural mortality would leave it, times its year class."""
        is_age0 = np.arange(len(self._group_of)) < self._layout.stages[self._layout.species_of, JUVENILE]
        yearly = np.where(is_age0, 0.0, members.hazard * WEEKS)
        before = np.cumsum(yearly, axis=-1) - yearly
        first = self._group_starts[np.searchsorted(self._groups, self._group_of)]
        weights = np.exp(before[:, first] - before) * take(values, self._strength)
        sums = np.add.reduceat(weights, self._group_starts, axis=-1)
        shares: Floats = weights / sums[:, np.searchsorted(self._groups, self._group_of)]
        return shares


def _density_key(settings: Settings, reach: int, species: str) -> str:
    own = species in settings.reaches[str(reach)].initial_density
    return f"reaches.{reach}.{'initial_density' if own else 'suitability'}.{species}"


def _resources_g(members: Parameters, weather: Weather) -> Floats:
    river, resources = members.river[:, 0], members.resources
    discharge_cfs = (
        weather.forcing[members.weather_rows[:, 0], 0, :, DISCHARGE] * river["flow_scale"][:, None]
    )
    wet = share_wet(members.curves, discharge_cfs[..., None], river["drying_exponent"][:, None, None])
    area_m2 = (curve_area_m2(members.curves, discharge_cfs[..., None]) * wet).sum(axis=-1)
    per_m2 = resources["initial"] * river["carbon_energy"][:, None] / resources["energy_density"]
    resource_g: Floats = area_m2[..., None] * per_m2[:, None, :]
    resource_g[..., INVERTEBRATES:] *= members.reaches["productivity"][..., None]
    return resource_g
