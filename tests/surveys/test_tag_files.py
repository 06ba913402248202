"""The layouts in which tagged fish come, for survival and for closed mark-recapture."""

import pandas as pd
import pytest

import sjrpm
from sjrpm.config.tables.observations import read_observations
from sjrpm.files.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("always::sjrpm.errors.InputWarning")

COUNTS = {"111": 4, "110": 6, "101": 3, "100": 12, "011": 5, "010": 9, "001": 7}
FISH = [history for history, count in COUNTS.items() for _ in range(count)]
TALLIED = ["ch,freq", *(f"{history},{count}" for history, count in COUNTS.items())]


def captures(*more, header="tag,date", tail=""):
    rows = [
        f"3DD.{fish:010X},{2001 + year}-06-15{tail}"
        for fish, history in enumerate(FISH)
        for year, seen in enumerate(history)
        if seen == "1"
    ]
    return [header, *reversed(rows), *more]


def stockings(*more):
    return captures(*more, header="tag,date,species,event", tail=",XYRTEX,capture")


LAYOUTS = {
    "captures.csv": captures(
        "3dd0000000000,2001-08-01", ",2002-06-15", "NA,2002-06-15", *["0,2002-06-15"] * 2, "0,2003-06-15"
    ),
    "renamed.csv": captures(header="PIT Tag,Capture Date,Crew", tail=",north"),
    "two-dates.csv": captures(header="tag,Date Caught,Release Date,Type", tail=",2000-01-01,net"),
    "wide.csv": ["fish,y2001,y2002,y2003", *(f"{i},{','.join(history)}" for i, history in enumerate(FISH))],
    "single.csv": ["ch,note", *(f"{history},x" for history in FISH)],
    "groups.inp": ["/* two\ngroups */", *(f"/* {h} */ {h}  {n - 1} 1 ;" for h, n in COUNTS.items())],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_rates(survey, written, name):
    expected = survey("survival", written(*TALLIED))
    pd.testing.assert_frame_equal(survey("survival", written(*LAYOUTS[name], name=name)), expected, rtol=1e-5)


def test_the_user_can_say_which_column_is_which(survey, written):
    path = written(*captures(header="chip,when"), name="own.csv")
    found = survey("survival", path, "--columns", "tag=chip", "--columns", "date=when")
    pd.testing.assert_frame_equal(found, survey("survival", written(*TALLIED)), rtol=1e-5)


def test_an_inp_file_with_a_covariate_must_have_its_columns_named(cli, survey, written):
    path = written(*(f"{history} 1 {300 + i % 7};" for i, history in enumerate(FISH)), name="fish.inp")
    assert "--inp-columns" in cli("survey", "survival", path).err
    table = written("ch,length_mm", *(f"{history},{300 + i % 7}" for i, history in enumerate(FISH)))
    found = survey("survival", path, "--inp-columns", "all,length", "--survival", "length")
    pd.testing.assert_frame_equal(found, survey("survival", table, "--survival", "length"))
    assert found.parameter.tolist() == ["survival", "survival", "survival_slope", "capture"]


@pytest.mark.parametrize(
    ("rows", "slip"),
    [
        (
            ["A1,2001-05-01,XYRTEX,", "A1,2002-05-01,NA,NA", "A1,2003-05-01,PTYLUC,"],
            "is recorded as two species",
        ),
        (["A1,2001-05-01,XYRTEX,", "A1,2001-10-01,XYRTEX,stocked"], "is seen before its release"),
        (["A1,2001-05-01,XYRTEX,stocked", "A1,2002-05-01,XYRTEX,stocked"], "is stocked twice"),
        (["A1,2001-05-01,XYRTEX,dead", "A1,2002-05-01,XYRTEX,"], "is seen after its removal or death"),
    ],
)
def test_a_tag_whose_records_disagree_is_named_and_left_out(cli, written, rows, slip):
    clean = cli("survey", "survival", written(*stockings()), "--csv")
    lines = stockings(*rows)
    outcome = cli("survey", "survival", written(*lines), "--csv")
    assert (outcome.code, outcome.out) == (0, clean.out)
    assert f"Tag A1 {slip}" in outcome.err
    assert f"survey.csv, line {len(lines) - len(rows) + 1} " in outcome.err
    assert f"survey.csv, line {len(lines)} " in outcome.err


def test_species_are_fitted_apart_and_one_with_no_recapture_is_flagged(cli, survey, written):
    path = written(*stockings("3DD.0000000000,2001-07-01,Razorback Sucker,", "B,2002-05-01,PTYLUC,"))
    found = survey("survival", path)
    assert found.species.tolist() == ["razorback"] * 2 + ["pikeminnow"] * 2
    assert found.flag.tolist() == ["", "", *["every record is from 2002"] * 2]
    chosen = survey("survival", path, "--species", "Xyrauchen texanus")
    assert chosen.estimate.tolist() == found.estimate[:2].tolist()


def test_stockings_may_come_in_a_file_of_their_own_and_are_no_part_of_the_catch(survey, written):
    stocked = ["3DD.0000000027,2001-10-01", "S1,2002-10-01", "S2,2002-10-01"]
    together = written(*stockings(*(f"{row},XYRTEX,stocked" for row in stocked)), name="together.csv")
    apart = (
        written(*stockings()),
        "--releases",
        written("tag,date,species", *(f"{row},XYRTEX" for row in stocked), name="r.csv"),
    )
    counts = survey("survival", together, "--table", "abundance")
    pd.testing.assert_frame_equal(survey("survival", *apart, "--table", "abundance"), counts)
    assert (counts.estimate * survey("survival", together).estimate[1]).tolist() == pytest.approx(
        [25, 24, 19]
    )


def test_a_fishs_group_and_length_are_those_of_its_release(survey, written):
    lots = {"a": (40, 20), "b": (40, 10)}  # released, and caught in both later years
    releases = [f"{lot}{i},2001-10-01,{lot},{300 + i % 2}" for lot, (n, _) in lots.items() for i in range(n)]
    caught = [f"{lot}{i},{y}-09-01" for lot, (_, n) in lots.items() for i in range(n) for y in (2002, 2003)]
    files = written("tag,date", *caught), "--releases", written("tag,date,lot,TL", *releases, name="r.csv")
    found = survey("survival", *files, "--group", "lot", "--survival", "first-year*group+length")
    assert found.estimate[:4].tolist() == pytest.approx([0.5, 0.5, 0.25, 0.25], abs=1e-3)


def test_the_written_table_says_what_each_row_is_of(cli, written, tmp_path):
    outcome = cli("survey", "survival", written(*stockings()), "-o", tmp_path / "out.csv", "--stage", "age2+")
    assert "aicc" in outcome.out
    table = pd.read_csv(tmp_path / "out.csv").fillna(0)
    assert set(zip(table.species, table.stage, strict=True)) == {("razorback", "age2+")}
    assert table[["parameter", "year", "last_year", "week"]].to_numpy().tolist() == [
        ["survival", 2001, 2002, 0],
        ["capture", 2002, 2003, 0],
        *(["abundance", year, 0, 24] for year in (2001, 2002, 2003)),
    ]


def test_calibrate_takes_the_rows_that_have_an_estimate_of_a_modelled_species(cli, written, tmp_path):
    trout = [line.replace("3DD.", "T").replace("XYRTEX", "trout") for line in stockings()[1:]]
    path, model = tmp_path / "out.csv", ("--survival", "year", "--capture", "year")
    assert cli("survey", "survival", written(*stockings(*trout)), *model, "-o", path).code == 0
    with pytest.warns(sjrpm.InputWarning) as caught:
        _, rows = read_observations(path, ReadOptions(), sjrpm.load_scenario("no-stocking").settings)
    assert [str(each.message)[:26] for each in caught] == [
        "6 of 10 rows have no estim",
        "5 of 10 rows are of specie",
    ]
    marked = 10 + 24 * 3 / 9
    assert [(row.quantity, row.species, row.stage, row.year, row.week, row.value) for row in rows] == [
        ("survival", "razorback", "adult", 2001, None, pytest.approx(marked / 25)),
        ("abundance", "razorback", "adult", 2002, 24, pytest.approx(24 * marked / 10)),
    ]


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("a.csv", "tag,date|A,2021-07-12|B,2021-07-13", "", "every record is from 2021"),
        ("a.csv", "tag,date|A,2021-07-12|B,2022-07-13", "", "no fish was seen in two different years"),
        ("a.csv", "tag,date|9.85121E+14,2021-07-12", "", "line 2, column 'tag': a spreadsheet has rounded"),
        ("a.csv", "tag,date,event|A,2021-07-12,stoked", "", "Did you mean 'stocked'"),
        ("a.csv", "site,fish|3,4", "", "'tag' and 'date'; or 'ch' and 'freq'"),
        ("a.csv", "ch,freq|101,3|11,2", "", "line 3: the history '11' is shorter"),
        ("a.csv", "ch,freq|1A1,3", "", "should hold only 1"),
        ("a.csv", "ch,freq|111,3", "--survival yaer", "Did you mean 'year'"),
        ("a.csv", "ch,freq|111,3", "--survival group", "--group"),
        ("a.csv", "ch,freq|111,3", "--survival length", "length_mm"),
        ("a.csv", "ch,freq|111,3", "--c-hat 0.5", "1 or more"),
        ("a.csv", "ch,species|111,carp", "--species dace", "no fish of the species 'dace'"),
        ("a.inp", "111 1;|101 1|110 1;", "", "line 2: the history has 3 numbers"),
        ("a.inp", "111 1;|101 1", "", "line 2: write a history, its counts and a semicolon"),
        ("a.inp", "111 1 0;", "--inp-columns all", "names 1"),
    ],
)
def test_bad_input(cli, written, name, text, options, message):
    outcome = cli("survey", "survival", written(*text.split("|"), name=name), *options.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


class TestClosed:
    def test_two_samples_as_a_row_for_each_fish(self, survey, written):
        rows = (f"{i},{int(i < 12)},{int(i >= 4)}" for i in range(18))
        found = survey("mark-recapture", written("fish,first,second", *rows))
        assert found.estimate.tolist() == pytest.approx([13 * 15 / 9 - 1])

    def test_more_samples_make_a_series_without_the_fish_that_were_removed(self, survey, written):
        found = survey("mark-recapture", written(*TALLIED, "100,-5"))
        assert found.estimate.tolist() == pytest.approx([(25 * 24 + 39 * 19) / (10 + 12 + 1)])
        assert "two samples" in survey("mark-recapture", written(*TALLIED), "--method", "bailey").flag[0]

    def test_each_year_of_a_tag_file_is_a_study_of_its_passes(self, survey, written):
        rows = [f"{tag},2020-09-0{1 + tag % 2},1," for tag in range(12)]
        rows += [f"{tag},2020-09-2{1 + tag % 2},2," for tag in range(4, 18)]
        path = written("tag,date,pass,event", *rows, "17,2020-04-01,,stocked", "3,2021-09-01,1,")
        found = survey("mark-recapture", path, "--species", "XYRTEX", "--stage", "adult")
        assert found.iloc[0][["year", "species", "stage"]].tolist() == [2020, "razorback", "adult"]
        assert found.estimate[0] == pytest.approx(13 * 15 / 9 - 1)
        assert found.flag[1] == "only one sample"

    def test_a_series_may_give_the_marks_added_in_each_sample(self, survey, written):
        rows = "1,145,0,145", "2,99,15,84", "3,145,9,136", "4,155,10,145", "5,177,40,0"
        found = survey("mark-recapture", written("occasion,caught,recaptured,new_marks", *rows))
        assert found.estimate[0] == pytest.approx(194_405 / 75)
