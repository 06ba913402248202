"""Write tables that open safely in a spreadsheet."""

import math
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sjrpm.errors import InputError
from sjrpm.files.safe_write import check_writable, replacing
from sjrpm.wording import encodable

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FORMULA = re.compile(r"['\s]*[-=+@]")
# Semicolons and tabs are quoted too: where Excel splits on them, the next piece could start a formula.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^#')
XLSX_ROWS, _XLSX_COLUMNS = 1_048_576, 16_384


def csv_text(frame: pd.DataFrame) -> str:
    """The columns as CSV, at full precision. A label that looks like a formula gets a leading apostrophe."""
    return "".join(_lines(frame, ","))


def check_table_path(path: Path) -> None:
    """Refuse, before any work is done, a path that `write_table` would refuse."""
    if path.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"Cannot write a table to {path}. End the name with .csv, .tsv or .xlsx.")
    check_writable(path)


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write the columns, without the index, in the format that the suffix names."""
    check_table_path(path)
    suffix = path.suffix.lower()
    if suffix == ".xlsx" and (len(frame) >= XLSX_ROWS or frame.shape[1] > _XLSX_COLUMNS):
        raise InputError(f"Cannot write {path}: the table is too large for a worksheet. Write a .csv file.")
    with replacing(path) as temporary:
        if suffix == ".xlsx":
            _write_workbook(frame, temporary)
        else:
            text = "".join(_lines(frame, "," if suffix == ".csv" else "\t"))
            # Excel needs a byte-order mark to see UTF-8; R's read.csv is better off without one.
            temporary.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def plain_values(column: "pd.Series[Any]") -> list[Any]:
    """A column as Python values: None where one is missing, and dates where no time of day is given."""
    if column.dtype.kind == "M":
        known = column.dropna()
        if (known == known.dt.normalize()).all():
            column = column.dt.date
    elif column.dtype == np.float32:
        column = column.astype(str).astype(float)  # So that 0.1 does not become 0.10000000149.
    return [
        None if absent else value.item() if isinstance(value, np.number | np.bool_) else value
        for value, absent in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def _rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    yield tuple(map(str, frame.columns))
    yield from zip(*(plain_values(column) for _, column in frame.items()), strict=True)


def _lines(frame: pd.DataFrame, separator: str) -> Iterator[str]:
    for row in _rows(frame):
        yield separator.join(map(_field, row)) + "\n"


def _field(value: object) -> str:
    if value is None:
        return ""
    text = encodable(str(value))
    if isinstance(value, int | float):
        return text
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def workbook_cell(sheet: Any, value: object) -> object:
    """For a write-only sheet. Text stays text, whatever it looks like."""
    if value is None or isinstance(value, int | date) or (isinstance(value, float) and math.isfinite(value)):
        return value
    from openpyxl.cell.cell import WriteOnlyCell

    label = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", encodable(str(value))))
    label.data_type = "s"
    if _FORMULA.match(str(value)):
        label.quotePrefix = True  # It then stays text even after the cell is edited.
    return label


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("sjrpm")
    sheet.freeze_panes = "A2"
    for number, (name, column) in enumerate(frame.head(200).items(), 1):
        widest = max(len(str(value)) for value in [name, *column])
        sheet.column_dimensions[get_column_letter(number)].width = min(widest, 50) + 2

    for row in _rows(frame):
        sheet.append([workbook_cell(sheet, value) for value in row])
    book.save(path)
