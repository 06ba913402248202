"""Lay a user's series over a base, and report how much of the result they cover."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import InputError, warn
from sjrpm.forcing.calendar import WEEKS, week_starts
from sjrpm.forcing.gaps import find_gaps
from sjrpm.forcing.later_years import FAR_RATIO, is_san_juan, lengthened
from sjrpm.forcing.layer import Layer, read_layer
from sjrpm.forcing.spec import Spec
from sjrpm.forcing.weekly import FILLED, FIRST_YEAR, LAST_YEAR, VARIABLES, WeeklyForcing, read_weekly

# Beyond this, a slip of the unit is likelier than a river that differs so much from its base.
_FAR_DEGREES = 10


class Built(NamedTuple):
    """The forcing, and a row of coverage for each series."""

    forcing: WeeklyForcing
    coverage: pd.DataFrame


def build(spec: Spec, path: Path) -> Built:
    """Forcing for every week in which each reach has all the variables given. `path` is the spec's file."""
    layers = [read_layer(series, path.parent) for series in spec.series]
    base_path = spec.base_path(path.parent)
    base = read_weekly(base_path) if base_path else None
    flows = [layer for layer in layers if layer.series.variable == "discharge_cfs"]
    if base and flows and is_san_juan(base):
        base = lengthened(base, flows, {}, str(path), until=spec.end)
    return laid_over(base, layers, path, spec.start, spec.end)


def laid_over(
    base: WeeklyForcing | None, layers: list[Layer], path: Path, start: int = FIRST_YEAR, end: int = LAST_YEAR
) -> Built:
    """`path` is for messages."""
    forcing = _canvas(layers, base, path, start, end)
    given = {*(base.variables if base else ()), *(layer.series.variable for layer in layers)}
    variables = [variable for variable in VARIABLES if variable in given]
    wanted = _weeks_to_write(forcing, variables, layers, path)
    taken = {variable: np.zeros(forcing.values[variable].shape, bool) for variable in VARIABLES}
    coverage = [_lay(layer, forcing, wanted, taken[layer.series.variable], path) for layer in layers]
    for variable in variables:
        _refuse_holes(forcing, variable, wanted, path)
        forcing.values[variable][~wanted] = np.nan
    return Built(forcing, pd.DataFrame(coverage))


def _years(forcing: WeeklyForcing) -> tuple[int, int]:
    return int(forcing.years[0]), int(forcing.years[-1])


def _canvas(
    layers: list[Layer], base: WeeklyForcing | None, path: Path, start: int, end: int
) -> WeeklyForcing:
    """The base, in arrays that also have room for the years and reaches of every series."""
    years = [layer.observed.index[end].year for layer in layers for end in (0, -1)]
    reaches = [reach for layer in layers for reach in layer.series.reach]
    if base:
        years, reaches = [*years, *base.years], [*reaches, *base.reaches]
    first, last = max(min(years), start), min(max(years), end)
    if first > last:
        raise InputError(f"{path}: the data run from {min(years)} to {max(years)}. Change start or end.")
    return (base.resized if base else WeeklyForcing.blank)(first, last, np.unique(reaches))


def _weeks_to_write(
    forcing: WeeklyForcing, variables: list[str], layers: list[Layer], path: Path
) -> NDArray[np.bool_]:
    """As [year, week]: from the first week that has every variable in every reach, to the last."""
    reached = {variable: ~np.isnan(forcing.values[variable]) for variable in variables}
    for layer in layers:
        in_reach = np.isin(forcing.reaches, layer.series.reach)
        reached[layer.series.variable] |= layer.reaches_over(*_years(forcing))[..., None] & in_reach
    for variable in variables:
        if len(lacking := forcing.reaches[~reached[variable].any(axis=(0, 1))]):
            raise InputError(
                f"{path}: reach {lacking[0]} has no {variable} in {'-'.join(map(str, _years(forcing)))}. "
                "Add a series for it, or correct the reach numbers."
            )
    complete = np.all(list(reached.values()), axis=(0, 3)).ravel()
    if not complete.any():
        spans = "; ".join(f"{each.name} has {_span(each.observed)}" for each in layers)
        raise InputError(f"{path}: no week has every variable in every reach ({spans}). Add what lacks.")
    between = np.maximum.accumulate(complete) & np.maximum.accumulate(complete[::-1])[::-1]
    return between.reshape(-1, WEEKS)


