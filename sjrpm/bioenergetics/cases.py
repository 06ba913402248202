"""Read the calculator's table, which holds one run in each row."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sjrpm.bioenergetics.diet import diet_mean, read_densities, read_indigestible, read_shares
from sjrpm.bioenergetics.growth import Days, Diet
from sjrpm.bioenergetics.parameters import (
    ColumnError,
    WisconsinParameters,
    make_parameters,
    missing,
    overridden,
    unused,
)
from sjrpm.bioenergetics.record import Record
from sjrpm.bioenergetics.temperature import COLDEST_C, HOTTEST_C, read_temperatures, seasonal_curve
from sjrpm.errors import InputError, warn
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import Table, read_table

SpeciesLookup = Callable[[str], Mapping[str, float]]

_MOST_DAYS = 36_525
_LONGEST_GAP_DAYS = 31
_FISH = (*WisconsinParameters._fields, "pred_ED")
_RATIONS = ("p", "W_target", "cons_target")
_RUN = ("W0", *_RATIONS, "days", "first_day", "T_mean", "T_amp", "spawn_day", "spawn_frac")
# The first of these files that a row names gives its days, unless the row does.
_FILES = {
    "temperature": read_temperatures,
    "diet": read_shares,
    "prey_ED": read_densities,
    "indigestible": read_indigestible,
}
_TEXT = ("case", "species", *(f"{kind}_{part}" for kind in _FILES for part in ("file", "sheet")))
# FB4's parameter file describes each species in these.
_REMARKS = ("Sci_Name", "Family", "Order", "LifeStage", "Source", "Notes")


@dataclass(frozen=True)
class Case:
    """One run. One of `p`, the final weight `target_g` and the total `eaten_g` is given.

    `place` names the row in messages. With no `diet`, the fish's own holds on every day.
    """

    name: str
    place: str
    fish: WisconsinParameters
    days: Days
    temperature_file: Path | None
    temperature_source: NDArray[np.str_]
    day_one: np.datetime64 | None
    start_g: float
    p: float | None
    target_g: float | None
    eaten_g: float | None = None
    diet: Diet | None = None
    diet_files: tuple[Path, ...] = ()


def read_cases(path: Path, lookup: SpeciesLookup, options: ReadOptions) -> list[Case]:
    """Read and check every row. `lookup` gives the parameters of a bundled species."""
    known = (*_FISH, *_RUN, *_TEXT, "ED", "start_date")
    table = read_table(path, expect=known, options=options)
    expected = [name for name in table.columns if name.lower().startswith("expected")]
    table.refuse_unknown([*known, *_REMARKS, *expected])
    reader = _Reader(table, cache(lookup), options)
    cases = []
    for row in range(len(table)):
        try:
            cases.append(reader.case(row))
        except ColumnError as error:
            raise table.error(row, error.column, str(error)) from None
    options.warn_of_idle(path)
    return cases


class _Reader:
    def __init__(self, table: Table, lookup: SpeciesLookup, options: ReadOptions) -> None:
        self.table, self.lookup, self.options = table, lookup, options
        self.numbers = {
            name: table.numbers(name, allow_empty=True) for name in _FISH + _RUN if table.has(name)
        }
        if table.has("ED") and not any(name.startswith("pred_ED") for name in self.numbers):
            self.numbers["pred_ED"] = table.numbers("ED", allow_empty=True)
        self.text = {name: table.optional_text(name) for name in _TEXT}
        self.start_dates = np.full(len(table), np.datetime64("NaT", "D"))
        if table.has("start_date"):
            self.start_dates[:] = table.dates("start_date", allow_empty=True)
        self.records: dict[tuple[str, str, str], dict[str, Record]] = {}

    def case(self, row: int) -> Case:
        name = self.text["case"][row] or str(row + 1)
        place = f"{self.table.place(row)} (case '{name}')"
        run = dict(self._given(row, _RUN))
        _check_weights(run)
        files = {kind: self._records(row, kind) for kind in _FILES}
        leading = next((record for records in files.values() for record in records.values()), None)
        first_day, day_one = _start(run, self.start_dates[row], leading)
        numbers = _day_numbers(run, first_day, leading and leading.counted_from(day_one))
        files = {
            kind: {prey: record.counted_from(day_one) for prey, record in records.items()}
            for kind, records in files.items()
        }
        record, given = files.pop("temperature").get("temperature"), dict(self._given(row, _FISH))
        daily = _daily_diet(given, files, numbers)
        fish = self._fish(row, place, given | {name: float(values.max()) for name, values in daily.items()})
        if fish.PREDEDEQ == 1 and fish.pred_ED_day1 != fish.pred_ED_day365 and numbers[-1] > 366:
            raise ColumnError(
                "pred_ED_day365", "the run goes on past that day. Give one density, as pred_ED."
            )
        temperature_c, source = _recorded(run, numbers, record, place) if record else _curve(run, numbers)
        return Case(
            name=name,
            place=place,
            fish=fish,
            days=Days(numbers, temperature_c, _spawning(run, numbers)),
            temperature_file=record.path if record else None,
            temperature_source=source,
            day_one=day_one,
            start_g=run["W0"],
            p=run.get("p"),
            target_g=run.get("W_target"),
            eaten_g=run.get("cons_target"),
            diet=Diet(
                *(daily.get(name, np.full(len(numbers), getattr(fish, name))) for name in Diet._fields)
            ),
            diet_files=tuple({each.path for records in files.values() for each in records.values()}),
        )

    def _given(self, row: int, names: tuple[str, ...]) -> Iterator[tuple[str, float]]:
        for name, values in self.numbers.items():
            if name in names and not math.isnan(values[row]):
                yield name, float(values[row])

    def _fish(self, row: int, place: str, given: dict[str, float]) -> WisconsinParameters:
        """The species fills the row's gaps. Beside a full set of parameters it is only a label."""
        values = given
        species = self.text["species"][row]
        has_own = len(given.keys() & {"CEQ", "CA", "CB", "REQ", "RA", "RB"}) >= 3
        if not species and not has_own:
            raise ColumnError("species", "name a bundled species, or give FB4's columns from CEQ onward.")
        if species and missing(given):
            try:
                values = overridden(self.lookup(species), given)
            except InputError as error:
                if not has_own:
                    raise ColumnError("species", str(error)) from None
        fish = make_parameters(values)
        if idle := unused(given, fish):
            warn(f"{place}: the chosen equations make no use of {', '.join(idle)}.")
        return fish

    def _records(self, row: int, kind: str) -> dict[str, Record]:
        name, sheet = self.text[f"{kind}_file"][row], self.text[f"{kind}_sheet"][row]
        if not name or name.upper() == "NA":
            return {}
        if (key := (kind, name, sheet)) not in self.records:
            path = self.table.path.parent / name.replace("\\", "/")
            try:
                self.records[key] = _FILES[kind](path, replace(self.options, sheet=sheet or None))
            except InputError as error:
                problem, choice, _ = str(error).partition("Choose one with --sheet")
                fix = f"Name one in the column {kind}_sheet." if choice else ""
                raise ColumnError(f"{kind}_file", problem + fix) from None
        return self.records[key]


