"""How the San Juan's bundled temperature and turbidity answer a release from the dam.

Each value moves by the difference between its model at the new discharge and at the old one.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.forcing import temperature
from sjrpm.forcing.calendar import week_starts
from sjrpm.forcing.san_juan import Constants, ReachRecipe, read_constants
from sjrpm.forcing.turbidity import rating_ntu
from sjrpm.forcing.weekly import (
    FIRST_RECORD,
    MODELLED,
    RECORDS,
    VARIABLES,
    RecordName,
    WeeklyForcing,
    bundled_path,
    read_weekly,
)

Floats: TypeAlias = NDArray[np.float64]

_MIDDLES = (week_starts(2001, 2001)[:-1] + np.timedelta64(3, "D")).astype("datetime64[s]")  # any year serves
_THAWED_C = 0.5  # below this, a weekly mean may hold days that were held at 0 C
_BY_CHANCE = 0.02  # the share of unrelated temperatures that may agree to two decimals
_STEADY = 0.02  # how near a week of steady flow comes to the model of its mean discharge


class Release(NamedTuple):
    """By week of the year. The floor is applied after what is added."""

    add_cfs: Floats
    at_least_cfs: Floats

    def onto(self, discharge_cfs: Floats) -> Floats:
        """Weeks are the last axis."""
        return np.maximum(discharge_cfs + self.add_cfs, self.at_least_cfs)


@cache
def bundled(name: RecordName = FIRST_RECORD) -> tuple[WeeklyForcing, Constants]:
    """A bundled forcing, which is shared and must not be changed, and the constants that made it."""
    path = bundled_path(name)
    return read_weekly(path), read_constants(path.with_name("san_juan.toml"), name)


def temperatures_from(record: WeeklyForcing) -> RecordName | None:
    """The bundled forcing of whose temperatures it holds most, if that is more than agree by chance."""
    held = {name: followers(record, name)[..., 1].mean() for name in RECORDS}
    most = max(held, key=held.__getitem__)
    return most if held[most] > _BY_CHANCE else None


def made_from(record: WeeklyForcing) -> RecordName:
    """The bundled forcing whose models suit it. Those of discharge and turbidity are the same in all."""
    return temperatures_from(record) or FIRST_RECORD


def followers(record: WeeklyForcing, source: RecordName) -> Floats:
    """[year, week, reach, variable]: 1 where a value is from that forcing or its models, and otherwise 0."""
    ours, _ = bundled(source)
    found = np.zeros((*record.values[VARIABLES[0]].shape, len(VARIABLES)))
    _, years, our_years = np.intersect1d(record.years, ours.years, return_indices=True)
    if np.array_equal(record.reaches, ours.reaches):
        for v, name in enumerate(VARIABLES):
            same = np.isclose(record.values[name][years], ours.values[name][our_years])
            origins = ours.origins[name][our_years] if name == "temperature_c" else MODELLED
            found[years, :, :, v] = same & (record.origins[name][years] == origins)
        if (later := record.years > ours.years[-1]).any():
            found[later] = _later_followers(record, later, source)
    return found


def _later_followers(record: WeeklyForcing, later: NDArray[np.bool_], source: RecordName) -> Floats:
    """In a year that was added, the models' values are known by what they give for the weekly discharge.

    They were worked out by day, so temperature agrees with that in most weeks, and turbidity in the clearest.
    """
    flow, celsius, ntu = (record.values[name][later] for name in VARIABLES)
    found = np.stack([record.origins[name][later] == MODELLED for name in VARIABLES], axis=-1)
    found[..., 0] = False
    for r, recipe in enumerate(sorted(bundled()[1].reach, key=lambda reach: reach.number)):
        warms, clouds = found[:, :, r, 1], found[:, :, r, 2]
        ours_c = modelled_c(flow[..., r], flow[..., -1], recipe, source)
        close = np.isclose(celsius[..., r], ours_c, rtol=_STEADY)
        warms &= 2 * (warms & close).sum(axis=1, keepdims=True) >= warms.sum(axis=1, keepdims=True)
        rating = _rating_ntu(flow[..., r], recipe)
        ratio = np.divide(ntu[..., r], rating, out=np.full_like(rating, np.inf), where=clouds & (rating > 0))
        clouds &= np.isclose(ratio.min(axis=1, keepdims=True), 1, rtol=_STEADY)
    return found.astype(np.float64)


def with_release(
    forcing: Floats,
    follows: Floats,
    top_cfs: Floats,
    reaches: Sequence[int],
    scale: float,
    release: Release,
    source: RecordName,
) -> Floats:
    """`forcing`, which is [year, week, reach, variable], with its discharge scaled and then released into.

    `top_cfs` is [year, week] at the temperature gage. Only what `follows` marks answers the new discharge.
    """
    recipes = {recipe.number: recipe for recipe in bundled()[1].reach}
    changed = forcing.copy()
    for r, reach in enumerate(reaches):
        recorded_cfs, recorded_c, recorded_ntu = np.moveaxis(forcing[:, :, r], -1, 0)
        before = recorded_cfs * scale
        after = changed[:, :, r, 0] = release.onto(before)
        if not follows[:, :, r].any():
            continue
        recipe, (_, warms, clouds) = recipes[reach], np.moveaxis(follows[:, :, r], -1, 0)
        warmer = modelled_c(after, release.onto(top_cfs * scale), recipe, source)
        warmer -= modelled_c(before, top_cfs * scale, recipe, source)
        changed[:, :, r, 1] += warms * np.maximum(warmer, -np.maximum(recorded_c, 0))
        storm_ntu = np.maximum(recorded_ntu - _rating_ntu(recorded_cfs, recipe), 0)
        dam_share = np.divide(after - before, after, out=np.zeros_like(after), where=after > 0)
        murkier = _rating_ntu(after, recipe) - _rating_ntu(before, recipe) - storm_ntu * dam_share
        changed[:, :, r, 2] += clouds * murkier
    return changed


def modelled_c(
    discharge_cfs: Floats, top_cfs: Floats, reach: ReachRecipe, source: RecordName = FIRST_RECORD
) -> Floats:
    """A reach's temperature, from [year, week] of its own discharge and of the upper gage's."""
    return dated_c(_dated(discharge_cfs), _dated(top_cfs), reach, source).reshape(discharge_cfs.shape)


def dated_c(
    discharge_cfs: "pd.Series[float]", top_cfs: "pd.Series[float]", reach: ReachRecipe, source: RecordName
) -> Floats:
    """The same on each date of the discharge. It has no weather."""
    constants = bundled(source)[1]
    model, lower = constants.temperature, constants.lower_temperature
    top_terms = temperature.gage_terms(top_cfs, model)
    if not lower:
        return temperature.downstream(
            (top_terms * _gage_fit()).sum(axis=1), discharge_cfs, reach.river_mile, model
        )
    upper_fit, lower_fit = _two_gage_fits(source)
    return temperature.between(
        (top_terms * upper_fit).sum(axis=1),
        (temperature.gage_terms(discharge_cfs, model) * lower_fit).sum(axis=1),
        temperature.lower_share(reach.number, reach.river_mile, model, lower),
    )


@cache
def _two_gage_fits(source: RecordName) -> Floats:
    """The fits at the upper gage and the lower, found again from the weeks that have no weather."""
    ours, constants = bundled(source)
    model, lower = constants.temperature, constants.lower_temperature
    assert lower is not None
    top, at = max(constants.reach, key=lambda reach: reach.number), ours.reaches.searchsorted(lower.reach)
    flow, celsius = ours.values["discharge_cfs"], ours.values["temperature_c"]
    unmeasured = ours.origins["temperature_c"][..., at].ravel() == MODELLED
    top_fit, lower_fit = (
        np.linalg.lstsq(
            temperature.gage_terms(_dated(flow[..., r]), model)[unmeasured],
            celsius[..., r].ravel()[unmeasured],
        )[0]
        for r in (-1, at)
    )
    share = temperature.lower_share(top.number, top.river_mile, model, lower)
    return np.array([(top_fit - share * lower_fit) / (1 - share), lower_fit], np.float64)


@cache
def _gage_fit() -> Floats:
    """The first record's fit at the gage, found again from the uppermost reach, which is linear in it."""
    ours, constants = bundled()
    model, mile = constants.temperature, max(reach.river_mile for reach in constants.reach)
    discharge_cfs = _dated(ours.values["discharge_cfs"][..., -1])
    reach_c = ours.values["temperature_c"][..., -1].ravel()
    same, warmer = (temperature.downstream(reach_c + step, discharge_cfs, mile, model) for step in (0, 1))
    thawed = reach_c > _THAWED_C
    at_gage_c = reach_c[thawed] + (reach_c - same)[thawed] / (warmer - same)[thawed]
    terms = temperature.gage_terms(discharge_cfs, model)[thawed]
    return np.asarray(np.linalg.lstsq(terms, at_gage_c)[0], np.float64)


def _rating_ntu(discharge_cfs: Floats, reach: ReachRecipe) -> Floats:
    return reach.turbidity_factor * rating_ntu(discharge_cfs, bundled()[1].turbidity)


def _dated(weekly: Floats) -> "pd.Series[float]":
    return pd.Series(weekly.ravel(), pd.DatetimeIndex(np.tile(_MIDDLES, len(weekly))))
