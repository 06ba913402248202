"""A tag file: a row for each time that a fish was stocked or caught."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.files.grid import EMPTY, label_key
from sjrpm.files.table import Table
from sjrpm.surveys.histories import Histories
from sjrpm.surveys.tables import common

# Each of our names, and others for it beside those that every table takes.
COLUMNS = {
    "tag": ("pit_tag", "pit", "tag_id", "tag_code", "tag_number", "pit_code", "fish_id", "fish", "id"),
    "date": ("encounter_date", "year"),
    "species": (),
    "event": ("event_type", "encounter_type", "encounter", "record_type"),
    "length_mm": ("length", "total_length", "tl", "release_length"),
    "pass": ("occasion", "trip", "sample"),
}
_EVENTS = {
    "stocked": "stocked stocking stock release released",
    "caught": "caught capture captured recapture recaptured recap tagged mark marked detected detection",
    "removed": "removed removal dead died mortality harvest harvested",
}
_MEANINGS = {word: meaning for meaning, words in _EVENTS.items() for word in words.split()}
_MEANINGS |= dict.fromkeys(("", "na"), "caught")
_RELEASE = re.compile("stock|releas|plant", re.IGNORECASE)
_NO_TAG = EMPTY | {"none", "notag", "untagged", "unknown", "?"}
_PIT = re.compile(r"([0-9a-f]{3})\.([0-9a-f]{10})")
_ROUNDED = re.compile(r"\d[.,]\d+e\+\d+")


class TagOptions(NamedTuple):
    """What the user says of a file of tagged fish. `name_of` gives one name for all a species' spellings."""

    name_of: Callable[[str], str] = str
    species: str | None = None
    group: str | None = None
    start: int | None = None
    inp_columns: str | None = None
    releases: Path | None = None
    lengths: bool = False


def column(table: Table, meaning: str) -> str | None:
    return next(filter(table.has, (meaning, *COLUMNS[meaning])), None)


def species_of(table: Table, options: TagOptions) -> list[str]:
    """Each row's species; where the file does not say, the one that the user named."""
    name = column(table, "species")
    if name is None:
        return [options.name_of(options.species) if options.species else ""] * len(table)
    cells = labels_of(table, name)
    names = {cell: cell and options.name_of(cell) for cell in set(cells)}
    return [names[cell] for cell in cells]


def traits(table: Table, options: TagOptions) -> pd.DataFrame:
    """Each row's species, group and length, of which the last two are read only if they are wanted."""
    length = column(table, "length_mm") or "length_mm"
    return pd.DataFrame(
        {
            "species": species_of(table, options),
            "group": labels_of(table, options.group) if options.group else "",
            "length_mm": common.positive(table, length, allow_empty=True) if options.lengths else np.nan,
        }
    )


def labels_of(table: Table, name: str) -> list[str]:
    """The cells, with all that differ only in case or spacing spelt as the first. NA is empty."""
    spellings, cells = dict.fromkeys(EMPTY, ""), table.text(name)
    labels = {cell: spellings.setdefault(label_key(cell), cell) for cell in dict.fromkeys(cells)}
    return [labels[cell] for cell in cells]


def read_captures(
    table: Table, options: TagOptions, releases: Table | None = None, also: Sequence[str] = ()
) -> pd.DataFrame:
    """The records in order of fish and day, without the tags whose records cannot all be true.

    `fish` numbers the tags. The columns in `also` are kept, as `also:NAME`.
    """
    tables, parts = [table], []
    if releases is not None:
        if table.has("species") and not options.species:
            releases.require("species", advice="If all are of one species, name it with --species.")
        tables.append(releases)
        parts.append(_records(releases, _within(releases, options, table), ()).assign(file=1, stocked=True))
        options = _within(table, options, releases)
    parts.append(_records(table, options, also).assign(file=0))
    records = pd.concat(parts, ignore_index=True)
    if records.empty:
        raise InputError(f"{table.path} holds no tag. Give each tagged fish's code in the column 'tag'.")
    records["fish"] = pd.factorize(records.pop("key"))[0]
    order = ["fish", "day", "stocked", "removed"]
    records = records.sort_values(order, ascending=[True, True, False, True], ignore_index=True)
    # The species need stand in only one of a fish's rows.
    records["own_species"] = records["species"].where(records["species"] != "")
    records["species"] = records["own_species"].groupby(records["fish"]).transform("first").fillna("")
    return _consistent(records, tables)


def _within(table: Table, options: TagOptions, other: Table) -> TagOptions:
    """One of two files need not have a group or a length that the other has."""
    if options.group and other.has(options.group) and not table.has(options.group):
        options = options._replace(group=None)
    elsewhere = column(other, "length_mm") and not column(table, "length_mm")
    return options._replace(lengths=options.lengths and not elsewhere)


