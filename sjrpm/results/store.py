"""Write results as compressed NetCDF, and read them back."""

import os
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from sjrpm.config.sources import names_a_result
from sjrpm.errors import InputError
from sjrpm.files.netcdf import LIBRARY_LOCK, library_can_reach, open_result
from sjrpm.files.safe_write import check_writable, replacing
from sjrpm.wording import encodable

_Store: Any = xr.backends.NetCDF4DataStore


def names_a_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def check_result_path(path: Path, or_workbook: bool = False) -> None:
    """Refuse, before any work, a place where a result cannot or should not go."""
    if not (names_a_result(path) or (or_workbook and names_a_workbook(path))):
        other = ", or with .xlsx for a workbook" if or_workbook else ""
        raise InputError(f"{path}: a result is a NetCDF file. End its name with .nc{other}.")
    check_writable(path)


def save_result(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write under a temporary name and then rename, so that a failure leaves an earlier file whole."""
    check_result_path(Path(path))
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
    result = result.assign_attrs({k: encodable(v) for k, v in result.attrs.items() if isinstance(v, str)})
    with replacing(Path(path)) as temporary, LIBRARY_LOCK:
        try:
            if library_can_reach(temporary):
                # Not to_netcdf, which imports Dask's scheduler wherever that is installed.
                with netCDF4.Dataset(temporary, "w") as file:
                    result.dump_to_store(_Store(file), encoding=encoding)
            else:
                file = netCDF4.Dataset("result", "w", memory=0)
                result.dump_to_store(_Store(file), encoding=encoding)
                temporary.write_bytes(file.close())
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise InputError(f"{path} could not be written ({error}). Is the disk full?") from error


def load_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a whole result of any kind. A file that is not one, or is damaged, raises InputError."""
    seconds = xr.coders.CFDatetimeCoder(time_unit="s")  # these reach past 2262, where nanoseconds end
    with open_result(Path(path)) as file:
        result = xr.open_dataset(_Store(file), decode_times=seconds).load()
    result.set_close(None)
    result.encoding["source"] = str(Path(path).absolute())
    return result
