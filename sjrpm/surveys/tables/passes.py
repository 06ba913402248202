"""Tables of electrofishing passes: removal and single-pass."""

import math
import re
from collections.abc import Sequence
from dataclasses import astuple
from itertools import zip_longest
from typing import cast

import numpy as np

from sjrpm.errors import InputError, warn
from sjrpm.files.columns import bare
from sjrpm.files.reading import Reading, tell
from sjrpm.files.table import Table
from sjrpm.surveys.depletion import RemovalEstimate, RemovalLimits, RemovalMethod, removal
from sjrpm.surveys.posterior import ELLSWORTH_PRIORS, Posterior, Priors, fit_priors, single_pass
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.batch import Batch
from sjrpm.surveys.tables.common import Findings, Row, SurveyFile
from sjrpm.surveys.tables.long_passes import EFFORT, Catches, gather_passes, warn_of_effort

_PASS = re.compile(r"pass#?(\d{1,4})(?:catch|count|fish|n)?")


def _pass_columns(table: Table) -> list[str]:
    numbered: dict[int, str] = {}
    for name in table.columns:
        if match := _PASS.fullmatch(bare(name)):
            if numbered.setdefault(int(match[1]), name) != name:
                raise InputError(f"{table.path} has two columns for pass {int(match[1])}. Delete one.")
        elif re.fullmatch(r"(p|pas+|catch|run)\d\d?", bare(name)):
            warn(f"{table.path}: '{name}' is only a label. Catches go in pass1, pass2, ...")
    if 0 in numbered:
        raise InputError(f"{table.path} has a column '{numbered[0]}'. Number the passes from pass1.")
    table.require(
        *(f"pass{number}" for number in range(1, max([*numbered, 2]) + 1) if number not in numbered),
        advice="Passes run pass1, pass2, ... with no gap; or give a column 'pass' and a row for each.",
    )
    return [numbered[number] for number in sorted(numbered)]


def _read_catches(batch: Batch, by: Sequence[str]) -> list[Catches]:
    table = batch.table
    if table.has("pass") and not any(_PASS.fullmatch(bare(name)) for name in table.columns):
        series = gather_passes(batch, by)
        names = [f"pass{number + 1}" for number in range(max(len(each.catches) for each in series))]
        wide = [dict(zip_longest(names, each.catches, fillvalue=np.nan)) for each in series]
        return [
            each._replace(labels=common.beside(each.labels, cast(Row, row)))
            for each, row in zip(series, wide, strict=True)
        ]
    if by:
        raise InputError(
            f"--by gathers rows for each pass or fish, but a row of {table.path} is a whole site."
        )
    passes = _pass_columns(table)
    efforts = [table.text(name) for name in table.columns if EFFORT.fullmatch(bare(name))]
    if len(efforts) == len(passes):
        warn_of_effort(table, dict(enumerate(zip(*efforts, strict=True))))
    catches = np.column_stack([batch.counts(name, allow_empty=True) for name in passes]).tolist()
    given = common.cells(table, common.labels(table, ()), passes)
    return [Catches(given[row], catches[row], batch.flag([row])) for row in range(len(table))]


def _series(
    series: Catches, method: RemovalMethod, limits: RemovalLimits
) -> tuple[list[float], RemovalEstimate]:
    if series.fault:
        return series.catches, RemovalEstimate(flag=series.fault)
    catches = series.catches
    made = [number for number, catch in enumerate(catches, 1) if not math.isnan(catch)]
    if made and made[-1] > len(made):
        skipped = next(number for number in range(1, made[-1]) if number not in made)
        flag = f"pass {skipped} is empty but a later one is not: enter its catch, or 0 if it caught nothing"
        return catches[: made[-1]], RemovalEstimate(flag=flag)
    return catches[: len(made)], removal(catches[: len(made)], method, limits)


def removal_table(
    source: SurveyFile, method: RemovalMethod, limits: RemovalLimits, by: Sequence[str] = ()
) -> Findings[tuple[list[float], RemovalEstimate]]:
    batch = Batch(source.open("pass1", "pass2", "pass"))
    series = _read_catches(batch, by)
    batch.report()
    catches = np.concatenate([[], *(each.catches for each in series if not each.fault)])
    totals = {"estimates": len(series), "passes": np.isfinite(catches).sum(), "fish": np.nansum(catches)}
    tell(Reading(batch.table.source, "removal passes", len(batch.table), totals=totals))
    given = [each.labels for each in series]
    found = [_series(each, method, limits) for each in series]
    rows = [
        common.beside(cells, common.fields(result, "capture_probability"))
        for cells, (_, result) in zip(given, found, strict=True)
    ]
    panels = [
        (common.title(each.labels), own) for each, own in zip(series, found, strict=True) if not each.fault
    ]
    return Findings(common.frame_of(rows), panels)


def calibrated_priors(source: SurveyFile) -> Priors:
    table = source.read("present", "catch", "area_m2")
    present, catch = common.counts(table, "present"), common.counts(table, "catch", allow_empty=True)
    for row in np.flatnonzero(catch > present):
        raise table.error(
            int(row), "catch", f"{catch[row]:g} is more than the {present[row]:g} fish present."
        )
    area = common.positive(table, "area_m2", allow_empty=True)
    try:
        return fit_priors(present, catch, area)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None


def describe(priors: Priors) -> str:
    template = (
        "Beta({:.5g}, {:.5g}) on capture probability, cut at {:g}; Gamma({:.5g}, rate {:.5g}) on fish per m2"
    )
    return template.format(*astuple(priors))


def single_pass_table(
    source: SurveyFile, priors: Priors | None, level: float, drawn: int
) -> Findings[Posterior]:
    """Only the first `drawn` posteriors are kept, since each holds a whole distribution."""
    table = source.read("catch", "area_m2")
    batch = Batch(table)
    catches, areas = batch.counts("catch"), common.positive(table, "area_m2")
    batch.report()
    rows, panels = [], list[tuple[str, Posterior]]()
    for row, cells in enumerate(common.cells(table, common.labels(table, ()), ["catch"])):
        if fault := batch.flag([row]):
            posterior = Posterior(flag=fault)
        else:
            posterior = single_pass(catches[row], areas[row], priors or ELLSWORTH_PRIORS, level)
        rows.append(common.beside(cells, common.fields(posterior)))
        if len(panels) < drawn and not fault:
            panels.append((common.title(cells), posterior))
    if priors is None:
        warn("The priors are those of juvenile coho in Ellsworth Creek. Fit your own with --calibration.")
    return Findings(common.frame_of(rows), panels)
