"""The files and sheets of an update: what each is, and what had to be assumed or asked about it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sjrpm.config.schema.settings import Settings
from sjrpm.config.sources import sha256
from sjrpm.config.tables import observations, rows
from sjrpm.config.tables.exports import kind_of_log
from sjrpm.config.tables.monitoring import holds_observations
from sjrpm.errors import InputError, listening, suggest
from sjrpm.files.fish.events import OF_STOCKING
from sjrpm.files.options import ReadOptions
from sjrpm.files.reading import readings
from sjrpm.files.table import Table, read_table, sheets_of
from sjrpm.forcing.daily import variables_in
from sjrpm.surveys.tables import tagged
from sjrpm.surveys.tables.history_rows import holds_histories

_EXPECTED = (*tagged.EXPECTED, *observations.EXPECTED, *rows.EXPECTED)
_MOST_PARTS = 100


class Kind(StrEnum):
    STOCKING = "stocking"
    REMOVAL = "removal"
    COUNTS = "counts or catch rates"
    TAGS = "tags"
    TAGS_STOCKED = "tags of stocked fish"
    WATER = "discharge or temperature"
    NOTHING = "nothing to use"


class Choice(NamedTuple):
    """Something that was assumed, and can be corrected. With nothing `chosen`, it is a question."""

    key: str
    words: str
    options: list[str]
    chosen: str | None


@dataclass
class Part:
    """One file, or one sheet. `answers` are the user's, by the keys of the choices of every part."""

    number: int
    path: Path
    options: ReadOptions
    answers: Mapping[str, str]
    kind: str = ""
    said: list[str] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)

    @property
    def name(self) -> str:
        sheet = self.options.sheet
        return self.path.name + (f", sheet '{sheet}'" if sheet else "")

    @property
    def title(self) -> str:
        """Its name without years, so that next year's file has the same."""
        words = re.sub(r"[\d\W_]+", " ", f"{self.path.stem} {self.options.sheet or ''}").split()
        return " ".join(dict.fromkeys(words)) or "survey"

    @property
    def table(self) -> Table:
        found, doubts = _opened(self.path, self.options, sha256(self.path))
        if isinstance(found, InputError):
            raise found
        self.say(*doubts)
        return found

    def say(self, *lines: str) -> None:
        """Each once, and without the folder, which is no news."""
        short = (line.replace(str(self.path), self.path.name) for line in lines)
        self.said = list(dict.fromkeys([*self.said, *short]))

    def choose(self, what: str, words: str, options: Sequence[str], assumed: str | None) -> str | None:
        """The user's answer, or else what is assumed. A part asks each thing once."""
        key, spelt = f"{self.number}.{what}", {option.casefold(): option for option in options}
        if (answer := self.answers.get(key)) is not None:
            typed = answer.strip().casefold()
            near = [each for each in spelt if each.startswith(typed)] or [
                each for each in spelt if typed in each
            ]
            if not (assumed := spelt.get(near[0] if len(near) == 1 else typed)):
                raise InputError(
                    f"{self.name}: '{answer}' is no choice for {key}. {suggest(answer, options)}"
                )
        if all(choice.key != key for choice in self.choices):
            self.choices.append(Choice(key, words, list(map(str, options)), assumed and str(assumed)))
        return assumed

    def species(self, names: Sequence[str]) -> str | None:
        """For a file that does not say. It is asked, unless there is only one."""
        return self.choose("species", "Its species", names, None if names[1:] else names[0])

    @contextmanager
    def listening(self) -> Iterator[None]:
        """What a reader says inside the block is said of this part."""
        with heard() as said:
            yield
        self.say(*said)


@contextmanager
def heard() -> Iterator[list[str]]:
    """The readings and the doubts of the block. The list is filled as the block ends."""
    said: list[str] = []
    with readings() as found, listening() as doubts:
        yield said
    said += [*map(str, found), *doubts]


@lru_cache(maxsize=16)
def _opened(path: Path, options: ReadOptions, _version: str) -> tuple[Table | InputError, list[str]]:
    """A workbook of tags takes a minute to open, and is read again after each correction."""
    with heard() as said:
        try:
            found: Table | InputError = read_table(path, expect=_EXPECTED, options=options)
        except InputError as error:
            found = error
    return found, said


@lru_cache(maxsize=16)
def _sheets(path: Path, _version: str) -> list[str]:
    return sheets_of(path)


def parts_of(
    files: Sequence[Path], options: ReadOptions, answers: Mapping[str, str], settings: Settings
) -> list[Part]:
    parts: list[Part] = []
    contents: dict[str, Path] = {}
    for path in files:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check its name.")
        if (digest := sha256(path)) in contents:
            raise InputError(
                f"{path} is the same as {contents[digest]}, and would count twice. Give it once."
            )
        contents[digest], sheets, own = path, _sheets(path, digest), list[Part]()
        if len(parts) + len(sheets) >= _MOST_PARTS:
            raise InputError(f"{path}: an update takes under {_MOST_PARTS} files and sheets. Join some.")
        for sheet in sheets if sheets[1:] else [None]:
            reading = ReadOptions(sheet, options.encoding, options.decimal, options.date_order)
            own.append(Part(len(parts) + len(own) + 1, path, reading, answers))
        kinds = [_recognised(part, settings) for part in own]
        for part, kind in zip(own, kinds, strict=True):
            assumed = None if kind == Kind.NOTHING and set(kinds) == {Kind.NOTHING} else kind
            part.kind = part.choose("kind", "What it holds", list(Kind), assumed) or ""
        parts += own
    return parts


def _recognised(part: Part, settings: Settings) -> Kind | None:
    """None where it could be several things."""
    if part.path.suffix.lower() == ".inp":
        return Kind.TAGS
    table, _ = _opened(part.path, part.options, sha256(part.path))
    if isinstance(table, Table):
        log = kind_of_log(table, settings.species)
        if holds_observations(table, settings.species):
            return None if log else Kind.COUNTS
        if log:
            return Kind(log)
        if tagged.holds_tagged_fish(table) and not (log == "" and holds_histories(table)):
            named = part.options.sheet or part.path.stem
            return Kind.TAGS_STOCKED if OF_STOCKING.search(named) else Kind.TAGS
        if log == "":
            return None
    if variables_in(part.path, part.options):
        return Kind.WATER
    if isinstance(table, InputError) and not part.options.sheet:
        raise table
    return None if isinstance(table, Table) and any(map(table.has, ("year", "date"))) else Kind.NOTHING
