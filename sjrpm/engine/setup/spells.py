"""Cut a run into spells: years in a row with the same changes and the same releases from the dam."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.scenario import Scenario
from sjrpm.engine.records import Floats
from sjrpm.engine.setup.columns import ValueVector
from sjrpm.errors import InputError


class Spell(NamedTuple):
    years: range  # counted from the start of the run
    values: Floats  # [m, column] with the changes made
    flows: tuple[str, ...]  # the releases that act
    learned: bool  # a fit's deviations hold all of these years' luck, so no more is drawn


class Spells:
    """Make it after all else that reads the vector, which by then has a place for each key that is read."""

    def __init__(self, scenario: Scenario, vector: ValueVector) -> None:
        settings, changes = scenario.settings, scenario.settings.changes
        self._years = settings.run.years
        self._learned = [year <= scenario.learned_to for year in settings.run.years]
        self._flows = [
            tuple(name for name, flow in settings.flows.items() if flow.acts_in(year))
            for year in settings.run.years
        ]
        self._dated = np.array(
            [[c.acts_in(year) for c in changes.values()] for year in settings.run.years], bool
        )
        self._strength = np.array(
            [[c.strength_in(year) for c in changes.values()] for year in settings.run.years]
        )
        self._chance = vector.each(f"changes.{name}.chance" for name in changes)
        self._settings = []
        for at, (name, change) in enumerate(changes.items()):
            for key in change.set:
                if key not in vector.column:
                    raise InputError(
                        f"{scenario.name}: 'changes.{name}' sets '{key}', which this run does not have in "
                        "its other years. Give that key a value of its own, outside the change."
                    )
                if change.full_by and not np.isfinite(vector.values()[vector.column[key]]):
                    raise InputError(
                        f"{scenario.name}: 'changes.{name}' ramps '{key}', which has no value to start from. "
                        "Give that key a value of its own, outside the change."
                    )
                self._settings.append((at, vector.column[key], vector.column[f"changes.{name}.set.{key}"]))

    def changes_on(self, values: Floats, draws: Floats | None) -> NDArray[np.bool_]:
        """[m, y, change]. Without draws, a change that is not certain never comes."""
        chance = values[:, None, self._chance]
        on: NDArray[np.bool_] = self._dated & (chance >= 1 if draws is None else draws < chance)
        return on

    def of(self, values: Floats, draws: Floats | None = None, years: range | None = None) -> Iterator[Spell]:
        """`years` are calendar years. A spell ends wherever any member's changes do."""
        years = self._years if years is None else years
        first, end = years.start - self._years.start, years.stop - self._years.start
        on = self.changes_on(values, draws)
        strength = on * self._strength
        differs = (strength[:, 1:] != strength[:, :-1]).any(axis=(0, 2)).tolist()
        kinds = list(zip(self._flows, self._learned, strict=True))
        cuts = [y for y in range(first + 1, end) if differs[y - 1] or kinds[y] != kinds[y - 1]]
        for start, stop in pairwise([first, *cuts, end]):
            changed = values.copy() if self._settings else values
            for change, column, new in self._settings:
                usual, value = values[:, column], values[:, new]
                if (part := self._strength[start, change]) < 1:
                    value = usual + part * (value - usual)
                changed[:, column] = np.where(on[:, start, change], value, changed[:, column])
            yield Spell(range(start, stop), changed, *kinds[start])
