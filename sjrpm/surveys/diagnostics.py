"""Tests of a mark-recapture study's assumptions, after Appendices A1 and A2 of the weir report."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from sjrpm.errors import InputError

SIGNIFICANCE = 0.05
# Appendix A1's guides for a small sample, and for p-values that are "not large" and "fairly large".
SMALL_RECAPTURED, SMALL_SAMPLE, NOT_LARGE, FAIRLY_LARGE = 30, 100, 0.2, 0.3
LEAST_EXPECTED = 5

ADVICE = {
    "I": "no selectivity found: do not stratify, and pool both samples for composition",
    "II": "the second sample was selective: do not stratify, and take composition from the first",
    "III": "the first sample was selective: do not stratify, and take composition from the second",
    "IV": "both samples were selective: estimate each size or sex apart, then add",
}


@dataclass(frozen=True)
class ChiSquare:
    """A test that the rows of a table of counts share the same proportions."""

    chi_square: float = math.nan
    df: int = 0
    p_value: float = math.nan
    flag: str = ""


@dataclass(frozen=True)
class Selectivity:
    """Appendix A1's case, with the p-values that decided it."""

    case: str
    p_marked_recaptured: float
    p_caught_recaptured: float
    p_marked_caught: float
    advice: str
    flag: str = ""


@dataclass(frozen=True)
class Consistency:
    """Appendix A2's three tests. A pooled estimate needs at least one of them to pass."""

    mixing: ChiSquare
    equal_marking: ChiSquare
    equal_recapture: ChiSquare
    advice: str


def homogeneity(counts: ArrayLike, *, yates: bool = False) -> ChiSquare:
    """Pearson's test, without the rows and columns that hold no fish."""
    table = np.asarray(counts, dtype=float)
    table = table[table.sum(axis=1) > 0][:, table.sum(axis=0) > 0]
    if min(table.shape) < 2:
        return ChiSquare(flag="nothing to compare")
    test = stats.chi2_contingency(table, correction=yates)
    sparse = test.expected_freq.min() < LEAST_EXPECTED
    flag = f"an expected count is under {LEAST_EXPECTED}, so the p-value is rough" if sparse else ""
    return ChiSquare(float(test.statistic), int(test.dof), float(test.pvalue), flag)


def _p_value(first: Sequence[float] | Sequence[str], second: Sequence[float] | Sequence[str]) -> float:
    if not isinstance(first[0], str):
        lengths = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
        if not np.isfinite(np.concatenate(lengths)).all():
            raise InputError("A length is missing. Leave out the fish that were not measured.")
        return float(stats.ks_2samp(*lengths).pvalue)
    tallies = [Counter(cast(Sequence[str], sample)) for sample in (first, second)]
    test = homogeneity([[tally[kind] for kind in tallies[0] | tallies[1]] for tally in tallies])
    return test.p_value if test.df else 1.0


def _case(second: bool, first: bool) -> str:
    return {(False, False): "I", (True, False): "II", (False, True): "III", (True, True): "IV"}[second, first]


def selectivity_case(p_values: tuple[float, float, float], sizes: tuple[int, int, int]) -> tuple[str, str]:
    """The case and a flag, from the p-values of M-R, C-R and M-C and the sizes of M, C and R."""
    p_second, p_first, p_between = p_values
    case = _case(p_second < SIGNIFICANCE, p_first < SIGNIFICANCE)
    if case != "I":
        if case != "IV" and p_between >= SIGNIFICANCE:
            return case, "marked and caught fish do not differ, so the case is the cautious reading"
        return case, ""
    small_second, small_first = (size < SMALL_SAMPLE or sizes[2] < SMALL_RECAPTURED for size in sizes[:2])
    if p_between >= SIGNIFICANCE:
        return case, "small samples: the tests may miss selectivity" if small_second or small_first else ""
    second, first = small_second and p_second <= NOT_LARGE, small_first and p_first <= NOT_LARGE
    if not (second and first):
        second = second and (not small_first or p_first >= FAIRLY_LARGE)
        first = first and (not small_second or p_second >= FAIRLY_LARGE)
    return _case(second, first), "only marked and caught fish differ, so sample sizes decided the case"


def selectivity(
    marked: Sequence[float] | Sequence[str],
    caught: Sequence[float] | Sequence[str],
    recaptured: Sequence[float] | Sequence[str],
) -> Selectivity:
    """Find which sample was selective, from each fish's length (Kolmogorov-Smirnov) or sex (chi-square).

    `caught` is the whole second sample, recaptures included. Tests are at the 5% level.
    """
    sizes = len(marked), len(caught), len(recaptured)
    if 0 in sizes:
        return Selectivity("", math.nan, math.nan, math.nan, "", "one of the three samples has no fish")
    p_values = _p_value(marked, recaptured), _p_value(caught, recaptured), _p_value(marked, caught)
    case, flag = selectivity_case(p_values, sizes)
    return Selectivity(case, *p_values, ADVICE[case], flag)


def consistency(marked: ArrayLike, caught: ArrayLike, recaptured: ArrayLike) -> Consistency:
    """Test whether strata of time or place may be pooled.

    `marked[i]` fish were marked in stratum i, `caught[j]` were examined in stratum j of the second sample,
    and `recaptured[i][j]` were in both.
    """
    marks, sample, both = (np.asarray(values, dtype=float) for values in (marked, caught, recaptured))
    if both.shape != (marks.size, sample.size):
        raise InputError("recaptured needs a row for each value of marked and a column for each of caught.")
    never_found, unmarked = marks - both.sum(axis=1), sample - both.sum(axis=0)
    if not all((counts >= 0).all() for counts in (both, never_found, unmarked)):
        raise InputError("Recaptures must be from 0 to the numbers marked and caught in their strata.")
    tests = (
        homogeneity(np.column_stack([both, never_found])),
        homogeneity([both.sum(axis=0), unmarked]),
        homogeneity([both.sum(axis=1), never_found]),
    )
    if any(test.p_value >= SIGNIFICANCE for test in tests):
        return Consistency(*tests, "a test passes: the strata may be pooled")
    if all(test.df for test in tests):
        return Consistency(*tests, "every test fails: use a stratified (Darroch) estimator")
    return Consistency(*tests, "no test passes, and some could not be made: pooling is not supported")
