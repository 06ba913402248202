"""Load a scenario: merge its layers, validate them and read every file that they name."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from sjrpm.config.catalogue import Parameter, catalogue
from sjrpm.config.checks.actions import check_changes, idle_actions, refuse_values_by_year
from sjrpm.config.checks.idle_keys import Resolved, idle_keys
from sjrpm.config.checks.implausible_values import likely_slips
from sjrpm.config.checks.needs import check_forcing_needs, unmet_needs
from sjrpm.config.checks.sizes import check_sizes
from sjrpm.config.checks.unmeant_effects import doubtful_keys, start_of_another_year
from sjrpm.config.cohorts import FinalState, read_final_state
from sjrpm.config.fitted import fits_given_way_to, overruled_fits
from sjrpm.config.forcing import ForcingYears, choose_forcing, no_forcing, record_passed_over
from sjrpm.config.layers import (
    AGE_AND_LENGTH,
    Key,
    Leaf,
    Tree,
    as_tree,
    keys_of,
    leaf_at,
    merge,
    nested,
    origins_of,
    together,
    values_of,
)
from sjrpm.config.neutral import NEUTRAL, with_neutral_defaults
from sjrpm.config.references import check_references, goal_species, refuse
from sjrpm.config.schedule import SCHEDULED, Event, schedule
from sjrpm.config.schema.fits import failed_fits
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.years import Driver
from sjrpm.config.sources import Source, existing_file, read_chain, sha256
from sjrpm.config.spelling import spelled_alike
from sjrpm.config.tables.rows import with_initial_rows, with_schedule_rows
from sjrpm.config.tables.series import with_yearly_series
from sjrpm.errors import InputError, warn
from sjrpm.files.toml import plain
from sjrpm.files.validation import validate
from sjrpm.forcing.weekly import bundled_path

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


class _Resolver:
    """The merged layers, and the files read on their behalf."""

    def __init__(
        self, sets: list[Source], files: list[Source], changes: list[Tree], change_origins: list[str]
    ) -> None:
        sources, self.fitted = [*sets, *files], fits_given_way_to(sets, files)
        self.tree: Tree = reduce(merge, [*(source.tree for source in sources), self.fitted, *changes], {})
        self.tree.pop("parameters", None)
        for label in ("title", "description"):
            if not any(label in layer for layer in (sources[-1].tree, *changes)):
                self.tree.pop(label, None)  # an inherited one tells of another scenario
        self.order = [*(source.name for source in sources), *change_origins]
        self.paths = [source.path for source in sources]
        self.scenario_name = sources[-1].name
        self.hashes = {source.name: sha256(source.path) for source in sources}
        self.results = {source.name: source for source in sources if source.is_result}
        check_sizes(self.tree, self.where)
        if sets[0].name == NEUTRAL:
            self.tree = with_neutral_defaults(self.tree, self.where)

    def where(self, key: Key) -> str:
        """The last file to touch the key, which is the one that its author can mend."""
        origins = origins_of(self.tree, key) if key[:1] and key[0] in self.tree else []
        return max(origins, key=self.order.index, default=self.scenario_name)

    def file(self, *key: str) -> Path:
        leaf = leaf_at(self.tree, key)
        assert leaf is not None
        path = existing_file(leaf.note.value, leaf.folder, f"{leaf.origin}, at '{'.'.join(key)}'")
        digest = self.hashes[str(path)] = sha256(path)
        if leaf.origin in self.results and digest not in self.results[leaf.origin].hashes.values():
            raise InputError(
                f"{path} has changed since {leaf.origin} was made from it: its hash differs. Restore it, "
                f"or to use it as it is now, name it again with --set {'.'.join(key)}=FILE."
            )
        self.paths.append(path)
        return path

    def with_files_read(self, settings: Settings, notices: list[str]) -> Settings:
        """Tables become rows, paths become absolute, and the goals' species become ids."""
        initial, forcing, update = settings.initial, settings.forcing, dict[str, Any]()
        for table in ("stocking", "removal"):
            update[table] = {
                name: with_schedule_rows(entry, self.file(table, name, "table"), settings)
                if entry.table
                else entry
                for name, entry in getattr(settings, table).items()
            }
        update["goals"] = {
            name: goal.model_copy(update={"species": goal_species(name, settings, self.where)})
            for name, goal in settings.goals.items()
        }
        update["species"] = {
            name: species.model_copy(update={"follows": self._drivers(name, species.follows)})
            if species.follows
            else species
            for name, species in settings.species.items()
        }
        if initial.result and (initial.table or initial.rows):
            raise refuse(self.where, ("initial",), "give a result or a table, not both.")
        if initial.table:
            update["initial"] = with_initial_rows(initial, self.file("initial", "table"), settings, notices)
        if initial.result:
            path = self.file("initial", "result").absolute()
            update["initial"] = initial.model_copy(update={"result": str(path)})
        if forcing.file:
            path = self.file("forcing", "file").absolute()
            update["forcing"] = forcing.model_copy(update={"file": str(path)})
        return settings.model_copy(update=update)

    def _drivers(self, species: str, drivers: dict[str, Driver]) -> dict[str, Driver]:
        return {
            name: with_yearly_series(driver, self.file("species", species, "follows", name, "table"))
            if driver.table
            else driver
            for name, driver in drivers.items()
        }


