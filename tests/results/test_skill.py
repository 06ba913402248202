"""The score of a hindcast."""

import numpy as np
import pandas as pd
import pytest

from sjrpm.results.skill import skill


def test_one_lucky_forecast_does_not_outweigh_a_long_series():
    errors = [("long", year, 0.4, 0.2) for year in range(2011, 2020)] + [("short", 2019, 0.01, 0.1)]
    forecasts = pd.DataFrame(
        {"series": series, "year": year, "ahead": 1, "held": True, "method": method, "error": error}
        for series, year, *own in errors
        for method, error in zip(("model", "mean"), own, strict=True)
    )
    assert skill(forecasts, "mean")[0] == pytest.approx(np.exp(0.9 * np.log(2) + 0.1 * np.log(0.1)))
