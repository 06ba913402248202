import math

import numba
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sjrpm.bioenergetics.equations import activity, consumption_factor, respiration_factor, waste_share

UNUSED = math.nan


def dome(temperature_c):
    return consumption_factor(2, temperature_c, 2.53, 26.0, 34.0, UNUSED, UNUSED, UNUSED)


def test_the_dome_is_one_at_its_optimum_and_zero_from_its_maximum():
    assert (dome(26), dome(34), dome(40)) == (1, 0, 0)


@given(st.floats(-2, 45))
def test_the_dome_never_leaves_zero_to_one(temperature_c):
    assert 0 <= dome(temperature_c) <= 1 + 1e-12


@pytest.mark.parametrize(("temperature_c", "factor"), [(0, 0.2), (5, 0.98), (30, 0.98), (35, 0.01)])
def test_each_logistic_limb_passes_through_its_two_defining_points(temperature_c, factor):
    assert consumption_factor(3, temperature_c, 0, 5, 30, 35, 0.2, 0.01) == pytest.approx(factor, rel=1e-6)


def test_respiration_stops_at_the_lethal_temperature_as_in_fb4():
    assert [respiration_factor(2, t, 2.1, 29, 32) for t in (29, 32, 35)] == [1, 1e-6, 1e-6]


def test_swimming_speed_changes_form_only_above_rtl():
    def speed(temperature_c):
        return math.log(activity(1, temperature_c, 100, 2, 0.1, 1, 10, 3, 0.5, 0))

    assert (speed(10), speed(10.01)) == pytest.approx((20 * math.e, 30))


@given(st.sampled_from([2, 3, 4]), st.floats(-2, 45), st.floats(0, 10))
def test_waste_is_a_share_even_in_freezing_water(number, temperature_c, p):
    assert 0 < waste_share(number, temperature_c, p, 0.77, -0.4, 0.631) <= 1


def test_waste_equation_4_ignores_the_ration():
    assert waste_share(4, 16, 0.7, 0.02, 0.5, UNUSED) == pytest.approx(0.08)


def test_compiled_code_gets_the_same_answers():
    compiled = numba.njit(lambda t: consumption_factor(2, t, 2.53, 26.0, 34.0, 0.0, 0.0, 0.0))
    assert [compiled(t) for t in (3.0, 30.0, 36.0)] == pytest.approx([dome(t) for t in (3, 30, 36)])
