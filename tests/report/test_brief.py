import html
import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from openpyxl import load_workbook

import sjrpm
from sjrpm.cli.screen import show_result
from sjrpm.notices.blind_spots import blind_spots
from sjrpm.notices.words.keys import key_in_words
from sjrpm.report import plot, write_workbook
from sjrpm.report.brief import brief_of
from sjrpm.report.kinds import presenters

JARGON = re.compile(
    r"[a-z]\.[a-z]|[a-z]_[a-z]|--[a-z]|forcing|ensemble|replicate|quantile|\bnan\b", re.IGNORECASE
)
KINDS = ["run", "ensemble", "comparison", "sweep", "sensitivity", "capacity", "plan", "calibration"]


def brief(result):
    return brief_of(presenters(result))


@pytest.fixture
def brief_text(text_of):
    def write(result):
        inside = text_of(result).partition('<div id="rest">')[0]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", inside)).split())

    return write


@pytest.fixture(scope="module")
def history():
    few = {"run.species": ["pikeminnow", "razorback", "dace"], "run.end": 2012, "run.future_from": 2011}
    with pytest.warns(sjrpm.InputWarning):
        return sjrpm.run(sjrpm.load_scenario("history", few | {"parameters": "san-juan"}))


@pytest.mark.parametrize("kind", KINDS)
def test_no_key_flag_or_jargon_reaches_a_brief(kind, run, studies, brief_text):
    text = brief_text(studies.get(kind, run))
    assert JARGON.findall(text) == []
    assert "Fish at the start, on 1 January 2001" in text


def test_every_key_has_words(history):
    (shown,) = presenters(history)
    words = [key_in_words(key, shown.names) for key in shown.parameters]
    assert not [each for each in words if re.search("[._]", each)]
    assert shown.words("species.razorback.mortality.age2") == "background mortality of age-2 razorback sucker"


def test_a_failed_fit_is_the_first_thing_seen(run, brief_text, tmp_path):
    failed = run.assign_attrs(fits=json.dumps([{"failed": "It missed."}]))
    first = "The parameters rest on a fit that FAILED: It missed."
    assert brief_text(failed).startswith(first)
    assert brief_text([run, failed]).startswith(f"For “The augmentation plan (2)”: {first}")
    write_workbook(failed, tmp_path / "a.xlsx")
    assert load_workbook(tmp_path / "a.xlsx").active["A1"].value.startswith(first)


def test_a_goal_met_only_in_the_past_is_no_chance_for_the_future(small_plan):
    stopped = small_plan(stocking__razorback__last_year=2005, run__end=2019, run__future_from=2018)
    risk = sjrpm.ensemble(stopped, 2)
    assert risk["goal_chance"].sel(goal="razorback", year=2007) == 1
    (table,) = brief(risk).tables
    assert ["Met at least once in 2018-2019", "0%"] in [row[::2] for row in table.rows]

    title, printed = next(iter(presenters(risk)[0].frames().items()))
    assert title.endswith("count from 2018")
    np.testing.assert_array_equal(printed.query("goal == 'razorback'")["met_by"], [np.nan] * 17 + [0, 0])
    compared = sjrpm.compare(stopped, stopped, replicates=2)
    np.testing.assert_array_equal(compared["goal_reached_chance"][1], risk["goal_reached_chance"])


def test_field_estimates_stand_apart_from_the_adults_and_the_past_is_marked(history):
    adults = plot(history, "goals", "razorback", ax=Figure().add_subplot())
    assert [line.get_marker() for line in adults.lines] == ["None"] * 4
    assert list(adults.lines[-1].get_xdata()) == [2010.5] * 2
    field = plot(history, "field", "razorback:age2+", ax=Figure().add_subplot())
    assert field.get_title("left") == "Razorback sucker aged 2 and up"
    assert [2009, 2000] in field.lines[1].get_xydata().tolist()
    limits = [[2009, 2000 - 1.96 * 400], [2009, 2000 + 1.96 * 400]]
    assert any(np.allclose(bar, limits) for bar in field.collections[0].get_segments())
    assert any("The record is thin" in line for line in brief(history).grounds)


def test_stocking_that_a_change_cuts_is_not_said_to_be_the_same_each_year(run, small_plan):
    cut = small_plan(changes__cut={"years": [2005], "set": {"stocking.razorback.number": 0}})
    said = " ".join(brief(run.assign_attrs(cut.attributes)).grounds)
    assert "pikeminnow are stocked" in said
    assert "razorback sucker are stocked" not in said


def test_the_starting_numbers_are_the_users_own_where_given(small_plan, tmp_path):
    (tmp_path / "start.csv").write_text("species,stage,abundance\nrazorback,adult,4321\n", encoding="utf-8")
    result = sjrpm.run(small_plan(run__end=2001, initial__table=str(tmp_path / "start.csv")))
    row = brief(result).setup[0].rows[1]
    assert (row[0], row[1], row[-1]) == ("Razorback sucker", "4,321", "your table")


