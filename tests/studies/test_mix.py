"""A plan as a scenario, and the best mix for a budget."""

from itertools import product

import numpy as np
import pytest

import sjrpm
from sjrpm.config.tables.options import Option
from sjrpm.studies.draws import Chance
from sjrpm.studies.plan.best_mix import best_mix
from sjrpm.studies.plan.mix import MixSearch
from sjrpm.studies.runner.batch import Runner

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")

CERTAIN = {"demographic": False, "resample_years": False, "recruitment_sd": 0, "parameter_uncertainty": False}
SHORT = {"run.end": 2031, "run.species": ["pikeminnow", "razorback", "catfish", "dace"]}


def saved(result, folder):
    (path := folder / "plan.toml").write_text(result.attrs["plan_scenario"], "utf-8")
    return sjrpm.load_scenario(path)


@pytest.mark.parametrize(
    "keys",
    [
        {"changes.shut": {"years": [2027, 2028], "set": {"stocking.razorback.number": 0}}},
        {"changes.few": {"years": [2028], "set": {"stocking.razorback.number": 900}}},
        {
            "stocking.razorback.survival": 0.2,
            "changes.bad": {"years": [2028], "set": {"stocking.razorback.survival": 0}},
        },
        {
            "stocking.razorback.first_year": 2020,
            "changes.shut": {"years": [2021, 2028], "set": {"stocking.razorback.number": 0}},
        },
    ],
)
def test_a_plan_of_the_scenarios_own_fish_obeys_its_changes_and_keeps_its_promise(keys, tmp_path):
    scenario = sjrpm.load_scenario("outlook", SHORT | keys)
    result = sjrpm.plan(scenario, goal="razorback", replicates=5, **CERTAIN)
    assert "of age 2 (325 mm)" in result.attrs["summary"]
    runs = [saved(result, tmp_path)]
    if "stocking.razorback.first_year" not in keys:
        runs.append(scenario.with_overrides({"stocking.razorback.number": result["number"].item()}))
    for each in runs:
        assert 5800 <= sjrpm.run(each)["goal_count"].sel(goal="razorback")[-1] <= 5800 * 1.015


def test_a_plan_replaces_the_later_rows_of_its_own_species_alone(tmp_path):
    scenario = sjrpm.load_scenario("history", SHORT | {"run.end": 2012})
    result = sjrpm.plan(scenario, goal="razorback", first_year=2008, replicates=5, **CERTAIN)
    before, after = (
        sjrpm.run(each)["stocked"].sum("reach").groupby("time.year").sum()
        for each in (scenario, saved(result, tmp_path))
    )
    np.testing.assert_allclose(after.sel(species="pikeminnow"), before.sel(species="pikeminnow"))
    expected = before.sel(species="razorback").where(before["year"] < 2008, result["number"].item())
    np.testing.assert_allclose(after.sel(species="razorback"), expected)


def test_the_best_mix_is_that_of_a_closed_form():
    """Fish are sqrt(x0) + 2 sqrt(x1) and x2 / 10. Of the first 100a spent, x1 takes 80a: sqrt(500a) fish."""

    def fish_from(x):
        return np.c_[np.sqrt(x[:, 0]) + 2 * np.sqrt(x[:, 1]), x[:, 2] / 10]

    found = best_mix(fish_from, np.ones(3), np.full(3, np.inf), 1e4, np.array([200.0, 1600]))
    # With half of each goal: 100 fish cost 2,000, and 800 cost 8,000.
    np.testing.assert_allclose(found.fish[0], [100, 800], rtol=0.01)
    np.testing.assert_allclose(found.fish[1:, 0] ** 2 / 5 + 10 * found.fish[1:, 1], 1e4, rtol=0.01)
    assert len(found.fish) == 7
    assert (found.numbers.sum(axis=1) <= 1e4).all()


def test_money_that_cannot_help_the_furthest_goal_goes_to_the_other():
    found = best_mix(lambda x: x, np.ones(2), np.array([10, np.inf]), 100, np.array([100.0, 100]))
    np.testing.assert_allclose(found.numbers[0], [10, 90], atol=1)


def test_the_best_mix_is_within_two_percent_of_a_full_grid():
    scenario = sjrpm.load_scenario("outlook", SHORT)
    options = [Option("pikeminnow", 300, 12), Option("razorback", 300, 6), Option("razorback", 400, 20, 2000)]
    search = MixSearch(scenario, options, 2025, Chance(1, **CERTAIN).checked(scenario), Runner())
    shares = np.array([each for each in product(range(13), repeat=3) if sum(each) <= 12]) / 12
    grid = np.minimum(shares * 150_000 / [12, 6, 20], [np.inf, np.inf, 2000])
    best, of_grid = (
        (fish / [800, 5800]).min(axis=1) for fish in (search.best(150_000).fish, search.fish_from(grid))
    )
    assert best[0] >= 0.98 * of_grid.max()


def test_the_command_saves_a_mix_that_gives_what_was_checked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "costs.csv").write_text("species,length_mm,cost,most\nrazorback,500,9,\ncatfish,,1,50\n")
    keys = [
        f"--set={key}={value}" for key, value in (SHORT | {"run.end": 2026, "run.after_stocking": 0}).items()
    ]
    done = cli(
        "plan",
        "outlook",
        *keys,
        "--options",
        "costs.csv",
        "--budget",
        "9000",
        "--replicates",
        "2",
        "--report",
    )
    assert "No data test this: razorback sucker are stocked at 500 mm" in done.out
    result = sjrpm.load_result("outlook-plan.nc")
    assert 8900 < (result["number"].sel(mix=0) * result["unit_cost"]).sum() <= 9000
    again = sjrpm.ensemble("outlook-plan.toml", 2, seed=1)["goal_count"].median("replicate")
    np.testing.assert_allclose(again, result["check_quantile"].sel(plan="best", quantile=0.5))
    assert "What the budget can buy" in (tmp_path / "outlook-plan.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("rows", "more", "message"),
    [
        ("razorback,,5,", {}, "need a length_mm"),
        ("razorback,300,0,", {}, "nothing limits them"),
        ("razerback,300,5,", {}, "razorback"),
        ("razorback,300,5,", {"budget": 0}, "--budget above 0"),
        ("razorback,300,5,", {"ages": [2]}, "Leave out --age"),
    ],
)
def test_bad_options_are_refused(tmp_path, rows, more, message):
    (path := tmp_path / "costs.csv").write_text(f"species,length_mm,cost,most\n{rows}\n")
    with pytest.raises(sjrpm.InputError, match=message):
        sjrpm.plan("outlook", **{"options": path, "budget": 10} | more)
