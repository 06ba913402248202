import csv
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sjrpm.cli.output import progress, show_table
from sjrpm.errors import InputError
from sjrpm.files.export import csv_text, write_table
from sjrpm.files.safe_write import check_writable, refuse_overwriting, replacing
from sjrpm.files.table import read_table

LABELS = ["=1+1", "+2 C", "-10% flow", "@SUM(A1)", "x;=1+1", "#3", 'a "b", ñ', "two\nlines"]
FRAME = pd.DataFrame({"=label": LABELS, "change": -1.234, "date": np.datetime64("2024-03-04"), "gap": np.nan})


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_what_is_written_reads_back(tmp_path, suffix):
    write_table(FRAME, tmp_path / f"out{suffix}")
    table = read_table(tmp_path / f"out{suffix}")
    assert table.text("=label") == LABELS
    assert (table.numbers("change") == -1.234).all()
    assert (table.dates("date") == np.datetime64("2024-03-04")).all()
    assert np.isnan(table.numbers("gap", allow_empty=True)).all()


@given(
    labels=st.lists(st.text("ab=+-@'\",;#|é\t\n ", min_size=1).map(str.strip), min_size=1, max_size=6),
    number=st.floats(allow_nan=False, allow_infinity=False),
)
def test_any_label_and_number_survive_csv(tmp_path_factory, labels, number):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(csv_text(pd.DataFrame({"label": labels, "x": number})), encoding="utf-8")
    table = read_table(path, expect=["label", "x"])
    assert table.text("label") == labels
    assert (table.numbers("x") == number).all()


def test_no_csv_label_starts_as_a_formula_does():
    header, *rows = csv.reader(csv_text(FRAME).splitlines(keepends=True))
    assert [row[0] for row in [header, *rows[:4]]] == ["'=label", *(f"'{label}" for label in LABELS[:4])]
    assert rows[0][1:] == ["-1.234", "2024-03-04", ""]


def test_xlsx_labels_are_stored_as_text_and_numbers_as_numbers(tmp_path):
    write_table(FRAME, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(x, "s") for x in ["=label", *LABELS]]
    assert sheet["A2"].quotePrefix
    assert sheet["B2"].value == -1.234


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    path = tmp_path / "out.csv"
    path.write_bytes(b"old")

    def write():
        with replacing(path) as temporary:
            temporary.write_bytes(b"half")
            raise failure

    with pytest.raises((KeyboardInterrupt, InputError)):
        write()
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


def test_a_file_held_open_by_excel(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"out.csv.*open in Excel"):
        write_table(FRAME, tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())


def test_bad_places_are_refused_beforehand(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        check_writable(tmp_path)
    with pytest.raises(InputError, match="no folder"):
        check_writable(tmp_path / "new" / "out.csv")
    with pytest.raises(InputError, match=r"\.csv, \.tsv or \.xlsx"):
        write_table(FRAME, tmp_path / "out.xls")
    with pytest.raises(InputError, match="also uses it"):
        refuse_overwriting([], [tmp_path / "out.csv", None, tmp_path / "out.csv"])


@pytest.mark.parametrize("terminal", ["0", "1"])
def test_a_wide_table_is_shown_whole_and_without_markup(capsys, monkeypatch, terminal):
    monkeypatch.setenv("TTY_COMPATIBLE", terminal)
    monkeypatch.setenv("COLUMNS", "40")
    numbers = {f"count{n}": [1234567.8 + n] for n in range(9)}
    frame = pd.DataFrame({"name": ["[red]x[/]"], "year": [2030], "share": [0.99999], **numbers})
    show_table(frame, csv=False, title="[b]Fish")
    shown = capsys.readouterr().out
    for piece in ["[b]Fish", "[red]x[/]", "2030", "0.99999", *(f"{1234568 + n:,}" for n in range(9))]:
        assert piece in shown


def test_csv_is_alone_on_standard_output(capsys):
    with progress("Working") as update:
        update(1, 2)
        show_table(pd.DataFrame({"x": [0.1]}, dtype=np.float32), csv=True, title="Title")
    assert capsys.readouterr().out == "x\n0.1\n"
