import math

import numpy as np
import pytest
from scipy.special import lambertw
from scipy.stats import binom

import sjrpm
from sjrpm.studies.plan.release import trial_entry
from sjrpm.studies.plan.search import StockingSearch

CERTAIN = {"demographic": False, "resample_years": False, "replicates": 5}


def test_without_chance_the_number_is_the_goal_over_survival(chain):
    result = sjrpm.plan(chain(), ages=[5, 6, 7], **CERTAIN)
    for age, adults_per_fish in ((6, 0.49), (7, 0.49 + 0.7)):
        least = math.ceil(800 / adults_per_fish)
        assert least <= result["number"].sel(age=age) <= 1.015 * least
    assert result["number"].sel(age=5).isnull()
    assert "in time" in result["verdict"].sel(age=5).item()
    assert result.attrs["best_age"] == "7"


def test_costs_choose_the_age(chain):
    result = sjrpm.plan(chain(), costs={6: 1, 7: 3}, **CERTAIN)
    assert result.attrs["best_age"] == "6"
    assert result["yearly_cost"].sel(age=7) == 3 * result["number"].sel(age=7)
    assert result.attrs["summary"].startswith("The cheapest plan")


def test_with_chance_the_number_is_the_binomial_one_and_the_check_is_fresh(chain):
    scenario = chain(run__end=2002, goals__pikeminnow__number=40)
    result = sjrpm.plan(scenario, ages=[7], probability=0.9, replicates=400).sel(age=7)
    number = int(result["number"])
    least = next(fish for fish in range(40, 99) if binom.sf(39, fish, 0.7) >= 0.9)
    assert abs(number - least) <= 1
    assert result["search_chance"] >= 0.9
    assert result["check_low"] < binom.sf(39, number, 0.7) < result["check_high"]
    again = sjrpm.ensemble(scenario.with_overrides({"stocking.pikeminnow.number": number}), 400, seed=1)
    assert again["goal_chance"].sel(goal="pikeminnow", year=2002) == result["check_chance"]


def test_stocking_before_the_first_year_is_kept(chain):
    result = sjrpm.plan(chain(stocking__pikeminnow__number=1000), ages=[7], first_year=2002, **CERTAIN)
    assert result["number"].item() == pytest.approx((800 - 490) / 0.7, rel=0.015)


def test_an_entry_with_both_rows_and_a_yearly_number_is_replaced_whole(chain):
    both = chain(stocking__pikeminnow__number=1000, stocking__pikeminnow__rows=[{"year": 2001, "number": 0}])
    result = sjrpm.plan(both, ages=[7], first_year=2002, **CERTAIN)
    assert result["number"].item() == pytest.approx((800 - 490) / 0.7, rel=0.015)


def test_the_recorded_past_is_not_planned_over(chain):
    result = sjrpm.plan(chain(stocking__pikeminnow__number=1000, run__future_from=2002), ages=[7], **CERTAIN)
    assert result["number"].item() == pytest.approx((800 - 490) / 0.7, rel=0.015)


def test_a_later_year_lengthens_the_run_and_release_survival_is_kept(chain):
    result = sjrpm.plan(chain(stocking__pikeminnow__survival=0.5), ages=[5], year=2004, **CERTAIN)
    assert result["number"].item() == pytest.approx(800 / 0.7**3 / 0.5, rel=0.015)


def test_it_says_when_nothing_is_feasible(chain):
    result = sjrpm.plan(chain(), ages=[7], most=500, **CERTAIN)
    assert result.attrs["best_age"] == "none"
    assert result.attrs["summary"].startswith("No plan is feasible")
    assert "up to 500" in result.attrs["summary"]


