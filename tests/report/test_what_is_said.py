"""What is said of a result is true of that result."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook

import sjrpm
from sjrpm.notices.words.differences import differences
from sjrpm.report import list_figures, write_workbook
from sjrpm.report.brief import brief_of
from sjrpm.report.kinds import presenter, presenters
from tests.creek import creek, write_flow

RELEASED = Path(__file__).parents[1] / "released"
LEARNED = {"species.trout.deviations.year_class.past": {"2001": 0.3, "2002": -0.5, "2003": 0.1}}


def notice(result, kind):
    (found,) = (each for each in presenter(result).notices if each.kind == kind)
    return found


def test_a_creek_is_not_told_of_the_san_juan_or_of_flow_and_food_that_it_lacks(tmp_path, text_of):
    scenario = creek(tmp_path, **LEARNED)
    run, risk = sjrpm.run(scenario), sjrpm.ensemble(scenario, 3)
    assert list(list_figures(run)) == ["species", "ages", "deaths"]
    for result in (run, risk):
        said = text_of(result) + result.attrs["source"]
        assert re.findall("San Juan|razorback|pikeminnow|average flow|periphyton|log SD", said, re.I) == []
    assert notice(risk, "own_deviations").words.endswith("of creek trout is assumed.")
    assert "in 2003, and" in presenter(run).answer()[0]


def test_flow_alone_is_drawn_alone_and_a_driver_is_a_link_to_it(tmp_path):
    flow = {"forcing.file": str(write_flow(tmp_path, lambda year, _: year - 1900)), "forcing.flow_scale": 0.5}
    run = sjrpm.run(creek(tmp_path, '[species.trout.follows.flow]\nvariable = "discharge"\n', **flow))
    assert list_figures(run)["river"] == ["discharge"]
    assert notice(run, "blind_spot").values["reasons"] == ["the modelled river cannot dry"]


def test_past_deviations_are_not_listed_as_settings(tmp_path, text_of):
    table = "[species.trout.deviations.year_class.past]\n2001 = 0.3\n2002 = {}\n"
    one, other = (creek(tmp_path, table.format(value)) for value in (-0.5, 0.7))
    assert differences(one, other) == ["The past has other good and bad years."]
    runs = [sjrpm.run(one), sjrpm.run(other)]
    text = text_of(runs)
    assert "past.200" not in text
    assert "2001-2002: mean -0.1, SD 0.4" in text
    write_workbook(runs[0], tmp_path / "a.xlsx")
    keys = [cell.value for cell in load_workbook(tmp_path / "a.xlsx")["Settings"]["A"]]
    assert [key for key in keys if ".past" in key] == ["species.trout.deviations.year_class.past"]


def test_params_sums_up_past_deviations_unless_their_years_are_asked_for(tmp_path, cli):
    creek(tmp_path, "[species.trout.deviations.year_class.past]\n2001 = 0.3\n2002 = -0.5\n")
    (row,) = (line for line in cli("params", tmp_path / "creek.toml").out.splitlines() if ".past" in line)
    assert "2001-2002: mean -0.1, SD 0.4" in row
    asked = cli("params", tmp_path / "creek.toml", "--match", ".past.", "--csv").out.splitlines()[1:]
    assert [line.split(",")[1] for line in asked] == ["0.3", "-0.5"]


def test_the_table_of_a_failed_fit_says_so(run, cli, tmp_path):
    sjrpm.save_result(run.assign_attrs(fits=json.dumps([{"failed": "It missed."}])), tmp_path / "a.nc")
    assert "FAILED: It missed." in cli("table", tmp_path / "a.nc", "--csv").err


def test_a_collapse_is_answered_about_the_future(run, small_plan):
    collapsed = run.assign(census=run["census"].copy()).assign_attrs(
        small_plan(run__future_from=2007).attributes
    )
    adults = np.outer([0, 700, 195, 90, 80, 70, 12, 0, 0, 0], [1, 0, 0, 0, 0])
    collapsed["census"].loc[{"species": "pikeminnow", "stage": "adult"}] = adults
    ending = "is not met in 2007-2010. There are 0 in 2010, and the most is 12 in 2007."
    assert presenter(collapsed).answer()[0].endswith(ending)


def test_the_chance_of_ever_meeting_a_goal_leaves_out_the_learned_years(tmp_path):
    """The starting adults meet the goal, and no later year can."""
    doomed = {"species.trout.mortality.adult": 0.8, "species.trout.mortality.age1": 0.8}
    scenario = creek(tmp_path, "[goals.trout]\nnumber = 500\n", **LEARNED, **doomed)
    risk = sjrpm.ensemble(scenario, 5, recruitment_sd=0)
    adults = risk["census"].sel(stage="adult").sum(("reach", "species"))
    assert adults.sel(year=2001).min() > 500 > adults.sel(year=slice(2004, None)).max()
    assert risk["goal_reached_chance"].sel(year=2010).item() == 0


def test_past_years_that_have_the_average_flow_are_named(small_plan):
    risk = sjrpm.ensemble(small_plan(run__end=2028, run__future_from=2027), 2)
    assert notice(risk, "past").words.endswith(
        "The flow of 2001-2024 is the record's. Every simulation has the average flow in 2025-2026."
    )


@pytest.mark.parametrize(("years", "thin"), [(2, True), (16, False)])
def test_a_record_is_thin_only_if_it_is(run, years, thin):
    rows = [
        {"year": 2001 + at, "species": name, "stage": "adult", "observed": 9, "modelled": 9}
        for name in ("razorback", "pikeminnow")
        for at in range(years)
    ]
    rows.append(rows[0] | {"quantity": "index"})
    fitted = run.assign_attrs(fits=json.dumps([{"last_year": 2000 + years, "residuals": rows}]))
    words = notice(fitted, "field_record").words
    assert ("thin" in words) == thin
    assert f"{2 * years} river-wide counts" in words
    assert "one catch rate of razorback sucker (2001)" in words


@pytest.mark.parametrize("study", [sjrpm.run, lambda scenario: sjrpm.ensemble(scenario, 2)])
def test_the_brief_sets_this_runs_numbers_beside_the_field_counts(study):
    changed = {"run.end": 2010, "run.future_from": 2010, "species.razorback.release_survival": 0.001}
    with pytest.warns(sjrpm.InputWarning):
        scenario = sjrpm.load_scenario("history", changed)
    by_age = sjrpm.run(scenario)["census_by_age"].sel(year=2010, species="razorback", age=slice(2, None))
    (field,) = (chart for chart in presenter(study(scenario)).charts([]) if chart.name == "field")
    assert f"3,000 in 2010 (the model has {int(by_age.sum())})" in field.panels[-1].alt


def test_a_released_risk_run_keeps_its_caveats():
    stored = sjrpm.load_result(RELEASED / "format-2" / "risk.nc")
    shown, caveats = presenters(stored), stored.attrs["caveats"].splitlines()
    assert len(caveats) > 2
    assert set(caveats) <= set(map(str, shown[0].notices))
    assert any(words.startswith("The spread comes from") for words in brief_of(shown).grounds)


def test_the_first_command_prints_about_one_screen(cli, tmp_path):
    lines = cli("run", "outlook", "--replicates", 2, "-o", tmp_path / "a.nc").out.splitlines()
    assert len(lines) <= 45
    assert "sjrpm report" in lines[-1]


def test_a_long_listing_is_cut_only_in_a_terminal(cli, run_file, monkeypatch):
    assert len(cli("table", run_file).out.splitlines()) > 270
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "the last 30 of 270 rows" in cli("table", run_file).out
    assert len(cli("table", run_file, "--csv").out.splitlines()) == 271


def test_a_ramp_is_not_called_a_step():
    base = sjrpm.load_scenario("no-stocking")
    ramp = {"first_year": 2003, "full_by": 2008, "set": {"forcing.flow_scale": 0.5}}
    assert "by even steps to 2008" in differences(base, base.with_overrides({"changes.dry": ramp}))[0]


def test_a_value_in_place_of_a_fitted_one_is_said_to_act_in_the_past():
    def kinds(keys):
        return {each.kind for each in presenter(sjrpm.run(sjrpm.load_scenario("history", keys))).notices}

    assert kinds({"species.razorback.mortality.adult": 0.12}) - kinds({}) >= {"unfitted_past"}
