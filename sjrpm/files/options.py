"""What a user can say about a table when the file itself leaves it open."""

from dataclasses import dataclass

from sjrpm.errors import InputError

_CHOICES = {"decimal": (".", ",", "point", "comma"), "date_order": ("mdy", "dmy", "ymd")}


def option_hint(name: str, *values: str) -> str:
    """Names an option in both its spellings, for a message."""
    flags = " or ".join(f"--{name.replace('_', '-')} {value}" for value in values)
    return f'{flags} (in TOML, {name} = "{values[0]}")'


@dataclass(frozen=True)
class ReadOptions:
    """None lets the file decide.

    `sheet` is a worksheet's name, `encoding` a name such as "cp1252", `decimal` is "point" or "comma"
    (or the mark itself), and `date_order` is "mdy", "dmy" or "ymd".
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value.lower() not in choices:
                hint = option_hint(name, *filter(str.isalpha, choices))
                raise InputError(f"'{value}' is not a choice for {name}. Use {hint}.")


FILE_DECIDES = ReadOptions()
