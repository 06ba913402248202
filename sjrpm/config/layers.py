"""Merge parameter files, scenarios and overrides, remembering where each value came from."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from sjrpm.config.schema.quantities import Amount, Number
from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.toml import plain
from sjrpm.files.validation import Strict, validate

Key: TypeAlias = tuple[str, ...]
Provenance = Literal["published", "derived", "fitted", "assumed"]

# In an entry, one way of saying how many, how old or where displaces the inherited others.
_DISPLACES = {
    "table": ("number", "by_year", "share", "rows"),
    "share": ("number", "by_year", "table", "rows"),
    "number": ("table", "share", "rows"),
    "by_year": ("table", "share", "rows"),
    "age": ("year_class", "length_mm"),
    "year_class": ("age",),
    "length_mm": ("age",),
    "reaches": ("river_mile",),
    "river_mile": ("reaches",),
    "add_cfs": ("at_least_cfs",),
    "at_least_cfs": ("add_cfs",),
}
# These can also stand together, so among overrides neither displaces the other.
AGE_AND_LENGTH = {"age": "length_mm", "length_mm": "age"}
_DEEPEST = 20  # parts of a key


class Note(Strict):
    """A value written with what is known about it."""

    value: Any
    unit: str | None = None
    range: Annotated[list[Number], Field(min_length=2, max_length=2)] | None = None
    provenance: Provenance = "assumed"
    source: str = ""
    se: Amount | None = None


@dataclass(frozen=True)
class Leaf:
    note: Note
    origin: str
    folder: Path
    copied_from: str | None = None  # the species of which this one is a `like` copy
    is_override: bool = False


Tree: TypeAlias = dict[str, "Tree | Leaf"]


def as_tree(table: Mapping[Any, Any], origin: str, folder: Path, at: Key = ()) -> Tree:
    """One file's contents, with each value tied to that file."""
    if len(at) > _DEEPEST:
        raise InputError(f"{origin}: '{'.'.join(at)}' has more parts than any key. Check its dots.")
    tree: Tree = {}
    for name, value in table.items():
        key = (*at, str(name))
        if isinstance(value, Mapping) and "value" in value:
            place = f"{origin}, at '{'.'.join(key)}'"
            tree[key[-1]] = Leaf(validate(Note, value, lambda _, place=place: place), origin, folder)  # type: ignore[misc]
        elif isinstance(value, Mapping) and not (_is_entry(at) and name == "reaches"):
            tree[key[-1]] = as_tree(value, origin, folder, key)
        else:
            tree[key[-1]] = Leaf(Note(value=plain(value), source=f"set in {origin}"), origin, folder)
    return _dotted(tree, origin, at) if at[::2] == ("changes", "set") and len(at) == 3 else tree


def _dotted(tree: Tree, origin: str, at: Key) -> Tree:
    """A change's keys, whether they were written as "a.b" or as nested tables."""
    flat: Tree = {}
    for key, leaf in leaves_of(tree):
        if (name := ".".join(key)) in flat:
            raise InputError(f"{origin}: '{'.'.join(at)}' gives '{name}' twice. Remove one of them.")
        flat[name] = leaf
    return flat


def _is_entry(key: Key) -> bool:
    return len(key) == 2 and key[0] in ("stocking", "removal", "transfers", "flows")


def merge(base: Tree, layer: Tree, at: Key = ()) -> Tree:
    """`layer` laid over `base`. Neither is changed."""
    layer = dict(layer)
    merged = {} if _take_replace(layer, at) else dict(base)
    if _is_entry(at):
        for name in layer.keys() & _DISPLACES.keys():
            displaced = set(_DISPLACES[name])
            if isinstance(other := merged.get(AGE_AND_LENGTH.get(name, "")), Leaf) and other.is_override:
                displaced.remove(AGE_AND_LENGTH[name])
            merged = {key: item for key, item in merged.items() if key not in displaced}
    if at == ("species",):
        merged |= {name: {} for name in layer if name not in merged}  # they keep the order written
    for name in _models_first(layer) if at == ("species",) else layer:
        old, new = merged.get(name), layer[name]
        if isinstance(new, dict):
            if at == ("species",) and "like" in new:
                new = dict(new)
                old = _template(new.pop("like"), {**base, **{k: v for k, v in merged.items() if v}}, name)
            merged[name] = merge(old if isinstance(old, dict) else {}, new, (*at, name))
        elif isinstance(old, Leaf):
            note = new.note.model_copy(update={"range": new.note.range or old.note.range})
            merged[name] = replace(new, note=note, copied_from=old.copied_from)
        else:
            merged[name] = new
    return merged


def together(overrides: Iterable[Tree]) -> Tree:
    """Overrides that were given at once, as the one layer that a file of them would be, in any order."""
    return reduce(_joined, overrides, Tree())


