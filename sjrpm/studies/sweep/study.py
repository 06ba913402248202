"""A sweep: one deterministic run for each point of a grid, or each row of a table."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sjrpm.config.scenario import as_scenario
from sjrpm.config.sources import sha256
from sjrpm.engine.model import Detail, Model
from sjrpm.files.options import ReadOptions
from sjrpm.notices.notice import Notices
from sjrpm.notices.words.keys import key_in_words, value_in_words
from sjrpm.notices.young import age0_mortality
from sjrpm.results.dataset import tally_dataset
from sjrpm.results.described import described
from sjrpm.studies.attributes import ScenarioLike, report_failures, study_attributes, with_words
from sjrpm.studies.doubts import Doubts, note_doubts, warn_of_members
from sjrpm.studies.extrapolation import extrapolations
from sjrpm.studies.runner.batch import Batch, Progress, Runner
from sjrpm.studies.runner.memory import check_memory, member_bytes
from sjrpm.studies.sweep.axes import ROW, Rows, as_labels, grid_text, make_axes
from sjrpm.studies.sweep.design import Design, Group
from sjrpm.wording import listed

_MEMBER = "member"


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    rows: Rows | None = None,
    detail: Detail = "census",
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Run every combination of the values in `vary`. Each key becomes a dimension. Nothing is written.

    `rows` adds the dimension `row`. It is a table with a column for each key, read with `sheet`, `encoding`
    and `decimal`, or a mapping from names to overrides. `progress` is called with members done and the total.
    """
    scenario = as_scenario(scenario)
    runner = Runner(workers, scheduler, progress)
    design = Design(scenario, make_axes(vary or {}, rows, ReadOptions(sheet, encoding, decimal), scenario))
    check_memory(design.count, member_bytes(Model(scenario), detail))
    groups, hashes = design.groups(), dict[str, str]()
    for group in groups:
        model = design.checked_model(group)
        check_memory(design.count, member_bytes(model, detail))
        hashes |= model.scenario.input_hashes

    runner.expected = design.count
    joined, failures, doubts = _run_groups(runner, design, groups, detail)
    named = {design.label(member): why for member, why in sorted(failures.items())}
    report_failures(named, design.count)
    joined["failed"] = described(_MEMBER, np.isin(range(design.count), list(failures)), "1 where it failed")

    table = os.fspath(rows) if isinstance(rows, str | os.PathLike) else None
    grid = [grid_text(axis) for axis in design.axes if axis.name != ROW]
    options = {"vary": grid, "rows": table, "sheet": sheet, "encoding": encoding, "decimal": decimal}
    warned = warn_of_members(doubts, design.count, design.label)
    attributes = study_attributes(scenario, "sweep", options | {"detail": detail}, named)
    hashes |= scenario.input_hashes | ({table: sha256(Path(table))} if table else {})
    attributes["input_hashes"] = json.dumps(hashes)
    attributes["sweep_dims"] = json.dumps([axis.name for axis in design.axes])
    if isinstance(rows, Mapping):
        attributes["command"] = _python_call(design, detail)
    return with_words(
        _spread(joined, design).assign_attrs(attributes), [*warned, *_beside_the_answer(design)]
    )


def _beside_the_answer(design: Design) -> Notices:
    """Each kind of extrapolation is said once for a species, of the last variant that shows it."""
    scenario, found = design.scenario, {}
    names = scenario.settings.common_names
    varied = [key for axis in design.axes for key in axis.keys]
    for name in scenario.settings.species_in_run:
        if f"species.{name}.mortality.age0" in varied:
            yield age0_mortality(scenario, name)
    for member, model, values in design.corners():
        levels = zip(design.axes, np.unravel_index(member, design.shape), strict=True)
        words = (
            f"{key_in_words(axis.name, names)} is {value_in_words(axis.name, axis.labels[at])}"
            for axis, at in levels
        )
        variant = f"variants like the one whose {listed(words)}"
        for notice in extrapolations(model, values):
            about = (*notice.values, notice.values.get("species"), notice.values.get("fish"))
            found[about] = notice.of(variant)
    yield from found.values()


def _python_call(design: Design, detail: Detail) -> str:
    """For rows given as a mapping, which no command line can hold."""
    scenario, (named, *others) = design.scenario, design.axes
    rows = dict(zip(named.labels, named.levels, strict=True))
    grid = {axis.name: [level[axis.name] for level in axis.levels] for axis in others}
    loaded = f"sjrpm.load_scenario({scenario.name!r}, {json.loads(scenario.attributes['overrides'])})"
    return f"sjrpm.sweep({loaded}, {grid}, rows={rows}, detail={detail!r})"


def _run_groups(
    runner: Runner, design: Design, groups: list[Group], detail: Detail
) -> tuple[xr.Dataset, dict[int, str], Doubts]:
    """All members along one dimension, in order. Years or species that a member lacks are NaN."""

    def batches() -> Iterator[Batch]:
        for group in groups:
            model = design.model(group)
            yield model, design.members(model, group)

    parts, failures, doubts = [], dict[int, str](), Doubts()
    for group, (model, (tally, failed)) in zip(groups, runner.run_each(batches(), detail), strict=True):
        part = tally_dataset(model, tally, detail, "sweep", {_MEMBER: len(group)})
        part.attrs = {}
        parts.append(part)
        failures |= {int(group[m]): why for m, why in failed.items()}
        note_doubts(doubts, model.scenario, tally, group.tolist())
    if len(parts) == 1:
        return parts[0], failures, doubts
    lengths = parts[0]["reach_length"]  # which a sweep may vary
    parts = [part.assign_coords(reach_length=lengths) for part in parts]
    joined = xr.concat(parts, _MEMBER, "minimal", "minimal", compat="no_conflicts", join="outer")
    parts.clear()
    present = joined["species"].to_numpy().tolist()
    species = [
        name for name in dict.fromkeys([*design.scenario.settings.species, *present]) if name in present
    ]
    return joined.isel({_MEMBER: np.argsort(np.concatenate(groups))}).sel(species=species), failures, doubts


def _spread(joined: xr.Dataset, design: Design) -> xr.Dataset:
    """The members laid out over the sweep's own dimensions."""
    names = [axis.name for axis in design.axes]
    result = joined.drop_dims(_MEMBER)
    for name, variable in joined.data_vars.items():
        if _MEMBER in variable.dims:
            values = variable.to_numpy().reshape(design.shape + variable.shape[1:])
            result[name] = ((*names, *variable.dims[1:]), values, variable.attrs)
    for axis in design.axes:
        columns = {key: as_labels([level.get(key) for level in axis.levels]) for key in axis.keys}
        for key, labels in ({axis.name: axis.labels} | columns).items():
            known = design.scenario.parameters.get(key)
            values = np.array(labels)
            if values.dtype.kind == "i" and np.abs(values).max() > np.iinfo(np.int32).max:
                values = values.astype(float)
            label = described(_MEMBER, values, f"{key} ({known.unit})" if known else key)
            result.coords[key] = ((axis.name,), label.data, {"long_name": label.attrs["long_name"]})
    return result
