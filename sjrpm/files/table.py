"""The one reader for every table that a user brings."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.dates import parse_dates
from sjrpm.files.delimited import read_delimited
from sjrpm.files.grid import CellError, Grid, name_key, shorten
from sjrpm.files.numbers import marks_shown, parse_numbers, read_number
from sjrpm.files.options import FILE_DECIDES, ReadOptions
from sjrpm.files.text import ZIP, decode, read_bytes

_EMPTY = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
_GUARDED = re.compile(r"'['\s]*[-=+@]")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_NOTES = ("note", "remark", "comment")


def read_table(path: Path, *, expect: Collection[str] = (), options: ReadOptions = FILE_DECIDES) -> "Table":
    """Read a CSV, TSV or xlsx file. `expect` holds column names that help to find the header."""
    content = read_bytes(path)
    if content.startswith(ZIP):
        from sjrpm.files.workbook import read_workbook

        grid = read_workbook(content, path, expect, options.sheet)
    else:
        grid = read_delimited(decode(content, path, options.encoding), str(path), expect)
        warn_of_sheet(path, options)
    if not len(grid.lines):
        raise InputError(f"{grid.source} has no rows under its header ({shorten(', '.join(grid.names))}).")
    return Table(path, _without_totals(grid), options)


def warn_of_sheet(path: Path, options: ReadOptions) -> None:
    """For a file that is not a workbook."""
    if options.sheet:
        warn(f"{path} is not a workbook, so it has no sheet to choose.")


def is_note(name: str) -> bool:
    """Whether a column is the user's own, which nothing reads."""
    return name_key(name).startswith(_NOTES)


def _without_totals(grid: Grid) -> Grid:
    """Drop a last row that is labelled as a total and holds nothing but the sums of the rows above."""
    label, *rest = [column for column in grid.columns if column[-1]] or grid.columns
    if not (rest and len(label) > 1 and _TOTAL.fullmatch(label[-1])):
        return grid

    def adds_up(column: NDArray[Any], mark: str) -> bool:
        *parts, total = (read_number(cell, mark) or 0.0 for cell in column.tolist())
        return total != 0 and abs(sum(parts) - total) <= 1e-4 * abs(total)

    if not all(adds_up(column, ".") or adds_up(column, ",") for column in rest):
        return grid
    warn(f"{grid.source}: the last row holds totals, and is left out.")
    return replace(grid, columns=[column[:-1] for column in grid.columns], lines=grid.lines[:-1])


class Table:
    """Columns of text, read as numbers or dates on request. Rows count from 0, below the header.

    Names match whatever their case, spaces, hyphens and underscores. `columns` holds them as written,
    and `preamble` the title and comment lines above the header.
    """

    def __init__(self, path: Path, grid: Grid, options: ReadOptions) -> None:
        self.path = path
        self.columns = [_as_meant(name) for name in grid.names]
        self.preamble = grid.preamble
        self._grid = grid
        self._options = options
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.columns):
            self._positions.setdefault(name_key(name), []).append(position)

    def __len__(self) -> int:
        return len(self._grid.lines)

    def has(self, name: str) -> bool:
        """Whether there is such a column."""
        return name_key(name) in self._positions

    def text(self, name: str) -> list[str]:
        """The cells, trimmed; an empty one is ""."""
        return list(map(_as_meant, self._cells(name).tolist()))

    def optional_text(self, name: str) -> list[str]:
        """As `text`, but every cell is empty where there is no such column."""
        return self.text(name) if self.has(name) else [""] * len(self)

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
            parsed = iter(parse_numbers(typed, self._options.decimal, self._grid.separator, self._marks))
            return [float(cell) if cell in exact else next(parsed) for cell in cells]

        values = self._convert(name, parse, np.float64("nan"), allow_empty, missing)
        codes = [float(code) for code in missing if re.fullmatch(r"-?\d+(\.\d*)?", code)]
        values[np.isin(values, codes)] = np.nan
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
        order = self._options.date_order
        return self._convert(
            name, lambda cells: parse_dates(cells, order), np.datetime64("NaT", "s"), allow_empty, ()
        )

    def place(self, row: int) -> str:
        """The file and the line of a row, for a message."""
        unit = "row" if self._grid.separator is None else "line"
        return f"{self._grid.source}, {unit} {self._grid.lines[row]}"

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error, for the caller to raise, that names the file, the line and the column."""
        if self.has(column) and column not in self.columns:
            column = self.columns[self._positions[name_key(column)][0]]
        return InputError(f"{self.place(row)}, column '{column}': {problem}")

    def refuse_unknown(self, known: Collection[str]) -> None:
        """Refuse a column that would be ignored, unless it holds notes, or row numbers from R or pandas."""
        keys = {name_key(name): name for name in known}
        for position, name in enumerate(self.columns):
            if name and name_key(name) not in keys and not is_note(name):
                nearest = get_close_matches(name_key(name), list(keys), n=1)
                hint = suggest(keys[nearest[0]] if nearest else name, known)
                raise InputError(
                    f"{self._grid.source}: the column '{shorten(name)}' is not known. {hint} "
                    "To keep a column of your own, start its name with 'note'."
                )
            cells = self._grid.columns[position]
            if not name and (position or not np.strings.isdigit(cells).all()):
                row = int(np.argmax(cells != ""))
                raise InputError(
                    f"{self.place(row)}: '{shorten(cells[row])}' is in a column with no name. "
                    "Name the column or delete it."
                )

    def _marks(self) -> set[str]:
        """The decimal marks shown by text near the top of the table."""
        top = {cell for column in self._grid.columns for cell in column[:1000].tolist()}
        top.difference_update(self._grid.true_numbers)
        return marks_shown(cell for cell in top if "," in cell or "." in cell)

    def _cells(self, name: str) -> NDArray[Any]:
        positions = self._positions.get(name_key(name), [])
        if not positions:
            found = ", ".join(map(shorten, self.columns[:60]))
            raise InputError(f"{self._grid.source} needs a column '{name}'. Its columns are: {found}.")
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
        blanks = _EMPTY | codes
        filled = np.array([cell.lower() not in blanks for cell in distinct], dtype=bool)
        if not allow_empty:
            for index in np.flatnonzero(~filled):
                if distinct[index].lower() not in codes:
                    raise self.error(int(np.argmax(position_of == index)), name, "a value is needed here.")
        values = np.full(len(distinct), blank)
        try:
            values[filled] = parse(distinct[filled].tolist())
        except CellError as error:
            row = int(np.argmax(cells == error.cell))
            units = row == 0 and not any(map(str.isdigit, error.cell))
            raise self.error(row, name, f"{error}{' If this row holds units, delete it.' * units}") from None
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