def _daily_diet(
    given: Mapping[str, float], files: Mapping[str, Mapping[str, Record]], days: NDArray[np.float64]
) -> dict[str, NDArray[np.float64]]:
    """The fields of `Diet` that files give."""
    if files["diet"] and not files["prey_ED"]:
        raise ColumnError("prey_ED_file", "name a file with the energy density of each prey in diet_file.")
    daily = {}
    for name in filter(files.get, Diet._fields):
        if name in given:
            raise ColumnError(name, f"give this or {name}_file, not both.")
        daily[name] = diet_mean(files[name], files["diet"], days, f"{name}_file")
    return daily


def _check_weights(run: Mapping[str, float]) -> None:
    if "W0" not in run:
        raise ColumnError("W0", "give the starting weight in grams.")
    for name in ("W0", "W_target", "cons_target"):
        if name in run and run[name] <= 0:
            raise ColumnError(name, "a weight must be above 0.")
    if sum(name in run for name in _RATIONS) != 1:
        raise ColumnError(
            "p", "give either p, or W_target or cons_target to fit p to, and leave the rest empty."
        )
    if run.get("p", 0) < 0:
        raise ColumnError("p", "the share of the maximum ration cannot be negative.")


def _whole(run: Mapping[str, float], name: str, low: int, default: int) -> int:
    value = run.get(name, default)
    if value != int(value) or not low <= value <= _MOST_DAYS:
        raise ColumnError(name, f"{value:g} is not a whole number from {low} to {_MOST_DAYS}.")
    return int(value)


