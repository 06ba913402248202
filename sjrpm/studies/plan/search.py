"""The least yearly number, at one age, that meets a goal in enough replicates."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, fminbound

from sjrpm.config.schema.management import Goal
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import COUNTED, Floats
from sjrpm.studies.draws import Chance
from sjrpm.studies.options import DEFAULTS
from sjrpm.studies.past import Past, run_on, run_past
from sjrpm.studies.plan.planned import Planned
from sjrpm.studies.runner.batch import Runner
from sjrpm.studies.runner.pool import Finished

_WIDEST_CLIMB = 2**14  # times, from the second number tried to the ceiling
_FIRST_STEP = 1.25
_TOLERANCE = 0.01


class Requirement(NamedTuple):
    name: str
    goal: Goal
    probability: float
    most: int


class StockingSearch:
    """Every number tried meets the same draws, so that the chance rises smoothly with it."""

    def __init__(self, planned: Planned, required: Requirement, chance: Chance, runner: Runner) -> None:
        self.planned, self._required, self._chance, self._runner = planned, required, chance, runner
        self.model = planned.model
        self._g = list(self.model.scenario.settings.goals_in_run).index(required.name)
        self._finals: dict[int, Floats] = {}
        self.failures: dict[str, str] = {}
        self.responds = True

    @property
    def tried(self) -> dict[int, float]:
        """The chance of meeting the goal at each number, in rising order."""
        needed = self._required.goal.number
        return {number: float(np.mean(final >= needed)) for number, final in sorted(self._finals.items())}

    def least(self) -> int | None:
        """None where no number is enough."""
        numbers, finals = self._scan()
        peaks = _peaks(finals)
        self.responds = bool(peaks)
        for peak in peaks or [0]:
            rising = np.maximum.accumulate(finals[: peak + 1])
            guess = float(np.interp(self._required.goal.number, rising, numbers[: peak + 1]))
            self._climb(guess, int(numbers[peak]))
            if peak and not self._enough():
                self._look_between(*numbers[peak - 1 : peak + 2])
            if enough := self._enough():
                low = max((number for number in self._finals if number < enough[0]), default=0)
                if self._margin(low) < 0:
                    brentq(self._margin, low, enough[0], xtol=1, rtol=_TOLERANCE, disp=False)
                return self._enough()[0]
        return None

    def _enough(self) -> list[int]:
        return [number for number in sorted(self._finals) if self._margin(number) > 0]

    def _climb(self, guess: float, ceiling: int) -> None:
        """Try ever larger numbers, until one is enough or the ceiling is reached."""
        number, step = min(math.ceil(guess * _FIRST_STEP), ceiling), _FIRST_STEP
        while self._margin(number) < 0 and number < ceiling:
            step *= step
            number = min(math.ceil(max(number, ceiling / _WIDEST_CLIMB) * step), ceiling)

    def _look_between(self, below: float, peak: float, above: float | None = None) -> None:
        """Where crowding makes more stocking give fewer fish, the best number lies between those scanned."""
        goal = self._required.goal.number
        if 2 * (goal + self._margin(peak)) < goal:
            return  # A step of the scan at most doubles the fish stocked, and so those that they give.
        if above is None and self._margin(peak * (1 - _TOLERANCE)) < self._margin(peak):
            return  # It is still rising at the most that can be stocked.
        fminbound(lambda fish: -self._margin(fish), below, above or peak, xtol=max(_TOLERANCE * peak, 1))

    def terms(self, number: int, chance: Chance) -> Floats:
        """[replicate, year, term] of the goal, from the plan as a scenario."""
        model = Model(self.planned.scenario(np.array([number])))
        return self._terms(self._runner.run(model, chance.members(model)), number)

    def _margin(self, fish: float) -> float:
        """Positive if enough replicates meet the goal. Unlike the chance, it is nearly linear."""
        number, required = round(fish), self._required
        if number not in self._finals:
            self._finals[number] = np.sort(self._last_counts(number))
        # On average, k / (n + 1) of fresh draws lie above the kth highest of n.
        needed = math.ceil(round(required.probability * (self._chance.replicates + 1), 9))
        return float(self._finals[number][-needed] - required.goal.number) or math.ulp(1)

    def _scan(self) -> tuple[Floats, Floats]:
        """Numbers in doublings, and the count that each gives without chance.

        All but the last are the same for any `most`, so that a limit which does not bind changes nothing.
        """
        most, usual = self._required.most, DEFAULTS["plan"]["most"]
        powers = np.arange(-math.floor(math.log2(usual)), math.log2(most / usual))
        numbers = np.unique(np.round([0, *(usual * 2.0**powers), most]))
        return numbers, self._last_counts(numbers)

    def _last_counts(self, numbers: int | Floats) -> Floats:
        """In each replicate for one number, or without chance for each of several."""
        if not isinstance(numbers, int):
            members = self.planned.members(Members(self.model.values(len(numbers))), numbers[:, None])
            return np.nan_to_num(self._runner.run(self.model, members)[0].goals[:, -1, self._g, COUNTED])
        draws, past = self._draws
        batch = self.model, self.planned.members(draws, [numbers])
        finished = run_on(self._runner, *batch, past) if past else self._runner.run(*batch)
        return self._terms(finished, numbers)[:, -1, COUNTED]

    @cached_property
    def _draws(self) -> tuple[Members, Past | None]:
        """The years before the plan are run once."""
        members, first = self._chance.members(self.model), self.planned.first_year
        has_past = first > self.model.scenario.settings.run.start
        return members, run_past(self._runner, self.model, members, first) if has_past else None

    def _terms(self, finished: Finished, number: int) -> Floats:
        """A replicate that fails has no fish."""
        tally, failures = finished
        self.failures |= {f"{number:,} a year, replicate {m + 1}": why for m, why in failures.items()}
        return np.nan_to_num(tally.goals[:, :, self._g])


def _peaks(finals: Floats) -> list[int]:
    """The places where the count is higher than at any before, and then stops rising."""
    return [
        at
        for at in range(1, len(finals))
        if finals[at] > max(finals[0] + 0.5, *finals[:at]) and finals[at] == finals[at : at + 2].max()
    ]
