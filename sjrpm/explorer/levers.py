"""What a lever is, and how those that were moved become the keys of a scenario."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sjrpm.errors import InputError
from sjrpm.explorer.entries import (
    Overrides,
)
from sjrpm.files.toml import read_toml

SPANS = read_toml(Path(__file__).with_name("levers.toml"))
YEAR, LAST_YEAR = "The year", "run.end"  # the section of that lever, and its key


class Lever(NamedTuple):
    """A number, with a slider if it has a `span`, or else one of its `choices`."""

    name: str
    label: str
    start: Any
    span: Sequence[float] = ()
    choices: Mapping[str, str] | None = None

    @property
    def shown(self) -> Any:
        """A box shows 300, and not 300.0."""
        return int(self.start) if isinstance(self.start, float) and self.start.is_integer() else self.start


class Group(NamedTuple):
    """`keys` is given the levers that were moved, and then all of them."""

    section: str
    id: str
    title: str
    levers: list[Lever]
    keys: Callable[[Overrides, Overrides], Overrides]
    note: str = ""

    def id_of(self, lever: Lever) -> str:
        return f"{self.id}_{lever.name}"


def overrides_from(groups: Sequence[Group], read: Callable[[str], Any]) -> Overrides:
    """`read` gives a lever's value by its id. A lever that was not moved changes nothing."""
    overrides: Overrides = {}
    for group in groups:
        place = group.title or group.section
        values = {lever.name: checked(read(group.id_of(lever)), lever, place) for lever in group.levers}
        moved = {each.name: values[each.name] for each in group.levers if values[each.name] != each.start}
        overrides |= group.keys(moved, values) if moved else {}
    return overrides


def checked(value: Any, lever: Lever, place: str) -> Any:
    """A box that starts empty can stay so."""
    if lever.choices:
        if isinstance(value, str) and value in lever.choices:
            return value
        raise InputError(f"{place}, '{lever.label}': choose one from the list.")
    if (type(value) in (int, float) and math.isfinite(value)) or value is lever.start is None:
        return value
    raise InputError(f"{place}, '{lever.label}': type a number.")
