"""One species with nothing but conveyors, against answers worked out on paper."""

import numpy as np
import pytest
from scipy import stats

from sjrpm import load_scenario, run
from sjrpm.engine.model import Members, Model

MORTALITY = {"age0": 0.9, "age1": 0.6, "age2": 0.5, "age3": 0.4, "adult": 0.25}
ALONE = {
    "run.species": ["razorback"],
    "stocking.replace": True,
    "movement.scale": 0,
    "condition.starvation_rate": 0,
    "species.razorback.mortality": MORTALITY,
    "species.razorback.initial.adult": 0,
    "species.razorback.spawning.hatching_success": 0,
    "species.razorback.release_survival": 1,
}
SURVIVAL = 1 - np.array([*list(MORTALITY.values())[:4], *[MORTALITY["adult"]] * 30])


def razorback(overrides):
    return run(load_scenario("no-stocking", ALONE | overrides)).sel(species="razorback")


def pulse(age, week, number=1000):
    return {
        "stocking.pulse": {"species": "razorback", "age": age, "number": number, "week": week, "years": 2001}
    }


def test_a_pulse_leaks_52_times_in_each_conveyor_and_leaves_at_the_life_span():
    result = razorback({"run.end": 2036, **pulse(age=0, week=18)})
    weekly = np.repeat(SURVIVAL ** (1 / 52), 52)
    expected = np.concatenate([np.zeros(17), 1000 * np.cumprod(weekly), np.zeros(2 * 52 - 17)])
    np.testing.assert_allclose(result["abundance"].sum(("reach", "stage")), expected, rtol=1e-9)
    by_life_span = result["deaths"].sel(cause="life_span").sum("reach").to_numpy()
    assert np.flatnonzero(by_life_span).tolist() == [17 + 34 * 52]
    assert by_life_span.sum() == pytest.approx(1000 * SURVIVAL.prod(), rel=1e-9)
    stage = result["abundance"].sum("reach").argmax("stage").to_numpy()
    assert stage[[17 + 51, 17 + 52, 17 + 4 * 52 - 1, 17 + 4 * 52]].tolist() == [0, 1, 1, 2]


def test_yearly_numbers_follow_a_leslie_matrix():
    hatching = 1e-3
    result = razorback(
        {
            "run.end": 2040,
            "run.census_week": 17,  # the week before spawning
            "species.razorback.initial.adult": 1e-6,  # so few that food is never short
            "species.razorback.spawning": {
                "hatching_success": hatching,
                "capacity_per_m2": 1e12,
                "last_week": 18,
            },
            "species.razorback.bioenergetics": {"CTM": 50, "CTO": 35},
            "growth.headroom": 100,
            "periphyton.half_saturation": 1e-15,
            "detritus.half_saturation": 1e-15,
            "food_web.invertebrate_half_saturation": 1e-15,
            "condition.barren_below": 0,
            "species.razorback.diet": {
                "small": {"replace": True, "detritus": 1},
                "large": {"replace": True, "detritus": 1},
            },
            "invertebrates": {
                "replace": True,
                "none": dict.fromkeys(("initial", "turnover", "scour", "periphyton_share"), 0)
                | {"energy_density": 1, "capacity": 1, "efficiency": 1},
            },
        }
    )
    leslie = np.diag(SURVIVAL[1:], k=-1)
    leslie[0, 3:-1] = 46740 * 0.31 * hatching * SURVIVAL[0]  # ages 3 to 32 are adults after the birthday
    by_age = result["census_by_age"].sum("reach").to_numpy()
    expected = [np.linalg.matrix_power(leslie, year) @ by_age[0] for year in range(40)]
    np.testing.assert_allclose(by_age, expected, rtol=1e-9)


def test_a_mortality_of_one_leaves_no_fish():
    result = razorback({"run.end": 2001, "species.razorback.mortality.age2": 1, **pulse(age=2, week=30)})
    assert result["abundance"].max() < 1e-12
    assert result["deaths"].sum() == pytest.approx(1000)


def test_a_barrier_passes_its_share_and_dispersal_settles_at_that_ratio():
    even = {f"reaches.{reach}.suitability.razorback": 1 for reach in range(1, 6)}
    moving = {"movement.scale": 1, "species.razorback.movement.dispersal_miles": 4, "reaches.5.passage": 0.25}
    result = razorback({"run.end": 2025, **even, **moving, **pulse(age=4, week=20)})
    per_mile = (result["abundance"].isel(time=-1).sum("stage") / result["reach_length"]).to_numpy()
    np.testing.assert_allclose(per_mile / per_mile[0], [1, 1, 1, 1, 0.25], rtol=1e-9)


@pytest.mark.parametrize("number", [20, 2000, 200_000])
def test_demographic_chance_gives_the_binomial(number):
    model = Model(
        load_scenario(
            "no-stocking",
            ALONE
            | {"run.end": 2001, "run.reaches": [3]}
            | pulse(1, 18, number)
            | {"stocking.pulse.reaches": [3]},
        )
    )
    count, share = 1500, 0.4 ** (21 / 52)
    members = Members(model.values(count), seeds=np.arange(count, dtype=np.uint64))
    left = model.run(members).tally.census.sum(axis=(1, 2, 3, 4))
    binomial = stats.binom(number, share)
    assert np.array_equal(left, left.round())
    assert abs(left.mean() - binomial.mean()) < 4 * binomial.std() / np.sqrt(count)
    assert abs(left.var() / binomial.var() - 1) < 4 * np.sqrt(2 / count)
