"""A hatchery's log or an agency's export, cut down to a row for each lot of the model's own species."""

import re
from collections.abc import Mapping

from sjrpm.config.names import is_species, nearest_species
from sjrpm.config.schema.species import Species
from sjrpm.errors import warn
from sjrpm.files.columns import bare
from sjrpm.files.grid import EMPTY, first_few, shorten
from sjrpm.files.table import Table

_MID_MONTH = "15"
_WATER = re.compile(r"(water|waterbody|river|stream|lake|watershed|basin)(name)?")


def as_lots(table: Table, species: Mapping[str, Species]) -> Table:
    """The table with a number in each row, a whole date, and no species that the model lacks."""
    wide = [name for name in table.columns if is_species(name, species)]
    if wide and not any(map(table.has, ("number", "share", "species"))):
        table = table.lengthened(wide, "species", "number")
    table.require(("year", "date"), ("number", "share") if table.has("share") else "number")
    if table.has("species"):
        table = _of_known_species(table, species)
    _warn_of_waters(table)
    return _with_days(table)


def _of_known_species(table: Table, species: Mapping[str, Species]) -> Table:
    """A name that is nearly one of the model's is a slip, and stays to be refused at its line."""
    names = table.text("species")
    others = [
        name
        for name in dict.fromkeys(names)
        if name and not is_species(name, species) and not nearest_species(name, species)
    ]
    kept = [row for row, name in enumerate(names) if name not in others]
    if not (others and kept):
        return table
    listed = first_few([f"'{shorten(name)}'" for name in others], 12)
    warn(
        f"{table.path}: {len(names) - len(kept):,} of {len(names):,} rows are left out, because this "
        f"scenario has no such species: {listed}."
    )
    return table.take(kept)


def _warn_of_waters(table: Table) -> None:
    """A state's export lists all its waters, and every row that is left would go into this river."""
    for name in dict.fromkeys(filter(lambda name: _WATER.fullmatch(bare(name)), table.columns)):
        waters = {cell.casefold(): cell for cell in table.text(name) if cell}
        if len(waters) > 1:
            first = next(iter(waters.values()))
            warn(
                f"{table.path}: '{name}' names {len(waters):,} waters, and all are taken to be this river. "
                f'To choose some, put where."{name}" = ["{shorten(first)}"] beside the table.'
            )


def _with_days(table: Table) -> Table:
    if (
        not (table.has("year") and table.has("month"))
        or table.has("week")
        or len(table.headings("date")) == 1
    ):
        return table
    if lacking := sum(cell.lower() in EMPTY for cell in table.optional_text("day")):
        warn(f"{table.path}: {lacking:,} of the rows give a month and no day. The {_MID_MONTH}th is used.")
        return table.filled("day", _MID_MONTH)
    return table
