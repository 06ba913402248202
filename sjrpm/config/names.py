"""The names by which people write a species or a stage."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import TypeVar

from sjrpm.config.schema.species import STAGES, Species, Stage
from sjrpm.errors import suggest
from sjrpm.files.columns import folded
from sjrpm.files.table import Table

T = TypeVar("T")

_ALIKE = 0.85  # "Razorbak sucker" is a slip, and "Northern pikeminnow" is another fish.

# By a species' code, what field crews and older records call it.
_ALSO = {
    "PTYLUC": ("cpm", "coloradosquawfish"),
    "XYRTEX": ("rzb", "rbs"),
    "CATLAT": ("fms",),
    "CATDIS": ("bhs",),
    "ICTPUN": ("ccf",),
}

_STAGE_NAMES: dict[Stage, tuple[str, ...]] = {
    "age0": ("age0", "yoy", "youngofyear", "youngoftheyear"),
    "juvenile": ("juvenile", "juveniles", "juv"),
    "adult": ("adult", "adults", "adt", "adlt"),
}


def find_species(name: str, species: Mapping[str, Species]) -> str:
    """The id for an id, common name, scientific name or code. A LookupError says what to write instead."""
    if name in species:
        return name
    if found := _spellings(species).get(folded(_as_spoken(name))):
        return found
    hint = suggest(nearest_species(name, species) or name.casefold(), species)
    raise LookupError(f"'{name}' is not a species of this scenario. {hint}")


def is_species(name: str, species: Mapping[str, Species]) -> bool:
    return folded(_as_spoken(name)) in _spellings(species)


def nearest_species(name: str, species: Mapping[str, Species]) -> str | None:
    """The species of which a name is probably a misspelling."""
    spellings = _spellings(species)
    near = get_close_matches(folded(_as_spoken(name)), spellings, n=1, cutoff=_ALIKE)
    return spellings[near[0]] if near else None


def _spellings(species: Mapping[str, Species]) -> dict[str, str]:
    others = {name: key for key, known in species.items() for name in _ALSO.get(known.code or "", ())}
    return others | {
        folded(spelling): identifier
        for identifier, known in reversed(list(species.items()))
        for spelling in (identifier, known.common_name, known.scientific_name, known.code)
        if spelling
    }


def _as_spoken(name: str) -> str:
    """Agencies write "Sucker, Razorback", to sort their lists."""
    return " ".join(reversed(name.split(",", 1)))


def find_stage(name: str) -> Stage:
    for stage, spellings in _STAGE_NAMES.items():
        if folded(name) in spellings and "+" not in name:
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
