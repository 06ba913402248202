"""Which column holds the tags, which spellings are one tag, and which codes are no fish at all."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import warn
from sjrpm.files.grid import EMPTY, first_few, shorten
from sjrpm.files.reading import counted
from sjrpm.files.table import Table

_NAMES = ("tag", "pit_tag", "pit", "tag_id", "tag_code", "tag_number", "pit_code", "fish_id")
_PIT = re.compile(r"3[0-9a-f]{12}|(?=.*[a-f])[0-9a-f]{10}")
_DOTTED = re.compile(r"([0-9a-f]{3})\.([0-9a-f]{10})")
_DECIMAL = re.compile(r"(9\d\d)[._]?(\d{12})")
_ROUNDED = re.compile(r"\d[.,]\d+e\+\d+")
_PLACEHOLDER = re.compile(
    r"[\W_]+|(3\w\w\.?)?x{3,}|(\w)\2{5,}|9{5}|-9+|0?1234567890?|none|unk(nown)?|untagged"
    r"|(no|not|lost)[-_]?(tag|pit).*"
)
_HEX = re.compile("[0-9a-f]+")
_TEST_PREFIX = "3e7"  # ISO 11784 keeps the maker's code 999 for test tags.
_MOST = 0.8
_MANY_DAYS = 30
_FEW_RECORDS = 3


def tag_column(table: Table) -> str | None:
    """By its name, or else the column that is fullest of PIT tags."""
    if named := next(filter(table.has, _NAMES), None):
        return named
    top = table.top()
    tags = {name: sum(bool(_PIT.fullmatch(_key(cell))) for cell in top.text(name)) for name in top.unread(())}
    fullest = max(tags, key=tags.__getitem__, default=None)
    return fullest if fullest and 2 * tags[fullest] > len(top) else None


def tag_keys(table: Table, name: str) -> list[str]:
    """Tags match whatever their case and spaces, and a PIT tag in hex or in decimal. No tag is ""."""
    cells = table.text(name)
    keys = {cell: _key(cell) for cell in dict.fromkeys(cells)}
    for cell, key in keys.items():
        if _ROUNDED.fullmatch(key):
            fix = "Export it again, with tags as text."
            raise table.error(cells.index(cell), name, f"a spreadsheet has rounded this tag to {cell}. {fix}")
    return [keys[cell] for cell in cells]


def _key(cell: str) -> str:
    key = cell.lower().replace(" ", "")
    if dotted := _DOTTED.fullmatch(key):
        return dotted[1] + dotted[2]
    if decimal := _DECIMAL.fullmatch(key):
        return f"{int(decimal[1]):03x}{int(decimal[2]):010x}"
    return "" if key in EMPTY else key


def fish_numbers(keys: Sequence[str]) -> NDArray[np.intp]:
    """A number for each fish. A tag may have lost its leading zeros, or a PIT tag its maker's prefix."""
    codes, distinct = pd.factorize(np.array(keys, object))
    whole: dict[str, list[str]] = {}
    for key in distinct:
        if len(key) == 13 and _PIT.fullmatch(key):
            whole.setdefault(key[3:], []).append(key)
    same = [
        whole[key][0] if len(whole.get(key, ())) == 1 else key.lstrip("0") if key.isdigit() else key
        for key in distinct
    ]
    numbers, fish = pd.factorize(np.array(same, object))
    if joined := len(distinct) - len(fish):
        tags = counted(joined, "tags")
        warn(f"A code is taken as one fish with and without its leading zeros or its prefix, for {tags}.")
    return numbers[codes]


def not_fish(
    cells: Sequence[str], keys: Sequence[str], days: NDArray[np.datetime64]
) -> tuple[NDArray[np.bool_], list[str]]:
    """The rows with no tag, a placeholder or a test tag, and a sentence on them if there are any."""
    codes, distinct = pd.factorize(np.array(keys, object))
    records = np.bincount(codes)
    days_seen = np.bincount(pd.DataFrame({"tag": codes, "day": days}).drop_duplicates()["tag"])
    is_pit = np.array([bool(_PIT.fullmatch(key)) for key in distinct])
    false = _false_by_form(distinct.tolist())
    false |= (distinct == "0") & (records > days_seen)  # One fish may be number 0, but not twice in a day.
    if (real := is_pit & ~false).sum() >= _MOST * (~false).sum() > 0:
        false |= ~is_pit & (records > max(records[real].max(), _FEW_RECORDS))
        false |= distinct == "0"
    # A reader's own marker tag answers on nearly every day, where a fish answers on few.
    if (all_days := len(np.unique(days))) >= _MANY_DAYS and np.median(days_seen) <= 0.1 * all_days:
        false |= days_seen >= 0.9 * all_days
    rows = false[codes]
    if not rows.any():
        return rows, []
    firsts = np.unique(codes, return_index=True)[1][false]
    shown = first_few([f"'{shorten(cells[row])}'" if keys[row] else "no tag" for row in firsts], 8)
    return rows, [f"Left out as no tagged fish: {counted(rows.sum(), 'rows')} with {shown}."]


def _false_by_form(keys: Sequence[str]) -> NDArray[np.bool_]:
    """A word among numbers is no tag, and nor is a test tag among others."""
    false = np.array([not key or bool(_PLACEHOLDER.fullmatch(key)) for key in keys])
    words = np.array([not (_HEX.fullmatch(key) or any(map(str.isdigit, key))) for key in keys])
    tests = np.array(["test" in key or (key.startswith(_TEST_PREFIX) and len(key) == 13) for key in keys])
    for odd in (words & ~false, tests & ~false):
        if 2 * odd.sum() < (~false).sum():
            false |= odd
    return false
