import pandas as pd
import pytest
from openpyxl import load_workbook

from sjrpm.report import write_workbook

SHORT = ["augmentation-plan", "--set", "run.end=2002"]


def test_every_kind_has_its_answer_tables_settings_and_rows(studies, tmp_path):
    for kind, result in studies.items():
        write_workbook(result, tmp_path / f"{kind}.xlsx")
        names = load_workbook(tmp_path / f"{kind}.xlsx", read_only=True).sheetnames
        assert (names[0], names[1][:2], names[-1]) == ("Answer", "1.", "Rows")
        assert "Settings" in names
        assert max(map(len, names)) <= 31
    differing = load_workbook(tmp_path / "comparison.xlsx")["Alternatives"].values
    assert ("stocking.razorback.number", 11400, 11400, 0) in differing
    rows = pd.read_excel(tmp_path / "ensemble.xlsx", "Rows", engine="openpyxl").set_index(
        ["Replicate", "Year", "Species"]
    )
    census = studies["ensemble"]["census"].sel(replicate=3, year=2009, species="razorback", stage="adult")
    assert rows.loc[(3, 2009, "razorback"), "Adult"] == census.sum().item()


def test_a_command_writes_it_again_and_text_stays_text(cli, tmp_path):
    path = tmp_path / "plan.xlsx"
    for number in (5, 7):
        changes = ["--set", "title='=1+1'", "--set", f"stocking.razorback.number={number}"]
        assert cli("run", *SHORT, *changes, "-o", path).code == 0
    book = load_workbook(path)
    assert (book["Answer"]["A1"].value, book["Answer"]["A1"].data_type) == ("=1+1", "s")
    settings = {row[0]: row[1:3] for row in book["Settings"].values}
    assert settings["stocking.razorback.number"] == (7, "fish/year")


def test_a_character_that_xml_cannot_hold_leaves_a_workbook_that_opens(cli, tmp_path):
    assert cli("run", *SHORT, "--set", "title=Plan\uffffB", "-o", tmp_path / "plan.xlsx").code == 0
    book = load_workbook(tmp_path / "plan.xlsx")
    assert book["Answer"]["A1"].value == "Plan B"


@pytest.mark.parametrize("command", ["run", "report"])
def test_a_colleagues_workbook_is_not_replaced(cli, run_file, tmp_path, command):
    pd.DataFrame({"fish": [1]}).to_excel(path := tmp_path / "mine.xlsx")
    before = path.read_bytes()
    outcome = cli(command, run_file, "-o", path)
    assert (outcome.code, path.read_bytes()) == (2, before)
    assert "mine.xlsx" in outcome.err
