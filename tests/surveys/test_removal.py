"""Removal estimates against the San Juan report, FSA and a plain search."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sjrpm.errors import InputError
from sjrpm.surveys import removal

# The report prints the first catch, then (estimate, lower, upper) after each later pass, or a star (None)
# and 1.5 x the total where catches did not decline. Each later catch is the one whole number that gives all
# three printed values, so every pass checks two figures beyond the one that it takes to recover the catch.
REPORT = {
    "1998 Hatch boat flannelmouth juvenile": (
        [43, 27, 5, 23, 13],
        [(107, 70, 165), (80, 75, 88), (127, 98, 158), (140, 111, 169)],
    ),
    "1998 Hatch boat flannelmouth adult": (
        [64, 44, 41, 25, 15],
        [(192, 108, 311), (283, 149, 440), (252, 186, 318), (233, 200, 266)],
    ),
    "1998 Hatch boat carp juvenile": ([4, 0, 0, 0, 0], [(4, 4, 4), (4, 4, 4), (4, 4, 4), (4, 4, 4)]),
    "1998 Hatch boat carp adult": (
        [8, 5, 6, 6, 2],
        [(16, 13, 28), (33, 19, 79), (56, 25, 160), (37, 27, 59)],
    ),
    "1998 Sand Island boat bluehead juvenile": ([0, 2, 0, 0], [None, (2, 2, 15), (2, 2, 9)]),
    "1998 Sand Island boat bluehead adult": ([0, 4, 0, 0], [None, (4, 4, 9), (4, 4, 7)]),
    "1998 Sand Island boat flannelmouth adult": ([15, 6, 15, 3], [(23, 21, 30), None, (53, 39, 78)]),
    "1998 Sand Island boat carp juvenile": ([0, 2, 0, 0], [None, (2, 2, 15), (2, 2, 9)]),
    "1998 Sand Island boat carp adult": ([8, 9, 4, 4], [(80, 17, 661), (29, 21, 51), (33, 25, 52)]),
    "1998 Sand Island boat catfish adult": ([16, 14, 9, 9], [(72, 30, 224), (61, 39, 105), (75, 48, 122)]),
    "1999 RM149 boat bluehead juvenile": ([6, 22, 14, 8], [None, None, None]),
    "1999 RM149 boat bluehead adult": ([14, 11, 11, 9], [(44, 25, 102), (83, 36, 220), (91, 45, 194)]),
    "1999 RM149 boat flannelmouth juvenile": ([39, 73, 45, 16], [None, None, (282, 181, 383)]),
    "1999 RM149 boat catfish adult": ([67, 27, 38, 25], [(110, 94, 130), (201, 132, 273), (220, 165, 275)]),
    "2000 Hatch boat bluehead juvenile": ([27, 38, 26, 33, 31], [None, None, None, None]),
    "2000 Hatch boat bluehead adult": (
        [23, 4, 9, 9, 3],
        [(27, 27, 29), (41, 36, 51), (57, 45, 77), (54, 48, 64)],
    ),
    "2000 Hatch boat flannelmouth juvenile": ([37, 70, 37, 50, 51], [None, None, None, None]),
    "2000 Hatch boat carp adult": (
        [12, 5, 0, 2, 1],
        [(18, 17, 23), (17, 17, 18), (19, 19, 21), (20, 20, 21)],
    ),
    "2000 Hatch boat catfish adult": ([1, 0, 0, 1, 1], [(1, 1, 1), (1, 1, 1), (2, 2, 15), (3, 3, 10)]),
    "2001 Hatch boat bluehead adult": ([13, 5, 3, 2], [(19, 18, 24), (22, 21, 26), (23, 23, 25)]),
    "2001 Hatch boat flannelmouth adult": ([19, 13, 24, 2], [(49, 32, 90), None, (81, 58, 115)]),
    "2001 Hatch boat carp juvenile": ([3, 0, 2, 0], [(3, 3, 3), (5, 5, 8), (5, 5, 7)]),
    "1998 Hatch riffle Catdis all": ([92, 29, 9], [(133, 121, 147), (133, 130, 138)]),
    "1998 Hatch riffle Catdis YOY": ([26, 13, 5], [(48, 39, 66), (47, 44, 53)]),
    "1998 Hatch riffle Catdis JUV": ([66, 16, 4], [(86, 82, 93), (87, 86, 90)]),
    "1998 Hatch riffle Catlat all": ([40, 5, 2], [(45, 45, 47), (47, 47, 48)]),
    "1998 Hatch riffle Catlat JUV": ([29, 4, 2], [(33, 33, 35), (35, 35, 36)]),
    "1998 Hatch riffle Cotbai JUV": ([23, 5, 1], [(28, 28, 30), (29, 29, 30)]),
    "1998 Hatch riffle Rhiosc all": ([2310, 296, 124], [(2649, 2632, 2666), (2745, 2736, 2754)]),
    "1998 Hatch riffle Rhiosc JUV": ([1964, 281, 121], [(2291, 2273, 2309), (2383, 2374, 2392)]),
    "1998 Hatch riffle Rhiosc ADT": ([346, 15, 3], [(361, 361, 363), (364, 364, 364)]),
    "1998 Hatch run Catlat all": ([53, 5, 2], [(58, 58, 59), (60, 60, 61)]),
    "1998 Hatch run Cyplut all": ([3, 2, 2], [(5, 5, 8), (8, 7, 15)]),
    "1998 Hatch run Rhiosc all": ([118, 41, 21], [(179, 160, 198), (191, 180, 202)]),
    "1998 Hatch run Rhiosc JUV": ([26, 6, 2], [(33, 32, 37), (34, 34, 36)]),
    "1998 Hatch run Rhiosc ADT": ([92, 35, 19], [(146, 127, 166), (158, 146, 170)]),
    "1998 Sand Island riffle Ictpun all": (
        [135, 29, 26, 10],
        [(171, 164, 179), (199, 190, 208), (204, 200, 209)],
    ),
    "1998 Sand Island riffle Rhiosc ADT": (
        [94, 16, 13, 8],
        [(112, 110, 116), (125, 123, 129), (133, 131, 137)],
    ),
    "1999 RM113.8 riffle Rhiosc ADT": ([53, 12, 3], [(67, 65, 72), (68, 68, 70)]),
    "1999 RM116.1 riffle Rhiosc ADT": ([16, 4, 0], [(20, 20, 22), (20, 20, 21)]),
    "1999 RM130.4 riffle Rhiosc ADT": ([23, 9, 7], [(35, 32, 43), (43, 39, 51)]),
    "1999 RM111.2 run Catlat JUV": ([1, 1, 0, 0], [(2, 2, 15), (2, 2, 7), (2, 2, 4)]),
    "1999 RM111.2 run Ictpun all": ([6, 7, 1, 0], [(48, 13, 344), (15, 14, 20), (14, 14, 16)]),
    "1999 RM162.4 riffle Rhiosc ADT": ([50, 27, 6], [(104, 77, 141), (88, 83, 95)]),
    "1999 RM165.6 riffle Rhiosc ADT": ([49, 23, 9], [(89, 72, 113), (87, 81, 96)]),
    "2000 Hatch riffle Rhiosc ADT": ([114, 63, 65, 39], [(249, 183, 315), (393, 272, 514), (381, 317, 445)]),
    "2001 RM172 riffle Rhiosc ADT": ([145, 15, 7], [(161, 160, 164), (167, 167, 169)]),
}


@pytest.mark.parametrize("series", REPORT)
def test_the_reports_estimates_and_limits_after_every_pass(series):
    catches, printed = REPORT[series]
    for passes, expected in enumerate(printed, 2):
        found = removal(catches[:passes])
        if expected is None:
            assert math.isnan(found.estimate)
            assert "do not decline" in found.flag
        else:
            assert (found.estimate, found.lower, found.upper) == expected


@pytest.mark.parametrize(
    ("catches", "printed"),
    [([82, 61, 46, 58], 551), ([45, 39], 262), ([23, 17, 20], 207), ([128, 89, 92], 729), ([13, 13], 98)],
)
def test_the_report_is_a_fish_or_two_off_where_the_likelihood_is_flat(catches, printed):
    found = removal(catches).estimate
    assert 0 < abs(found - printed) <= 2
    assert 0 < likelihood(catches, int(found)) - likelihood(catches, printed) < 1e-3


def test_fsa(shared):
    reference = pd.read_csv(shared / "reference" / "fsa_removal.csv", dtype={"catches": str})
    methods = {"Zippin": "zippin", "CarleStrub": "carle-strub"}
    compared = 0
    for row in reference[~reference.catches.str.contains("NA")].itertuples():
        catches = [int(catch) for catch in row.catches.split(";")]
        found = removal(catches, methods.get(row.method, "burnham"))
        if math.isnan(row.N_se):
            assert found.flag
            # FSA refuses these; the report, like us, gives the catch.
            assert math.isnan(found.estimate) or found.estimate == sum(catches)
            continue
        assert (found.estimate, found.se, found.capture_probability) == pytest.approx(
            (row.N, row.N_se, row.p)
        )
        rounding = 0.5 if row.method == "Burnham" else 1e-6
        assert (found.lower, found.upper) == pytest.approx(
            (max(row.N_lci, sum(catches)), row.N_uci), abs=rounding
        )
        compared += 1
    assert compared == 102


@pytest.mark.parametrize(
    ("method", "expected"),
    [("zippin", (93, 10.711)), ("burnham", (92, 10.194)), ("carle-strub", (91, 9.687))],
)
def test_each_method_gives_fsas_value(method, expected):
    found = removal([38, 26, 12], method)
    assert (found.estimate, found.se) == pytest.approx(expected, abs=1e-3)


def likelihood(catches, fish):
    """The product of each pass's binomial chance, at the best capture probability."""
    present = fish - np.append(0, np.cumsum(catches)[:-1])
    p = sum(catches) / present.sum()
    escapes = present.sum() - sum(catches)
    ways = sum(math.log(math.comb(int(left), catch)) for left, catch in zip(present, catches, strict=True))
    return ways + sum(catches) * math.log(p) + (escapes * math.log(1 - p) if escapes else 0)


