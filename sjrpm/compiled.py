"""How functions are compiled with numba, and a disk cache that notices every change of source."""

import gc
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import overload, register_jitable

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_QUICK_CACHE_TESTED_TO = (0, 68)


def equation(function: F) -> F:
    """A scalar function that is plain Python when Python calls it, and compiled inside compiled code."""
    return cast(F, register_jitable(error_model="numpy")(function))


def process(function: F) -> F:
    """A function for compiled callers only, which allocates nothing and so needs no reference counts."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(_nrt=False, forceinline=True, **wrappers, **_OPTIONS)(function))


def entry_point(function: F) -> F:
    """A compiled function that Python calls. It releases the GIL and is cached on disk.

    numba's cache watches only the function's own file. Putting a digest of its folder and of the
    Wisconsin equations in the name makes an edit to a callee compile it afresh.
    """
    folder = Path(function.__code__.co_filename).parent
    function.__qualname__ += f"_{_digest(folder)}"
    dispatcher = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    if numba.version_info.short <= _QUICK_CACHE_TESTED_TO:
        dispatcher._cache = _QuickCache(function)
    _NOTICE.entry_points.append(dispatcher)
    return cast(F, dispatcher)


def member_of(batch: T, m: int) -> T:
    """A named tuple of arrays, each cut down to one member of its first axis."""
    return type(batch)(*(array[m] for array in batch))  # type: ignore[attr-defined]


@overload(member_of, strict=False)  # type: ignore[untyped-decorator]
def _compiled_member_of(batch: Any, m: Any) -> Any:
    # numba cannot loop over the fields of a tuple, so the call is spelt out for this one.
    fields = ", ".join(f"batch.{name}[m]" for name in batch.fields)
    return eval(f"lambda batch, m: kind({fields})", {"kind": batch.instance_class})


@cache
def _digest(folder: Path) -> str:
    here = Path(__file__)
    sources = [here, here.parent / "bioenergetics" / "equations.py", *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing numba's whole compiler, which takes half a second.

    It leans on numba's internals, so a later numba than was tested gets the ordinary cache.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow. numba sends no event when it loads from its cache."""

    def __init__(self) -> None:
        self.entry_points: list[object] = []
        self.said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"] in self.entry_points:
            self.said = True
            print("Compiling the model for this computer; later runs skip this.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        gc.collect(1)  # the compiler leaves cycles that would add tens of megabytes to the process's peak


_NOTICE = _CompileNotice()
event.register("numba:compile", _NOTICE)
