"""The attributes that every study leaves in its result: its command, its caveats and its failures."""

import json
import os
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from sjrpm.config.scenario import Scenario
from sjrpm.errors import ModelError, warn
from sjrpm.files.toml import plain
from sjrpm.results.actions import action_notes
from sjrpm.results.dataset import result_attributes
from sjrpm.results.grounds import grounds
from sjrpm.results.notes import modelled_with
from sjrpm.studies.command import command_line

ScenarioLike = Scenario | str | os.PathLike[str]


_FAILURES_KEPT = 100
_FAILURES_SHOWN = 3


def report_failures(failures: Mapping[str, str], count: int) -> None:
    """Name the members that failed. The study goes on unless all did."""
    named = " ".join(f"[{label}] {why}" for label, why in islice(failures.items(), _FAILURES_SHOWN))
    if len(failures) == count:
        raise ModelError(f"Every member failed. {named}")
    if failures:
        warn(f"{len(failures):,} of {count:,} members failed; the others are kept. {named}")


def study_attributes(
    scenario: Scenario,
    kind: str,
    options: Mapping[str, Any],
    summary: str,
    caveats: Iterable[str],
    failures: Mapping[str, str],
) -> dict[str, Any]:
    """`options` are as `command_line` takes them."""
    return result_attributes(scenario, kind) | {
        "summary": summary,
        "caveats": "\n".join(
            [
                modelled_with(scenario.parameter_set),
                *grounds(scenario.attributes),
                *caveats,
                *action_notes(scenario),
            ]
        ),
        "command": command_line(
            kind, scenario.name, (override[:2] for override in scenario.overrides), options
        ),
        "options": json.dumps(plain(options)),
        "seed": str(options.get("seed", "none")),
        "failures": json.dumps(dict(islice(failures.items(), _FAILURES_KEPT))),
    }
