"""A tag file: a row for each time that a fish was stocked or caught."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.files.fish.events import OF_STOCKING, read_events
from sjrpm.files.fish.layouts import of_layout
from sjrpm.files.fish.tags import fish_numbers, not_fish, tag_keys
from sjrpm.files.fish.waters import waters_in
from sjrpm.files.grid import quoted
from sjrpm.files.reading import Reading
from sjrpm.files.table import Table
from sjrpm.surveys.histories import Histories
from sjrpm.surveys.tables.occasions import refuse_too_many, week_of
from sjrpm.surveys.tables.traits import COLUMNS, TagOptions, column, labels_of, species_column, traits

_DATE = re.compile("(?<!up)(?<!vali)date", re.IGNORECASE)
_PLURALS = {"stocked": "stockings", "caught": "captures", "detected": "detections", "found dead": "carcasses"}
_LONGEST_PAUSE_YEARS = 50
_SMALLEST_SHARE = 0.1


class Captures(NamedTuple):
    """`records` are in order of fish and day. There is a reading for each table."""

    records: pd.DataFrame
    readings: list[Reading]


class Small(NamedTuple):
    """The length that a tenth of the fish caught are under, and the week of the median capture."""

    length_mm: float
    week: int


def read_captures(
    table: Table,
    options: TagOptions,
    releases: Table | None = None,
    also: Sequence[str] = (),
    all_stocked: bool = False,
) -> Captures:
    """The records, without the tags whose records cannot all be true.

    `fish` numbers the tags. The columns in `also` are kept, as `also:NAME`. With `all_stocked`, the
    table is itself a list of releases.
    """
    tables, parts = [table], []
    if releases is not None:
        if table.has("species") and not options.species:
            releases.require("species", advice="If all are of one species, name it with --species.")
        tables.append(releases)
        parts.append(_records(releases, _within(releases, options, table), (), file=1, all_stocked=True))
        options = _within(table, options, releases)
    parts.append(_records(table, options, also, file=0, all_stocked=all_stocked))
    records = pd.concat([part for part, _ in parts], ignore_index=True)
    if records.empty:
        raise InputError(f"{table.path} holds no tag. Give each tagged fish's code in the column 'tag'.")
    records["fish"] = fish_numbers(records.pop("key").tolist())
    order = ["fish", "day", "stocked", "removed"]
    records = records.sort_values(order, ascending=[True, True, False, True], ignore_index=True)
    # The species need stand in only one of a fish's rows.
    records["own_species"] = records["species"].where(records["species"] != "")
    records["species"] = records["own_species"].groupby(records["fish"]).transform("first").fillna("")
    records = _consistent(records, tables)
    readings = [
        _reading(own, records[records["file"] == file], said, file)
        for file, (own, (_, said)) in enumerate(zip(tables, reversed(parts), strict=True))
    ]
    return Captures(records[records["kind"] != "found dead"], readings)


def _reading(table: Table, records: pd.DataFrame, assumptions: list[str], file: int) -> Reading:
    kinds = records["kind"].value_counts()
    if "found dead" in kinds:
        assumptions = [*assumptions, "A fish found dead is not counted as seen then."]
    if "detected" in kinds and len(kinds) > 1:
        assumptions = [*assumptions, "A detection counts as a capture."]
    return Reading(
        table.source,
        of_layout("tagged fish that were stocked" if file else "tagged fish", table),
        len(table),
        sorted(records["day"].dt.year.unique().tolist()),
        list(filter(None, records["species"].unique())),
        {"fish": records["fish"].nunique()}
        | {plural: int(kinds[kind]) for kind, plural in _PLURALS.items() if kind in kinds},
        assumptions=assumptions,
    )


def _within(table: Table, options: TagOptions, other: Table) -> TagOptions:
    """One of two files need not have a group or a length that the other has."""
    if options.group and other.has(options.group) and not table.has(options.group):
        options = options._replace(group=None)
    elsewhere = column(other, "length_mm") and not column(table, "length_mm")
    return options._replace(lengths=False) if elsewhere else options


def _records(
    table: Table, options: TagOptions, also: Sequence[str], file: int, all_stocked: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The rows that are of a tagged fish, and what was assumed of them."""
    tag, date = column(table, "tag") or "tag", _date_column(table, all_stocked)
    table.require(tag, date)
    meant = {name: column(table, name) or name for name in COLUMNS}
    meant |= {"date": date, "species": species_column(table, options) or "species"}
    known = [*meant.values(), *filter(None, [options.group]), *also]
    keys = tag_keys(table, tag)
    events = read_events(table, known, keys)
    known += ["event", *events.columns]
    table.refuse_unknown(known)
    records = traits(table, options).assign(
        row=np.arange(len(table)), tag=table.text(tag), key=keys, file=file
    )
    if date == "year":
        years = table.integers(date, low=1800, high=2299)
        records["day"] = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    else:
        records["day"] = table.days(date)
    records["dated"] = date != "year"
    kinds = events.kinds
    if all_stocked and "stocked" not in kinds:
        kinds = np.where(kinds == "unseen", kinds, "stocked")
    records = records.assign(kind=kinds, stocked=kinds == "stocked", removed=events.dead)
    for name in also:
        records[f"also:{name}"] = labels_of(table, name)
    kept = np.flatnonzero(kinds != "unseen")
    if not len(kept):
        raise InputError(f"{table.source}: no row is of a fish that was seen. {' '.join(events.assumptions)}")
    records = records.iloc[kept]
    false, said = not_fish(records["tag"].tolist(), records["key"].tolist(), records["day"].to_numpy())
    records = records[~false]
    _refuse_stray_years(table, records, date)
    waters = waters_in(
        table.take(records["row"].tolist()), known, records["key"].tolist(), ask=not all_stocked
    )
    return records, [*events.assumptions, *said, *waters]


