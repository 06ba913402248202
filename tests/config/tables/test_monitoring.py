"""Catch rates, catch and effort, and estimates, as biologists keep them."""

import openpyxl
import pytest

import sjrpm
from sjrpm.config.tables.exports import kind_of_log
from sjrpm.config.tables.monitoring import holds_observations
from sjrpm.config.tables.observations import EXPECTED, observations_in
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import read_table
from sjrpm.surveys.tables.tagged import holds_tagged_fish

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.errors.InputWarning")


@pytest.fixture(scope="module")
def settings():
    return sjrpm.load_scenario("no-stocking").settings


@pytest.fixture
def opened(tmp_path):
    def call(text, name="data.csv", **columns):
        if text:
            (tmp_path / name).write_text(text.replace("|", "\n"), encoding="utf-8")
        options = ReadOptions(columns=tuple(columns.items()))
        return read_table(tmp_path / name, expect=EXPECTED, options=options)

    return call


@pytest.fixture
def read(opened, settings):
    return lambda *text, **columns: observations_in(opened(*text, **columns), settings)[1:]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("date,species,stage,quantity,value,se|2003-04-15,dace,adult,index,2,0.1", {}),
        ("year,month,species,stage,quantity,value,cv|2003,4,dace,adult,index,2,0.05", {}),
        ("Date,Species,Stage,CPUE,CV (%)|4/15/2003,dace,adult,2,5", {}),
        ("Date,Species,Stage,Count,SE,Effort (hours)|4/15/2003,dace,adult,10,0.5,5", {}),
        ("Date,Adult dace CPUE (fish/h),Dace SE|4/15/2003,2,0.1", {}),
        ("date,species,stage,value,se,unit|2003-04-15,dace,adult,2,0.1,fish/h", {}),
        ("date,species,stage,abundance (fish/km),se|2003-04-15,dace,adult,2,0.1", {}),
        ("date,species,stage,CPUE,LCL,UCL|2003-04-15,dace,adult,2,1.804,2.196", {}),
        ("date,species,stage,Fish per hour,se|2003-04-15,dace,adult,2,0.1", {"abundance": "Fish per hour"}),
    ],
)
def test_every_shape_of_a_catch_rate_is_the_same_index(read, text, columns):
    (row,), reading = read(text, **columns)
    assert (row.year, row.week, row.species, row.stage, row.quantity) == (2003, 15, "dace", "adult", "index")
    assert (row.value, row.se) == pytest.approx((2, 0.1))
    assert "as catch rates: 1 row of dace in 2003" in str(reading)


def test_a_workbook_with_a_column_for_each_species_and_a_year_with_no_survey(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Autumn monitoring"],
        ["Year", "Effort (h)", "Razorback CPUE (fish/h)", "Razorback SE", "Carp CPUE (fish/h)", "Carp SE"],
        [2003, 80, 1.5, 0.2, 7, 0.9],
        [2004, None, "no survey (flood)"],
        [2005, 90, 2.5, 0.3, 6, 0.8],
    ):
        book.active.append(row)
    book.save(tmp_path / "rates.xlsx")
    rows, reading = read("", "rates.xlsx")
    assert [(row.year, row.species, row.value, row.se) for row in rows] == [
        (2003, "razorback", 1.5, 0.2),
        (2003, "carp", 7, 0.9),
        (2005, "razorback", 2.5, 0.3),
        (2005, "carp", 6, 0.8),
    ]
    assert all(each in str(reading) for each in ("2 indices", "no survey (flood)", "age2+ for razorback"))


def test_samples_are_pooled_with_those_that_caught_none(read):
    rows, _ = read(
        "Date,Site,Species,Count,Hours|2003-09-01,A,dace,6,2|2003-09-02,B,carp,3,1"
        "|2004-09-01,A,dace,4,3|2004-09-02,B,dace,4,1"
    )
    assert {(row.year, row.species): row.value for row in rows} == pytest.approx(
        {(2003, "dace"): 2, (2003, "carp"): 1, (2004, "dace"): 2, (2004, "carp"): 0}
    )


def test_wild_and_stocked_fish_are_not_pooled(read):
    rows, _ = read(
        "year,site,species,origin,catch,hours|2003,A,dace,wild,6,2|2003,A,dace,stocked,9,2|2003,B,dace,wild,6,1"
    )
    assert {row.origin: row.value for row in rows} == pytest.approx({"wild": 4, "stocked": 3})


@pytest.mark.parametrize("ways", [("raft EF", "seine"), ("spring", "fall"), ("hours", "seconds")])
def test_each_way_of_sampling_has_its_own_catchability(read, ways):
    rows, reading = read("year,species,catch,effort,x|2003,dace,8,2,{}|2004,dace,9,3,{}".format(*ways))
    assert rows[0].series != rows[1].series
    assert "2 indices" in str(reading)


def test_a_column_of_any_name_may_say_what_each_row_measures(read):
    rows, _ = read("year,species,stage,estimate,x|2003,dace,adult,8,CPUE|2004,dace,adult,900,population size")
    assert [(row.quantity, row.value) for row in rows] == [("index", 8), ("abundance", 900)]


@pytest.mark.parametrize(
    ("text", "name", "columns", "said"),
    [
        ("year,dace,carp|2003,1,2", "a.csv", {}, "does not say what 'dace' measures"),
        ("species,stage,2003,2004|dace,adult,1,2", "cpue.csv", {}, "'cpue' in its title"),
        ("year,species,stage,abundance (thousands)|2003,dace,adult,8", "a.csv", {}, "needs a column"),
        ("year,species,stage,N (1000s)|2003,dace,adult,8", "a.csv", {"abundance": "N (1000s)"}, "in 1000s"),
        ("year,species,stage,CPUE (kg/h)|2003,dace,adult,8", "a.csv", {}, "needs a column"),
        ("year,species,CPUE,cv|2003,dace,8,20", "a.csv", {}, "seems to be a percentage"),
        ("year,species,CPUE,x|2003,dace,8,Mud Creek|2004,dace,9,Big River", "a.csv", {}, "several waters"),
    ],
)
def test_what_is_in_doubt_is_asked_about(read, text, name, columns, said):
    with pytest.raises(sjrpm.InputError, match=said):
        read(text, name, **columns)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Year,Effort (h),Razorback CPUE|2003,80,1.5", "observations"),
        ("Date,Species,Count,Hours|2003-09-01,dace,6,2", "observations"),
        ("year,species,stage,abundance|2003,dace,adult,800", "observations"),
        ("Stocking Date,Species,# Stocked|2003-10-01,razorback,500", "stocking"),
        ("Year,Species,Number removed|2003,catfish,500", "removal"),
        ("Year,Species,Number|2003,catfish,500", ""),
        ("PIT Tag,Date,Species,TL (mm)|3DD.00BB000001,2003-09-01,XYRTEX,400", "tags"),
        ("Date,Discharge (cfs)|2003-09-01,800", None),
    ],
)
def test_the_kind_of_a_table_is_told_from_its_top(opened, settings, text, kind):
    table = opened(text)
    if holds_tagged_fish(table):
        assert kind == "tags"
    elif holds_observations(table, settings.species):
        assert kind == "observations"
    else:
        assert kind_of_log(table, settings.species) == kind
