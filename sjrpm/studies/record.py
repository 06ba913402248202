"""What every study shares: its defaults, its checks, and the record that it leaves in its result."""

import json
import math
import os
import shlex
import warnings
from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Integral
from pathlib import Path
from typing import Any

from sjrpm.config.layers import parse_value
from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError, InputWarning, ModelError
from sjrpm.files.toml import read_toml
from sjrpm.results.dataset import result_attributes
from sjrpm.results.risk import percent

ScenarioLike = Scenario | str | os.PathLike[str]

DEFAULTS = read_toml(Path(__file__).with_name("defaults.toml"))

_COMMANDS = {"ensemble": "run", "calibration": "calibrate"}
_FAILURES_KEPT = 100
_FAILURES_SHOWN = 3


def check_whole(name: str, value: int, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} is {value!r}, but must be a whole number, at least {least}.")


def number_or(default: float, name: str, value: float | None, most: float = math.inf) -> float:
    """`value`, checked to be from 0 to `most`, or the default where it is None."""
    if value is not None and not (0 <= value <= most and math.isfinite(value)):
        allowed = f"from 0 to {most:g}" if most < math.inf else "a finite number, at least 0"
        raise InputError(f"{name} is {value:g}, but must be {allowed}.")
    return float(default if value is None else value)


def report_failures(failures: Mapping[str, str], count: int) -> None:
    """Name the members that failed. The study goes on unless all did."""
    named = " ".join(f"[{label}] {why}" for label, why in islice(failures.items(), _FAILURES_SHOWN))
    if len(failures) == count:
        raise ModelError(f"Every member failed. {named}")
    if failures:
        message = f"{len(failures):,} of {count:,} members failed; the others are kept. {named}"
        warnings.warn(message, InputWarning, stacklevel=3)


def study_attributes(
    scenario: Scenario,
    kind: str,
    options: Mapping[str, Any],
    summary: str,
    caveats: Iterable[str],
    failures: Mapping[str, str],
) -> dict[str, Any]:
    """`options` are named as their flags. A list is a repeated flag, and False is the flag's --no- form."""
    basis = f"All fish numbers are modelled, with the parameters '{scenario.parameter_set}'."
    return result_attributes(scenario, kind) | {
        "summary": summary,
        "caveats": "\n".join([basis, *caveats]),
        "command": _command(_COMMANDS.get(kind, kind), scenario, options),
        "options": json.dumps(options, default=plain),
        "seed": str(options.get("seed", "none")),
        "failures": json.dumps(dict(islice(failures.items(), _FAILURES_KEPT))),
    }


def outside_prey_caveat(scenario: Scenario) -> list[str]:
    share = scenario.settings.food_web.outside_prey_share
    return [
        f"Fish that eat fish get {percent(share)} of that food from outside the model, so prey limit them "
        "less than in a closed food web (parameters = 'balanced')."
    ] * (share > 0)


def plain(value: Any) -> Any:
    """A NumPy value, range or path as JSON and TOML can hold it."""
    if isinstance(value, range | tuple):
        return list(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def as_typed(value: Any) -> str:
    """The text that `--set` reads as this value."""
    value = plain(value)
    return value if isinstance(value, str) and parse_value(value) == value else as_toml(value)


def as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f'"{key}" = {as_toml(item)}' for key, item in value.items()) + "}"
    return json.dumps(value, default=plain, ensure_ascii=False)


def _command(name: str, scenario: Scenario, options: Mapping[str, Any]) -> str:
    words = ["sjrpm", name, scenario.name]
    for key, value, _ in scenario.overrides:
        words += ["--set", f"{key}={as_typed(value)}"]
    for flag, value in options.items():
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None:
            for each in value if isinstance(value, list) else [value]:
                words += [f"--{flag}", str(each)]
    return shlex.join(words)
