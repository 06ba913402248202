import io
import sys
from types import SimpleNamespace

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sjrpm import InputError, load_result, load_scenario, run, save_result
from sjrpm.report.kinds import presenter
from sjrpm.results.census import census_table

LAYOUT = {
    "abundance biomass": ("time", "reach", "species", "stage"),
    "census": ("year", "reach", "species", "stage"),
    "census_by_age": ("year", "reach", "species", "age"),
    "hatched stocked net_migration": ("time", "reach", "species"),
    "deaths": ("time", "reach", "species", "cause"),
    "consumption": ("time", "reach", "species", "food"),
    "resource_biomass": ("time", "reach", "resource"),
    "habitat_area": ("time", "reach", "habitat"),
    "discharge temperature turbidity": ("time", "reach"),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "plan.nc"
    save_result(run("augmentation-plan"), path)
    return path


def table(cli, *arguments):
    return pd.read_csv(io.StringIO(cli(*arguments, "--csv").out))


def test_plain_xarray_finds_the_promised_layout(saved):
    with xr.open_dataset(saved) as result:
        for names, dims in LAYOUT.items():
            assert {result[name].dims for name in names.split()} == {dims}
        np.testing.assert_allclose(result["census"], result["abundance"][result["week"] == 38], rtol=1e-12)
        assert str(result["time"][-1].dt.date.item()) == "2010-12-31"
        assert result["abundance"].encoding["zlib"]
        assert {"scenario", "parameters", "input_hashes", "seed", "sjrpm_version"} <= result.attrs.keys()


def test_a_result_survives_the_round_trip_even_past_2262(tmp_path):
    late = run(load_scenario("no-stocking", {"run.start": 2990, "run.end": 2990}))
    save_result(late, tmp_path / "late.nc")
    xr.testing.assert_equal(load_result(tmp_path / "late.nc"), late)


def test_the_tables_agree_with_each_other(cli, saved, tmp_path):
    whole = table(cli, "table", saved)
    assert list(whole) == ["year", "species", "stage", "abundance"]
    assert len(whole) == 10 * 9 * 3
    fine = table(cli, "table", saved, "--by-reach", "--by-age", "--biomass")
    assert fine["abundance"].sum() == pytest.approx(whole["abundance"].sum())
    weekly = load_result(saved)["biomass"].isel(time=slice(37, None, 52)).sum("reach")
    np.testing.assert_allclose(
        table(cli, "table", saved, "--biomass")["biomass_kg"], weekly.to_numpy().ravel()
    )
    assert cli("table", saved, "-o", tmp_path / "t.xlsx").code == 0
    pd.testing.assert_frame_equal(pd.read_excel(tmp_path / "t.xlsx"), whole)


def test_run_prints_the_goals_or_only_csv(cli, saved, tmp_path):
    printed = cli("run", "augmentation-plan", "-o", tmp_path / "a.nc").out
    assert "5,800 adult razorback sucker is first met in 2006" in printed
    assert "800 adult Colorado pikeminnow is not met by 2010" in printed
    assert "temperature is modelled" in printed
    assert table(cli, "run", "augmentation-plan", "-o", tmp_path / "a.nc").equals(table(cli, "table", saved))


def test_a_goal_that_is_met_and_then_lost():
    result = run(load_scenario("augmentation-plan", {"stocking.razorback.last_year": 2005, "run.end": 2020}))
    adults = result["census"].sel(species="razorback", stage="adult").sum("reach")
    sentence = presenter(result).answer()[1]
    assert f"first met in 2006, but there are only {int(adults[-1]):,} in 2020" in sentence


def test_an_interrupted_write_leaves_the_earlier_result_whole(saved, tmp_path, monkeypatch):
    result, path = load_result(saved), tmp_path / "kept.nc"
    path.write_bytes(saved.read_bytes())

    def interrupted(_, store, **__):
        store.ds.title = "half written"
        raise KeyboardInterrupt

    monkeypatch.setattr(xr.Dataset, "dump_to_store", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save_result(result, path)
    assert path.read_bytes() == saved.read_bytes()
    assert list(tmp_path.iterdir()) == [path]


def test_an_output_that_cannot_be_written_is_refused_first(cli, saved, tmp_path):
    assert "no folder" in cli("run", "drought", "-o", tmp_path / "missing" / "a.nc").err
    assert "End its name with .nc" in cli("run", "drought", "-o", tmp_path / "a.toml").err
    assert cli("run", saved, "-o", saved).code == 2


def test_files_that_are_not_whole_results_are_refused(saved, tmp_path):
    (tmp_path / "short.nc").write_bytes(saved.read_bytes()[:100_000])
    xr.Dataset({"x": ("y", [1])}).to_netcdf(tmp_path / "other.nc")
    (tmp_path / "newer.nc").write_bytes(saved.read_bytes())
    with netCDF4.Dataset(tmp_path / "newer.nc", "a") as newer:
        newer.format_version = 99
    for name, advice in {
        "short": "cut short",
        "other": "did not write",
        "newer": "Upgrade",
        "none": "no such",
    }.items():
        with pytest.raises(InputError, match=advice):
            load_result(tmp_path / f"{name}.nc")


def test_init_makes_a_folder_that_runs_and_replaces_nothing(cli, tmp_path):
    assert cli("init", tmp_path / "mine").code == 0
    scenario = tmp_path / "mine" / "scenario.toml"
    future = run(scenario)["stocked"].sel(species="pikeminnow", time=slice("2025", None))
    assert future.sum() == pytest.approx(26 * 150_000)
    scenario.write_text("# my work", "utf-8")
    assert cli("init", tmp_path / "mine").code == 2
    assert scenario.read_text("utf-8") == "# my work"


@pytest.mark.skipif(sys.platform == "darwin", reason="a Mac hands it over")
def test_a_folder_with_an_accent_is_never_handed_to_the_netcdf_library(tmp_path, monkeypatch):
    """On Windows the library cannot open such a path."""
    folder = tmp_path / "José"
    folder.mkdir()
    result = run(load_scenario("drought", {"run.end": 2001}))
    save_result(result, tmp_path / "plain.nc")

    def as_on_windows(name, *arguments, **options):
        assert str(name).isascii()
        return netCDF4.Dataset(name, *arguments, **options)

    with monkeypatch.context() as patch:
        for module in ("sjrpm.files.netcdf", "sjrpm.results.store"):
            patch.setattr(f"{module}.netCDF4", SimpleNamespace(Dataset=as_on_windows))
        save_result(result, folder / "año.nc")
        read = load_result(folder / "año.nc")
        assert load_scenario(folder / "año.nc").settings.run.end == 2001
    assert read.identical(load_result(tmp_path / "plain.nc"))
    assert read["census"].encoding["zlib"]
    assert census_table(read, "", by_age=True).equals(census_table(result, "", by_age=True))


def test_a_result_is_not_saved_over_a_table(tmp_path):
    with pytest.raises(InputError, match=r"End its name with \.nc"):
        save_result(xr.Dataset(), tmp_path / "counts.csv")
