"""`sjrpm survey` on awkward files."""

import math
import subprocess
import sys

import openpyxl
import pytest

REDDS = "reach,new_redds,net_error,net_error_se"
SITES = "year,species,stage,estimate,se"


def test_doubtful_removal_rows_are_flagged_and_the_rest_estimated(survey, written):
    path = written(
        "Site,Pass 1,Pass 2,Pass 3",
        "a,53,12,",
        "b,5,10,15",
        "c,0,0,0",
        "d,10,,3",
        "e,,9,3",
        "f,12,,",
        "g,10,NA,3",
    )
    found = survey("removal", path).set_index("Site")
    assert found.loc["a", ["estimate", "lower", "upper", "flag"]].tolist() == [67, 65, 72, ""]
    assert found.estimate[list("bdefg")].isna().all()
    assert found.estimate["c"] == 0
    flags = [
        "do not decline",
        "no fish",
        "pass 2 is empty",
        "pass 1 is empty",
        "fewer than two",
        "pass 2 is empty",
    ]
    assert all(expected in flag for expected, flag in zip(flags, found.flag[1:], strict=True))


def test_passes_are_taken_in_the_order_of_their_numbers(survey, written):
    assert survey("removal", written("pass2,pass1", "12,53")).estimate[0] == 67


def test_doubtful_recapture_rows_are_flagged_and_the_rest_estimated(survey, written):
    found = survey("mark-recapture", written("marked,caught,recaptured", "81,84,70", "50,40,0", "0,10,0"))
    assert found.estimate.round().tolist() == pytest.approx([97, 2090, math.nan], nan_ok=True)
    assert found.flag.str[:13].tolist() == ["", "no recaptures", "no fish were "]
    assert math.isnan(found.upper[1])


@pytest.mark.parametrize(
    ("command", "good", "bad", "fault"),
    [
        ("removal", "pass1,pass2|53,12", "5,-1", "line 3, column 'pass2': -1 is too low"),
        ("removal", "pass1,pass2|53,12", "5,1.5", "line 3, column 'pass2': 1.5 is not a whole"),
        ("removal", "site,pass,count|a,1,53|a,2,12", "b,1,-9|b,2,3", "line 4, column 'count': -9 is too low"),
        ("single-pass", "catch,area_m2|3,10", "-3,10", "line 3, column 'catch': -3 is too low"),
        (
            "mark-recapture",
            "marked,caught,recaptured|9,9,1",
            "9,-9,1",
            "line 3, column 'caught': -9 is too low",
        ),
        (
            "mark-recapture",
            "marked,caught,recaptured|9,9,1",
            "10,30,15",
            "line 3: 15 fish were recaptured but only 10 were marked",
        ),
        (
            "mark-recapture",
            "site,new_marks,caught,recaptured|a,9,9,0|a,5,9,4",
            "b,9,9,0|b,5,9,-4",
            "line 5, column 'recaptured': -4 is too low",
        ),
    ],
)
def test_an_impossible_count_costs_only_its_own_estimate(cli, survey, written, command, good, bad, fault):
    alone = survey(command, written(*good.split("|")))
    path = written(*f"{good}|{bad}".split("|"))
    found = survey(command, path)
    assert found.estimate.tolist() == pytest.approx([alone.estimate[0], math.nan], nan_ok=True)
    assert found.flag[1].startswith(fault)
    assert f"Warning: {path}, {fault}" in cli("survey", command, path).err


def test_series_are_told_apart_by_their_labels(survey, examples):
    arguments = "mark-recapture", examples / "schnabel.csv", "--method", "Schnabel"
    found = survey(*arguments).set_index("species").estimate
    assert found["razorback"] == pytest.approx((42 * 51 + 88 * 47 + 126 * 55) / 31)
    assert survey(*arguments, "--by", "species").estimate.tolist() == found.tolist()


