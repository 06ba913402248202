"""Lay out the files that a browser sent as a folder, find the scenario in it, and pack a folder to send."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from sjrpm.config.sources import read_chain
from sjrpm.errors import InputError
from sjrpm.explorer.uploads import Sent, check_amount
from sjrpm.studies.update.draft import BEFORE_THE_FIT, RECORD

_USUAL_NAME = "scenario.toml"

# What is no plain name on one system or another, such as "..", "C:" or "NUL".
_ODD = re.compile(r'(con|prn|aux|nul|com\d|lpt\d)(\..*)?|.*[. ]|.*[\x00-\x1f<>:"|?*].*|', re.I | re.S)


def unzipped(files: Iterable[Sent]) -> Iterator[Sent]:
    """A link in an archive comes out as a plain file, which holds the link's words."""
    for file in files:
        if not file.name.lower().endswith(".zip"):
            yield file
            continue
        try:
            with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
                members = [member for member in archive.infolist() if not member.is_dir()]
                check_amount([each.file_size for each in members])
                if any(
                    each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members
                ):
                    raise NotImplementedError  # the other methods are unpacked without a limit
                for member in members:
                    with archive.open(member) as packed:
                        yield Sent(member.filename, packed.read(member.file_size))
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, UnicodeError):
            raise InputError(
                f"{file.name} is damaged, has a password, or is packed in an unusual way. Unpack it, and "
                "choose its folder."
            ) from None


def lay_out(files: Iterable[tuple[str, bytes]], folder: Path) -> list[Path]:
    """Write each as a new plain file inside `folder`. What a system hides, such as .DS_Store, is left out."""
    paths, sizes = list[Path](), list[int]()
    for name, content in files:
        parts = re.split(r"[/\\]", name)
        if any(map(_ODD.fullmatch, parts)):
            raise InputError(f"'{name}' is not a plain name for a file inside a folder. Rename it.")
        if any(part.startswith((".", "__MACOSX")) for part in parts):
            continue
        paths.append(path := folder.joinpath(*parts))
        sizes.append(len(content))
        check_amount(sizes)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
        except FileExistsError:
            raise InputError(f"Two of the files are called '{name}'. Rename one.") from None
        except (OSError, UnicodeError):
            raise InputError(f"'{name}' could not be copied. Shorten its name, or free some disk.") from None
    return paths


def scenarios_among(paths: Iterable[Path]) -> list[Path]:
    """The TOML files that are neither sets of parameters nor an update's start, with the likeliest first."""
    found = [path for path in paths if path.suffix.lower() == ".toml"]
    if not found:
        raise InputError("None of these files is a scenario, whose name ends in .toml. Choose that too.")
    found = [path for path in found if not _holds_parameters(path)] or found
    found = [path for path in found if path.parts[-2:] != (RECORD, BEFORE_THE_FIT)] or found
    return sorted(found, key=lambda path: (len(path.parts), path.name != _USUAL_NAME, path))


def _holds_parameters(path: Path) -> bool:
    try:
        return bool(read_chain("parameter set", path.name, path.parent))
    except InputError:
        return False  # so that opening it says what is wrong


def zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