def _records(table: Table, options: TagOptions, also: Sequence[str]) -> pd.DataFrame:
    tag, date, event = column(table, "tag") or "tag", _date_column(table), _event_column(table)
    table.require(tag, date)
    meant = {name: column(table, name) or name for name in COLUMNS}
    meant |= {"date": date, "event": event or "event"}
    table.refuse_unknown([*meant.values(), *filter(None, [options.group]), *also])
    records = traits(table, options).assign(row=np.arange(len(table)), tag=table.text(tag))
    records["key"] = _tag_keys(table, tag)
    if date == "year":
        years = table.integers(date, low=1800, high=2299)
        records["day"] = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    else:
        records["day"] = table.dates(date).astype("datetime64[D]")
    records["dated"] = date != "year"
    events = np.array(common.choices(table, event, _MEANINGS) if event else "caught")
    records["stocked"], records["removed"] = events == "stocked", events == "removed"
    for name in also:
        records[f"also:{name}"] = labels_of(table, name)
    untagged = records["key"].isin(_NO_TAG)
    zero = records["key"] == "0"  # This may be one fish's number, but not twice on one day.
    if records["day"][zero].duplicated().any():
        untagged |= zero
    if untagged.any():
        place = table.place(int(untagged.argmax()))
        warn(f"{place}: rows with no tag are left out ({untagged.sum():,} in all).")
    return records[~untagged]


def _date_column(table: Table) -> str:
    """Where a row has both, the date of a fish's release must not be taken for that of its capture."""
    date = column(table, "date") or "date"
    others = [name for name in table.columns if "date" in name.lower() and not _RELEASE.search(name)]
    if not (others and _RELEASE.search(" ".join(table.headings(date)))):
        return date
    if len(others) > 1:
        raise InputError(
            f"{table.path} has several dates. Name that of the capture, as in --columns date={others[0]!r}."
        )
    return others[0]


def _event_column(table: Table) -> str | None:
    """A column named only `type` may hold anything, so its words decide."""
    typed = table.has("type") and {cell.lower() for cell in table.text("type")} <= _MEANINGS.keys()
    return column(table, "event") or ("type" if typed else None)


def _tag_keys(table: Table, name: str) -> list[str]:
    """Tags match whatever their case and spaces, and a PIT tag with or without its dot."""
    keys = [cell.lower().replace(" ", "") for cell in table.text(name)]
    for row, key in enumerate(keys):
        if pit := _PIT.fullmatch(key):
            keys[row] = pit[1] + pit[2]
        elif _ROUNDED.fullmatch(key):
            problem = (
                f"a spreadsheet has rounded this tag to {key.upper()}. Export it again, with tags as text."
            )
            raise table.error(row, name, problem)
    return keys


def _consistent(records: pd.DataFrame, tables: Sequence[Table]) -> pd.DataFrame:
    """Each slip is named once, with its first case. Every record of such a tag is left out."""
    previous = records[["fish", "day", "stocked", "removed"]].shift(fill_value=None)
    follows = records["fish"] == previous["fish"]
    later = follows & (records["day"] > previous["day"])
    slips = {
        "is recorded as two species": records["own_species"].notna()
        & (records["own_species"] != records["species"]),
        "is stocked twice": later & records["stocked"] & previous["stocked"].eq(True),
        "is seen before its release": later & records["stocked"] & previous["stocked"].eq(False),
        "is seen after its removal or death": later & previous["removed"].eq(True),
    }

    def cite(index: int) -> str:
        record = records.iloc[index]
        species = "" if pd.isna(record["own_species"]) else f"{record['own_species']}, "
        day = f"{record['day']:%Y-%m-%d}" if record["dated"] else record["day"].year
        return f"{tables[record['file']].place(record['row'])} ({species}{day})"

    dropped = pd.Series(False, records.index)
    for slip, wrong in slips.items():
        if wrong.any():
            index, fish = int(wrong.argmax()), records["fish"][wrong].unique()
            other = index - 1
            while "species" in slip and pd.isna(records["own_species"].iloc[other]):
                other -= 1
            rest = f" In all, {len(fish):,} tags are left out for this reason." if len(fish) > 1 else ""
            warn(
                f"Tag {records['tag'].iloc[index]} {slip}: {cite(other)} and {cite(index)}. "
                f"It is left out until one of the two is corrected.{rest}"
            )
            dropped |= records["fish"].isin(fish)
    if dropped.all():
        raise InputError(f"{tables[0].path}: no tag is left. Correct the records named above.")
    return records[~dropped]


def by_year(records: pd.DataFrame) -> Histories:
    """Each calendar year is an occasion. A fish's group and length are those of its first record."""
    fish = pd.factorize(records["fish"])[0]
    years = records["day"].dt.year.to_numpy()
    occasion = years - years.min()
    seen = np.zeros((fish.max() + 1, occasion.max() + 1), bool)
    seen[fish, occasion] = True
    first = records.drop_duplicates("fish")
    surveys = records["dated"] & ~records["stocked"]
    days = records["day"].dt.day_of_year[surveys].groupby(occasion[surveys]).median()
    return Histories(
        seen=seen,
        count=np.ones(len(seen)),
        stocked=first["stocked"].to_numpy(bool),
        removed=np.bincount(fish, records["removed"]) > 0,
        length_mm=first["length_mm"].to_numpy(float),
        group=first["group"].to_numpy(str),
        first_year=int(years.min()),
        weeks=np.minimum((days.reindex(range(seen.shape[1])).to_numpy(float) - 1) // 7 + 1, 52),
    )
