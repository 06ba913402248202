"""Raise the yearly supply of young predators until prey or condition falls below its limit.

The predator's own spawning is off, so that the supply alone sets its numbers. A scope is the whole river
(index 0) or one reach.
"""

import math
from typing import NamedTuple

import numpy as np

from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import ADULT, TINY, Floats, Tally
from sjrpm.errors import ModelError
from sjrpm.studies.batch import Runner
from sjrpm.studies.record import DEFAULTS
from sjrpm.studies.variants import TRIAL_NUMBER, with_trial_stocking

RULES = DEFAULTS["capacity"]
PREDATOR: str = RULES["predator"]
WITHIN_LIMITS = "none"

_TOLERANCE = 0.02  # of the supply
_MOST_BISECTIONS = 10


class Limits(NamedTuple):
    prey: float
    condition: float


class Point(NamedTuple):
    """One scope at one supply, over the last years: mean adults, and the worst year's prey and condition."""

    supply: float
    adults: float
    prey: float
    condition: float
    behaviour: str
    limit: str


def behaviour(*series: Floats) -> str:
    """Settled if every series is level. Otherwise drifted where a straight line makes most of a range."""
    moving = [values for values in series if np.ptp(values) > RULES["settled_within"] * values.mean()]
    for values in moving:
        slope = np.polyfit(np.arange(len(values)), values, 1)[0]
        if abs(slope) * (len(values) - 1) > np.ptp(values) / 2:
            return "drifted"
    return "cycled" if moving else "settled"


class Search:
    """For one community. `points` holds every supply tried, with a Point for each scope."""

    def __init__(self, scenario: Scenario, limits: Limits, runner: Runner) -> None:
        entry = {"species": PREDATOR, "age": 0, "survival": 1, "first_year": scenario.settings.run.start}
        entry["reaches"] = scenario.settings.reaches_in_run
        self.model = Model(with_trial_stocking(scenario, entry, "capacity"))
        self.limits, self._runner = limits, runner
        self.points: dict[float, list[Point]] = {}
        self.biomass_g: dict[float, Floats] = {}  # of each species, river-wide
        self.failures: dict[float, str] = {}
        self._s = scenario.settings.species_in_run.index(PREDATOR)
        self._untouched_prey_g = np.empty(0)

    def adults_per_recruit(self) -> float:
        """Where food is plentiful. This also runs the river with no supply, against which prey are judged."""
        self.try_supplies([0.0, 1.0])
        if self.failures:
            raise ModelError(f"{self.model.scenario.name}: {next(iter(self.failures.values()))}")
        return self.points[1.0][0].adults - self.points[0.0][0].adults

    def try_supplies(self, supplies: list[float]) -> None:
        new = sorted(set(supplies) - self.points.keys())
        if not new:
            return
        changes = {TRIAL_NUMBER: new, f"species.{PREDATOR}.spawning.hatching_success": [0.0]}
        tallies, failures = self._runner.run(
            self.model, Members(self.model.values(len(new), changes)), "yearly"
        )
        self.failures |= {new[m]: why for m, why in failures.items()}
        for m, supply in enumerate(new):
            last_years = Tally(*(array[m, -RULES["window_years"] :] for array in tallies))
            self.points[supply] = self._judge(supply, last_years)
            self.biomass_g[supply] = last_years.biomass_g.sum(axis=(0, 1, 3))

    def capacities(self, scan: list[float]) -> list[Point]:
        """For each scope, the most adults before a limit is first broken. `limit` says what stops more."""
        self.try_supplies(scan)
        scopes = range(len(self.points[0.0]))
        for _ in range(_MOST_BISECTIONS):
            brackets = [
                (held[-1].supply, over.supply) for held, over in map(self._split, scopes) if held and over
            ]
            self.try_supplies([(low + high) / 2 for low, high in brackets if high - low > _TOLERANCE * high])
        return list(map(self._capacity, scopes))

    def _split(self, scope: int) -> tuple[list[Point], Point | None]:
        """The points up to the first that breaks a limit, and that one."""
        points = [self.points[supply][scope] for supply in sorted(self.points)]
        for at, point in enumerate(points):
            if point.limit != WITHIN_LIMITS:
                return points[:at], point
        return points, None

    def _capacity(self, scope: int) -> Point:
        held, over = self._split(scope)
        if not held:
            return self.points[0.0][scope]._replace(adults=0.0)
        best = max(held, key=lambda point: point.adults)
        if best.adults > held[-1].adults * (1 + _TOLERANCE):
            return best._replace(limit="survival of the young")
        return best._replace(limit=over.limit if over else "the end of the scan")

    def _judge(self, supply: float, tally: Tally) -> list[Point]:
        adults, prey_g, adult_g, standard_g = (
            np.vstack([by_reach.sum(axis=1), by_reach.T])
            for by_reach in (
                tally.census[:, :, self._s, ADULT],
                tally.prey_g[:, :, self._s],
                tally.biomass_g[:, :, self._s, ADULT],
                tally.standard_biomass_g[:, :, self._s, ADULT],
            )
        )
        if supply in self.failures:
            return [Point(supply, math.nan, math.nan, math.nan, "failed", "failed")] * len(adults)
        if supply == 0:
            self._untouched_prey_g = prey_g
        prey = (prey_g / (self._untouched_prey_g + TINY)).min(axis=1)
        condition = (adult_g / np.where(standard_g > 0, standard_g, np.nan)).min(axis=1)
        points = []
        for scope, worst in enumerate(zip(prey.tolist(), condition.tolist(), strict=True)):
            broken = [
                name for name, at, least in zip(Limits._fields, worst, self.limits, strict=True) if at < least
            ]
            course = behaviour(adults[scope], prey_g[scope])
            limit = " and ".join(broken) or WITHIN_LIMITS
            points.append(Point(supply, adults[scope].mean(), *worst, course, limit))
        return points
