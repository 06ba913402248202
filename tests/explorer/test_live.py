"""The live forecast is the plain run and the risk run, less the work that it has already done."""

import re

import numpy as np
import pytest

import sjrpm
from sjrpm.engine.model import Model
from sjrpm.explorer.work import Explorer, Question, Stop, Stopped
from sjrpm.results.goals import goal_census
from sjrpm.studies import live
from sjrpm.studies.live import Forecast, Pasts
from sjrpm.wording import roughly
from tests.creek import creek

LATER = {
    "stocking.razorback": {"number": 40000, "length_mm": 400},
    "changes.dry": {"first_year": 2026, "set": {"forcing.flow_scale": 0.4}},
    "flows.spring": {"first_year": 2025, "weeks": [22], "add_cfs": 3000},
}
EARLIER = {"species.razorback.release_survival": 0.3}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(live, "_BLOCK", 2)


def whole(scenario, pasts):
    forecast = Forecast(scenario, 3, pasts)
    while forecast.done < 3:
        forecast.run_more(lambda: None)
    return forecast


@pytest.mark.parametrize(("overrides", "first_year_run"), [(LATER, 2025), (EARLIER, 2022)])
def test_it_equals_the_studies_and_runs_only_what_changed(outlook, monkeypatch, overrides, first_year_run):
    pasts, scenario, starts, run = Pasts(), outlook.with_overrides(overrides), [], Model.run
    whole(outlook, pasts)
    with monkeypatch.context() as patch:
        patch.setattr(Model, "run", lambda s, m, *rest: starts.append(m.years.start) or run(s, m, *rest))
        forecast = whole(scenario, pasts)
    assert min(starts) == first_year_run

    plain, risk = sjrpm.run(scenario), sjrpm.ensemble(scenario, 3)
    np.testing.assert_array_equal(forecast.line["census"], plain["census"])
    np.testing.assert_allclose(forecast.line["food_eaten"], plain["food_eaten"], rtol=1e-9)
    np.testing.assert_allclose(forecast.line["food_production"], plain["food_production"], rtol=1e-9)
    for name, goal in scenario.settings.goals.items():
        counts = goal_census(risk).sel(goal=name).transpose("replicate", "year")
        np.testing.assert_array_equal(forecast.spread(goal).counts, counts)
        assert forecast.spread(goal).met == risk["goal_chance"].sel(goal=name, year=2028)
        assert forecast.spread(goal.model_copy(update={"number": 0})).held == 0  # four years are to come


def test_work_that_is_stopped_runs_no_more_and_can_be_taken_up(outlook):
    explorer, stop, question = Explorer(outlook, Pasts()), Stop(), Question({}, 4)
    steps = explorer.steps(question, None, None, [], stop)
    line, bands = next(steps), next(steps)
    assert (line.done, bands.done) == (0, 2)
    assert ['class="band" points' in step.parts["goals"] for step in (line, bands)] == [False, True]
    stop.set()
    with pytest.raises(Stopped):
        next(steps)
    assert bands.answer.forecast.done == 2

    *_, last = explorer.steps(Question(LATER, 1), bands.answer, bands.answer, [], Stop())
    assert (last.words, bands.answer.forecast.done) == ("Finished: 1 of 1 simulations", 4)


def shown(scenario, replicates):
    *_, last = Explorer(scenario, Pasts()).steps(Question({}, replicates), None, None, [], Stop())
    return last.parts


def test_a_chance_that_no_simulation_reached_is_not_written_as_impossible(tmp_path, monkeypatch):
    monkeypatch.setattr(live, "_BLOCK", 100)
    scenario = creek(tmp_path, "[goals.trout]\nnumber = 1e12\nperiod_years = 2\n")
    many, few = shown(scenario, 100), shown(scenario, 2)
    assert "<b>under 1%</b> chance of" in many["goals"]
    assert "whole goal in 2009-2010 is under 1%" in many["goals"]
    assert not re.search(r"[> ]0%", many["goals"] + many["brief_answer"])
    assert "explanation" not in many["goals"]
    assert "2 simulations, so 0% does not mean impossible" in few["rests_on"]


def test_it_says_how_far_apart_the_rival_explanations_are(outlook):
    risk = sjrpm.ensemble(outlook, 8)
    medians = goal_census(risk).sel(goal="razorback", year=2028).groupby(risk["explanation"]).median()
    low, high = (roughly(each.item()) for each in (medians.min(), medians.max()))
    least, most = medians.idxmin().item(), medians.idxmax().item()
    said = shown(outlook, 8)["goals"]
    assert "4 rival explanations" in said
    assert f"from {low} fish (“{least}”) to {high} (“{most}”). Each has about 2 of" in said


def test_too_many_replicates_are_refused_as_on_the_command_line(outlook):
    with pytest.raises(sjrpm.InputError, match="GB of memory"):
        Forecast(outlook, 10**6, Pasts())
