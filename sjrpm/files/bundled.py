"""Where the bundled scenarios and forcing are, and the starter folder made from them."""

from pathlib import Path
from typing import Literal

from sjrpm.errors import InputError

_BEHIND_THE_FIT = (
    "record/stocking-record.csv",
    "record/removal-record.csv",
    "record/patterns.csv",
    "record/unknowns.csv",
    "record/patterns-2.csv",
    "record/unknowns-2.csv",
    "published/food.csv",
)


def bundled_folder(name: Literal["scenarios", "forcing_data"]) -> Path:
    """The folder inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / name if (package / name).is_dir() else package.parent / name


def is_bundled(path: Path) -> bool:
    """Whether a file is one of the project's own records, of which the user needs no account."""
    return path.resolve().parent in (bundled_folder("scenarios") / name for name in ("record", "published"))


def copy_starter(folder: Path) -> None:
    """Copy the sample inputs into `folder`, unless that would replace a file."""
    starter = bundled_folder("scenarios") / "starter"
    copies = {
        path: folder / path.relative_to(starter) for path in sorted(starter.rglob("*")) if path.is_file()
    }
    copies |= {starter.parent / name: folder / Path(name).name for name in _BEHIND_THE_FIT}
    try:
        for copy in copies.values():
            if copy.exists():
                raise InputError(f"{copy} already exists, and init replaces nothing. Name a new folder.")
        for path, copy in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(path.read_bytes())
    except OSError as error:
        raise InputError(f"{folder} could not be written ({error.strerror}). Name another folder.") from error
