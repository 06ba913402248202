"""Write results as compressed NetCDF, and read them back."""

import os
from pathlib import Path
from typing import Any

import xarray as xr

from sjrpm.errors import InputError
from sjrpm.files.netcdf import open_result
from sjrpm.files.safe_write import check_writable, replacing


def check_result_path(path: Path) -> None:
    """Refuse, before any work, a place where a result cannot or should not go."""
    if path.suffix.lower() not in (".nc", ".nc4"):
        raise InputError(f"{path}: a result is a NetCDF file. End its name with .nc.")
    check_writable(path)


def save_result(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write under a temporary name and then rename, so that a failure leaves an earlier file whole."""
    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in result.coords}
    for name, variable in result.data_vars.items():
        if variable.dtype.kind in "fiu" and variable.ndim:
            encoding[name] = {"zlib": True, "complevel": 1, "shuffle": True}
    if "time" in result.coords:
        encoding["time"] |= {
            "units": "days since 2001-01-01",
            "calendar": "proleptic_gregorian",
            "dtype": "int32",
        }
        result = result.assign_coords(time=result["time"].assign_attrs(units_metadata="leap_seconds: none"))
    with replacing(Path(path)) as temporary:
        try:
            result.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise InputError(f"{path} could not be written ({error}). Is the disk full?") from error


def load_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a whole result of any kind. A file that is not one, or is damaged, raises InputError."""
    with open_result(Path(path)):
        pass
    try:
        # Seconds reach past 2262, where nanoseconds end.
        return xr.load_dataset(path, engine="netcdf4", decode_times=xr.coders.CFDatetimeCoder(time_unit="s"))
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path} is cut short or damaged. Copy it again, or repeat its run.") from error
