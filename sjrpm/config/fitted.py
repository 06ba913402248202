"""Which wins where a scenario and a fit both give a parameter."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce

from sjrpm.config.layers import Key, Note, Tree, leaf_at, leaves_of, merge, nested
from sjrpm.config.sources import PARAMETER_TABLES, Source
from sjrpm.wording import listed

_MOST_NAMED = 3


def own_parameters(layers: Iterable[Tree]) -> dict[Key, Note]:
    """The parameters that these layers of a scenario set."""
    notes: dict[Key, Note] = {}
    for layer in layers:
        own = {key: leaf.note for key, leaf in leaves_of(layer) if key[0] in PARAMETER_TABLES}
        notes = {key: note for key, note in notes.items() if not replaces(own, key)} | own
    return notes


def replaces(notes: Mapping[Key, Note], key: Key) -> bool:
    """Whether `replace = true` among those notes drops the key."""
    flags = (notes.get((*key[:depth], "replace")) for depth in range(1, len(key)))
    return any(flag and flag.value for flag in flags)


def overruled(own: Mapping[Key, Note], keys: Iterable[str]) -> dict[str, object]:
    """What a scenario has in place of each of these keys: a value, or "replaced" where it drops the key."""
    paths = {key: tuple(key.split(".")) for key in keys}
    return {
        key: own[path].value if path in own else "replaced"
        for key, path in paths.items()
        if path in own or replaces(own, path)
    }


def fits_given_way_to(sets: list[Source], files: list[Source]) -> Tree:
    """A layer of the fitted values that win: the scenario's files still have what the fit started from."""
    started_from = {
        key: value for s in sets for fit in s.fits for key, value in fit.get("started_from", {}).items()
    }
    if not started_from:
        return {}
    now = overruled(own_parameters(source.tree for source in files), started_from)
    fitted = reduce(merge, (source.tree for source in sets), Tree())
    leaves = {key: leaf_at(fitted, tuple(key.split("."))) for key in now if now[key] == started_from[key]}
    return reduce(merge, (nested(key, leaf) for key, leaf in leaves.items() if leaf), Tree())


def overruled_fits(sets: list[Source], files: list[Source], winning: Tree) -> Iterator[str]:
    """A notice for each of the user's scenario files that overrules the user's own fit."""
    fitted = [
        ".".join(key)
        for source in sets
        if source.fits and not source.is_bundled
        for key, leaf in leaves_of(source.tree)
        if leaf.note.provenance == "fitted" and not leaf_at(winning, key)
    ]
    for source in files if fitted else ():
        if not source.is_bundled and (keys := list(overruled(own_parameters([source.tree]), fitted))):
            named, more = [f"'{key}'" for key in keys[:_MOST_NAMED]], len(keys) - _MOST_NAMED
            named += [f"{more} more"] if more > 0 else []
            yield (
                f"{source.name} sets or replaces {listed(named)}, which "
                f"{sets[-1].name} has fitted, and the scenario wins. To use the fit, remove that from the "
                "scenario or calibrate again."
            )
