"""What the kernel takes and gives: named tuples of arrays, and the records inside them.

Axes are m (member), y (year), w (week of the year), r (reach), s (species), c (cohort), k (resource),
h (habitat), b (size bin), e (event) and g (goal). `keys.py` gives the fields of each record of parameters.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sjrpm.forcing.calendar import WEEKS as WEEKS

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint64]  # unsigned, or numba would test each for counting from the end
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any

DAYS_PER_WEEK = 7
TINY = 1e-300  # keeps 0/0 at 0

AGE0, JUVENILE, ADULT, END = range(4)
PERIPHYTON, DETRITUS, INVERTEBRATES, FISH = range(4)  # kinds of food; resources from 2 on are invertebrates
DISCHARGE, TEMPERATURE, TURBIDITY = range(3)

CAUSES = (
    *("natural", "density", "predation", "starvation", "removal"),
    *("life_span", "release", "stranding", "transfer"),
)
NATURAL, DENSITY, PREDATION, STARVATION, REMOVAL, LIFE_SPAN, RELEASE, STRANDING, TRANSFER = range(len(CAUSES))

BUDGET_TERMS = ("production", "eaten_by_fish", "eaten_by_invertebrates", "scour", "turnover")
PRODUCTION, EATEN_BY_FISH, EATEN_BY_INVERTEBRATES, SCOUR, TURNOVER = range(len(BUDGET_TERMS))


SEASON = np.dtype([(name, np.int64) for name in ("first_week", "last_week", "drift_weeks")])
# `first_cohort` is the one stocked, or the youngest caught. `luck` sets its draws apart from the others'.
_OF_EVENT = ("step", "reach", "to_reach", "species", "first_cohort", "end_cohort", "by_share", "own_survival")
EVENT = np.dtype([*((name, np.int64) for name in _OF_EVENT), ("luck", np.uint64)])
# The cohorts that a goal counts. Those from `younger` to `first_cohort` join them at their next birthday.
GOAL = np.dtype([(name, np.int64) for name in ("species", "younger", "first_cohort", "end_cohort")])

NUMBER, BIOMASS, WILD = range(3)  # what a survey finds
GOAL_TERMS = ("counted", "wild", "recruits", "lost")
COUNTED, COUNTED_WILD, WILD_RECRUITS, LOST = range(len(GOAL_TERMS))


class Layout(NamedTuple):
    """What all members share. Weeks count from 0."""

    stages: Indices  # [s, 4]: where AGE0, JUVENILE and ADULT cohorts start, and their END
    species_of: Indices  # [c]
    age_of: Indices  # [c]
    luck_of: Indices  # [c] names the cohort in its random draws, whatever else is in the run
    seasons: Records  # [s] SEASON
    predators: Indices  # the species that eat fish
    has_stocked: NDArray[np.bool_]  # [s] False where all are wild, so that no time is spent on their origin
    stocking: Records  # [e] EVENT, in order of step
    removal: Records  # [e] EVENT, in order of step
    transfers: Records  # [e] EVENT, in order of step
    goals: Records  # [g] GOAL
    events_before: Indices  # [step, 3]: how many stockings, removals and transfers come before it
    survey_at: NDArray[np.int64]  # [step] which survey ends that week, or -1
    prey_sizes_mm: Floats  # [b] the upper limit of each size bin
    first_reach: int  # the number of the lowest reach in the run
    first_year: int
    census_week: int
    ample_food: bool


# A fish of standard weight in one week. Rates are per gram of fish per week.
STANDARD_FISH = np.dtype(
    [
        ("weight_g", np.float64),  # at the start of the week
        ("target_g", np.float64),  # at its end
        ("length_mm", np.float64),  # at its start
        ("ration", np.float64),  # food at the fitted p, where f(T) = 1
        ("respiration", np.float64),  # weight respired, where g(T) = 1
        ("retained", np.float64),  # share of weight that is not spawned
        ("food_per_gain", np.float64),  # grams of its diet for a gram of weight
        ("diet_shift", np.float64),  # 0 on the small diet, 1 on the large
        ("gape", np.float64),  # how many size bins it can eat, with a fraction of the next
        ("size_bin", np.uint64),  # its own bin; the last is too large for any predator
    ]
)


class Standards(NamedTuple):
    """How each cohort feeds and grows when food is ample."""

    fish: Records  # [w, c] STANDARD_FISH
    bins_eaten: NDArray[np.int64]  # [w, s] bins within the gape of any of its cohorts
    diet: Floats  # [s, 2, kind] shares of the small and the large diet
    gain_per_food: Floats  # [s, kind] grams of weight from a gram of each food
    p: Floats  # [c] fitted share of the maximum ration


class Weather(NamedTuple):
    """Years of forcing, before scaling, from which each member picks its own sequence."""

    forcing: Floats  # [row, w, r, variable]
    appetite: Floats  # [row, w, r, s] f(T)
    metabolism: Floats  # [row, w, r, s] g(T)


class WeekOfWeather(NamedTuple):
    whole_year: Floats  # [w, r, variable]
    forcing: Floats  # [r, variable]
    appetite: Floats  # [r, s]
    metabolism: Floats  # [r, s]


class State(NamedTuple):
    number: Floats  # [r, c]
    biomass_g: Floats  # [r, c]
    resource_g: Floats  # [r, k]
    stocked: Floats  # [r, c] the part of `number` that came from a hatchery


class Parameters(NamedTuple):
    """One member's numbers. In a batch, every array has the member as its first axis."""

    river: Records  # [1] RIVER
    reaches: Records  # [r] REACH
    curves: Records  # [r, h] CURVE
    resources: Records  # [k] RESOURCE
    invertebrates: Records  # [k - 2] INVERTEBRATE
    species: Records  # [s] SPECIES
    suitability: Floats  # [r, s]
    nursery: Floats  # [s, h] weight of each habitat
    preference: Floats  # [predator s, prey s]
    hazard: Floats  # [c] natural, per week
    eggs: Floats  # [c] per female per year
    stocking: Floats  # [e, 3] fish released, the share that survives release, and their length or 0
    removal: Floats  # [e, 2] fish or share asked for, and the greatest share that can be taken
    transfers: Floats  # [e, 3] the same two, and the share that survives the move
    weather_rows: Indices  # [y]
    recruitment: Floats  # [y, s] multiplies the year class
    mortality: Floats  # [y, s] multiplies the natural hazard from age 1 on
    release_log_odds: Floats  # [y, s] added to those of surviving release
    seed: Indices  # [y] for demographic chance, or empty for none


