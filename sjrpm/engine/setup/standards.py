"""Tables from the Wisconsin model: the standard fish of each cohort, and each week's temperature factors."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sjrpm.bioenergetics.equations import (
    OXYCAL,
    activity,
    assimilated_share,
    consumption_factor,
    respiration_factor,
    specific_rate,
)
from sjrpm.compiled import entry_point, process
from sjrpm.engine.records import (
    ADULT,
    AGE0,
    DAYS_PER_WEEK,
    END,
    JUVENILE,
    STANDARD_FISH,
    WEEKS,
    Floats,
    Layout,
    Record,
    Records,
    Standards,
)

_TOLERANCE = 1e-11
_MOST_TRIES = 200


class Growth(NamedTuple):
    """One species' part of the `Standards`."""

    fish: Records  # [w, c]
    p: Floats  # [c]


def temperature_factors(physiology: Records, temperature_c: Floats) -> tuple[Floats, Floats]:
    """f(T) and g(T), with the species as a new last axis."""
    appetite, metabolism = np.empty((2, temperature_c.size, len(physiology)))
    _fill_factors(physiology, temperature_c.flatten(), appetite, metabolism)
    shape = (*temperature_c.shape, len(physiology))
    return appetite.reshape(shape), metabolism.reshape(shape)


@entry_point
def _fill_factors(physiology: Records, temperature_c: Floats, appetite: Floats, metabolism: Floats) -> None:
    for s in range(len(physiology)):
        fish = physiology[s]
        for at in range(len(temperature_c)):
            warmth = temperature_c[at]
            appetite[at, s] = consumption_factor(
                fish.CEQ, warmth, fish.CQ, fish.CTO, fish.CTM, fish.CTL, fish.CK1, fish.CK4
            )
            # Equation 2 falls above its optimum, which would make lethal heat a saving.
            held = min(warmth, fish.RTO) if fish.REQ == 2 else warmth
            metabolism[at, s] = respiration_factor(fish.REQ, held, fish.RQ, fish.RTO, fish.RTM)


def gain_per_food(physiology: Records, food_energy: Floats) -> Floats:
    """[s, kind] grams of weight from a gram of each food."""
    assimilated = [assimilated_share(*fish) for fish in physiology[["FA", "UA", "SDA"]].tolist()]
    return np.outer(assimilated / physiology["energy_density"], food_energy)


def fit_growth(
    s: int,
    physiology: Records,
    layout: Layout,
    weights_g: Floats,
    gains: Floats,
    reference_c: Floats,
) -> Growth:
    """For one species. `weights_g` is [2, c]: each cohort's weight as it starts and ends its year of age.

    `gains` are the grams of weight from a gram of its small diet and of its large.
    """
    size = (WEEKS, weights_g.shape[1])
    growth, own = Growth(np.zeros(size, STANDARD_FISH), np.zeros(size[1])), physiology[s : s + 1]
    growth.fish["retained"] = 1
    appetite, metabolism = temperature_factors(own, reference_c)
    stages = (layout.stages[s] - layout.stages[s, AGE0]).astype(np.int64)
    living = _Living(appetite.ravel(), metabolism.ravel(), *gains.tolist())
    _fill_growth(growth, own, stages, layout.seasons[s : s + 1], weights_g, living, layout.prey_sizes_mm)
    return growth


def join_standards(species: Sequence[Growth], layout: Layout, diet: Floats, gains: Floats) -> Standards:
    """Put the species side by side."""
    # As plain numbers, because NumPy copies records a field at a time.
    fish = np.hstack([own.fish.view(np.uint64) for own in species]).view(STANDARD_FISH)
    p = np.hstack([own.p for own in species])
    firsts = layout.stages[:, AGE0].astype(np.intp)
    widest = np.nan_to_num(np.maximum.reduceat(fish["gape"], firsts, axis=1))  # NaN where no p fits
    return Standards(fish, np.ceil(widest).astype(np.int64), diet, gains, p)


class _Living(NamedTuple):
    """What a standard fish lives on."""

    appetite: Floats  # [w] f(T)
    metabolism: Floats  # [w] g(T)
    small_gain: float
    large_gain: float


