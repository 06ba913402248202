"""The single-pass posterior against simulation, and the Ellsworth Creek report's tables."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sjrpm.errors import InputError
from sjrpm.surveys import Priors, fit_priors, single_pass
from sjrpm.surveys.posterior import ELLSWORTH_PRIORS

# Table 4: area in m2, catch, and the posterior's mean, SD, 5th and 95th percentiles.
TABLE_4 = {
    "551P1": (259.85, 71, 231, 74.47, 131, 372),
    "551P3": (15.05, 1, 7, 3.82, 6, 14),
    "551R1": (153.85, 23, 103, 40.77, 47, 179),
    "551R3": (6.69, 1, 3, 1.88, 1, 7),
    "552P1": (1680.15, 58, 557, 194.9, 305, 937),
    "552P2": (2899.41, 57, 951, 168.89, 609, 1392),
    "552P3": (156.45, 6, 59, 29.41, 18, 115),
    "552R1": (519.24, 17, 178, 81.23, 163, 320),
    "552R2": (1571.92, 38, 455, 193.89, 284, 794),
    "552R3": (448.20, 0, 30, 21.24, 3, 70),
    "553P1": (7.80, 1, 4, 2.16, 1, 8),
    "553R1": (20.76, 0, 6, 4.46, 1, 15),
    "554&5P3": (56.88, 4, 27, 13.42, 10, 53),
    "554&5R3": (221.25, 3, 50, 26.97, 15, 100),
    "554P2": (153.75, 4, 49, 25.3, 16, 97),
    "554R2": (190.92, 6, 66, 32.51, 20, 126),
    "556P2": (154.96, 14, 85, 38.1, 36, 156),
    "556P3": (92.81, 2, 29, 16.07, 7, 59),
    "556R2": (249.91, 10, 96, 45.91, 33, 181),
    "556R3": (313.55, 1, 38, 23.39, 8, 81),
    "557P2": (194.35, 33, 137, 52.13, 69, 235),
    "557P3": (67.03, 19, 59, 19.47, 33, 95),
    "557R2": (57.60, 2, 22, 11.87, 19, 44),
    "557R3": (50.63, 0, 13, 8.6, 10, 28),
    "560P3": (57.32, 3, 25, 12.76, 7, 49),
    "560R3": (175.03, 0, 23, 16.4, 3, 55),
}
# Table 1: one unit in so many was sampled, by habitat and protocol.
ONE_IN = {"P1": 2, "P2": 3, "P3": 4, "R1": 4, "R2": 6, "R3": 8}
# Table 5: coho, cutthroat, rainbow and unidentified trout.
TABLE_5 = {
    "P1": (388, 8, 7, 15),
    "P2": (745, 34, 20, 75),
    "P3": (35, 23, 1, 3),
    "R1": (40, 0, 6, 3),
    "R2": (71, 12, 10, 7),
    "R3": (5, 14, 0, 6),
}
# Tables 10 to 13, in the order of ONE_IN and then in all: mean, 5th and 95th percentiles.
SUMMARIES = [
    [
        (1584, 874, 2634),
        (3666, 2190, 5640),
        (824, 324, 1540),
        (1148, 844, 2056),
        (3834, 2136, 6870),
        (1256, 320, 2728),
        (12312, 6688, 21468),
    ],
    [
        (33, 18, 54),
        (167, 100, 257),
        (541, 213, 1012),
        (0, 0, 0),
        (648, 361, 1161),
        (3517, 896, 7638),
        (4906, 1588, 10123),
    ],
    [(29, 16, 48), (98, 59, 151), (24, 9, 44), (172, 127, 308), (540, 301, 968), (0, 0, 0), (863, 511, 1519)],
    [
        (61, 34, 102),
        (369, 220, 568),
        (71, 28, 132),
        (86, 63, 154),
        (378, 211, 677),
        (1507, 384, 3274),
        (2472, 940, 4907),
    ],
]
# The report adds snorkel counts to these, or sums them from parts.
COMPOUND = ("552P1", "552P2", "552R2")


def test_the_priors_refitted_from_tables_2_and_3(examples):
    units = pd.read_csv(examples / "calibration.csv", comment="#")
    priors = fit_priors(units.present, units.catch, units.area_m2)
    capture = stats.beta(priors.capture_alpha, priors.capture_beta)
    density = stats.gamma(priors.density_shape, scale=1 / priors.density_rate)
    assert np.round([capture.mean(), capture.std(), density.mean(), density.std()], 3).tolist() == [
        0.178,
        0.127,
        0.328,
        0.242,
    ]
    # The report's parameters come from those rounded moments.
    assert vars(priors) == pytest.approx(vars(ELLSWORTH_PRIORS), rel=0.01)


@pytest.mark.parametrize(("catch", "area"), [(39, 997), (0, 20.76), (6, 156.45)])
def test_the_posterior_matches_simulated_surveys_with_the_same_catch(catch, area):
    random = np.random.default_rng(0)
    capture = random.beta(1.4367, 6.6349, 1_000_000)
    capture = capture[capture >= 0.05]
    fish = np.round(random.gamma(1.8372, 1 / 5.6007, capture.size) * area).astype(int)
    alike = fish[random.binomial(fish, capture) == catch]
    found = single_pass(catch, area, level=0.9)
    assert found.estimate == pytest.approx(alike.mean(), abs=3 * stats.sem(alike))
    assert found.se == pytest.approx(alike.std(), rel=0.025)
    assert (found.lower, found.upper) == pytest.approx(np.quantile(alike, [0.05, 0.95]), rel=0.03, abs=1)


def reweighted(catch, area):
    """The mean and SD of the stated model weighted by N (1 - C), from a plain grid."""
    fish, capture = np.arange(catch, 3 * area + 30)[:, None], np.linspace(0.0525, 0.9975, 190)
    density = stats.gamma(1.8372, scale=area / 5.6007)
    prior = stats.beta.pdf(capture, 1.4367, 6.6349) * (density.cdf(fish + 0.5) - density.cdf(fish - 0.5))
    weight = (stats.binom.pmf(catch, fish, capture) * prior * fish * (1 - capture)).sum(axis=1)
    mean = np.average(fish[:, 0], weights=weight)
    return mean, np.sqrt(np.average((fish[:, 0] - mean) ** 2, weights=weight))


def test_the_published_example_is_not_the_stated_model_but_the_reweighted_one():
    assert single_pass(39, 997).estimate == pytest.approx(286.3, abs=0.05)
    assert reweighted(39, 997) == pytest.approx((376.6, 168.9), abs=0.3)


def test_so_are_the_posteriors_of_table_4():
    simple = [row for segment, row in TABLE_4.items() if segment not in COMPOUND]
    assert len(simple) == 23
    for area, catch, mean, sd, *_ in simple:
        assert single_pass(catch, area).estimate < 0.88 * mean
        found_mean, found_sd = reweighted(catch, area)
        assert found_mean == pytest.approx(mean, abs=1.6)
        assert found_sd == pytest.approx(sd, rel=0.02)


@pytest.fixture
def table_4(written):
    def write(species):
        rows = []
        for segment, (_, _, mean, sd, low, high) in TABLE_4.items():
            kind = segment[-2:]
            ratio = TABLE_5[kind][species] / TABLE_5[kind][0]
            rows.append(f"{segment},{kind},{mean},{sd},{low},{high},{1 / ONE_IN[kind]},{ratio}")
        return written("segment,kind,estimate,se,lower,upper,sampled_fraction,ratio", *rows)

    return write


@pytest.mark.parametrize("species", range(4))
def test_tables_10_to_13(survey, table_4, species):
    kinds = survey("expand", table_4(species), "--by", "kind", "--correlated").sort_values("kind")
    basin = survey("expand", table_4(species), "--by", "none", "--correlated")
    found = pd.concat([kinds, basin])[["estimate", "lower", "upper"]].to_numpy()
    assert found == pytest.approx(np.array(SUMMARIES[species]), abs=0.51)


def test_a_row_of_tables_6_and_7(survey, table_4):
    for species, printed in enumerate([(1114, 610, 1874), (23, 13, 39)]):
        row = survey("expand", table_4(species)).set_index("segment").loc["552P1"]
        assert (row.estimate, row.lower, row.upper) == pytest.approx(printed, abs=0.5)


@pytest.mark.parametrize("species", range(4))
def test_tables_6_to_9(survey, table_4, shared, species):
    report = (shared / "reports" / "ellsworth-creek-single-pass-2007.txt").read_text(encoding="utf-8")
    row = r"^(5[\d&]+[PR]\d)2? +\d+ +(\d+) +(\d+) +(\d+)(?: +\d\.\d+){3} *$"
    rows = re.findall(row, report, re.MULTILINE)
    assert len(rows) == 4 * 26
    found = survey("expand", table_4(species)).set_index("segment")[["estimate", "lower", "upper"]]
    # These tables expand 551P3 by 3; its protocol, its area and Tables 10 to 13 all take 4.
    found.loc["551P3"] = (found.loc["551P3"] * 0.75).round()
    for segment, *printed in rows[26 * species :][:26]:
        assert found.loc[segment].tolist() == pytest.approx([int(value) for value in printed], abs=0.51)


def test_what_the_priors_decide_is_flagged():
    assert "no fish" in single_pass(0, 100).flag
    assert "far from" in single_pass(2000, 100).flag
    assert "rule out" in single_pass(5000, 1).flag
    assert "too large" in single_pass(10**8, 1e9).flag


def test_impossible_priors_are_refused():
    with pytest.raises(InputError, match="above 0"):
        Priors(1, 1, 0.05, -1, 1)
    with pytest.raises(InputError, match="at least two"):
        fit_priors([10, 20], [5, np.nan], [50, 60])
    with pytest.raises(InputError, match="vary more"):
        fit_priors([10, 20], [0, 20], [50, 60])