def _account(totals: str, **tables: int) -> np.dtype[Any]:
    fields = [(name, np.float64) for name in totals.split()]
    return np.dtype([*fields, *((name, np.float64, (size,)) for name, size in tables.items())])


SPECIES_ACCOUNT = _account(
    "hatched stocked net_migration over_waterfall demand_g prey_g killed_g production_g",
    abundance=END,
    biomass_g=END,
    standard_biomass_g=END,
    deaths=len(CAUSES),
)
RESOURCE_ACCOUNT = _account("resource_g", resource_budget_g=len(BUDGET_TERMS))


class Books(NamedTuple):
    """What happens in one week or year. Flows are summed over it, and so are the weekly stocks."""

    species: Records  # [r, s] SPECIES_ACCOUNT
    resources: Records  # [r, k] RESOURCE_ACCOUNT
    consumption_g: Floats  # [r, s, food]: resources, then species, then outside prey
    habitat_m2: Floats  # [r, h]


class Counts(NamedTuple):
    """What every run keeps."""

    census: Floats  # [y, r, s, stage]
    census_wild: Floats  # [y, r, s, stage]
    goals: Floats  # [y, g, term] for the whole river
    removal: Floats  # [e, 2] fish asked for and fish taken
    transfers: Floats  # [e, 3] fish asked for, caught, and released alive
    released: Floats  # [e] stocked fish that survive release
    surveys: Floats  # [survey, 3, r, c] NUMBER, BIOMASS and WILD
    census_by_age: Floats  # [y, r, s, age], empty where no books are kept
    census_biomass_g: Floats  # [y, r, s, age], likewise
    eaten_g: Floats  # [y, 2, c] all food of the predators, and the fish in it; likewise


class Week(NamedTuple):
    """Where a step stands."""

    step: int  # weeks since the run began
    year: int  # years since the run began
    week: int
    booking: bool  # whether the books are wanted, so that a process can spare itself long sums
    stochastic: bool
    key: np.uint64  # of this week's random draws
    year_key: np.uint64  # of those that hold for the year
