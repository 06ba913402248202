"""What each column of a gage table says of the values: known by its heading, or else judged by its cells."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import InputError, warn
from sjrpm.files.grid import EMPTY, Grid, is_value, label_key, quoted, shorten
from sjrpm.files.options import ReadOptions
from sjrpm.forcing.flags import is_flag
from sjrpm.forcing.series import AIR, MOST_SERIES, meaning_of
from sjrpm.forcing.sources import Source
from sjrpm.forcing.units import is_unit, words_of

_OF_THE_VALUE = ("series", "code", "statistic_code", "variable", "parameter", "statistic", "step", "unit")
_SAMPLE_ROWS = 2000
_MOST_LABELS = 50
_UNIT_WORDS = {"unit", "units", "uom"}
_VALUE = re.compile(r"(\w+ )?(value|result|reading|measure(ment)?|amount|obs(ervation)?)")
_STATISTIC = re.compile(r"(daily )?(max(imum)?|min(imum)?|mean|median|average|avg)")
_PLACES = r"site|station|location|ga(u)?ge|river|stream|creek|reach|water ?body|trace|scenario"
_PLACE = re.compile(rf"(\w+ )?({_PLACES})( ?(id|name|no|num|number|code|identifier))?")
_WATER = re.compile(r"\b(river|creek|rio|wash|canal|lake|reservoir|fork)\b")
_CLASHING_SHARE = 0.01  # A few repeated moments are a slip or a change of the clock, and not two series.


@dataclass
class Roles:
    """`labels` holds, by role, the columns that describe a row. `parts` tell the series of a site apart.

    A long table has a `value` column. In a wide one, `units` gives the column that holds another's unit.
    """

    value: str | None = None
    labels: dict[str, str] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)

    @property
    def taken(self) -> set[str | None]:
        return {self.value, *self.labels.values(), *self.parts, *self.units.values()}


def find_roles(grid: Grid, date_column: str, source: Source, options: ReadOptions) -> Roles:
    """The user's word comes first, then the headings, and then the cells."""
    cells = {name: _sample(column) for name, column in zip(grid.names, grid.columns, strict=True)}
    names = [name for name in cells if name not in (date_column, "", "#")]
    named = {}
    for role in ("site", *_OF_THE_VALUE, "value"):
        found = source.headings(role, names)
        if role == "site" and source.name:  # An agency has several numbers for a site, and lacks some.
            found.sort(key=lambda name: "" in cells[name])
        if found:
            named[role] = found[0]
    told = [name for name, _ in options.columns if name not in ("date", "time")]
    named |= {role: role for role in told}
    roles = Roles(named.pop("value", None), named, source.headings("trace", names))
    if not source.name:
        _judge_labels(roles, {name: cells[name] for name in names})
    if not (roles.value and roles.labels.keys() - {"site", "step"}):
        for role in set(told) - {"site", "unit", "value"}:
            raise InputError(f"{grid.source}: a column '{role}' needs a column 'value'. Name that one too.")
        _make_wide(roles, {name: cells[name] for name in names})
    if not source.is_of_samples:
        free = {name: cells[name] for name in names if name not in roles.taken}
        _judge_parts(roles, grid, date_column, free, options, is_known=bool(source.name))
    return roles


def groups(grid: Grid, names: Sequence[str]) -> Iterator[tuple[dict[str, str], NDArray[np.intp] | slice]]:
    """Each distinct set of cells in those columns, by heading, with its rows."""
    if not names:
        yield {}, slice(None)
        return
    group = _group_of(grid, names)
    if group.max() >= MOST_SERIES:
        raise InputError(f"{grid.source} has more than {MOST_SERIES:,} series. Extract the ones you need.")
    columns = {name: grid.columns[grid.names.index(name)] for name in names}
    for rows in np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1]):
        yield {name: column[rows[0]] for name, column in columns.items()}, rows


def _group_of(grid: Grid, names: Iterable[str]) -> NDArray[np.intp]:
    group = np.zeros(len(grid.lines), dtype=np.intp)
    for name in names:
        codes, distinct = pd.factorize(grid.columns[grid.names.index(name)].astype(object))
        # Labels that differ only in case, spacing or the coding of an accent are one label.
        folded = [label_key(unicodedata.normalize("NFC", label)) for label in distinct]
        group = _crossed(group, pd.factorize(np.array(folded, dtype=object))[0][codes])
    return group


