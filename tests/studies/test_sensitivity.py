import numpy as np
import pytest
import xarray as xr

import sjrpm
from sjrpm.config.uncertainty import draw_parameters

FISH = "species.pikeminnow"
NUMBER, SURVIVAL, IDLE = "stocking.pikeminnow.number", f"{FISH}.release_survival", f"{FISH}.mortality.age2"


def test_sobol_matches_the_closed_form_for_a_product(chain):
    """Adults are 0.7 x number x survival, and both factors are uniform."""
    asked = [f"{SURVIVAL}=0.4:0.8", f"{NUMBER}=0:100", IDLE]
    result = sjrpm.sensitivity(chain(run__end=2002), asked, method="sobol", samples=256)
    number, survival = 100**2 / 12 / 50**2, 0.4**2 / 12 / 0.6**2  # squared coefficients of variation
    both = number * survival
    total = number + survival + both
    assert result["parameter"].to_numpy().tolist() == [NUMBER, SURVIVAL, IDLE]
    np.testing.assert_allclose(result["S1"], np.array([number, survival, 0]) / total, atol=0.02)
    np.testing.assert_allclose(result["ST"], np.array([number + both, survival + both, 0]) / total, atol=0.02)
    assert (result["ST_conf"][:2] > 0).all()


def test_morris_gives_the_slope_of_a_line_times_its_range(chain):
    result = sjrpm.sensitivity(chain(), [f"{NUMBER}=0:200", IDLE], year=2002, samples=5)
    np.testing.assert_allclose(result["mu"], [0.7 * 200, 0], atol=1e-6)
    np.testing.assert_allclose(result["sigma"], 0, atol=1e-6)
    assert result["baseline"] == pytest.approx(70)
    assert "fewer in others" not in result.attrs["summary"]
    assert [result[end].sel(parameter=IDLE) for end in ("low", "high")] == chain().parameters[IDLE].range


def test_the_output_can_be_biomass_in_one_reach(small):
    result = sjrpm.sensitivity(
        small, "species.dace.mortality.*", species="speckled dace", reach=5, biomass=True, samples=2
    )
    weekly = sjrpm.run(small)["biomass"].sel(species="dace", stage="adult", reach=5, time="2003")
    assert result["baseline"] == pytest.approx(weekly.mean().item())


@pytest.mark.parametrize("method", ["morris", "sobol"])
def test_the_seed_fixes_the_indices_and_their_limits(chain, method):
    def indices(seed):
        return sjrpm.sensitivity(
            chain(), [SURVIVAL, f"{FISH}.mortality.adult"], method=method, samples=8, seed=seed
        )

    xr.testing.assert_identical(indices(0), indices(0))
    assert not indices(0).equals(indices(1))


def test_samples_with_a_failed_member_are_left_out(chain):
    with pytest.warns(sjrpm.InputWarning, match="members failed"):
        result = sjrpm.sensitivity(chain(), [f"{FISH}.weight_g.age7=1:3000", SURVIVAL], samples=30)
    assert np.isnan(result["output"]).any()
    assert np.isfinite(result["mu"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": [f"{FISH}.mortality.ag0"]}, "Did you mean"),
        ({"parameters": [NUMBER]}, "no range of its own"),
        ({"parameters": [f"{FISH}.adult_age"]}, "sweep"),
        ({"parameters": [f"{SURVIVAL}=0.5:1.5"]}, "at most 1"),
        ({"parameters": [f"{SURVIVAL}=0.9:0.5"]}, "LOW below HIGH"),
        ({"parameters": [IDLE], "samples": 2}, "None of these parameters changes"),
        ({"method": "sobol", "samples": 100}, "Use 128"),
        ({"method": "sobel"}, "sobol"),
        ({"species": "carp"}, "not a species"),
        ({"year": 1999}, "outside the run"),
        ({"reach": 1}, "not run"),
    ],
)
def test_bad_questions_are_refused(chain, options, message):
    with pytest.raises(sjrpm.InputError, match=message):
        sjrpm.sensitivity(chain(), **options)


def test_a_fitted_value_keeps_to_what_its_fit_leaves_open():
    """Its own range runs to 0.5, thousands of times its fitted value."""
    hatching = f"{FISH}.spawning.hatching_success"
    scenario = sjrpm.load_scenario("history", {"parameters": "san-juan"})
    result = sjrpm.sensitivity(scenario, [hatching, SURVIVAL], samples=2)
    tried, draws = result.sel(parameter=hatching), draw_parameters(scenario, 1000, seed=1)[hatching]
    assert tried["scale"] != "linear"
    assert np.mean((tried["low"].item() <= draws) & (draws <= tried["high"].item())) == pytest.approx(
        0.95, abs=0.02
    )
    assert result["mu"].sel(parameter=SURVIVAL) > 0


def test_a_range_of_many_orders_is_spread_over_them_all(chain):
    """Adults are 0.7 x number, and half of the numbers lie below the range's geometric middle."""
    scenario = chain(run__end=2002, stocking__pikeminnow__number={"value": 100, "range": [1, 10_000]})
    result = sjrpm.sensitivity(scenario, [NUMBER], method="sobol", samples=64)
    assert result["output"].median() == pytest.approx(70, rel=0.1)


def test_an_effect_that_goes_both_ways_is_said():
    """Where the young survive well, more of them use up the food of the adults."""
    young = {f"{FISH}.mortality.age{age}": share for age, share in enumerate((0.78, 0.52, 0.6))}
    scenario = sjrpm.load_scenario("outlook", {"parameters": "san-juan"} | young)
    result = sjrpm.sensitivity(scenario, f"{SURVIVAL}=0:0.6", samples=6)
    assert "more fish in some runs and fewer in others" in result.attrs["summary"]
