"""From rows of cells, whatever their source, to a header and columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sjrpm.errors import InputError
from sjrpm.files.columns import unbracketed

HEADER_SEARCH_ROWS = 200
ROW_LIMIT = 5_000_000
CELL_LIMIT = 30_000_000

Row = tuple[int, list[str]]
"""A line number and the cells on it."""

EMPTY = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
TEXT = np.dtypes.StringDType()
_NOT_IN_A_NAME = re.compile("[\\s_\\-\u2010-\u2015\u200b\ufeff]+")
_VALUE = re.compile(r" *[-+]?\.?\d[\d.,/: -]*")
_IN_A_VALUE = re.compile(
    r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}"
    r"|(?<=\d) ?([tze]|[ap]m|st|nd|rd|th)(?![a-z])|\b(utc|gmt|[ecmp][sd]t)\b"
)
_PROSE_WORDS = 6


@dataclass(frozen=True)
class Grid:
    """A table as text. A worksheet has no `separator`, and knows which fractions are `true_numbers`.

    `passed` holds the number and the words of each line under the header that is not data. `merged` names
    the columns in which a merged cell was repeated down its rows, and `scales` the factors to our units.
    """

    source: str
    separator: str | None
    preamble: list[str]
    names: list[str]
    columns: list[NDArray[Any]]
    lines: NDArray[np.int64]
    true_numbers: Collection[str] = ()
    passed: Sequence[tuple[int, str]] = ()
    unit_rows: int = 0
    merged: Collection[str] = ()
    scales: Mapping[str, float] = field(default_factory=dict)
    counts_from_1904: bool = False

    @property
    def line_word(self) -> str:
        return "row" if self.separator is None else "line"

    def row(self, row: int) -> list[str]:
        return [column[row] for column in self.columns]

    def take(self, rows: NDArray[np.intp] | slice) -> "Grid":
        """The grid with only those rows, which are in order."""
        if not isinstance(rows, slice) and len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            rows = slice(rows[0], rows[-1] + 1)  # A slice copies no text.
        return replace(self, columns=[column[rows] for column in self.columns], lines=self.lines[rows])


class CellError(Exception):
    """A problem with one cell. The table adds the file, the line and the column."""

    def __init__(self, cell: str, problem: str) -> None:
        super().__init__(f"'{shorten(cell)}' {problem}")
        self.cell = cell


def shorten(text: str) -> str:
    """Text cut to fit in a message."""
    return text if len(text) <= 60 else f"{text[:57]}..."


def first_few(items: Sequence[str], most: int) -> str:
    """A list cut to fit in a message."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def quoted(texts: Iterable[str], most: int = 12) -> str:
    """The user's own headings or cells, each once, as a list that fits in a message."""
    return first_few([f"'{shorten(text)}'" for text in dict.fromkeys(texts)], most)


def name_key(name: str) -> str:
    """What is left of a name without its case, spaces, hyphens and underscores."""
    return _NOT_IN_A_NAME.sub("", name).casefold()


def label_key(label: str) -> str:
    """What is left of a label without its case and spaces. Unlike a name, it keeps its hyphens."""
    return "".join(label.casefold().split())


def count_expected(cells: Sequence[str], expect: Collection[str]) -> int:
    """How many of the expected names are among the cells."""
    return len(
        {name_key(each) for cell in cells for each in (cell, unbracketed(cell))} & set(map(name_key, expect))
    )


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a time, however it is written."""
    if _VALUE.fullmatch(cell):
        return True
    rest = _IN_A_VALUE.sub("", cell.lower())
    return any(map(str.isdigit, rest)) and not any(map(str.isalpha, rest))


def count_filled(cells: Sequence[str]) -> int:
    """How many of the cells hold something."""
    return sum(1 for cell in cells if cell.strip())


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row is a comment that a spreadsheet has padded with empty cells."""
    return len(cells) > 1 and cells[0].startswith("# ") and count_filled(cells) == 1


