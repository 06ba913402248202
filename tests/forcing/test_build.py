import io

import numpy as np
import pandas as pd
import pytest

from sjrpm.files.bundled import bundled_folder
from sjrpm.forcing.weekly import (
    FILLED,
    MODELLED,
    OBSERVED,
    VARIABLES,
    bundled_path,
    read_weekly,
    weekly_frame,
)

HEAT = "temperature_c"
LOGGER = '[[series]]\nfile = "gage.csv"\nvariable = "temperature_c"\nreach = 3\n'
SMALL = f"start = 2005\nend = 2006\n{LOGGER}"


def days(first, last, value=10.0, without=None, header="temp_c", step="D"):
    series = pd.Series(value, pd.date_range(first, last, freq=step))
    if without:
        series = series.drop(series[slice(*without)].index)
    return series.to_csv(header=[header], index_label="date", lineterminator="\n")


@pytest.fixture
def attempt(cli, write, tmp_path):
    return lambda spec: cli("forcing", "build", write(spec, "spec.toml"), "-o", tmp_path / "out.csv", "--csv")


@pytest.fixture
def build(attempt, tmp_path):
    def call(spec):
        outcome = attempt(spec)
        assert outcome.code == 0, outcome.err
        return read_weekly(tmp_path / "out.csv"), pd.read_csv(io.StringIO(outcome.out)), outcome.err

    return call


def test_one_variable_in_one_reach_is_replaced_and_the_rest_stays(build, write):
    write(days("2005-01-08", "2005-01-28", np.arange(21.0)))
    forcing, coverage, _ = build(LOGGER)
    expected = read_weekly(bundled_path())
    expected.values[HEAT][13, 1:4, 2], expected.origins[HEAT][13, 1:4, 2] = [3, 10, 17], OBSERVED
    assert weekly_frame(forcing).equals(weekly_frame(expected))
    assert coverage.loc[0, ["first", "days", "weeks", "weeks_filled"]].tolist() == ["2005-01-08", 21, 3, 0]


def test_a_short_gap_is_bridged_and_each_week_it_touches_is_marked(build, write):
    write(days("2005-01-01", "2005-01-28", np.arange(28.0), ("2005-01-09", "2005-01-15")))
    forcing, coverage, _ = build(SMALL)
    assert forcing.values[HEAT][0, :4, 2].tolist() == [3, 10, 17, 24]
    assert forcing.origins[HEAT][0, :5, 2].tolist() == [OBSERVED, FILLED, FILLED, OBSERVED, MODELLED]
    assert coverage.loc[0, ["days_missing", "longest_gap", "weeks_filled"]].tolist() == [7, 7, 2]


def test_a_long_gap_is_refused_and_the_earlier_output_kept(attempt, write, tmp_path):
    write(days("2005-01-01", "2005-01-28", without=("2005-01-08", "2005-01-15")))
    write("earlier", "out.csv")
    outcome = attempt(SMALL)
    assert outcome.code == 2
    assert "lacks 8 days, 2005-01-08 to 2005-01-15" in outcome.err
    assert (tmp_path / "out.csv").read_text(encoding="utf-8") == "earlier"


@pytest.mark.parametrize(("method", "expected"), [("interpolate", 10), ("seasonal", 20), ("base", None)])
def test_the_ways_to_fill_a_long_gap(build, write, method, expected):
    write(days("2005-01-01", "2006-12-31", np.repeat([10.0, 20.0], 365), ("2005-01-08", "2005-01-21")))
    forcing, _, _ = build(f'{SMALL}long_gaps = "{method}"')
    base = read_weekly(bundled_path()).values[HEAT][13, 1:3, 2].tolist()
    assert forcing.values[HEAT][0, :4, 2].tolist() == [10, *([expected] * 2 if expected else base), 10]
    assert (forcing.origins[HEAT][0, 1:3, 2] == (FILLED if expected else MODELLED)).all()


def test_a_long_gap_outside_the_years_written_does_no_harm(build, write):
    write(days("2004-01-01", "2005-01-07", without=("2004-03-01", "2004-06-01")))
    assert build(SMALL)[1].loc[0, "weeks"] == 1


def test_an_end_week_needs_four_whole_days(build, write):
    write(days("2005-01-03 21:00", "2005-01-17 23:00", step="h").replace("21:00:00,10.0", "21:00:00,34.0", 1))
    forcing, _, _ = build(SMALL)
    assert forcing.values[HEAT][0, :2, 2].tolist() == [10, 10]
    assert forcing.origins[HEAT][0, :3, 2].tolist() == [FILLED, OBSERVED, MODELLED]


def test_several_files_make_one_series(build, write):
    write(days("2005-01-01", "2005-01-07", 4.0))
    write(days("2005-01-05", "2005-01-14", 50.0, header="temp_f"), "later.csv")
    forcing, _, _ = build(SMALL.replace('"gage.csv"', '["gage.csv", "later.csv"]'))
    assert forcing.values[HEAT][0, :2, 2].tolist() == [4, 10]


def test_sediment_becomes_turbidity_only_by_a_stated_factor(attempt, build, write):
    write(days("2005-01-01", "2005-01-07", 300.0, header="SSC (mg/L)"))
    spec = SMALL.replace(HEAT, "turbidity_ntu")
    assert "is sediment_mg_l, not turbidity_ntu" in attempt(f'{spec}column = "SSC"').err
    forcing, _, _ = build(f"{spec}ntu_per_mg_l = 0.5")
    assert forcing.values["turbidity_ntu"][0, 0, 2] == 150
    assert forcing.origins["turbidity_ntu"][0, 0, 2] == MODELLED


