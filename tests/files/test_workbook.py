from datetime import datetime

import openpyxl
import pytest

from sjrpm.errors import InputError
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import read_table


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "fish.xlsx")
        return tmp_path / "fish.xlsx"

    return save


def test_cells_keep_their_values_under_a_title_and_beside_a_sheet_of_notes(workbook):
    noon = datetime(2024, 3, 4, 12)
    rows = [
        ["Catch"],
        [],
        [None, "date", "site", "g"],
        [None, noon, 9379500.0, 1.234],
        [None, 45355, "B", "2,5"],
    ]
    table = read_table(workbook(notes=[["Read me"]], data=rows))
    assert table.dates("date").tolist() == [noon, datetime(2024, 3, 4)]
    assert table.text("site") == ["9379500", "B"]
    assert table.numbers("g").tolist() == [1.234, 2.5]
    assert "sheet 'data', row 5, column 'g'" in str(table.error(1, "G", "wrong"))


def test_two_tables_need_a_choice(workbook):
    path = workbook(spring=[["a", "b"], [1, 2]], fall=[["a", "b"], [3, 4]], other=[["c", "d"], [5, 6]])
    with pytest.raises(InputError, match=r"spring, fall\. Choose one with --sheet"):
        read_table(path, expect=["a"])
    assert read_table(path, options=ReadOptions(sheet="Fall")).numbers("a")[0] == 3
    assert read_table(path, expect=["c"]).numbers("c")[0] == 5
    with pytest.raises(InputError, match="Did you mean 'spring'"):
        read_table(path, options=ReadOptions(sheet="sprng"))


def test_a_formula_without_a_result_is_not_taken_for_an_empty_cell(workbook):
    with pytest.raises(InputError, match="cell B2: the formula has never been calculated"):
        read_table(workbook(data=[["a", "b"], [1, "=A2*2"]]))


def test_an_empty_workbook(workbook):
    with pytest.raises(InputError, match="is empty"):
        read_table(workbook(data=[]))


def test_a_sheet_with_other_headings_is_not_passed_over(workbook):
    path = workbook(
        old=[["date", "number"], ["2018-10-24", 5]], new=[["Stock date", "Qty"], ["2019-10-24", 7]]
    )
    with pytest.raises(InputError, match="several sheets: old, new"):
        read_table(path, expect=("date", "number"))
