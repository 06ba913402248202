import numpy as np
import pytest
import xarray as xr
from scipy.stats import binom

import sjrpm
from sjrpm.engine.model import Model
from sjrpm.engine.setup.years import Followed
from sjrpm.results.risk import goal_chances
from sjrpm.studies.draws import Chance
from sjrpm.wording import percent

OFF = {"demographic": False, "resample_years": False, "recruitment_sd": 0, "parameter_uncertainty": False}


def adults(result):
    return result["census"].sel(species="pikeminnow", stage="adult").sum("reach")


@pytest.fixture(scope="module")
def one_release(chain):
    scenario = chain(stocking__pikeminnow__years=[2001], goals__pikeminnow__number=50)
    return scenario, sjrpm.ensemble(scenario, 2000, **OFF | {"demographic": True}, threshold=45)


def test_a_linear_case_has_the_binomial_mean_and_variance(one_release):
    scenario, result = one_release
    for year, survival in ((2002, 0.7), (2003, 0.49)):
        counts, law = adults(result).sel(year=year).to_numpy(), binom(100, survival)
        assert adults(sjrpm.run(scenario)).sel(year=year) == pytest.approx(law.mean())
        assert counts.mean() == pytest.approx(law.mean(), abs=3 * law.std() / np.sqrt(2000))
        assert counts.var(ddof=1) == pytest.approx(law.var(), rel=3 * np.sqrt(2 / 1999))


def test_chances_and_quantiles_follow_the_binomial(one_release):
    end, law = one_release[1].sel(goal="pikeminnow", year=2003), binom(100, 0.49)
    assert end["goal_chance"] == pytest.approx(law.sf(49), abs=0.035)
    assert end["below_chance"] == pytest.approx(law.cdf(44), abs=0.03)
    assert end["lasts_chance"] == pytest.approx(law.sf(44), abs=0.03)
    spread = end["census_quantile"].sel(species="pikeminnow", stage="adult")
    np.testing.assert_allclose(spread, law.ppf(end["quantile"]), atol=1)


def test_holding_a_goal_needs_five_years_in_a_row():
    counts = np.array([[[9, 9, 9, 9, 0, 9, 9, 9]], [[0, 9, 9, 9, 9, 9, 0, 0]]], float)
    chances = {
        name: values.data.tolist() for name, values in goal_chances(counts, np.array([9.0]), 1, 5).items()
    }
    assert chances["goal_chance"] == [[0.5, 1, 1, 1, 0.5, 1, 0.5, 0.5]]
    assert chances["goal_reached_chance"] == [[0.5, 1, 1, 1, 1, 1, 1, 1]]
    assert chances["goal_held_chance"] == [[0, 0, 0, 0, 0, 0.5, 0.5, 0.5]]
    assert chances["ever_below_chance"] == [[0.5, 0.5, 0.5, 0.5, 1, 1, 1, 1]]


def test_a_chance_by_some_year_leaves_out_the_past():
    counts = np.array([[[9, 9, 9, 0, 0]], [[0, 9, 9, 9, 9]]], float)
    chances = goal_chances(counts, np.array([9.0]), 1, running=2, past=3)
    for name, future in (("goal_reached", [0.5, 0.5]), ("goal_held", [0, 0.5]), ("ever_below", [0.5, 0.5])):
        np.testing.assert_array_equal(chances[f"{name}_chance"][0], [np.nan] * 3 + future)


def test_a_rare_event_never_prints_as_impossible():
    assert list(map(percent, [0, 0.004, 0.5, 0.996, 1])) == ["0%", "<1%", "50%", ">99%", "100%"]


def test_with_every_switch_off_a_replicate_is_the_single_run(small):
    result, single = sjrpm.ensemble(small, 2, **OFF, detail="weekly"), sjrpm.run(small)
    for name in ("census", "abundance", "consumption"):
        np.testing.assert_array_equal(result[name].sel(replicate=2), single[name])


