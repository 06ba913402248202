"""Good and bad years, and rates that follow something, against closed forms."""

import numpy as np
import pytest

from sjrpm import InputError, InputWarning, ensemble, load_scenario, run, save_result
from sjrpm.engine.setup.years import carry_on
from tests.creek import creek, write_flow


def census(scenario, stage):
    return run(scenario)["census"].sel(stage=stage).sum(("reach", "species")).to_series()


def test_the_filter_draws_from_the_conditional_normal():
    years, known = np.arange(7), np.array([0.9, 0.1, -0.2, 0.5, np.nan, np.nan, np.nan])
    covariance = 0.3 * np.eye(7) + 0.2 * 0.8 ** abs(years[:, None] - years)
    slopes = np.linalg.solve(covariance[:4, :4], covariance[:4, 4:])
    luck = np.hstack([np.zeros((7, 1)), np.eye(7)])[None]
    deviations = known[:, None] + 0 * luck
    carry_on(deviations, luck, np.full(luck.shape, 0.3), np.full((1, 8), 0.2), np.full((1, 8), 0.8))
    drawn = deviations[0, 4:]
    np.testing.assert_allclose(drawn[:, 0], known[:4] @ slopes)
    root = drawn[:, 1:] - drawn[:, :1]
    np.testing.assert_allclose(root @ root.T, covariance[4:, 4:] - covariance[4:, :4] @ slopes)


def test_a_past_year_multiplies_its_year_class_and_the_hazard_of_older_fish(tmp_path):
    usual = creek(tmp_path, **{"species.trout.mortality.adult": 0.5, "species.trout.mortality.age1": 0.5})
    strong = usual.with_overrides({"species.trout.deviations.year_class.past.2003": 0.7})
    assert (census(strong, "age0") / census(usual, "age0"))[2003] == pytest.approx(np.exp(0.7))
    hard = usual.with_overrides({"species.trout.deviations.mortality.past.2001": np.log(3)})
    assert (census(hard, "adult") / census(usual, "adult"))[2001] == pytest.approx(0.5 ** (2 * 38 / 52))


def test_replicates_share_the_known_past_and_their_band_widens_after_it(tmp_path):
    spread = {"sd": 0.5, "lasting": 1.0, "past": {"2001": 0.0, "2002": 0.4}}
    changes = {"species.trout.deviations.year_class": spread, "species.trout.deviations.mortality.sd": 0.0}
    young = np.log(ensemble(creek(tmp_path, **changes), 400)["census"].sel(stage="age0").squeeze())
    sd = young.std("replicate").to_series()
    assert sd[2002] < 1e-12
    assert sd[2003] == pytest.approx(0.5 * np.sqrt(1 - 0.9**2), rel=0.12)
    assert sd[2010] > 0.5 * np.sqrt(1 - 0.9**16) * 0.9


def test_a_window_that_crosses_new_year_starts_in_the_year_before(tmp_path):
    flow = write_flow(tmp_path, lambda year, week: 1000 if (year, week) == (2004, 50) else 10 + year % 2)
    floods = {"variable": "discharge", "first_week": 44, "last_week": 9, "statistic": "highest"}
    floods |= {"effect": -0.5, "usual": 10.0, "spread": 1.0}
    flooded = creek(tmp_path, **{"forcing.file": str(flow), "species.trout.follows.floods": floods})
    ratio = census(flooded, "age0") / census(creek(tmp_path), "age0")
    assert ratio[2004] > 0.9
    assert ratio[2005] == pytest.approx(100**-0.5, rel=0.03)


def test_a_rate_follows_a_yearly_table_and_a_result_keeps_it(tmp_path):
    (tmp_path / "ice.csv").write_text("year,value\n2001,3\n2002,5\n2003,7\n", "utf-8")
    ice = {"table": str(tmp_path / "ice.csv"), "effect": 0.3}
    with pytest.warns(InputWarning, match="no value for 2004-2010"):
        iced = creek(tmp_path, **{"species.trout.follows.ice": ice})
    assert (census(iced, "age0") / census(creek(tmp_path), "age0"))[2001] == pytest.approx(np.exp(-0.3))
    save_result(run(iced), tmp_path / "iced.nc")
    (tmp_path / "ice.csv").unlink()
    with pytest.warns(InputWarning, match="no value"):
        assert census(load_scenario(tmp_path / "iced.nc"), "age0").equals(census(iced, "age0"))


def test_forcing_needs_only_what_is_used(tmp_path):
    flow = str(write_flow(tmp_path, lambda *_: 0.001))
    assert census(creek(tmp_path, **{"forcing.file": flow}), "adult").equals(census(creek(tmp_path), "adult"))
    with pytest.raises(InputError, match=r"spawning.warmth', the run needs temperature, but .* has none"):
        creek(
            tmp_path, **{"forcing.file": flow, "species.trout.spawning.warmth": {"half_c": 9, "spread_c": 1}}
        )
    with pytest.raises(InputError, match=r"needs discharge, but the scenario has no forcing\.file"):
        creek(tmp_path, **{"species.trout.follows.flow.variable": "discharge"})
