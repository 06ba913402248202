"""What the kernel takes and gives: named tuples of arrays, and the records inside them.

Axes are m (member), y (year), w (week of the year), r (reach), s (species), c (cohort), k (resource),
h (habitat), b (size bin) and e (event). A record's fields are the parameters of the same names.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sjrpm.forcing.calendar import WEEKS as WEEKS

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint64]  # unsigned, so that loops over them vectorise
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any

DAYS_PER_WEEK = 7
TINY = 1e-300  # keeps 0/0 at 0

AGE0, JUVENILE, ADULT, END = range(4)
PERIPHYTON, DETRITUS, INVERTEBRATES, FISH = range(4)  # kinds of food; resources from 2 on are invertebrates
DISCHARGE, TEMPERATURE, TURBIDITY = range(3)

CAUSES = ("natural", "density", "predation", "starvation", "removal", "life_span", "release")
NATURAL, DENSITY, PREDATION, STARVATION, REMOVAL, LIFE_SPAN, RELEASE = range(len(CAUSES))

BUDGET_TERMS = ("production", "eaten_by_fish", "eaten_by_invertebrates", "scour", "turnover")
PRODUCTION, EATEN_BY_FISH, EATEN_BY_INVERTEBRATES, SCOUR, TURNOVER = range(len(BUDGET_TERMS))


def _record(names: str, kind: type = np.float64) -> np.dtype[Any]:
    return np.dtype([(name, kind) for name in names.split()])


RIVER = _record(
    "flow_scale turbidity_scale temperature_shift scale reference_cfs headroom starvation_below "
    "starvation_rate barren_below lowest outside_prey_share carbon_energy sight_ntu storm_ntu q10 "
    "reference_c warmest_c invertebrate_half_saturation resilience production half_cover seed shade_ntu "
    "light_amplitude light_peak_week input storm_input"
)
REACH = _record("length_miles passage productivity")
CURVE = _record("a0 a1 a2 a3 decay min_cfs max_cfs")
RESOURCE = _record(
    "initial energy_density turnover scour half_saturation capacity efficiency periphyton_share"
)
SPECIES = _record(
    "female_share hatching_success capacity_per_m2 half_saturation_g_m2 drift_rate dispersal_miles"
)
PHYSIOLOGY = _record(
    "CEQ CA CB CQ CTO CTM CTL CK1 CK4 REQ RA RB RQ RTO RTM ACT SDA FA UA energy_density weight_loss "
    "weight_at_100mm_g exponent shift_start_mm shift_span_mm gape_ratio max_prey_mm large_from_mm "
    "large_max_prey_mm"
)
SEASON = _record("first_week last_week drift_weeks", np.int64)
EVENT = _record("step reach species first_cohort end_cohort by_share", np.int64)


class Layout(NamedTuple):
    """What all members share. Weeks count from 0."""

    stages: Indices  # [s, 4]: where AGE0, JUVENILE and ADULT cohorts start, and their END
    species_of: Indices  # [c]
    age_of: Indices  # [c]
    seasons: Records  # [s] SEASON
    predators: Indices  # the species that eat fish
    stocking: Records  # [e] EVENT, in order of step
    removal: Records  # [e] EVENT, in order of step
    first_year: int
    census_week: int


class Standards(NamedTuple):
    """A fish of standard weight in each week. Rates are per gram of fish per week."""

    weight_g: Floats  # [w, c] at the start of the week
    target_g: Floats  # [w, c] at its end
    ration: Floats  # [w, c] food at the fitted p, where f(T) = 1
    respiration: Floats  # [w, c] weight respired, where g(T) = 1
    retained: Floats  # [w, c] share of weight that is not spawned
    food_per_gain: Floats  # [w, c] grams of its diet for a gram of weight
    diet_shift: Floats  # [w, c] 0 on the small diet, 1 on the large
    gape: Floats  # [w, c] how many size bins it can eat, with a fraction of the next
    size_bin: Indices  # [w, c] its own bin; the last is too large for any predator
    prey_slot: Indices  # [w, c] bin x number of species + species
    prey_cohorts: Indices  # [w, c] the cohorts small enough to be eaten, and then the rest
    prey_count: NDArray[np.int64]  # [w] how many are small enough
    bins_eaten: NDArray[np.int64]  # [w, s] bins within the gape of any of its cohorts
    diet: Floats  # [s, 2, kind] shares of the small and the large diet
    gain_per_food: Floats  # [s, kind] grams of weight from a gram of each food
    p: Floats  # [c] fitted share of the maximum ration


class Weather(NamedTuple):
    """Years of forcing, before scaling, from which each member picks its own sequence."""

    forcing: Floats  # [row, w, r, variable]
    appetite: Floats  # [row, w, r, s] f(T)
    metabolism: Floats  # [row, w, r, s] g(T)


class State(NamedTuple):
    number: Floats  # [r, c]
    biomass_g: Floats  # [r, c]
    resource_g: Floats  # [r, k]


class Parameters(NamedTuple):
    """One member's numbers. In a batch, every array has the member as its first axis."""

    river: Records  # [1] RIVER
    reaches: Records  # [r] REACH
    curves: Records  # [r, h] CURVE
    resources: Records  # [k] RESOURCE
    species: Records  # [s] SPECIES
    suitability: Floats  # [r, s]
    nursery: Floats  # [s, h] weight of each habitat
    preference: Floats  # [predator s, prey s]
    hazard: Floats  # [c] natural, per week
    eggs: Floats  # [c] per female per year
    stocking: Floats  # [e, 2] fish released, and the share that survives release
    removal: Floats  # [e, 2] fish or share asked for, and the greatest share that can be taken
    weather_rows: Indices  # [y]
    recruitment: Floats  # [y, s] multiplies the year class
    seed: Indices  # [1] for demographic chance, or [0] for none


