"""Names that differ only in case or spacing are one name, which keeps the spelling that it had first."""

import re
from collections.abc import Iterable, Iterator

from sjrpm.config.layers import Key, Tree
from sjrpm.files.grid import name_key

# The tables whose keys are names of the user's choosing.
_NAMED = re.compile(
    r"stocking|removal|transfers|flows|changes|goals|species|invertebrates"
    r"|reaches\.[^.]+\.habitat|species\.[^.]+\.(adults|spawning\.habitat)"
)
_DEEPEST = 4


def spelled_alike(layers: Iterable[Tree]) -> Iterator[Tree]:
    """Each layer, with the names that it shares with an earlier one spelled as they are there."""
    first: dict[Key, str] = {}

    def respelled(table: Tree, at: Key) -> Tree:
        named, result = _NAMED.fullmatch(".".join(at)), Tree()
        for name, item in table.items():
            known = first.setdefault((*at, name_key(name)), name) if named else name
            own = name if known in table or known in result else known  # one file's twins stay apart
            result[own] = (
                respelled(item, (*at, own)) if isinstance(item, dict) and len(at) < _DEEPEST else item
            )
        return result

    return (respelled(layer, ()) for layer in layers)
