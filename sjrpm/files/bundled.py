"""Where the bundled scenarios and forcing are."""

from pathlib import Path
from typing import Literal


def bundled_folder(name: Literal["scenarios", "forcing_data"]) -> Path:
    """The folder inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / name if (package / name).is_dir() else package.parent / name