def test_labels_stay_as_written_and_never_become_formulas(cli, written, tmp_path):
    path = written("site;code;flag;length_miles;pass1;pass2", "=1+1;007;mine;0,5;53;12")
    assert cli("survey", "removal", path, "-o", tmp_path / "out.xlsx").code == 0
    header, row = openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows
    cells = {name.value: cell for name, cell in zip(header, row, strict=True)}
    assert [cells[name].value for name in ("site", "code", "given_flag", "length_miles", "estimate")] == [
        "=1+1",
        "007",
        "mine",
        0.5,
        67,
    ]
    assert cells["site"].data_type == "s"


@pytest.mark.parametrize(
    ("command", "lines", "message"),
    [
        ("removal", "pass1,pass2|5,-1", "line 2, column 'pass2': -1 is too low"),
        ("removal", "pass1,pass2|5,1.5", "line 2, column 'pass2': 1.5 is not a whole"),
        ("removal", "pass1,pass2,pass4|9,5,1", "needs a column 'pass3'"),
        ("removal", "pass1,pass01,pass2|9,5,1", "two columns for pass 1"),
        ("removal --method zipin", "pass1,pass2|5,1", "Did you mean 'zippin'?"),
        (
            "mark-recapture",
            "marked,caught,recaptured|10,30,15",
            "line 2: 15 fish were recaptured but only 10 were marked",
        ),
        (
            "mark-recapture",
            "marked,caught,recaptured|10,5,8",
            "line 2: 8 fish were recaptured but only 5 were caught",
        ),
        ("mark-recapture --method schnabel", "trip,marked,caught,recaptured|a,0,9,0|b,9,9,1", "--by none"),
        ("mark-recapture --by trip", "trip,marked,caught,recaptured|a,9,9,1", "--method schnabel"),
        ("single-pass", "catch,area_m2|3,0", "line 2, column 'area_m2'"),
        ("single-pass --level 90", "catch,area_m2|3,10", "such as 0.9"),
        ("selectivity", "sample,length_mm|marked,400|recap,410", "line 3, column 'sample'"),
        ("consistency", "marked_in,caught_in,count|a,b,3|a,c,4", "rows for unmarked fish"),
        ("composition", "count,population|30,20", "larger than the population"),
        ("composition", "count,population|3,20|4,30", "line 3, column 'population'"),
        ("recapture-rate", "tagged,detected|10,11", "line 2, column 'detected'"),
        ("redds", "reach,new_redds|a,1", "--model"),
        ("redds", f"{REDDS}|a,1,-0.4,0.1", "Add 1"),
        ("redds", f"{REDDS},upstream|a,1,0.5,0.1,b", "line 2, column 'upstream'"),
        ("redds", f"{REDDS},date|a,1,0.5,0.1,2020-04-01|a,1,0.5,0.1,2022-04-01", "Add a year column"),
        ("redds --total", f"{REDDS}|a,1,0.5,0.1", "needs a column 'date'"),
        ("spawners", "estimate,se,fish_per_redd,hatchery_share|9,1,2,60", "line 2, column 'hatchery_share'"),
        ("expand", "estimate,se|9,1", "Nothing to do"),
        ("expand", "estimate,se,sampled_fraction|9,1,25", "line 2, column 'sampled_fraction'"),
        ("expand --by none", "origin,estimate,se|all,9,1|natural,4,1", "add origin to --by"),
        ("composition", "sex,count|Total,13|f,9|m,4", "line 2, column 'sex'"),
        ("redds", f"{REDDS}|a,1,0.5,0.1|,2,0.5,0.1", "line 3, column 'reach': it is empty"),
        ("run-timing", "date,fish|2020-04-01,1", "--column"),
        ("run-timing", "date,count|2020-04-01,1|2020-04-01,2", "line 3, column 'date'"),
        ("run-timing", "date,count,spill|2020-04-01,1,20", "not a percentage"),
        ("run-timing", "date,count|2020-04-01,1", "fewer than 3 earlier years"),
        ("reaches", f"{SITES},reach,length_miles|2000,carp,adult,9,1,6,1", "geomorphic"),
        ("reaches", f"{SITES},model_reach,length_miles|2000,carp,adult,9,1,6,1", "a reach from 1 to 5"),
        (
            "reaches",
            f"{SITES},river_mile,length_miles|2000,carp,adult,9,1,195,1",
            "line 2, column 'river_mile'",
        ),
        (
            "reaches",
            f"{SITES},river_mile,model_reach,length_miles|2000,carp,adult,9,1,149,5,1",
            "in model reach 4, not 5",
        ),
        ("reaches", f"{SITES},model_reach|2000,carp,adult,9,1,3", "needs a size"),
        ("reaches", f"{SITES},model_reach,length_miles|2000,carp,all,9,1,3,1", "'all' is not a stage"),
        ("reaches", f"{SITES},model_reach,length_miles|2000,carp,adult,9,1,3,1609", "fit in the reach"),
    ],
)
def test_bad_input_gets_one_message(cli, written, command, lines, message):
    outcome = cli("survey", *command.split(), written(*lines.split("|")))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("command", "lines", "warning"),
    [
        ("removal", "pass1,pass2,pas3|9,5,1", "'pas3' is only a label"),
        ("expand", "estimate,se,ratio,sample_fraction|9,1,2,0.5", "Did you mean 'sampled_fraction'?"),
        ("single-pass", "catch,area_m2|3,10", "coho"),
        ("mark-recapture --method schnabel", "marked,caught,recaptured|20,9,1|8,9,1", "line 3: marked falls"),
    ],
)
def test_likely_mistakes_get_a_warning(cli, written, command, lines, warning):
    outcome = cli("survey", *command.split(), written(*lines.split("|")))
    assert outcome.code == 0
    assert warning in outcome.err


