"""What the survey tables share: labels, groups of rows, and errors that name the row."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import InputError, warn
from sjrpm.files.columns import misspelt
from sjrpm.files.grid import first_few, label_key, name_key, shorten
from sjrpm.files.options import ReadOptions
from sjrpm.files.reading import Reading, tell
from sjrpm.files.table import Table, is_note, read_table
from sjrpm.surveys.estimate import LARGEST_COUNT, Estimate, Floats

ESTIMATE = ("estimate", "se", "lower", "upper", "flag")
# Numbers that a later command reads. They pass through as numbers, so a decimal comma cannot travel as text.
CARRIED = (
    *("length_miles", "area_m2", "reach_area_m2", "river_mile"),
    *("added", "sampled_fraction", "sampled_fraction_se", "ratio", "ratio_se"),
    *("fish_per_redd", "fish_per_redd_se", "hatchery_share", "hatchery_share_se"),
)
# Labels that tell the rows of one group apart, and so never define a group. Nor do notes.
PER_ROW = ("date", "occasion", "survey")

Row = dict[str, object]
Drawn = TypeVar("Drawn")


class SurveyFile(NamedTuple):
    path: Path
    options: ReadOptions

    def read(self, *known: str) -> Table:
        """As `open`, and say which columns are read."""
        table = self.open(*known)
        others = [name for name in labels(table, known) if not is_note(name)]
        read = [name for name in table.columns if name and name not in others and not is_note(name)]
        parts = {"values in": read, "other columns": others}
        details = [
            f"{what} {first_few(list(map(shorten, names)), 12)}" for what, names in parts.items() if names
        ]
        if read:
            tell(Reading(table.source, "survey data", len(table), details=details))
        return table

    def open(self, *known: str) -> Table:
        """Read the table. Other columns are labels, so one that is nearly a known name gets a warning."""
        table = read_table(self.path, expect=known, options=self.options)
        table.refuse_unknown([*filter(None, table.columns)])
        absent = [name for name in known if not table.has(name)]
        for label in labels(table, (*known, *CARRIED)):
            if not is_note(label) and not label.startswith("given_") and (near := misspelt(label, absent)):
                warn(f"{self.path}: the column '{label}' is read as a label. Did you mean '{near}'?")
        return table


@dataclass(frozen=True)
class Findings(Generic[Drawn]):
    """A command's table, and a title and the makings of a figure for each of its rows."""

    frame: pd.DataFrame
    panels: list[tuple[str, Drawn]]


class Group(NamedTuple):
    labels: Row
    rows: list[int]


@contextmanager
def at_row(table: Table, row: int) -> Iterator[None]:
    """Put the file and the line before an estimator's refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{table.place(row)}: {error}") from None


def labels(table: Table, used: Collection[str]) -> list[str]:
    """The columns that are not among those `used`. Where a date comes in parts, its year is still a label."""
    taken = {heading for name in used for heading in table.headings(name)[-2:]}
    return [name for name in table.columns if name and name not in taken]


def days_of(table: Table) -> NDArray[np.datetime64] | None:
    """Each row's day, for a table in which dates are only labels: None unless all are plain dates."""
    try:
        return table.days("date") if table.has("date") else None
    except InputError as problem:
        warn(f"{problem} Until then the dates are not used.")
        return None


def counts(table: Table, name: str, *, allow_empty: bool = False) -> Floats:
    values = table.numbers(name, high=LARGEST_COUNT, allow_empty=allow_empty)
    for row, problem in impossible_counts(values):
        raise table.error(row, name, problem)
    return values


def impossible_counts(values: Floats) -> Iterator[tuple[int, str]]:
    """Each row that holds no number of fish, and why."""
    for row in np.flatnonzero((values < 0) | (values % 1 > 0)).tolist():
        fault = "is too low. The least allowed is 0." if values[row] < 0 else "is not a whole number."
        yield row, f"{values[row]:.12g} {fault}"


def positive(table: Table, name: str, *, high: float = LARGEST_COUNT, allow_empty: bool = False) -> Floats:
    values = table.numbers(name, low=0, high=high, allow_empty=allow_empty)
    for row in np.flatnonzero(values == 0):
        raise table.error(int(row), name, "0 is too low. The value must be above 0.")
    return values


def optional(table: Table, name: str, default: float = math.nan, *, high: float = 1e15) -> Floats:
    """A column of values of 0 or more that may be absent, or empty in places."""
    if not table.has(name):
        return np.full(len(table), default)
    return np.nan_to_num(table.numbers(name, low=0, high=high, allow_empty=True), nan=default)


def estimates(table: Table) -> list[Estimate]:
    """The rows of another command's output, or a user's own estimates with `se` and any limits."""
    values = table.numbers("estimate", low=0, high=1e15, allow_empty=True)
    errors, flags = optional(table, "se"), table.optional_text("flag")
    if not (table.has("lower") and table.has("upper")):
        return list(map(Estimate.normal, values, errors, flags))
    lower, upper = optional(table, "lower"), optional(table, "upper")
    for row in np.flatnonzero((lower > values) | (upper < values)):
        raise table.error(int(row), "estimate", "it is outside its own limits. Check lower and upper.")
    return list(map(Estimate, values, errors, lower, upper, flags))


