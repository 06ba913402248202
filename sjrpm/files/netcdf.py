"""Open a NetCDF file, having checked that it is a whole sjrpm result which this version can read."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

import netCDF4

from sjrpm.errors import InputError

FORMAT_VERSION = 3
# The NetCDF library crashes if two threads are inside it, even for different files.
LIBRARY_LOCK = RLock()

_MARKS = {"sjrpm_version", "format_version", "kind", "scenario", "parameters"}


def library_can_reach(path: Path) -> bool:
    """The NetCDF library fails on a path that is not valid text, and on Windows on one with an accent.

    Such a file goes through memory, which needs netCDF4 1.7.5. A Mac has neither that nor such a path.
    """
    return sys.platform == "darwin" or f"{path}{path.resolve()}".isascii()


@contextmanager
def open_result(path: Path) -> Iterator[Any]:
    """The file as a netCDF4 dataset. Damage found while reading it is an InputError too."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Name a result written by `sjrpm run`.")
    try:
        with _opened(path) as result:
            _check_is_ours(path, {name: result.getncattr(name) for name in result.ncattrs()})
            result.set_auto_mask(False)
            yield result
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a NetCDF file, or is cut short or damaged. Copy it again, or repeat its run."
        ) from error


def written_by_sjrpm(path: Path) -> bool:
    """In any version. A result that is too damaged to open is known by the text that is left in it."""
    try:
        with _opened(path) as file:
            return _MARKS.issubset(file.ncattrs())
    except (OSError, RuntimeError):
        return b"sjrpm_version" in path.read_bytes()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    content = None if library_can_reach(path) else path.read_bytes()
    with LIBRARY_LOCK, netCDF4.Dataset(path if content is None else "result", memory=content) as file:
        yield file


def _check_is_ours(path: Path, attributes: dict[str, Any]) -> None:
    if not _MARKS.issubset(attributes):
        raise InputError(
            f"{path} is a NetCDF file, but sjrpm did not write it. Name a result of `sjrpm run`."
        )
    if attributes["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} was written by sjrpm {attributes['sjrpm_version']} in a newer format. Upgrade sjrpm."
        )