def test_another_river_and_then_a_layer_over_it(build, write, tmp_path):
    spec = 'base = "none"\n'
    for variable, last in zip(VARIABLES, ("2030-12-31", "2030-12-31", "2031-03-01"), strict=True):
        write(days("2030-01-01", last, header=variable), f"{variable}.csv")
        spec += f'[[series]]\nfile = "{variable}.csv"\nvariable = "{variable}"\nreach = [1, 3]\n'
    forcing, _, notes = build(spec)
    assert (forcing.years.tolist(), forcing.reaches.tolist()) == ([2030], [1, 3])
    assert all((values == 10).all() for values in forcing.values.values())
    assert "9 weeks are left out" in notes
    (tmp_path / "out.csv").rename(tmp_path / "river.csv")
    write(days("2030-01-01", "2030-01-07", 5.0))
    forcing, _, notes = build(f'base = "river.csv"\n{LOGGER}{LOGGER}')
    assert forcing.values[HEAT][0, :2].tolist() == [[10, 5], [10, 10]]
    assert "replaces an earlier series in 1 weeks" in notes


@pytest.mark.parametrize("variable", VARIABLES)
def test_another_river_needs_only_the_variable_that_was_measured(build, write, tmp_path, variable):
    write(days("2030-01-01", "2030-12-31", header=variable))
    forcing, _, notes = build(f'base = "none"\n{LOGGER.replace(HEAT, variable)}')
    others = [name for name in VARIABLES if name != variable]
    assert (forcing.values[variable] == 10).all()
    assert all(np.isnan(forcing.values[name]).all() for name in others)
    assert f"It has no {others[0]} or {others[1]}" in notes
    assert pd.read_csv(tmp_path / "out.csv").shape == (52, 5)


def test_a_variable_is_added_to_a_base_that_lacks_it(build, write):
    write("year,week,reach,discharge_cfs\n2030,1,3,70\n2030,2,3,80\n", "river.csv")
    write(days("2030-01-01", "2030-01-14"))
    forcing, _, _ = build(f'base = "river.csv"\n{LOGGER}')
    assert weekly_frame(forcing)[["discharge_cfs", HEAT]].to_numpy().tolist() == [[70, 10], [80, 10]]
    assert forcing.lacking == ["turbidity_ntu"]


def test_a_run_names_the_variable_that_its_forcing_lacks(cli, write):
    rows = "".join(f"2002,{week},{reach},900,30\n" for week in range(1, 53) for reach in range(1, 6))
    path = write(f"year,week,reach,discharge_cfs,turbidity_ntu\n{rows}")
    in_2002 = ["--set", "run.start=2002", "--set", "run.end=2002"]
    outcome = cli("run", "no-stocking", "--set", f"forcing.file={path.as_posix()}", *in_2002)
    assert outcome.code == 2
    assert "'forcing.file', the run needs temperature" in outcome.err


def test_a_hole_between_the_base_and_a_later_series_is_refused(attempt, write):
    spec = "start = 2024\n"
    for variable in VARIABLES:
        write(days("2026-01-01", "2026-01-07", header=variable), f"{variable}.csv")
        spec += f'[[series]]\nfile = "{variable}.csv"\nvariable = "{variable}"\nreach = [1, 2, 3, 4, 5]\n'
    assert "nothing gives discharge_cfs for reach 1 in week 1 of 2025" in attempt(spec).err


@pytest.mark.parametrize(
    ("text", "spec", "message"),
    [
        (None, LOGGER.replace("reach", "raech"), "Did you mean 'reach'"),
        (None, LOGGER.replace("gage", "gauge"), "Did you mean 'gage.csv'"),
        (None, LOGGER.replace("3", "6"), "reach 6 has no discharge_cfs"),
        (None, LOGGER.replace("3", "3.5"), "whole number"),
        (None, LOGGER.replace(HEAT, "turbidity_ntu"), "no column that is named as turbidity_ntu"),
        (None, f'base = "none"\n{LOGGER}long_gaps = "base"', "needs a base"),
        (None, f"start = 2006\nend = 2005\n{LOGGER}", "is after end"),
        (None, f"start = 2050\n{LOGGER}", "Change start or end"),
        (None, f"{LOGGER}ntu_per_mg_l = 1", "needs variable"),
        (days("2030-01-01", "2030-02-01"), LOGGER, "gives no whole week in 1992-01-01 to 2024-12-31"),
        ("date,site,temp_c\n2005-01-01,a,4\n2005-01-01,b,5", LOGGER, 'site = "a" or site = "b"'),
        ("date,a (C),b (C)\n2005-01-01,4,5", LOGGER, 'column = "a (C)" or column = "b (C)"'),
        ("date,temp_c\n2005-01-01,4\n2005-03-01,5", f'{LOGGER}long_gaps = "seasonal"', "no year has"),
    ],
)
def test_refusals(attempt, write, tmp_path, text, spec, message):
    write(text or days("2005-01-01", "2005-01-28"))
    outcome = attempt(spec)
    assert outcome.code == 2
    assert message in outcome.err
    assert not (tmp_path / "out.csv").exists()


def test_an_input_is_never_overwritten(cli, write):
    logger = write(days("2005-01-01", "2005-01-28"))
    assert "also uses it" in cli("forcing", "build", write(LOGGER, "spec.toml"), "-o", logger).err


def test_the_starter_example_builds_and_claims_no_invented_value_as_observed(cli, tmp_path):
    spec = bundled_folder("scenarios") / "starter/forcing/build.toml"
    assert cli("forcing", "build", spec, "-o", tmp_path / "out.csv").code == 0
    forcing, base = read_weekly(tmp_path / "out.csv"), read_weekly(bundled_path("san-juan-2"))
    changed = [forcing.origins[name][forcing.values[name] != base.values[name]] for name in VARIABLES]
    assert set(np.concatenate(changed)) == {MODELLED, FILLED}
