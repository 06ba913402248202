"""Sort a sweep's members into groups that share one validated scenario, and check them all beforehand."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import Floats
from sjrpm.errors import InputError
from sjrpm.studies.sweep.axes import ROW, Axis, is_number
from sjrpm.studies.variants import member_keys

Group = NDArray[np.intp]  # its members' places in the sweep, in C order
_MOST_GROUPS = 20_000  # each is loaded and checked before any runs
_MOST_CORNERS = 16


class Design:
    """Members of a group differ only in numbers that the engine takes member by member."""

    def __init__(self, scenario: Scenario, axes: list[Axis]) -> None:
        self.scenario, self.axes = scenario, axes
        self.shape = tuple(len(axis.levels) for axis in axes)
        self.count = math.prod(self.shape)
        self._last: tuple[tuple[int, ...], Model] | None = None
        self._numbers = dict(self._member_numbers())

    def groups(self) -> list[Group]:
        alike = list(map(self._alike, self.axes))
        if (count := math.prod(map(len, alike))) > _MOST_GROUPS:
            raise InputError(
                f"This sweep has {count:,} scenarios that differ in a whole number, a length or a name, and "
                f"the limit is {_MOST_GROUPS:,}. Use fewer such values, or run it in parts."
            )
        return [np.ravel_multi_index(np.ix_(*levels), self.shape).ravel() for levels in product(*alike)]

    def corners(self) -> Iterator[tuple[int, Model, Floats]]:
        """Members at the ends of every axis, with their models and values. Each row is such an end."""
        ends = [
            range(size) if axis.name == ROW else sorted({0, size - 1})
            for axis, size in zip(self.axes, self.shape, strict=True)
        ]
        members = np.ravel_multi_index(np.ix_(*ends), self.shape).ravel()
        members = members[np.unique(np.linspace(0, len(members) - 1, _MOST_CORNERS).round().astype(int))]
        for group in self.groups():
            for member in np.intersect1d(group, members).tolist():
                model = self.model(group)
                yield member, model, self.members(model, np.array([member])).values

    def label(self, member: int) -> str:
        levels = zip(self.axes, np.unravel_index(member, self.shape), strict=True)
        return ", ".join(f"{axis.name}={axis.labels[level]}" for axis, level in levels)

    def checked_model(self, group: Group) -> Model:
        """Validates the members at the extremes, between which all the others lie."""
        model = self.model(group)
        for at in sorted(_extremes(self._changes(group)) - {0}):
            self._scenario_at(np.unravel_index(group[at], self.shape))
        if model.scenario.settings.reaches_in_run != self.scenario.settings.reaches_in_run:
            raise InputError("The members of a sweep must have the same reaches. Choose them with --set.")
        return model

    def model(self, group: Group) -> Model:
        return self._model_at(np.unravel_index(group[0], self.shape))

    def members(self, model: Model, group: Group) -> Members:
        # A later key can displace an earlier one, as a share displaces a number.
        changes = {key: values for key, values in self._changes(group).items() if key in model.column}
        return Members(model.values(len(group), changes))

    def _model_at(self, levels: Any) -> Model:
        """The last is kept, since most sweeps have one group, which is asked for several times."""
        if self._last is None or self._last[0] != tuple(levels):
            self._last = tuple(levels), Model(self._scenario_at(levels))
        return self._last[1]

    def _scenario_at(self, levels: Any) -> Scenario:
        chosen = list(zip(self.axes, levels, strict=True))
        overrides = {key: value for axis, level in chosen for key, value in axis.levels[level].items()}
        origin = " with ".join(dict.fromkeys(axis.origins[level] for axis, level in chosen))
        return self.scenario.with_overrides(overrides, origin)

    def _member_numbers(self) -> Iterator[tuple[str, tuple[int, Floats]]]:
        """For each such key, its axis and its value at each level: NaN where a row leaves it alone."""
        for a, axis in enumerate(self.axes):
            for key in axis.keys:
                given = {level: keys[key] for level, keys in enumerate(axis.levels) if key in keys}
                first = [min(given) if other is axis else 0 for other in self.axes]
                finite = all(is_number(value) and abs(value) < math.inf for value in given.values())
                if finite and key in member_keys(self._model_at(first)):
                    values = [given.get(level, math.nan) for level in range(len(axis.levels))]
                    yield key, (a, np.array(values, float))

    def _alike(self, axis: Axis) -> list[list[int]]:
        """The levels of an axis, gathered by all but their member numbers."""
        if axis.name != ROW and axis.name in self._numbers:
            return [list(range(len(axis.levels)))]
        alike = defaultdict(list)
        for level, keys in enumerate(axis.levels):
            shared = {key: None if key in self._numbers else value for key, value in keys.items()}
            alike[repr(shared)].append(level)
        return list(alike.values())

    def _changes(self, group: Group) -> dict[str, Floats]:
        levels = np.unravel_index(group, self.shape)
        changes = {key: values[levels[a]] for key, (a, values) in self._numbers.items()}
        return {key: values for key, values in changes.items() if not math.isnan(values[0])}


def _extremes(changes: dict[str, Floats]) -> set[int]:
    """A limit holds for one key, or between keys of one table: CTO below CTM, or a diet that is not all 0."""
    tables = defaultdict(list)
    for key, values in changes.items():
        tables[key.rpartition(".")[0]].append(values)
    measures = [*changes.values()]
    for siblings in tables.values():
        measures += [np.sum(siblings, axis=0), *(one - other for one, other in combinations(siblings, 2))]
    return {int(find(measure)) for measure in measures for find in (np.argmin, np.argmax)}
