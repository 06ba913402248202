"""The brief and the workbook, made from the downloaded scenarios as the command line would make them."""

import tempfile
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from sjrpm.config.layers import as_tree
from sjrpm.config.scenario import Scenario
from sjrpm.config.scenario_file import scenario_text, shared_files
from sjrpm.config.sources import Source
from sjrpm.explorer.messages import listening
from sjrpm.explorer.work import Explorer, Question
from sjrpm.report.kinds import presenters
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.page import save_page
from sjrpm.report.workbook import write_workbook
from sjrpm.studies.compare import compare
from sjrpm.studies.ensemble import ensemble
from sjrpm.studies.runner.batch import Progress

FILE_NAME, PINNED_NAME = "explored.toml", "pinned.toml"


class Asked(NamedTuple):
    """The scenarios as the text of their downloads. `pinned` is empty if none is."""

    explored: str
    pinned: str
    replicates: int


class Computed(NamedTuple):
    asked: Asked
    result: xr.Dataset


def to_ask(explorer: Explorer, question: Question, pinned: Question | None, title: str) -> Asked:
    """As on the page, a pinned scenario is held to the goals as they now stand."""
    scenario, replicates = explorer.scenario(question), question.replicates
    text = scenario_text(scenario, title, _to_repeat(FILE_NAME, replicates))
    if pinned is None:
        return Asked(text, "", replicates)
    before = explorer.scenario(pinned)
    goals = {
        name: {"number": goal.number}
        for name, goal in scenario.settings.goals.items()
        if goal != before.settings.goals[name]
    }
    before = before.with_overrides({"goals": goals}) if goals else before
    return Asked(
        text, scenario_text(before, f"{title} (pinned)", _to_repeat(PINNED_NAME, replicates)), replicates
    )


def _to_repeat(file: str, replicates: int) -> list[str]:
    return [
        f"To repeat the line:  sjrpm run {file}",
        f"To repeat the bands: sjrpm run {file} --replicates {replicates}",
    ]


def compute(base: Scenario, asked: Asked, progress: Progress) -> Computed:
    """A risk run, or a comparison with the pinned scenario as its base."""
    with tempfile.TemporaryDirectory() as folder, listening():
        explored = _scenario(base, Path(folder, FILE_NAME), asked.explored)
        if asked.pinned:
            pinned = _scenario(base, Path(folder, PINNED_NAME), asked.pinned)
            result = compare(pinned, explored, replicates=asked.replicates, progress=progress)
        else:
            result = ensemble(explored, asked.replicates, progress=progress)
        return Computed(asked, result)


def _scenario(base: Scenario, path: Path, text: str) -> Scenario:
    """It goes by the name of its download, and not by that of a temporary file."""
    path.write_text(text, encoding="utf-8", newline="\n")
    table = {key: item for key, item in tomllib.loads(text).items() if key != "extends"}
    files = [*shared_files(base), Source(path.name, path, as_tree(table, path.name, path.parent))]
    return replace(base, files=files, given=[]).with_overrides({})


def _written(name: str, write: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory() as folder, listening():
        write(path := Path(folder, name))
        return path.read_bytes()


def brief(computed: Computed, counts: Sequence[FieldEstimate]) -> bytes:
    return _written("brief.html", lambda path: save_page(presenters(computed.result), counts, path))


def workbook(computed: Computed, _: Sequence[FieldEstimate]) -> bytes:
    return _written("workbook.xlsx", lambda path: write_workbook(computed.result, path))
