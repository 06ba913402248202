"""Tables that go from redds to spawners."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sjrpm.files.grid import label_key
from sjrpm.files.table import Table
from sjrpm.surveys.estimate import Estimate, divide
from sjrpm.surveys.expansion import composition, spawners, unsurveyed_share
from sjrpm.surveys.observer_error import EXACT
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.common import Row, SurveyFile


def _fish_per_redd(table: Table) -> list[Estimate]:
    if table.has("fish_per_redd") or not table.has("females"):
        ratios = common.positive(table, "fish_per_redd")
        return list(map(Estimate.normal, ratios, common.optional(table, "fish_per_redd_se", 0)))
    # One redd to a female: males / females + 1.
    common.positive(table, "females")
    sexes = zip(common.counts(table, "females"), common.counts(table, "males"), strict=True)
    return [divide(EXACT, composition(sample)[0]) for sample in sexes]


def spawners_table(source: SurveyFile) -> pd.DataFrame:
    factors = ("fish_per_redd", "fish_per_redd_se", "hatchery_share", "hatchery_share_se", "males", "females")
    table = source.read(*common.ESTIMATE[:2], *factors)
    table.require(
        "estimate",
        ("fish_per_redd", "females"),
        *(["males"] if not table.has("fish_per_redd") and table.has("females") else []),
    )
    shares = map(
        Estimate.normal,
        common.optional(table, "hatchery_share", high=1),
        common.optional(table, "hatchery_share_se", 0),
    )
    given = common.cells(table, common.labels(table, (*common.ESTIMATE, *factors)))
    rows = []
    for labels, found, ratio, share in zip(
        given, common.estimates(table), _fish_per_redd(table), shares, strict=True
    ):
        fish = spawners(found, ratio, None if math.isnan(share.estimate) else share)
        inputs: Row = {"redds": found.estimate, "fish_per_redd": ratio.estimate}
        rows += [
            common.beside(labels, inputs | {"origin": origin} | common.fields(estimate))
            for origin, estimate in vars(fish).items()
            if estimate is not None
        ]
    return common.frame_of(rows)


def unsurveyed_share_table(source: SurveyFile, by: Sequence[str]) -> pd.DataFrame:
    used = ("year", "tributary", "spawners", "total")
    table = source.read(*used)
    table.require(*used[1:])
    shares = table.numbers("spawners", low=0) / common.positive(table, "total")
    for row in np.flatnonzero(shares > 1).tolist():
        raise table.error(row, "spawners", "a tributary cannot hold more than the total.")
    names, rows = table.text("tributary"), []
    for group in common.series(table, used, by):
        yearly = defaultdict(list)
        for row in group.rows:
            yearly[label_key(names[row])].append(shares[row])
        rows.append(
            common.beside(
                group.labels, {"tributaries": len(yearly)} | common.fields(unsurveyed_share(yearly))
            )
        )
    return common.frame_of(rows)
