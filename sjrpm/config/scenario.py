"""A checked scenario, and the steps that load one."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from sjrpm.config.catalogue import Parameter, catalogue
from sjrpm.config.checks.actions import check_changes, idle_actions, refuse_values_by_year
from sjrpm.config.checks.displaced_keys import displaced_by_overrides, given_twice
from sjrpm.config.checks.idle_keys import Resolved, idle_keys
from sjrpm.config.checks.implausible_values import likely_slips
from sjrpm.config.checks.needs import check_forcing_needs, unmet_needs
from sjrpm.config.checks.unmeant_effects import doubtful_keys, start_of_another_year
from sjrpm.config.cohorts import FinalState, read_final_state
from sjrpm.config.fitted import overruled_fits
from sjrpm.config.forcing import ForcingYears, record_passed_over
from sjrpm.config.layers import Leaf, Tree, as_tree, leaf_at, nested, origins_of, together, values_of
from sjrpm.config.merged import Merged
from sjrpm.config.neutral import NEUTRAL
from sjrpm.config.references import check_references
from sjrpm.config.schedule import SCHEDULED, Event, schedule
from sjrpm.config.schema.fits import failed_fits
from sjrpm.config.schema.settings import Settings
from sjrpm.config.sources import Source, read_chain
from sjrpm.config.spelling import spelled_alike
from sjrpm.errors import InputError, warn
from sjrpm.files.toml import plain
from sjrpm.files.validation import validate

DEFAULT_PARAMETERS = "report-2006"
Override: TypeAlias = tuple[str, Any, str]  # a dotted key, its value and its origin


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario with every parameter resolved. Make one with `load_scenario`.

    Its public parts are `name`, `title` and `with_overrides`.
    """

    name: str
    settings: Settings
    parameters: dict[str, Parameter]
    forcing: ForcingYears
    stocking: list[Event]
    removal: list[Event]
    transfers: list[Event]
    earlier_state: FinalState | None
    input_hashes: dict[str, str]
    input_paths: list[Path]
    notices: list[str]
    parameter_files: list[Source]
    files: list[Source]
    layers: list[Tree]  # of the files, then of the overrides
    given: list[list[Override]] = field(default_factory=list)  # the overrides of each call

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {self.settings.run.start}-{self.settings.run.end}>"

    @property
    def overrides(self) -> list[Override]:
        return [override for call in self.given for override in call]

    @property
    def title(self) -> str:
        return self.settings.title or Path(self.name).stem

    @property
    def parameter_set(self) -> str:
        return self.files[0].name if self.files[0].is_result else self.parameter_files[-1].name

    @property
    def fits(self) -> list[dict[str, Any]]:
        """The `[fit]` tables on which the parameters rest, the earliest first."""
        return _fits(self.files, self.parameter_files)

    @property
    def future_from(self) -> int:
        """The first year that a risk run leaves to chance. Years whose counts were fitted are past."""
        run, fitted_to = self.settings.run, max((fit.get("last_year", 0) for fit in self.fits), default=0)
        return max(run.future_from or max(run.start, fitted_to + 1), self.learned_to + 1)

    @cached_property
    def learned_to(self) -> int:
        return self.settings.learned_to

    def acting_years(self, table: str, name: str) -> list[int]:
        """The years of the run in which an entry acts. There are none if the scenario lacks it."""
        if table in SCHEDULED:
            return sorted({event.year for event in getattr(self, table) if event.entry == name})
        entry = getattr(self.settings, table).get(name)
        return list(filter(entry.acts_in, self.settings.run.years)) if entry else []

    def unused_name(self, table: str, name: str) -> str:
        """For a new entry, which must not change one that the scenario has."""
        while name in getattr(self.settings, table):
            name += "_more"
        return name

    def with_overrides(self, overrides: Mapping[str, Any], origin: str = "overrides") -> "Scenario":
        """This scenario with some dotted keys changed. `origin` names them in any message."""
        changed = quietly_changed(self, overrides, origin)
        _warn([notice for notice in changed.notices if notice not in self.notices])
        return changed

    @cached_property
    def attributes(self) -> dict[str, str]:
        """What a result keeps, so that the run can be understood and repeated."""
        rows = [parameter._asdict() for parameter in self.parameters.values()]
        return {
            "scenario_name": self.name,
            "overrides": json.dumps(plain({key: value for key, value, _ in self.overrides})),
            "parameter_set": self.parameter_set,
            "forcing": self.forcing.summary,
            "scenario": json.dumps(self.settings.model_dump(exclude_none=True)),
            "parameters": json.dumps(rows),
            "fits": json.dumps(self.fits),
            "input_hashes": json.dumps(self.input_hashes),
        }


