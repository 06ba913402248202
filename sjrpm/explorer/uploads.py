"""Read a file that the browser sent, with the readers and the messages of the command line.

The browser sends the bytes and a name. A name never says where to read, nor leads out of a folder of ours.
"""

import base64
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError, listening
from sjrpm.explorer.entries import Overrides
from sjrpm.files.options import FILE_DECIDES
from sjrpm.files.text import SIZE_LIMIT_MB
from sjrpm.report.observations import estimates_within
from sjrpm.wording import printable

LARGEST_BYTES = SIZE_LIMIT_MB * 1_000_000
MOST_FILES = 500
_TOO_MUCH = f"That is more than the limit of {MOST_FILES} files and {SIZE_LIMIT_MB} MB in all. Choose fewer."


class Sent(NamedTuple):
    name: str
    content: bytes


class Upload(NamedTuple):
    """`rows` is empty if the file was refused, and then `said` is the reason."""

    name: str = ""
    rows: tuple[Any, ...] = ()
    said: tuple[str, ...] = ()


def check_amount(sizes: Sequence[int]) -> None:
    if len(sizes) > MOST_FILES or sum(sizes) > LARGEST_BYTES:
        raise InputError(_TOO_MUCH)


def received(sent: Any) -> list[Sent]:
    """The files of a field that takes several."""
    files = sent.get("files") if isinstance(sent, dict) else None
    if not isinstance(files, list | tuple) or len(files) > MOST_FILES:
        raise InputError(_TOO_MUCH)
    return [_arrived(file if isinstance(file, dict) else {}) for file in files]


def _arrived(sent: dict[str, Any]) -> Sent:
    name = printable(str(sent.get("name")))[:500]
    if sent.get("too_large"):
        raise InputError(
            f"{name} is larger than the limit of {SIZE_LIMIT_MB} MB. Split it into smaller files."
        )
    try:
        return Sent(name, base64.b64decode(str(sent.get("content", "?")), validate=True))
    except ValueError:
        raise InputError(f"{name} did not arrive whole. Choose it again.") from None


def _read(sent: Any, reader: Callable[[Path], list[Any]]) -> Upload:
    if not isinstance(sent, dict):
        return Upload()
    try:
        name, content = _arrived(sent)
    except InputError as error:
        return Upload(said=(str(error),))
    with tempfile.TemporaryDirectory() as folder, listening() as said:
        (path := Path(folder, "upload")).write_bytes(content)
        try:
            rows = reader(path)
        except InputError as error:
            rows, said = [], [str(error)]
    return Upload(name, tuple(rows), tuple(line.replace(str(path), name) for line in said))


def _entry_key(base: Scenario, replaced: str) -> str:
    known = replaced in base.settings.stocking
    return f"stocking.{replaced if known else base.unused_name('stocking', 'log')}"


def read_log(sent: Any, base: Scenario, replaced: str) -> Upload:
    """`replaced` names the stocking entry whose place it takes. With any other name, it is added."""
    key = _entry_key(base, replaced)

    def rows(path: Path) -> list[dict[str, Any]]:
        scenario = base.with_overrides({key: {"replace": True, "table": str(path)}}, str(path))
        entry = scenario.settings.stocking[key.partition(".")[2]]
        return [row.model_dump(exclude_none=True) for row in entry.rows]

    return _read(sent, rows)


def log_overrides(log: Upload, base: Scenario, replaced: str) -> Overrides:
    return {_entry_key(base, replaced): {"replace": True, "rows": list(log.rows)}} if log.rows else {}


def read_field_counts(sent: Any, base: Scenario) -> Upload:
    return _read(sent, lambda path: estimates_within(path, FILE_DECIDES, [base.settings], ages=True))
