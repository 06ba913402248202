"""Lay files of discharge, temperature and turbidity over a scenario's forcing."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from sjrpm.config.schema.settings import Settings
from sjrpm.errors import InputError
from sjrpm.forcing.build import laid_over
from sjrpm.forcing.daily import DailySeries, read_daily, variables_in
from sjrpm.forcing.later_years import ICE_DAYS, gage_of, is_san_juan, lengthened, reaches_of_gage
from sjrpm.forcing.layer import Layer, filled_layer
from sjrpm.forcing.selection import Selection
from sjrpm.forcing.spec import Series
from sjrpm.forcing.units import UNITS
from sjrpm.forcing.weekly import VARIABLES, WeeklyForcing, bundled_path, read_weekly
from sjrpm.studies.update.parts import Part

Days: TypeAlias = "pd.Series[float]"

_EVERY, _NOWHERE, _TRIBUTARY = "every reach", "no reach", "a tributary"


def forcing_with(parts: Sequence[Part], settings: Settings) -> WeeklyForcing | None:
    """None while a question is open, or if no series is of use."""
    own = settings.forcing
    path = Path(own.file) if own.file else None if own.mode_in_force == "none" else bundled_path(own.record)
    base = read_weekly(path, own.read_options) if path else None
    modelled = bool(base and is_san_juan(base))
    given: dict[tuple[str, tuple[int, ...]], list[tuple[str, Days]]] = {}
    tributaries: dict[str, Days] = {}
    for part in parts:
        with part.listening():
            for number, series in enumerate(_series_in(part), 1):
                gage = gage_of(series, part.path) if modelled else ""
                if (reaches := _reaches(part, number, series, gage, settings)) == _TRIBUTARY:
                    tributaries[gage] = series.whole_days
                elif isinstance(reaches, list):
                    given.setdefault((series.variable, tuple(reaches)), []).append(
                        (part.name, series.whole_days)
                    )
    if not given or any(choice.chosen is None for part in parts for choice in part.choices):
        return None
    # The series that is for the fewest reaches is laid last.
    layers = [_layer(*key, given[key], base) for key in sorted(given, key=lambda key: -len(key[1]))]
    for layer in layers:
        start = settings.run.start
        is_new = not base or layer.series.variable not in base.variables
        if is_new and np.isnan(layer.values(start, start)).any():
            raise InputError(
                f"{layer.name}: the scenario has no {layer.series.variable} yet, so this must cover every "
                f"week from {start} on. Leave it out, or give it for the whole run."
            )
    with parts[-1].listening():
        if base and modelled:
            flows = [layer for layer in layers if layer.series.variable == "discharge_cfs"]
            base = lengthened(
                base, flows, tributaries, ", ".join(part.name for part in parts), gap_days=ICE_DAYS
            )
        return laid_over(base, layers, parts[0].path).forcing


def _layer(
    variable: str, reaches: tuple[int, ...], files: list[tuple[str, Days]], base: WeeklyForcing | None
) -> Layer:
    """Where files share a day, the last gives it."""
    keys = {"file": [name for name, _ in files], "variable": variable, "reach": list(reaches)}
    series = Series.model_validate(keys | {"long_gaps": "base" if base else "seasonal"})
    return filled_layer(series, pd.concat([days for _, days in files]).groupby(level=0).last())


def _series_in(part: Part) -> list[DailySeries]:
    """A series whose heading has no unit is asked about."""
    units, named = [], variables_in(part.path, part.options) or {"values": False}
    for variable in (name for name, is_stated in named.items() if not is_stated):
        names = [unit.name for unit in UNITS.values() if variable in (unit.variable, "values")]
        what = variable.partition("_")[0]
        units.append(part.choose(f"unit.{what}", f"The unit of its {what}", names, None) or names[0])
    found = read_daily(part.path, Selection(units=tuple(units), is_observed=True), part.options).series
    return [series for series in found if series.variable in VARIABLES]


def _reaches(
    part: Part, number: int, series: DailySeries, gage: str, settings: Settings
) -> list[int] | str | None:
    every = sorted(map(int, settings.reaches))
    options: dict[str, list[int] | str] = {_EVERY: every}
    options |= {f"reach {reach}": [reach] for reach in every if every[1:]}
    assumed = _EVERY if series.variable == "discharge_cfs" or not every[1:] else None
    if gage:
        own = reaches_of_gage(gage)
        assumed = _TRIBUTARY if own == [] else f"reach {' and '.join(map(str, own))}" if own else _NOWHERE
        options[assumed] = own or assumed
    options[_NOWHERE] = _NOWHERE
    chosen = part.choose(f"reach{number}", f"Where '{series.column}' was measured", list(options), assumed)
    return options[chosen] if chosen else None
