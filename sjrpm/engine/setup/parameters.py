"""Gather each member's numbers into the arrays that the kernel reads."""

import numpy as np

from sjrpm.config.cohorts import Cohort
from sjrpm.config.scenario import Scenario
from sjrpm.config.schedule import Event
from sjrpm.config.schema.settings import Settings
from sjrpm.engine.arithmetic import CERTAIN
from sjrpm.engine.keys import CURVE, INVERTEBRATE, REACH, RESOURCE, RIVER, SPECIES
from sjrpm.engine.records import WEEKS, Floats, Indices, Parameters
from sjrpm.engine.setup.columns import ValueVector, as_records, take
from sjrpm.engine.setup.layout import by_share
from sjrpm.engine.setup.years import MORTALITY, RELEASE_ODDS, YEAR_CLASS


def _eggs_keys(settings: Settings, name: str) -> list[str | None]:
    """By age. Young fish have none."""
    species = settings.species[name]
    adults = [label for label, adults in species.adults.items() for _ in range(adults.years)]
    return [
        *[None] * species.adult_age,
        *(f"species.{name}.adults.{label}.eggs_per_female" for label in adults),
    ]


class _Catches:
    """For each event, what is asked for on that trip, and then the entry's other `keys`."""

    def __init__(self, events: list[Event], table: str, keys: list[str], vector: ValueVector) -> None:
        self._columns = vector.each(
            key for event in events for key in (event.amount, *(f"{table}.{event.entry}.{k}" for k in keys))
        ).reshape(-1, 1 + len(keys))
        self._part = np.array([event.part for event in events])
        self._by_share = np.array([by_share(event) for event in events], bool)

    def orders(self, values: Floats) -> Floats:
        orders, shares = take(values, self._columns), self._by_share
        orders[:, ~shares, 0] *= self._part[~shares]
        # A yearly share, taken on several trips, compounds.
        orders[:, shares, 0] = 1 - (1 - orders[:, shares, 0]) ** self._part[shares]
        return orders


class ParameterColumns:
    """Finds once where every parameter stands in the vector, so that a member costs only array look-ups."""

    def __init__(self, scenario: Scenario, cohorts: list[Cohort], vector: ValueVector) -> None:
        settings = scenario.settings
        names, reaches, habitats = settings.species_in_run, settings.reaches_in_run, settings.habitats
        groups = list(settings.invertebrates)
        self._river = vector.fields(RIVER)[None]
        self._reaches = vector.fields(REACH, reach=reaches)
        self._curves = vector.fields(CURVE, reach=reaches, habitat=habitats)
        self._resources = vector.fields(RESOURCE, resource=settings.resource_tables)
        self._invertebrates = vector.fields(INVERTEBRATE, group=groups)
        self._species = vector.fields(SPECIES, species=names)
        self._suitability = vector.each(
            (f"reaches.{reach}.suitability.{name}" for reach in reaches for name in names), 1.0
        ).reshape(len(reaches), -1)
        self._nursery = vector.each(
            (f"species.{name}.spawning.habitat.{habitat}" for name in names for habitat in habitats), 0.0
        ).reshape(len(names), -1)
        self._preference = vector.each(
            (f"species.{predator}.predation.preference.{prey}" for predator in names for prey in names), 1.0
        ).reshape(len(names), -1)
        self._mortality = vector.each(
            f"species.{c.species}.mortality.{'adult' if c.stage == 'adult' else f'age{c.age}'}"
            for c in cohorts
        )
        eggs = {name: _eggs_keys(settings, name) for name in names}
        keys = (eggs[cohort.species][cohort.age] for cohort in cohorts)
        self._eggs = np.array([vector.at(key) if key else vector.constant(0) for key in keys])

        self._stocking = np.array(
            [
                (
                    vector.at(event.amount),
                    vector.at(event.survival or f"species.{event.species}.release_survival"),
                    vector.at(event.length_mm) if event.length_mm else vector.constant(0),
                )
                for event in scenario.stocking
            ],
            np.intp,
        ).reshape(-1, 3)
        self._stocked_part = np.array([event.part for event in scenario.stocking])
        self._stocked_scale = np.array(
            [vector.at(e.scale) if e.scale else vector.constant(1) for e in scenario.stocking], np.intp
        )
        self._removal = _Catches(scenario.removal, "removal", ["max_share"], vector)
        self._transfers = _Catches(scenario.transfers, "transfers", ["max_share", "survival"], vector)

    def parameters(self, values: Floats, weather_rows: Indices, years: Floats, seeds: Indices) -> Parameters:
        """`years` is [m, y, s, rate], on the scale of logarithms or of log odds."""
        stocking = take(values, self._stocking)
        stocking[..., 0] *= self._stocked_part * take(values, self._stocked_scale)
        with np.errstate(divide="ignore"):
            hazard = np.minimum(-np.log1p(-take(values, self._mortality)) / WEEKS, CERTAIN)
        return Parameters(
            river=as_records(values, self._river, RIVER),
            reaches=as_records(values, self._reaches, REACH),
            curves=as_records(values, self._curves, CURVE),
            resources=as_records(values, self._resources, RESOURCE),
            invertebrates=as_records(values, self._invertebrates, INVERTEBRATE),
            species=as_records(values, self._species, SPECIES),
            suitability=take(values, self._suitability),
            nursery=take(values, self._nursery),
            preference=take(values, self._preference),
            hazard=hazard,
            eggs=take(values, self._eggs),
            stocking=stocking,
            removal=self._removal.orders(values),
            transfers=self._transfers.orders(values),
            weather_rows=weather_rows,
            recruitment=np.exp(years[..., YEAR_CLASS]),
            mortality=np.exp(years[..., MORTALITY]),
            release_log_odds=years[..., RELEASE_ODDS].copy(),
            seed=seeds,
        )
