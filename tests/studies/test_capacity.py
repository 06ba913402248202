import numpy as np
import pytest

import sjrpm
from sjrpm.engine.model import Model
from sjrpm.notices.studies.capacity import setting
from sjrpm.report.kinds import presenter
from sjrpm.studies.capacity.budget import static_budget
from sjrpm.studies.capacity.search import CapacitySearch, Limits, behaviour
from sjrpm.studies.runner.batch import Runner

RIVER = {
    "parameters": "balanced",
    "run": {"end": 2056, "reaches": [4], "species": ["pikeminnow", "flannelmouth", "dace", "carp"]},
    "forcing.mode": "average",
}


@pytest.fixture(scope="module")
def scenario():
    return sjrpm.load_scenario("no-stocking", RIVER)


@pytest.fixture(scope="module")
def found(scenario):
    return sjrpm.capacity(scenario, age=8, prey_limit=0.8)


@pytest.fixture(scope="module")
def budget(scenario):
    return static_budget(Model(scenario), "pikeminnow")


def test_the_static_budget_is_near_table_9(budget):
    np.testing.assert_allclose(budget["budget_consumption"].sel(size_class="all"), [83, 70], rtol=0.25)
    np.testing.assert_allclose(budget["prey_production"], [[26, 77], [78, 118]], atol=0.5)  # Table 10


def test_the_age_structure_has_the_reports_totals(budget):
    number = budget["budget_number"]
    assert (number.sum(), number.sel(age=slice(7, None)).sum()) == pytest.approx((5300, 2200))
    assert (number * budget["budget_weight"]).sum() / 1000 == pytest.approx(4600, rel=0.15)  # not fitted


def test_the_adults_supported_follow_from_the_reports_own_figures(budget):
    """Table 10 has 2,200 adults using 108% and 59% of production."""
    expected = 2200 * np.outer([1 / 1.08, 1 / 0.59], [0.25, 0.35])
    np.testing.assert_allclose(budget["budget_adults"].sel(size_class="all"), expected, rtol=0.25)


def test_single_runs_hold_the_limit_at_capacity_and_break_it_just_above(scenario, found):
    answer = found.sel(scope="river", community="with carp")

    def last_years(supply):
        overrides = {
            "stocking.pikeminnow": {"age": 8, "number": supply, "reaches": [4]},
            "species.pikeminnow.spawning.hatching_success": 0,
        }
        run = sjrpm.run(scenario.with_overrides(overrides)).sel(species="pikeminnow", reach=4)
        return run["prey_biomass"].to_numpy().reshape(-1, 52).mean(axis=1)[-20:], run["census"][-20:]

    supply, (untouched, _) = answer["capacity_supply"].item(), last_years(0)
    prey, census = last_years(supply)
    assert answer["limited_by"] == "prey"
    assert answer["alone_adults"] == pytest.approx(answer["capacity"].item(), rel=0.03)
    assert answer["capacity"] == pytest.approx(census.sel(stage="adult").mean().item())
    assert (prey / untouched).min() >= 0.8 > (last_years(1.03 * supply)[0] / untouched).min()


def test_with_no_limits_the_answer_is_the_peak_of_the_scan(scenario, found):
    result = sjrpm.capacity(scenario, prey_limit=0, condition_limit=0).sel(scope="river")
    assert (result["capacity"] >= result["scan_adults"].max("supply")).all()
    assert (result["limited_by"] == "food for juveniles").all()
    assert (result["alone_adults"] > found["alone_adults"]).all()


def test_the_answer_is_saved_and_set_beside_the_proposed_numbers(found, tmp_path):
    sjrpm.save_result(found, tmp_path / "capacity.nc")
    result = sjrpm.load_result(tmp_path / "capacity.nc")
    answer, _, scan, _ = presenter(result).frames().values()
    assert answer["community"].unique().tolist() == ["with carp", "without carp"]
    assert set(scan["behaviour"]) <= {"settled", "cycled", "drifted"}
    assert "800 and 2,200" in result.attrs["summary"]


def test_behaviour():
    years = np.arange(20.0)
    level, swinging, falling = 100 + years / 100, 100 + 20 * np.sin(years), 100 - years
    assert behaviour(level, np.zeros(20)) == "settled"
    assert behaviour(level, swinging) == "cycled"
    assert behaviour(swinging, falling) == "drifted"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"food_web.outside_prey_share": 0.9}, "90% of their prey from outside"),
        ({"run.end": 2020}, "run.end=2056"),
        ({"run.species": ["dace"]}, "runs no pikeminnow"),
        ({"species.pikeminnow.mortality.age3": 1}, "live to be adults"),
    ],
)
def test_a_scenario_that_cannot_answer_is_refused(scenario, overrides, message):
    with pytest.raises(sjrpm.InputError, match=message):
        sjrpm.capacity(scenario.with_overrides(overrides))


def test_the_summary_gives_the_limits_as_they_were_asked(scenario):
    caveats = sjrpm.capacity(scenario, age=8, prey_limit=0.625, condition_limit=0.995).attrs["caveats"]
    assert "62.5% of the prey" in caveats
    assert "99.5% of their standard weight" in caveats


def test_no_change_brings_spawning_back_and_each_is_set_against_the_years_judged(scenario):
    hatching = {"first_year": 2040, "set": {"species.pikeminnow.spawning.hatching_success": 0.01}}
    changed = scenario.with_overrides({"changes.hatching": hatching})
    plain, spawning = (CapacitySearch(each, 8, Limits(0, 0), Runner(1)) for each in (scenario, changed))
    assert plain.adults_per_recruit() == spawning.adults_per_recruit()

    early = changed.with_overrides({"flows.spring": {"last_year": 2010, "add_cfs": 900}})
    said = setting(early, "pikeminnow", range(2037, 2057), 7)
    partly, never = (notice.words for notice in said if notice.kind == "judged_in")
    assert "judged in 2037-2056. The change 'hatching' acts in 2040-2056 only" in partly
    assert "'spring' acts in none of them" in never
