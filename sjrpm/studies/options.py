"""The defaults of the studies' options, and the checks on what a user gives instead."""

import math
from numbers import Integral
from pathlib import Path

from sjrpm.errors import InputError
from sjrpm.files.toml import read_toml

DEFAULTS = read_toml(Path(__file__).with_name("defaults.toml"))
MOST_REPLICATES = 1_000_000


def check_whole(name: str, value: int, least: int, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} is {value!r}, but must be a whole number, at least {least}.")
    if value > most:
        raise InputError(f"{name} is {value:,}, and the limit is {most:,}. Use a smaller number.")


def number_or(default: float, name: str, value: float | None, most: float = math.inf) -> float:
    """`value`, checked to be from 0 to `most`, or the default where it is None."""
    if value is not None and not (0 <= value <= most and math.isfinite(value)):
        allowed = f"from 0 to {most:g}" if most < math.inf else "a finite number, at least 0"
        raise InputError(f"{name} is {value:g}, but must be {allowed}.")
    return float(default if value is None else value)