def _joined(one: Tree, other: Tree) -> Tree:
    joined = dict(one)
    for name, new in other.items():
        old = joined.get(name)
        if isinstance(new, dict):
            joined[name] = _joined(old if isinstance(old, dict) else {}, new)
            continue
        note = new.note
        if isinstance(old, Leaf) and isinstance(old.note.value, dict) and isinstance(note.value, dict):
            note = note.model_copy(update={"value": old.note.value | note.value})  # an entry's reaches
        joined[name] = replace(new, note=note, is_override=True)
    return joined


def _models_first(species: Tree) -> list[str]:
    """A species comes after the one that it is `like`, so the order of their tables changes nothing."""

    def copies_made(name: str, seen: Key = ()) -> int:
        like = leaf_at(species, (name, "like"))
        return 1 + copies_made(str(like.note.value), (*seen, name)) if like and name not in seen else 0

    return sorted(species, key=copies_made)


def _take_replace(layer: Tree, at: Key) -> bool:
    if not at or not isinstance(flag := layer.get("replace"), Leaf):
        return False
    del layer["replace"]
    if not isinstance(flag.note.value, bool):
        raise InputError(f"{flag.origin}: '{'.'.join(at)}.replace' must be true or false.")
    return flag.note.value


def _template(like: Tree | Leaf, species: Tree, name: str) -> Tree:
    """The parameters of the species that a new one is `like`. For the new one they are assumptions."""
    model = str(like.note.value) if isinstance(like, Leaf) else ""
    if not isinstance(parameters := species.get(model), dict):
        origin = like.origin if isinstance(like, Leaf) else "the scenario"
        raise InputError(f"{origin}: species.{name}.like is '{model}'. {suggest(model, species)}")
    assert isinstance(like, Leaf)
    borrowed = {"provenance": "assumed", "source": f"copied from {model}", "se": None}
    own = species.get(name)
    own = own if isinstance(own, dict) else {}
    if any(leaf.copied_from == model for _, leaf in leaves_of(own)):
        return own  # a parameter file has made this copy already, and holds what was fitted since

    def borrow(item: Tree | Leaf) -> Tree | Leaf:
        if isinstance(item, dict):
            return {key: borrow(child) for key, child in item.items()}
        return replace(
            item, note=item.note.model_copy(update=borrowed), origin=like.origin, copied_from=model
        )

    names = ("common_name", "scientific_name", "code")
    copied = {key: borrow(item) for key, item in parameters.items() if key not in names}
    return copied | {key: own[key] for key in names if key in own}


def leaves_of(item: Tree | Leaf, at: Key = ()) -> Iterator[tuple[Key, Leaf]]:
    if isinstance(item, Leaf):
        yield at, item
    else:
        for name, child in item.items():
            yield from leaves_of(child, (*at, name))


def values_of(tree: Tree) -> dict[str, Any]:
    return {
        name: values_of(item) if isinstance(item, dict) else item.note.value for name, item in tree.items()
    }


def keys_of(tree: Tree) -> Iterator[Key]:
    return (key for key, _ in leaves_of(tree))


def leaf_at(tree: Tree, key: Key) -> Leaf | None:
    item = _nearest(tree, key)
    return item if isinstance(item, Leaf) else None


def _nearest(tree: Tree, key: Key) -> Tree | Leaf:
    item: Tree | Leaf = tree
    for part in key:
        if isinstance(item, Leaf) or part not in item:
            break
        item = item[part]
    return item


def origins_of(tree: Tree, key: Key) -> list[str]:
    """The files that set `key`, or anything in the nearest table on the way to it."""
    return [leaf.origin for _, leaf in leaves_of(_nearest(tree, key))]


def nested(key: str, value: Any) -> dict[str, Any]:
    """A dotted key as nested tables."""
    *outer, last = (part.strip() for part in key.split("."))
    return reduce(lambda inner, name: {name: inner}, reversed(outer), {last: value})


def parse_value(text: str) -> Any:
    """A value typed on the command line: as TOML reads it, or else the bare text."""
    text = text.strip()
    if text.lower() in ("true", "false"):  # as Excel and Python spell them too
        return text.lower() == "true"
    for spelling in (text, "0" + text):  # the second reads ".5"
        try:
            parsed = tomllib.loads(f"value = {spelling}")
        except tomllib.TOMLDecodeError:
            continue
        if text and len(parsed) == 1:
            return parsed["value"]
    return text


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """The overrides given as `--set KEY=VALUE`."""
    overrides: dict[str, Any] = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"--set {assignment}: write KEY=VALUE, such as --set run.end=2020.")
        key, parsed = key.strip(), parse_value(value)
        if key in overrides and overrides[key] != parsed:
            warn(f"--set gives '{key}' twice. The last is used: {value.strip()}.")
        overrides[key] = parsed
    return overrides
