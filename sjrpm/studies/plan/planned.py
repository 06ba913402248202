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
        self._keys = [
            f"{table}.{scenario.unused_name(table, f'plan_{at}')}" for at, (table, _) in enumerate(actions, 1)
        ]
        self._stocked = [entry["species"] if table == "stocking" else None for table, entry in actions]
        self._dated = [dict(self._dated_changes(at)) for at in range(len(actions))]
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
        kept = [at for at, fish in enumerate(numbers) if fish or any(self._dated_numbers(at).values())]
        return quietly_changed(self._cleared, self._overrides(numbers, kept), self._origin)

    def _overrides(self, numbers: Floats, kept: Sequence[int]) -> dict[str, Any]:
        overrides: dict[str, Any] = {}
        amounts = self._numbers(numbers)
        for at in kept:
            overrides[self._keys[at]] = self.actions[at].entry | {"number": float(numbers[at])}
            overrides |= {key: float(amounts.get(key, value)) for key, value in self._dated[at].items()}
        return overrides

    def _numbers(self, numbers: Floats) -> dict[str, Floats]:
        found = {f"{key}.number": numbers[..., at] for at, key in enumerate(self._keys)}
        weights = numbers + 1e-12  # so that they share equally where all are 0
        for at, species in enumerate(self._stocked):
            share = weights[..., at] / weights[..., [each == species for each in self._stocked]].sum(axis=-1)
            found |= {key: np.round(fish * share, 6) for key, fish in self._dated_numbers(at).items()}
        return found

    def _dated_numbers(self, at: int) -> dict[str, float]:
        return {key: value for key, value in self._dated[at].items() if key.endswith(".number")}

    def _dated_changes(self, at: int) -> Iterator[tuple[str, float]]:
        """Overrides by which the changes to the entry that an action replaces act on it too."""
        species = self._stocked[at]
        if not (species and (lots := own_lots(self.base, species, self.first_year))):
            return
        for name, change in self.base.settings.changes.items():
            later = max(self.base.acting_years("changes", name), default=0) >= self.first_year
            for key in ("number", "survival"):
                if later and (value := change.set.get(f"stocking.{lots[0].entry}.{key}")) is not None:
                    yield f"changes.{name}.set.{self._keys[at]}.{key}", value

    def _ended(self) -> Iterator[tuple[str, Any]]:
        """Overrides that stop the stocking which the plan replaces."""
        scenario, first = self.base, self.first_year
        replaced = [lot for lot in scenario.stocking if lot.species in self._stocked and lot.year >= first]
        for name in dict.fromkeys(lot.entry for lot in replaced):
            key, entry = f"stocking.{name}", scenario.settings.stocking[name]
            lots = [lot for lot in replaced if lot.entry == name]
            amounts = dict.fromkeys(lot.amount for lot in lots)
            if entry.rows:
                whole = whole_entry(entry)
                for at, row in enumerate(whole["rows"]):
                    row["number"] = 0 if f"{key}.rows.{at}.number" in amounts else row["number"]
                if yearly := {str(lot.year): 0 for lot in lots if ".rows." not in lot.amount}:
                    whole["by_year"] = entry.by_year | yearly
                yield key, whole
            elif scenario.acting_years("stocking", name)[0] < first:
                yield f"{key}.last_year", first - 1
            else:
                yield from ((amount, 0) for amount in amounts)
                for change, settings in scenario.settings.changes.items():
                    yield from ((f"changes.{change}.set.{k}", 0) for k in amounts if k in settings.set)