def summable(estimate: Estimate) -> Estimate:
    """An estimate of no fish has no error of its own, and must not leave a sum without one."""
    return (
        Estimate.normal(0, flag=estimate.flag)
        if estimate.estimate == 0 and math.isnan(estimate.se)
        else estimate
    )


def of_parts(whole: Estimate, parts: int) -> Estimate:
    """Make plain that the flags of a sum belong to some of its parts."""
    return replace(whole, flag=f"in some parts: {whole.flag}") if whole.flag and parts > 1 else whole


def fields(result: Estimate, *extra: str) -> Row:
    """A result's columns, with the flag last."""
    return {name: getattr(result, name) for name in (*ESTIMATE[:-1], *extra, "flag")}


def cells(table: Table, names: Sequence[str], numbers: Collection[str] = ()) -> list[Row]:
    """Each row's cells: as numbers in the columns that hold them, and otherwise as the user wrote them."""
    numeric = {heading for name in (*numbers, *CARRIED) for heading in table.headings(name)}
    columns = {
        name: table.numbers(name, allow_empty=True).tolist()
        if numeric.intersection(table.headings(name))
        else table.text(name)
        for name in names
    }
    return [{name: column[row] for name, column in columns.items()} for row in range(len(table))]


def grouped(table: Table, names: Sequence[str]) -> list[Group]:
    """The rows that share their labels, whatever their case and spacing, in the order of the file."""
    for name in names:
        column = table.text(name)
        if any(column) and not all(column):
            problem = "it is empty, but it parts the rows into groups. Fill it in on every row."
            raise table.error(column.index(""), name, problem)
    found: dict[tuple[str, ...], Group] = {}
    for row, shared in enumerate(cells(table, names)):
        key = tuple(label_key(str(cell)) for cell in shared.values())
        found.setdefault(key, Group(shared, [])).rows.append(row)
    return list(found.values())


def refuse_totals(table: Table, groups: Sequence[Group], fix: str = "") -> None:
    """Refuse to add a row of totals, or of all origins, to the rows that it already sums."""
    groups = [group for group in groups if len(group.rows) > 1]
    for name in labels(table, ()) if groups else ():
        whole = [cell.casefold() in ("total", "totals", "all") for cell in table.text(name)]
        for group in groups:
            rows = [row for row in group.rows if whole[row]]
            if 0 < len(rows) < len(group.rows):
                fix = fix or f"Delete it, or add {name} to --by."
                raise table.error(rows[0], name, f"this total would be added to its own parts. {fix}")


def named(by: Sequence[str]) -> list[str]:
    """The columns of `--by a,b --by c`; `--by none` names none."""
    return [name.strip() for names in by for name in names.split(",") if name.strip().lower() != "none"]


def series(table: Table, used: Collection[str], by: Sequence[str], *, several: bool = True) -> list[Group]:
    """Groups by the columns in `by`, or else by every label. `several` refuses a split into single rows."""
    names = named(by) if by else [name for name in labels(table, (*used, *PER_ROW)) if not is_note(name)]
    groups = grouped(table, names)
    if several and not by and len(groups) == len(table) > 1:
        raise InputError(
            f"{table.path}: the labels ({', '.join(names)}) put every row in a group of its own. Name the "
            "columns that tell the groups apart with --by, or use --by none if the rows are one group."
        )
    return groups


def one_value(table: Table, name: str, values: Floats, rows: Sequence[int], whose: str) -> float:
    """The value that a group's rows share. It need stand in only one of them."""
    given = [row for row in rows if not math.isnan(values[row])]
    for row in given:
        if values[row] != values[given[0]]:
            problem = f"{values[row]:g} differs from {values[given[0]]:g} above. Give one value for {whose}."
            raise table.error(row, name, problem)
    return float(values[given[0]]) if given else math.nan


def title(row: Mapping[str, object]) -> str:
    return ", ".join(cell for cell in row.values() if isinstance(cell, str) and cell)


def beside(given: Mapping[str, object], found: Row) -> Row:
    """The user's cells, then the results. A column of theirs with a result's name becomes `given_NAME`."""
    taken = set(map(name_key, found))
    return {
        f"given_{name}" if name_key(name) in taken else name: cell for name, cell in given.items()
    } | found


def frame_of(rows: Sequence[Row]) -> pd.DataFrame:
    """A table in which whole numbers are written without a decimal point."""
    frame = pd.DataFrame(list(rows))
    for name, column in frame.items():
        if column.dtype.kind == "f" and ((column.dropna() % 1 == 0) & (column.dropna().abs() < 2**53)).all():
            frame[name] = column.astype("Int64")
    return frame
