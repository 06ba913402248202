"""A scenario and its record as one folder: its keys, with all that it extends folded in, and its tables."""

import re
from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

import pandas as pd

from sjrpm.config.fitted import own_parameters
from sjrpm.config.layers import Key, Note, Tree, keys_of, leaf_at, merge
from sjrpm.config.scenario import Scenario
from sjrpm.config.sources import PARAMETER_TABLES, Source, existing_file
from sjrpm.files.export import write_table
from sjrpm.files.read_keys import ReadKeys
from sjrpm.files.safe_write import replacing
from sjrpm.files.text import read_text
from sjrpm.files.toml import as_toml, toml_key

RECORD, BEFORE_THE_FIT = "record", "before-the-fit.toml"
_NAMES_A_FILE = ("table", "file", "result")
_OF_ONE_TABLE = ("run", "forcing", "initial")
_EXTENDS = re.compile(r"^\s*extends\s*=.*$", re.MULTILINE)
_HEAD = """\
# Made by `sjrpm update`. It is a scenario like any other: edit its plan, run it, or update it next year.
# Keep it with the rest of its folder.
"""


class Draft:
    """A key whose value is a `Path` names one of `files`, which go into the folder's record."""

    def __init__(self, scenario: Scenario, sets: list[Source], beneath: Iterable[Tree]) -> None:
        """`sets` are the parameter files to start from, and `beneath` the layers of others to keep."""
        self.files: dict[str, pd.DataFrame | bytes] = {}
        self.keys: dict[Key, Note] = {}
        self.start = self._kept(sets)
        updated = " (updated)" if scenario.files[-1].is_bundled else ""
        self.set(("title",), scenario.title + updated)
        if description := scenario.settings.description:
            self.set(("description",), description)
        others = ("parameters", "title", "description", *PARAMETER_TABLES)
        layers = (
            {name: item for name, item in layer.items() if name not in others} for layer in scenario.layers
        )
        tree = reduce(merge, layers, Tree())
        self.keys |= {key: leaf.note for key in keys_of(tree) if (leaf := leaf_at(tree, key))}
        self.keys |= own_parameters([*beneath, *scenario.layers])
        for key in [key for key in self.keys if key[-1] in _NAMES_A_FILE]:
            leaf = next(filter(None, (leaf_at(layer, key) for layer in scenario.layers[::-1])), None)
            if leaf and isinstance(leaf.note.value, str):
                path = existing_file(leaf.note.value, leaf.folder, leaf.origin)
                self.name_file(key, "-".join(key[:-1]) + path.suffix, path.read_bytes())

    def _kept(self, sets: list[Source]) -> str | Path:
        """The name of the last of them, with a copy of each that is the user's."""
        name: str | Path = ""
        for at, source in enumerate(sets):
            if source.is_bundled:
                name = source.name
            else:
                text = _EXTENDS.sub(f"extends = {as_toml(name)}", read_text(source.path), count=1)
                name = Path(f"parameters-{at}.toml")
                self.files[name.name] = text.encode()
        return name

    def set(self, key: Key, value: Any) -> None:
        self.keys[key] = Note(value=value)

    def under(self, start: Key) -> dict[Key, Note]:
        return {key[len(start) :]: note for key, note in self.keys.items() if key[: len(start)] == start}

    def drop(self, *starts: Key) -> None:
        for start in starts:
            for rest in self.under(start):
                if isinstance(value := self.keys.pop((*start, *rest)).value, Path):
                    self.files.pop(value.name, None)

    def name_file(self, key: Key, name: str, content: pd.DataFrame | bytes) -> None:
        """A table of our own writing needs none of the options with which the user's was read."""
        self.drop(key)
        if isinstance(content, pd.DataFrame):
            self.drop(*((*key[:-1], option) for option in ReadKeys.model_fields))
        name = re.sub(r"[^\w.-]", "_", name)
        while name.casefold() in map(str.casefold, self.files):
            name = f"_{name}"
        self.files[name] = content
        self.set(key, Path(name))

    def write_record(self, folder: Path) -> Path:
        """Returns the scenario as it stands before the fit."""
        (record := folder / RECORD).mkdir(exist_ok=True)
        for name, content in self.files.items():
            if isinstance(content, bytes):
                _write(record / name, content)
            else:
                write_table(content, record / name)
        _write(path := record / BEFORE_THE_FIT, self._text(self.start, Path()).encode())
        return path

    def write_scenario(self, folder: Path, fitted: Path | None) -> Path:
        text = self._text(fitted.name if fitted else self.start, Path(RECORD))
        _write(path := folder / "scenario.toml", text.encode())
        return path

    def _text(self, parameters: str | Path, record: Path) -> str:
        tables: dict[Key, list[str]] = {(): []}
        for key, note in {("parameters",): Note(value=parameters), **self.keys}.items():
            depth = min(len(key) - 1, 1 if key[0] in _OF_ONE_TABLE else 2)
            value = (record / note.value).as_posix() if isinstance(note.value, Path) else _spelt(note)
            tables.setdefault(key[:depth], []).append(f"{_dotted(key[depth:])} = {as_toml(value)}\n")
        order = list(dict.fromkeys(table[:1] for table in tables))
        return _HEAD + "".join(
            (f"\n[{_dotted(table)}]\n" if table else "") + "".join(tables[table])
            for table in sorted(tables, key=lambda table: (order.index(table[:1]), len(table)))
        )


def frame_of(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Whole numbers stay whole, and a column with nothing in it is left out."""
    return pd.DataFrame(list(rows), dtype=object).replace("", None).dropna(axis="columns", how="all")


def _spelt(note: Note) -> Any:
    said = note.model_dump(exclude_defaults=True)
    if note.source.startswith("set in "):
        del said["source"]
    return said if len(said) > 1 else note.value


def _dotted(key: Key) -> str:
    return ".".join(map(toml_key, key))


def _write(path: Path, content: bytes) -> None:
    if not (path.is_file() and path.read_bytes() == content):
        with replacing(path) as temporary:
            temporary.write_bytes(content)
