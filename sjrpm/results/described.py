"""A study's variable, with the attributes that CF asks for."""

from typing import Any

import numpy as np
import xarray as xr


def described(dims: str, values: Any, long_name: str, units: str = "1") -> xr.Variable:
    """`dims` are separated by spaces. Text takes no units, and flags and counts take types that CF allows."""
    array = np.asarray(values)
    if array.dtype.kind in "UO":
        return xr.Variable(dims.split(), array.astype(str), {"long_name": long_name})
    kind = {"b": np.int8, "i": np.int32}.get(array.dtype.kind, array.dtype)
    return xr.Variable(dims.split(), array.astype(kind), {"long_name": long_name, "units": units})
