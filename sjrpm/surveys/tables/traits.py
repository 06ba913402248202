"""What any layout of tagged fish says of each one: its tag, species, group and length."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.fish.tags import tag_column
from sjrpm.files.grid import EMPTY, label_key
from sjrpm.files.table import Table
from sjrpm.surveys.tables import common

# Each of our names, and others for it beside those that every table takes.
COLUMNS = {
    "tag": ("fish", "id"),
    "date": ("encounter_date", "year"),
    "species": (),
    "length_mm": ("length", "total_length", "tl", "release_length"),
    "pass": ("occasion", "trip", "sample"),
}
_UNNAMED = re.compile(r"unk(n|nown)?|unid(ent(ified)?)?|undet(ermined)?|not ?recorded|\W+", re.IGNORECASE)
_MOST_SPECIES = 100


class TagOptions(NamedTuple):
    """What the user says of a file of tagged fish. `name_of` gives one name for all a species' spellings.

    `lengths` is whether they are needed. With None they are read if the file has them.
    A population that `is_closed` needs no times for its occasions.
    """

    name_of: Callable[[str], str] = str
    species: str | None = None
    group: str | None = None
    start: int | None = None
    inp_columns: str | None = None
    releases: Path | None = None
    lengths: bool | None = False
    intervals: tuple[float, ...] = ()
    releases_sheet: str | None = None
    is_closed: bool = False

    def refuse_times(self, because: str) -> None:
        for option, given in (("--start", self.start), ("--intervals", self.intervals)):
            if given:
                raise InputError(f"{because}, so leave out {option}.")


def column(table: Table, meaning: str) -> str | None:
    if meaning == "tag" and (name := tag_column(table)):
        return name
    return next(filter(table.has, (meaning, *COLUMNS[meaning])), None)


def species_column(table: Table, options: TagOptions) -> str | None:
    """By its name, or else because most of its words are species that `name_of` knows."""
    if table.has("species"):
        return "species"
    top = table.top()
    for name in top.unread([options.group] if options.group else []):
        words = [word.upper() for word in top.words(name)]
        named = (options.name_of(word) != word for word in words)
        if len(words) < _MOST_SPECIES and 2 * sum(named) > len(words):
            return name
    return None


def _species_of(table: Table, options: TagOptions) -> list[str]:
    """Each row's species; where the file does not say, the one that the user named."""
    name = species_column(table, options)
    if name is None:
        return [options.name_of(options.species) if options.species else ""] * len(table)
    cells = labels_of(table, name)
    names = {
        cell: "" if not cell or _UNNAMED.fullmatch(cell) else options.name_of(cell) for cell in set(cells)
    }
    return [names[cell] for cell in cells]


def traits(table: Table, options: TagOptions) -> pd.DataFrame:
    """Each row's species, group and length, of which the last two are read only if they are wanted."""
    length, lengths = column(table, "length_mm"), np.full(len(table), np.nan)
    if options.lengths:
        lengths = common.positive(table, length or "length_mm", allow_empty=True)
    elif options.lengths is None and length:
        lengths = table.numbers(length, allow_empty=True)
        lengths[lengths <= 0] = np.nan  # Databases write 0 or -99 for a fish that was not measured.
    return pd.DataFrame(
        {
            "species": _species_of(table, options),
            "group": labels_of(table, options.group) if options.group else "",
            "length_mm": lengths,
        }
    )


def labels_of(table: Table, name: str) -> list[str]:
    """The cells, with all that differ only in case or spacing spelt as the first. NA is empty."""
    spellings, cells = dict.fromkeys(EMPTY, ""), table.text(name)
    labels = {cell: spellings.setdefault(label_key(cell), cell) for cell in dict.fromkeys(cells)}
    return [labels[cell] for cell in cells]


def by_species(path: Path, rows: pd.DataFrame, options: TagOptions) -> dict[str, pd.DataFrame]:
    found = {str(name): own for name, own in rows.groupby("species", sort=False)}
    if "" in found and len(found) > 1:
        warn(f"{path}: {len(found.pop('')):,} rows are of fish with no species, and are left out.")
    if not options.species:
        return found
    wanted = options.name_of(options.species).casefold()
    chosen = {name: own for name, own in found.items() if name.casefold() == wanted}
    if not chosen:
        raise InputError(f"{path} has no fish of the species '{options.species}'. {suggest(wanted, found)}")
    return chosen