def _crossed(one: NDArray[np.intp], other: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.asarray(pd.factorize(one * (other.max() + 1) + other)[0])


def _sample(column: NDArray[Any]) -> set[str]:
    """The distinct cells of rows from all along a column. Runs of rows meet labels that take turns."""
    starts = range(0, len(column), max(len(column) // 20, _SAMPLE_ROWS // 20))
    rows = (cell for start in starts for cell in column[start : start + _SAMPLE_ROWS // 20].tolist())
    return {"" if cell.lower() in EMPTY else cell for cell in {*rows, column[-1]}}


def _is_text(cells: Collection[str]) -> bool:
    """Whether a column has a label in every row."""
    return "" not in cells and len(cells) <= _MOST_LABELS and not any(map(is_value, cells))


def _is_remark(name: str) -> bool:
    return is_flag(name, np.array([]))


def _holds_units(name: str, cells: set[str]) -> bool:
    """A lone C or F is a unit only under a heading that says so, since it is a common flag."""
    filled = cells - {""}
    if not filled or len(filled) > _MOST_LABELS or any(map(is_value, filled)):
        return False
    if _UNIT_WORDS & set(words_of(name).split()):
        return any(map(is_unit, filled))
    units = [cell for cell in filled if is_unit(cell)]
    return 2 * len(units) >= len(filled) and (max(map(len, units)) > 1 or {"scale"} == {name.lower()})


def _judge_labels(roles: Roles, cells: dict[str, set[str]]) -> None:
    """Find the columns of units, quantities, statistics and values that have headings of their own."""

    def give(role: str, name: str) -> None:
        if role not in roles.labels:
            roles.labels[role] = name
            roles.guesses.append(f"'{shorten(name)}' is taken to give each value's {role}")

    for name, distinct in cells.items():
        if name in roles.taken:
            continue
        if _holds_units(name, distinct):
            give("unit", name)
        elif _is_text(distinct) and not _is_remark(name) and not _PLACE.fullmatch(words_of(name)):
            meanings = list(map(meaning_of, distinct))
            quantities = sum(bool(each.variable or each.other) for each in meanings)
            if all(_STATISTIC.fullmatch(words_of(cell)) for cell in distinct):
                give("statistic", name)
            elif any(each.other == AIR for each in meanings):
                give("medium" if roles.labels.keys() & {"variable", "parameter"} else "variable", name)
            elif 2 * quantities >= len(meanings) and "parameter" not in roles.labels:
                give("variable", name)
    if not roles.value and roles.labels.keys() - {"site", "step"}:
        numbers = [name for name in cells if name not in roles.taken and any(map(is_value, cells[name]))]
        if not any((said := meaning_of(name)).variable or said.other for name in numbers):
            plain = [name for name in numbers if _VALUE.fullmatch(words_of(name))] or numbers
            roles.value = plain[0] if len(plain) == 1 else None


def _make_wide(roles: Roles, cells: dict[str, set[str]]) -> None:
    """Here the headings say what the values are. A row may still give a unit, or qualify a lone column."""
    units = [name for name in cells if name == roles.labels.get("unit") or _holds_units(name, cells[name])]
    values = [name for name in cells if name not in (*units, *roles.labels.values()) and not _is_remark(name)]
    named = [name for name in values if (said := meaning_of(name)).variable or said.other]
    for unit in units:
        about = set(words_of(unit).split()) - _UNIT_WORDS
        owners = [name for name in values if about and about <= set(words_of(name).split())]
        before = [name for name in values if list(cells).index(name) < list(cells).index(unit)]
        if not owners:
            owners = (named or values) if len(units) == 1 and len(named) < 2 else before[-1:]
        roles.units |= dict.fromkeys(owners, unit)
    kept = ("site", "variable", "parameter", "statistic") if len(named) == 1 else ("site",)
    roles.value, roles.labels = None, {role: name for role, name in roles.labels.items() if role in kept}
    roles.guesses = [guess for guess in roles.guesses if any(f"'{name}'" in guess for name in roles.taken)]


def _judge_parts(
    roles: Roles,
    grid: Grid,
    date_column: str,
    cells: dict[str, set[str]],
    options: ReadOptions,
    is_known: bool,
) -> None:
    """A column that parts the rows into places is obeyed. One that may do so is asked about."""
    candidates = [name for name, distinct in cells.items() if _may_be_label(name, distinct, len(grid.lines))]
    if not candidates:
        return
    series = _group_of(grid, [*roles.labels.values(), *roles.parts])
    moments = pd.factorize(grid.columns[grid.names.index(date_column)].astype(object))[0]
    places = [name for name in candidates if _is_place(name, cells[name])]
    doubtful = []
    for name in dict.fromkeys([*places, *candidates]):
        parted = _crossed(series, _group_of(grid, [name]))
        if parted.max() == series.max():
            continue
        before, after = (len(moments) - 1 - _crossed(each, moments).max() for each in (series, parted))
        separates = before > _CLASHING_SHARE * len(moments) and 2 * after <= before
        # Numbers that were measured also tell rows apart, but they seldom recur.
        if name in places or (separates and (_is_text(cells[name]) or 2 * parted.max() < len(moments))):
            series = parted
            roles.parts.append(name)
            roles.guesses.append(f"'{shorten(name)}' is taken to part the rows into series")
        elif _is_text(cells[name]) and not is_known:
            doubtful.append(name)
    for name in doubtful:
        if _crossed(series, _group_of(grid, [name])).max() > series.max():
            labels = quoted(sorted(cells[name]), 4)
            warn(
                f"{grid.source}: the rows with {labels} in '{shorten(name)}' are read as one series. "
                f"If they are of different waters, {options.how_to_give('site', name)}."
            )


def _is_place(name: str, cells: set[str]) -> bool:
    if _PLACE.fullmatch(words_of(name)):
        return not any("." in cell and is_value(cell) for cell in cells)
    return _is_text(cells) and not _is_remark(name) and any(_WATER.search(cell.lower()) for cell in cells)


def _may_be_label(name: str, cells: set[str], rows: int) -> bool:
    """Whether a column varies, and holds neither readings nor times nor remarks on them."""
    if len(cells) < 2:
        return False
    if _is_place(name, cells):
        return True
    said = meaning_of(name)
    if _is_remark(name) or said.variable or said.is_unsaid or said.unit:
        return False
    is_number = all(re.fullmatch(r"-?[\d.]+", cell) for cell in cells)
    return _is_text(cells) or (is_number and 2 * len(cells) <= min(rows, _SAMPLE_ROWS))
