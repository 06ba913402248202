"""What sjrpm raises and warns."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the fix."""


class ModelError(RuntimeError):
    """A run could not go on. The message names the species, reach and week."""


class InputWarning(UserWarning):
    """An input was accepted, but may not do what its author meant."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all where none is near."""
    names = list(known)
    nearest = get_close_matches(name, names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(names)}."
