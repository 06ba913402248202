"""Refuse a scenario that is far larger than any real one, before time is spent on it."""

from collections.abc import Iterator

from sjrpm.config.layers import Key, Tree
from sjrpm.config.references import Where, refuse

_MOST_ENTRIES = {
    "stocking": 1000,
    "removal": 1000,
    "transfers": 1000,
    "flows": 1000,
    "changes": 1000,
    "goals": 100,
    "species": 100,
    "species.*.adults": 100,
    "species.*.follows": 100,
    "invertebrates": 100,
    "reaches": 200,
    "reaches.*.habitat": 100,
}


def check_sizes(tree: Tree, where: Where) -> None:
    for pattern, most in _MOST_ENTRIES.items():
        for key, table in _tables(tree, pattern.split(".")):
            if len(table) > most:
                problem = f"there are {len(table):,} entries, and the limit is {most:,}."
                raise refuse(where, key, f"{problem} Join some of them, or leave some out.")


def _tables(tree: Tree, pattern: list[str], at: Key = ()) -> Iterator[tuple[Key, Tree]]:
    if not pattern:
        yield at, tree
        return
    for name, item in tree.items():
        if isinstance(item, dict) and pattern[0] in ("*", name):
            yield from _tables(item, pattern[1:], (*at, name))
