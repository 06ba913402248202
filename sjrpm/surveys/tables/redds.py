"""Tables of redd surveys."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.files.grid import label_key, quoted
from sjrpm.files.reading import Reading, tell
from sjrpm.files.table import Table, is_note
from sjrpm.surveys.estimate import Estimate, Floats, join_flags
from sjrpm.surveys.observer_error import (
    EXACT,
    ObserverModel,
    covariates_of,
    floored,
    net_error,
    reach_net_error,
)
from sjrpm.surveys.redd_curve import ReddEstimate, redd_total, redds
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.common import Findings, Group, Row, SurveyFile
from sjrpm.surveys.tables.redd_lists import as_surveys, redd_column

PLACE = ("year", "stream", "reach", "index")
# Redds of different fish in one reach are separate series.
FISH = ("species", "run", "stock")
MEASURED = (
    *("new_redds", "visible_redds", "net_error", "net_error_se"),
    *("date", "survey_date", "upstream", "index_reach"),
    *("length_km", "thalweg_cv", "discharge_cfs", "experience", "depth_cm"),
)
KINDS = {
    "yes": "index",
    "y": "index",
    "true": "index",
    "no": "other",
    "n": "other",
    "false": "other",
    "census": "census",
}


def _error_reader(table: Table, model: ObserverModel | None) -> Callable[[list[int]], Estimate]:
    """A function from a reach's rows to its net error."""
    if model is None and not table.has("net_error"):
        raise InputError(
            f"{table.path} needs the columns net_error and net_error_se (observed over true redds; 1 and 0 "
            "if none are missed), or their covariates with --model two-observer or --model one-observer."
        )
    visible = common.optional(table, "visible_redds") if table.has("visible_redds") else None
    if model is None:
        errors = table.numbers("net_error", allow_empty=True)
        for row in np.flatnonzero(errors <= 0):
            raise table.error(
                int(row), "net_error", "it must be observed over true redds. Add 1 to an error such as -0.4."
            )
        spreads = table.numbers("net_error_se", low=0, allow_empty=True)
        in_view = np.ones(len(table)) if visible is None else visible
        return lambda rows: reach_net_error(errors[rows], spreads[rows], in_view[rows])
    covariates = {name: _covariate(table, name) for name in covariates_of(model)}
    return lambda rows: net_error({name: values[rows] for name, values in covariates.items()}, model)


def _covariate(table: Table, name: str) -> Floats:
    if name == "redds_per_km":
        return table.numbers("visible_redds", low=0, allow_empty=True) / common.positive(
            table, "length_km", allow_empty=True
        )
    if name == "log_experience":
        return np.log1p(table.numbers("experience", low=0, allow_empty=True))
    return table.numbers(name, low=0, allow_empty=True)


