"""Removal data with a row for each pass or for each fish, gathered into a series of catches for each site."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sjrpm.errors import InputError, warn
from sjrpm.files.columns import bare
from sjrpm.files.grid import quoted
from sjrpm.files.table import Table, is_note
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.batch import Batch
from sjrpm.surveys.tables.common import Row

_MOST_PASSES = 99
_LONGEST_PAUSE_DAYS = 31
_COUNTS = ("count", "catch", "caught", "fish_caught", "total", "n")
# What is written down for one fish or one pass, and so never tells one series from another.
_OF_FISH = re.compile(
    r"(total|fork|standard|fish|mean)?(length|len|tl|fl|sl)(mm|cm|in)?|(total|fish|mean)?(weight|wt|mass).{0,5}"
    r"|(pit|floy)?tag.*|pit|fish(id|no|number|#)?|id|record.*|sex|recap.*|disposition|condition|mort.*"
)
_OF_PASS = re.compile(
    r".*(effort|seconds|minutes|duration|time|volt|amps).*|crew|netters?|observers?|operator|(water)?temp.*"
)
EFFORT = re.compile(r".*(effort|seconds|minutes|duration).*")
_UNEVEN = 1.5
_KINDS_OF_FISH = ("species", "stage", "age", "age_class", "size_class")


class Catches(NamedTuple):
    """The labels of one series, and its catch in each pass, with NaN for a pass that was not made.

    With a `fault`, it can give no estimate.
    """

    labels: Row
    catches: list[float]
    fault: str


def gather_passes(batch: Batch, by: Sequence[str]) -> list[Catches]:
    """A series for each kind of fish at each visit to a site."""
    table = batch.table
    passes = table.integers("pass", low=1, high=_MOST_PASSES).tolist()
    counted = next(filter(table.has, _COUNTS), None)
    others = common.labels(table, ["pass", *filter(None, [counted])])
    if not counted:
        _refuse_unnamed_counts(table, others)
    fish = batch.counts(counted, allow_empty=True) if counted else np.ones(len(table))
    varying = [name for name in others if is_note(name) or name in table.headings("date")[-1:]]
    varying += [name for name in others if _OF_FISH.fullmatch(bare(name)) or _OF_PASS.fullmatch(bare(name))]
    keys = [name for name in others if name not in varying]
    if by:
        keys = [heading for name in common.named(by) for heading in table.headings(name) or [name]]
    kinds = [name for name in keys if any(name in table.headings(kind) for kind in _KINDS_OF_FISH)]
    visits = _visits(table, [name for name in keys if name not in kinds], passes)
    if not by and 2 * sum(len({passes[row] for row in rows}) == 1 for rows in visits) > len(visits) > 1:
        raise InputError(
            f"{table.path}: the labels ({', '.join(keys)}) leave most sites with one pass. Name the columns "
            "that tell the sites and the kinds of fish apart with --by."
        )
    for cells in (table.text(name) for name in others if EFFORT.fullmatch(bare(name))):
        warn_of_effort(table, {rows[0]: [cells[row] for row in rows] for rows in visits})
    given = common.cells(table, others)
    kind_of = {row: at for at, kind in enumerate(common.grouped(table, kinds)) for row in kind.rows}
    first_of_kind = {at: row for row, at in reversed(kind_of.items())}
    shared = [
        name
        for name in others
        if name not in kinds
        and not _OF_FISH.fullmatch(bare(name))
        and (name in keys or all(len({str(given[row][name]) for row in rows}) == 1 for rows in visits))
    ]
    shown = [name for name in others if name in (*shared, *kinds, *table.headings("date"))]
    if pooled := [name for name in others if name not in shown and not is_note(name)]:
        warn(f"{table.path}: not used: {quoted(pooled)}. To part the fish by one, use --by.")
    has_tallies = any(_OF_FISH.fullmatch(bare(name)) for name in pooled) or bool(by) or not counted
    series = []
    for rows in visits:
        by_kind: dict[int, list[int]] = defaultdict(list)
        for row in rows:
            by_kind[kind_of[row]].append(row)
        # A list of fish has no row for a kind that was not caught, though that site was searched for it too.
        for kind in by_kind if counted else sorted(first_of_kind):
            labels = {name: given[first_of_kind[kind] if name in kinds else rows[0]][name] for name in shown}
            if not has_tallies:
                _refuse_repeats(table, by_kind[kind], passes)
            made = {passes[row] for row in rows}
            catches = [
                0.0 if number in made or not counted else math.nan for number in range(1, max(made) + 1)
            ]
            for row in by_kind[kind]:
                catches[passes[row] - 1] += fish[row]
            series.append(Catches(labels, catches, batch.flag(by_kind[kind])))
    if not counted and len({len(each.catches) for each in series}) > 1:
        warn(
            f"{table.path}: some sites have fewer passes than others. A last pass that caught nothing has no "
            "fish to show it: add a column 'count', and a row with 0 for each such pass."
        )
    return series


def warn_of_effort(table: Table, efforts: Mapping[int, Sequence[str]]) -> None:
    """`efforts` holds those of each site's passes, under its first row."""
    uneven = []
    for row, cells in efforts.items():
        known = [float(cell) for cell in cells if re.fullmatch(r"\d+(\.\d*)?", cell) and float(cell)]
        if known and max(known) > _UNEVEN * min(known):
            uneven.append(row)
    if uneven:
        warn(
            f"{table.place(uneven[0])}: one pass had over {_UNEVEN:g} times the effort of another. The "
            f"estimate assumes equal effort, and may be biased ({len(uneven):,} of {len(efforts):,} sites)."
        )


def _refuse_unnamed_counts(table: Table, others: Sequence[str]) -> None:
    """A row is one fish, unless no row repeats a pass: then some column must hold the catches."""
    if not any(_OF_FISH.fullmatch(bare(name)) for name in others):
        rows = set(zip(table.text("pass"), *map(table.text, others), strict=True))
        if 2 * len(rows) > len(table):
            table.require("count", advice="Or give a row for each fish, with its length or its tag.")


def _visits(table: Table, place: Sequence[str], passes: Sequence[int]) -> list[list[int]]:
    """The rows of each visit, earliest first. Passes may take days, so a visit ends when they start over."""
    places = [group.rows for group in common.grouped(table, place)]
    if not table.has("date"):
        return places
    days = table.days("date").astype(int).tolist()
    visits: list[list[int]] = []
    for rows in places:
        ordered = sorted(rows, key=lambda row: (days[row], passes[row]))
        visits.append(ordered[:1])
        for before, row in pairwise(ordered):
            if passes[row] < passes[before] or days[row] - days[before] > _LONGEST_PAUSE_DAYS:
                visits.append([])
            visits[-1].append(row)
    return visits


def _refuse_repeats(table: Table, rows: Sequence[int], passes: Sequence[int]) -> None:
    seen: dict[int, int] = {}
    for row in rows:
        if seen.setdefault(passes[row], row) != row:
            raise table.error(
                row,
                "pass",
                f"these fish have an earlier row for pass {passes[row]}. Tell the two apart with a label "
                "such as a date, or name the labels with --by to add them up.",
            )
