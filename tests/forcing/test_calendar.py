from datetime import date, timedelta

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sjrpm.forcing.calendar import WEEKS, days_of, week_starts, weekly_means, year_and_week


@given(st.dates(date(1800, 1, 1), date(3100, 12, 31)))
def test_a_date_lies_in_its_week(day):
    year, week = year_and_week(day)
    assert (year, week) == (day.year, min((day.timetuple().tm_yday - 1) // 7 + 1, 52))
    starts = week_starts(day.year, day.year).tolist()
    assert starts[week - 1] == date(day.year, 1, 1) + timedelta(days=7 * (int(week) - 1))
    assert starts[week - 1] <= day < starts[week]


def test_week_starts_reach_past_the_last_week():
    starts = week_starts(2001, 3100)
    assert starts.dtype == "datetime64[D]"
    assert len(starts) == 1100 * WEEKS + 1
    assert starts[-1] == np.datetime64("3101-01-01")


def test_week_52_has_eight_days_and_nine_in_a_leap_year():
    means = weekly_means(np.arange(len(days_of(2003, 2004))), 2003, 2004)
    assert means[0, 0] == 3
    assert means[0, 51] == np.arange(357, 365).mean()
    assert means[1, 51] == np.arange(365 + 357, 365 + 366).mean()
