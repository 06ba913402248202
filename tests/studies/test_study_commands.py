import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sjrpm

COMMANDS = {
    "ensemble": "run --replicates 4 --seed 3 --no-resample-years --after-stocking 2 --threshold 5",
    "sweep": "sweep --vary forcing.flow_scale=0.5:2:4 --vary forcing.mode=average,observed",
    "sensitivity": "sensitivity --samples 2 --parameter species.pikeminnow.mortality.adult=0.1:0.3 --biomass",
    "plan": "plan --replicates 5 --cost 7=2.5 --most 200 --set goals.pikeminnow.number=50",
}


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_result_is_described_and_its_command_repeats_it(cli, small_file, kind):
    command, *options = COMMANDS[kind].split()
    first = cli(
        command, small_file, *options, "--set", "stocking.pikeminnow.reaches={4=0.3,5=0.7}", "-o", "a.nc"
    )
    assert first.code == 0, first.err
    result = xr.load_dataset("a.nc")
    assert result.attrs["kind"] == kind
    assert (
        result.attrs["summary"].split()[:5]
        == first.out[first.out.index(result.attrs["summary"][:12]) :].split()[:5]
    )
    assert all(isinstance(value, str | np.int32) for value in result.attrs.values())
    for name, variable in result.variables.items():
        assert variable.attrs["long_name"], name
        assert variable.dtype not in (bool, np.int64), name
        assert name in result.coords or variable.dtype.kind in "UO" or variable.attrs["units"], name

    again = cli(*shlex.split(result.attrs["command"])[1:], "-o", "b.nc", "--csv")
    xr.testing.assert_identical(result, xr.load_dataset("b.nc"))
    assert len(pd.read_csv(io.StringIO(again.out)))
    assert "modelled" in again.err


def test_the_printed_sweep_is_the_census(cli, small_file):
    outcome = cli("sweep", small_file, "--vary", "run.end=2002,2003", "--csv")
    single = sjrpm.run(small_file)["census"].sel(species="pikeminnow", stage="adult", year=[2002, 2003])
    np.testing.assert_allclose(pd.read_csv(io.StringIO(outcome.out))["pikeminnow"], single.sum("reach"))
    assert cli("table", "small-sweep.nc", "--csv").out.startswith("run.end,year,species,stage,abundance")


@pytest.mark.parametrize("command", ["run --replicates 2", "sweep --vary forcing.flow_scale=1,2"])
def test_a_scenario_with_no_goal_prints_its_species(cli, small_file, command):
    outcome = cli(*command.split(), small_file, "--set", 'run.species=["dace"]')
    assert outcome.code == 0
    assert "dace" in outcome.out


def test_options_for_replicates_are_not_silently_ignored(cli, small_file):
    assert "no effect from --seed" in cli("run", small_file, "--seed", 4).err


@pytest.mark.parametrize("options", [[], ["--replicates", 2]])
def test_report_hands_the_result_to_the_page(cli, small_file, monkeypatch, options):
    pages = []
    monkeypatch.setattr("sjrpm.report.page.write_page", lambda results, path: pages.append((*results, path)))
    assert cli("run", small_file, *options, "--report", "-o", "out.nc").code == 0
    ((result, path),) = pages
    assert path == Path("out.html")
    assert result["census"].equals(xr.load_dataset("out.nc")["census"])


def test_a_page_that_cannot_be_written_is_refused_before_any_work(cli, small_file):
    Path("out.html").mkdir()
    outcome = cli("run", small_file, "--replicates", 2, "--report", "-o", "out.nc")
    assert outcome.code == 2
    assert not Path("out.nc").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sweep --vary stocking.pikeminnow.number=100,000", "thousands separators"),
        ("sweep --vary run.end=2002-12-31,2003-12-31", "run.end"),
        ("sweep --rows absent.csv", "absent.csv"),
        ("sweep --vary run.end=2002,2003 --decimal comma", "--rows"),
        ("plan --cost 0=$1", "AGE=COST"),
        ("plan --cost 0=1 --cost 0=2", "twice"),
    ],
)
def test_bad_input_exits_with_2(cli, small_file, command, message):
    outcome = cli(*command.split(), small_file)
    assert outcome.code == 2
    assert message in outcome.err
