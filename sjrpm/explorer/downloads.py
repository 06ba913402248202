"""The saved scenario, and the brief and the workbook that the command line would make of it."""

import tempfile
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from sjrpm.config.layers import as_tree
from sjrpm.config.scenario import Scenario
from sjrpm.config.scenario_file import scenario_text, shared_files, toml_lines
from sjrpm.config.sources import Source, existing_file
from sjrpm.errors import InputError, listening
from sjrpm.explorer.folders import zipped
from sjrpm.explorer.work import Explorer, Question
from sjrpm.files.toml import read_toml
from sjrpm.report.kinds import presenters
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.page import save_page
from sjrpm.report.workbook import write_workbook
from sjrpm.studies.compare import compare
from sjrpm.studies.ensemble import ensemble
from sjrpm.studies.runner.batch import Progress
from sjrpm.studies.update.earlier import TAGS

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
    scenario, replicates = explorer.scenario(question), question.replicates
    text = scenario_text(scenario, title, _to_repeat(FILE_NAME, replicates))
    if pinned is None:
        return Asked(text, "", replicates)
    before = pinned_scenario(explorer, question, pinned)
    return Asked(
        text, scenario_text(before, f"{title} (pinned)", _to_repeat(PINNED_NAME, replicates)), replicates
    )


def pinned_scenario(explorer: Explorer, question: Question, pinned: Question) -> Scenario:
    """As on the page, it is held to the year and the goals as they now stand."""
    overrides = {
        key: item for key, item in pinned.in_the_year_of(question).overrides.items() if key != "goals"
    }
    goals = {key: item for key, item in question.overrides.items() if key == "goals"}
    return explorer.scenario(pinned._replace(overrides=overrides | goals))


def saved_name(base: Scenario, name: str) -> str:
    """A scenario that names files is saved with them, as a zip. No lever adds one."""
    names_files = scenario_text(base, "") != scenario_text(base, "", name_of=lambda _: "")
    return name.replace(".toml", ".zip") if names_files else name


def saved(scenario: Scenario, title: str, name: str, replicates: int) -> bytes:
    """The content of the file that `saved_name` names. It opens on any computer."""
    names, files = dict[Path, str](), dict[str, bytes]()

    def packed(path: Path) -> str:
        if path not in names:
            names[path] = (
                f"{len(names) + 1}-{path.name}" if path.name in (name, *names.values()) else path.name
            )
            files[names[path]] = path.read_bytes()
        return names[path]

    text = scenario_text(scenario, title, _to_repeat(name, replicates), packed).encode()
    for below, source in pairwise(scenario.parameter_files):
        if not source.is_bundled:
            below_name = below.name if below.is_bundled else packed(below.path.absolute())
            files[packed(source.path.absolute())] = _relinked(source, below_name, packed)
    return zipped({name: text} | files) if files else text


def _relinked(source: Source, extends: str, packed: Callable[[Path], str]) -> bytes:
    """A parameter file, with the data of its fit, which a later update needs."""

    def kept(name: str) -> str:
        try:
            path = existing_file(name, source.path.parent, source.name).absolute()
        except InputError:
            return name  # only an update needs it, and that says so
        if (tags := path.with_name(TAGS)).is_file():
            packed(tags)
        return packed(path)

    table = read_toml(source.path)
    table["extends"] = extends
    data = table.get("fit", {}).get("made_from", {})
    for key in sorted(data.keys() & {"observations", "priors", "resources"}):
        data[key] = list(map(kept, data[key])) if key == "observations" else kept(data[key])
    return "\n".join([*toml_lines(table), ""]).encode()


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


def brief(result: xr.Dataset, counts: Sequence[FieldEstimate]) -> bytes:
    return _written("brief.html", lambda path: save_page(presenters(result), counts, path))


def workbook(result: xr.Dataset, _: Sequence[FieldEstimate]) -> bytes:
    return _written("workbook.xlsx", lambda path: write_workbook(result, path))
