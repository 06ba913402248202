"""Raise the yearly supply of predators until prey or condition falls below its limit.

The predator's own spawning is off, so that the supply alone sets its numbers. A scope is the whole river
(index 0) or one reach.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import ADULT, JUVENILE, TINY, Floats
from sjrpm.engine.tally import Tally
from sjrpm.errors import ModelError
from sjrpm.studies.options import DEFAULTS
from sjrpm.studies.runner.batch import Runner
from sjrpm.studies.variants import derived

RULES = DEFAULTS["capacity"]
PREDATOR: str = RULES["predator"]
WITHIN_LIMITS, END_OF_SCAN = "none", "the end of the scan"

_ENTRY = "(study)"
_TOLERANCE = 0.02  # of the supply
_PEAK_TOLERANCE = 0.15  # wider, because a peak is flat
_MOST_BISECTIONS = 10


class Limits(NamedTuple):
    prey: float
    condition: float

    def broken(self, *found: float) -> str:
        names = [name for name, at, least in zip(self._fields, found, self, strict=True) if at < least]
        return " and ".join(names) or WITHIN_LIMITS


class Point(NamedTuple):
    """One scope at one supply, over the last years: mean adults, and the worst year's prey and condition."""

    supply: float
    adults: float
    prey: float
    condition: float
    juvenile_condition: float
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


def _with_only_the_supply(scenario: Scenario, age: int) -> Scenario:
    """Its one entry takes the place of all other stocking of the predator."""
    entry = {"species": PREDATOR, "age": age, "survival": 1, "first_year": scenario.settings.run.start}
    entry |= {"reaches": scenario.settings.reaches_in_run, "number": 0}
    added = derived(scenario, {f"stocking.{_ENTRY}": entry}, "--age")
    return replace(added, stocking=[e for e in added.stocking if e.entry == _ENTRY or e.species != PREDATOR])


class CapacitySearch:
    """For one community. `points` holds every supply tried, with a Point for each scope. `drawn` is one
    parameter set of a fit.
    """

    def __init__(
        self,
        scenario: Scenario,
        age: int,
        limits: Limits,
        runner: Runner,
        drawn: Mapping[str, float] | None = None,
    ) -> None:
        self._drawn = drawn or {}
        self.model = Model(_with_only_the_supply(scenario, age))
        hatching = f"species.{PREDATOR}.spawning.hatching_success"  # and any change that sets it
        self._no_spawning = {key: 0.0 for key in self.model.column if key.endswith(hatching)}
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
        return float(self.points[1.0][0].adults - self.points[0.0][0].adults)

    def try_supplies(self, supplies: list[float]) -> None:
        new = sorted(set(supplies) - self.points.keys())
        if not new:
            return
        changes: dict[str, Any] = {**self._drawn, **self._no_spawning, f"stocking.{_ENTRY}.number": new}
        tallies, failures = self._runner.run(
            self.model, Members(self.model.values(len(new), changes)), "yearly"
        )
        self.failures |= {new[m]: why for m, why in failures.items()}
        for m, supply in enumerate(new):
            last_years = Tally(*(array[m, -RULES["window_years"] :] for array in tallies))
            self.points[supply] = self._judge(supply, last_years)
            self.biomass_g[supply] = last_years.biomass_g.sum(axis=(0, 1, 3))

    def scan(self, adults_per_recruit: float) -> list[float]:
        """Try supplies that would give from very few adults to very many, if food were plentiful."""
        supplies = [0.0, *(float(f"{adults / adults_per_recruit:.2g}") for adults in RULES["scan_adults"])]
        self.try_supplies(supplies)
        return supplies

    def scan_to_limit(self, adults_per_recruit: float) -> None:
        """A coarser scan that stops at the river's first broken limit."""
        for adults in RULES["scan_adults"][::2]:
            self.try_supplies([supply := adults / adults_per_recruit])
            if self.points[supply][0].limit != WITHIN_LIMITS:
                return

    def capacities(self, scopes: range) -> list[Point]:
        """After a scan, the most adults before a limit is first broken. `limit` says what stops more."""
        for _ in range(_MOST_BISECTIONS):
            self.try_supplies([supply for scope in scopes for supply in self._midpoints(scope)])
        return list(map(self._capacity, scopes))

    def _midpoints(self, scope: int) -> list[float]:
        """Beside the point with most adults: towards the broken limit, or to both sides of a peak."""
        held, over = self._split(scope)
        if not held:
            return []
        supplies = [point.supply for point in (*held, over) if point]
        best = int(np.argmax([point.adults for point in held]))
        at_peak = best < len(held) - 1
        near = supplies[max(best - 1, 0) if at_peak else best : best + 2]
        tolerance = _PEAK_TOLERANCE if at_peak else _TOLERANCE
        return [(low + high) / 2 for low, high in pairwise(near) if high - low > tolerance * high]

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
        if best is held[-1]:
            return best._replace(limit=over.limit if over else END_OF_SCAN)
        # More were supplied within the limits, and fewer became adults.
        thinner = held[-1].juvenile_condition < best.juvenile_condition
        return best._replace(limit="food for juveniles" if thinner else "survival")

    def _judge(self, supply: float, tally: Tally) -> list[Point]:
        def by_scope(amounts: Floats) -> Floats:
            own = np.moveaxis(amounts[:, :, self._s], 1, 0)
            return np.concatenate([own.sum(axis=0, keepdims=True), own])

        adults, prey_g = by_scope(tally.census)[..., ADULT], by_scope(tally.prey_g)
        if supply in self.failures:
            return [Point(supply, math.nan, math.nan, math.nan, math.nan, "failed", "failed")] * len(adults)
        if supply == 0:
            self._untouched_prey_g = prey_g
        prey = (prey_g / (self._untouched_prey_g + TINY)).min(axis=1)
        standard_g = by_scope(tally.standard_biomass_g)
        condition = (by_scope(tally.biomass_g) / np.where(standard_g > 0, standard_g, np.nan)).min(axis=1)
        return [
            Point(
                supply,
                adults[scope].mean(),
                prey[scope],
                condition[scope, ADULT],
                condition[scope, JUVENILE],
                behaviour(adults[scope], prey_g[scope]),
                self.limits.broken(prey[scope], condition[scope, ADULT]),
            )
            for scope in range(len(adults))
        ]
