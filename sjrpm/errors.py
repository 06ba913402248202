"""What sjrpm raises and warns."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the fix."""


class ModelError(RuntimeError):
    """A run could not go on. The message names the species, reach and week."""


class InputWarning(UserWarning):
    """An input was accepted, but may not do what its author meant."""


_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def warn(message: str) -> None:
    if (heard := _heard.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    elif message not in heard:
        heard.append(message)


@contextmanager
def listening() -> Iterator[list[str]]:
    """Keeps the block's warnings from the user. Unlike `catch_warnings`, it leaves other threads alone."""
    token = _heard.set(heard := list[str]())
    try:
        yield heard
    finally:
        _heard.reset(token)


@contextmanager
def unwarned_of(pattern: str) -> Iterator[None]:
    with listening() as heard:
        yield
    for message in heard:
        if not re.search(pattern, message):
            warn(message)


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the nearest known name. Where none is near, it is `otherwise` or lists them."""
    names = list(known)
    nearest = get_close_matches(name, names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else otherwise or f"Use one of: {', '.join(names)}."