def _keys_in_force(files: list[Source], changes: list[Tree], tree: Tree) -> list[Key]:
    """Those of these layers that no later one has dropped. A stored scenario holds every key, used or not."""
    layers = [*(source.tree for source in files if not source.is_result), *changes]
    keys = (key for layer in layers for key in keys_of(layer))
    return [key for key in keys if leaf_at(tree, key) or key[-1] == "replace"]


def _given_twice(call: list[Tree]) -> Iterator[str]:
    """As under two spellings, or once in a table and once by its own key."""
    left = together(call)
    for layer in call:
        for key in keys_of(layer):
            own, kept = leaf_at(layer, key), leaf_at(left, key)
            if own and not (kept and (kept.note.value == own.note.value or isinstance(own.note.value, dict))):
                yield f"{own.origin}: '{'.'.join(key)}' has no effect, because a later key takes its place."


def _displaced_by_overrides(files: list[Source], tree: Tree) -> Iterator[str]:
    """An age drops an inherited length, and a length an age, which the author of a file may not expect."""
    for source in (source for source in files if not source.is_bundled):
        for *entry, name in keys_of(source.tree):
            if entry[:1] == ["stocking"] and name in AGE_AND_LENGTH and not leaf_at(tree, (*entry, name)):
                other = (*entry, AGE_AND_LENGTH[name])
                if (leaf := leaf_at(tree, other)) and leaf.is_override:
                    yield (
                        f"'{'.'.join(other)}' takes the place of the {name} in {source.name}. "
                        f"To keep that too, give '{'.'.join([*entry, name])}' beside it."
                    )


def _doubts(
    settings: Settings, parameters: dict[str, Parameter], resolver: _Resolver, sets: list[Source]
) -> Iterator[str]:
    adults = {
        name: leaf_at(resolver.tree, ("species", name, "initial", "adult")) for name in settings.species
    }
    origins = {source.name for source in sets if source.is_bundled} - {NEUTRAL}
    bundled = [name for name, leaf in adults.items() if leaf and leaf.origin in origins]
    yield from start_of_another_year(settings, resolver.where, bundled)
    copies = {name for name, leaf in adults.items() if leaf and leaf.copied_from}
    yield from likely_slips(parameters, resolver.where, copies)


def _resolve(files: list[Source], given: list[list[Override]]) -> Scenario:
    overrides = [override for call in given for override in call]
    changes = [as_tree(nested(key, value), origin, Path()) for key, value, origin in overrides]
    layers = [*(source.tree for source in files), *changes]
    parameter_files = _parameter_files(layers)
    if files[0].is_result and any("parameters" in layer for layer in layers):
        raise InputError(
            f"{files[0].name} holds its own parameters. To change the set, run its scenario file."
        )
    layers = list(spelled_alike([*(source.tree for source in parameter_files), *layers]))
    parameter_files = [replace(source, tree=layers.pop(0)) for source in parameter_files]
    spelled = [replace(source, tree=tree) for source, tree in zip(files, layers, strict=False)]
    typed, origins = iter(layers[len(files) :]), [origin for *_, origin in overrides]
    calls = [list(islice(typed, len(call))) for call in given]
    changes = list(map(together, calls))
    resolver = _Resolver(parameter_files, spelled, changes, origins)
    where = resolver.where
    refuse_values_by_year(resolver.tree, where)
    written = validate(Settings, values_of(resolver.tree), where)
    check_references(written, where)
    notices = [notice for call in calls for notice in _given_twice(call)]
    notices += _displaced_by_overrides(spelled, resolver.tree)
    settings = resolver.with_files_read(written, notices)
    notices += failed_fits(_fits(files, parameter_files))
    notices += overruled_fits(parameter_files, spelled, resolver.fitted)
    earlier = settings.initial.result
    if settings.forcing.mode == "none":
        years = no_forcing(settings, where)
    else:
        forcing = (
            Path(settings.forcing.file) if settings.forcing.file else bundled_path(settings.forcing.record)
        )
        digest = resolver.hashes["forcing"] = sha256(forcing)
        years = choose_forcing(settings, forcing, digest, where)
    check_forcing_needs(settings, years.lacking, where)
    events = {table: schedule(settings, table, where, notices) for table in SCHEDULED}
    check_changes(settings, where)
    parameters, changed = catalogue(settings, resolver.tree), _keys_in_force(spelled, changes, resolver.tree)
    own = _keys_in_force([source for source in spelled if not source.is_bundled], changes, resolver.tree)
    notices += [
        *idle_keys(Resolved(written, settings, events, years, where), changed, own),
        *idle_actions(settings, events, years, where),
        *record_passed_over(
            settings, resolver.hashes.get("forcing", ""), ("forcing", "record") in own, where
        ),
        *doubtful_keys(settings, where, changed),
        *unmet_needs(settings, resolver.tree, events["stocking"], own, where),
        *_doubts(settings, parameters, resolver, parameter_files),
    ]
    state = read_final_state(Path(earlier), settings) if earlier else None
    if state and state.origins_lost:
        notices.append(f"{earlier} does not tell stocked fish from wild, so all its fish are taken as wild.")
    return Scenario(
        name=files[-1].name,
        settings=settings,
        parameters=parameters,
        forcing=years,
        stocking=events["stocking"],
        removal=events["removal"],
        transfers=events["transfers"],
        earlier_state=state,
        input_hashes=resolver.hashes,
        input_paths=resolver.paths,
        notices=notices,
        parameter_files=parameter_files,
        files=files,
        layers=[*layers[: len(files)], *changes],
        given=given,
    )