def test_it_says_when_no_stocking_is_needed(chain):
    result = sjrpm.plan(chain(species__pikeminnow__initial__adult=50000), ages=[0, 7], **CERTAIN)
    assert (result["number"] == 0).all()
    assert result.attrs["summary"].startswith("No stocking")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probability": 80}, "such as 0.8"),
        ({"probability": 0.99, "replicates": 50}, "at least 100 replicates"),
        ({"goal": "pikeminow"}, "Did you mean 'pikeminnow'"),
        ({"year": 1990}, "in that order"),
        ({"ages": [99]}, "life span"),
        ({"ages": [0, 1], "costs": {0: 1}}, "a cost for each age"),
        ({"costs": {0: -1}}, "cost at age 0"),
    ],
)
def test_bad_questions_are_refused(chain, options, message):
    with pytest.raises(sjrpm.InputError, match=message):
        sjrpm.plan(chain(), **options)


@pytest.mark.parametrize("most", [None, 2_000_000, 10**10, 18_500, 17_000])
def test_a_narrow_peak_is_found_whatever_the_limit(chain, monkeypatch, most):
    """Ricker's curve has its root in closed form. Its top, 802 fish, is between two numbers of the scan."""
    best = 17_000

    def ricker(search, numbers):
        stocked = (np.full(5, numbers) if isinstance(numbers, int) else numbers) / best
        return 802 * stocked * np.exp(1 - stocked)

    monkeypatch.setattr(StockingSearch, "_last_counts", ricker)
    least = -best * lambertw(-800 / 802 / math.e).real
    assert least <= sjrpm.plan(chain(), ages=[7], most=most, **CERTAIN)["number"].item() <= 1.015 * least


@pytest.mark.filterwarnings("ignore:.*reaches. has no effect")
def test_a_table_gives_the_week_and_the_reaches(chain, tmp_path):
    (table := tmp_path / "log.csv").write_text(
        "year,number,week,reach\n2001,10,45,4\n2001,30,15,4\n2002,40,15,5\n", encoding="utf-8"
    )
    two = {"run__reaches": [4, 5]}
    logged = sjrpm.plan(
        chain(**two).with_overrides({"stocking.pikeminnow.table": table}), ages=[7], **CERTAIN
    )
    typed = chain(**two, stocking__pikeminnow__week=15, stocking__pikeminnow__reaches={"4": 0.5, "5": 0.5})
    assert logged["number"] == sjrpm.plan(typed, ages=[7], **CERTAIN)["number"]
    assert "released in week 15, in reaches 4 and 5." in logged.attrs["caveats"]


@pytest.mark.parametrize(("few", "survival"), [(10, 0.5), (100, 0.9)], ids=["largest", "equal"])
def test_the_entry_that_is_copied_does_not_depend_on_the_order_of_the_tables(chain, few, survival):
    lot = {"species": "pikeminnow", "age": 7, "reaches": [4]}
    lots = [("a", lot | {"number": few, "survival": 0.9}), ("b", lot | {"number": 100, "survival": 0.5})]
    for order in (lots, lots[::-1]):
        scenario = chain().with_overrides({"stocking": {"replace": True, **dict(order)}})
        assert trial_entry(scenario, "pikeminnow", 2001)["survival"] == survival


def test_it_warns_as_a_run_of_the_plan_would(chain):
    spring = chain(stocking__pikeminnow__week=15)
    with pytest.warns(sjrpm.InputWarning, match="before they spawn") as warned:
        sjrpm.plan(spring, ages=[0, 7], first_year=2002, **CERTAIN)
    assert [str(each.message).partition(":")[0] for each in warned] == ["--age 0", "--age 7"]


def test_studies_tell_of_a_removal_that_falls_short(chain):
    scenario = chain(removal__pikeminnow={"number": 1e9, "reaches": [4], "years": [2001], "week": 10})
    with pytest.warns(sjrpm.InputWarning, match="fell short"):
        assert "fell short" in sjrpm.plan(scenario, ages=[7], **CERTAIN).attrs["caveats"]
    with pytest.warns(sjrpm.InputWarning, match="fell short"):
        sjrpm.sensitivity(scenario, parameters=["species.pikeminnow.mortality.adult"], samples=4)