def _lay(
    layer: Layer, forcing: WeeklyForcing, wanted: NDArray[np.bool_], taken: NDArray[np.bool_], path: Path
) -> dict[str, object]:
    """Write one series into the forcing, note its cells in `taken`, and return its row of coverage."""
    series, years = layer.series, _years(forcing)
    first, last = _first_and_last_day(forcing, wanted)
    _refuse_long_gaps(layer, first, last, path)
    values, origins = layer.values(*years), layer.origins(*years)
    used = wanted & ~np.isnan(values)
    window = f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"
    if not used.any():
        raise InputError(
            f"{path}: {layer.name} ({_span(layer.observed)}) gives no whole week in {window}, where the "
            "other variables and reaches have values. Add series for its dates, or remove it."
        )
    if left_out := int((~wanted & ~np.isnan(values)).sum()):
        warn(f"{layer.name}: {left_out} weeks are left out, as only {window} has all variables and reaches.")
    cells = used[..., None] & np.isin(forcing.reaches, series.reach)
    if (cells & taken).any():
        warn(f"{layer.name} replaces an earlier series in {(cells & taken).any(axis=2).sum()} weeks.")
    _warn_if_far(layer, values, np.where(cells & ~taken, forcing.values[series.variable], np.nan))
    taken |= cells
    np.copyto(forcing.values[series.variable], values[..., None], where=cells)
    np.copyto(forcing.origins[series.variable], origins[..., None], where=cells)
    observed = layer.observed.loc[first:last]
    return {
        "file": layer.name,
        "variable": series.variable,
        "reach": " ".join(map(str, series.reach)),
        "first": observed.first_valid_index(),
        "last": observed.last_valid_index(),
        "days": int(observed.count()),
        "days_missing": int(observed.isna().sum()),
        "longest_gap": max((gap.days for gap in find_gaps(observed)), default=0),
        "weeks": int(used.sum()),
        "weeks_filled": int((used & (origins == FILLED)).sum()),
    }


def _warn_if_far(layer: Layer, values: NDArray[np.float64], base: NDArray[np.float64]) -> None:
    """Compare a series with the weeks of the base that it replaces, which are those that are not NaN."""
    shared = ~np.isnan(base)
    if not shared.any():
        return
    new, old = np.median(np.broadcast_to(values[..., None], base.shape)[shared]), np.median(base[shared])
    variable = layer.series.variable
    if variable == "discharge_cfs" and new > 0 and not old / FAR_RATIO < new < old * FAR_RATIO:
        slip = "1 m3/s is 35.3 cfs"
    elif variable == "temperature_c" and abs(new - old) > _FAR_DEGREES:
        slip = "C or F, and water or air"
    else:
        return
    warn(
        f"{layer.name} is far from the base that it replaces: its median {variable} is {new:,.1f}, against "
        f"{old:,.1f} in the same weeks. Check the site and the unit ({slip})."
    )


def _first_and_last_day(
    forcing: WeeklyForcing, weeks: NDArray[np.bool_]
) -> tuple[pd.Timestamp, pd.Timestamp]:
    starts, steps = week_starts(*_years(forcing)), np.flatnonzero(weeks)
    return pd.Timestamp(starts[steps[0]]), pd.Timestamp(starts[steps[-1] + 1]) - pd.Timedelta(days=1)


def _refuse_long_gaps(layer: Layer, first: pd.Timestamp, last: pd.Timestamp, path: Path) -> None:
    gaps = [gap for gap in find_gaps(layer.filled) if gap.last >= first and gap.first <= last]
    if not gaps or layer.series.long_gaps == "base":
        return
    gap = max(gaps, key=lambda gap: gap.days)
    problem = f"{path}: {layer.name} lacks {gap.days} days, {gap.first:%Y-%m-%d} to {gap.last:%Y-%m-%d}"
    if layer.series.long_gaps == "seasonal":
        raise InputError(f'{problem}, and no year has those weeks. Use long_gaps = "interpolate" or "base".')
    raise InputError(
        f"{problem}, which is more than short_gap_days ({layer.series.short_gap_days}). Say in its "
        '[[series]] how to fill long gaps: long_gaps = "base", "seasonal" or "interpolate".'
    )


def _refuse_holes(forcing: WeeklyForcing, variable: str, wanted: NDArray[np.bool_], path: Path) -> None:
    holes = np.argwhere(np.isnan(forcing.values[variable]) & wanted[..., None])
    if len(holes):
        year, week, reach = holes[0]
        raise InputError(
            f"{path}: nothing gives {variable} for reach {forcing.reaches[reach]} in week {week + 1} of "
            f"{forcing.years[year]}. Add a series for that week. In `sjrpm forcing build` you can instead "
            "fill a gap within one [[series]] with long_gaps, or narrow the years with start and end."
        )


def _span(daily: "pd.Series[float]") -> str:
    return f"{daily.index[0]:%Y-%m-%d} to {daily.index[-1]:%Y-%m-%d}"
