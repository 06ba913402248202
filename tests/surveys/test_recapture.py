"""Mark-recapture against the Twelve Mile Creek report and FSA."""

import math

import pandas as pd
import pytest

from sjrpm.errors import InputError
from sjrpm.surveys import composition, consistency, expansion_factor, mark_recapture, schnabel, selectivity
from sjrpm.surveys.diagnostics import selectivity_case


def test_the_weir_reports_estimates():
    weir = mark_recapture(81, 84, 70, limits="normal")
    # The report's lower limit of 94 is below the 95 different fish that it handled.
    assert [round(value) for value in (weir.estimate, weir.se, weir.lower, weir.upper)] == [97, 2, 95, 101]
    snorkel = mark_recapture(8, 145, 3, "bailey", "normal")
    assert [round(value) for value in (snorkel.estimate, snorkel.se, snorkel.lower, snorkel.upper)] == [
        292,
        129,
        40,
        544,
    ]
    assert "under 7 recaptures" in snorkel.flag
    per_redd = expansion_factor(weir.estimate, 63, weir.se)
    assert (round(per_redd.estimate, 2), round(per_redd.se, 2)) == (1.54, 0.03)


def test_the_weir_reports_expansion_factors(survey, examples):
    factors = survey("expansion-factor", examples / "snorkel.csv")
    assert factors.estimate.round(2).tolist() == [1.27, 1.54]
    # The report says 79%, which is the mean share of the fish that were seen.
    assert factors.within_half[0] == 1


def test_the_weir_reports_composition():
    shares = composition([4, 9, 7, 1, 11, 1], population=97)
    printed = {0: (12.1, 4.7), 1: (27.3, 6.4), 2: (21.2, 5.9), 4: (33.3, 6.8)}
    assert {i: (round(100 * shares[i].estimate, 1), round(100 * shares[i].se, 1)) for i in printed} == printed
    census = composition([3, 1], population=4)[0]
    assert (census.se, census.lower, census.upper) == (0, 0.75, 0.75)


def test_the_weir_reports_test_of_equal_marking():
    # 43 fish had left by the day on which half of the 70 tags were back (its Appendix A3).
    test = consistency([81], [43, 41], [[35, 35]]).equal_marking
    assert (round(test.chi_square, 2), test.df, round(test.p_value, 2)) == (
        0.24,
        1,
        pytest.approx(0.62, abs=0.011),
    )


def test_consistency_fails_where_every_assumption_does():
    tests = consistency([100, 100], [100, 400], [[80, 0], [0, 20]])
    # n (ad - bc)^2 over the product of the margins, for 80 of 100 against 20 of 100.
    assert tests.equal_recapture.chi_square == pytest.approx(200 * (80 * 80 - 20 * 20) ** 2 / 100**4)
    assert "Darroch" in tests.advice


def test_consistency_command_builds_the_same_tables(survey, examples):
    tests = consistency([60, 60], [62, 64], [[24, 9], [8, 21]])
    expected = [tests.mixing.chi_square, tests.equal_marking.chi_square, tests.equal_recapture.chi_square]
    assert survey("consistency", examples / "strata.csv").chi_square.tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("p_values", "sizes", "case"),
    [
        ((1.0, 1.0, 0.99), (81, 56, 69), "I"),
        ((0.01, 0.5, 0.01), (200, 200, 50), "II"),
        ((0.5, 0.01, 0.01), (200, 200, 50), "III"),
        ((0.01, 0.01, 0.5), (200, 200, 50), "IV"),
        ((0.1, 0.1, 0.01), (2000, 2000, 50), "I"),
        ((0.1, 0.5, 0.01), (200, 200, 20), "II"),
        ((0.5, 0.1, 0.01), (200, 200, 20), "III"),
        ((0.1, 0.1, 0.01), (200, 200, 20), "IV"),
    ],
)
def test_appendix_a1s_cases_and_its_evaluations_a_to_d(p_values, sizes, case):
    assert selectivity_case(p_values, sizes)[0] == case


def test_selectivity_finds_the_sample_that_favoured_large_fish(survey, examples):
    assert survey("selectivity", examples / "lengths.csv").case.tolist() == ["II", "I"]
    assert selectivity(["f"] * 60, ["f", "m"] * 60, ["f"] * 30).case == "III"
    assert selectivity([400.0], [410.0], []).flag


def test_fsa_two_samples(shared):
    compared = 0
    for row in pd.read_csv(shared / "reference" / "fsa_mark_recapture.csv").itertuples():
        arguments = row.M, row.n, row.m, row.method.lower(), row.ci_type.lower().replace("suggested", "auto")
        if row.m > min(row.M, row.n):
            with pytest.raises(InputError, match="recaptured but only"):
                mark_recapture(*arguments)
            continue
        found = mark_recapture(*arguments)
        if row.M == 0 or math.isinf(row.N):
            assert math.isnan(found.estimate)
            assert found.flag
            continue
        seen = row.M if row.method == "Bailey" else row.M + row.n - row.m
        assert (found.estimate, found.se, found.lower) == pytest.approx(
            (row.N, row.N_se, max(row.N_lci, seen)), rel=1e-4
        )
        if row.m == 0:
            assert math.isnan(found.upper)
        elif (row.method, row.ci_used) == ("Petersen", "normal"):
            # FSA adds the continuity correction to both limits of the marked share; we widen both.
            share = row.M / row.N_uci - 1 / row.n
            assert found.upper == pytest.approx(row.M / share if share > 0 else math.nan, nan_ok=True)
        else:
            # FSA finds Poisson limits by a coarse search: 0.02529 for one recapture, where it is 0.02532.
            assert found.upper == pytest.approx(row.N_uci, rel=2e-3)
        compared += 1
    assert compared == 104


def test_fsa_many_samples(shared):
    methods = {
        "Schnabel": "schnabel",
        "Schnabel_noChapman": "schnabel-unadjusted",
        "SchumacherEschmeyer": "schumacher-eschmeyer",
    }
    reference = pd.read_csv(shared / "reference" / "fsa_schnabel.csv")
    for row in reference.itertuples():
        marked, caught, recaptured = (
            [int(fish) for fish in cell.split(";")] for cell in (row.M, row.n, row.m)
        )
        found = schnabel(marked, caught, recaptured, methods[row.method], row.ci_type.lower())
        assert found.estimate == pytest.approx(row.N if math.isfinite(row.N) else math.nan, nan_ok=True)
        if math.isfinite(row.N_lci):
            assert found.lower == pytest.approx(
                max(row.N_lci, marked[-1] + caught[-1] - recaptured[-1]), rel=1e-4
            )
        if row.N < row.N_uci < math.inf:
            assert found.upper == pytest.approx(row.N_uci, rel=1e-3)
        else:
            assert math.isnan(found.upper)
            assert found.flag
    assert len(reference) == 25


def test_schnabel_on_two_samples_is_petersen():
    many, two = (
        schnabel([0, 50], [50, 40], [0, 8], "schnabel-unadjusted"),
        mark_recapture(50, 40, 8, "petersen", "poisson"),
    )
    assert (many.estimate, many.lower, many.upper) == pytest.approx((250, two.lower, two.upper))
    assert (two.lower, two.upper) == pytest.approx((126.878, 579.067), abs=1e-3)


def test_schumacher_eschmeyer_gives_fsas_value():
    found = schnabel([0, 30, 52], [30, 25, 28], [0, 3, 6], "schumacher-eschmeyer")
    assert (found.estimate, found.lower, found.upper) == pytest.approx((244.308, 211.030, 290.047), abs=1e-3)