def _start(
    run: Mapping[str, float], start_date: np.datetime64, record: Record | None
) -> tuple[int, np.datetime64 | None]:
    """The number of the first day, and the date of day 1, which is 1 January of the year the run starts."""
    if np.isnat(start_date):
        first_day = _whole(run, "first_day", 0, int(record.days[0]) if record else 1)
        return first_day, record.day_one if record else None
    if "first_day" in run:
        raise ColumnError("first_day", "give this or start_date, not both.")
    day_one = start_date.astype("datetime64[Y]").astype("datetime64[D]")
    return int((start_date - day_one).astype(int)) + 1, day_one


def _day_numbers(run: Mapping[str, float], first_day: int, record: Record | None) -> NDArray[np.float64]:
    count = _whole(run, "days", 1, max(int(record.days[-1]) - first_day + 1, 1) if record else 365)
    return np.arange(first_day, first_day + count, dtype=np.float64)


def _curve(
    run: Mapping[str, float], days: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.str_]]:
    if "T_mean" not in run:
        raise ColumnError("T_mean", "give the mean temperature in C, or a temperature_file.")
    if run.get("T_amp", 0) < 0:
        raise ColumnError("T_amp", "give half the yearly range, as a positive number.")
    temperature_c = seasonal_curve(days, run["T_mean"], run.get("T_amp", 0))
    low, high = temperature_c.min(), temperature_c.max()
    if low < COLDEST_C or high > HOTTEST_C:
        raise ColumnError(
            "T_mean", f"the water would be {low:.3g} to {high:.3g} C. Use Celsius; T_amp is half the range."
        )
    return temperature_c, np.full(len(days), "curve")


def _recorded(
    run: Mapping[str, float], days: NDArray[np.float64], record: Record, place: str
) -> tuple[NDArray[np.float64], NDArray[np.str_]]:
    if "T_mean" in run or "T_amp" in run:
        raise ColumnError("temperature_file", "give this, or T_mean and T_amp, but not both.")
    temperature_c = record.on(days, "temperature_file")
    before, after = record.days[:-1], record.days[1:]
    for gap in np.flatnonzero((after - before > _LONGEST_GAP_DAYS) & (after > days[0]) & (before < days[-1])):
        warn(
            f"{place}: the temperature file has nothing for {record.span(before[gap] + 1, after[gap] - 1)}, "
            "so a straight line is drawn across."
        )
    source = np.where(np.isin(days, record.days), "file", "interpolated")
    return temperature_c, source


def _spawning(run: Mapping[str, float], days: NDArray[np.float64]) -> NDArray[np.float64]:
    share = run.get("spawn_frac", 0.0)
    if not 0 <= share < 1:
        raise ColumnError("spawn_frac", f"{share:g} is not a share from 0 to below 1.")
    if "spawn_day" in run and "spawn_frac" not in run:
        raise ColumnError("spawn_frac", "give the share of the body that is spawned on spawn_day.")
    spawns = np.equal(days, run.get("spawn_day", math.nan))
    if share and not spawns.any():
        raise ColumnError("spawn_day", f"give a day of the run, from {days[0]:.0f} to {days[-1]:.0f}.")
    return np.where(spawns, share, 0.0)
