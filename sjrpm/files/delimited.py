"""Split CSV, TSV and their like into rows."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from sjrpm.errors import InputError, InputWarning
from sjrpm.files.grid import (
    HEADER_SEARCH_ROWS,
    Grid,
    Row,
    build_grid,
    count_expected,
    count_filled,
    find_header,
    is_comment,
)

# Where two fit equally, the earlier wins: a comma may be a decimal mark, and a tab never is.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def read_delimited(text: str, source: str, expect: Collection[str]) -> Grid:
    """Find the separator and the header, and read the rows below it."""
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{source} is a web page or XML, not a table. Save the table as .csv or .xlsx.")
    content = text.encode()
    declared = _DECLARED.match(text)
    heads = {mark: _head(content, mark) for mark in (declared[1] if declared else _SEPARATORS)}
    separator = max(heads, key=lambda mark: _fit(heads[mark], mark, expect))
    head = heads[separator][1 if declared else 0 :]
    if not head:
        raise InputError(f"{source} holds no table, only comments or empty rows.")
    start = head[find_header([cells for _, cells in head], expect)][0]
    lines = _lines(content)
    preamble = [line.strip() for line in islice(lines, start - 1) if line.strip()]
    rows = _Rows(lines, separator, source, start)
    remaining = iter(rows)
    header = next(remaining)
    grid = build_grid(source, separator, preamble, header, remaining)
    rows.warn_of_skipped(len(header[1]))
    return grid


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")


def _head(content: bytes, separator: str) -> list[Row]:
    """The first rows, split leniently, since a title may hold a stray quote."""
    rows: list[Row] = []
    # HOBOware names its first column "#", which loses its quotes in Excel.
    numbered = re.compile(f"#{re.escape(separator)}\\w")
    lines = (
        (number, line)
        for number, line in enumerate(_lines(content), 1)
        if line.strip() and (not line.startswith(("#", '"# ')) or numbered.match(line))
    )
    for number, line in islice(lines, HEADER_SEARCH_ROWS):
        with suppress(csv.Error):
            cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
            if count_filled(cells):
                rows.append((number, cells))
    return rows


def _fit(head: list[Row], separator: str, expect: Collection[str]) -> tuple[int, int, int, bool]:
    """How well a separator suits: expected names found, then rows as wide as the header, then width."""
    if not head:
        return 0, 0, 0, separator == ","
    rows = [cells for _, cells in head]
    header = rows[find_header(rows, expect)]
    alike = Counter(map(len, rows))[len(header)] if len(header) > 1 else 0
    return count_expected(header, expect), alike, count_filled(header), separator == ","


class _Rows:
    """The header and the rows below it, without comments and empty rows."""

    def __init__(self, lines: Iterator[str], separator: str, source: str, start: int) -> None:
        self.lines, self.separator, self.source, self.start = lines, separator, source, start
        self.row_line = 0
        self.comments: list[tuple[int, str]] = []

    def _uncommented(self) -> Iterator[str]:
        for number, line in enumerate(self.lines, self.start):
            if not self.row_line:  # Otherwise this line continues a quoted cell.
                if line[0] == "#" and number > self.start:
                    self.comments.append((number, line))
                    continue
                self.row_line = number
            yield line
        if self.row_line:
            raise csv.Error

    def __iter__(self) -> Iterator[Row]:
        try:
            for cells in csv.reader(self._uncommented(), delimiter=self.separator, skipinitialspace=True):
                line, self.row_line = self.row_line, 0
                if "".join(cells).strip() and not (cells[0][:1] == "#" and is_comment(cells)):
                    yield line, cells
        except csv.Error:
            raise InputError(
                f"{self.source}, line {self.row_line}: a quote is never closed, or a cell is far too long. "
                "Close or remove the quote."
            ) from None

    def warn_of_skipped(self, width: int) -> None:
        """A row whose first cell is a label such as #12 must not vanish unremarked."""
        for number, line in self.comments:
            cells = line.split(self.separator)
            if not line[1:2].isspace() and len(cells) >= width and count_filled(cells) > 1:
                warnings.warn(
                    f"{self.source}, line {number}: lines that start with # are skipped as comments. If this "
                    "is data, put its first cell in quotes; if not, put a space after the #.",
                    InputWarning,
                    stacklevel=2,
                )
                return
