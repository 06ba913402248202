"""A scenario in which a plan takes over. It is made by overrides alone, so a plan can be saved and run."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sjrpm.config.scenario import Scenario, quietly_changed
from sjrpm.config.scenario_file import whole_entry
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import Floats
from sjrpm.notices.notice import Notice
from sjrpm.studies.extrapolation import extrapolations
from sjrpm.studies.plan.release import Entry, own_lots
from sjrpm.studies.variants import derived


class Action(NamedTuple):
    """An entry of the table "stocking" or "removal", but for its yearly number."""

    table: str
    entry: Entry


class Planned:
    """Its stocking replaces all other of those species from `first_year` on. Its removal is added.

    It obeys the dated changes to the entry that it replaces. Where one sets the number, the actions of that
    species share that number as they share the others.
    """

    def __init__(self, scenario: Scenario, actions: Sequence[Action], first_year: int, origin: str) -> None:
        self.base, self.actions, self.first_year, self._origin = scenario, actions, first_year, origin
        self._keys = [_unused(scenario, table, f"plan_{at}") for at, (table, _) in enumerate(actions, 1)]
        self._stocked = [entry["species"] if table == "stocking" else None for table, entry in actions]
        self._carried = list(self._dated_changes())
        trial = self._overrides(np.zeros(len(actions)), range(len(actions)))
        self._cleared = quietly_changed(scenario, dict(self._ended()), origin)
        self.model = Model(derived(self._cleared, trial, origin))

    def members(self, members: Members, numbers: ArrayLike) -> Members:
        """`numbers` is [member, action], or [action] for them all."""
        values = members.values.copy()
        for key, value in self._numbers(np.asarray(numbers, float)).items():
            values[:, self.model.column[key]] = value
        return members._replace(values=values)

    def plain(self, numbers: ArrayLike) -> Members:
        """One run without chance."""
        return self.members(Members(self.model.values()), numbers)

    def extrapolations(self, numbers: ArrayLike) -> list[Notice]:
        return list(extrapolations(self.model, self.plain(numbers).values))

    def scenario(self, numbers: Floats) -> Scenario:
        """Without the actions that take no fish. Its warnings were given with the model's."""
        dated = {at for at, change, name, value in self._carried if name == "number" and value}
        kept = [at for at, fish in enumerate(numbers) if fish or at in dated]
        return quietly_changed(self._cleared, self._overrides(numbers, kept), self._origin)

    def _overrides(self, numbers: Floats, kept: Sequence[int]) -> dict[str, Any]:
        overrides: dict[str, Any] = {}
        amounts = self._numbers(numbers)
        for at in kept:
            key = self._keys[at]
            overrides[key] = self.actions[at].entry | {"number": float(numbers[at])}
            for _, change, name, value in (each for each in self._carried if each[0] == at):
                dated = f"changes.{change}.set.{key}.{name}"
                overrides[dated] = float(amounts.get(dated, value))
        return overrides

    def _numbers(self, numbers: Floats) -> dict[str, Floats]:
        found = {f"{key}.number": numbers[..., at] for at, key in enumerate(self._keys)}
        for at, change, name, value in self._carried:
            if name == "number":
                alike = np.array([species == self._stocked[at] for species in self._stocked])
                weights = numbers + 1e-12  # so that they share equally where all are 0
                share = weights[..., at] / weights[..., alike].sum(axis=-1)
                found[f"changes.{change}.set.{self._keys[at]}.number"] = np.round(value * share, 6)
        return found

    def _dated_changes(self) -> Iterator[tuple[int, str, str, float]]:
        """The action, the change, the entry's key that it sets, and its value."""
        for at, species in enumerate(self._stocked):
            for lot in own_lots(self.base, species, self.first_year)[:1] if species else ():
                for change, settings in self.base.settings.changes.items():
                    later = max(self.base.acting_years("changes", change), default=0) >= self.first_year
                    for name in ("number", "survival"):
                        if later and (value := settings.set.get(f"stocking.{lot.entry}.{name}")) is not None:
                            yield at, change, name, value

    def _ended(self) -> Iterator[tuple[str, Any]]:
        """Overrides that stop the stocking which the plan replaces."""
        scenario, first = self.base, self.first_year
        replaced = [lot for lot in scenario.stocking if lot.species in self._stocked and lot.year >= first]
        for name in dict.fromkeys(lot.entry for lot in replaced):
            key, entry = f"stocking.{name}", scenario.settings.stocking[name]
            amounts = dict.fromkeys(lot.amount for lot in replaced if lot.entry == name)
            if entry.rows:
                whole = whole_entry(entry)
                for at, row in enumerate(whole["rows"]):
                    row["number"] = 0 if f"{key}.rows.{at}.number" in amounts else row["number"]
                yield key, whole
            elif scenario.acting_years("stocking", name)[0] < first:
                yield f"{key}.last_year", first - 1
            else:
                yield from ((amount, 0) for amount in amounts)
                for change, settings in scenario.settings.changes.items():
                    yield from ((f"changes.{change}.set.{k}", 0) for k in amounts if k in settings.set)


def _unused(scenario: Scenario, table: str, name: str) -> str:
    while name in getattr(scenario.settings, table):
        name += "_more"
    return f"{table}.{name}"
