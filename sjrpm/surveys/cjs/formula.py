"""What survival or capture may vary with, and the design matrix that says so."""

import re
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from sjrpm.errors import InputError, suggest
from sjrpm.surveys.estimate import Floats
from sjrpm.surveys.histories import Integers

EFFECTS = ("year", "group", "first-year", "length")


class Cells(NamedTuple):
    """The circumstances of some rates. `first` is 1 in the year after stocking; `length` is in SDs."""

    occasion: Integers
    group: Integers
    first: Integers
    length: Floats


class Formula(NamedTuple):
    """Terms that add on the logit scale. The effects within one term act together."""

    terms: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `constant`, or effects joined by + and *, as in `year*group+length`."""
        terms = []
        for term in re.split("[+,]", text.lower().replace("_", "-")):
            effects = {effect.strip() for effect in term.split("*")} - {"constant"}
            for unknown in sorted(effects.difference(EFFECTS)):
                hint = suggest(unknown, ("constant", *EFFECTS))
                raise InputError(f"A rate cannot vary with '{unknown}'. {hint} Join several with + or *.")
            terms.append(tuple(effect for effect in EFFECTS if effect in effects))
        return cls(tuple(filter(None, dict.fromkeys(terms))))

    def __str__(self) -> str:
        return "+".join(map("*".join, self.terms)) or "constant"

    def has(self, effect: str) -> bool:
        return any(effect in term for term in self.terms)

    def for_river_fish(self) -> Self:
        """Without the first year after stocking, or the length that acts in that year alone."""
        if not self.has("first-year"):
            return self
        terms = (tuple(each for each in term if each not in ("first-year", "length")) for term in self.terms)
        return type(self)(tuple(filter(None, dict.fromkeys(terms))))

    def matrix(self, cells: Cells, occasions: int, groups: int) -> csr_array:
        """A row for each cell. Each level has its own column, so some columns are redundant.

        Beside `first-year`, length acts in that year alone.
        """
        levels = {
            "year": (cells.occasion, occasions),
            "group": (cells.group, groups),
            "first-year": (cells.first, 2),
        }
        length = cells.length * cells.first if self.has("first-year") else cells.length
        intercepts = {tuple(effect for effect in term if effect != "length") for term in self.terms} - {()}
        slopes = [term for term in self.terms if "length" in term]
        columns, values, width = [], [], 0
        for term in (*(sorted(intercepts) or [()]), *slopes):
            column, size = np.zeros(len(length), np.int64), 1
            for level, count in (levels[effect] for effect in term if effect != "length"):
                column, size = column * count + level, size * count
            columns.append(width + column)
            values.append(length if "length" in term else np.ones(len(length)))
            width += size
        starts = np.arange(len(length) + 1) * len(columns)
        entries = np.column_stack(values).ravel(), np.column_stack(columns).ravel(), starts
        return csr_array(entries, shape=(len(length), width))
