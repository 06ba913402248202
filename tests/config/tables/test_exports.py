"""A hatchery's log and an agency's export, as they come."""

import warnings
from datetime import datetime

import openpyxl
import pytest

import sjrpm
from sjrpm.config.tables import rows as table_rows
from sjrpm.files.table import read_table

EXPORT = """County,Water Body,Species,Date,Number,Avg. Length
North,Big River,Razorback sucker,10/24/2003 12:00:00 AM,"3,140",12.3
North,Big River,Rainbow trout,5/27/2003 12:00:00 AM,"9,500",6.3
"""


@pytest.fixture
def stocked(tmp_path):
    """The scenario that stocks a table, and its warnings."""

    def load(text, name="log.csv", **keys):
        if text:
            (tmp_path / name).write_text(text, encoding="utf-8")
        keys = {
            f"stocking.log.{key}": value for key, value in (keys | {"table": str(tmp_path / name)}).items()
        }
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            scenario = sjrpm.load_scenario("no-stocking", keys)
        return scenario, " ".join(str(each.message) for each in caught)

    return load


def lots(scenario):
    return [(row.species, row.year, row.week, row.number) for row in scenario.settings.stocking["log"].rows]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (EXPORT, ["1 of 2 rows are left out", "not used: 'County', 'Water Body', 'Avg. Length'"]),
        ("YEAR,MONTH,DAY,SPECIES,NUMBER\n2003,10,24,XYRTEX,3140", []),
        ('Date stocked,Common name,Qty\n2003-10-24,"Sucker, Razorback",3140', []),
        ("Date,Razorback sucker,Pikeminnow\n2003-10-24,3140,", []),
    ],
)
def test_every_shape_stocks_the_same_fish(stocked, text, said):
    scenario, notes = stocked(text, age=2)
    assert lots(scenario) == [("razorback", 2003, 43, 3140)]
    assert all(notes.count(each) == 1 for each in said)
    assert bool(notes) == bool(said)


def test_a_month_with_no_day(stocked):
    scenario, notes = stocked("year,month,species,number\n2003,10,razorback,5", age=2)
    assert lots(scenario) == [("razorback", 2003, 42, 5)]
    assert "15th" in notes


def test_rows_are_chosen_and_columns_named(stocked):
    text = EXPORT.replace("Number", "Fish out").replace("Big River,Rainbow trout", "Pond,Razorback")
    with pytest.raises(sjrpm.InputError, match=r"needs a column 'number'.*columns\.number"):
        stocked(text, age=2)
    named = {"age": 2, "columns": {"number": "Fish out"}}
    with pytest.raises(sjrpm.InputError, match=r'names several waters.*where\."Water Body"'):
        stocked(text, **named)
    assert lots(stocked(text, **named, where={"Water Body": "Big River"})[0]) == [
        ("razorback", 2003, 43, 3140)
    ]


def test_a_misspelt_species_is_refused(stocked):
    with pytest.raises(sjrpm.InputError, match=r"line 3.*Did you mean 'razorback'"):
        stocked(EXPORT.replace("Rainbow trout", "Razorbak sucker"), age=2)


def test_a_workbook_with_a_title_lengths_river_miles_and_totals(stocked, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Stocking log"],
        ["Date", "Species", "Number", "Mean TL (mm)", "River mile", "Hatchery"],
        [datetime(2003, 11, 3), "Colorado Pikeminnow", 210000, 55, 166.6, "A"],
        [datetime(2004, 10, 14), "Razorback Sucker", 3200, 345, 93, "B"],
        ["TOTALS", None, 213200, 200],
    ):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    scenario, notes = stocked("", "log.xlsx")
    assert [lot[3] for lot in lots(scenario)] == [210000, 3200]
    assert [(event.reach, event.age > 0) for event in scenario.stocking] == [(5, False), (3, True)]
    assert "totals" in notes


def test_an_override_reads_a_log_again_only_if_it_has_changed(tmp_path, monkeypatch):
    reads = []
    monkeypatch.setattr(
        table_rows, "read_table", lambda path, **how: reads.append(path) or read_table(path, **how)
    )
    (log := tmp_path / "log.csv").write_text("year,number,age\n2002,100,2\n")
    scenario = sjrpm.load_scenario("no-stocking", {"stocking.razorback.table": log})
    scenario.with_overrides({"run.end": 2005})
    assert len(reads) == 1
    log.write_text("year,number,age\n2002,900,2\n")
    assert scenario.with_overrides({"run.end": 2005}).settings.stocking["razorback"].rows[0].number == 900
