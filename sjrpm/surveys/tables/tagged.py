"""Tell the layouts of tagged fish apart, and read those that have a row for each history."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.fish.events import OF_STOCKING
from sjrpm.files.fish.layouts import in_known_layout
from sjrpm.files.fish.waters import waters_in
from sjrpm.files.grid import EMPTY, first_few, label_key, name_key
from sjrpm.files.options import ReadOptions
from sjrpm.files.reading import Reading, counted, tell
from sjrpm.files.table import Table, is_note, read_table, sheets_of
from sjrpm.surveys.estimate import LARGEST_COUNT
from sjrpm.surveys.histories import Histories
from sjrpm.surveys.tables import captures, common, occasions
from sjrpm.surveys.tables.captures import COLUMNS, TagOptions, column
from sjrpm.surveys.tables.common import SurveyFile
from sjrpm.surveys.tables.inp import read_inp
from sjrpm.surveys.tables.occasions import Timing

_HISTORY = ("ch", "history", "capture_history", "encounter_history")
_COUNT = ("freq", "frequency", "count")
_OF_AN_OCCASION = re.compile(r"\d|mark|releas|stock|capt|initial|first|last|final", re.IGNORECASE)
_MARKS = {"0": "0", "1": "1", ".": ".", **dict.fromkeys(EMPTY, "."), "": "0"}
EXPECTED = (*_HISTORY, "freq", *COLUMNS, "event", "pit_tag", "year")
LAYOUTS = "'tag' and 'date'; or 'ch' and 'freq'; or a column of 0 and 1 for each occasion"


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
    others = (
        [t for t in sheets if name_key(t) != name_key(own or "")] if is_same else sheets_of(path, EXPECTED)
    )
    if not sheet and (others or is_same):
        choices = [title for title in others if OF_STOCKING.search(title)] or others
        if len(choices) != 1:
            listed = f"Its sheets are: {', '.join(others)}." if others else "It has no other sheet."
            raise InputError(f"{path}: name the sheet of stockings with --releases-sheet. {listed}")
        sheet = choices[0]
    if is_same and len(rest := [t for t in others if name_key(t) != name_key(sheet or "")]) == 1 and not own:
        source = source._replace(options=replace(source.options, sheet=rest[0]))
    table = open_tagged(source)
    releases = _open(path, replace(source.options.for_another_file(), sheet=sheet))
    return read_histories(source, table, options, _chosen_alike(releases, source.options))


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
    if table is None or any(map(table.has, _HISTORY)) or not column(table, "date"):
        return False
    if not (tag := column(table, "tag")):
        return False
    return len(_occasions(table, None)) < 2 or len(set(table.text(tag))) < len(table)


def holds_histories(table: Table) -> bool:
    return any(map(table.has, _HISTORY)) or len(_occasions(table, None)) > 1


def read_histories(
    source: SurveyFile, table: Table | None, options: TagOptions, releases: Table | None = None
) -> Tagged:
    """As `read_tagged`, for tables that are already open."""
    if options.inp_columns and table is not None:
        raise InputError(f"{source.path} is not an .inp file, so leave out --inp-columns.")
    if table is not None and lists_captures(table):
        tagged = _from_captures(source, table, options, releases)
    elif releases:
        raise InputError(f"--releases needs a row for each capture in {source.path}, with 'tag' and 'date'.")
    else:
        tagged = _from_histories(source, table, options)
    for reading in tagged.readings:
        tell(reading)
    return tagged


def _from_captures(source: SurveyFile, table: Table, options: TagOptions, releases: Table | None) -> Tagged:
    for option, given in (("--start", options.start), ("--intervals", options.intervals)):
        if given:
            raise InputError(f"{source.path} has its own dates, so leave out {option}.")
    records, (reading, *others) = captures.read_captures(table, options, releases)
    parts, any_stocked = by_species(source, records, options), bool(records["stocked"].any())
    fish = {name: captures.by_year(own) for name, own in parts.items()}
    in_river = [
        name
        for name, own in parts.items()
        if not fish[name].stocked.any() and (any_stocked or captures.tagged_in_surveys(own))
    ]
    span = counted(max((each.seen.shape[1] for each in fish.values()), default=0), "yearly occasions")
    small = {name: found for name, own in parts.items() if (found := captures.small_catch(table, own))}
    return Tagged(fish, [replace(reading, details=[span]), *others], frozenset(in_river), any_stocked, small)


def _from_histories(source: SurveyFile, table: Table | None, options: TagOptions) -> Tagged:
    if table is None:
        if options.group:
            raise InputError(f"The groups of {source.path} are its columns of counts, so leave out --group.")
        rows, intervals, said = read_inp(source.path, source.options.encoding, options.inp_columns)
        rows["species"] = options.name_of(options.species) if options.species else ""
        timing = Timing(options.start)
        if intervals and options.intervals and len(intervals) == len(rows["ch"].iloc[0]) - 1:
            raise InputError(f"{source.path} states its own intervals, so leave out --intervals.")
    else:
        (rows, timing, said), intervals = _rows(table, options), ()
    size, lines = _check(rows), rows["place"].nunique()
    if intervals := options.intervals or intervals:
        timing = timing._replace(times=occasions.times_from(intervals, size, source.path))
    rows = rows[(rows["freq"] != 0) & rows["ch"].str.contains("1")]
    if rows.empty:
        raise InputError(f"{source.path} holds no fish that was caught.")
    every = _histories(rows, timing)
    occasions.refuse_live_and_dead(every.seen, every.count, source.path)
    fish = {name: _histories(own, timing) for name, own in by_species(source, rows, options).items()}
    details = [_spacing(every, is_known=bool(intervals) or timing.first_year != options.start)]
    if every.unwatched is not None:
        details.append("no chance of capture at a dot")
    reading = Reading(
        str(source.path) if table is None else table.source,
        "capture histories",
        lines,
        sorted({every.year_of(at) for at in range(size)}) if timing.first_year else (),
        list(filter(None, fish)),
        {"fish": every.count.sum(), "captures": every.count @ every.seen.sum(axis=1)},
        details,
        said,
    )
    return Tagged(fish, [reading])


def _spacing(fish: Histories, is_known: bool) -> str:
    size = fish.seen.shape[1]
    if fish.times is not None:
        return f"{size} occasions, {first_few([f'{years:.2g}' for years in fish.intervals], 8)} years apart"
    return (
        counted(size, "yearly occasions")
        if is_known
        else f"{counted(size, 'occasions')}, taken as a year apart"
    )


def by_species(source: SurveyFile, rows: pd.DataFrame, options: TagOptions) -> dict[str, pd.DataFrame]:
    found = {str(name): own for name, own in rows.groupby("species", sort=False)}
    if "" in found and len(found) > 1:
        warn(f"{source.path}: {len(found.pop('')):,} rows are of fish with no species, and are left out.")
    if not options.species:
        return found
    wanted = options.name_of(options.species).casefold()
    chosen = {name: own for name, own in found.items() if name.casefold() == wanted}
    if not chosen:
        raise InputError(
            f"{source.path} has no fish of the species '{options.species}'. {suggest(wanted, found)}"
        )
    return chosen


def _occasions(table: Table, group: str | None) -> list[str]:
    """The columns that hold nothing but 0 and 1."""
    others = [
        *_COUNT,
        *_HISTORY,
        *(column(table, name) or name for name in COLUMNS),
        "sex",
        "group",
        group or "",
    ]
    names = [name for name in common.labels(table, others) if not is_note(name)]
    return [name for name in names if _holds_marks(table, name)]


def _holds_marks(table: Table, name: str) -> bool:
    cells = {cell.lower() for cell in set(table.text(name))}
    return cells <= _MARKS.keys() and not cells <= EMPTY


def _rows(table: Table, options: TagOptions) -> tuple[pd.DataFrame, Timing, list[str]]:
    """As `read_inp` gives them, with the times of the occasions and what was assumed."""
    timing, count = Timing(options.start), next(filter(table.has, _COUNT), None)
    if history := next(filter(table.has, _HISTORY), None):
        used, histories = [history], table.text(history)
    else:
        used = _occasions(table, options.group)
        if len(used) < 2:
            table.require(column(table, "tag") or "tag", "date", advice=f"The layouts are {LAYOUTS}.")
        used, order, timing = _in_order(table, used, options)
        columns = (table.text(name) if name else ["."] * len(table) for name in order)
        histories = ["".join(_MARKS[cell.lower()] for cell in row) for row in zip(*columns, strict=True)]
    labels = [column(table, name) or name for name in ("tag", "species", "length_mm")]
    species = captures.species_column(table, options)
    known = [*used, *labels, count or "freq", *filter(None, [options.group, species])]
    table.refuse_unknown(known)
    rows = captures.traits(table, options).assign(
        ch=histories, place=list(map(table.place, range(len(table))))
    )
    rows["freq"] = table.integers(count, low=-LARGEST_COUNT, high=LARGEST_COUNT) if count else 1
    return rows, timing, waters_in(table, known)


def _in_order(
    table: Table, marked: list[str], options: TagOptions
) -> tuple[list[str], list[str | None], Timing]:
    """The columns that are occasions, the same with a gap for each year that has none, and their times."""
    occasions.refuse_too_many(len(marked), table.source)
    dated = list(filter(occasions.is_dated, marked))
    if len(dated) < 2:
        _refuse_odd_one(table, marked)
        return marked, list(marked), Timing(options.start)
    for name in filter(occasions.is_dated, table.unread(marked)):
        if all(map(str.isdigit, words := table.words(name))) and words and max(map(int, words)) < 10:
            row = table.text(name).index(max(words, key=int))
            raise table.error(row, name, "write 1 if the fish was caught at all, and 0 if it was not.")
    if not (found := occasions.from_headings(dated)):
        if not options.intervals:
            raise InputError(
                f"{table.source} has several occasions in one year, and its headings do not give their "
                "dates. Head each with a date such as 2018-05-15, or give the years between them with "
                "--intervals. Pool the passes of one survey into one column."
            )
        return dated, list(dated), Timing(options.start)
    for option, given in (("--start", options.start), ("--intervals", options.intervals)):
        if given:
            raise InputError(f"The columns of {table.path} name their years, so leave out {option}.")
    return dated, *found


def _refuse_odd_one(table: Table, marked: list[str]) -> None:
    """Beside numbered occasions, a column of 0 and 1 may be a trait, such as `male`."""
    odd = [name for name in marked if not _OF_AN_OCCASION.search(name)]
    if odd and len(marked) - len(odd) > 1:
        raise InputError(
            f"{table.source}: '{odd[0]}' holds only 0 and 1, but is not numbered like the occasions. If it "
            "is one, put its number in its heading. If not, start its heading with 'note'."
        )


def _check(rows: pd.DataFrame) -> int:
    """Returns the number of occasions."""
    histories = rows["ch"]
    longest = int(histories.str.len().max())
    occasions.refuse_too_many(longest, rows["place"].iloc[int(histories.str.len().argmax())])

    def refuse(wrong: "pd.Series[bool]", problem: str) -> None:
        if wrong.any():
            row = rows.iloc[int(wrong.argmax())]
            raise InputError(f"{row['place']}: the history '{row['ch'][:60]}' {problem}")

    refuse(
        ~histories.str.fullmatch("[01.]+"),
        "should hold only 1 for caught, 0 for not, or a dot for no survey. Several states "
        "cannot be fitted here.",
    )
    refuse(
        histories.str.len() < longest,
        f"is shorter than others, which have {longest} occasions. A spreadsheet drops leading zeros unless "
        "the column is text.",
    )
    if (unseen := ~histories.str.contains("1") & (rows["freq"] != 0)).any():
        place = rows["place"][unseen].iloc[0]
        warn(f"{place}: histories with no capture are left out ({unseen.sum():,} in all).")
    return longest


def _histories(rows: pd.DataFrame, timing: Timing) -> Histories:
    """As in MARK, a negative count stands for fish that were not put back at their last capture."""
    letters = np.frombuffer("".join(rows["ch"]).encode(), np.uint8).reshape(len(rows), -1)
    count = rows["freq"].to_numpy(float)
    seen = letters == ord("1")
    unwatched = (letters == ord(".")) & seen.any(axis=0)
    return Histories(
        seen=seen,
        count=np.abs(count),
        stocked=np.zeros(len(rows), bool),
        removed=count < 0,
        length_mm=rows["length_mm"].to_numpy(float),
        group=rows["group"].to_numpy(str),
        unwatched=unwatched if unwatched.any() else None,
        **timing._asdict(),
    )
