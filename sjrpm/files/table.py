"""The one reader for every table that a user brings."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.columns import is_amount, is_numeric, misspelt, multiple_in, other_spelling, scale_to
from sjrpm.files.dates import needs_order, order_in, parse_dates
from sjrpm.files.delimited import parted_at_spaces, read_delimited
from sjrpm.files.estimates import estimates_as_abundance
from sjrpm.files.grid import (
    EMPTY,
    TEXT,
    CellError,
    Grid,
    first_few,
    is_value,
    name_key,
    shorten,
)
from sjrpm.files.lines import only_data, warn_of_passed, with_units_in_names
from sjrpm.files.numbers import marks_shown, parse_numbers
from sjrpm.files.options import FILE_DECIDES, ReadOptions
from sjrpm.files.shapes import as_told, lengthened, years_as_rows
from sjrpm.files.text import ZIP, decode, read_bytes

T = TypeVar("T")

_GUARDED = re.compile(r"'['\s]*[-=+@]")
_NOTES = ("note", "remark", "comment")
_DATE_PARTS = ("year", "month", "day")
_FEW_NAMES = 4
_TOP_ROWS = 500


def read_table(
    path: Path, *, expect: Collection[str] = (), options: ReadOptions = FILE_DECIDES, bare_rows: bool = False
) -> "Table":
    """Read a CSV, TSV or xlsx file. `expect` holds column names that help to find the header.

    With `bare_rows`, a row of words alone is data, and not a note to pass over.
    """
    content = read_bytes(path)
    headings = [*expect, *(column for _, column in options.columns)]
    if content.startswith(ZIP):
        from sjrpm.files.workbook import read_workbook

        grid = read_workbook(content, path, headings, options)
    else:
        grid = read_delimited(decode(content, path, options.encoding), str(path), headings)
        grid = parted_at_spaces(grid, headings)
        options.warn_of_sheet(path)
    if not bare_rows:
        grid = only_data(with_units_in_names(grid))
    warn_of_passed(grid)
    if len(grid.lines):
        grid = years_as_rows(as_told(grid, options), expect)
        grid = estimates_as_abundance(grid) if "abundance" in expect else grid
    if not len(grid.lines):
        raise InputError(f"{grid.source} has no rows under its header ({shorten(', '.join(grid.names))}).")
    return Table(path, grid, options, expect)


def sheets_of(path: Path, expect: Collection[str] = ()) -> list[str]:
    """The sheets that hold a table, with some of those columns if any has them. Text has none."""
    if not (path.is_file() and (content := read_bytes(path)).startswith(ZIP)):
        return []
    from sjrpm.files.workbook import fitting_sheets

    return fitting_sheets(content, path, expect)


def is_note(name: str) -> bool:
    """Whether a column is the user's own, which nothing reads."""
    return name_key(name).startswith(_NOTES)


