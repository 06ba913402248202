"""The bundled forcing, the models behind it, and the figures in forcing_data/README.md."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from sjrpm.files.options import ReadOptions
from sjrpm.forcing import temperature
from sjrpm.forcing.calendar import days_of, weekly_means
from sjrpm.forcing.daily import whole_days
from sjrpm.forcing.gaps import fill_from_neighbour
from sjrpm.forcing.san_juan import read_constants
from sjrpm.forcing.selection import Selection
from sjrpm.forcing.turbidity import daily_turbidity
from sjrpm.forcing.weekly import FILLED, MODELLED, OBSERVED, bundled_path, read_weekly

CONSTANTS = bundled_path().with_name("san_juan.toml")


@pytest.fixture(scope="module")
def bundled():
    return read_weekly(bundled_path())


@pytest.fixture(scope="module")
def constants():
    return read_constants(CONSTANTS)


def daily(values, start="2001-08-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values)), dtype=float)


@cache
def record(shared, pattern, unit, variable):
    path = next((shared / "data").glob(pattern))
    return whole_days(path, Selection(units=(unit,), variable=variable), ReadOptions())


def test_it_is_complete_and_says_where_each_value_comes_from(bundled):
    assert bundled.years.tolist() == list(range(1992, 2025))
    assert bundled.reaches.tolist() == [1, 2, 3, 4, 5]
    assert all(np.isfinite(values).all() for values in bundled.values.values())
    assert (bundled.origins["temperature_c"] == MODELLED).all()
    assert (bundled.origins["turbidity_ntu"] == MODELLED).all()
    assert (bundled.origins["discharge_cfs"][:24] == OBSERVED).all()
    assert (bundled.origins["discharge_cfs"] == FILLED).sum(axis=(0, 1)).tolist() == [0, 0, 0, 26, 120]


def test_discharge_has_the_means_of_the_daily_records(bundled):
    days = np.array([[7] * 51 + [9 if year % 4 == 0 else 8] for year in range(1992, 2011)])
    means = np.einsum("yw,ywr->r", days, bundled.values["discharge_cfs"][:19]) / days.sum()
    assert means.round().tolist() == [1779, 1779, 1779, 1804, 1763]


def test_the_river_warms_and_muddies_downstream(bundled):
    usual = bundled.values["temperature_c"].mean(axis=0)
    assert (np.diff(usual.max(axis=0)) < 0).all()
    assert (usual[:, 2].mean(), usual[:, 2].max()) == pytest.approx((13.5, 24.3), abs=0.05)
    assert ((usual > 21).argmax(axis=0) + 1)[2:4].tolist() == [27, 28]
    assert (np.diff(np.median(bundled.values["turbidity_ntu"], axis=(0, 1))) < 0).all()


@pytest.mark.parametrize(("record", "flags"), [("san-juan", ()), ("san-juan-2", ("--record", "san-juan-2"))])
def test_the_command_makes_the_bundled_file_again(cli, shared, tmp_path, record, flags):
    assert cli("forcing", "san-juan", shared / "data", *flags, "-o", tmp_path / "again.csv").code == 0
    again, kept = pd.read_csv(tmp_path / "again.csv"), pd.read_csv(bundled_path(record))
    pd.testing.assert_frame_equal(again, kept, rtol=0, atol=0.011)  # One step of the rounding.


def test_the_command_on_a_steady_river(cli, tmp_path):
    for folder in ("discharge", "temperature"):
        (tmp_path / folder).mkdir()
    flows = {
        "09379500": 1000,
        "09371010": 1000,
        "09365000": 600,
        "09368000": 500,
        "09371000": 9,
        "09379200": 0,
    }
    for gage, flow in flows.items():
        series = daily([flow] * 366, "1992-01-01")
        series.iloc[35:49] = np.nan if gage == "09365000" else flow
        series.to_csv(tmp_path / "discharge" / f"{gage}.csv", header=["value"], index_label="time")
    arguments = (
        "forcing",
        "san-juan",
        tmp_path,
        "-o",
        tmp_path / "out.csv",
        "--constants",
        tmp_path / "c.toml",
    )
    (tmp_path / "c.toml").write_text(CONSTANTS.read_text("utf-8").replace("2024", "1992"), "utf-8")
    assert "one file whose name starts with 09365000" in cli(*arguments).err
    (tmp_path / "temperature/09365000.csv").write_text("date,temp\n2016-10-01,9", "utf-8")
    assert "needs every month" in cli(*arguments).err
    daily([10] * 366, "1992-01-01").to_csv(
        tmp_path / "temperature/09365000.csv", header=["temp"], index_label="date"
    )
    assert cli(*arguments).code == 0
    forcing = read_weekly(tmp_path / "out.csv")
    assert (forcing.values["discharge_cfs"] == [1000, 1000, 1000, 1000, 600]).all()
    assert np.argwhere(forcing.origins["discharge_cfs"] == FILLED).tolist() == [[0, 5, 4], [0, 6, 4]]
    assert (forcing.values["turbidity_ntu"][..., 3] == 45).all()

    assert "starts with bluff_inferred" in cli(*arguments, "--record", "san-juan-2").err
    lower = daily([20] * 366, "1992-01-01")
    lower.iloc[70:80] = np.nan
    lower.dropna().to_csv(tmp_path / "temperature/bluff_inferred.csv", header=["temp"], index_label="date")
    assert cli(*arguments, "--record", "san-juan-2").code == 0
    forcing = read_weekly(tmp_path / "out.csv")
    # 10 C at mile 179 and 20 C at mile 52 mean that the water tends to 23.9 C.
    tends_to = 10 + 10 / (1 - np.exp(-1.27))
    expected = tends_to + (10 - tends_to) * np.exp(-(179 - np.array([8, 52, 86.5, 136.3, 173.3])) / 100)
    assert np.abs(forcing.values["temperature_c"] - expected).max() < 0.01
    assert forcing.origins["temperature_c"][0, 9:13, 1].tolist() == [OBSERVED, MODELLED, FILLED, OBSERVED]


def test_the_temperature_fit_recovers_a_known_cycle(constants):
    flow = daily(np.random.default_rng(0).uniform(300, 9000, 1000))
    angle = 2 * np.pi * flow.index.day_of_year.to_numpy() / 365.25
    truth = 11 - 8 * np.cos(angle) + np.sin(2 * angle) - (1 - np.cos(angle)) * np.log(flow / 1000)
    assert temperature.at_gage(truth.iloc[:500], flow, constants.temperature) == pytest.approx(truth)


def test_water_closes_on_equilibrium_over_the_relaxation_length(constants):
    model = constants.temperature.model_copy(update={"equilibrium_amplitude_c": 0.0})
    result = temperature.downstream(np.array([6.0, 6.0]), daily([1000, 4000]), 79.0, model)
    assert result == pytest.approx([16 - 10 / np.e, 16 - 10 * np.exp(-(4**-0.7))])


def test_turbidity_follows_rises_and_tributaries(constants):
    risen = daily_turbidity(daily([1000, 1100, 2000, 0]), [], constants.turbidity)
    assert risen == pytest.approx([45, 45 * 1.1**1.1, 45 * 2**1.1 + 12000 * 850 / 2000, 0])
    fed = daily_turbidity(daily([1000, 1000]), [daily([0, 100])], constants.turbidity)
    assert fed == pytest.approx([45, 45 + 1200])


@pytest.mark.parametrize(
    ("file", "gage", "error_c"), [("09365000", "09365000", 1.72), ("bluff", "09379500", 1.44)]
)
def test_weekly_temperature_in_a_year_left_out_of_the_fit(shared, constants, file, gage, error_c):
    days = pd.DatetimeIndex(days_of(1992, 2024))
    observed = record(shared, f"temperature/{file}*", "C", "temperature_c").reindex(days)
    flow, neighbour = (
        record(shared, f"discharge/{each}*", "cfs", "discharge_cfs").reindex(days)
        for each in (gage, "09368000")
    )
    flow = fill_from_neighbour(flow, neighbour.interpolate())
    errors = observed.copy()
    for year in observed.dropna().index.year.unique():
        hidden = days.year == year
        errors[hidden] -= temperature.at_gage(observed[~hidden], flow, constants.temperature)[hidden]
    assert np.sqrt(np.nanmean(weekly_means(errors, 1992, 2024) ** 2)) == pytest.approx(error_c, abs=0.005)


def test_the_upper_gage_takes_a_share_of_the_lower_ones_weather():
    upper, lower = temperature.weather(daily([1, -2, np.nan, np.nan]), daily([2, -4, 6, np.nan]), 0)
    assert upper == pytest.approx([1, -2, 3, 0])
    assert lower == pytest.approx([2, -4, 6, 0])


@pytest.mark.parametrize(("gage", "median_error"), [("09365000", 0.10), ("09371010", 0.06)])
def test_filling_from_shiprock_on_years_that_were_hidden(shared, gage, median_error):
    truth, neighbour = (
        record(shared, f"discharge/{each}*", "cfs", "discharge_cfs")["1992":"2015"]
        for each in (gage, "09368000")
    )
    filled = fill_from_neighbour(truth.where(truth.index.year < 2013), neighbour)
    assert (filled / truth - 1)["2013":].abs().median() == pytest.approx(median_error, abs=0.005)


def test_the_command_never_overwrites_a_record(cli, tmp_path):
    record = tmp_path / "discharge" / "09379500.csv"
    record.parent.mkdir()
    record.write_text("time,value\n", encoding="utf-8")
    assert "also uses it" in cli("forcing", "san-juan", tmp_path, "-o", record).err
