"""The fitted river behaves as a biologist would expect, and says what it rests on."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sjrpm import ensemble, load_scenario, run
from sjrpm.engine.model import Members, Model
from sjrpm.files.bundled import bundled_folder
from sjrpm.notices.unknowns import shares_of_spread
from sjrpm.results.described import described
from sjrpm.results.record import Record

RESIDENTS = ["flannelmouth", "bluehead", "dace", "catfish", "carp", "red_shiner", "fathead"]
OUTLOOK = load_scenario("outlook")


def adults(scenario):
    settings, census = scenario.settings, Model(scenario).run().tally.census
    return pd.DataFrame(census[0, ..., 2].sum(axis=1), settings.run.years, settings.species_in_run)


def pikeminnow_in_2050(key, values):
    model = Model(OUTLOOK)
    return (
        model.run(Members(model.values(len(values), {key: values}))).tally.census[:, -1, :, 0, 2].sum(axis=1)
    )


@pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")
def test_the_residents_last_a_century_and_stocking_halves_none():
    century = OUTLOOK.with_overrides({"run.end": 2100, "forcing.mode": "resampled", "removal.replace": True})
    stocked, alone = (
        adults(century)[RESIDENTS],
        adults(century.with_overrides({"stocking.replace": True}))[RESIDENTS],
    )
    assert (alone.iloc[-20:].mean() > 0.5 * alone.iloc[0]).all()
    assert (stocked > 0.5 * alone).all(axis=None)


def test_more_stocking_gives_more_adults_until_food_limits_them():
    times = np.array([0.1, 0.5, 1, 1.5, 2, 3, 4, 6, 8])
    found = pikeminnow_in_2050("stocking.pikeminnow.number", 300_000 * times)
    assert (np.diff(found[times <= 2]) > 0).all()
    assert (np.diff(found / times) < 0).all()
    assert (np.abs(np.diff(np.log(found)) / np.diff(np.log(times))) < 2.5).all()  # no cliff


def test_more_age0_mortality_never_gives_more_adults():
    assert (
        np.diff(pikeminnow_in_2050("species.pikeminnow.mortality.age0", [0.8, 0.85, 0.9, 0.95, 0.99])) < 0
    ).all()


@pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")
def test_flow_warmth_mud_and_catfish_each_reach_the_endangered_fish():
    history = load_scenario("history")
    usual = adults(history).loc[2024]

    def ratio(key, value):
        return adults(history.with_overrides({key: value})).loc[2024] / usual

    assert ratio("forcing.flow_scale", 0.3)["pikeminnow"] < 0.95
    assert ratio("species.catfish.initial", {"age0": 0, "juvenile": 0, "adult": 0})["pikeminnow"] > 1.05
    assert abs(ratio("forcing.temperature_shift", 3)["pikeminnow"] - 1) > 0.02
    assert abs(ratio("forcing.turbidity_scale", 5)["pikeminnow"] - 1) > 0.005


def test_a_risk_run_keeps_the_learned_years_and_gives_stocked_fish_good_and_bad_ones():
    short = OUTLOOK.with_overrides({"run.end": 2027})
    risk = ensemble(short, 4, demographic=False, parameter_uncertainty=False, after_stocking=0)["census"]
    assert np.array_equal(risk.sel(year=2015)[3], run(short)["census"].sel(year=2015))
    assert risk.sel(year=2026, species="razorback", stage="juvenile").sum("reach").std() > 100


def test_razorback_hatch_when_the_larvae_did():
    """Of 3,661 larvae, 36% hatched before week 18, and the median in it (Gilbert et al. 2025)."""
    hatched = run(load_scenario("history"))["hatched"].sel(species="razorback").sum("reach")
    weekly = hatched.to_numpy().reshape(-1, 52)[9:15].sum(axis=0)
    by_week = weekly.cumsum() / weekly.sum()
    assert by_week[16] == pytest.approx(0.36, abs=0.1)
    assert by_week[17] == pytest.approx(0.5, abs=0.1)


def test_the_first_fit_keeps_the_numbers_of_its_release():
    table = bundled_folder("scenarios") / "record" / "stocking-record-1.csv"
    earlier = run(load_scenario("outlook", {"parameters": "san-juan", "stocking.record.table": table}))
    assert (earlier["goal_count"].sel(year=[2024, 2050], goal="pikeminnow") // 1).to_numpy().tolist() == [
        236,
        253,
    ]


def test_the_unknown_that_drives_the_answer_is_found():
    """The answer is made from the adults' mortality and noise, in equal parts."""
    normal = np.random.default_rng(0).standard_normal((3, 2000))
    keys = ["species.razorback.mortality.adult", "periphyton.production"]
    result = xr.Dataset(
        {
            "census": (
                ("replicate", "year", "reach", "species", "stage"),
                np.exp(normal[0] + normal[2]).reshape(-1, 1, 1, 1, 1),
            ),
            "drawn_value": described("replicate parameter", normal[:2].T, ""),
            "failed": described("replicate", np.zeros(2000), ""),
            "goal_species": described("goal", ["razorback"], ""),
            "goal_stage": described("goal", ["adult"], ""),
        },
        {"parameter": keys, "goal": ["razorback"], "species": ["razorback"], "stage": ["adult"]},
        OUTLOOK.attributes,
    )
    shares = shares_of_spread(Record(result), "razorback")
    assert shares == {"the yearly survival of adult razorback sucker": pytest.approx(0.48, abs=0.05)}
