"""Closed mark-recapture, from totals or from a file of tagged fish."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast, get_args

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.files.grid import name_key
from sjrpm.files.reading import tell
from sjrpm.files.table import Table
from sjrpm.surveys.estimate import Estimate, Floats, join_flags
from sjrpm.surveys.histories import closed_samples
from sjrpm.surveys.recapture import (
    ManySampleMethod,
    RecaptureLimits,
    TwoSampleMethod,
    check_sample,
    mark_recapture,
    schnabel,
)
from sjrpm.surveys.tables import captures, common, tagged
from sjrpm.surveys.tables.batch import Batch
from sjrpm.surveys.tables.common import Group, Row, SurveyFile
from sjrpm.surveys.tables.history_rows import LAYOUTS, holds_histories
from sjrpm.surveys.tables.traits import TagOptions, by_species, column

SAMPLES = ("marked", "caught", "recaptured")
_NEW_MARKS = "new_marks"
_MARKS_FALL = "marked falls"
# Samples in different years with so long a pause between them are not of one closed population.
_WINTER_DAYS = 120

Study = tuple[Row, tuple[Floats, Floats, Floats]]
"""Labels, and the three counts of `SAMPLES` for each sample."""


def mark_recapture_table(
    source: SurveyFile,
    method: str | None,
    limits: RecaptureLimits,
    by: Sequence[str],
    options: TagOptions,
    stage: str | None,
) -> pd.DataFrame:
    """With no `method`, two samples get Chapman's estimate, and more get Schnabel's."""
    table = tagged.open_tagged(source, *SAMPLES, _NEW_MARKS)
    if table is not None and _holds_totals(table):
        if options.species or options.inp_columns or stage:
            raise InputError(
                f"{source.path} holds totals, and --species, --stage and --inp-columns are for tagged fish. "
                "Give the species and the stage in columns, or with --fill."
            )
        return _from_totals(
            source, method or ("schnabel" if table.has(_NEW_MARKS) else "chapman"), limits, by
        )
    if table is not None and tagged.lists_captures(table):
        studies = _from_captures(source, table, options, by)
    else:
        studies = _from_histories(source, table, options, common.named(by))
    staged: Row = {"stage": stage} if stage else {}
    rows = [
        common.beside(labels | staged, _estimate(*samples, method, limits)) for labels, samples in studies
    ]
    if not rows:
        raise InputError(f"{source.path} holds no capture, only stockings.")
    return common.frame_of(rows)


def _holds_totals(table: Table) -> bool:
    """A table that is of no known layout counts as totals, and is then told what it lacks."""
    named = sum(map(table.has, (*SAMPLES, _NEW_MARKS)))
    return named == 3 or not (tagged.lists_captures(table) or holds_histories(table))


def _from_totals(source: SurveyFile, method: str, limits: RecaptureLimits, by: Sequence[str]) -> pd.DataFrame:
    two_samples = method in get_args(TwoSampleMethod)
    if by and two_samples:
        raise InputError(
            f"--by joins rows into a series, but {method} takes each alone. Add --method schnabel."
        )
    table = source.read(*SAMPLES, _NEW_MARKS)
    added = table.has(_NEW_MARKS) and not table.has("marked") and not two_samples
    names = (_NEW_MARKS, *SAMPLES[1:]) if added else SAMPLES
    advice = (
        "'marked' counts the marks at large before a sample; a series may give 'new_marks', those added in "
        f"it. The layouts for tagged fish are {LAYOUTS}."
    )
    table.require(*names, advice=advice)
    batch = Batch(table)
    fish = np.column_stack([batch.counts(name) for name in names])
    if two_samples:
        rows = list(_each_pair(batch, fish, cast(TwoSampleMethod, method), limits))
    else:
        rows = []
        for group in _by_season(table, common.series(table, (*SAMPLES, _NEW_MARKS), by), is_told=bool(by)):
            samples = fish[group.rows]
            if added:
                samples[:, 0] = samples[:, 0].cumsum() - samples[:, 0]
            result = _of_series(batch, group.rows, samples, cast(ManySampleMethod, method), limits)
            sizes: Row = {"samples": len(samples), "recaptures": samples[:, 2].sum()}
            rows.append(common.beside(group.labels, sizes | common.fields(result)))
    batch.report()
    return common.frame_of(rows)


def _each_pair(batch: Batch, fish: Floats, method: TwoSampleMethod, limits: RecaptureLimits) -> Iterator[Row]:
    given = common.cells(batch.table, common.labels(batch.table, ()), SAMPLES)
    for row, (marked, caught, recaptured) in enumerate(fish):
        with batch.checking(row):
            check_sample(marked, caught, recaptured)
        fault = batch.flag([row])
        result = Estimate(flag=fault) if fault else mark_recapture(marked, caught, recaptured, method, limits)
        yield common.beside(given[row], common.fields(result))


def _of_series(
    batch: Batch, rows: Sequence[int], samples: Floats, method: ManySampleMethod, limits: RecaptureLimits
) -> Estimate:
    marked, caught, recaptured = samples.T
    falls = np.flatnonzero(np.diff(marked) < 0)
    for at in falls[:1]:
        warn(
            f"{batch.table.place(rows[at + 1])}: {_MARKS_FALL}. It should count all the marks at large "
            f"before the sample. If it counts those added in it, name the column {_NEW_MARKS}."
        )
    for row, sample in zip(rows, samples, strict=True):
        with batch.checking(row):
            check_sample(*sample)
    if fault := batch.flag(rows):
        return Estimate(flag=fault)
    result = schnabel(marked, caught, recaptured, method, limits)
    return replace(result, flag=join_flags((result.flag, _MARKS_FALL if len(falls) else "")))


def _by_season(table: Table, groups: list[Group], is_told: bool) -> list[Group]:
    """Series of recaptures, parted where a winter lies between, each with its year and middle date."""
    if (days := common.days_of(table)) is None:
        return groups
    seasons = []
    for group in groups:
        dates = np.unique(days[group.rows])
        years = dates.astype("datetime64[Y]")
        is_new = (np.diff(dates).astype(int) > _WINTER_DAYS) & (years[1:] != years[:-1])
        if is_told and is_new.any():
            seasons.append(group)
            continue
        for season in np.split(dates, np.flatnonzero(is_new) + 1):
            middle = season[(len(season) - 1) // 2].item()
            when = {"year": middle.year, "date": str(middle)}
            known = {name for name in when if set(table.headings(name)[-1:]) & set(group.labels)}
            known |= when.keys() & set(map(name_key, group.labels))
            rows = [row for row in group.rows if season[0] <= days[row] <= season[-1]]
            seasons.append(Group(group.labels | {k: v for k, v in when.items() if k not in known}, rows))
    return seasons


def _from_histories(
    source: SurveyFile, table: Table | None, options: TagOptions, by: Sequence[str]
) -> Iterator[Study]:
    """Each occasion is a sample."""
    if len(by) > 1:
        raise InputError(f"Capture histories can be parted by one column only. Give --by {by[0]}.")
    if by and table is not None:
        options = options._replace(group=by[0])
    for species, fish in tagged.read_histories(source, table, options).fish.items():
        if fish.unwatched is not None:
            raise InputError(
                f"{source.path} has dots where other fish were caught, but a closed estimate needs every "
                "fish to be at risk in each sample. Leave out those samples, or estimate each site alone."
            )
        for group in dict.fromkeys(fish.group.tolist()) if by else [None]:
            own = fish if group is None else fish.only(fish.group == group)
            labels: Row = ({"species": species} if species else {}) | dict.fromkeys(by, group)
            yield labels, closed_samples(own.seen, own.count, own.removed)


def _from_captures(
    source: SurveyFile, table: Table, options: TagOptions, by: Sequence[str]
) -> Iterator[Study]:
    """Each year is a study, unless `--by none`. Its samples are its passes, or else its days."""
    parts = [name for name in common.named(by) if name_key(name) not in ("year", "species")]
    passes = column(table, "pass")
    records, (reading,) = captures.read_captures(table, options, also=[*parts, *filter(None, [passes])])
    tell(reading)
    records = records[~records["stocked"]].assign(year=records["day"].dt.year)
    records["sample"] = records[f"also:{passes}" if passes else "day"]
    if (blank := records["sample"].eq("")).any():
        raise table.error(
            int(records["row"][blank].min()), str(passes), "give the sample that caught this fish."
        )
    yearly = ["year"] if not by or common.named(by) else []
    for species, own in by_species(source.path, records, options).items() if len(records) else ():
        keys = [*yearly, *(f"also:{name}" for name in parts)]
        for key, study in own.groupby(keys) if keys else [((), own)]:
            labels: Row = dict(zip((*yearly, *parts), key, strict=True))
            yield labels | ({"species": species} if species else {}), _samples(study)


def _samples(study: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Samples are in the order of their first days, and then of the file."""
    study = study.sort_values(["day", "row"])
    fish = pd.factorize(study["fish"])[0]
    sample = study.groupby(["year", "sample"], sort=False).ngroup().to_numpy()
    seen = np.zeros((fish.max() + 1, sample.max() + 1), bool)
    seen[fish, sample] = True
    return closed_samples(seen, np.ones(len(seen)), np.bincount(fish, study["removed"]) > 0)


def _estimate(
    marked: Floats, caught: Floats, recaptured: Floats, method: str | None, limits: RecaptureLimits
) -> Row:
    marked, caught, recaptured = (counts[caught > 0] for counts in (marked, caught, recaptured))
    method = method or ("schnabel" if len(caught) > 2 else "chapman")
    if len(caught) < 2:
        result = Estimate(flag="only one sample")
    elif method in get_args(ManySampleMethod):
        result = schnabel(marked, caught, recaptured, cast(ManySampleMethod, method), limits)
    elif len(caught) > 2:
        result = Estimate(flag=f"{method} takes two samples; use --method schnabel")
    else:
        result = mark_recapture(marked[1], caught[1], recaptured[1], cast(TwoSampleMethod, method), limits)
    sizes: Row = {"samples": len(caught), "fish": (caught - recaptured).sum(), "recaptures": recaptured.sum()}
    return {"method": method} | sizes | common.fields(result)
