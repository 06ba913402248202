"""Open a file of tagged fish, tell its layout, and hand it to the reader of that layout."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from sjrpm.errors import InputError, warn
from sjrpm.files.fish.events import OF_STOCKING
from sjrpm.files.fish.layouts import in_known_layout
from sjrpm.files.grid import label_key, name_key
from sjrpm.files.options import ReadOptions
from sjrpm.files.reading import Reading, counted, tell
from sjrpm.files.table import Table, read_table, sheets_of
from sjrpm.surveys.histories import Histories
from sjrpm.surveys.tables import captures
from sjrpm.surveys.tables.common import SurveyFile
from sjrpm.surveys.tables.history_rows import HISTORY, from_histories, holds_histories, occasion_columns
from sjrpm.surveys.tables.traits import COLUMNS, TagOptions, by_species, column

EXPECTED = (*HISTORY, "freq", *COLUMNS, "event", "pit_tag", "year")


class Tagged(NamedTuple):
    """The histories of each species, of which one that is not named is "", and a reading of each table.

    `river_tagged` holds the species that are known to have got their tags when caught, and not at a hatchery.
    `lists_stockings` is whether any record, of any species, is a stocking. `smallest` tells of the ages
    that were caught, for each species that was measured.
    """

    fish: dict[str, Histories]
    readings: list[Reading]
    river_tagged: frozenset[str] = frozenset()
    lists_stockings: bool = False
    smallest: Mapping[str, captures.Small] = MappingProxyType({})


def open_tagged(source: SurveyFile, *also: str) -> Table | None:
    """The table, or None for MARK's file, which is not one."""
    return None if source.path.suffix.lower() == ".inp" else _open(source.path, source.options, *also)


def _open(path: Path, options: ReadOptions, *also: str) -> Table:
    return in_known_layout(read_table(path, expect=(*EXPECTED, *also), options=options))


def read_tagged(source: SurveyFile, options: TagOptions) -> Tagged:
    """Read a file in any layout, and its stockings from another file or from another of its sheets."""
    sheets = sheets_of(source.path, EXPECTED) if source.path.suffix.lower() != ".inp" else []
    path, sheet, own = options.releases, options.releases_sheet, source.options.sheet
    stocked = [title for title in sheets if OF_STOCKING.search(title)]
    if sheet or (len(sheets) == 2 and len(stocked) == 1 and not own):
        path = path or source.path
    if not path:
        return read_histories(source, open_tagged(source), options)
    is_same = path.exists() and path.samefile(source.path)
    others = _without(sheets, own) if is_same else sheets_of(path, EXPECTED)
    if not sheet and (others or is_same):
        choices = [title for title in others if OF_STOCKING.search(title)] or others
        if len(choices) != 1:
            listed = f"Its sheets are: {', '.join(others)}." if others else "It has no other sheet."
            raise InputError(f"{path}: name the sheet of stockings with --releases-sheet. {listed}")
        sheet = choices[0]
    if is_same and len(rest := _without(others, sheet)) == 1 and not own:
        source = source._replace(options=replace(source.options, sheet=rest[0]))
    table = open_tagged(source)
    releases = _open(path, replace(source.options.for_another_file(), sheet=sheet))
    return read_histories(source, table, options, _chosen_alike(releases, source.options))


def _without(sheets: list[str], sheet: str | None) -> list[str]:
    return [title for title in sheets if name_key(title) != name_key(sheet or "")]


def _chosen_alike(releases: Table, options: ReadOptions) -> Table:
    """Fish stocked in a water that the user has left out of the captures would all seem to have died."""
    for name in filter(releases.has, dict(options.where)):
        wanted = {label_key(value) for other, value in options.where if other == name}
        rows = [row for row, cell in enumerate(releases.text(name)) if label_key(cell) in wanted]
        if 0 < len(rows) < len(releases):
            warn(f"{releases.source}: --where chooses {len(rows):,} of its {len(releases):,} rows too.")
            releases = releases.take(rows)
    return releases


def holds_tagged_fish(table: Table) -> bool:
    """Whether a table is in one of the layouts. Only its top is looked at."""
    top = in_known_layout(table.top())
    return lists_captures(top) or holds_histories(top)


def lists_captures(table: Table | None) -> bool:
    """Whether a row is one capture, and not a whole history."""
    if table is None or any(map(table.has, HISTORY)) or not column(table, "date"):
        return False
    if not (tag := column(table, "tag")):
        return False
    return len(occasion_columns(table)) < 2 or len(set(table.text(tag))) < len(table)


def read_histories(
    source: SurveyFile, table: Table | None, options: TagOptions, releases: Table | None = None
) -> Tagged:
    """As `read_tagged`, for tables that are already open and `in_known_layout`."""
    if options.inp_columns and table is not None:
        raise InputError(f"{source.path} is not an .inp file, so leave out --inp-columns.")
    if table is not None and lists_captures(table):
        tagged = _from_captures(source, table, options, releases)
    elif releases:
        raise InputError(f"--releases needs a row for each capture in {source.path}, with 'tag' and 'date'.")
    else:
        fish, reading = from_histories(source, table, options)
        tagged = Tagged(fish, [reading])
    for reading in tagged.readings:
        tell(reading)
    return tagged


def _from_captures(source: SurveyFile, table: Table, options: TagOptions, releases: Table | None) -> Tagged:
    options.refuse_times(f"{source.path} has its own dates")
    records, (reading, *others) = captures.read_captures(table, options, releases)
    parts, any_stocked = by_species(source.path, records, options), bool(records["stocked"].any())
    fish = {name: captures.by_year(own) for name, own in parts.items()}
    in_river = [
        name
        for name, own in parts.items()
        if not fish[name].stocked.any() and (any_stocked or captures.tagged_in_surveys(own))
    ]
    span = counted(max((each.seen.shape[1] for each in fish.values()), default=0), "yearly occasions")
    small = {name: found for name, own in parts.items() if (found := captures.small_catch(table, own))}
    return Tagged(fish, [replace(reading, details=[span]), *others], frozenset(in_river), any_stocked, small)
