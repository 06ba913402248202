"""Tell the layouts of tagged fish apart, and read those that have a row for each history."""

import re

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.table import Table, is_note, read_table
from sjrpm.surveys.estimate import LARGEST_COUNT
from sjrpm.surveys.histories import Histories
from sjrpm.surveys.tables import captures, common
from sjrpm.surveys.tables.captures import COLUMNS, TagOptions, column
from sjrpm.surveys.tables.common import SurveyFile
from sjrpm.surveys.tables.inp import read_inp

_HISTORY = ("ch", "history", "capture_history", "encounter_history")
_COUNT = ("freq", "frequency", "count")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
EXPECTED = (*_HISTORY, "freq", *COLUMNS, "pit_tag", "year")
LAYOUTS = "'tag' and 'date'; or 'ch' and 'freq'; or a column of 0 and 1 for each occasion"


def open_tagged(source: SurveyFile, *also: str) -> Table | None:
    """The table, or None for MARK's file, which is not one."""
    if source.path.suffix.lower() == ".inp":
        return None
    return read_table(source.path, expect=(*EXPECTED, *also), options=source.options)


def lists_captures(table: Table | None) -> bool:
    """Whether a row is one capture, and not a whole history."""
    if table is None or any(map(table.has, _HISTORY)) or not column(table, "date"):
        return False
    if not (tag := column(table, "tag")):
        return False
    return len(_occasions(table, None)) < 2 or len(set(table.text(tag))) < len(table)


def holds_histories(table: Table) -> bool:
    return any(map(table.has, _HISTORY)) or len(_occasions(table, None)) > 1


def read_histories(source: SurveyFile, table: Table | None, options: TagOptions) -> dict[str, Histories]:
    """The histories of each species. One that is not named is ""."""
    if options.inp_columns and table is not None:
        raise InputError(f"{source.path} is not an .inp file, so leave out --inp-columns.")
    if table is not None and lists_captures(table):
        if options.start is not None:
            raise InputError(f"{source.path} has its own dates, so leave out --start.")
        releases = None
        if options.releases:
            releases = read_table(
                options.releases, expect=EXPECTED, options=source.options.for_another_file()
            )
        records = captures.read_captures(table, options, releases)
        return {name: captures.by_year(own) for name, own in by_species(source, records, options).items()}
    if options.releases:
        raise InputError(f"--releases needs a row for each capture in {source.path}, with 'tag' and 'date'.")
    start = options.start
    if table is None:
        if options.group:
            raise InputError(f"The groups of {source.path} are its columns of counts, so leave out --group.")
        rows = read_inp(source.path, source.options.encoding, options.inp_columns)
        rows["species"] = options.name_of(options.species) if options.species else ""
    else:
        rows, start = _rows(table, options)
    _check(rows)
    rows = rows[(rows["freq"] != 0) & rows["ch"].str.contains("1")]
    if rows.empty:
        raise InputError(f"{source.path} holds no fish that was caught.")
    return {name: _histories(own, start) for name, own in by_species(source, rows, options).items()}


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
    return [name for name in names if {""} != set(table.text(name)) <= {"0", "1", ".", ""}]


def _rows(table: Table, options: TagOptions) -> tuple[pd.DataFrame, int | None]:
    """As `read_inp` gives them, with the year of the first occasion."""
    start, count = options.start, next(filter(table.has, _COUNT), None)
    if history := next(filter(table.has, _HISTORY), None):
        used, histories = [history], table.text(history)
    else:
        used = _occasions(table, options.group)
        if len(used) < 2:
            table.require(column(table, "tag") or "tag", "date", advice=f"The layouts are {LAYOUTS}.")
        cells = dict(enumerate(map(table.text, used)))
        years = [int(year[0]) for year in map(_YEAR.search, used) if year]
        if len(set(years)) == len(used):
            if start is not None:
                raise InputError(f"The columns of {table.path} name their years, so leave out --start.")
            start, cells = min(years), dict(zip(years, cells.values(), strict=True))
        skipped = ["."] * len(table)
        columns = (cells.get(occasion, skipped) for occasion in range(min(cells), max(cells) + 1))
        histories = ["".join(cell or "0" for cell in row) for row in zip(*columns, strict=True)]
    labels = [column(table, name) or name for name in ("tag", "species", "length_mm")]
    table.refuse_unknown([*used, *labels, count or "freq", *filter(None, [options.group])])
    rows = captures.traits(table, options).assign(
        ch=histories, place=list(map(table.place, range(len(table))))
    )
    rows["freq"] = table.integers(count, low=-LARGEST_COUNT, high=LARGEST_COUNT) if count else 1
    return rows, start


def _check(rows: pd.DataFrame) -> None:
    histories = rows["ch"]
    longest = histories.str.len().max()

    def refuse(wrong: "pd.Series[bool]", problem: str) -> None:
        if wrong.any():
            row = rows.iloc[int(wrong.argmax())]
            raise InputError(f"{row['place']}: the history '{row['ch'][:60]}' {problem}")

    refuse(
        ~histories.str.fullmatch("[01.]+"),
        "should hold only 1 for caught, 0 for not, or a dot for no survey.",
    )
    refuse(
        histories.str.len() < longest,
        f"is shorter than others, which have {longest} occasions. A spreadsheet drops leading zeros unless "
        "the column is text.",
    )
    for occasion in range(longest if histories.str.contains(".", regex=False).any() else 0):
        if (histories.str[occasion] == "1").any():
            refuse(histories.str[occasion] == ".", "has a dot where other fish were caught. Write 0 there.")
    if (unseen := ~histories.str.contains("1") & (rows["freq"] != 0)).any():
        place = rows["place"][unseen].iloc[0]
        warn(f"{place}: histories with no capture are left out ({unseen.sum():,} in all).")


def _histories(rows: pd.DataFrame, start: int | None) -> Histories:
    """As in MARK, a negative count stands for fish that were not put back at their last capture."""
    letters = np.frombuffer("".join(rows["ch"]).encode(), np.uint8).reshape(len(rows), -1)
    count = rows["freq"].to_numpy(float)
    return Histories(
        seen=letters == ord("1"),
        count=np.abs(count),
        stocked=np.zeros(len(rows), bool),
        removed=count < 0,
        length_mm=rows["length_mm"].to_numpy(float),
        group=rows["group"].to_numpy(str),
        first_year=start,
    )
