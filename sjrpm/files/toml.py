"""Read TOML as Notepad saves it, explain the usual slips, and spell a value as TOML."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sjrpm.errors import InputError
from sjrpm.files.text import read_text

_MOST_LINES = 200_000
_BACKSLASH = "A backslash in double quotes starts an escape. Write a path with / or in 'single quotes'."
_SLIPS = {
    "[\u201c\u201d\u201e\u2018\u2019]": 'Replace the curly quotes with straight ones (").',
    r'"[^"]*\\': _BACKSLASH,
    r"=\s*[-+]?[1-9]\d{0,2}(,\d{3})+\s*(#|$)": "Write numbers without commas: 150000, or 1.5 for a decimal.",
    r"=\s*[-+]?\d+,\d+\s*(#|$)": "Write a decimal point, not a comma: 0.5. A list needs brackets: [1, 2].",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "Write a digit on both sides of the decimal point: 0.5.",
    r"=\s*[\d.]+\s*%": "Write a share, not a percentage: 0.25 for 25%.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    "[\u2212\u2013\u2014]": "Replace the long dash with a plain minus sign (-).",
    "[\xa0\u200b\u202f]": "The line holds an invisible non-breaking space. Type it again.",
    r"=\s*(#|$)": "Give a value after the = sign.",
    r"=\s*\[?\s*(?!true|false)[^\W\d]": 'Put text in quotes: name = "text".',
    r"^[^=\[]*$": "Write a setting as name = value, and start a comment with #.",
}
# "data\new\temps.csv" is valid TOML, with a newline and a tab in it.
_MANGLED_PATH = re.compile(r'''[^#']*"[^"]*\\[btnfr][^"]*\.[A-Za-z]{2,4}"''')


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables and values."""
    text = read_text(path)
    if text.count("\n") > _MOST_LINES:
        raise InputError(
            f"{path} is longer than the limit of {_MOST_LINES:,} lines. Put its rows in a table."
        )
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} holds a value too long or too deeply nested to read.") from None
    for number, line in enumerate(text.split("\n"), 1):
        if "\\" in line and _MANGLED_PATH.match(line[:500].replace("\\\\", "/")):
            raise InputError(f"{path}, line {number}: {_BACKSLASH}")
    return document


def plain(value: Any) -> Any:
    """What a Python caller gave, with NumPy values, ranges and paths as JSON and TOML can hold them."""
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def as_toml(value: Any) -> str:
    """On one line, which TOML writers do not offer for tables."""
    value = plain(value)
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(name)} = {as_toml(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else as_toml(name)


def _explain(path: Path, text: str, message: str) -> str:
    problem, _, place = message.partition(" (at ")
    lines = text.rstrip().split("\n")
    stated = re.search(r"line (\d+)", place)
    number = min(int(stated[1]), len(lines)) if stated else len(lines)
    line = lines[number - 1].strip(" \t")[:200]
    if problem.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        fix = "This name is given twice. Keep one of the two."
    else:
        fallback = f"{problem}. Check the quotes, brackets and commas here and just above."
        fix = next((fix for slip, fix in _SLIPS.items() if re.search(slip, line)), fallback)
    shown = line.replace("\xa0", " ")
    return f"{path}, line {number}: cannot read `{shown}`. {fix}"
