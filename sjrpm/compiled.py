"""How functions are compiled with numba, and a disk cache that notices every change of source."""

import gc
import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from sjrpm.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

# Compiled code allocates nothing, so it need not count references to arrays, which would slow every call.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "no_cfunc_wrapper": True}
# What numba raises for a file of its cache that is empty, cut short, garbled or out of reach.
_CACHE_FAULTS = (EOFError, pickle.UnpicklingError, ValueError, OSError)


def equation(function: F) -> F:
    """A scalar function that is plain Python when Python calls it, and compiled inside compiled code."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def process(function: F) -> F:
    """A part of the compiled week, which is merged into its caller. It must allocate nothing."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A process with one caller, of which it becomes a part before it is compiled. That saves a pass."""
    return cast(F, numba.njit(inline="always")(function))


def entry_point(function: F) -> F:
    """A compiled function that Python calls. It releases the GIL and is cached on disk.

    numba's cache watches only the function's own file. With a digest of all the compiled source in the
    name, an edit to any callee compiles it afresh. A damaged cache is made again, and one that cannot be
    written is done without.
    """
    function.__qualname__ += f"_{_digest()}"
    dispatcher = _dispatcher(function, cached=True)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        nonlocal dispatcher
        if numba.config.DISABLE_JIT:
            raise InputError("The model runs only as compiled code. Unset the variable NUMBA_DISABLE_JIT.")
        with suppress(*_CACHE_FAULTS):
            return dispatcher(*arguments, **named)
        with suppress(OSError):
            _dispatcher(function, cached=True).recompile()  # It has no code yet, so this empties the cache.
        with suppress(*_CACHE_FAULTS):
            return dispatcher(*arguments, **named)
        dispatcher = _dispatcher(function, cached=False)
        return dispatcher(*arguments, **named)

    return cast(F, call)


def _dispatcher(function: Callable[..., Any], *, cached: bool) -> Any:
    try:
        dispatcher = numba.njit(cache=cached, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # numba found no folder that it can write in
        dispatcher, cached = numba.njit(nogil=True, **_OPTIONS)(function), False
    _NOTICE.is_cached[dispatcher] = cached
    return dispatcher


def part_of(batch: T, m: int | slice) -> T:
    """A named tuple of arrays, each cut down to one place along its first axis."""
    return type(batch)(*(array[m] for array in batch))  # type: ignore[attr-defined]


@overload(part_of, strict=False, jit_options=_OPTIONS | {"forceinline": True})  # type: ignore[untyped-decorator]
def _compiled_part_of(batch: Any, m: Any) -> Any:
    # numba cannot loop over the fields of a tuple, so the call is spelt out for this one.
    fields = ", ".join(f"batch.{name}[m]" for name in batch.fields)
    return eval(f"lambda batch, m: kind({fields})", {"kind": batch.instance_class})


@cache
def _digest() -> str:
    here = Path(__file__)
    sources = [
        here,
        here.parent / "bioenergetics" / "equations.py",
        *sorted((here.parent / "engine").rglob("*.py")),
    ]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow. numba sends no event when it loads from its cache."""

    def __init__(self) -> None:
        self.is_cached: dict[object, bool] = {}  # for each entry point
        self.said = False

    def on_start(self, compiling: Any) -> None:
        cached = self.is_cached.get(compiling.data["dispatcher"])
        if not self.said and cached is not None:
            self.said = True
            later = (
                "later runs skip this"
                if cached
                else "to skip this in later runs, set NUMBA_CACHE_DIR to a folder that you can write in"
            )
            print(f"Compiling the model for this computer; {later}.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        gc.collect(1)  # the compiler leaves cycles that would add tens of megabytes to the process's peak


_NOTICE = _CompileNotice()
event.register("numba:compile", _NOTICE)
