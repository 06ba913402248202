import numpy as np
import pytest
import xarray as xr


def stations(calendar="standard"):
    flow = {"standard_name": "water_volume_transport_in_river_channel", "units": "m3 s-1"}
    return xr.Dataset(
        {
            "rv": (("time", "station"), [[1.0, 2.0], [3.0, np.nan], [5.0, 9.969209968386869e36]], flow),
            "tw": (("time", "station"), np.full((3, 2), 283.15), {"long_name": "water temp", "units": "K"}),
            "ta": ("time", [270.0] * 3, {"standard_name": "air_temperature", "units": "K"}),
            "name": ("station", np.array([b"Bluff", b"Aneth"]), {"cf_role": "timeseries_id"}),
        },
        {"time": ("time", [0, 12, 24], {"units": "hours since 2004-02-28", "calendar": calendar})},
    )


@pytest.mark.parametrize(
    ("kind", "calendar", "next_day"),
    [("NETCDF4", "standard", "2004-02-29"), ("NETCDF3_CLASSIC", "noleap", "2004-03-01")],
)
def test_stations_units_fill_values_and_calendars(read, tmp_path, kind, calendar, next_day):
    stations(calendar).to_netcdf(tmp_path / "a.nc", format=kind, engine="netcdf4")
    values, notes = read(tmp_path / "a.nc")
    flows = {(site, day): value * 0.3048**3 for (site, name, day), value in values.items() if "cfs" in name}
    assert flows == pytest.approx(
        {("Bluff", "2004-02-28"): 2, ("Bluff", next_day): 5, ("Aneth", "2004-02-28"): 2}
    )
    assert values["Aneth", "temperature_c", next_day] == 10
    assert "Not read: 'ta'" in notes


def test_one_packed_series_of_extremes(read, tmp_path):
    extremes = {
        name: ("time", [value], {"units": "degC", "cell_methods": f"time: {method}"})
        for name, value, method in (("tx", 9.5, "maximum"), ("tn", 4.5, "minimum"))
    }
    dataset = xr.Dataset(extremes, {"time": np.array(["2005-06-01"], "datetime64[ns]")})
    packing = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}
    dataset.to_netcdf(tmp_path / "a.nc", encoding={"tx": packing})
    assert read(tmp_path / "a.nc")[0] == {("a", "temperature_c", "2005-06-01"): 7}


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_file_cut_short_is_refused(cli, tmp_path, kind):
    path = tmp_path / "a.nc"
    stations().to_netcdf(path, format=kind, engine="netcdf4")
    path.write_bytes(path.read_bytes()[:-40])
    assert "damaged" in cli("forcing", "read", path).err


def test_a_file_with_no_true_dates_is_refused(cli, tmp_path):
    stations().drop_vars("time").to_netcdf(tmp_path / "a.nc")
    assert "needs one time axis" in cli("forcing", "read", tmp_path / "a.nc").err
    stations("360_day").assign_coords(time=lambda data: data.time.copy(data=[0, 24, 48])).to_netcdf(
        tmp_path / "b.nc"
    )
    assert "360_day" in cli("forcing", "read", tmp_path / "b.nc").err
