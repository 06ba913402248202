"""Tell the sites of a table from its rows: a site may be visited again, or its fish listed in classes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sjrpm.errors import warn
from sjrpm.files.grid import label_key
from sjrpm.files.table import Table
from sjrpm.surveys.estimate import Estimate, Floats, join_flags, multiply, total
from sjrpm.surveys.tables import common

_WHERE = ("site", "river_mile", "section", "segment", "unit", "transect")
_WHEN = ("date", "month", "season", "trip", "visit", "occasion", "survey")
_CLASS = ("sex", "age", "age_class", "size", "size_class", "length_class", "origin")
REVISITED = "repeat visits to a site are averaged"


class Site(NamedTuple):
    fish: Estimate
    size: float


class Sites:
    """The labels that say where and when each row was sampled, and which of the fish it counts."""

    def __init__(self, table: Table, estimates: Sequence[Estimate], sizes: Floats) -> None:
        self.table, self.estimates, self.sizes = table, estimates, sizes
        self.where, self.when, self.classes = (_labels(table, names) for names in (_WHERE, _WHEN, _CLASS))

    def among(self, rows: Sequence[int]) -> list[Site]:
        """The distinct sites of those rows, which are all of one species, stage, reach and year."""
        samples: dict[tuple[object, int, object], list[int]] = defaultdict(list)
        seen: Counter[object] = Counter()
        for row in rows:
            # Rows that share every label are separate samples. Those with no place are never one site.
            label = self.where[row], self.when[row], self.classes[row]
            samples[self.where[row] if any(self.where[row]) else row, seen[label], self.when[row]].append(row)
            seen[label] += 1
            if seen[label] == 2 and self.table.has("site") and any(self.where[row]):
                warn(
                    f"{self.table.place(row)} repeats the site of an earlier row, and counts as another "
                    "site. If it is a second visit, give each its date."
                )
        common.refuse_totals(self.table, [common.Group({}, each) for each in samples.values()], "Delete it.")
        visits: dict[object, list[Site]] = defaultdict(list)
        for (place, number, _), parts in samples.items():
            size = common.one_value(self.table, "length_miles", self.sizes, parts, "one visit to a site")
            visits[place, number].append(Site(_sum([self.estimates[row] for row in parts]), size))
        return list(map(_mean, visits.values()))


def _labels(table: Table, names: Sequence[str]) -> list[tuple[str, ...]]:
    columns = [map(label_key, table.optional_text(name)) for name in names]
    return list(zip(*columns, strict=True))


def _sum(parts: Sequence[Estimate]) -> Estimate:
    return parts[0] if len(parts) == 1 else total(list(map(common.summable, parts)))


def _mean(visits: Sequence[Site]) -> Site:
    """The mean density of the visits, over their mean size."""
    if len(visits) == 1:
        return visits[0]
    size = float(np.mean([visit.size for visit in visits]))
    weights = [Estimate.normal(size / visit.size / len(visits)) for visit in visits]
    fish = total([multiply(common.summable(visit.fish), w) for visit, w in zip(visits, weights, strict=True)])
    return Site(replace(fish, flag=join_flags([fish.flag, REVISITED])), size)
