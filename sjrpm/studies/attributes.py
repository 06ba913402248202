"""The attributes that every study leaves in its result: its command, its failures, and its words."""

import json
import os
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import xarray as xr

from sjrpm.config.scenario import Scenario
from sjrpm.errors import ModelError, warn
from sjrpm.files.toml import plain
from sjrpm.notices.actions import action_notices
from sjrpm.notices.notice import Notice, as_stored
from sjrpm.report.kinds import presenter
from sjrpm.results.command import command_line
from sjrpm.results.dataset import result_attributes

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


def action_attributes(scenario: Scenario) -> dict[str, str]:
    notices = action_notices(scenario)
    return {"actions": "\n".join(map(str, notices))} if notices else {}


def study_attributes(
    scenario: Scenario, kind: str, options: Mapping[str, Any], failures: Mapping[str, str]
) -> dict[str, Any]:
    """`options` are as `command_line` takes them."""
    return {
        **result_attributes(scenario, kind),
        **action_attributes(scenario),
        "command": command_line(
            kind, scenario.name, (override[:2] for override in scenario.overrides), options
        ),
        "options": json.dumps(plain(options)),
        "seed": str(options.get("seed", "none")),
        "failures": json.dumps(dict(islice(failures.items(), _FAILURES_KEPT))),
    }


def with_words(result: xr.Dataset, seen: Iterable[Notice] = ()) -> xr.Dataset:
    """A study's last step, which adds the `summary` and the `caveats` that its presenter gives.

    `seen` are the notices that only the running study could work out. The result keeps them.
    """
    result.attrs["notices"] = as_stored(seen)
    shown = presenter(result)
    result.attrs |= {"summary": " ".join(shown.answer()), "caveats": "\n".join(map(str, shown.notices))}
    return result