def load_scenario(
    name_or_path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a bundled scenario, a TOML file, or the scenario inside a NetCDF result.

    `overrides` maps dotted keys to values, as `--set` does. Bad input raises InputError.
    """
    return load_with_origin(os.fspath(name_or_path), overrides or {}, "overrides")


def load_with_origin(name: str, overrides: Mapping[str, Any], origin: str) -> Scenario:
    changes = [(key, value, origin) for key, value in overrides.items()]
    scenario = _resolve(read_chain("scenario", name, Path()), [changes])
    _warn(scenario.notices)
    return scenario


def quietly_changed(scenario: Scenario, overrides: Mapping[str, Any], origin: str = "overrides") -> Scenario:
    """For changes that are not the user's, who should hear no doubts of them."""
    return _resolve(scenario.files, [*scenario.given, [(*item, origin) for item in overrides.items()]])


def as_scenario(scenario: Scenario | str | os.PathLike[str]) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _warn(notices: list[str]) -> None:
    for notice in notices:
        warn(notice)


def _fits(files: list[Source], parameter_files: list[Source]) -> list[dict[str, Any]]:
    return files[0].fits or [fit for source in parameter_files for fit in source.fits]


def _parameter_files(layers: Sequence[Tree]) -> list[Source]:
    for layer in reversed(layers):
        if isinstance(named := layer.get("parameters"), Leaf):
            return read_chain("parameter set", named.note.value, named.folder, named.origin)
        if named is not None:
            origin = next(iter(origins_of(layer, ())), "the scenario")
            raise InputError(f"{origin}: 'parameters' names a set or a file: parameters = \"balanced\".")
    return read_chain("parameter set", DEFAULT_PARAMETERS, Path())


def _resolve(files: list[Source], given: list[list[Override]]) -> Scenario:
    overrides = [override for call in given for override in call]
    layers = [source.tree for source in files]
    layers += [as_tree(nested(key, value), origin, Path()) for key, value, origin in overrides]
    sets = _parameter_files(layers)
    if files[0].is_result and any("parameters" in layer for layer in layers):
        raise InputError(
            f"{files[0].name} holds its own parameters. To change the set, run its scenario file."
        )
    trees = iter(spelled_alike([*(source.tree for source in sets), *layers]))
    sets = [replace(source, tree=next(trees)) for source in sets]
    spelled = [replace(source, tree=next(trees)) for source in files]
    calls = [[next(trees) for _ in call] for call in given]
    changes = list(map(together, calls))
    merged = Merged(sets, spelled, changes, [origin for *_, origin in overrides])
    tree, where = merged.tree, merged.where

    refuse_values_by_year(tree, where)
    written = validate(Settings, values_of(tree), where)
    check_references(written, where)
    notices = [notice for call in calls for notice in given_twice(call)]
    notices += displaced_by_overrides(spelled, tree)
    settings = merged.with_files_read(written, notices)
    notices += failed_fits(_fits(files, sets))
    notices += overruled_fits(sets, spelled, merged.fitted)
    years = merged.forcing_years(settings)
    check_forcing_needs(settings, years.lacking, where)
    events = {table: schedule(settings, table, where, notices) for table in SCHEDULED}
    check_changes(settings, where)

    parameters, changed = catalogue(settings, tree), merged.keys_in_force(spelled)
    own = merged.keys_in_force(source for source in spelled if not source.is_bundled)
    notices += [
        *idle_keys(Resolved(written, settings, events, years, where), changed, own),
        *idle_actions(settings, events, years, where),
        *record_passed_over(settings, merged.hashes.get("forcing", ""), ("forcing", "record") in own, where),
        *doubtful_keys(settings, where, changed),
        *unmet_needs(settings, tree, events["stocking"], own, where),
        *_doubts(settings, parameters, merged, sets),
    ]
    earlier = settings.initial.result
    state = read_final_state(Path(earlier), settings) if earlier else None
    if state and state.origins_lost:
        notices.append(f"{earlier} does not tell stocked fish from wild, so all its fish are taken as wild.")
    return Scenario(
        name=files[-1].name,
        settings=settings,
        parameters=parameters,
        forcing=years,
        **events,
        earlier_state=state,
        input_hashes=merged.hashes,
        input_paths=merged.paths,
        notices=notices,
        parameter_files=sets,
        files=files,
        layers=[*(source.tree for source in spelled), *changes],
        given=given,
    )


def _doubts(
    settings: Settings, parameters: dict[str, Parameter], merged: Merged, sets: list[Source]
) -> Iterator[str]:
    adults = {name: leaf_at(merged.tree, ("species", name, "initial", "adult")) for name in settings.species}
    origins = {source.name for source in sets if source.is_bundled} - {NEUTRAL}
    bundled = [name for name, leaf in adults.items() if leaf and leaf.origin in origins]
    yield from start_of_another_year(settings, merged.where, bundled)
    copies = {name for name, leaf in adults.items() if leaf and leaf.copied_from}
    yield from likely_slips(parameters, merged.where, copies)
