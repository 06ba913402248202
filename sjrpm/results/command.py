"""The command line that repeats a result."""

import re
import shlex
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from sjrpm.config.layers import parse_value
from sjrpm.files.fence import without_fences
from sjrpm.files.toml import as_toml, plain

_COMMANDS = {"ensemble": "run", "calibration": "calibrate", "comparison": "compare", "mix": "plan"}
_BARE = re.compile(r"[\w+=:./-]+", re.ASCII)
_SPECIAL_IN_QUOTES = re.compile(r'["$`!]|\\\\|\\$')


def as_typed(value: Any) -> str:
    """The text that `--set` reads as this value."""
    value = plain(value)
    return value if isinstance(value, str) and parse_value(value) == value else as_toml(value)


def command_line(
    kind: str, scenario: str | list[str], overrides: Iterable[tuple[str, Any]], options: Mapping[str, Any]
) -> str:
    """`options` are named as their flags. A list is a repeated flag, and False is the flag's --no- form."""
    words = ["sjrpm", _COMMANDS.get(kind, kind), *([scenario] if isinstance(scenario, str) else scenario)]
    for key, value in overrides:
        words += ["--set", _with_literal_strings(f"{key}={as_typed(value)}")]
    for flag, value in options.items():
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None:
            for each in value if isinstance(value, list) else [value]:
                words += [f"--{flag}", _with_literal_strings(each) if flag == "vary" else str(each)]
    return shell_line(map(without_fences, words))


def shell_line(words: Iterable[str]) -> str:
    """Quoted so that Command Prompt, PowerShell and a POSIX shell read it alike, where they can."""
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if not _SPECIAL_IN_QUOTES.search(word):
        return f'"{word}"'
    if sys.platform != "win32":
        return shlex.quote(word)
    # As Windows splits a command line: a backslash is special only before a quote.
    return '"' + re.sub(r'(\\*)("|$)', lambda found: 2 * found[1] + '""' * len(found[2]), word) + '"'


def _with_literal_strings(assignment: str) -> str:
    """TOML's strings in single quotes, which can stand inside a shell's double quotes."""
    key, equals, text = assignment.partition("=")
    literal = text.replace('"', "'")
    same = parse_value(f"[{literal}]") == parse_value(f"[{text}]")
    return f"{key}{equals}{literal}" if same else assignment
