"""A workbook for a colleague: the answer, the summary tables, the settings, and then the raw rows."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from sjrpm.errors import InputError, warn
from sjrpm.files.export import XLSX_ROWS, plain_values, workbook_cell
from sjrpm.files.safe_write import check_writable, replacing
from sjrpm.report.brief import Brief, brief_of, method_notes
from sjrpm.report.kinds import Results, presenters
from sjrpm.report.presenter import Presenter
from sjrpm.report.settings import settings_sheet
from sjrpm.report.shown import File
from sjrpm.report.tables import SHARES, PageTable, Sheet, heading
from sjrpm.version import __version__
from sjrpm.wording import capital, is_year

_WIDTHS = (46, 30, 30, 30, 22)  # of the first sheet's columns, in letters
_LINE_POINTS = 15
_SLACK = 1.1  # for wide letters, and lines that break early
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_RIGHT = Alignment(wrap_text=True, vertical="top", horizontal="right")
_FONTS = {
    "title": Font(size=18, bold=True),
    "heading": Font(size=12, bold=True, color="1B5F8C"),
    "answer": Font(size=12),
    "alarm": Font(size=12, bold=True, color="A61C1C"),
    "text": Font(size=11),
}
_BOLD, _WASH = Font(size=11, bold=True), PatternFill("solid", fgColor="E8EEF2")
_MOST_FORMATTED = 20_000  # rows; beyond that, a format for each cell is slow


def write_workbook(results: Results, path: File) -> None:
    """Write the workbook of a result or its file, or of a list of them."""
    path = Path(path)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a workbook is an Excel file. End its name with .xlsx.")
    check_writable(path)
    shown = presenters(results)
    sheets = [
        sheet
        if len(shown) == 1
        else sheet._replace(name=f"{at} {sheet.name}", title=f"{each.label}: {sheet.title}")
        for at, each in enumerate(shown, 1)
        for sheet in _sheets_of(each)
    ]
    book = Workbook(write_only=True)
    _FirstSheet(book).write(brief_of(shown), shown, sheets)
    for sheet in sheets:
        if len(sheet.frame) >= XLSX_ROWS:
            warn(f"{path}: '{sheet.name}' holds only the first {XLSX_ROWS - 1:,} rows. A .nc file keeps all.")
        _write_sheet(book, sheet.name, sheet.frame.head(XLSX_ROWS - 1))
    with replacing(path) as temporary:
        book.save(temporary)


def _sheets_of(result: Presenter) -> Iterator[Sheet]:
    for at, (title, frame) in enumerate(result.frames().items(), 1):
        words = re.sub(
            r"[^\w ,.-]", "", title.removeprefix("The ")
        )  # Excel allows 31 characters, and few marks.
        yield Sheet(f"{at}. {capital(textwrap.shorten(words, 25, placeholder='')).rstrip(',')}", title, frame)
    yield from result.sheets()
    yield settings_sheet(result)
    title, raw = result.raw()
    order = list(next(iter(raw.values())).dims)
    yield Sheet(
        "Rows", title, raw.reset_coords(drop=True).to_dataframe(order).dropna(how="all").reset_index()
    )


def _styled(sheet: Any, value: object, **style: object) -> Any:
    cell: Any = workbook_cell(sheet, value)
    cell = cell if isinstance(cell, Cell) else WriteOnlyCell(sheet, cell)
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell


def _new_sheet(book: Workbook, name: str, widths: Sequence[float]) -> Any:
    sheet = book.create_sheet(name)
    for at, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(at)].width = width
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


class _FirstSheet:
    """Spreadsheets do not fit a row's height to merged cells, so each height is set here."""

    def __init__(self, book: Workbook) -> None:
        self.sheet, self.row = _new_sheet(book, "Answer", _WIDTHS), 0
        self.sheet.sheet_view.showGridLines = False

    def write(self, brief: Brief, results: Sequence[Presenter], sheets: Sequence[Sheet]) -> None:
        self.say(brief.failures, "alarm")
        self.say([brief.title], "title")
        self.say(
            [f"{brief.about or 'Several results'}. All fish numbers are modelled.", brief.description, " "]
        )
        self.say(brief.answer, "answer")
        self.say(brief.blind_spots, "alarm")
        for table in brief.tables:
            self.table(table)
        self.part("How the answer moved", brief.moved)
        self.part("What to measure next", brief.to_measure)
        self.part("What the answer rests on", brief.grounds)
        for table in brief.setup:
            self.table(table)
        self.part("The other sheets", [f"{sheet.name}: {sheet.title}." for sheet in sheets])
        for result in results:
            whose = f": {result.label}" if len(results) > 1 else ""
            self.part(f"Notes on the method{whose}", method_notes(result, brief))
        self.say([" ", f"Made by sjrpm {__version__}."])

    def add(self, cells: list[Any], lines: float) -> None:
        self.row += 1
        self.sheet.row_dimensions[self.row].height = min(_LINE_POINTS * lines + 3, 409)
        self.sheet.append(cells)

    def say(self, paragraphs: Sequence[str], look: str = "text") -> None:
        scale = (_FONTS[look].size or 11) / 11
        for words in filter(None, paragraphs):
            cell = _styled(self.sheet, words.strip() or None, font=_FONTS[look], alignment=_WRAPPED)
            self.add([cell], scale * math.ceil(_SLACK * scale * len(words) / sum(_WIDTHS)))
            self.sheet.merged_cells.add(f"A{self.row}:{get_column_letter(len(_WIDTHS))}{self.row}")

    def part(self, title: str, paragraphs: Sequence[str]) -> None:
        if paragraphs:
            self.say([" ", title], "heading")
            self.say(paragraphs)

    def table(self, table: PageTable) -> None:
        self.say([" ", table.title], "heading")
        for at, row in enumerate([table.head, *table.rows] if table.rows else []):
            lines = max(
                math.ceil(_SLACK * len(text) / _WIDTHS[min(column, 4)]) for column, text in enumerate(row)
            )
            self.add(list(self.cells(row, table.numeric, not at)), max(lines, 1))
        self.say([table.note])

    def cells(self, row: Sequence[str], numeric: Sequence[int], head: bool) -> Iterator[Any]:
        for column, text in enumerate(row):
            style: dict[str, object] = {"alignment": _RIGHT if column in numeric else _WRAPPED}
            value: object = text
            if head:
                style |= {"font": _BOLD, "fill": _WASH}
            elif column in numeric and re.fullmatch(r"\d[\d,]*%?", text):
                share, digits = text.endswith("%"), int(re.sub("[,%]", "", text))
                value = digits / 100 if share else digits
                style["number_format"] = "0%" if share else "#,##0" if "," in text else "0"
            yield _styled(self.sheet, value, **style)


