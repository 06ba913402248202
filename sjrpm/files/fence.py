"""Folders of files that came from elsewhere. What such a file names must lie in the same folder."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path, PureWindowsPath

from sjrpm.errors import InputError

_HDF = b"\x89HDF\r\n\x1a\n"  # which can stand at 0, 512, 1024, 2048 and so on

_fenced: list[Path] = []


@contextmanager
def fenced(folder: Path) -> Iterator[None]:
    """It holds in every thread, as a scenario reads its files again whenever a key changes."""
    _fenced.append(folder := folder.resolve())
    try:
        yield
    finally:
        _fenced.remove(folder)


def fenced_like(folder: Path, original: Path) -> AbstractContextManager[None]:
    """For a folder that holds copies, in which the same name would lead elsewhere."""
    return fenced(folder) if any(map(original.resolve().is_relative_to, _fenced.copy())) else nullcontext()


def check_reach(name: str, folder: Path, named_by: str) -> None:
    """Refuse a name that leads out of a fenced folder. `folder` is that of the file that holds the name."""
    for fence in _fenced.copy():
        if not (start := folder.resolve()).is_relative_to(fence):
            continue
        # The words are judged first, since on Windows to look for a file can be to call another computer.
        rooted = PureWindowsPath(name).anchor or name.startswith("~/") or "\0" in name
        within = not rooted and Path(os.path.normpath(start / name)).is_relative_to(fence)
        if not (within and Path(os.path.realpath(start / name)).is_relative_to(fence)):
            raise InputError(
                f"{named_by}: '{name}' is outside the folder that you chose, and an opened scenario can use "
                "no other. Put the file in that folder and name it from there, or start the scenario with "
                "`sjrpm explore FILE`."
            )
        check_has_no_links(start / name, "Start its scenario with `sjrpm explore FILE`.")


def check_has_no_links(path: Path, advice: str) -> None:
    with suppress(OSError), path.open("rb") as file:
        at = 0
        while start := file.read(len(_HDF)):
            if start == _HDF:
                raise InputError(
                    f"{path} is a NetCDF file, which can draw on files outside its folder, so the page does "
                    f"not open it. {advice}"
                )
            file.seek(at := max(2 * at, 512))


def without_fences(text: str) -> str:
    """With the paths inside such folders as their owner knows them."""
    for fence in _fenced.copy():
        text = text.replace(f"{fence}{os.sep}", "").replace(f"{fence.as_posix()}/", "")
    return text
