"""Keys that an override drops, though their author may not expect it."""

from collections.abc import Iterator

from sjrpm.config.layers import (
    AGE_AND_LENGTH,
    Tree,
    keys_of,
    leaf_at,
    leaves_of,
    together,
)
from sjrpm.config.sources import Source


def given_twice(call: list[Tree]) -> Iterator[str]:
    """As under two spellings, or once in a table and once by its own key."""
    left = together(call)
    for layer in call:
        for key, own in leaves_of(layer):
            kept = leaf_at(left, key)
            if not (kept and (kept.note.value == own.note.value or isinstance(own.note.value, dict))):
                yield f"{own.origin}: '{'.'.join(key)}' has no effect, because a later key takes its place."


def displaced_by_overrides(files: list[Source], tree: Tree) -> Iterator[str]:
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
