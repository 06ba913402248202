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
        ("Date,Species,Number\n2003-10-24,RZB,3140", []),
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


RMIS = (
    "tag_code_or_release_id,species,brood_year,first_release_date,cwt_1st_mark_count,non_cwt_1st_mark_count"
    "|01,razorback,2001,20031024,140,3000|!02,razorback,2002,200410,,600"
)
STREAMS = (
    "IndividualID,MostRecentTag,CommonName,EncounterDate,EncounterType,RiverName,YearClass"
    "|1,3DD.00BB000001,Razorback Sucker,2003-10-24,Stocking,San Juan River,2001"
    "|2,3DD.00BB000002,Razorback Sucker,2003-10-24,Stocking,San Juan River,2001"
    "|1,3DD.00BB000001,Razorback Sucker,2004-09-20,Capture,San Juan River,2001"
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (RMIS, [(2003, 43, 3140), (2004, 42, 600)]),
        (STREAMS, [(2003, 43, 2)]),
        ("Date,Species,RiverName,Age,Number|2003-10-24,razorback,Big River,2,70", [(2003, 43, 70)]),
        (
            "YEAR,MONTH,DAY,SPECIES,NO_STOCKED,AGE|2003,,,razorback,9,2|2004,10,,razorback,8,2",
            [(2003, None, 9), (2004, 42, 8)],
        ),
        ("year,species,age,number,x|2003,razorback,2,9,stocked|2004,carp,2,8,removed", [(2003, None, 9)]),
    ],
)
def test_the_exports_of_agencies(stocked, text, expected):
    assert [lot[1:] for lot in lots(stocked(text.replace("|", "\n"))[0])] == expected


def test_a_stage_of_life_gives_an_age(stocked):
    rows = [f"2003-10-24,razorback,{stage},50" for stage in ("Fingerling", "Yearlings", "Adult")]
    scenario, notes = stocked("\n".join(["date,species,Developmental_Stage,number", *rows]))
    adult = scenario.settings.species["razorback"].adult_age
    assert {event.age for event in scenario.stocking} == {0, 1, adult}
    assert "'Yearlings' as age 1" in notes


def test_a_column_of_units_converts_the_lengths(stocked):
    text = "year,species,number,Size,x\n2003,razorback,5,12,in\n2004,razorback,5,31,cm"
    rows = stocked(text, columns={"length_mm": "Size"})[0].settings.stocking["log"].rows
    assert [row.length_mm for row in rows] == pytest.approx([304.8, 310])
    with pytest.raises(sjrpm.InputError, match="line 3, column 'x': this row has a length but no unit"):
        stocked(text.removesuffix("cm"), columns={"length_mm": "Size"})


@pytest.mark.parametrize(
    ("columns", "first", "second", "named", "said"),
    [
        ("number,x", "9,San Juan River", "8,Lake Mohave", {}, "names several waters"),
        ("number,Location", "9,San Juan", "8,Green", {}, "names several waters"),
        ("number,x", "9,SJR", "8,GR", {}, "names several waters"),
        ("number,x", "9,Colorado at Moab", "8,Lower Green", {}, "names several waters"),
        (
            "number",
            "9\nSan Juan River",
            "8\nGreen River\n2005,razorback,7",
            {},
            "has sections for",
        ),
        ("number", "9", "8\nNote: numbers are in thousands", {}, "says 'in thousands'"),
        ("number,x", "9,fish", "8,lbs", {}, "'lbs' is not a number of fish"),
        ("number,x", "9,done", "8,cancelled", {}, "may never have happened"),
        ("number,Delivered?", "9,Y", "8,N", {}, "may never have happened"),
        ("Number removed", "9", "8", {}, "is given as fish stocked"),
        ("Pounds", "9", "8", {"number": "Pounds"}, "is in pounds"),
        ("number,Age (months)", "9,18", "8,6", {"age": "Age (months)"}, "is in months"),
    ],
)
def test_a_log_whose_rows_are_not_all_fish_stocked_here(stocked, columns, first, second, named, said):
    with pytest.raises(sjrpm.InputError, match=said):
        stocked(
            f"year,species,{columns}\n2003,razorback,{first}\n2004,razorback,{second}", age=2, columns=named
        )