@pytest.mark.parametrize("switch", [{"demographic": True}, {"resample_years": True}, {"recruitment_sd": 0.5}])
def test_each_switch_alone_makes_replicates_differ(small, switch):
    result = sjrpm.ensemble(small, 3, **OFF | switch)
    assert result["census"].sel(species="dace", year=2003).sum(("reach", "stage")).std() > 1
    assert "abundance" not in result


def test_parameter_uncertainty_has_the_spread_of_the_fit(chain, tmp_path):
    fitted = tmp_path / "fitted.toml"
    fitted.write_text(
        'extends = "unfitted"\nspecies.pikeminnow.release_survival = { value = 0.5, provenance = "fitted" }\n'
        '[[fit.parameters]]\nkey = "species.pikeminnow.release_survival"\nscale = "linear"\nsd = 0.1\n'
        "bounds = [0.0, 1.0]\nidentified = true\ncorrelation = []\n",
        encoding="utf-8",
    )
    result = sjrpm.ensemble(chain(parameters=fitted), 400, **OFF | {"parameter_uncertainty": True})
    assert adults(result).sel(year=2002).std() == pytest.approx(100 * 0.7 * 0.1, rel=0.12)
    assert "covers 1 parameters" in result.attrs["caveats"]


def test_year_classes_have_a_mean_of_one_and_the_stated_spread(small):
    model = Model(small)
    members = Chance(4000, 0, False, True, 0.5, False).members(model)
    undriven = Followed(*np.zeros((2, *members.luck.shape)))
    logs = model.years.effects(members.values, undriven, members.luck, members.recruitment_sd)[..., 0]
    assert np.exp(logs).mean() == pytest.approx(1, abs=0.01)
    assert logs.std() == pytest.approx(0.5, rel=0.02)
    assert set(members.forcing_rows.ravel().tolist()) == set(small.forcing.record_rows.tolist())


def test_more_replicates_and_more_years_leave_the_first_as_they_were(small):
    few, more = sjrpm.ensemble(small, 3), sjrpm.ensemble(small.with_overrides({"run.end": 2005}), 7)
    xr.testing.assert_equal(few["census"], more["census"].isel(replicate=slice(3), year=slice(3)))
    assert not few["census"].equals(sjrpm.ensemble(small, 3, seed=1)["census"])


def test_compared_scenarios_share_their_luck(small):
    def dace(scenario, seed):
        census = sjrpm.ensemble(scenario, 20, seed=seed)["census"]
        return census.sel(species="dace", year=2003).sum(("reach", "stage"))

    more = small.with_overrides({"stocking.pikeminnow.number": 21000})
    assert (dace(more, 0) - dace(small, 0)).std() < (dace(more, 1) - dace(small, 0)).std() / 10


@pytest.mark.parametrize("mode", ["average", "observed"])
def test_after_stocking_stops_the_chain_dies_away(chain, mode):
    scenario = chain(run__start=2020, run__end=2022, forcing__mode=mode)
    result = sjrpm.ensemble(scenario, 1, **OFF, after_stocking=8, threshold=10).sel(goal="pikeminnow")
    left = 100 * (0.7**8 + 0.7**9 + 0.7**10)
    assert result["later_quantile"].sel(quantile=0.5, later_year=2030) == pytest.approx(left)
    assert result["later_trend"] == pytest.approx(-0.3)
    assert (result["last_stocked"], result["lasts_chance"], result["lasts_goal_chance"]) == (2022, 1, 0)
    assert "need not be wild" in result.attrs["caveats"]


def test_lasting_is_not_judged_while_stocking_goes_on(chain):
    result = sjrpm.ensemble(chain(), 2)
    assert result["lasts_chance"].isnull().all()
    assert "--after-stocking" in result.attrs["caveats"]


@pytest.mark.parametrize(
    "bad",
    [
        {"replicates": 0},
        {"replicates": 2.5},
        {"seed": -1},
        {"recruitment_sd": float("nan")},
        {"threshold": -1},
        {"detail": "daily"},
        {"workers": 0},
        {"workers": 2, "scheduler": "unused"},
    ],
)
def test_bad_options_are_named(small, bad):
    with pytest.raises(sjrpm.InputError, match=next(iter(bad)).replace("_", "-")):
        sjrpm.ensemble(small, **bad)