class Tally(NamedTuple):
    """One member's output. In a batch, every array has the member as its first axis.

    The t axis is weeks, years or empty. Over each period flows are summed, and so are the weekly stocks.
    """

    census: Floats  # [y, r, s, stage]
    removal: Floats  # [e, 2] fish asked for and fish taken
    census_by_age: Floats  # [y, r, s, age], empty when t is
    census_biomass_g: Floats  # [y, r, s, age], empty when t is
    abundance: Floats  # [t, r, s, stage]
    biomass_g: Floats  # [t, r, s, stage]
    standard_biomass_g: Floats  # [t, r, s, stage]
    hatched: Floats  # [t, r, s]
    stocked: Floats  # [t, r, s]
    net_migration: Floats  # [t, r, s]
    deaths: Floats  # [t, r, s, cause]
    consumption_g: Floats  # [t, r, s, food]: resources, then species, then outside prey
    demand_g: Floats  # [t, r, s] food sought
    prey_g: Floats  # [t, r, s] fish that its oldest cohort could eat
    killed_g: Floats  # [t, r, s] its own biomass lost to predators
    resource_g: Floats  # [t, r, k]
    resource_budget_g: Floats  # [t, r, k, term]
    habitat_m2: Floats  # [t, r, h]


class Week(NamedTuple):
    """Where a step stands."""

    step: int  # weeks since the run began
    year: int  # years since the run began
    week: int
    weather_row: int
    period: int  # the tally's t, or -1 when it keeps only the census
    stochastic: bool
    key: np.uint64  # of this week's random draws


class Work(NamedTuple):
    """Scratch space. All but `habitat_m2` and `flux` belong to the reach in hand."""

    habitat_m2: Floats  # [r, h]
    flux: Floats  # [4, r, c] number up, number down, biomass up, biomass down
    dispersal: Floats  # [2, r, c] shares that go up and down each week
    by_cohort: Floats  # [2, c] for use within one process
    ration_g: Floats  # [c] food sought
    kept_g: Floats  # [c] biomass after respiration and spawning, before food
    predation: Floats  # [c] hazard
    starvation: Floats  # [c] hazard
    hazard: Floats  # [c] from all causes
    dead: Floats  # [c]
    dead_share: Floats  # [c]
    exposure: Floats  # [c] share dead per unit of hazard
    gain_g: Floats  # [c]
    sought_g: Floats  # [s, kind]
    met: Floats  # [kind] share of what is sought that is found
    fish_sought_g: Floats  # [c]
    fish_eaten_g: Floats  # [c]
    prey_g: Floats  # [prey slot] biomass, and later biomass times exposure
    prey_hazard: Floats  # [prey slot]
    hunger_g: Floats  # [s, b] fish sought by predators that can eat the bins below b
    search: Floats  # [s, b] prey / (prey^2 + half saturation^2) for those predators
    pressure: Floats  # [s, b] hazard that a predator species puts on preferred prey in bin b
    caught: Floats  # [s, b] share of hunger_g that is met
    resource_flow_g: Floats  # [k, term]
