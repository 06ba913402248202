"""Capture histories: a row for each history or each fish, in a table or in MARK's file."""

import re

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.files.fish.waters import waters_in
from sjrpm.files.grid import EMPTY, first_few
from sjrpm.files.reading import Reading, counted
from sjrpm.files.table import Table, is_note
from sjrpm.surveys.estimate import LARGEST_COUNT
from sjrpm.surveys.histories import Histories
from sjrpm.surveys.tables import common, occasions
from sjrpm.surveys.tables.common import SurveyFile
from sjrpm.surveys.tables.inp import read_inp
from sjrpm.surveys.tables.occasions import Timing
from sjrpm.surveys.tables.traits import COLUMNS, TagOptions, by_species, column, species_column, traits

HISTORY = ("ch", "history", "capture_history", "encounter_history")
_COUNT = ("freq", "frequency", "count")
_OF_AN_OCCASION = re.compile(r"\d|mark|releas|stock|capt|initial|first|last|final", re.IGNORECASE)
_MARKS = {"0": "0", "1": "1", ".": ".", **dict.fromkeys(EMPTY, "."), "": "0"}
LAYOUTS = "'tag' and 'date'; or 'ch' and 'freq'; or a column of 0 and 1 for each occasion"


def holds_histories(table: Table) -> bool:
    return any(map(table.has, HISTORY)) or len(occasion_columns(table)) > 1


def from_histories(
    source: SurveyFile, table: Table | None, options: TagOptions
) -> tuple[dict[str, Histories], Reading]:
    """The fish of each species, and what was understood. MARK's file has no `table`."""
    if table is None:
        if options.group:
            raise InputError(f"The groups of {source.path} are its columns of counts, so leave out --group.")
        rows, intervals, said = read_inp(source, options.inp_columns)
        rows["species"] = options.name_of(options.species) if options.species else ""
        timing = Timing(options.start)
        if intervals and options.intervals and len(intervals) == len(rows["ch"].iloc[0]) - 1:
            raise InputError(f"{source.path} states its own intervals, so leave out --intervals.")
    else:
        (rows, timing, said), intervals = _rows(table, options), ()
    size, lines = _checked_length(rows), rows["place"].nunique()
    if intervals := options.intervals or intervals:
        timing = timing._replace(times=occasions.times_from(intervals, size, source))
    rows = rows[(rows["freq"] != 0) & rows["ch"].str.contains("1")]
    if rows.empty:
        raise InputError(f"{source.path} holds no fish that was caught.")
    every = _histories(rows, timing)
    occasions.refuse_live_and_dead(every.seen, every.count, source.path)
    fish = {name: _histories(own, timing) for name, own in by_species(source.path, rows, options).items()}
    is_timed = bool(intervals) or timing.first_year != options.start
    details = [counted(size, "samples") if options.is_closed else _spacing(every, is_timed)]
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
    return fish, reading


def _spacing(fish: Histories, is_known: bool) -> str:
    size = fish.seen.shape[1]
    if fish.times is not None:
        return f"{size} occasions, {first_few([f'{years:.2g}' for years in fish.intervals], 8)} years apart"
    if is_known:
        return counted(size, "yearly occasions")
    return f"{counted(size, 'occasions')}, taken as a year apart"


def occasion_columns(table: Table, group: str | None = None) -> list[str]:
    """The columns that hold nothing but 0 and 1."""
    others = [*_COUNT, *HISTORY, "sex", "group", group or ""]
    others += [column(table, name) or name for name in COLUMNS]
    names = [name for name in common.labels(table, others) if not is_note(name)]
    return [name for name in names if _holds_marks(table, name)]


def _holds_marks(table: Table, name: str) -> bool:
    cells = {cell.lower() for cell in set(table.text(name))}
    return cells <= _MARKS.keys() and not cells <= EMPTY


def _rows(table: Table, options: TagOptions) -> tuple[pd.DataFrame, Timing, list[str]]:
    """As `read_inp` gives them, with the times of the occasions and what was assumed."""
    timing, count = Timing(options.start), next(filter(table.has, _COUNT), None)
    if history := next(filter(table.has, HISTORY), None):
        used, histories = [history], table.text(history)
    else:
        used = occasion_columns(table, options.group)
        if len(used) < 2:
            table.require(column(table, "tag") or "tag", "date", advice=f"The layouts are {LAYOUTS}.")
        used, order, timing = _in_order(table, used, options)
        columns = (table.text(name) if name else ["."] * len(table) for name in order)
        histories = ["".join(_MARKS[cell.lower()] for cell in row) for row in zip(*columns, strict=True)]
    labels = [column(table, name) or name for name in ("tag", "species", "length_mm")]
    species = species_column(table, options)
    known = [*used, *labels, count or "freq", *filter(None, [options.group, species])]
    table.refuse_unknown(known)
    rows = traits(table, options).assign(ch=histories, place=list(map(table.place, range(len(table)))))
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
        if not (options.intervals or options.is_closed):
            other_way = table.options.fix(", or give the years between them with --intervals", "")
            raise InputError(
                f"{table.source} has several occasions in one year, and its headings do not give their "
                f"dates. Head each with a date such as 2018-05-15{other_way}. Pool the passes of one survey "
                "into one column."
            )
        return dated, list(dated), Timing(options.start)
    options.refuse_times(f"The columns of {table.path} name their years")
    return dated, *found


def _refuse_odd_one(table: Table, marked: list[str]) -> None:
    """Beside numbered occasions, a column of 0 and 1 may be a trait, such as `male`."""
    odd = [name for name in marked if not _OF_AN_OCCASION.search(name)]
    if odd and len(marked) - len(odd) > 1:
        raise InputError(
            f"{table.source}: '{odd[0]}' holds only 0 and 1, but is not numbered like the occasions. If it "
            "is one, put its number in its heading. If not, start its heading with 'note'."
        )


def _checked_length(rows: pd.DataFrame) -> int:
    """The number of occasions, which every history must have."""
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
