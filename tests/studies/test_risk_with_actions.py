"""Catastrophes, designed forcing, runs of years, and going on from an earlier risk run."""

import warnings

import numpy as np
import pytest
from scipy import stats

import sjrpm
from sjrpm import InputError, InputWarning, ensemble
from sjrpm.engine.model import Model
from sjrpm.forcing.weekly import bundled_path, read_weekly, weekly_frame
from sjrpm.results.goals import goal_census
from sjrpm.studies.draws import Chance

KILL = {"first_year": 2002, "chance": 0.2, "set": {"species.pikeminnow.mortality.adult": 0.9999}}
DRY_YEAR = {"forcing.mode": "average", "forcing.average_years": [2002, 2002]}


def test_a_catastrophe_comes_at_its_stated_rate_and_kills_when_it_comes(chain):
    scenario = chain(
        changes__kill=KILL, stocking__pikeminnow={"age": 9, "number": 1000, "reaches": 4, "week": 26}
    )
    result = ensemble(scenario, 400, resample_years=False)
    acted = result["change_acted"].sel(change="kill").to_numpy().astype(bool)
    assert not acted[:, 0].any()
    assert stats.binomtest(int(acted[:, 1:].sum()), 800, 0.2).pvalue > 0.01
    assert stats.binomtest(int(acted[:, 1:].all(axis=1).sum()), 400, 0.04).pvalue > 0.01
    np.testing.assert_array_equal(goal_census(result).squeeze("goal") < 500, acted)


def test_before_its_years_no_replicate_differs(small):
    actions = {
        "changes.kill": KILL | {"first_year": 2003, "chance": 0.5},
        "flows.spring": {"first_year": 2003, "add_cfs": 2000},
        "transfers.dace": {"first_year": 2003, "share": 0.2, "from_reach": 4, "to_reach": 5, "week": 10},
    }
    before, after = (ensemble(each, 6)["census"] for each in (small, small.with_overrides(actions)))
    np.testing.assert_array_equal(before[:, :2], after[:, :2])
    assert (before[:, 2] != after[:, 2]).any(("reach", "species", "stage")).all()


def test_the_luck_of_the_catch_is_not_called_a_shortfall(small):
    ample = ensemble(small.with_overrides({"removal.catfish.share": 0.2}), 4)
    assert (ample["removal_achieved"].mean("replicate") < ample["removal_asked"].mean("replicate")).any()
    assert "fell short" not in ample.attrs["caveats"]
    scarce = ensemble(
        small.with_overrides({"transfers.catfish": {"number": 1e6, "from_reach": 4, "to_reach": 5}}), 4
    )
    assert "On average, transfer of channel catfish fell short in 3 of the years" in scarce.attrs["caveats"]


def test_a_catastrophes_years_depend_on_its_name_and_not_on_the_rest(small):
    chance = Chance(50, 1, True, True, 0.5, False)
    other = {"chance": 0.5, "set": {"forcing.flow_scale": 0.5}}
    alone = chance.members(Model(small.with_overrides({"changes.kill": KILL}))).change_draws
    later = small.with_overrides({"changes.dry": other, "changes.kill": KILL, "run.start": 2002})
    beside = chance.members(Model(later)).change_draws
    np.testing.assert_array_equal(alone[:, 1:, 0], beside[..., 1])
    assert (beside[..., 0] != beside[..., 1]).all()


def test_a_repeated_dry_year_is_kept_unless_resampling_is_asked_for(small):
    dry = small.with_overrides(DRY_YEAR)
    with pytest.warns(InputWarning, match="so no years are resampled"):
        kept = ensemble(dry, 3)
    np.testing.assert_array_equal(kept["census"], ensemble(dry, 3, resample_years=False)["census"])
    assert "--no-resample-years" in kept.attrs["command"]
    with pytest.warns(InputWarning, match="To keep yours, use --no-resample-years"):
        drawn = ensemble(dry, 3, resample_years=True)
    np.testing.assert_array_equal(drawn["census"], ensemble(small, 3)["census"])


def test_shuffling_a_file_of_ones_own_gets_a_warning_unless_it_is_meant(small, tmp_path):
    weekly_frame(read_weekly(bundled_path())).query("2001 <= year <= 2003").to_csv(
        tmp_path / "f.csv", index=False
    )
    own = small.with_overrides({"forcing.file": str(tmp_path / "f.csv")})
    with pytest.warns(InputWarning, match="'forcing.file' would give.*--no-resample-years"):
        ensemble(own, 2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ensemble(own, 2, resample_years=True)
        ensemble(own.with_overrides({"run.future_from": 2004}), 2)
        ensemble(small, 2)


def test_runs_of_years_keep_the_records_order_and_every_year_is_as_likely(small):
    scenario = small.with_overrides({"run.end": 2020})
    rows = Chance(3000, 0, False, True, 0, False, 5).members(Model(scenario)).forcing_rows.astype(int)
    count = len(scenario.forcing.record_rows)
    follows = (rows[:, 1:] - rows[:, :-1]) % count == 1
    np.testing.assert_allclose(follows.mean(axis=0), 4 / 5 + 1 / 5 / count, atol=0.03)
    assert stats.chisquare(np.bincount(rows[:, -1])).pvalue > 0.01
    with pytest.raises(InputError, match="the record has 33"):
        ensemble(small, 2, block_years=40)


@pytest.mark.filterwarnings("ignore:.*has no effect in 2002")
def test_a_risk_run_goes_on_from_an_earlier_one_replicate_by_replicate(small, tmp_path):
    scenario = small.with_overrides({"parameters": "report-2006", "changes.kill": KILL, "run.end": 2004})
    options = {"seed": 2, "block_years": 3}
    first = ensemble(scenario.with_overrides({"run.end": 2002}), 5, after_stocking=2, **options)
    sjrpm.save_result(first, tmp_path / "first.nc")
    later = scenario.with_overrides({"initial.result": str(tmp_path / "first.nc"), "run.start": 2003})
    whole = ensemble(scenario, 4, **options)
    np.testing.assert_array_equal(ensemble(later, 4, **options)["census"], whole["census"][:, 2:])
    with pytest.raises(InputError, match="holds 5 replicates"):
        ensemble(later, 6, **options)
    with pytest.raises(InputError, match="Use --replicates 5"):
        sjrpm.run(later)
    with pytest.warns(InputWarning, match="add --seed 2"):
        ensemble(later, 2)
