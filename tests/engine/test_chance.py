"""The draws, against SciPy's binomial distribution, and the share that a hazard takes, against expm1."""

import numba
import numpy as np
import pytest
from scipy import stats

from sjrpm.engine import chance
from sjrpm.engine.arithmetic import lost_per_hazard
from sjrpm.engine.lanes import WIDTH, LaneArray

NAMES = np.array([chance.name_for(f"dace age {age}") for age in range(500)], np.uint64)


def in_lanes(values):
    lanes = LaneArray.zeros(len(values) // WIDTH)
    lanes.by_reach()[:] = values
    return lanes


def test_the_share_lost_to_a_hazard_is_good_to_twelve_digits():
    @numba.njit
    def fill(hazards):
        for at in range(len(hazards)):
            hazards[at] *= lost_per_hazard(hazards[at])

    rising = np.append(0, np.geomspace(1e-40, 1e4, 1999))
    hazard = np.concatenate([rising, np.random.default_rng(0).permutation(rising)])
    fill(share := in_lanes(hazard))
    assert share.by_reach() == pytest.approx(-np.expm1(-hazard), rel=1e-12, abs=0)


def test_reaches_drawn_together_get_the_counts_that_each_would_get_alone():
    """Those are the exact quantiles where few die or few live, and within a fish of them elsewhere."""

    @numba.njit(error_model="numpy")
    def draw(number, hazard, share, names, luck, dead, spared):
        keys = chance.streams(np.uint64(5), chance.DIE, 1, range(WIDTH))
        for c in range(len(number)):
            luck[c] = chance.uniform(keys, names[c])
            dead[c] = chance.losses(number[c], hazard[c], share[c], keys, names[c])
            spared[c] = chance.spares_all(number[c], hazard[c] / 1000, keys, names[c])

    generator, size = np.random.default_rng(0), len(NAMES) * WIDTH
    number = np.floor(10 ** generator.uniform(-0.3, 3, size))
    hazard = 10 ** generator.uniform(-3, 0.7, size)
    share, filled = -np.expm1(-hazard), [in_lanes(np.zeros(size)) for _ in range(2)]
    spared = np.zeros(len(NAMES), bool)
    draw(*map(in_lanes, (number, hazard, share)), NAMES, *filled, spared)
    luck, dead = (lanes.by_reach() for lanes in filled)
    assert dead.tolist() == list(map(chance.binomial, number, share, luck))
    none = ~stats.binom.ppf(luck, number, -np.expm1(-hazard / 1000)).reshape(-1, WIDTH).any(axis=1)
    assert none[spared].all()
    assert spared.sum() > 0.9 * none.sum() > 0
    exact = stats.binom.ppf(luck, number, share)
    few = number * np.minimum(share, 1 - share) < 12
    assert np.array_equal(dead[few], exact[few])
    assert np.abs(dead - exact).max() <= 1


def test_the_most_extreme_luck_gives_a_count_that_can_be():
    for trials in (24, 25, 30, 100, 1e4, 1e15):
        for share in (12 / trials, 0.5, 1 - 12 / trials):
            assert (
                0 <= chance.binomial(trials, share, 0.0) < chance.binomial(trials, share, 1 - 1e-12) <= trials
            )


def test_cohorts_that_share_a_week_have_even_and_unrelated_luck():
    """A cohort's draws are uniform, no two cohorts' are correlated, and a week's sum is normal."""
    weeks = 20_000
    with np.errstate(over="ignore"):  # the products wrap round
        keys = chance.stream(chance.mix(np.uint64(0), np.arange(weeks)), chance.DIE, 1)
        luck = chance.uniform(keys[:, None], NAMES[:250])
    assert stats.kstest(luck.ravel()[::7], "uniform").pvalue > 0.001
    for measure in (luck, luck > 0.95):
        between = np.corrcoef(measure.T)[np.triu_indices(250, 1)] * weeks**0.5
        assert between.std() == pytest.approx(1, abs=0.02)
        assert np.abs(between).max() < 5.5
    assert stats.kstest((luck.sum(axis=1) - 125) / (250 / 12) ** 0.5, "norm").pvalue > 0.001
