"""A scenario's layers as one tree, and the files that it names."""

from collections.abc import Iterable
from functools import reduce
from pathlib import Path
from typing import Any

from sjrpm.config.checks.sizes import check_sizes
from sjrpm.config.fitted import fits_given_way_to
from sjrpm.config.forcing import ForcingYears, choose_forcing, no_forcing
from sjrpm.config.layers import (
    Key,
    Tree,
    keys_of,
    leaf_at,
    merge,
    origins_of,
)
from sjrpm.config.neutral import NEUTRAL, with_neutral_defaults
from sjrpm.config.references import goal_species, refuse
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.years import Driver
from sjrpm.config.sources import Source, existing_file, sha256
from sjrpm.config.tables.rows import with_initial_rows, with_schedule_rows, with_yearly_series
from sjrpm.errors import InputError
from sjrpm.forcing.weekly import bundled_path


class Merged:
    """`paths` and `hashes` are of every file that has been read on its behalf."""

    def __init__(
        self, sets: list[Source], files: list[Source], changes: list[Tree], change_origins: list[str]
    ) -> None:
        self._changes = changes
        sources, self.fitted = [*sets, *files], fits_given_way_to(sets, files)
        self.tree: Tree = reduce(merge, [*(source.tree for source in sources), self.fitted, *changes], {})
        self.tree.pop("parameters", None)
        for label in ("title", "description"):
            if not any(label in layer for layer in (sources[-1].tree, *changes)):
                self.tree.pop(label, None)  # an inherited one tells of another scenario
        self._order = [*(source.name for source in sources), *change_origins]
        self.paths = [source.path for source in sources]
        self._scenario_name = sources[-1].name
        self.hashes = {source.name: sha256(source.path) for source in sources}
        self._results = {source.name: source for source in sources if source.is_result}
        check_sizes(self.tree, self.where)
        if sets[0].name == NEUTRAL:
            self.tree = with_neutral_defaults(self.tree, self.where)

    def where(self, key: Key) -> str:
        """The last file to touch the key, which is the one that its author can mend."""
        origins = origins_of(self.tree, key) if key[:1] and key[0] in self.tree else []
        return max(origins, key=self._order.index, default=self._scenario_name)

    def keys_in_force(self, files: Iterable[Source]) -> list[Key]:
        """Those of these files and of the overrides that no later layer has dropped.

        A stored scenario holds every key, used or not, so its keys are left out.
        """
        layers = [*(source.tree for source in files if not source.is_result), *self._changes]
        keys = (key for layer in layers for key in keys_of(layer))
        return [key for key in keys if leaf_at(self.tree, key) or key[-1] == "replace"]

    def forcing_years(self, settings: Settings) -> ForcingYears:
        forcing = settings.forcing
        if forcing.mode == "none":
            return no_forcing(settings, self.where)
        path = Path(forcing.file) if forcing.file else bundled_path(forcing.record)
        self.hashes["forcing"] = sha256(path)
        return choose_forcing(settings, path, self.hashes["forcing"], self.where)

    def _file(self, *key: str) -> Path:
        leaf = leaf_at(self.tree, key)
        assert leaf is not None
        path = existing_file(leaf.note.value, leaf.folder, f"{leaf.origin}, at '{'.'.join(key)}'")
        digest = self.hashes[str(path)] = sha256(path)
        if leaf.origin in self._results and digest not in self._results[leaf.origin].hashes.values():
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
                name: with_schedule_rows(entry, self._file(table, name, "table"), settings)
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
            update["initial"] = with_initial_rows(initial, self._file("initial", "table"), settings, notices)
        if initial.result:
            path = self._file("initial", "result").absolute()
            update["initial"] = initial.model_copy(update={"result": str(path)})
        if forcing.file:
            path = self._file("forcing", "file").absolute()
            update["forcing"] = forcing.model_copy(update={"file": str(path)})
        return settings.model_copy(update=update)

    def _drivers(self, species: str, drivers: dict[str, Driver]) -> dict[str, Driver]:
        return {
            name: with_yearly_series(driver, self._file("species", species, "follows", name, "table"))
            if driver.table
            else driver
            for name, driver in drivers.items()
        }