def _format(name: str, column: "pd.Series[Any]") -> str:
    """How a column shows. Its cells keep every digit."""
    if name in SHARES:
        return "0%"
    large = column.dtype.kind == "f" and not is_year(name) and column.abs().max() >= 100
    return "#,##0" if large and not column.abs().between(0, 1, inclusive="neither").any() else ""


def _without_lists(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A setting can be a list, which a cell cannot hold."""
    if column.dtype != object:
        return column
    return pd.Series([", ".join(map(str, v)) if isinstance(v, list) else v for v in column], dtype=object)


def _write_sheet(book: Workbook, name: str, frame: pd.DataFrame) -> None:
    head = [heading(str(each)) for each in frame]
    columns = [plain_values(_without_lists(each)) for _, each in frame.items()]
    texts = [[len(value) for value in column[:2000] if isinstance(value, str)] for column in columns]
    widths = [min(max([12, len(title) + 4, *own]), 60) + 2 for title, own in zip(head, texts, strict=True)]
    sheet = _new_sheet(book, name, widths)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(head))}{len(frame) + 1}"
    sheet.append([_styled(sheet, title, font=_BOLD, fill=_WASH) for title in head])
    formats = [
        _format(str(key), each) if len(frame) <= _MOST_FORMATTED else "" for key, each in frame.items()
    ]
    for row in zip(*columns, strict=True):
        sheet.append(
            [
                _styled(sheet, value, number_format=shape) if shape else workbook_cell(sheet, value)
                for value, shape in zip(row, formats, strict=True)
            ]
        )
