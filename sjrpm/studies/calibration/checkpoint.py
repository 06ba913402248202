"""What a search has found so far, kept in a file so that one that was stopped can go on."""

import hashlib
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sjrpm.files.safe_write import replacing
from sjrpm.version import __version__


class Checkpoint:
    """Parts are kept by name. Those of a search with any other `inputs` are not used."""

    def __init__(self, path: Path | None, inputs: object = None) -> None:
        self.path, self._arrays = path, dict[str, Any]()
        self._mark = hashlib.sha256(repr((__version__, inputs)).encode()).hexdigest()
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            if path and path.exists():
                with path.open("rb") as file, np.load(file) as kept:
                    self._arrays = {
                        key: kept[key] for key in kept if key != "mark" and kept["mark"] == self._mark
                    }
        self.resumed = bool(self._arrays)

    def get(self, name: str) -> dict[str, Any]:
        found = {
            key.partition(".")[2]: array for key, array in self._arrays.items() if key.startswith(f"{name}.")
        }
        return {field: array if array.ndim else array.item() for field, array in found.items()}

    def put(self, name: str, fields: Mapping[str, Any]) -> None:
        self._arrays |= {f"{name}.{field}": np.asarray(value) for field, value in fields.items()}
        if self.path:
            with replacing(self.path) as temporary:
                np.savez(temporary, mark=self._mark, **self._arrays)

    def remove(self) -> None:
        if self.path and self._arrays:
            self.path.unlink(missing_ok=True)