class Table:
    """Columns of text, read as numbers or dates on request. Rows count from 0, below the header.

    Names match whatever their case, spaces, hyphens and underscores. Failing that, a column answers to our
    name if it says the same in other words, and year, month and day answer to "date". `columns` holds the
    names as written, `preamble` the title and comment lines above the header, `passed` the lines below it
    that are not data, and `source` the file and any sheet. `layout` names the database that wrote the file,
    where that is known.
    """

    def __init__(self, path: Path, grid: Grid, options: ReadOptions, expect: Collection[str] = ()) -> None:
        self.path = path
        self.source = grid.source
        self.preamble = grid.preamble
        self.passed = [words for _, words in grid.passed]
        self.options = options
        self.layout = ""
        self._expect = expect
        self._aliases: Mapping[str, str] = {}
        self._hold(grid)

    def _hold(self, grid: Grid) -> None:
        self._grid = grid
        self.columns = [_as_meant(name) for name in grid.names]
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.columns):
            self._positions.setdefault(name_key(name), []).append(position)

    def _of(self, grid: Grid) -> "Table":
        table = copy(self)
        table._hold(grid)
        return table

    def __len__(self) -> int:
        return len(self._grid.lines)

    @property
    def title(self) -> str:
        """What the table is called: the names of its file and sheet, and the lines above its header."""
        return " ".join([self.source.replace(str(self.path), self.path.name), *self.preamble])

    def has(self, name: str) -> bool:
        """Whether there is such a column."""
        return bool(self._find(name))

    def headings(self, name: str) -> list[str]:
        """The columns, as written, that answer to a name: none, one, or the three parts of a date."""
        return [self.columns[position] for position in self._find(name)]

    def is_chosen_by(self, heading: str) -> bool:
        """Whether the user has chosen the rows by this column."""
        return any(heading in self.headings(name) for name, _ in self.options.where)

    def take(self, rows: Sequence[int]) -> "Table":
        """The table with those rows, which may repeat. They keep their line numbers."""
        at = np.array(rows, np.intp)
        columns = [column[at] for column in self._grid.columns]
        return self._of(replace(self._grid, columns=columns, lines=self._grid.lines[at]))

    def without(self, names: Collection[str]) -> "Table":
        gone = {position for name in names for position in self._find(name)}
        kept = [at for at in range(len(self.columns)) if at not in gone]
        grid = self._grid
        return self._of(
            replace(grid, names=[grid.names[at] for at in kept], columns=[grid.columns[at] for at in kept])
        )

    def top(self) -> "Table":
        """Enough rows to tell what kind of table it is."""
        return self.take(range(min(len(self), _TOP_ROWS)))

    def with_text(self, name: str, cells: Sequence[str]) -> "Table":
        """The table with this column, in place of any one that answers to the name."""
        grid = self.without([name] if len(self._find(name)) == 1 else [])._grid
        scales = {heading: scale for heading, scale in grid.scales.items() if heading != name}
        columns = [*grid.columns, np.array(cells, TEXT)]
        return self._of(replace(grid, names=[*grid.names, name], columns=columns, scales=scales))

    def with_numbers(self, name: str, values: ArrayLike) -> "Table":
        """As `with_text`, for numbers in our own unit. NaN makes an empty cell."""
        cells = ["" if np.isnan(value) else f"{value:.16e}" for value in np.asarray(values, float).tolist()]
        grid = self.with_text(name, cells)._grid
        return self._of(replace(grid, true_numbers={*grid.true_numbers, *cells}))

    def in_layout(self, layout: str, headings: Mapping[str, str]) -> "Table":
        """The table in which each of those headings also answers to our name for it."""
        table = copy(self)
        table.layout, table._aliases = layout, headings
        return table

    def unread(self, known: Collection[str]) -> list[str]:
        """The named columns, other than notes, that answer to none of those names."""
        read = {position for name in known for position in self._find(name)}
        named = [
            name for at, name in enumerate(self.columns) if at not in read and name and not is_note(name)
        ]
        return [name for name in named if len(self._positions[name_key(name)]) == 1]

    def words(self, name: str) -> list[str]:
        """The distinct cells that are not empty, in the order of the file."""
        distinct = map(_as_meant, dict.fromkeys(self._cells(name).tolist()))
        return [cell for cell in distinct if cell.lower() not in EMPTY]

    def lengthened(self, columns: Collection[str], label: str, value: str) -> "Table":
        """A row for each filled cell of those columns, with its heading in `label` and itself in `value`."""
        labels = {at: name for at, name in enumerate(self.columns) if name in columns}
        return self._of(lengthened(self._grid, labels, label, value))

    def require(self, *needs: str | tuple[str, ...], advice: str = "") -> None:
        """Name in one message every column that is missing. A tuple holds names of which one will do."""
        choices = [(need,) if isinstance(need, str) else need for need in needs]
        if lacking := [names for names in choices if not any(map(self.has, names))]:
            raise self._lacking(lacking, advice)

    def text(self, name: str) -> list[str]:
        """The cells, trimmed; an empty one is ""."""
        return list(map(_as_meant, self._cells(name).tolist()))

    def optional_text(self, name: str) -> list[str]:
        """As `text`, but every cell is empty where there is no such column."""
        return self.text(name) if self.has(name) else [""] * len(self)

    def choices(self, name: str, meanings: Mapping[str, T]) -> list[T]:
        """What each cell means, whatever its case and spacing. Its first word is the one advised."""
        known, cells = {name_key(word): meaning for word, meaning in meanings.items()}, self.text(name)
        keys = {cell: name_key(cell) for cell in dict.fromkeys(cells)}
        for cell in (cell for cell, key in keys.items() if key not in known):
            usual = {meaning: word for word, meaning in reversed(list(meanings.items())) if word not in EMPTY}
            hint = suggest(cell.lower(), meanings, f"Use one of: {', '.join(sorted(usual.values()))}.")
            raise self.error(cells.index(cell), name, f"'{shorten(cell)}' is not known. {hint}")
        return [known[keys[cell]] for cell in cells]

    def numbers(
        self,
        name: str,
        *,
        allow_empty: bool = False,
        low: float | None = None,
        high: float | None = None,
        missing: Collection[str] = (),
    ) -> NDArray[np.float64]:
        """The values, from `low` to `high` inclusive. NaN stands for an empty cell or a `missing` code."""

        def parse(cells: list[str]) -> list[float]:
            exact = self._grid.true_numbers
            typed = [cell for cell in cells if cell not in exact]
            decimal, separator = self.options.decimal, self._grid.separator
            if decimal and any("." in cell or "," in cell for cell in typed):
                self.options.needed.add("decimal")
            parsed = iter(parse_numbers(typed, decimal, separator, self._marks, is_amount(name)))
            return [float(cell) if cell in exact else next(parsed) for cell in cells]

        values = self._convert(name, parse, np.float64("nan"), allow_empty, missing)
        codes = [float(code) for code in missing if re.fullmatch(r"-?\d+(\.\d*)?", code)]
        values[np.isin(values, codes)] = np.nan
        heading = self._grid.names[self._find(name)[0]]
        values *= self._grid.scales.get(heading, scale_to(name, heading))
        if heading in self._grid.merged and is_amount(name):
            raise InputError(
                f"{self._grid.source}: cells are merged in '{heading}', so their fish would count in each of "
                "the rows. Unmerge them, and give each row its own number."
            )
        if is_amount(name) and (said := multiple_in([*self.preamble, *self.passed])):
            raise InputError(
                f"{self._grid.source} says '{said}', and '{heading}' must be in single fish. Convert it if "
                "need be, and delete those words."
            )
        if low is not None:
            self._refuse(name, values < low, f"is too low. The least allowed is {low:.12g}.")
        if high is not None:
            self._refuse(name, values > high, f"is too high. The most allowed is {high:.12g}.")
        return values

    def integers(
        self, name: str, *, low: float | None = None, high: float | None = None
    ) -> NDArray[np.int64]:
        """Whole numbers, from `low` to `high` inclusive."""
        values = self.numbers(name, low=low, high=high)
        self._refuse(name, values != np.round(values), "is not a whole number.")
        self._refuse(name, np.abs(values) > 2**53, "is too large.")
        return values.astype(np.int64)

    def dates(self, name: str, *, allow_empty: bool = False) -> NDArray[np.datetime64]:
        """Dates with their times of day, to the second. NaT stands for an empty cell."""
        told, stated = self.options.date_order, order_in(" ".join(self.headings(name)))
        if told and stated and told.lower() != stated:
            raise InputError(
                f"{self._grid.source} says that its dates are in the order {stated}, not {told}. "
                "Leave the order out, or correct the heading."
            )

        def parse(cells: list[str]) -> NDArray[np.datetime64]:
            in_parts = len(self._find(name)) > 1
            if told and not in_parts and any(map(needs_order, cells)):
                self.options.needed.add("date_order")
            return parse_dates(cells, "ymd" if in_parts else told or stated, self._grid.counts_from_1904)

        return self._convert(name, parse, np.datetime64("NaT", "s"), allow_empty, ())

    def days(self, name: str, *, allow_empty: bool = False) -> NDArray[np.datetime64]:
        """As `dates`, without the times of day."""
        return self.dates(name, allow_empty=allow_empty).astype("datetime64[D]")

    def place(self, row: int) -> str:
        """The file and the line of a row, for a message."""
        return f"{self._grid.source}, {self._grid.line_word} {self._grid.lines[row]}"

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error, for the caller to raise, that names the file, the line and the column."""
        if self.has(column) and column not in self.columns:
            column = ", ".join(dict.fromkeys(self.headings(column)))
        return InputError(f"{self.place(row)}, column '{column}': {problem}")

    def refuse_unknown(self, known: Collection[str]) -> None:
        """Refuse a column that looks like a misspelling, and name once the others that nothing reads.

        Notes, and row numbers from R or pandas, need no word.
        """
        read = {position for name in known for position in self._find(name)}
        absent = [name for name in known if not self.has(name)]
        for name, _ in self.options.columns:
            if name_key(name) not in map(name_key, known) and not is_note(name) and self.has(name):
                raise InputError(f"{self.path}: in 'columns', '{name}' is not known. {suggest(name, known)}")
        unused = []
        for position, name in enumerate(self.columns):
            if not name:
                unused += self._unnamed(position)
            elif position not in read and not is_note(name):
                if not self.layout and (meant := self._misspelt(name, absent)):
                    raise InputError(
                        f"{self._grid.source}: the column '{shorten(name)}' is not known. Did you mean "
                        f"'{meant}'? To keep a column of your own, start its name with 'note'."
                    )
                unused.append(f"'{shorten(name)}'")
        if unused:
            how = self.options.how_to_name.format("NAME") if absent and not self.layout else ""
            warn(f"{self._grid.source}: not used: {first_few(unused, 20)}.{how}")

    def _misspelt(self, column: str, names: Collection[str]) -> str | None:
        """The name that a column was probably meant to have. Words are no slip for a column of numbers."""
        top = self._grid.columns[self.columns.index(column)][:1000].tolist()
        if not any(map(is_value, top)):
            names = [name for name in names if not is_numeric(name)]
        return misspelt(column, names)

    def _unnamed(self, position: int) -> list[str]:
        """Words beside the table are a remark. A number there may have slipped out of its own column."""
        cells = self._grid.columns[position]
        if not position and np.strings.isdigit(cells).all():
            return []
        held = np.flatnonzero(cells != "").tolist()
        for row in held:
            if is_value(cells[row]) or len(held) == len(cells) > 1:
                raise InputError(
                    f"{self.place(row)}: '{shorten(cells[row])}' is in a column with no name. "
                    "Name the column or delete it."
                )
        return [f"the column with no name that holds '{shorten(cells[row])}'" for row in held[:1]]

    def _find(self, name: str) -> list[int]:
        if found := self._positions.get(name_key(name)):
            return found
        if found := self._positions.get(name_key(self._aliases.get(name, name))):
            return found
        ours = set(map(name_key, self._expect))
        found = other_spelling(name, ["" if name_key(each) in ours else each for each in self.columns])
        if name == "date" and not found and all(parts := list(map(self._find, _DATE_PARTS))):
            return [part[0] for part in parts]
        return found if len(found) == 1 else []

    def _lacking(self, needs: Sequence[tuple[str, ...]], advice: str = "") -> InputError:
        wanted = [" or ".join(f"'{name}'" for name in names) for names in needs]
        listed = "; a column ".join(wanted[:-1]) + ("; and a column " if len(wanted) > 1 else "") + wanted[-1]
        found = ", ".join(map(shorten, self.columns[:60]))
        return InputError(
            f"{self._grid.source} needs a column {listed}. Its columns are: {found}."
            f"{self.options.how_to_name.format(needs[0][0])} {advice}".rstrip()
        )

    def _marks(self) -> set[str]:
        """The decimal marks shown by text near the top of the table."""
        top = {cell for column in self._grid.columns for cell in column[:1000].tolist()}
        top.difference_update(self._grid.true_numbers)
        return marks_shown(top)

    def _cells(self, name: str) -> NDArray[Any]:
        positions = self._find(name)
        if not positions:
            others = [
                each for each in self._expect if name_key(each) != name_key(name) and not self.has(each)
            ]
            # A short list of expected names is the table's core; a long one is mostly of choices.
            either = f"It has no {' or '.join(map(repr, others))} either."
            raise self._lacking([(name,)], either if others and len(self._expect) <= _FEW_NAMES else "")
        if name == "date" and name not in self._positions and len(positions) == len(_DATE_PARTS):
            year, month, day = (self._grid.columns[position] for position in positions)
            return np.strings.strip(year + "-" + month + "-" + day, "-")
        if len(positions) > 1:
            raise InputError(
                f"{self._grid.source} has {len(positions)} columns named '{name}'. Rename or delete one."
            )
        return self._grid.columns[positions[0]]

    def _convert(
        self,
        name: str,
        parse: Callable[[list[str]], ArrayLike],
        blank: np.generic,
        allow_empty: bool,
        missing: Collection[str],
    ) -> NDArray[Any]:
        """Parse each distinct cell once."""
        cells = self._cells(name)
        position_of, distinct = pd.factorize(cells.astype(object))
        codes = {code.lower() for code in missing}
        blanks = EMPTY | codes
        given = np.array([cell.lower() not in blanks for cell in distinct], dtype=bool)
        if not allow_empty:
            for index in np.flatnonzero(~given):
                if distinct[index].lower() not in codes:
                    raise self.error(int(np.argmax(position_of == index)), name, "a value is needed here.")
        values = np.full(len(distinct), blank)
        try:
            values[given] = parse(distinct[given].tolist())
        except CellError as error:
            row = int(np.argmax(cells == error.cell))
            raise self.error(row, name, str(error)) from None
        return values[position_of]

    def _refuse(self, name: str, wrong: NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            row = int(np.argmax(wrong))
            raise self.error(row, name, f"{shorten(self._cells(name)[row])} {problem}")


def _as_meant(cell: str) -> str:
    """Text with plain spaces, composed accents, and no apostrophe that only guards against a formula."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip("\u200b\ufeff")
    return cell[1:] if cell[:1] == "'" and _GUARDED.match(cell) else cell