def find_header(rows: Sequence[list[str]], expect: Collection[str]) -> int:
    """The index of the row with most expected names; failing that, of the first as wide as the data."""
    scores = [count_expected(cells, expect) for cells in rows]
    widths = [max(i for i, cell in enumerate(cells, 1) if cell.strip()) for cells in rows]
    usual = Counter(reversed(widths)).most_common(1)[0][0]
    wide = [
        i
        for i, cells in enumerate(rows)
        if widths[i] >= usual and count_filled(cells) >= min(2, count_filled(rows[-1]))
    ]
    if max(scores) > 1:
        return scores.index(max(scores))
    named = [i for i in (*wide, *range(len(rows))) if scores[i] and (i in wide or widths[i] > 1)]
    first = (named or _under_statistics(rows, wide) or wide or [0])[0]
    if named or not first or not _count_values(rows[first]):
        return first
    # Where stray cells make the rows wider than their header, the header is the row before.
    above, values = rows[first - 1], _count_values(rows[first])
    is_data = values == count_filled(rows[first]) or (values and widths[first - 1] > 1)
    return first - 1 if is_data and not _count_values(above) else first


def _under_statistics(rows: Sequence[list[str]], wide: list[int]) -> list[int]:
    """The first full row of words, where only sparse rows, such as a sonde's means, stand above it."""
    fullest = max((count_filled(rows[i]) for i in wide), default=0)
    full = next((i for i in wide if count_filled(rows[i]) >= fullest - 1), None)
    if full is None or _count_values(rows[full]) or not any(map(_count_values, rows[full + 1 : full + 4])):
        return []
    return [full]


def _count_values(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if _VALUE.fullmatch(cell))


def refuse_oversize(source: str, rows: int, cells: int) -> None:
    """Refuse a table that would exhaust a laptop's memory."""
    if rows > ROW_LIMIT or cells > CELL_LIMIT:
        raise InputError(
            f"{source} is past the limit of {ROW_LIMIT:,} rows or {CELL_LIMIT:,} cells. "
            "Split it into smaller files."
        )


def build_grid(
    source: str, separator: str | None, preamble: list[str], header: Row, rows: Iterable[Row]
) -> Grid:
    """Gather rows into columns, a block at a time so that a long file stays small in memory."""
    names = [cell.strip() for cell in header[1]]
    are_occasions = len(set(names)) > 2 and all(re.search(r"\b(19|20)\d\d\b", name) for name in names)
    if all(_VALUE.fullmatch(name) for name in names if name) and not are_occasions:
        raise InputError(f"{source} has no header. Put a row of column names above line {header[0]}.")
    blocks: list[list[NDArray[Any]]] = [[np.empty(0, TEXT)] for _ in names]
    lines: list[int] = []
    passed: list[tuple[int, str]] = []
    remaining = iter(rows)
    while block := list(islice(remaining, 500)):
        if max(map(len, map(itemgetter(1), block))) > len(names):
            block = _without_long_rows(source, separator, len(names), block, passed)
        numbers, cells = zip(*block, strict=True) if block else ((), ())
        lines.extend(numbers)
        refuse_oversize(source, len(lines), len(lines) * len(names))
        for parts, column in zip(blocks, zip_longest(names, *cells, fillvalue=""), strict=False):
            parts.append(np.array(list(map(str.strip, column[1:])), TEXT))
    columns = [np.concatenate(blocks.pop(0)) for _ in names]
    kept = [i for i, name in enumerate(names) if name or (columns[i] != "").any()]
    return Grid(
        source,
        separator,
        preamble,
        [names[i] for i in kept],
        [columns[i] for i in kept],
        np.array(lines, dtype=np.int64),
        passed=passed,
    )


def _without_long_rows(
    source: str, separator: str | None, width: int, rows: Iterable[Row], passed: list[tuple[int, str]]
) -> list[Row]:
    """A sentence that its commas have cut up joins `passed`. Any other row that is too long is refused."""
    kept = []
    for line, cells in rows:
        if not count_filled(cells[width:]):
            kept.append((line, cells))
        elif not _count_values(cells) and len(" ".join(cells).split()) >= len(cells) + _PROSE_WORDS:
            passed.append((line, ", ".join(cells)))
        else:
            raise InputError(
                f"{source}, line {line}: there are {len(cells)} cells under a header of {width}. "
                f"Name every column, and put quotes round any value that holds {separator!r}."
            )
    return kept
