"""Lanes against NumPy, which does the same to a row of eight numbers."""

import math

import numba
import numpy as np

from sjrpm.engine.lanes import WIDTH, LaneArray, anywhere, neighbours, same, where, with_reach


def test_lanes_do_to_every_reach_what_numpy_does_to_a_row():
    @numba.njit(error_model="numpy")
    def work(rows):
        x, y = rows[0], rows[1]
        rows[2] = (2 - x) * y / 3 + math.sqrt(y)
        rows[3], rows[4] = min(x, y), max(x, 0.5)
        rows[5] = where((x < y) & (x >= 0) | (y > 4), np.floor(x), np.ceil(y))
        rows[6], rows[7] = neighbours(y, -1.0, -2.0)
        rows[8] = with_reach(same(7), WIDTH + 2, y[WIDTH + 5])
        return anywhere(x > 8), anywhere(x > 9)

    rows = LaneArray.zeros(9)
    plain = rows.by_reach().reshape(-1, WIDTH)
    x, y = plain[:2] = np.array([[-1.5, 0, 0.25, 2.5, 9, np.nan, 3, 1], [0, 1, 2.25, 1.5, 4.5, 3, 3, 0.5]])
    assert work(rows) == (True, False)
    expected = [
        (2 - x) * y / 3 + np.sqrt(y),
        np.minimum(x, y),
        np.maximum(x, 0.5),
        np.where((x < y) & (x >= 0) | (y > 4), np.floor(x), np.ceil(y)),
        [-1, *y[:-1]],
        [*y[1:], -2],
        [7, 7, y[5], 7, 7, 7, 7, 7],
    ]
    np.testing.assert_allclose(plain[2:], expected, rtol=1e-14)
