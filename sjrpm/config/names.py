"""The names by which people write a species or a stage."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from sjrpm.config.species import STAGES, Species, Stage
from sjrpm.errors import suggest
from sjrpm.files.table import Table

T = TypeVar("T")

_STAGE_NAMES: dict[Stage, tuple[str, ...]] = {
    "age0": ("age0", "yoy", "youngofyear", "youngoftheyear"),
    "juvenile": ("juvenile", "juveniles", "juv"),
    "adult": ("adult", "adults", "adt", "adlt"),
}


def _folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def find_species(name: str, species: Mapping[str, Species]) -> str:
    """The id for an id, common name, scientific name or code. A LookupError says what to write instead."""
    if name in species:
        return name
    for identifier, known in species.items():
        spellings = (identifier, known.common_name, known.scientific_name, known.code)
        if _folded(name) in {_folded(spelling) for spelling in spellings if spelling}:
            return identifier
    raise LookupError(f"'{name}' is not a species of this scenario. {suggest(name.casefold(), species)}")


def find_stage(name: str) -> Stage:
    for stage, spellings in _STAGE_NAMES.items():
        if _folded(name) in spellings and "+" not in name:
            return stage
    raise LookupError(f"'{name}' is not a stage. Use one of: {', '.join(STAGES)}.")


def look_up(table: Table, column: str, find: Callable[[str], T]) -> list[T]:
    """A column of names as ids, or an error at the first cell that names nothing."""
    found = []
    for row, name in enumerate(table.text(column)):
        try:
            found.append(find(name))
        except LookupError as problem:
            raise table.error(row, column, str(problem) if name else "a value is needed here.") from None
    return found
