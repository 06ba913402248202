"""The two bundled forcings, and which of them a scenario meets."""

import numpy as np
import pandas as pd
import pytest

from sjrpm import InputError, InputWarning, load_scenario, run
from sjrpm.files.export import write_table
from sjrpm.forcing.weekly import MODELLED, OBSERVED, bundled_path, read_weekly, weekly_frame

HEAT = "temperature_c"
OLD, NEW = (read_weekly(bundled_path(name)) for name in ("san-juan", "san-juan-2"))
SHORT = {"run.end": 2002, "parameters": "san-juan"}
SECOND = {"forcing.record": "san-juan-2"}
RELEASE = {"flows.spring": {"first_year": 2001, "weeks": [20, 21], "add_cfs": 3000}}


def met(scenario):
    return scenario.forcing.values[: len(OLD.years), ..., 1]


@pytest.fixture
def newer_set(write):
    return str(write('extends = "san-juan"\nforcing.record = "san-juan-2"', "newer.toml"))


def test_they_differ_only_in_temperature():
    old, new = (weekly_frame(each).drop(columns=[HEAT, "temperature_origin"]) for each in (OLD, NEW))
    assert old.equals(new)
    assert np.bincount(NEW.origins[HEAT][..., 1].ravel()).tolist() == [1251, 334, 131]
    assert (np.delete(NEW.origins[HEAT], 1, axis=2) == MODELLED).all()
    assert (np.diff(NEW.values[HEAT].mean(axis=0).max(axis=0)) < 0).all()


def test_the_observed_weeks_are_the_means_of_the_record(shared):
    days = pd.read_csv(shared / "data/temperature/bluff_inferred_daily.csv", parse_dates=["date"])
    week = np.minimum((days["date"].dt.day_of_year - 1) // 7, 51)
    means = days[HEAT].clip(lower=0).groupby([days["date"].dt.year - 1992, week]).mean()
    observed = NEW.origins[HEAT][..., 1] == OBSERVED
    expected = means.loc[list(map(tuple, np.argwhere(observed)))].to_numpy()
    assert NEW.values[HEAT][..., 1][observed] == pytest.approx(expected, abs=0.0051)


def test_the_forcing_goes_with_the_parameter_set_unless_a_scenario_chooses(write, newer_set):
    newer = write("extends = 'history'\nparameters = 'newer.toml'", "scenario.toml")
    for keys, expected in (
        ({}, NEW),
        ({"parameters": str(write("extends = 'newer.toml'", "refit.toml"))}, NEW),
        ({"parameters": "san-juan"}, OLD),
        ({"parameters": str(write("extends = 'san-juan'", "fit.toml"))}, OLD),
        ({"forcing.record": "san-juan"}, OLD),
    ):
        np.testing.assert_array_equal(met(load_scenario(newer, keys)), expected.values[HEAT])


def test_a_parameter_set_holds_nothing_else_of_the_forcing(write):
    wrong = write("extends = 'san-juan'\nforcing = { record = 'san-juan', flow_scale = 2 }", "set.toml")
    with pytest.raises(InputError, match="'forcing' does not belong"):
        load_scenario("history", {"parameters": str(wrong)})
    with pytest.raises(InputError, match="san-juan-2"):
        load_scenario("history", {"forcing.record": "sanjuan2"})


def test_a_stored_result_keeps_its_record_and_its_origins(cli, newer_set, tmp_path):
    keys = ("--set", "run.end=2002", "--set", f"parameters={newer_set}")
    assert cli("run", "history", *keys, "-o", tmp_path / "run.nc").code == 0
    again = run(load_scenario(tmp_path / "run.nc"))
    np.testing.assert_allclose(again["temperature"], NEW.values[HEAT][9:11].reshape(-1, 5), rtol=1e-6)
    assert again["temperature"].attrs["origin"] == "observed, modelled, filled"


def test_a_release_cools_the_observed_reach_too_and_a_copy_answers_alike(tmp_path):
    write_table(weekly_frame(NEW), tmp_path / "copy.csv")
    plain, released, copied = (
        run(load_scenario("history", SHORT | keys))
        for keys in (SECOND, SECOND | RELEASE, RELEASE | {"forcing.file": tmp_path / "copy.csv"})
    )
    change, during = released["temperature"] - plain["temperature"], plain["week"].isin([20, 21])
    assert (plain["temperature_origin"].sel(reach=2)[during] == OBSERVED).any()
    assert ((change[during] < -0.3) & (change[during] > -8)).all()
    assert (change[~during] == 0).all()
    np.testing.assert_array_equal(copied["temperature"], released["temperature"])


def test_a_file_of_the_other_record_is_used_with_a_warning(newer_set, tmp_path):
    write_table(weekly_frame(OLD), tmp_path / "old.csv")
    keys = {"parameters": newer_set, "forcing.file": tmp_path / "old.csv"}
    with pytest.warns(InputWarning, match='old.csv holds .* base = "san-juan-2"'):
        np.testing.assert_array_equal(met(load_scenario("history", keys)), OLD.values[HEAT])
    assert not load_scenario("history", keys | {"forcing.record": "san-juan"}).notices


def test_a_file_with_its_own_temperatures_needs_no_record(newer_set, tmp_path):
    frame = weekly_frame(OLD)
    write_table(frame.assign(temperature_c=frame[HEAT] + 1), tmp_path / "own.csv")
    keys = {"parameters": newer_set, "forcing.file": tmp_path / "own.csv"}
    assert not load_scenario("history", keys).notices
    with pytest.warns(InputWarning, match="'forcing.record' has no effect"):
        load_scenario("history", keys | SECOND)
