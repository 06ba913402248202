"""Choose, for each year of a run, a year of the forcing record or the record's average."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.references import Where, refuse
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.years import FOLLOWED, Followed
from sjrpm.files.options import ReadOptions
from sjrpm.forcing.calendar import WEEKS
from sjrpm.forcing.weekly import FIRST_RECORD, ORIGINS, VARIABLES, RecordName, WeeklyForcing, read_weekly
from sjrpm.wording import spans

FORCING_ORIGINS = (*ORIGINS, "averaged", "resampled", "adjusted", "absent")
AVERAGE = 0


@dataclass(frozen=True)
class ForcingYears:
    """The complete years of the record, then their average if the run needs it.

    `values` and `origins` are [row, week, reach, variable], before any scale or shift. `years` is each
    row's year, or AVERAGE. `rows` is the row for each year of the run. For releases from the dam,
    `top_cfs` is the discharge of the record's uppermost reach, and `follows` is 1 for each value that follows
    a changed flow, by the models of the bundled forcing `made_from`.
    """

    values: NDArray[np.float64]
    origins: NDArray[np.int8]
    years: NDArray[np.int64]
    rows: NDArray[np.int64]
    summary: str
    top_cfs: NDArray[np.float64]
    follows: NDArray[np.float64]
    made_from: RecordName = FIRST_RECORD

    @property
    def record_rows(self) -> NDArray[np.intp]:
        """The rows that are real years, for resampling."""
        return np.flatnonzero(self.years != AVERAGE)

    @property
    def lacking(self) -> list[Followed]:
        """The variables that the record does not have, which are NaN."""
        return [name for name, value in zip(FOLLOWED, self.values[0, 0, 0], strict=True) if np.isnan(value)]


@lru_cache(maxsize=4)
def _record(path: Path, options: ReadOptions, _digest: str) -> WeeklyForcing:
    return read_weekly(path, options)


def no_forcing(settings: Settings, where: Where) -> ForcingYears:
    if settings.forcing.file:
        raise refuse(where, ("forcing", "mode"), '"none" would leave forcing.file unread. Write "observed".')
    shape = (1, WEEKS, len(settings.reaches_in_run), len(VARIABLES))
    return ForcingYears(
        values=np.full(shape, np.nan),
        origins=np.full(shape, FORCING_ORIGINS.index("absent"), np.int8),
        years=np.array([AVERAGE], np.int64),
        rows=np.zeros(len(settings.run.years), np.int64),
        summary="no record of flow, temperature or turbidity",
        top_cfs=np.full(shape[:2], np.nan),
        follows=np.zeros((1, 0)),
    )


def choose_forcing(settings: Settings, path: Path, digest: str, where: Where) -> ForcingYears:
    forcing, run = settings.forcing, settings.run
    record = _record(path, forcing.read_options, digest)
    label = str(path) if forcing.file else "the bundled forcing"
    columns = {int(reach): at for at, reach in enumerate(record.reaches)}
    if missing := [reach for reach in settings.reaches_in_run if reach not in columns]:
        raise refuse(where, ("forcing", "file"), f"{label} has no reach {missing[0]}. Name a file that has.")
    chosen = [columns[reach] for reach in settings.reaches_in_run]
    values = np.stack([record.values[name][..., chosen] for name in VARIABLES], axis=-1)
    origins = np.stack([record.origins[name][..., chosen] for name in VARIABLES], axis=-1)
    complete = np.isfinite(values[..., [name in record.variables for name in VARIABLES]]).all(axis=(1, 2, 3))
    values, origins, years = values[complete], origins[complete], record.years[complete].tolist()
    top_cfs = record.values["discharge_cfs"][complete, :, -1]
    follows, source = np.zeros((len(years), 0)), forcing.record
    if settings.flows:
        from sjrpm.forcing.response import followers, made_from  # slow to import, and few runs need it

        source = made_from(record) if forcing.file else source
        follows = followers(record, source)[complete][:, :, chosen]
    covered = f"{label} covers {spans(years) or 'no year'} in full"
    if not years:
        raise refuse(where, ("forcing", "file"), f"{covered}. Give all 52 weeks of a year for each reach.")

    wanted = _wanted_years(settings, years)
    if lacking := [year for year in wanted if year != AVERAGE and year not in years]:
        fix = 'Change run.start or run.end, or set forcing.mode to "average" or "resampled"'
        at = ("run", "start" if lacking[0] == run.start else "end")
        raise refuse(where, at, f"the run needs forcing for {spans(lacking)}, but {covered}. {fix}.")
    first, last = forcing.average_years or (years[0], years[-1])
    summary = _summary(settings, wanted, f"the {first}-{last} average")
    if AVERAGE in wanted:
        if not (first in years and last in years and first <= last):
            raise refuse(where, ("forcing", "average_years"), f"{covered}. Give a first and a last of those.")
        averaged = slice(years.index(first), years.index(last) + 1)
        values, top_cfs, follows = (
            np.concatenate([array, array[averaged].mean(axis=0, keepdims=True)])
            for array in (values, top_cfs, follows)
        )
        origins = np.concatenate([origins, np.full_like(origins[:1], FORCING_ORIGINS.index("averaged"))])
        years.append(AVERAGE)
    origins[np.isnan(values)] = FORCING_ORIGINS.index("absent")
    rows = np.array([years.index(year) for year in wanted], np.int64)
    return ForcingYears(
        np.ascontiguousarray(values),
        origins,
        np.array(years, np.int64),
        rows,
        summary,
        top_cfs,
        follows,
        source,
    )


def record_passed_over(settings: Settings, digest: str, is_own: bool, where: Where) -> Iterator[str]:
    """A notice if forcing.file lacks the temperatures of forcing.record, which the user chose if `is_own`."""
    forcing = settings.forcing
    if not forcing.file or (forcing.record == FIRST_RECORD and not is_own):
        return
    from sjrpm.forcing.response import temperatures_from  # slow to import

    held = temperatures_from(_record(Path(forcing.file), forcing.read_options, digest))
    if held and held != forcing.record:
        yield (
            f"{where(('forcing', 'file'))}: {Path(forcing.file).name} holds temperatures of the bundled "
            f"forcing {held}, but {where(('forcing', 'record'))} goes with {forcing.record}. Build the file "
            f'again with base = "{forcing.record}", or to keep it as it is, set forcing.record = "{held}".'
        )
    elif is_own and not held:
        yield f"{where(('forcing', 'record'))}: 'forcing.record' has no effect, because forcing.file is used."


def _wanted_years(settings: Settings, record: list[int]) -> list[int]:
    forcing, years = settings.forcing, settings.run.years
    match forcing.mode_in_force:
        case "observed":
            return list(years)
        case "average":
            return [AVERAGE] * len(years)
        case "resampled":
            # Seeded by the year, so that a continued run meets the same weather as an unbroken one.
            return [int(np.random.default_rng([forcing.seed, year]).choice(record)) for year in years]
    last = min(forcing.observed_until or record[-1], record[-1])
    return [year if year <= last else AVERAGE for year in years]


def _summary(settings: Settings, wanted: list[int], average: str) -> str:
    if settings.forcing.mode == "resampled":
        return f"years drawn from the record (seed {settings.forcing.seed})"
    own = [year for year in wanted if year != AVERAGE]
    rest = list(settings.run.years[len(own) :])
    parts = (("the record", own), (average, rest))
    return ", then ".join(f"{what} for {spans(years)}" for what, years in parts if years)