class _Surveys:
    """A table of redd surveys, as reaches that may lean on one another's net error."""

    def __init__(self, table: Table, model: ObserverModel | None) -> None:
        self.table, self.new = table, common.counts(table, "new_redds")
        self.kinds = table.choices("index", KINDS) if table.has("index") else ["index"] * len(table)
        self.reaches = [
            Group(
                place.labels | ({"index": table.text("index")[rows[0]]} if table.has("index") else {}), rows
            )
            for place in common.grouped(table, [name for name in (*PLACE[:3], *FISH) if table.has(name)])
            for kind in dict.fromkeys(self.kinds[row] for row in place.rows)
            for rows in [[row for row in place.rows if self.kinds[row] == kind]]
        ]
        dated = [name for name in ("date", "survey_date") if table.has(name)]
        self.days = table.days(dated[0]).astype(int) if dated else None
        self._own_error = _error_reader(table, model)
        self._text = {
            name: list(map(label_key, table.optional_text(name)))
            for name in (*PLACE[:3], *FISH, "upstream", "index_reach")
        }

    def _named_by(self, reach: Group, column: str) -> Group | None:
        """The index reach of the same year that a reach names in a column, first in its own stream."""
        years, streams, names = (self._text[name] for name in PLACE[:3])
        for row in (row for row in reach.rows if self._text[column][row]):
            wanted = (years[row], self._text[column][row], "index")
            found = [
                r
                for r in self.reaches
                if (years[r.rows[0]], names[r.rows[0]], self.kinds[r.rows[0]]) == wanted
                and all(self._text[name][r.rows[0]] == self._text[name][row] for name in FISH)
            ]
            found = [other for other in found if streams[other.rows[0]] == streams[row]] or found
            if len(found) != 1:
                raise self.table.error(
                    row, column, "it must name one index reach that was surveyed in that year."
                )
            return found[0]
        return None

    def _error(self, reach: Group) -> Estimate:
        upstream = self._named_by(reach, "upstream")
        lent = self._own_error(upstream.rows) if upstream else None
        # A reach with no redds in view has no net error to lend.
        return floored(self._own_error(reach.rows), lent if lent and lent.se > 0 else None)

    def estimate(self, reach: Group) -> ReddEstimate:
        kind = self.kinds[reach.rows[0]]
        lender = self._named_by(reach, "index_reach") if kind == "other" else None
        error = EXACT if kind == "census" else self._error(lender or reach)
        result = redds(self.new[reach.rows], error, index=kind == "index")
        if self.days is not None and result.observed:
            days = self.days[reach.rows]
            if np.ptp(days) > 365:
                raise self.table.error(
                    reach.rows[-1], "reach", "its surveys span over a year. Add a year column."
                )
            if kind == "index" and (np.diff(days) <= 0).any():
                return replace(result, flag=join_flags([result.flag, "the rows are not in order of date"]))
        return result

    def weekly(self, reach: Group) -> dict[int, float]:
        if self.days is None:
            raise InputError(
                f"{self.table.path} needs a column 'date', to match the reaches' surveys by week."
            )
        counts: dict[int, float] = defaultdict(float)
        for row in reach.rows if self.kinds[reach.rows[0]] == "index" else ():
            # Day 0 was a Thursday; weeks run from Monday.
            counts[(int(self.days[row]) + 3) // 7] += self.new[row]
        return counts


def _constant_labels(table: Table, groups: Sequence[Sequence[int]]) -> list[Row]:
    """For each group, its other labels, in the columns that have one value in every group."""
    names = common.labels(table, (*PLACE, *FISH, *MEASURED))
    given = common.cells(table, names)
    kept = [
        name for name in names if all(len({str(given[row][name]) for row in rows}) == 1 for rows in groups)
    ]
    return [{name: given[rows[0]][name] for name in kept} for rows in groups]


def _stream_totals(surveys: _Surveys, results: Sequence[ReddEstimate]) -> pd.DataFrame:
    streams = common.grouped(surveys.table, [name for name in (*PLACE[:2], *FISH) if surveys.table.has(name)])
    rows = []
    for stream, others in zip(
        streams, _constant_labels(surveys.table, [each.rows for each in streams]), strict=True
    ):
        inside = set(stream.rows)
        parts = {
            number: results[number] for number, reach in enumerate(surveys.reaches) if reach.rows[0] in inside
        }
        counted = [part if part.observed else replace(part, flag="") for part in parts.values()]
        whole = redd_total(counted, [surveys.weekly(surveys.reaches[number]) for number in parts])
        sizes: Row = {"reaches": len(parts), "observed": sum(part.observed for part in counted)}
        rows.append(
            common.beside(stream.labels | others, sizes | common.fields(common.of_parts(whole, len(parts))))
        )
    return common.frame_of(rows)


def _read(source: SurveyFile, model: ObserverModel | None) -> Table:
    table, said = source.open(*PLACE, *MEASURED), list[str]()
    rows = len(table)
    if redd := redd_column(table):
        table, said = as_surveys(table, redd, (*PLACE, *FISH))
        if model is None and not any(map(table.has, ("net_error", "net_error_se"))):
            table = table.with_text("net_error", ["1"] * len(table))
            table = table.with_text("net_error_se", ["0"] * len(table))
            said.append(
                "No redd is taken to be missed. If some are, give net_error and net_error_se, or --model."
            )
    table.require("reach", "new_redds")
    totals = {"surveys": len(table), "new redds": common.counts(table, "new_redds").sum()}
    tell(Reading(table.source, "redd surveys", rows, totals=totals, assumptions=said))
    return table


def redds_table(
    source: SurveyFile, model: ObserverModel | None, totals: bool
) -> Findings[tuple[list[float], ReddEstimate]]:
    surveys = _Surveys(_read(source, model), model)
    results = [surveys.estimate(reach) for reach in surveys.reaches]
    others = _constant_labels(surveys.table, [reach.rows for reach in surveys.reaches])
    read = (*PLACE, *FISH, *MEASURED, *others[0])
    if pooled := [name for name in common.labels(surveys.table, read) if not is_note(name)]:
        warn(f"{source.path}: not used: {quoted(pooled)}. A reach's surveys make one series.")
    rows, panels = [], []
    for reach, labels, result in zip(surveys.reaches, others, results, strict=True):
        found: Row = {name: getattr(result, name) for name in ("observed", "net_error", "net_error_se")}
        rows.append(
            common.beside(reach.labels | labels, {"surveys": len(reach.rows)} | found | common.fields(result))
        )
        if surveys.kinds[reach.rows[0]] == "index":
            place = {name: cell for name, cell in reach.labels.items() if name != "index"}
            panels.append((common.title(place), (surveys.new[reach.rows].tolist(), result)))
    return Findings(_stream_totals(surveys, results) if totals else common.frame_of(rows), panels)
