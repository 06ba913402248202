"""The run-timing forecast against a plain reading of its equations, and the RealTime report's rates."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sjrpm.errors import InputError
from sjrpm.surveys import recapture_rate, run_timing, score_run_timing, spill_adjusted
from sjrpm.surveys.timing import History, RunScore, cumulative

# Appendix B at Lower Granite Dam, to 1994:
# tagged, detected, the p-value (0 for under 0.0001), and Table 2's rate in percent.
APPENDIX_B = {
    "Bear Valley": ([1557, 353, 1044, 1017, 860], [91, 44, 69, 67, 85], 0, 8.28),
    "Big": ([2035, 727, 1008, 733, 722], [148, 67, 57, 65, 55], 0.0376, 7.73),
    "Catherine": ([1014, 940, 1108, 1000], [79, 67, 102, 76], 0.3280, 7.98),
    "Elk": ([16, 248, 462, 628, 999], [1, 32, 36, 42, 74], 0.0366, 8.21),
    "Grande Ronde": ([2994, 964, 1927], [244, 89, 136], 0.1101, 7.97),
    "Imnaha": ([1213, 2005, 334, 759, 1003, 1753], [73, 161, 18, 73, 63, 204], 0, 7.83),
    "Lostine": ([84, 1017, 1107, 1016, 733], [8, 90, 93, 123, 69], 0.0444, 9.66),
    "Marsh": ([2517, 861, 981, 1000, 3690], [179, 59, 67, 82, 500], 0, 8.51),
    "Salmon": ([658, 27, 2299, 1581, 739], [103, 3, 61, 38, 46], 0, 7.61),
    "East Fork": ([745, 533, 669, 845, 885], [57, 18, 33, 40, 45], 0.0111, 5.15),
    "South Fork": ([2226, 992, 1031, 1718, 5951], [84, 98, 81, 173, 446], 0, 7.81),
    "Secesh": ([1940, 2176, 1018, 1013, 327, 422], [190, 157, 71, 40, 30, 33], 0, 7.49),
    "Valley": ([1942, 2512, 1031, 969, 1028, 850], [74, 76, 41, 34, 33, 46], 0.0446, 3.83),
}


@pytest.mark.parametrize("stream", APPENDIX_B)
def test_table_2s_rates_and_appendix_bs_tests(stream):
    tagged, detected, p_value, percent = APPENDIX_B[stream]
    rate = recapture_rate(tagged, detected)
    assert 100 * rate.estimate == pytest.approx(percent, abs=0.01)
    assert rate.p_value == pytest.approx(p_value, abs=1e-4)
    assert rate.pooled == (p_value > 0.1)


def test_two_years_take_yatess_correction():
    # The North Fork of the Salmon River.
    rate = recapture_rate([513, 233], [27, 19])
    assert (round(rate.p_value, 4), round(rate.estimate, 4)) == (0.1747, 0.0617)


def test_spill_efficiency_is_near_the_reports_two_points():
    assert 1 - 100 / spill_adjusted([100] * 3, [0, 0.2, 0.4]) == pytest.approx([0, 0.41, 0.61], abs=0.011)


def season(peak, size=500, width=8):
    return size * stats.norm.pdf(np.arange(100), peak, width) + 0.01


def plain_errors(past, so_far, expected):
    """Equations 2 to 8 for each percentage, term by term."""

    def times(counts, shares):
        return np.interp(shares, np.append(0, counts.cumsum()) / counts.sum(), np.arange(counts.size + 1))

    def mean_age(counts):
        return sum(fish * (len(counts) - day) for day, fish in enumerate(counts)) / sum(counts)

    age, by_total = mean_age(so_far), 100 * so_far.sum() / expected
    for percent in range(1, 101):
        now, squares, ages = np.diff(times(so_far, np.arange(percent + 1) / percent)), 0, []
        for year in past:
            reached = times(year, np.arange(percent + 1) / 100)
            then = np.diff(reached)
            squares += ((1 / now - 1 / then) ** 2 * (now + then) / (now.sum() + then.sum())).sum()
            ages.append(mean_age(year[: int(np.ceil(reached[-1] - 1e-9))]))
        total_error, age_error = (max(a / b, b / a) for a, b in ((percent, by_total), (np.mean(ages), age)))
        pattern_term = 1 + squares / (squares * age + 200)
        yield (
            squares,
            pattern_term * (1 + (100 / (age**2 + by_total * 16) * total_error) ** 2) * (1 + age_error / 50),
        )


@pytest.mark.parametrize("today", [30, 45, 60])
def test_the_forecast_is_the_least_of_equation_8(today):
    past, so_far = [season(40), season(48, 700, 10), season(44, 300, 6)], season(46, 650)[:today]
    squares, errors = np.transpose(list(plain_errors(past, so_far, 520)))
    assert History(past).pattern_errors(cumulative(so_far)).sum(axis=0) == pytest.approx(squares, rel=1e-6)
    assert run_timing(past, so_far, 520).estimate == (errors.argmin() + 1) / 100


def test_a_run_like_the_past_but_late_is_read_from_its_own_fish():
    past, late = [season(40)] * 3, season(50)
    forecast = run_timing(past, late[:48])
    assert forecast.estimate == pytest.approx(late[:48].sum() / late.sum(), abs=0.015)
    assert forecast.historical == pytest.approx(0.825, abs=0.01)
    assert [forecast.passage[percent].estimate for percent in (10, 50, 90)] == pytest.approx(
        [40, 50, 60], abs=1
    )


def test_before_the_first_fish_the_dates_are_those_of_past_years():
    forecast = run_timing([season(38), season(40), season(42)], [0, 0, 0])
    assert (forecast.estimate, forecast.passage[50].estimate) == (0, 40)
    assert (forecast.passage[50].lower, forecast.passage[50].upper) == (38, 42)
    assert "no fish yet" in forecast.flag


def test_a_replay_never_looks_ahead():
    past, counts = [season(38), season(40), season(45)], season(42)
    changed = np.where(np.arange(100) < 40, counts, 3 * counts)
    first, second = (score_run_timing(past, year).forecast for year in (counts, changed))
    assert first[:40].tolist() == second[:40].tolist()
    assert first[39] == run_timing(past, counts[:40]).estimate


def test_mad_runs_from_the_first_fish_to_the_last():
    observed = np.array([0, 0.2, 0.6, 0.9, 1, 1])
    predicted = observed + np.array([9, 0.1, -0.3, 0.02, -0.04, 9])
    assert RunScore(observed, predicted, predicted).mad(predicted) == pytest.approx((0.115, 0.2, 0.03))


def test_too_little_history_is_refused():
    with pytest.raises(InputError, match="3 or more past years"):
        run_timing([season(40)] * 2, [1, 2])


def test_the_command_adjusts_for_spill_and_tags(survey, examples):
    days = pd.read_csv(examples / "daily-counts.csv", comment="#")
    days["fish"] = spill_adjusted(days["count"], days.spill)
    *past, now = (year for _, year in days.groupby(days.date.str[:4]))
    rate = recapture_rate([year.tagged.max() for year in past], [year.fish.sum() for year in past])
    expected = run_timing([year.fish for year in past], now.fish, rate.estimate * now.tagged.max())
    assert survey("run-timing", examples / "daily-counts.csv").estimate[0] == expected.estimate
    median = pd.Timestamp("2024-04-10") + pd.Timedelta(days=expected.passage[50].estimate)
    dates = survey("run-timing", examples / "daily-counts.csv", "--dates").set_index("percentile")
    assert abs((pd.Timestamp(dates.estimate[50]) - median).days) <= 1


def test_the_composite_is_the_mean_of_the_streams_and_a_season_may_span_the_new_year(survey, written):
    rows = [
        f"{day.date()},{stream},{fish:.3f}"
        for stream, peak in (("early", 40), ("late", 50))
        for year in range(2019, 2023)
        for day, fish in zip(pd.date_range(f"{year}-11-20", periods=100), season(peak), strict=True)
    ]
    path = written("date,stream,count", *rows)
    found = survey("run-timing", path, "--first-month", 9, "--as-of", "2023-01-03")
    early, late = stats.norm.cdf(44.5, [40, 50], 8)
    assert found.estimate.tolist() == pytest.approx([early, late, (early + late) / 2], abs=0.01)
    scores = survey("run-timing", path, "--first-month", 9, "--score-from", 2022)
    assert scores.stream.unique().tolist() == ["early", "late", "composite"]
    assert scores.mad.max() < 0.01


def test_seasons_that_the_file_cuts_short_are_left_out(cli, written):
    days = pd.date_range("2018-03-10", "2023-02-10")
    rows = [f"{day.date()},{season(50)[day.day_of_year]:.3f}" for day in days if day.day_of_year < 100]
    outcome = cli("survey", "run-timing", written("date,count", *rows), "--score-from", 2022, "--csv")
    assert "start late in 2018" in outcome.err
    assert "not scored in 2023" in outcome.err
    assert float(outcome.out.splitlines()[-1].split(",")[-1]) == pytest.approx(0, abs=1e-9)


@pytest.fixture(scope="module")
def lower_granite(shared):
    return shared / "data" / "surveys" / "lgr_adult_daily_2005_2024.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("run", "forecast", "historical"),
    [("sockeye", 9.8, 6.4), ("chinook_adult", 7.2, 5.3), ("steelhead", 12.1, 2.0)],
)
def test_the_historical_mean_wins_at_lower_granite(survey, lower_granite, run, forecast, historical):
    scores = survey("run-timing", lower_granite, "--column", run, "--score-from", 2012).set_index("year")
    assert len(scores) == 13 + 1
    assert (100 * scores.mad["mean"], 100 * scores.mad_historical["mean"]) == pytest.approx(
        (forecast, historical), abs=0.06
    )


@pytest.mark.parametrize(
    ("run", "share", "date"), [("sockeye", 52, 52), ("chinook_adult", 49, 50), ("steelhead", 47, 46)]
)
def test_how_often_the_limits_held_at_lower_granite(lower_granite, run, share, date):
    days = pd.read_csv(lower_granite, parse_dates=["date"], index_col="date")[run]
    years = [
        days.reindex(pd.date_range(f"{year}-01-01", f"{year}-12-31"), fill_value=0).to_numpy()
        for year in range(2005, 2025)
    ]
    held = []
    for number in range(7, 20):
        passed = cumulative(years[number]) / cumulative(years[number])[-1]
        for today in np.searchsorted(passed, [0.1, 0.25, 0.5, 0.75]):
            found = run_timing(years[:number], years[number][: today + 1])
            last = found.passage[90]
            held.append(
                (
                    found.lower - 0.005 <= passed[today] <= found.upper + 0.005,
                    last.lower <= np.searchsorted(passed, 0.9) <= last.upper,
                )
            )
    assert np.sum(held, axis=0) == pytest.approx([share, date], abs=1)
