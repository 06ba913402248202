"""Wild and stocked fish, and what a goal counts, against closed forms."""

import numpy as np
import pytest

from sjrpm import InputError, ensemble, load_scenario, run, save_result
from sjrpm.config.observation import Observation
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import COUNTED, DENSITY, LOST, NUMBER, WILD, WILD_RECRUITS
from sjrpm.files.options import FILE_DECIDES
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.targets import read_fish
from tests.creek import creek

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")

STOCKED = "[stocking.trout]\nage = 1\nnumber = 1000\nweek = 30\nsurvival = 0.5\n"
HALVED = {"species.trout.mortality": {"age1": 0.5, "adult": 0.5}}


@pytest.mark.parametrize("seeds", [None, np.array([3], np.uint64)], ids=["expected", "by chance"])
def test_each_origin_balances_through_drift_dispersal_and_transfer(seeds):
    """Nothing dies here but crowded larvae, and nothing leaves."""
    fish = "species.razorback"
    changes = {
        "run": {"end": 2003, "species": ["razorback"]},
        "food_web.ample": True,
        f"{fish}.mortality": dict.fromkeys(("age0", "age1", "age2", "age3", "adult"), 0),
        f"{fish}.movement": {"drift_weeks": 0, "waterfall": 0},
        f"{fish}.initial.adult": 0,
        "drying.stranding_rate": 0,
        "stocking.adults": {"species": "razorback", "age": 5, "number": 900, "reaches": [5]},
        "transfers.razorback": {"share": 0.3, "from_reach": 5, "to_reach": 1, "week": 45},
        "parameters": "san-juan-2-priors",
    }
    model = Model(load_scenario("history", changes), [155])
    tally = model.run(Members(model.values(), seeds), "yearly").tally
    everyone, wild = tally.surveys[0, 0, NUMBER].sum(), tally.surveys[0, 0, WILD].sum()
    assert everyone - wild == pytest.approx(tally.released.sum(), rel=1e-9)
    assert wild == pytest.approx(tally.hatched.sum() - tally.deaths[..., DENSITY].sum(), rel=1e-9)
    assert min(wild, everyone - wild) > 100


def test_stocked_fish_dwindle_as_their_mortality_says(tmp_path):
    result = run(creek(tmp_path, STOCKED, **HALVED)).sum("reach").sel(species="trout", year=2003)
    stocked, yearlings = result["census"] - result["census_wild"], 500 * 0.5 ** (9 / 52)
    np.testing.assert_allclose(stocked, [0, yearlings, yearlings * 0.75], rtol=1e-9)


def test_a_risk_run_and_a_continued_run_keep_the_origins(tmp_path):
    whole = creek(tmp_path, STOCKED)
    save_result(run(whole.with_overrides({"run.end": 2004})), tmp_path / "early.nc")
    later = run(whole.with_overrides({"run.start": 2005, "initial.result": tmp_path / "early.nc"}))
    assert np.array_equal(later["census_wild"], run(whole)["census_wild"].sel(year=later["year"]))
    risk, plain = ensemble(whole, 30, recruitment_sd=0), run(whole)
    assert risk["census_wild"].dims == risk["census"].dims
    stocked = [(each["census"] - each["census_wild"]).sel(year=2010, stage="adult") for each in (risk, plain)]
    assert stocked[0].mean() == pytest.approx(stocked[1].item(), rel=0.03)


def test_a_goal_counts_its_fish_their_wild_recruits_and_their_losses(tmp_path):
    more = (
        STOCKED
        + "[stocking.old]\nspecies = 'trout'\nage = 7\nnumber = 40\nweek = 45\n[goals.trout]\nnumber = 9\n"
    )
    model = Model(creek(tmp_path, more, **HALVED, **{"species.trout.mortality.age0": 0.9}))
    tally = model.run(detail="weekly").tally
    goal, adults = tally.goals[0, :, 0], tally.abundance[0, :, 0, 0, 2]
    np.testing.assert_allclose(goal[:, COUNTED], tally.census[0, :, 0, 0, 2], rtol=1e-9)
    np.testing.assert_allclose(goal[:, WILD_RECRUITS], tally.census_wild[0, :, 0, 0, 1], rtol=1e-9)
    # Of those alive at a week's end, the share 1 - 0.5^(1/52) had died in it.
    died = adults.reshape(10, 52).sum(axis=1) * (0.5 ** (-1 / 52) - 1)
    of_old_age = tally.deaths[0, :, 0, 0, 5].reshape(10, 52).sum(axis=1)
    np.testing.assert_allclose(goal[:, LOST], died + of_old_age, rtol=1e-9)


def test_observations_are_measured_by_origin(tmp_path):
    scenario = creek(tmp_path, STOCKED)
    rows = [f"2004,trout,adult,abundance,{origin},5" for origin in ("Wild", "hatchery", "")]
    rows += ["2004,trout,adult,wild share,,0.5"]
    rows += [
        f"{year},trout,adult,index,{origin},5" for origin in ("wild", "stocked") for year in (2004, 2005)
    ]
    (path := tmp_path / "seen.csv").write_text("\n".join(["year,species,stage,quantity,origin,value", *rows]))
    targets = read_fish([path], FILE_DECIDES, scenario.settings)
    measures = Measures(scenario, targets)
    found = measures(measures.model.values(), measures.model.run().tally)[0]
    result = run(scenario).sel(year=2004, stage="adult")
    wild, everyone = result["census_wild"].item(), result["census"].item()
    np.testing.assert_allclose(found[:5], [wild, everyone - wild, everyone, wild / everyone, wild], rtol=1e-9)
    assert len({target.series for target in targets[4:]}) == 2
    for row, message in (("survival,wild", "together"), ("abundance,feral", "all, stocked, wild")):
        path.write_text(f"year,species,stage,quantity,origin,value\n2004,trout,adult,{row},0.5")
        with pytest.raises(InputError, match=message):
            read_fish([path], FILE_DECIDES, scenario.settings)


def test_first_year_survival_at_a_length_feels_the_season(tmp_path):
    release = {"reference_mm": 100, "log_odds_per_100mm": 1, "year_sd": 0}
    release["season"] = {"log_odds": 2, "worst_week": 30, "spread_weeks": 4}
    changes = HALVED | {"species.trout.release": release, "species.trout.release_survival": 0.5}
    scenario = creek(tmp_path, STOCKED.replace("survival = 0.5", "length_mm = 150"), **changes)
    row = Observation(2003, "trout", "age1+", None, 0, quantity="first_year_survival", length_mm=300)
    measures = Measures(scenario, [row])
    assert measures(measures.model.values(), measures.model.run().tally).item() == pytest.approx(
        0.25, rel=1e-6
    )
