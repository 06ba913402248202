"""The usual weight and length of each age, from which a stocked fish's age is judged."""

import math
from itertools import pairwise
from typing import NamedTuple

from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.species import Species
from sjrpm.forcing.calendar import WEEKS

_STILL_GROWING = 1.01  # times as long a year later


class WeightAtAge(NamedTuple):
    """A weight part of the way from one parameter to another."""

    start: str
    end: str
    part: float
    grams: float


def weights_at_birthdays(name: str, species: Species) -> list[WeightAtAge]:
    """At hatching, and then at the end of each age. An adult class grows evenly from its start to its end."""
    weights = []
    for age in ("hatch", *map("age{}".format, range(species.adult_age))):
        key = f"species.{name}.weight_g.{age}"
        weights.append(WeightAtAge(key, key, 1.0, species.weight_g[age]))
    for label, adults in species.adults.items():
        table = f"species.{name}.adults.{label}"
        start = f"{table}.start_weight_g" if adults.start_weight_g else weights[-1].end
        start_g = adults.start_weight_g or weights[-1].grams
        for part in (year / adults.years for year in range(1, adults.years + 1)):
            grams = start_g + part * (adults.end_weight_g - start_g)
            weights.append(WeightAtAge(start, f"{table}.end_weight_g", part, grams))
    return weights


def lengths_by_age_mm(settings: Settings, name: str, week: int) -> list[float]:
    """Near enough to tell the ages apart: the year's growth is spread over its warmer half."""
    species, peak = settings.species[name], settings.growth.reference_peak_week
    birthday, length = species.spawning.first_week, species.length
    warmth = [max(math.cos(2 * math.pi * (birthday + w - peak) / WEEKS), 0) for w in range(WEEKS)]
    grown = sum(warmth[: (week - birthday) % WEEKS]) / sum(warmth)
    ends = [
        100 * (weight.grams / length.weight_at_100mm_g) ** (1 / length.exponent)
        for weight in weights_at_birthdays(name, species)
    ]
    return [ends[age] + grown * (ends[age + 1] - ends[age]) for age in range(len(ends) - 1)]


def stage_from(settings: Settings, name: str, length_mm: float, week: int) -> str:
    """The stage of a catch whose smaller fish are of this length, as in "age2+"."""
    age = age_at_length(lengths_by_age_mm(settings, name, week), length_mm)
    return "adult" if age >= settings.species[name].adult_age else f"age{age}+"


def age_at_length(usual_mm: list[float], length_mm: float) -> int:
    """The age whose usual length is nearest."""
    misses = [abs(usual - length_mm) for usual in usual_mm]
    return misses.index(min(misses))


def ages_around(usual_mm: list[float], length_mm: float) -> dict[int, float]:
    """The shares of the ages on either side, such that their mean length is the one given.

    Once growth levels off, length tells nothing of age, so longer fish are taken to be no older.
    """
    levelled = (age for age, (own, later) in enumerate(pairwise(usual_mm)) if later < own * _STILL_GROWING)
    oldest = next(levelled, len(usual_mm) - 1)
    older = next((age for age in range(oldest + 1) if usual_mm[age] > length_mm), None)
    if not older:
        return {oldest if older is None else 0: 1.0}
    part = (length_mm - usual_mm[older - 1]) / (usual_mm[older] - usual_mm[older - 1])
    return {older - 1: 1 - part, older: part}
