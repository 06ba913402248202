"""Read the table of what a budget can buy."""

import math
from pathlib import Path
from typing import NamedTuple

from sjrpm.config.names import find_species, look_up
from sjrpm.config.schema.settings import Settings
from sjrpm.config.tables.cells import optional_numbers
from sjrpm.errors import InputError
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import read_table

MOST_OPTIONS = 12
_ACTIONS = {"": "", "stock": "stocking", "stocking": "stocking", "remove": "removal", "removal": "removal"}


class Option(NamedTuple):
    """Fish of a length to stock, or, with no length, fish to remove."""

    species: str
    length_mm: float | None
    cost: float  # of one fish
    most: float = math.inf  # in a year


def read_options(path: Path, options: ReadOptions, settings: Settings) -> list[Option]:
    table = read_table(path, expect=("species", "cost"), options=options)
    table.refuse_unknown(("species", "action", "length_mm", "cost", "most", "note", "source"))
    table.require("species", "cost")
    if len(table) > MOST_OPTIONS:
        raise InputError(f"{path} has {len(table):,} options, and the limit is {MOST_OPTIONS}. Keep fewer.")
    columns = (
        look_up(table, "species", lambda name: find_species(name, settings.species)),
        optional_numbers(table, "length_mm", low=1),
        table.numbers("cost", low=0).tolist(),
        [math.inf if most is None else most for most in optional_numbers(table, "most")],
    )
    rows = [Option(*row) for row in zip(*columns, strict=True)]
    actions = table.choices("action", _ACTIONS) if table.has("action") else [""] * len(rows)
    for at, (row, action) in enumerate(zip(rows, actions, strict=True)):
        if slip := _slip(row, action, settings):
            raise table.error(at, slip[0] if table.has(slip[0]) else "species", slip[1])
    return rows


def _slip(row: Option, action: str, settings: Settings) -> tuple[str, str] | None:
    wanted = any(goal.species == row.species for goal in settings.goals_in_run.values())
    if row.species not in settings.species_in_run:
        return "species", f"{row.species} are not in the run. Add them to run.species."
    if not row.length_mm and (action == "stocking" or (wanted and not action)):
        return "length_mm", "fish to be stocked need a length_mm. To remove them, give the action 'remove'."
    if row.length_mm and action == "removal":
        return "length_mm", "a removal takes the ages of the scenario's own. Leave its length empty."
    if not row.cost and row.most == math.inf:
        return "cost", "these fish are free, so nothing limits them. Give a cost, or the column 'most'."
    return None
