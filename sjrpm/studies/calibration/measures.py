"""Measure in the model what was measured in the river."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.special import expit, logit

from sjrpm.config.observation import ALL_FISH, Observation, ages_of
from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Detail, Members, Model
from sjrpm.engine.records import BIOMASS, NUMBER, PRODUCTION, TINY, WEEKS, WILD, Floats
from sjrpm.engine.tally import Tally
from sjrpm.errors import InputError
from sjrpm.studies.calibration.targets import OF_RESOURCES
from sjrpm.studies.variants import values_by_year

_FROM_THE_BOOKS = ("fish_in_diet", "fish_eaten", *OF_RESOURCES)
_M2_PER_HA = 1e4


class Measures:
    """A model that surveys the fish in the weeks that the targets need, and then measures each target."""

    def __init__(self, scenario: Scenario, targets: Sequence[Observation]) -> None:
        self.targets, self._settings = targets, scenario.settings
        self._steps, self._cohorts = cache(self._steps_of), cache(self._cohorts_of)
        self._ages, self._reaches = cache(self._ages_of), cache(self._reaches_of)
        surveyed = (target for target in targets if target.quantity not in _FROM_THE_BOOKS)
        steps = sorted({step for target in surveyed for step in self._steps(target)})
        self._survey = {step: at for at, step in enumerate(steps)}
        self.model = Model(scenario, steps)
        self.detail: Detail = "yearly" if any(t.quantity in _FROM_THE_BOOKS for t in targets) else "census"
        self._standards = self.model.inputs(Members(self.model.values())).standards

    def __call__(self, values: Floats, tally: Tally) -> Floats:
        """[member, target]. An index is given in fish."""
        ways: dict[str, Callable[[Observation, Floats, Tally], Floats]] = {
            **dict.fromkeys(("abundance", "index", "density", "change"), self._counted),
            **dict.fromkeys(OF_RESOURCES, self._carbon),
            "wild_share": self._wild_share,
            "condition": self._condition,
            "survival": self._survival,
            "first_year_survival": self._first_year_survival,
            "fish_in_diet": self._fish_in_diet,
            "fish_eaten": self._fish_eaten,
            "prey_biomass": self._prey_biomass,
        }
        return np.stack([ways[target.quantity](target, values, tally) for target in self.targets], axis=-1)

    def _years(self, target: Observation) -> slice:
        run = self._settings.run
        first, last = target.year or run.start, target.last_year or target.year or run.last_recorded
        return slice(first - run.start, last - run.start + 1)

    def _steps_of(self, target: Observation) -> list[int]:
        """Survival needs the year after too."""
        years, run = self._years(target), self._settings.run
        end = min(years.stop + target.quantity.endswith("survival"), len(run.years))
        return [year * WEEKS + (target.week or run.census_week) - 1 for year in range(years.start, end)]

    def _reaches_of(self, target: Observation) -> slice:
        if not target.reach:
            return slice(None)
        return slice(r := self._settings.reaches_in_run.index(target.reach), r + 1)

    def _miles(self, target: Observation) -> float:
        reaches = self._settings.reaches_in_run[self._reaches(target)]
        return sum(self._settings.reaches[str(reach)].length_miles for reach in reaches)

    def _ages_of(self, target: Observation) -> range:
        return ages_of(target.stage, self._settings.species[target.species])

    def _cohorts_of(self, species: str, ages: range) -> Floats:
        return np.array(
            [cohort.species == species and cohort.age in ages for cohort in self.model.cohorts], float
        )

    def _surveyed(self, target: Observation, tally: Tally, cohorts: Floats, what: int = NUMBER) -> Floats:
        """[member, year]"""
        surveys = [self._survey[step] for step in self._steps(target)]
        return np.asarray(
            np.einsum("myrc,c->my", tally.surveys[:, surveys, what, self._reaches(target)], cohorts)
        )

    def _of_origin(self, target: Observation, tally: Tally, origin: str) -> Floats:
        """[member, year]"""
        cohorts = self._cohorts(target.species, self._ages(target))
        fish = self._surveyed(target, tally, cohorts, NUMBER if origin == ALL_FISH else WILD)
        return self._surveyed(target, tally, cohorts) - fish if origin == "stocked" else fish

    def _wild_share(self, target: Observation, _: Floats, tally: Tally) -> Floats:
        wild, fish = (self._of_origin(target, tally, origin).sum(axis=1) for origin in ("wild", ALL_FISH))
        return np.asarray(wild / (fish + TINY))

    def _counted(self, target: Observation, _: Floats, tally: Tally) -> Floats:
        fish = self._of_origin(target, tally, target.origin)
        if target.quantity == "change":
            return fish[:, -1] / (fish[:, 0] + TINY)
        return np.asarray(fish.mean(axis=1) / (self._miles(target) if target.quantity == "density" else 1))

    def _condition(self, target: Observation, _: Floats, tally: Tally) -> Floats:
        cohorts = self._cohorts(target.species, self._ages(target))
        standard_g = self._surveyed(
            target, tally, cohorts * self._standards.fish["target_g"][self._steps(target)[0] % WEEKS]
        )
        return np.asarray(
            self._surveyed(target, tally, cohorts, BIOMASS).sum(axis=1) / standard_g.sum(axis=1)
        )

    def _survival(self, target: Observation, _: Floats, tally: Tally) -> Floats:
        return self._yearly_survival(target, self._ages(target), tally)

    def _yearly_survival(self, target: Observation, ages: range, tally: Tally) -> Floats:
        """The rate that takes each survey's fish of these ages, and those stocked since, to the next.

        Like a tagging study's, it counts fish that are removed or leave the river as dead.
        """
        steps, later = self._steps(target), range(ages.start + 1, ages.stop + 1)
        before = self._surveyed(target, tally, self._cohorts(target.species, ages))[:, :-1].sum(axis=1)
        after = self._surveyed(target, tally, self._cohorts(target.species, later))[:, 1:].sum(axis=1)
        birthday = self._settings.species[target.species].spawning.first_week - 1
        lots, years_left = [], []
        for e in self._stockings(target):
            step = self.model.layout.stocking["step"][e]
            weeks_left = (steps[0] - step) % WEEKS
            if self.model.scenario.stocking[e].age + (0 < (birthday - step) % WEEKS <= weeks_left) in later:
                lots.append(e)
                years_left.append((weeks_left + 1) / WEEKS)
        low, high = np.zeros(len(after)), np.ones(len(after))
        for _ in range(50):
            rate = (low + high) / 2
            too_many = (
                before * rate + (tally.released[:, lots] * rate[:, None] ** years_left).sum(axis=1) > after
            )
            low, high = np.where(too_many, low, rate), np.where(too_many, rate, high)
        return np.where(before + tally.released[:, lots].sum(axis=1) > 0, low, np.nan)

    def _stockings(self, target: Observation) -> list[int]:
        """Those of its species, between its first survey and its last."""
        steps, events = self._steps(target), self.model.layout.stocking
        own = events["species"] == self._settings.species_in_run.index(target.species)
        return np.flatnonzero(own & (steps[0] < events["step"]) & (events["step"] <= steps[-1])).tolist()

    def _first_year_survival(self, target: Observation, values: Floats, tally: Tally) -> Floats:
        """Survival of release, times a year's survival at the ages stocked."""
        scenario, column = self.model.scenario, self.model.column
        years, species = self._settings.run.years[self._years(target)], self._settings.species[target.species]
        lots = [
            e
            for e, lot in enumerate(scenario.stocking)
            if lot.species == target.species and lot.year in years
        ]
        events = [scenario.stocking[e] for e in lots]
        in_force = values_by_year(self.model, values)
        by_lot = np.transpose(
            [
                in_force[event.year][:, [column[key] for key in event.factors]].prod(axis=1) * event.part
                for event in events
            ]
        )
        if not (lots and np.all(stocked := by_lot.sum(axis=1))):
            raise InputError(
                f"A row gives the first-year survival of {target.species}, but {scenario.name} stocks none "
                "in its years. Add the stocking that took place."
            )
        released = tally.released[:, lots].sum(axis=1) / stocked
        if target.length_mm and species.release:
            released = self._survival_at_length(target, lots, by_lot, values, tally)
        ages = [event.age + (event.week < species.spawning.first_week) for event in events]
        return np.asarray(released * self._yearly_survival(target, range(min(ages), max(ages) + 1), tally))

    def _survival_at_length(
        self, target: Observation, lots: list[int], stocked: Floats, values: Floats, tally: Tally
    ) -> Floats:
        """These lots' survival, in their own weeks and crowds, had they been of the target's length."""
        column, table = self.model.column, f"species.{target.species}"
        slope = values[:, column[f"{table}.release.log_odds_per_100mm"], None] / 100
        length_mm = target.length_mm or 0.0
        longer_mm = length_mm - values[:, column[f"{table}.release.reference_mm"], None]
        usual = expit(logit(values[:, column[f"{table}.release_survival"], None]) + slope * longer_mm)
        lengths_mm = self._standards.fish["length_mm"]
        survival = np.repeat(usual, len(lots), axis=1)
        for at, e in enumerate(lots):
            lot, cohort = self.model.scenario.stocking[e], self.model.layout.stocking["first_cohort"][e]
            if not lot.survival:
                own_mm = (
                    values[:, column[lot.length_mm]] if lot.length_mm else lengths_mm[lot.week - 1, cohort]
                )
                share = np.minimum(tally.released[:, e] / (stocked[:, at] + TINY), 1)
                survival[:, at] = expit(logit(share) + slope[:, 0] * (length_mm - own_mm))
        return np.asarray(np.average(survival, axis=1, weights=stocked))

    def _fish_in_diet(self, target: Observation, _: Floats, tally: Tally) -> Floats:
        eaten_g = tally.eaten_g[:, self._years(target)].sum(axis=1) @ self._cohorts(
            target.species, self._ages(target)
        )
        return np.asarray(eaten_g[:, 1] / (eaten_g[:, 0] + TINY))

    def _fish_eaten(self, target: Observation, _: Floats, tally: Tally) -> Floats:
        s, resources = self._settings.species_in_run.index(target.species), len(self._settings.resources)
        eaten_g = tally.consumption_g[:, self._years(target), self._reaches(target), s, resources:]
        return np.asarray(
            eaten_g.sum(axis=(1, 2, 3)) / 1000 * _M2_PER_HA * WEEKS / self._m2_weeks(target, tally)
        )

    def _prey_biomass(self, target: Observation, _: Floats, tally: Tally) -> Floats:
        """Of the species that it will eat, up to a length."""
        predation = self._settings.species[target.species].predation
        assert predation
        assert target.length_mm
        eaten = [predation.preference.get(cohort.species, 1) > 0 for cohort in self.model.cohorts]
        small = self._standards.fish["length_mm"][self._steps(target)[0] % WEEKS] <= target.length_mm
        prey_g = self._surveyed(target, tally, (small & eaten).astype(float), BIOMASS)
        return np.asarray(prey_g.mean(axis=1) / 1000 / self._miles(target))

    def _m2_weeks(self, target: Observation, tally: Tally) -> Floats:
        return np.asarray(tally.habitat_m2[:, self._years(target), self._reaches(target)].sum(axis=(1, 2, 3)))

    def _carbon(self, target: Observation, values: Floats, tally: Tally) -> Floats:
        """In g C/m2. "invertebrates" are the groups that breed on the bed."""
        settings, column = self._settings, self.model.column
        wet_g = (
            tally.resource_g
            if target.quantity == "biomass"
            else WEEKS * tally.resource_budget_g[..., PRODUCTION]
        )
        wet_g = wet_g[:, self._years(target), self._reaches(target)].sum(axis=(1, 2))
        on_bed = [name for name, group in settings.invertebrates.items() if not group.supply]
        energy_j = sum(
            wet_g[:, k] * values[:, column[f"{settings.resource_tables[k]}.energy_density"]]
            for k in map(
                settings.resources.index, on_bed if target.species == "invertebrates" else [target.species]
            )
        )
        return np.asarray(
            energy_j / values[:, column["food_web.carbon_energy"]] / self._m2_weeks(target, tally)
        )