def test_rows_that_are_not_counts_keep_their_units(small_plan, tmp_path):
    rows = [
        "quantity,year,species,stage,value,se",
        "abundance,2004,razorback,adult,1200,300",
        "abundance,2009,razorback,adult,2000,400",
        "abundance,2004,razorback,age2+,3000,900",
        "survival,2004,razorback,adult,0.7,0.1",
    ]
    (tmp_path / "seen.csv").write_text("\n".join(rows), encoding="utf-8")
    key = "species.razorback.release_survival"
    fit = sjrpm.calibrate(small_plan(), tmp_path / "seen.csv", fit=[key], draws=4, until=2005)
    shown = presenters(fit)
    assert list(shown[0].rows["unit"]) == ["fish", "fish", "fish", "share/year"]
    assert [(each.abundance, each.fitted) for each in shown[0].own_estimates()] == [
        (1200, True),
        (2000, False),
    ]
    assert plot(fit, "patterns", ax=Figure().add_subplot()).get_xlabel() == "Data (share/year)"
    assert "Of the 1 held back" in brief(fit).answer[0]
    newer = ["observed_quantity", "observed_last_year", "observed_week", "held_back", "sample"]
    older = fit.isel(observation=[0, 1]).drop_vars([*newer, "modelled_quantile"])
    assert len(plot(older, "fit", ax=Figure().add_subplot()).lines[0].get_xdata()) == 2


def test_a_released_result_has_a_brief(brief_text):
    assert "Fish at the start" in brief_text(Path(__file__).parents[1] / "released/format-1/result.nc")


def unseen(run, changes):
    scenario = sjrpm.load_scenario("no-stocking", changes)
    return brief(run.assign_attrs(scenario.attributes)).blind_spots


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"forcing.flow_scale": 0.5}, "cannot dry"),
        ({"flows.spring.add_cfs": 900}, "spring flow"),
        ({"changes.hot.set": {"forcing.temperature_shift": 2}}, "warm water"),
        ({"forcing.turbidity_scale": 2}, "outside the model"),
        ({"removal.catfish.share": 0.3}, "removing channel catfish"),
        ({"stocking.razorback.number": 9, "stocking.razorback.length_mm": 300}, "does not depend on length"),
    ],
)
def test_an_action_is_flagged_only_where_the_parameters_lack_its_link(run, changes, reason):
    (said,) = unseen(run, changes)
    assert reason in said
    assert unseen(run, changes | {"parameters": "san-juan"}) == []


def test_it_is_the_parameters_that_are_judged_and_not_their_name(run):
    muddy = {"forcing.turbidity_scale": 2}
    assert unseen(run, {}) == unseen(run, muddy | {"food_web.outside_prey_share": 0}) == []
    assert unseen(run, muddy | {"parameters": "san-juan", "food_web.outside_prey_share": 0.9})


def test_an_action_that_only_a_sweep_adds_is_flagged(run):
    swept = run.assign_attrs(kind="sweep", sweep_dims='["removal.catfish.share", "flows.spring.add_cfs"]')
    flow, removal = map(str, blind_spots(*presenters(swept.assign(failed=0))))
    assert "effect of flow" in flow
    assert "removing channel catfish" in removal


def test_a_comparison_says_so_in_place_of_a_zero(studies):
    comparison = studies["comparison"]
    base, muddy, none = brief(comparison).tables[1].rows
    assert (base[3], muddy[3], none[4]) == ("the base", "cannot be shown", "0")
    counts = comparison["goal_count"].sel(goal="razorback", year=2010).to_numpy()
    loss = np.median(counts[0] - counts[2])
    assert 0.9 * loss < int(none[3].split()[0].removeprefix("\u2212").replace(",", "")) <= loss


def test_the_answer_of_a_comparison_names_every_alternative(studies):
    said = brief(studies["comparison"]).answer[1]
    assert "“None stocked” loses about" in said
    assert said.endswith("These parameters cannot show the effect of “Muddier”.")


@pytest.mark.parametrize(
    ("quantiles", "words"),
    [
        ([-0.4, 50, 298, 300, 700], "“None stocked” adds about 298 fish"),
        ([-30, 50, 298, 300, 700], "A gain is likely, but not clear, with “None stocked” (about 298 fish)."),
        ([-777, -450, -295, 0, 38], "A loss is likely, but not clear, with “None stocked” (about 295 fish)."),
        ([-777, -450, -295, 9, 38], "The difference is slight or unclear with “None stocked”."),
        ([1, 1, 2, 3, 9], "The difference is slight or unclear with “None stocked”."),
    ],
)
def test_each_difference_gets_the_verdict_of_its_range(studies, quantiles, words):
    comparison = studies["comparison"].copy(deep=True)
    comparison["difference_quantile"][:, 2, 1, -1] = quantiles
    assert words in brief(comparison).answer[1]


def test_a_piped_comparison_keeps_to_the_width_of_its_prose(studies, capsys):
    comparison = studies["comparison"].copy(deep=True)
    long = ["", "Much more mud. " * 20, "None."]
    show_result(comparison.assign_coords(scenario_difference=("scenario", long)), False, None)
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 110
    assert printed.count("mud.") == 20


def test_a_survey_of_no_clear_worth_is_not_ranked(studies):
    worth = {"survey_worth": [[0.02, 0.3], [0.01, np.nan]], "survey_worth_se": [[0.03, 0.1]] * 2}
    risk = studies["ensemble"].assign({name: (("goal", "survey"), own) for name, own in worth.items()})
    first, second = brief(risk.assign_coords(survey=["a log", "a count"])).to_measure
    assert first.endswith("in order: a count (30% ± 10%).")
    assert "no survey that was tried" in second


def test_the_terminal_says_so_beside_the_answer(cli, tmp_path):
    dry = ["--set", "forcing.flow_scale=0", "--set", "run.end=2002"]
    lines = cli("run", "augmentation-plan", *dry, "-o", tmp_path / "dry.nc").out.splitlines()
    last_goal = max(at for at, line in enumerate(lines) if line.startswith("The goal of"))
    assert "cannot show the full effect of flow" in lines[last_goal + 1]
