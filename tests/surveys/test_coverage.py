"""How often the 95% limits hold the truth in simulation. The docs quote these figures."""

import numpy as np
import pytest

from sjrpm.surveys import Estimate, expand_to_reach, mark_recapture, removal, schnabel

STUDIES = 2000


def covered(estimates, truth):
    """The percentage of the studies with an estimate. No upper limit excludes nothing."""
    held = [
        found.lower <= truth and not found.upper < truth
        for found in estimates
        if not np.isnan(found.estimate)
    ]
    return 100 * np.mean(held)


def removal_catches(fish, chances):
    chances = np.asarray(chances)
    first_caught = chances * np.append(1, np.cumprod(1 - chances)[:-1])
    shares = [*first_caught, 1 - first_caught.sum()]
    return np.random.default_rng(1).multinomial(fish, shares, STUDIES)[:, :-1].tolist()


@pytest.mark.parametrize(
    ("fish", "chances", "symmetric", "profile"),
    [
        (2000, [0.5] * 3, 95, 95),
        (500, [0.4] * 4, 94, 95),
        (200, [0.5] * 3, 92, 95),
        (200, [0.2] * 4, 88, 95),
        (30, [0.5] * 3, 82, 92),
        (500, [0.5, 0.4, 0.3], 0, 0),
    ],
)
def test_removal(fish, chances, symmetric, profile):
    studies = removal_catches(fish, chances)
    found = [
        covered([removal(catches, limits=limits) for catches in studies], fish)
        for limits in ("symmetric", "profile")
    ]
    assert found == pytest.approx([symmetric, profile], abs=1)


@pytest.mark.parametrize(("method", "expected"), [("zippin", 95), ("carle-strub", 94)])
def test_the_other_removal_methods(method, expected):
    studies = removal_catches(500, [0.4] * 4)
    assert covered([removal(catches, method) for catches in studies], 500) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    ("fish", "marked", "caught", "auto", "normal"),
    [
        (10000, 800, 800, 95, 95),
        (2000, 150, 200, 96, 91),
        (1000, 150, 150, 96, 94),
        (100, 80, 80, 100, 94),
        (1000, 40, 40, 93, 80),
    ],
)
def test_chapman(fish, marked, caught, auto, normal):
    recaptures = np.random.default_rng(2).hypergeometric(marked, fish - marked, caught, STUDIES)
    found = [
        covered([mark_recapture(marked, caught, m, limits=limits) for m in recaptures], fish)
        for limits in ("auto", "normal")
    ]
    assert found == pytest.approx([auto, normal], abs=1)


@pytest.mark.parametrize(("method", "expected"), [("bailey", 95), ("petersen", 96)])
def test_a_second_sample_with_replacement(method, expected):
    recaptures = np.random.default_rng(3).binomial(150, 0.15, STUDIES)
    assert covered([mark_recapture(150, 150, m, method) for m in recaptures], 1000) == pytest.approx(
        expected, abs=1
    )


@pytest.mark.parametrize(("method", "expected"), [("schnabel", 97), ("schumacher-eschmeyer", 92)])
def test_a_series_of_samples(method, expected):
    random, marked, recaptured = np.random.default_rng(4), [np.zeros(STUDIES, int)], []
    for _ in range(6):
        recaptured.append(random.hypergeometric(marked[-1], 1000 - marked[-1], 50))
        marked.append(marked[-1] + 50 - recaptured[-1])
    studies = zip(np.transpose(marked[:-1]).tolist(), np.transpose(recaptured).tolist(), strict=True)
    assert covered(
        [schnabel(at_large, [50] * 6, found, method) for at_large, found in studies], 1000
    ) == pytest.approx(expected, abs=1)


def test_a_reachs_se_matches_the_spread_of_its_estimates():
    random = np.random.default_rng(5)
    miles = random.gamma(6, 30, 40)
    found = [
        expand_to_reach(
            [Estimate.normal(fish, 25) for fish in random.normal(random.choice(miles, 8, replace=False), 25)],
            [1] * 8,
            40,
        )
        for _ in range(STUDIES)
    ]
    assert np.mean([reach.estimate for reach in found]) == pytest.approx(miles.sum(), rel=0.01)
    assert np.mean([reach.se**2 for reach in found]) == pytest.approx(
        np.var([reach.estimate for reach in found]), rel=0.08
    )
