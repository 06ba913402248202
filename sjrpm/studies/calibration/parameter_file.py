"""Write a parameter file: a line for each value, and then the record of the fit."""

import json
import os
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sjrpm.config.layers import Key, Note, keys_of, leaf_at
from sjrpm.config.scenario import Scenario
from sjrpm.config.sources import PARAMETER_TABLES, PARAMETERS
from sjrpm.config.uncertainty import Fit
from sjrpm.files.safe_write import replacing


def rounded(value: float, figures: int = 5) -> float:
    return float(f"{value:.{figures}g}")


def own_parameters(scenario: Scenario) -> dict[Key, Note]:
    """The parameters that the scenario or its overrides set. A fit holds only together with them."""
    notes: dict[Key, Note] = {}
    for layer in scenario.layers:
        own = {
            key: leaf.note
            for key in keys_of(layer)
            if key[0] in PARAMETER_TABLES and (leaf := leaf_at(layer, key))
        }
        notes = {key: note for key, note in notes.items() if not replaces(own, key)} | own
    return notes


def replaces(notes: Mapping[Key, Note], key: Key) -> bool:
    """Whether `replace = true` among those notes drops the key."""
    flags = (notes.get((*key[:depth], "replace")) for depth in range(1, len(key)))
    return any(flag and flag.value for flag in flags)


def write_parameter_file(
    path: Path, scenario: Scenario, found: Mapping[str, Note], fit: Fit, summary: str, command: str
) -> None:
    base = scenario.parameter_files[-1].path
    extends = base.stem if base.parent == PARAMETERS else _path_from(path.parent, base)
    lines = [
        f"# {line}" for line in [*textwrap.wrap(summary, 108, break_on_hyphens=False), *command.splitlines()]
    ]
    lines += ["", f"extends = {_toml(extends)}", ""]
    notes = own_parameters(scenario) | {tuple(key.split(".")): note for key, note in found.items()}
    for key, note in notes.items():
        described = note.model_dump(exclude_none=True) if isinstance(note.value, float | int) else note.value
        lines.append(
            f"{'.'.join(map(_key, key))} = {_toml(note.value if key[-1] == 'replace' else described)}"
        )
    lines += ["", "[fit]", f"method = {_toml(fit.method)}"]
    for name, rows in (
        ("residuals", fit.residuals),
        ("parameters", [row.model_dump() for row in fit.parameters]),
    ):
        if rows:
            lines += [f"{name} = [", *(f"    {_toml(row)}," for row in rows), "]"]
    with replacing(path) as temporary:
        temporary.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def _path_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # another drive on Windows
        return file.resolve().as_posix()


def _key(part: str) -> str:
    return part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else _toml(part)


def _toml(value: Any) -> str:
    """On one line, which TOML writers do not offer for tables."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(name)} = {_toml(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
