"""The command line that repeats a result. A page needs it too, so it must not load the engine."""

import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from sjrpm.config.layers import parse_value
from sjrpm.files.toml import as_toml, plain

_COMMANDS = {"ensemble": "run", "calibration": "calibrate"}


def as_typed(value: Any) -> str:
    """The text that `--set` reads as this value."""
    value = plain(value)
    return value if isinstance(value, str) and parse_value(value) == value else as_toml(value)


def command_line(
    kind: str, scenario: str, overrides: Iterable[tuple[str, Any]], options: Mapping[str, Any]
) -> str:
    """`options` are named as their flags. A list is a repeated flag, and False is the flag's --no- form."""
    words = ["sjrpm", _COMMANDS.get(kind, kind), scenario]
    for key, value in overrides:
        words += ["--set", f"{key}={as_typed(value)}"]
    for flag, value in options.items():
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None:
            for each in value if isinstance(value, list) else [value]:
                words += [f"--{flag}", str(each)]
    return shlex.join(words)
