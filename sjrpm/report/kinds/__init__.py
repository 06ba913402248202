"""A presenter for each kind of result. That of the kind "sweep" is the class `Sweep` in `sweep.py`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import xarray as xr

from sjrpm.errors import InputError
from sjrpm.report.presenter import Presenter
from sjrpm.report.shown import File
from sjrpm.results.store import load_result
from sjrpm.results.variables import COORDINATES

Results = xr.Dataset | File | Sequence[xr.Dataset | File]

KINDS = frozenset(module.name for module in iter_modules(__path__))


def presenter(data: xr.Dataset) -> Presenter:
    """Refuses what is not a whole result."""
    name, kind = Path(data.encoding.get("source", "")).name or "The dataset", data.attrs.get("kind")
    if kind not in KINDS or not {"title", "scenario", "parameters"} <= data.attrs.keys():
        raise InputError(f"{name} is not a result that sjrpm can draw. Give one as sjrpm made it.")
    own: type[Presenter] = getattr(import_module(f"{__name__}.{kind}"), str(kind).title())
    lost = [variable for variable in own.needs if variable not in data]
    lost += [dim for dim in COORDINATES if dim in data.coords and dim not in data.dims]
    if "goal_species" in data and not lost:
        lost += sorted(set(data["goal_species"].to_numpy()) - set(data["species"].to_numpy()))
    if lost:
        raise InputError(f"{name} is only part of a result: it lacks '{lost[0]}'. Give the whole of it.")
    return own(data, str(data.attrs["title"]))


def presenters(results: Results) -> list[Presenter]:
    """Read any files, and give each result a label of its own."""
    given = [results] if isinstance(results, xr.Dataset | str | os.PathLike) else list(results)
    if not given:
        raise InputError("There is no result to show. Give at least one.")
    every = [presenter(each if isinstance(each, xr.Dataset) else load_result(each)) for each in given]
    titles = [each.label for each in every]
    for marks in (
        [each.file_name for each in every],
        [each.kind for each in every],
        range(1, len(every) + 1),
    ):
        labels = [
            f"{title} ({mark})" if titles.count(title) > 1 and mark else title
            for title, mark in zip(titles, marks, strict=True)
        ]
        if len(set(labels)) == len(labels):
            break
    return [replace(each, label=label) for each, label in zip(every, labels, strict=True)]
