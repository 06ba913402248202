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
from sjrpm.explorer.levers import LAST_YEAR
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
    """A scenario to save, or to run for a brief or a workbook."""

    name: str
    title: str
    question: Question


def to_ask(question: Question, pinned: Question | None, title: str) -> list[Asked]:
    """Any pinned scenario is first. As on the page, it has the year and the goals as they now stand."""
    asked = [Asked(FILE_NAME, title, question)]
    if pinned:
        before = pinned.following(question, LAST_YEAR, "goals")._replace(replicates=question.replicates)
        asked.insert(0, Asked(PINNED_NAME, f"{title} (pinned)", before))
    return asked


def saved_name(base: Scenario, name: str) -> str:
    """A scenario that names files is saved with them, as a zip. No lever adds one."""
    names_files = scenario_text(base, "") != scenario_text(base, "", name_of=lambda _: "")
    return name.replace(".toml", ".zip") if names_files else name


def saved(explorer: Explorer, asked: Asked) -> bytes:
    """The content of the file that `saved_name` names. It opens on any computer."""
    name, scenario = asked.name, explorer.scenario(asked.question)
    names, files = dict[Path, str](), dict[str, bytes]()

    def packed(path: Path) -> str:
        if path not in names:
            names[path] = (
                f"{len(names) + 1}-{path.name}" if path.name in (name, *names.values()) else path.name
            )
            files[names[path]] = path.read_bytes()
        return names[path]

    text = scenario_text(scenario, asked.title, _to_repeat(asked), packed).encode()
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


def _to_repeat(asked: Asked) -> list[str]:
    return [
        f"To repeat the line:  sjrpm run {asked.name}",
        f"To repeat the bands: sjrpm run {asked.name} --replicates {asked.question.replicates}",
    ]


def compute(explorer: Explorer, asked: Sequence[Asked], progress: Progress) -> xr.Dataset:
    """A risk run, or a comparison with the pinned scenario as its base."""
    with tempfile.TemporaryDirectory() as folder, listening():
        first, *others = (_as_downloaded(explorer, each, Path(folder)) for each in asked)
        replicates = asked[0].question.replicates
        if others:
            return compare(first, *others, replicates=replicates, progress=progress)
        return ensemble(first, replicates, progress=progress)


def _as_downloaded(explorer: Explorer, asked: Asked, folder: Path) -> Scenario:
    """It goes by the name of its download, and not by that of a temporary file."""
    text = scenario_text(explorer.scenario(asked.question), asked.title, _to_repeat(asked))
    (path := folder / asked.name).write_text(text, encoding="utf-8", newline="\n")
    table = {key: item for key, item in tomllib.loads(text).items() if key != "extends"}
    files = [*shared_files(explorer.base), Source(path.name, path, as_tree(table, path.name, folder))]
    return replace(explorer.base, files=files, given=[]).with_overrides({})


def _written(name: str, write: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory() as folder, listening():
        write(path := Path(folder, name))
        return path.read_bytes()


def brief(result: xr.Dataset, counts: Sequence[FieldEstimate]) -> bytes:
    return _written("brief.html", lambda path: save_page(presenters(result), counts, path))


def workbook(result: xr.Dataset, _: Sequence[FieldEstimate]) -> bytes:
    return _written("workbook.xlsx", lambda path: write_workbook(result, path))