def _refuse_stray_years(table: Table, records: pd.DataFrame, date: str) -> None:
    """A database writes 1900 for a date that it lacks, and a fish of that year would never seem to die."""
    years = records["day"].dt.year
    for before, after in pairwise(sorted(years.unique())):
        if after - before > _LONGEST_PAUSE_YEARS:
            stray = before if (years <= before).mean() < 0.5 else after
            problem = f"it is in {stray}, {after - before} years from the other records. Correct it."
            raise table.error(int(records["row"][years == stray].iloc[0]), date, problem)


def _date_column(table: Table, all_stocked: bool) -> str:
    """Where a row has both, the date of a fish's release must not be taken for that of its capture."""
    date = column(table, "date") or "date"
    others = [name for name in table.columns if _DATE.search(name) and not OF_STOCKING.search(name)]
    if all_stocked or not (others and OF_STOCKING.search(" ".join(table.headings(date)))):
        return date
    if len(others) > 1:
        raise InputError(
            f"{table.source} has several dates: {quoted(others)}. If the first is that of the capture, "
            f"{table.options.how_to_give('date', others[0])}, and likewise for another."
        )
    return others[0]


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


def tagged_in_surveys(records: pd.DataFrame) -> bool:
    """Whether most fish have their first record in a month in which others were caught again."""
    is_first, months = ~records["fish"].duplicated(), records["day"].dt.month
    return bool(records["dated"].all() and months[is_first].isin(months[~is_first]).mean() > 0.5)


def small_catch(table: Table, records: pd.DataFrame) -> Small | None:
    """From those of a species' records that are captures with a length. None if the lengths are in doubt."""
    caught = records[(records["kind"] == "caught") & records["dated"] & (records["file"] == 0)]
    try:
        lengths = table.numbers("length_mm", allow_empty=True)[caught["row"]]
    except InputError:
        return None
    if not (lengths > 0).any():
        return None
    week = int(week_of(caught["day"].dt.day_of_year.median()))
    return Small(float(np.quantile(lengths[lengths > 0], _SMALLEST_SHARE)), week)


def by_year(records: pd.DataFrame) -> Histories:
    """Each calendar year is an occasion. A fish's group and length are those of its first record."""
    fish = pd.factorize(records["fish"])[0]
    years = records["day"].dt.year.to_numpy()
    occasion = years - years.min()
    refuse_too_many(int(occasion.max()) + 1, f"From {years.min()} to {years.max()}")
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
        weeks=week_of(days.reindex(range(seen.shape[1]))),
    )
