"""What sjrpm raises and warns."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the fix."""


class ModelError(RuntimeError):
    """A run could not go on. The message names the species, reach and week."""


class InputWarning(UserWarning):
    """An input was accepted, but may not do what its author meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the nearest known name. Where none is near, it is `otherwise` or lists them."""
    names = list(known)
    nearest = get_close_matches(name, names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else otherwise or f"Use one of: {', '.join(names)}."