@given(st.lists(st.integers(0, 25), min_size=2, max_size=5).filter(lambda catches: sum(catches) > 1))
def test_burnham_and_its_profile_agree_with_a_plain_search(catches):
    caught = sum(catches)
    heights = {fish: likelihood(catches, fish) for fish in range(caught, 5 * caught + 1)}
    best = max(heights, key=heights.get)
    found = removal(catches, limits="profile")
    if best == 5 * caught:
        assert math.isnan(found.estimate)
        return
    assert heights[found.estimate] == pytest.approx(heights[best], abs=1e-9)
    inside = [fish for fish, height in heights.items() if height >= heights[best] - 1.920729]
    assert found.lower == inside[0]
    assert inside[-1] == 5 * caught or found.upper == inside[-1]


def test_huge_catches_reach_the_two_pass_closed_form():
    assert removal([600_000_000, 200_000_000]).estimate == pytest.approx(6e8**2 / 4e8, rel=1e-6)


@pytest.mark.parametrize(
    ("catches", "flag"),
    [
        ([0, 0], "no fish"),
        ([12], "fewer than two"),
        ([5, 10, 15], "do not decline"),
        ([5, 5], "do not decline"),
        ([30, 28, 25], "weak depletion"),
        ([38, 0, 0], "first pass"),
        ([0, 1], "only one fish"),
    ],
)
def test_doubtful_series_are_flagged(catches, flag):
    assert flag in removal(catches).flag


@pytest.mark.parametrize("catches", [[5, -1], [5, 1.5], [10, math.nan, 3], [math.inf, 1]])
def test_what_is_not_a_catch_is_refused(catches):
    with pytest.raises(InputError, match="whole number"):
        removal(catches)