@pytest.mark.parametrize(
    ("column", "first", "second", "said"),
    [
        ("Floy", "Green", "White", ""),
        ("County", "San Juan", "La Plata", ""),
        ("Agency", "Colorado", "Utah", ""),
        ("Location", "San Juan", "Lower San Juan River", ""),
        ("Site", "PNM Weir", "Lake Powell", "in the river: 'PNM Weir', 'Lake Powell'"),
        ("Stocked into", "San Juan River", "NAPI Ponds", "in the river: 'NAPI Ponds'"),
        ("River", "Green", "Green", "in the river: 'Green'"),
    ],
)
def test_places_that_are_not_several_waters(stocked, column, first, second, said):
    text = f"Costs in thousands of dollars\nyear,species,number,{column}\n"
    scenario, notes = stocked(f"{text}2003,razorback,9,{first}\n2004,razorback,8,{second}", age=2)
    assert [lot[3] for lot in lots(scenario)] == [9, 8]
    assert said in notes if said else "The places" not in notes


def test_a_title_may_say_that_the_numbers_are_thousands(stocked):
    with pytest.raises(sjrpm.InputError, match="must be in single fish"):
        stocked("Fish stocked (x1000)\nyear,species,number\n2003,razorback,9", age=2)


def test_an_old_name_is_not_another_species(stocked):
    scenario, _ = stocked("year,species,number\n2003,razorback,9\n2004,Colorado squawfish,5", age=2)
    assert [lot[0] for lot in lots(scenario)] == ["razorback", "pikeminnow"]


def two_lots(heading, first, second, number=8):
    return f"year,species,number,{heading}\n2003,razorback,9,{first}\n2004,razorback,{number},{second}"


@pytest.mark.parametrize("heading", ["Event", "Type", "Kind"])
@pytest.mark.parametrize("kind", ["Mortality", "Transfer"])
def test_only_the_stockings_among_other_events_are_stocked(stocked, heading, kind):
    scenario, notes = stocked(two_lots(heading, "Stocking", kind), age=2)
    assert [lot[3] for lot in lots(scenario)] == [9]
    assert "1 of 2 rows are stockings" in notes


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [("Event", "Routine", "Mortality"), ("Kind", "", "Transfer"), ("Memo", "", "CANCELLED - no truck")],
)
def test_a_lot_that_was_never_stocked_is_refused(stocked, heading, first, second):
    with pytest.raises(sjrpm.InputError, match=f"line 3, column '{heading}'.*never have happened"):
        stocked(two_lots(heading, first, second), age=2)


@pytest.mark.parametrize(("heading", "note"), [("Comments", "Cancelled"), ("note", "replaces canceled lot")])
def test_a_note_of_a_cancellation_is_warned_of(stocked, heading, note):
    _, warned = stocked(two_lots(heading, "", note), age=2)[:2]
    assert f"line 3, column '{heading}': '{note}' says" in str(warned)


@pytest.mark.parametrize(("note", "number"), [("planned", 8), ("mortality", 8), ("cancelled", 0)])
def test_other_notes_are_the_users_own(stocked, note, number):
    assert [lot[3] for lot in lots(stocked(two_lots("note", "", note, number), age=2)[0])] == [9, number]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2003-10-24,>1000", r"line 2, column 'number': '>1000'.*Write the number alone"),
        ("WY2003,1000", r"line 2, column 'date': 'WY2003'.*Write it as 2024-03-31"),
    ],
)
def test_a_bound_or_a_water_year_is_refused_at_its_place(stocked, row, said):
    with pytest.raises(sjrpm.InputError, match=rf"log\.csv, {said}"):
        stocked(f"date,number,species\n{row},razorback", age=2)
