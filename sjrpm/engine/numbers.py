"""A scenario's numbers as one vector, so that a batch of members is a matrix with a row for each."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.scenario import Scenario
from sjrpm.engine.records import Floats, Records

Columns = NDArray[np.intp]


class Numbers:
    """`column` gives the place of each key that can differ between members. Constants come after those."""

    def __init__(self, scenario: Scenario) -> None:
        free = {key: item.value for key, item in scenario.parameters.items() if isinstance(item.value, float)}
        self.column = {key: at for at, key in enumerate(free)}
        self._parameters = scenario.parameters
        self._values = list(free.values())
        self._constants: dict[float, int] = {}

    def vector(self) -> Floats:
        return np.array(self._values)

    def constant(self, value: float) -> int:
        if value not in self._constants:
            self._constants[value] = len(self._values)
            self._values.append(float(value))
        return self._constants[value]

    def at(self, key: str, default: float = 0.0) -> int:
        if key in self.column:
            return self.column[key]
        return self.constant(self._parameters[key].value if key in self._parameters else default)

    def each(self, keys: Iterable[str], default: float = 0.0) -> Columns:
        return np.array([self.at(key, default) for key in keys], np.intp)

    def fields(
        self,
        kind: np.dtype[Any],
        tables: Iterable[Sequence[str]],
        defaults: Mapping[str, float] | None = None,
    ) -> Columns:
        """[record, field]. Each record's fields are looked for in its own list of tables."""
        assert kind.names
        return np.array(
            [[self._find(name, own, defaults or {}) for name in kind.names] for own in tables], np.intp
        )

    def _find(self, name: str, tables: Sequence[str], defaults: Mapping[str, float]) -> int:
        for table in tables:
            if (key := f"{table}.{name}") in self._parameters:
                return self.at(key)
        return self.constant(defaults.get(name, 0.0))


def take(values: Floats, columns: Columns) -> Floats:
    """Those columns of a vector, or of each row of a matrix, laid out as the kernel was compiled for."""
    return np.take(values, columns, axis=-1)


def as_records(values: Floats, columns: Columns, kind: np.dtype[Any]) -> Records:
    return take(values, columns).view(kind).reshape(*values.shape[:-1], *columns.shape[:-1])
