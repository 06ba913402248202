"""A hatchery's log or an agency's export, cut down to a row for each lot of the model's own species."""

import re
from collections.abc import Collection, Mapping
from itertools import filterfalse

import numpy as np
import pandas as pd

from sjrpm.config.names import is_species, nearest_species
from sjrpm.config.schema.species import Species
from sjrpm.errors import InputError, warn
from sjrpm.files.columns import bare, scale_to
from sjrpm.files.fish.events import NO, OF_STOCKING, YES, mixes_events, read_events
from sjrpm.files.fish.layouts import in_known_layout
from sjrpm.files.fish.tags import tag_column, tag_keys
from sjrpm.files.fish.times import with_whole_dates
from sjrpm.files.fish.waters import waters_in
from sjrpm.files.grid import quoted, shorten
from sjrpm.files.reading import counted
from sjrpm.files.table import Table, is_note

_AMOUNTS = ("number", "share")
_OF_A_LOT = ("date", "year", "week", "species", "age", "year_class", "reach", "river_mile")
_OF_FISH = re.compile(r"fish|each|ea|number|no|count|individuals?")
_OTHER_UNIT = re.compile(r"lbs?|pounds?|kg|kilograms?|g|grams?|eggs|thousands?|1000s?|hundreds?|millions?")
_OF_LENGTH = re.compile("mm|cm|in|inch|inches")
_DONE = re.compile(r"(was)?(stocked|released|removed|done|completed?|delivered)")
_CANCELLED = re.compile(r"\bcancell?ed\b|^not (stocked|released)\b", re.IGNORECASE)
_NO_STOCKING = re.compile(r"mort(s|ality|alities)?|dead|died|transfer(s|red)?|remov(ed|al)")
_NOT_DONE = re.compile(r"cancell?ed|planned|proposed|requested|scheduled|pending|not(stocked|released)")
_OF_STOCKING = re.compile(rf"{OF_STOCKING.pattern}|hatchery|brood|year ?class", re.IGNORECASE)
_OF_REMOVAL = re.compile(r"remov|cull|harvest", re.IGNORECASE)


def kind_of_log(table: Table, species: Mapping[str, Species]) -> str | None:
    """ "stocking" or "removal", or "" for dated numbers of fish that do not say which. None for no log.

    Only the top of the table is looked at, and a list of tags counts as none.
    """
    top = in_known_layout(table.top())
    has_amounts = any(map(top.has, _AMOUNTS)) or any(is_species(name, species) for name in top.columns)
    if not (has_amounts and (top.has("date") or top.has("year"))):
        return None
    for words in (" ".join(top.headings("number")), " ".join([*top.columns, *top.preamble]), top.title):
        is_stocking, is_removal = _OF_STOCKING.search(words), _OF_REMOVAL.search(words) or top.has("share")
        if bool(is_stocking) != bool(is_removal):
            return "stocking" if is_stocking else "removal"
    return ""


def as_lots(
    table: Table, species: Mapping[str, Species], known: Collection[str], is_stocking: bool
) -> tuple[Table, list[str]]:
    """The table with a number in each row, a whole date, and no species that the model lacks.

    Also what was assumed. `known` names the columns of a log.
    """
    table, said = with_species_named(in_known_layout(table), species, known), list[str]()
    wide = [name for name in table.columns if is_species(name, species)]
    if wide and not any(map(table.has, (*_AMOUNTS, "species"))):
        table = table.lengthened(wide, "species", "number")
    tag = None if any(map(table.has, _AMOUNTS)) else tag_column(table)
    table.require(("year", "date"), _AMOUNTS if table.has("share") else tag or "number")
    if tag or mixes_events(table, known):
        table, said = _of_this_kind(table, known, is_stocking)
    elif (_OF_REMOVAL if is_stocking else _OF_STOCKING).search(heading := " ".join(table.headings("number"))):
        what = "stocked" if is_stocking else "removed"
        raise InputError(f"{table.source} is given as fish {what}, but lists '{heading}'. Check which it is.")
    if tag:
        said.append("Each row is one fish, so any that have no row, such as untagged lots, are not counted.")
    table, others = of_known_species(table, species)
    said += [*others, *waters_in(table, known)]
    _refuse_other_units(table, known)
    _refuse_undone(table, known, is_stocking)
    table, days = with_whole_dates(table)
    table = _in_millimetres(table, known)
    return _counted(table, tag) if tag else table, [*said, *days]


def with_species_named(table: Table, species: Mapping[str, Species], known: Collection[str] = ()) -> Table:
    """Under any heading, a column in which most names are of the model's species is the species."""
    for name in () if table.has("species") else table.unread(known):
        words = table.top().words(name)
        if 2 * sum(is_species(word, species) for word in words) >= len(words) > 0:
            return table.without([name]).with_text("species", table.text(name))
    return table


def of_known_species(table: Table, species: Mapping[str, Species]) -> tuple[Table, list[str]]:
    """A name that is nearly one of the model's is a slip, and stays to be refused at its line."""
    names = table.optional_text("species")
    others = dict.fromkeys(
        name
        for name in dict.fromkeys(names)
        if name and not is_species(name, species) and not nearest_species(name, species)
    )
    kept = [row for row, name in enumerate(names) if name not in others]
    if not (others and kept):
        return table, []
    return table.take(kept), [
        f"{len(names) - len(kept):,} of {len(names):,} rows are left out, because this scenario has no such "
        f"species: {quoted(others)}."
    ]


