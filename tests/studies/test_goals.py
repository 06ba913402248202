"""The criteria of a goal, the wild young that replace the adults, and what is said of extrapolation."""

import numpy as np
import pytest

import sjrpm
from sjrpm.config.schema.management import Goal
from sjrpm.report.kinds import presenter
from sjrpm.results.goals import criteria_met
from tests.creek import creek

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")

GOAL = """[goals.trout]
number = 10
stage = "age3+"
period_years = 4
most_decline = 0.05
wild_recruits = true
"""
RATES = {"species.trout.mortality": {"age0": 0.5, "age1": 0.5, "adult": 0.5}, "run.end": 2030}


def test_each_criterion_is_judged_over_its_period():
    counts, recruits = [100, 100, 100, 90, 81, 73], [9, 0, 0, 9, 9, 0]
    terms = np.transpose([counts, counts, recruits, [3] * 6]).astype(float)
    goal = Goal(number=90, period_years=3, most_decline=0.06, wild_recruits=True)
    met = {name: each.tolist() for name, each in criteria_met(terms, goal).items()}
    assert met == {
        "number": [True, True, False, False],
        "trend": [True, True, False, False],  # 0, 5.1%, 10% and 9.9% a year
        "recruits": [True] * 4,
        "whole": [True, True, False, False],
    }
    terms[:, 3] = 3.1
    assert criteria_met(terms, goal)["recruits"].tolist() == [False, False, True, True]


def test_a_goal_counts_its_ages_and_needs_the_young_of_a_life_table(tmp_path):
    result = sjrpm.run(creek(tmp_path, GOAL, **RATES))
    np.testing.assert_allclose(result["goal_count"][0], result["census_by_age"][:, 0, 0, 3:].sum("age"))
    ages = range(3, result.sizes["age"])
    assert result["young_needed"][2, 0] == pytest.approx(1 / sum(0.5**age for age in ages), rel=1e-6)
    assert "The whole goal is met in 2027-2030" in presenter(result).answer()[0]


def test_stocking_meets_the_number_and_the_answer_names_the_part_that_fails(tmp_path):
    stocked = GOAL + "[stocking.trout]\nage = 1\nnumber = 9000\n"
    scenario = creek(tmp_path, stocked, **RATES, **{"species.trout.spawning.hatching_success": 1e-6})
    risk = sjrpm.ensemble(scenario, 10, parameter_uncertainty=False, recruitment_sd=0)
    assert risk["criterion_chance"][:, 0, -1].values.tolist() == [1, 1, 0, 0]
    assert "is 0%: it fails on wild recruits" in risk.attrs["summary"]
    wild = scenario.with_overrides(
        {"species.trout.spawning.hatching_success": 0.5, "stocking.trout.number": 0}
    )
    assert "likeliest with" in sjrpm.compare(scenario, wild, replicates=10).attrs["summary"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stage": "grown"}, "such as age5"),
        ({"stage": "age30+"}, "live to age"),
        ({"most_decline": 0.1}, "period_years of 2"),
        ({"stage": "age0", "wild_recruits": True}, "no recruits"),
    ],
)
def test_a_goal_that_cannot_be_judged_is_refused(tmp_path, keys, message):
    with pytest.raises(sjrpm.InputError, match=message):
        creek(tmp_path, **{"goals.trout": {"number": 5} | keys})


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, []),
        ({"stocking.razorback.length_mm": 450}, ["stocked at 450 mm"]),
        ({"stocking.pikeminnow.week": 20}, ["released in week 20"]),
        ({"stocking.razorback.number": 342_000}, ["342,000 razorback", "adult razorback sucker reach"]),
        ({"stocking.pikeminnow.number": 3e6}, ["3,000,000 Colorado pikeminnow", "Starvation decides"]),
    ],
)
def test_extrapolation_is_said_beside_the_answer(keys, said):
    notices = presenter(sjrpm.run(sjrpm.load_scenario("outlook", {"parameters": "san-juan"} | keys))).notices
    beyond = " ".join(each.words for each in notices if each.kind in ("extrapolation", "starvation"))
    assert all(words in beyond for words in said)
    assert bool(beyond) == bool(said)


def test_a_sweep_says_what_age_0_mortality_touches_and_where_it_extrapolates():
    vary = {"species.pikeminnow.mortality.age0": [0.9], "stocking.pikeminnow.length_mm": [60, 120]}
    caveats = sjrpm.sweep(sjrpm.load_scenario("outlook", {"run.end": 2027}), vary).attrs["caveats"]
    assert (
        "from hatching (weeks 26-30), and on those stocked at age 0 from their release (week 43)" in caveats
    )
    assert "pikeminnow is 120: No data test this" in caveats
