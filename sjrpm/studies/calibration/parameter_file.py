"""Write a parameter file: a line for each value, and then the record of the fit."""

import os
import textwrap
from collections.abc import Mapping
from pathlib import Path

from sjrpm.config.fitted import own_parameters
from sjrpm.config.layers import Key, Note
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.fits import Fit
from sjrpm.config.sources import PARAMETERS
from sjrpm.files.safe_write import replacing
from sjrpm.files.toml import as_toml, toml_key

_IN_BRIEF = {"failed", "last_year", "made_from", "started_from", "explanations"}


def rounded(value: float, figures: int = 5) -> float:
    return float(f"{value:.{figures}g}")


def _kept_by_copies(scenario: Scenario, notes: Mapping[Key, Note]) -> dict[Key, Note]:
    """What a species made with `like` had in the fit. It would otherwise copy its model's new values."""
    models = {key[1]: note.value for key, note in notes.items() if key[::2] == ("species", "like")}
    kept: dict[Key, Note] = {}
    for name in models:
        line = [models[name]]
        while (earlier := models.get(line[-1])) and earlier not in line:
            line.append(earlier)
        for key in (("species", name, *key[2:]) for key in notes if key[0] == "species" and key[1] in line):
            if key not in notes and (own := scenario.parameters.get(".".join(key))):
                kept[key] = Note(value=own.value, provenance=own.provenance, source=own.source)
    return kept


def _in_force(scenario: Scenario) -> dict[Key, Note]:
    """The scenario's own parameters, but for those that have given way to an earlier fit."""
    used = {key: scenario.parameters.get(".".join(key)) for key in own_parameters(scenario.layers)}
    return {
        key: note
        for key, note in own_parameters(scenario.layers).items()
        if not ((now := used[key]) and now.provenance == "fitted" and now.value != note.value)
    }


def write_parameter_file(
    path: Path, scenario: Scenario, found: Mapping[str, Note], fit: Fit, summary: str, command: str
) -> None:
    base = scenario.parameter_files[-1].path
    extends = base.stem if base.parent == PARAMETERS else path_from(path.parent, base)
    lines = [
        f"# {line}" for line in [*textwrap.wrap(summary, 108, break_on_hyphens=False), *command.splitlines()]
    ]
    lines += ["", f"extends = {as_toml(extends)}", ""]
    notes = _in_force(scenario) | {tuple(key.split(".")): note for key, note in found.items()}
    for key, note in (notes | _kept_by_copies(scenario, notes)).items():
        described = note.model_dump(exclude_none=True) if isinstance(note.value, float | int) else note.value
        lines.append(
            f"{'.'.join(map(toml_key, key))} = {as_toml(note.value if key[-1] == 'replace' else described)}"
        )
    lines += ["", "[fit]", f"method = {as_toml(fit.method)}"]
    lines += [
        f"{name} = {as_toml(value)}"
        for name, value in fit.model_dump(include=_IN_BRIEF, exclude_defaults=True).items()
    ]
    for name, rows in (
        ("residuals", fit.residuals),
        ("assumed", [row.model_dump() for row in fit.assumed]),
        ("parameters", [row.model_dump(exclude_none=True) for row in fit.parameters]),
        ("sample", [row.model_dump() for row in fit.sample]),
    ):
        if rows:
            lines += [f"{name} = [", *(f"    {as_toml(row)}," for row in rows), "]"]
    with replacing(path) as temporary:
        temporary.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace", newline="\n")


def path_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # another drive on Windows
        return file.resolve().as_posix()
