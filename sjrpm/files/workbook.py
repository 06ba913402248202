"""Read one worksheet of an .xlsx workbook as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH

from sjrpm.errors import InputError, InputWarning, suggest, warn
from sjrpm.files.columns import other_spelling
from sjrpm.files.grid import (
    HEADER_SEARCH_ROWS,
    Grid,
    Row,
    build_grid,
    count_expected,
    find_header,
    is_comment,
    name_key,
)
from sjrpm.files.options import ReadOptions, option_hint

UNPACKED_LIMIT_MB = 500
_TITLE_ROWS = 10
_FORMULA_WITHOUT_RESULT = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")
_FORMULA_OF_ZERO = re.compile(rb"</f><v>0</v>")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def read_workbook(content: bytes, path: Path, expect: Collection[str], options: ReadOptions) -> Grid:
    """The table on the named sheet, or on the only sheet that fits."""
    if options.encoding:
        warn(f"{path} is a workbook, so it has no encoding to choose.")
    with _opened(content, path) as book:
        return _read(book, content, path, expect, options.sheet)


def fitting_sheets(content: bytes, path: Path, expect: Collection[str]) -> list[str]:
    with _opened(content, path) as book:
        return _fitting_sheets(book, path, expect)


@contextmanager
def _opened(content: bytes, path: Path) -> Iterator[Any]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > UNPACKED_LIMIT_MB * 1_000_000:
                raise InputError(f"{path} unpacks to more than {UNPACKED_LIMIT_MB} MB. Save it as .csv.")
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops; none of them is a value.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except (InputError, InputWarning):
        raise
    except Exception as error:  # A damaged workbook fails in the zip, XML or cell reader, each in its way.
        raise InputError(
            f"{path} is damaged or is not an .xlsx workbook. Open it and save it as .xlsx or .csv."
        ) from error


def _read(book: Any, content: bytes, path: Path, expect: Collection[str], sheet: str | None) -> Grid:
    title = _named_sheet(book, path, sheet) if sheet else _fitting_sheet(book, path, expect)
    source = f"{path}, sheet '{title}'" if len(book.worksheets) > 1 else str(path)
    markup = _markup(book[title])
    _refuse_uncalculated(content, markup, book[title], source)
    merges = _merges(markup)
    del markup
    true_numbers: set[str] = set()
    rows = _rows(book[title], true_numbers, merges)
    head = list(islice(rows, HEADER_SEARCH_ROWS))
    if not head:
        raise InputError(f"{source} is empty.")
    start = find_header([cells for _, cells in head], expect)
    line, names = head[start]
    names += [""] * (max(len(cells) for _, cells in head) - len(names))
    preamble = [" ".join(filter(None, cells)) for _, cells in head[:start]]
    below = ((number, cells[: len(names)]) for number, cells in chain(head[start + 1 :], rows))
    return replace(
        build_grid(source, None, preamble, (line, names), below),
        true_numbers=true_numbers,
        merged={names[at] for top, spans in merges.items() for at in spans if top > line and at < len(names)},
        counts_from_1904=book.epoch == MAC_EPOCH,
    )


def _markup(sheet: Any) -> bytes:
    """The sheet's XML, since openpyxl shows no merged cells when it reads row by row."""
    with sheet._get_source() as part:
        return bytes(part.read())


def _merges(markup: bytes) -> dict[int, dict[int, int]]:
    """For each row in which merged ranges start downward: their first columns, and their last rows."""
    merges: dict[int, dict[int, int]] = {}
    for cells in _MERGED.findall(markup, max(markup.rfind(b"sheetData>"), 0)):
        left, top, _, bottom = (bound or 0 for bound in range_boundaries(cells.decode()))
        if bottom > top:
            merges.setdefault(top, {})[left - 1] = bottom
    return merges


def _refuse_uncalculated(content: bytes, markup: bytes, sheet: Any, source: str) -> None:
    """A script stores no result with a formula, or stores 0 and asks the spreadsheet to calculate it."""
    may_be_zeros = _asks_to_calculate(content)
    if not (_FORMULA_WITHOUT_RESULT.search(markup) or (may_be_zeros and _FORMULA_OF_ZERO.search(markup))):
        return
    formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
    cells = zip(chain(*formulas.rows), chain(*sheet.rows), strict=True)
    results = {typed.coordinate: stored for typed, stored in cells if typed.data_type == "f"}
    all_zero = may_be_zeros and not any(stored.value for stored in results.values())
    for place, stored in results.items():
        if all_zero or (stored.value is None and stored.data_type == "n"):
            raise InputError(
                f"{source}, cell {place}: the formula has never been calculated. "
                "Open the workbook in a spreadsheet program, calculate it, and save it."
            )


def _asks_to_calculate(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in parts)


def _named_sheet(book: Any, path: Path, sheet: str) -> str:
    titles: list[str] = [each.title for each in book.worksheets]
    matches = [title for title in titles if name_key(title) == name_key(sheet)]
    if not matches:
        raise InputError(f"{path} has no sheet '{sheet}'. {suggest(sheet, titles)}")
    return sheet if sheet in matches else matches[0]


def _fitting_sheets(book: Any, path: Path, expect: Collection[str]) -> list[str]:
    """A sheet of notes beside the data is passed over; a second table is never."""
    fits: dict[str, tuple[bool, bool, bool]] = {}
    for each in book.worksheets:
        if head := [cells for _, cells in islice(_rows(each, set(), {}), HEADER_SEARCH_ROWS)]:
            named = any(count_expected(cells, expect) for cells in head) or any(
                sum(bool(other_spelling(name, cells)) for name in expect) > 1 for cells in head[:_TITLE_ROWS]
            )
            fits[each.title] = each.sheet_state == "visible", max(map(len, head)) > 1, named
    if not fits:
        raise InputError(f"{path} is empty.")
    return [title for title, fit in fits.items() if fit == max(fits.values())]


def _fitting_sheet(book: Any, path: Path, expect: Collection[str]) -> str:
    best = _fitting_sheets(book, path, expect)
    if len(best) > 1:
        raise InputError(
            f"{path} has tables on several sheets: {', '.join(best)}. "
            f"Choose one with {option_hint('sheet', best[0])}."
        )
    return best[0]


def _rows(sheet: Any, true_numbers: set[str], merges: dict[int, dict[int, int]]) -> Iterator[Row]:
    """The filled rows. The text of each fraction that is stored as a number joins `true_numbers`."""
    sheet.reset_dimensions()  # Some programs state a smaller range than they write.
    running: dict[int, tuple[int, str]] = {}
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [_text(value) for value in values]
        true_numbers.update(cell for cell, value in zip(cells, values, strict=True) if type(value) is float)
        for at, (last, cell) in running.items():
            if number <= last and any(cells):
                cells += [""] * (at + 1 - len(cells))
                cells[at] = cell
        running |= {at: (last, cells[at]) for at, last in merges.get(number, {}).items() if at < len(cells)}
        while cells and not cells[-1]:
            cells.pop()
        if cells and not is_comment([*cells, ""]):
            yield number, cells


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float() if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        case datetime():
            moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
            return str(moment.date() if moment.time() == time() else moment)
        case _:
            return str(value).strip()
