"""What a fit aims at: observations of fish and of their food, each with an error."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from sjrpm.config.names import look_up
from sjrpm.config.schema.settings import Settings
from sjrpm.config.tables.cells import optional_integers, optional_numbers
from sjrpm.config.tables.observations import ABUNDANCE, ALL_FISH, COUNTED, Observation, read_observations
from sjrpm.engine.records import Floats
from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import read_table

SMALLEST_SCALE = 50.0  # fish; a count with no standard error is taken as no more exact than one this large
OF_RESOURCES = ("biomass", "production")

_ERROR_STEPS = 50
_FLOOR = 0.1  # of a standard error; it keeps the logarithm of nothing finite


def read_fish(
    paths: Iterable[Path], options: ReadOptions, settings: Settings, cv: float
) -> list[Observation]:
    targets = []
    for path in paths:
        table, rows = read_observations(path, options, settings)
        for at, row in enumerate(rows):
            if slip := _outside_the_run(row, settings):
                raise table.error(at, *slip)
            where = f", reach {row.reach}" if row.reach else ""
            series = row.series or f"{path.name}: {row.species} {row.stage}{where}"
            series += "" if row.origin == ALL_FISH else f", {row.origin}"
            row = row._replace(se=_error(row, rows, cv), se_assumed=not row.se)
            targets.append(row._replace(series=series * (row.quantity == "index")))
        if len(settings.reaches_in_run) < len(settings.reaches) and any(not row.reach for row in rows):
            warn(f"{path}: rows with no reach are set beside run.reaches alone, not the whole river.")
    named = [target.series for target in targets]
    for series in filter(None, named):
        if named.count(series) == 1:
            raise InputError(
                f"The index '{series}' has one row, which shows no trend. Add others, or remove it."
            )
    return targets


def _outside_the_run(row: Observation, settings: Settings) -> tuple[str, str] | None:
    run, fix = settings.run, "Remove the row, or change run.start or run.end."
    if not row.year and row.quantity in COUNTED:
        return "year", "a value is needed here."
    for column in ("year", "last_year"):
        if (year := getattr(row, column)) and year not in run.years:
            return column, f"{year} is outside the run, {run.start}-{run.end}. {fix}"
    if row.quantity.endswith("survival") and (row.year or run.start) == run.end:
        return "year", f"survival runs to the year after, which is outside the run. {fix}"
    if row.species not in settings.species_in_run:
        return "species", f"run.species leaves out {row.species}. Remove the row."
    if row.reach and row.reach not in settings.reaches_in_run:
        return "reach", f"run.reaches leaves out reach {row.reach}. Remove the row."
    if row.se == 0:
        return "se", "a standard error of 0 would outweigh all else. Raise it, or leave it empty."
    if not (row.se or row.value) and row.quantity not in (ABUNDANCE, "index"):
        return "se", "a value of 0 needs a standard error. Add one."
    return None


def _error(row: Observation, rows: list[Observation], cv: float) -> float:
    if row.se or row.quantity == ABUNDANCE:
        return row.se or cv * max(row.value, SMALLEST_SCALE)
    # An index of 0 is as exact as the least catch in its file.
    return cv * (row.value or min((other.value for other in rows if other.value), default=1.0))


def read_resources(path: Path, options: ReadOptions, settings: Settings, cv: float) -> list[Observation]:
    """Biomass in g C/m2 and production in g C/m2/year."""

    def among(known: list[str], name: str) -> str:
        if name.casefold() not in known:
            raise LookupError(f"'{name}' is not known. {suggest(name.casefold(), known)}")
        return name.casefold()

    table = read_table(path, expect=("resource", "value"), options=options)
    table.refuse_unknown(("year", "resource", "quantity", "reach", "value", "se", "note"))
    columns = zip(
        optional_integers(table, "year", settings.run.years, "a year of the run"),
        look_up(table, "resource", lambda name: among([*settings.resources, "invertebrates"], name)),
        look_up(table, "quantity", lambda name: among(list(OF_RESOURCES), name)),
        optional_integers(table, "reach", settings.reaches_in_run, "a reach of the run"),
        table.numbers("value", low=1e-9).tolist(),
        optional_numbers(table, "se", low=1e-12),
        strict=True,
    )
    return [
        Observation(year, name, quantity, reach, value, se or cv * value, quantity, se_assumed=not se)
        for year, name, quantity, reach, value, se in columns
    ]


class Misfit:
    """Errors are relative: normal in the logarithm of an amount, and in the log odds of a share.

    An amount is first raised by a part of its error, so that a count of 0 can be fitted too. Each index has
    the catchability that fits it best. Rows that are not `used` are compared, and move nothing.
    """

    def __init__(self, targets: Sequence[Observation], used: Sequence[bool]) -> None:
        self.used = np.array(used, bool)
        self._share = np.array([target.is_share for target in targets])
        self._series = np.array([target.series for target in targets])
        observed, se = np.array([(target.value, target.se) for target in targets], float).T
        room = np.where(self._share, np.minimum(observed, 1 - observed), observed)
        self._floor = np.maximum(se - room, _FLOOR * se)
        self._observed = self._scaled(observed)
        slope = 1 / (observed + self._floor) + np.where(
            self._share, 1 / np.abs(1 - observed + self._floor), 0
        )
        self._sd = np.sqrt(np.log1p((se * slope) ** 2))

    @property
    def catchabilities(self) -> int:
        return len(set(self._series) - {""})

    def on_data_scale(self, modelled: Floats) -> Floats:
        """[member, target], with each index's fish turned into its own unit."""
        modelled = modelled.copy()
        for series in set(self._series) - {""}:
            rows = self._series == series
            weights = self.used[rows] / self._sd[rows] ** 2
            gaps = self._observed[rows] - np.log(modelled[:, rows] + 1e-9)
            log_q = gaps @ weights / weights.sum()
            for _ in range(3):  # the floor bends the scale a little
                scaled = np.log(modelled[:, rows] * np.exp(log_q)[:, None] + self._floor[rows])
                log_q += (self._observed[rows] - scaled) @ weights / weights.sum()
            modelled[:, rows] *= np.exp(log_q)[:, None]
        return modelled

    def residuals(self, modelled: Floats) -> Floats:
        """[member, target], in standard errors."""
        return np.asarray((self._scaled(self.on_data_scale(modelled)) - self._observed) / self._sd)

    def as_measured(self, modelled: Floats) -> Floats:
        """[row, target]: each member many times over, with errors like those of the observations."""
        errors = ndtri((np.arange(_ERROR_STEPS) + 0.5) / _ERROR_STEPS)[:, None, None] * self._sd
        raised = np.exp(self._scaled(self.on_data_scale(modelled)) + errors).reshape(-1, len(self._sd))
        shares = np.minimum((raised * (1 + self._floor) - self._floor) / (1 + raised), 1)
        return np.asarray(np.maximum(np.where(self._share, shares, raised - self._floor), 0))

    def _scaled(self, values: Floats) -> Floats:
        against = np.where(self._share, 1 - np.minimum(values, 1) + self._floor, 1)
        return np.asarray(np.log((values + self._floor) / against))
