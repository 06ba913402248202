"""Estimates of abundance to lay over the modelled census."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from sjrpm.config.observation import Observation
from sjrpm.config.schema.settings import Settings
from sjrpm.config.tables.observations import read_counts
from sjrpm.errors import InputError, warn
from sjrpm.files.options import ReadOptions
from sjrpm.report.shown import Shown
from sjrpm.wording import STAGE_NAMES


class FieldEstimate(NamedTuple):
    """Fish in all the reaches of a run. `se` is 0 where none is known."""

    year: int
    species: str
    stage: str
    abundance: float
    se: float
    fitted: bool = False


def read_estimates(path: Path, options: ReadOptions, courses: Sequence[Shown]) -> list[FieldEstimate]:
    """Those that the figures of these results can show."""
    if not courses:
        raise InputError(f"{path}: observations are drawn over a run, an ensemble or a calibration. Add one.")
    by_age = any(result.plain_census is not None for result in courses)
    return estimates_within(path, options, [result.settings for result in courses], by_age)


def estimates_within(
    path: Path, options: ReadOptions, runs: Sequence[Settings], ages: bool
) -> list[FieldEstimate]:
    """The river-wide rows that fall within any of the runs, with a warning of the others.

    `ages` keeps counts of some ages, such as age2+, beside those of a stage.
    """
    _, rows = read_counts(path, options, runs[0], ages=True)
    options.warn_of_idle(path)
    run = {(year, species) for each in runs for year in each.run.years for species in each.species_in_run}
    within = [row for row in rows if (row.year, row.species) in run]
    comparable = [row for row in within if ages or row.stage in STAGE_NAMES]
    estimates, partial = _river_wide(comparable, runs[0].reaches_in_run)
    for count, why in (
        (len(rows) - len(within), "their year or species is not in the run"),
        (len(within) - len(comparable), "they count ages, which this result does not keep"),
        (partial, "the figures are river-wide. Give a row with no reach, or one row for every reach"),
    ):
        if count:
            warn(f"{path}: {count} of {len(rows)} rows are not drawn, because {why}.")
    return estimates


def _river_wide(rows: Iterable[Observation], reaches: list[int]) -> tuple[list[FieldEstimate], int]:
    """Rows by reach are summed, as independent, if each reach has one. Also counts the rows left over."""
    estimates, left = [], 0
    by_reach = defaultdict(list)
    for row in rows:
        counted = (row.year or 0, row.species, row.stage)
        if row.reach is None:
            estimates.append(FieldEstimate(*counted, row.value, row.se or 0))
        elif row.reach in reaches:
            by_reach[counted].append(row)
        else:
            left += 1
    for counted, parts in by_reach.items():
        if sorted(part.reach or 0 for part in parts) == reaches:
            errors = [part.se for part in parts if part.se is not None]
            se = math.hypot(*errors) if len(errors) == len(parts) else 0
            estimates.append(FieldEstimate(*counted, sum(part.value for part in parts), se))
        else:
            left += len(parts)
    return estimates, left
