"""Find and read scenario and parameter files, following `extends`."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

from sjrpm.config.layers import Tree, as_tree, leaf_at, merge, nested
from sjrpm.config.schema.fits import Fit
from sjrpm.errors import InputError, suggest
from sjrpm.files.bundled import bundled_folder
from sjrpm.files.fence import check_reach, without_fences
from sjrpm.files.toml import read_toml
from sjrpm.files.validation import validate

Kind = Literal["scenario", "parameter set"]

PARAMETERS = Path(__file__).parent / "parameters"
PARAMETER_TABLES = (
    "reaches",
    "movement",
    "drying",
    "growth",
    "condition",
    "food_web",
    "periphyton",
    "detritus",
    "invertebrates",
    "species",
)


@dataclass(frozen=True)
class Source:
    """One file's keys. `fits` holds what calibration left in a parameter file, or all that a result rests on.

    `hashes` are those of the files from which a result was made.
    """

    name: str
    path: Path
    tree: Tree
    fits: list[dict[str, Any]] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)

    @property
    def is_result(self) -> bool:
        return names_a_result(self.path)

    @property
    def is_bundled(self) -> bool:
        return PARAMETERS in self.path.parents or self.path.parent == _folder("scenario")

    @property
    def address(self) -> str:
        """What names it from any folder."""
        return self.name if self.is_bundled else str(self.path.absolute())


def names_a_result(path: Path) -> bool:
    return path.suffix.lower() in (".nc", ".nc4")


def bundled_names(kind: Kind) -> list[str]:
    return sorted(path.stem for path in _folder(kind).glob("*.toml"))


@cache
def _folder(kind: Kind) -> Path:
    return bundled_folder("scenarios") if kind == "scenario" else PARAMETERS


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _path(name: str, folder: Path, named_by: str) -> Path:
    """Only "~/" is the home folder: Excel starts the names of its lock files with "~$"."""
    name = name.replace("\\", "/")
    check_reach(name, folder, named_by)
    return Path(name).expanduser() if name.startswith("~/") else folder / name


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name too long, or in a folder that is closed to this user
        return False


def existing_file(name: str, folder: Path, named_by: str) -> Path:
    path = _path(name, folder, named_by)
    if not _is_file(path):
        raise InputError(
            f"{named_by}: there is no file {path}. Check the name; paths start from the file that names them."
        )
    return path


def read_chain(kind: Kind, name: object, folder: Path, named_by: str = "") -> list[Source]:
    """The named file and all that it extends, the most basic first."""
    chain: list[Source] = []
    while name is not None:
        path, label = _find(kind, name, folder, named_by)
        if any(path.samefile(source.path) for source in chain):
            circle = " extends ".join([*(source.name for source in chain), label])
            raise InputError(f"{named_by}: 'extends' makes a cycle: {circle}. Remove one of these links.")
        sources, name = (
            _read_bundled(kind, path) if path.parent == _folder(kind) else _read(kind, path, label)
        )
        chain += reversed(sources)
        folder, named_by = path.parent, label
    return chain[::-1]


def _find(kind: Kind, name: object, folder: Path, named_by: str) -> tuple[Path, str]:
    prefix = f"{named_by}: " if named_by else ""
    if not isinstance(name, str):
        raise InputError(f"{prefix}name the {kind} in quotes, not as {name!r}.")
    if name in bundled_names(kind):
        return _folder(kind) / f"{name}.toml", name
    path = _path(name, folder, named_by)
    if _is_file(path):
        return path, without_fences(str(path))
    if kind == "scenario" and name in bundled_names("parameter set"):
        raise _not_a_scenario(named_by or name)
    nearby = []
    with suppress(OSError):
        nearby = [file.name for file in path.parent.glob("*.toml")]
    # Windows hides the ends of names, and Notepad adds its own.
    hidden = [path.name + end for end in (".toml", ".txt") if _is_file(Path(f"{path}{end}"))]
    advice = suggest(path.name, hidden or [*bundled_names(kind), *nearby[:20]])
    raise InputError(f"{prefix}there is no file {path} and no bundled {kind} of that name. {advice}")


def _not_a_scenario(name: str) -> InputError:
    return InputError(
        f'{name} is or extends a parameter set, not a scenario. Put parameters = "NAME" in a scenario, '
        "or add --set parameters=NAME."
    )


@cache
def _read_bundled(kind: Kind, path: Path) -> tuple[list[Source], object]:
    return _read(kind, path, path.stem)


def _read(kind: Kind, path: Path, label: str) -> tuple[list[Source], object]:
    if kind == "scenario" and names_a_result(path):
        return [_stored_scenario(path, label)], None
    table = read_toml(path)
    extends, fit, parts = table.pop("extends", None), {}, []
    if kind == "scenario" and "fit" in table:
        raise _not_a_scenario(label)
    if kind == "parameter set":
        fit = table.pop("fit", {})
        # The unfitted set is kept as one file for the river and one for each species.
        for part in table.pop("parts", ()) if path.parent == PARAMETERS else ():
            parts += _read(kind, PARAMETERS / part, part)[0]
        # A set may name the bundled forcing that it was fitted with.
        names_record = isinstance(table.get("forcing"), dict) and table["forcing"].keys() == {"record"}
        for key in table.keys() - PARAMETER_TABLES - ({"forcing"} if names_record else set()):
            advice = suggest(key, PARAMETER_TABLES)
            raise InputError(f"{label}: '{key}' does not belong in a parameter file. {advice}")
    tree = as_tree(table, label, path.parent)
    return [*parts, Source(label, path, tree, [_with_values(fit, tree, label)] if fit else [])], extends


def _with_values(fit: Any, tree: Tree, label: str) -> dict[str, Any]:
    """The fit, checked, and with the fitted values, so that it can stand without its file."""
    checked = validate(Fit, fit, lambda _: f"{label}, in [fit]").model_dump(exclude_defaults=True)
    for row in checked.get("parameters", ()):
        if leaf := leaf_at(tree, tuple(row["key"].split("."))):
            row["value"] = leaf.note.value
    return checked


def _stored_scenario(path: Path, label: str) -> Source:
    """The scenario inside a result, which stands alone: every table replaces what would be inherited."""
    from sjrpm.files.netcdf import open_result

    with open_result(path) as result:
        table, parameters = json.loads(result.scenario), json.loads(result.parameters)
        hashes, fits = json.loads(result.input_hashes), json.loads(getattr(result, "fits", "[]"))
    tree = as_tree(table, str(path), path.parent)
    for row in parameters:
        key = row.pop("key")
        if ".rows." not in key:
            tree = merge(tree, as_tree(nested(key, row), str(path), path.parent))
    flag = as_tree({"replace": True}, str(path), path.parent)
    tree = {name: {**flag, **item} if isinstance(item, dict) else item for name, item in tree.items()}
    return Source(label, path, tree, fits, hashes)
