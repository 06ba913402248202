"""A scenario as one TOML file, which holds the user's own files and tables and extends only a bundled one."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from sjrpm.config.layers import Leaf, Tree, as_tree, leaves_of, merge, nested
from sjrpm.config.scenario import Scenario
from sjrpm.config.schedule import ACTIONS
from sjrpm.config.sources import PARAMETERS, Source, existing_file
from sjrpm.files.bundled import bundled_folder
from sjrpm.files.toml import as_toml, toml_key
from sjrpm.wording import printable


def shared_files(scenario: Scenario) -> list[Source]:
    """Those that the file extends: bundled scenarios, or a result, which is too large to hold."""
    return [
        each for each in scenario.files if each.is_result or each.path.parent == bundled_folder("scenarios")
    ]


def scenario_text(
    scenario: Scenario, title: str, remarks: Iterable[str] = (), name_of: Callable[[Path], str] = str
) -> str:
    """`name_of` is given the whole path of each file that the text names and does not hold."""
    settings, shared = scenario.settings, shared_files(scenario)
    own: dict[str, Any] = reduce(
        _laid_over, [*scenario.layers[len(shared) :], *_series(scenario, name_of)], {}
    )
    for table in ACTIONS:
        for name in own.get(table, {}).keys() & getattr(settings, table).keys():
            own[table][name] = whole_entry(getattr(settings, table)[name])
    if "initial" in own:
        own["initial"] = whole_entry(settings.initial)
    if earlier := settings.initial.result:
        own.setdefault("initial", {})["result"] = name_of(Path(earlier))
    if file := settings.forcing.file:
        own.setdefault("forcing", {})["file"] = name_of(Path(file))
    if "parameters" in own and (last := scenario.parameter_files[-1]).path.parent != PARAMETERS:
        own["parameters"] = name_of(last.path.absolute())
    own.pop("title", None)
    head = {"extends": _extended(shared[-1], name_of)} if shared else {}
    lines = [*(f"# {line}" for line in remarks), *toml_lines(head | {"title": printable(title)} | own)]
    return "\n".join(lines) + "\n"


def _extended(source: Source, name_of: Callable[[Path], str]) -> str:
    return name_of(source.path.absolute()) if source.is_result else Path(source.name).stem


def _series(scenario: Scenario, name_of: Callable[[Path], str]) -> Iterator[Tree]:
    """A layer that names each yearly series anew, since its own name starts from another folder."""
    if not any(species.follows for species in scenario.settings.species.values()):
        return
    tree = reduce(merge, [*(source.tree for source in scenario.parameter_files), *scenario.layers], Tree())
    for key, leaf in leaves_of(tree):
        if key[::2] == ("species", "follows", "table"):
            path = existing_file(leaf.note.value, leaf.folder, leaf.origin).absolute()
            yield as_tree(nested(".".join(key), name_of(path)), leaf.origin, leaf.folder)


def _laid_over(below: dict[str, Any], layer: Tree) -> dict[str, Any]:
    """Unlike `merge`, this keeps `replace` and `like`, which have yet to act on the bundled files."""
    flag = layer.get("replace")
    joined = {} if isinstance(flag, Leaf) and flag.note.value else dict(below)
    for name, item in layer.items():
        if isinstance(item, Leaf):
            joined[name] = _written(item) if name != "replace" else joined.get(name) or item.note.value
        else:
            old = joined.get(name)
            joined[name] = _laid_over(old if isinstance(old, dict) and "value" not in old else {}, item)
    return joined


def _written(leaf: Leaf) -> Any:
    """With its note, if its author gave one."""
    note = leaf.note
    return note.value if note.source == f"set in {leaf.origin}" else note.model_dump(exclude_defaults=True)


def whole_entry(entry: BaseModel) -> dict[str, Any]:
    """All of an entry, with any table of its own as rows."""
    keys = entry.model_dump(exclude_defaults=True)
    if None in keys.get("reaches", {}).values():
        keys["reaches"] = list(map(int, keys["reaches"]))
    return {"replace": True} | keys


def toml_lines(table: Mapping[str, Any], at: tuple[str, ...] = ()) -> Iterator[str]:
    entry = len(at) == 2 and at[0] in ACTIONS
    inner = {
        name: item
        for name, item in table.items()
        if isinstance(item, dict) and not (entry or "value" in item)
    }
    if at and len(inner) < len(table):
        yield f"\n[{'.'.join(map(toml_key, at))}]"
    for name, item in table.items():
        if name == "rows" and isinstance(item, list):
            yield from ("rows = [", *(f"  {as_toml(row)}," for row in item), "]")
        elif name not in inner:
            yield f"{toml_key(name)} = {as_toml(item)}"
    for name, item in inner.items():
        yield from toml_lines(item, (*at, name))
