"""What a user can say about a table when the file itself leaves it open."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from sjrpm.errors import InputError, warn

Pairs = tuple[tuple[str, str], ...]

NAMING = '--columns "{}=HEADING"'
CHOOSING = '--where "{}=NAME", once for each name'

_CHOICES = {"decimal": (".", ",", "point", "comma"), "date_order": ("mdy", "dmy", "ymd")}
_IDLE_BECAUSE = {
    "decimal": "no number that is read is text with a point or a comma",
    "date_order": "no date that is read leaves its order open, as 3/4/2024 does",
}


def option_hint(name: str, *values: str) -> str:
    """Names an option in both its spellings, for a message."""
    flags = " or ".join(f"--{name.replace('_', '-')} {value}" for value in values)
    return f'{flags} (in TOML, {name} = "{values[0]}")'


def pairs_of(option: str, texts: Iterable[str] | None) -> Pairs:
    """What a repeated option says, as in `--columns count=FISH --columns date=DAY`."""
    parts = [text.partition("=") for text in texts or ()]
    for name, sign, value in parts:
        if not (name.strip() and value.strip()):
            raise InputError(f"--{option} {name}{sign}{value}: write it as NAME=VALUE.")
    return tuple((name.strip(), value.strip()) for name, _, value in parts)


@dataclass(frozen=True)
class ReadOptions:
    """None lets the file decide.

    `sheet` is a worksheet's name, `encoding` a name such as "cp1252", `decimal` is "point" or "comma"
    (or the mark itself), and `date_order` is "mdy", "dmy" or "ymd". `columns` pairs our name with the file's
    heading. `where` pairs a column with a value that chooses rows, and `fill` pairs one with a value for the
    rows that have none. `naming` shows how this user can give `columns`, if at all, for the name in {},
    and `choosing` how they can give `where`.
    `needed` gathers the options that had a cell to act on, in any file read with these or a copy of them.
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    columns: Pairs = ()
    where: Pairs = ()
    fill: Pairs = ()
    naming: str = ""
    choosing: str = ""
    needed: set[str] = field(default_factory=set, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value.lower() not in choices:
                hint = option_hint(name, *filter(str.isalpha, choices))
                raise InputError(f"'{value}' is not a choice for {name}. Use {hint}.")

    @property
    def how_to_name(self) -> str:
        """A sentence to end a message with, for the name in {}. It is empty where the user has no way."""
        return self.naming and f" To say which is which, use {self.naming}."

    def fix(self, with_option: str, in_the_file: str) -> str:
        """The advice that this user can follow. With no `naming`, they have no option for one file alone."""
        return with_option if self.naming else in_the_file

    def how_to_give(self, name: str, heading: str) -> str:
        """A clause on giving our name to a column."""
        return self.fix(f"use {self.naming.format(name).replace('HEADING', heading)}", f"head it '{name}'")

    def how_to_choose(self, heading: str) -> str:
        """A sentence on choosing rows by a column, in whichever way this user has."""
        if self.choosing:
            return f"Choose the rows that are meant with {self.choosing.replace('{}', heading)}."
        return f"Keep only the rows that are meant. If all are, start the heading '{heading}' with 'note'."

    def warn_of_idle(self, source: object) -> None:
        """To be called once everything has been read."""
        for name, reason in _IDLE_BECAUSE.items():
            if getattr(self, name) and name not in self.needed:
                warn(f"{source}: {option_hint(name, getattr(self, name))} has no effect, because {reason}.")

    def warn_of_sheet(self, source: object) -> None:
        """For a file that is not a workbook."""
        if self.sheet:
            warn(f"{source} is not a workbook, so it has no sheet to choose.")

    def for_another_file(self) -> "ReadOptions":
        """Without what is said of the main file's sheet, columns and rows."""
        return replace(self, sheet=None, columns=(), where=(), fill=(), naming="", choosing="")


FILE_DECIDES = ReadOptions()