def _of_this_kind(table: Table, known: Collection[str], is_stocking: bool) -> tuple[Table, list[str]]:
    events, what = read_events(table, known), "stockings" if is_stocking else "removals"
    if not events.columns:
        words = " ".join([table.title, *table.columns])
        if not (_OF_STOCKING if is_stocking else _OF_REMOVAL).search(words):
            raise InputError(
                f"{table.source} lists tags, and does not say that its rows are {what}. If they are, add a "
                f"column 'event' that says {'stocked' if is_stocking else 'removed'}."
            )
        return table, []
    heading = table.headings(events.columns[0])[0]
    kept = np.flatnonzero(
        events.kinds == "stocked" if is_stocking else events.dead & (events.kinds == "caught")
    )
    if not len(kept):
        raise InputError(f"{table.source}: by '{heading}', none of its rows are {what}.")
    said = [f"By '{heading}', {len(kept):,} of {counted(len(table), 'rows')} are {what}."]
    return table.take(kept.tolist()).without(events.columns), said


def _counted(table: Table, tag: str) -> Table:
    """A row for each fish becomes a row for each lot, with its mean length. A tag counts once in a lot."""
    cells = pd.DataFrame({name: table.text(name) for name in filter(table.has, _OF_A_LOT)})
    if table.has("date"):
        cells["date"] = table.days("date", allow_empty=True).astype(str)
    fish = pd.DataFrame({"lot": cells.groupby(list(cells), sort=False).ngroup(), "tag": tag_keys(table, tag)})
    fish["row"] = np.arange(len(table))
    fish["length"] = table.numbers("length_mm", allow_empty=True) if table.has("length_mm") else np.nan
    fish["length"] = fish["length"].where(fish["length"] > 0)
    is_pit = fish["tag"].str.fullmatch("(?!0+$)[0-9a-f]{10,13}")
    lots = fish[~(is_pit & fish.duplicated(["lot", "tag"]))].groupby("lot")
    table = table.take(lots["row"].first().tolist()).without([tag]).with_numbers("number", lots.size())
    return table.with_numbers("length_mm", lots["length"].mean()) if table.has("length_mm") else table


def _in_millimetres(table: Table, known: Collection[str]) -> Table:
    """Where the heading of the lengths has no unit, a column may give each row's."""
    told = dict(table.options.columns).get("length_mm", "mm")
    for name in table.unread(known) if not re.search(f"({_OF_LENGTH.pattern})$", bare(told)) else ():
        if (words := table.words(name)) and all(_OF_LENGTH.fullmatch(word.casefold()) for word in words):
            units, lengths = table.text(name), table.numbers("length_mm", allow_empty=True)
            for row in (row for row, unit in enumerate(units) if lengths[row] > 0 and not unit):
                raise table.error(row, name, "this row has a length but no unit. Write mm, cm or in.")
            lengths = lengths * [scale_to("length_mm", f"length {unit}") for unit in units]
            return table.without([name]).with_numbers("length_mm", lengths)
    return table


def _refuse_other_units(table: Table, known: Collection[str]) -> None:
    """A column that nothing reads may say that some rows are not numbers of fish."""
    for name in table.unread(known):
        words = [word for word in table.words(name) if not _OF_FISH.fullmatch(bare(word))]
        is_of_amount = not re.search("weight|wt|size|length|mass", bare(name))
        for word in words if is_of_amount and all(map(_OTHER_UNIT.fullmatch, map(bare, words))) else ():
            if len(word) > 1 or "unit" in bare(name):
                fix = f"Convert it. {table.options.how_to_choose(name)}"
                row = table.text(name).index(word)
                raise table.error(row, name, f"a row of '{word}' is not a number of fish. {fix}")


def _refuse_undone(table: Table, known: Collection[str], is_stocking: bool) -> None:
    """Such a column may also say that a lot never happened. A note is free text, and is only warned of."""

    def is_undone(name: str, word: str) -> bool:
        if (cancelled := _CANCELLED.search(word)) or is_note(name):
            return bool(cancelled)
        return bool(
            _NOT_DONE.fullmatch(bare(word))
            or (is_stocking and _NO_STOCKING.fullmatch(bare(word)))
            or (_DONE.fullmatch(bare(name)) and word.casefold() in NO)
            or (_NOT_DONE.fullmatch(bare(name)) and word.casefold() in YES)
        )

    notes = [name for name in table.columns if is_note(name) and len(table.headings(name)) == 1]
    numbers = table.optional_text("number")
    for name in filterfalse(table.is_chosen_by, [*table.unread(known), *notes]):
        words = {word for word in table.words(name) if is_undone(name, word)}
        for row, cell in enumerate(table.text(name) if words else ()):
            if cell in words and numbers[row] != "0":
                doubt = f"'{shorten(cell)}' says that this lot may never have happened."
                if not is_note(name):
                    raise table.error(row, name, f"{doubt} {table.options.how_to_choose(name)}")
                warn(str(table.error(row, name, f"{doubt} It is counted, unless you delete its row.")))