@entry_point
def _fill_growth(
    tables: Growth,
    physiology: Records,
    stages: NDArray[np.int64],
    seasons: Records,
    weights_g: Floats,
    living: _Living,
    prey_sizes_mm: Floats,
) -> None:
    fish, season, p = physiology[0], seasons[0], 1.0
    spawning_weeks = season.last_week - season.first_week + 1
    for c in range(stages[END]):
        if c >= stages[ADULT]:
            for week in range(season.first_week, season.last_week + 1):
                tables.fish[week, c].retained = (1 - fish.weight_loss) ** (1 / spawning_weeks)
        year = (season.first_week, c if c < stages[JUVENILE] else 0, weights_g[0, c], weights_g[1, c])
        p = tables.p[c] = _fit(tables, fish, c, year, p, living)
        _place_in_bins(tables, fish, c, prey_sizes_mm)


@process
def _fit(
    tables: Growth, fish: Record, c: int, year: tuple[int, int, float, float], p: float, living: _Living
) -> float:
    """The p that grows a cohort to its weight at the next birthday, by Newton's method within a bracket."""
    low, high, end_g, last_miss = 0.0, math.inf, year[3], math.inf
    for _ in range(_MOST_TRIES):
        weight_g, slope = _grow_a_year(tables, fish, c, year, p, living)
        miss = math.log(end_g / weight_g)
        if abs(miss) < _TOLERANCE:
            return p
        if weight_g < end_g:
            low = p
        else:
            high = p
        p += miss * weight_g / slope
        if not low < p < high or abs(miss) > last_miss / 2:
            p = (low + high) / 2 if high < math.inf else 2 * low
        last_miss = abs(miss)
    return math.nan


@process
def _grow_a_year(
    tables: Growth, fish: Record, c: int, year: tuple[int, int, float, float], p: float, living: _Living
) -> tuple[float, float]:
    """Fill the cohort's tables at this p. Gives the last weight and, nearly, its slope in p."""
    birthday, weeks_late, weight_g, _ = year
    (appetite, metabolism, small, large), slope = living, 0.0
    swimming = activity(fish.REQ, 0.0, 1.0, fish.ACT, 0.0, fish.RTO, math.inf, 0.0, 0.0, 0.0)
    weight_per_oxygen = swimming * OXYCAL / fish.energy_density
    shift_from_g = _weight_g(fish, fish.shift_start_mm)
    shift_to_g = _weight_g(fish, fish.shift_start_mm + fish.shift_span_mm)
    for age_weeks in range(WEEKS):
        week = (birthday + age_weeks) % WEEKS
        shift = 0.0 if weight_g <= shift_from_g else 1.0
        if shift_from_g < weight_g < shift_to_g:
            shift = (_length_mm(fish, weight_g) - fish.shift_start_mm) / fish.shift_span_mm
        per_food = small + shift * (large - small)
        ration = DAYS_PER_WEEK * p * specific_rate(fish.CA, fish.CB, weight_g)
        respiration = DAYS_PER_WEEK * weight_per_oxygen * specific_rate(fish.RA, fish.RB, weight_g)
        tables.fish[week, c].weight_g = weight_g
        if age_weeks >= weeks_late:
            gain, loss = ration * appetite[week] * per_food, respiration * metabolism[week]
            growth = tables.fish[week, c].retained + gain - loss
            slope = slope * (growth + fish.CB * gain - fish.RB * loss) + weight_g * gain / p
            weight_g *= max(growth, 0.01)  # a trial p can be far too low
        tables.fish[week, c].target_g = weight_g
        tables.fish[week, c].ration, tables.fish[week, c].respiration = ration, respiration
        tables.fish[week, c].diet_shift, tables.fish[week, c].food_per_gain = shift, 1 / per_food
    return weight_g, slope


@process
def _weight_g(fish: Record, length_mm: float) -> float:
    return float(fish.weight_at_100mm_g * (length_mm / 100) ** fish.exponent)


@process
def _length_mm(fish: Record, weight_g: float) -> float:
    return float(100 * (weight_g / fish.weight_at_100mm_g) ** (1 / fish.exponent))


@process
def _place_in_bins(tables: Growth, fish: Record, c: int, prey_sizes_mm: Floats) -> None:
    for week in range(WEEKS):
        length_mm = tables.fish[week, c].length_mm = _length_mm(fish, tables.fish[week, c].weight_g)
        limit_mm = fish.large_max_prey_mm if length_mm > fish.large_from_mm else fish.max_prey_mm
        limit_mm = min(limit_mm, fish.gape_ratio * length_mm)
        own_bin, gape, lower_mm = 0, 0.0, 0.0
        for upper_mm in prey_sizes_mm:
            own_bin += length_mm > upper_mm
            gape += min(max((limit_mm - lower_mm) / (upper_mm - lower_mm), 0.0), 1.0)
            lower_mm = upper_mm
        tables.fish[week, c].size_bin, tables.fish[week, c].gape = own_bin, gape