def test_the_input_is_never_overwritten(cli, written):
    path = written("pass1,pass2", "53,12")
    assert cli("survey", "removal", path, "-o", path).code == 2
    assert path.read_text(encoding="utf-8") == "pass1,pass2\n53,12\n"


def test_rows_with_one_factor_share_its_error(survey, written):
    path = written("estimate,se,added,ratio,ratio_se", "30,3,10,2,0.1", "60,4,,2,0.1")
    found = survey("expand", path, "--by", "none")
    assert (found.estimate[0], found.se[0]) == pytest.approx((200, math.hypot(2 * 5, 100 * 0.1)))


def test_a_sum_is_not_made_without_one_of_its_parts(survey, written):
    found = survey("expand", written("site,estimate,se", "a,30,3", "a,,", "b,0,", "b,9,1"), "--by", "site")
    assert math.isnan(found.estimate[0])
    assert "no estimate" in found.flag[0]
    assert (found.estimate[1], found.se[1]) == (9, 1)


def test_the_estimators_load_neither_the_model_nor_its_libraries():
    code = "import sys, sjrpm.surveys; print({'numba', 'matplotlib', 'sjrpm.engine'} & set(sys.modules))"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.strip()
        == "set()"
    )


def test_a_column_of_notes_never_parts_a_series(survey, written):
    rows = [
        "marked,caught,recaptured,Note on weather",
        "20,30,4,dry",
        "46,30,8,dry",
        "68,30,9,wet",
        "89,30,12,wet",
    ]
    found = survey("mark-recapture", written(*rows), "--method", "schnabel")
    assert found["estimate"].tolist() == pytest.approx([30 * (20 + 46 + 68 + 89) / 34])


def test_a_figure_that_cannot_be_written_is_refused_before_the_table_is_read(cli, tmp_path):
    outcome = cli("survey", "removal", tmp_path / "absent.csv", "--figure", tmp_path / "figure.jpg")
    assert outcome.code == 2
    assert ".png, .svg or .pdf" in outcome.err
