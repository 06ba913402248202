"""Split CSV, TSV and their like into rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from sjrpm.errors import InputError, warn
from sjrpm.files.grid import (
    HEADER_SEARCH_ROWS,
    TEXT,
    Grid,
    Row,
    build_grid,
    count_expected,
    count_filled,
    find_header,
    is_comment,
    refuse_oversize,
)

# Where two fit equally, the earlier wins: a comma may be a decimal mark, and a tab never is.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# R writes a point, or a list of flags, as c(-108.2, 36.7), without quotes round it.
_R_VECTOR = re.compile(r"(?<=,)c\([^()\n]*\)(?=,|$)", re.MULTILINE)


def read_delimited(text: str, source: str, expect: Collection[str]) -> Grid:
    """Find the separator and the header, and read the rows below it."""
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{source} is a web page or XML, not a table. Save the table as .csv or .xlsx.")
    if ",c(" in text:
        text = _R_VECTOR.sub(lambda vector: '"' + vector[0].replace('"', "") + '"', text)
    content = text.encode()
    declared = _DECLARED.match(text)
    heads = {mark: _head(content, mark) for mark in (declared[1] if declared else _SEPARATORS)}
    separator = max(heads, key=lambda mark: _fit(heads[mark], mark, expect))
    head = heads[separator][1 if declared else 0 :]
    if not head:
        raise InputError(f"{source} holds no table, only comments or empty rows.")
    refuse_oversize(source, text.count("\n"), text.count(separator))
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
    """The first rows that are not comments."""
    # HOBOware names its first column "#", which loses its quotes in Excel.
    numbered = re.compile(f'# *{re.escape(separator)}[ "]*\\w')
    uncommented = (
        (number, line[:100_000])
        for number, line in enumerate(_lines(content), 1)
        if line.strip(f" \n{_SEPARATORS}") and (line[0] != "#" or numbered.match(line))
    )
    waiting = list(islice(uncommented, HEADER_SEARCH_ROWS))
    rows: list[Row] = []
    while waiting:
        lines = [line for _, line in waiting[:10]]
        # A title may hold a stray quote; such a line is taken alone.
        cells, used = _first_row(lines, separator, strict=True) or _first_row(lines[:1], separator) or ([], 1)
        if count_filled(cells) and not is_comment(cells):
            rows.append((waiting[0][0], cells))
        del waiting[:used]
    return rows


def _first_row(lines: list[str], separator: str, strict: bool = False) -> tuple[list[str], int] | None:
    """The cells of the first row and the number of lines they take, or None where the quotes are wrong."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return None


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
        self.continued: list[str] = []
        self.comments: list[tuple[int, str]] = []

    def _uncommented(self) -> Iterator[str]:
        first = ""
        for number, line in enumerate(self.lines, self.start):
            if self.row_line:  # This line continues a quoted cell.
                self.continued += [line] if self.continued else [first, line]
            elif line[0] == "#" and number > self.start:
                self.comments.append((number, line))
                continue
            else:
                self.row_line, first = number, line
            yield line
        if self.row_line:
            raise csv.Error

    def __iter__(self) -> Iterator[Row]:
        try:
            for cells in csv.reader(self._uncommented(), delimiter=self.separator, skipinitialspace=True):
                if self.continued:
                    self._check_continued(len(cells))
                line, self.row_line = self.row_line, 0
                if "".join(cells).strip() and not (cells[0][:1] == "#" and is_comment(cells)):
                    yield line, cells
        except csv.Error:
            raise InputError(
                f"{self.source}, line {self.row_line}: a quote is not closed, or a cell is far too long. "
                "Close or remove the quote."
            ) from None

    def _check_continued(self, width: int) -> None:
        """A stray quote, or a ditto mark, makes one cell of all the rows down to the next."""
        lines, self.continued = self.continued, []
        if not _first_row(lines, self.separator, strict=True):
            raise csv.Error
        if width > 1 and all(line.count(self.separator) == width - 1 for line in lines):
            warn(
                f"{self.source}, line {self.row_line}: quotes join {len(lines)} lines into one row. "
                "If they are separate rows, remove the quotes."
            )

    def warn_of_skipped(self, width: int) -> None:
        """A row whose first cell is a label such as #12 must not vanish unremarked."""
        for number, line in self.comments:
            cells = line.split(self.separator)
            if not line[1:2].isspace() and len(cells) >= width and count_filled(cells) > 1:
                warn(
                    f"{self.source}, line {number}: lines that start with # are skipped as comments. If this "
                    "is data, put its first cell in quotes; if not, put a space after the #."
                )
                return


def parted_at_spaces(grid: Grid, expect: Collection[str]) -> Grid:
    """R writes a table with spaces between its cells, which at first looks like one column."""
    names = grid.names[0].replace('"', "").split() if len(grid.names) == 1 else []
    if len(names) < 2 or count_expected(grid.names, expect) or not count_expected(names, expect):
        return grid
    rows = [cell.replace('"', "").split() for cell in grid.columns[0].tolist()]
    if {len(row) for row in rows} != {len(names)}:
        return grid
    return replace(grid, names=names, columns=[np.array(cells, TEXT) for cells in zip(*rows, strict=True)])
