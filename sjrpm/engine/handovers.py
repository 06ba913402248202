"""What one process hands to the next within a week.

Compiled code allocates nothing, so each is made once, in a `Workspace`, and filled again for each stretch.
The axes are those of `records.py`.
"""

from typing import NamedTuple

from sjrpm.engine.lanes import LaneArray, Lanes
from sjrpm.engine.records import Floats


class Water(NamedTuple):
    """One stretch this week, after any scale or shift of the forcing."""

    area_m2: Lanes
    discharge_cfs: Lanes
    turbidity_ntu: Lanes
    pace: Lanes  # of life on the bed, against that at the reference temperature
    productivity: Lanes


class Spawning(NamedTuple):
    """Kept through a season, which lies within one year."""

    held: Floats  # [r, s] share of the year's eggs that is still to be laid
    strength: Floats  # [r, s] of the year class


class Release(NamedTuple):
    survival: Floats  # [e] share of each lot that survives release
    arriving_g: Floats  # [r, s] biomass that would survive this week's releases, but for crowding


class Hunger(NamedTuple):
    kept_g: LaneArray  # [c] biomass after respiration and spawning, before food
    ration_g: LaneArray  # [c] food sought
    sought_g: LaneArray  # [s, kind]


class Hunting(NamedTuple):
    """Predators at the limit b can eat the bins below b."""

    effort: LaneArray  # [b, s] the hazard on that prey, were it never to hide
    pressure: LaneArray  # [predator s, b] its part of that effort, before its preference among species
    search: LaneArray  # [predator s, limit] prey / (prey^2 + half saturation^2)
    prey_g: LaneArray  # [b, s]
    preferred_g: LaneArray  # [b] the prey, weighed by the preference of the predator in hand
    sought_g: LaneArray  # [limit] fish sought by the predator in hand
    choice: Floats  # [predator s, limit, b] how readily prey of that size is taken


class Deaths(NamedTuple):
    share: LaneArray  # [c]
    exposed_g: LaneArray  # [b, s] biomass that died for each unit of the predators' effort
    by_cause: LaneArray  # [cause] of the species in hand
    killed_g: LaneArray  # [1] by predators, likewise


class Catch(NamedTuple):
    fish_g: LaneArray  # [c] eaten by each cohort
    met: LaneArray  # [limit] share of the fish sought that the predator in hand catches


class Bed(NamedTuple):
    """The food on the bed. Seeking x grams of a kind presses on it by x times its `search`."""

    food_g: LaneArray  # [kind]
    search: LaneArray  # [kind]
    grazing_g: LaneArray  # [kind] sought by the invertebrates
    met: LaneArray  # [kind] share of what is sought that is found
    flow_g: LaneArray  # [k, term]


class Switch(NamedTuple):
    sought_g: LaneArray  # [c] other food, in place of what it lacks
    diet: LaneArray  # [s, kind] of that other food
    instead: Floats  # [s, kind, kind] shares in which a lack of the first is sought as the second


class Moves(NamedTuple):
    share: LaneArray  # [stretch, s, UP or DOWN] that goes each week
    rising: Floats  # [3, c] number, biomass and stocked fish on their way up to the next stretch


class Workspace(NamedTuple):
    habitat_m2: Floats  # [r, h]
    share_caught: Floats  # [c] by the removal or transfer in hand
    spawning: Spawning
    release: Release
    hunger: Hunger
    hunting: Hunting
    deaths: Deaths
    catch: Catch
    bed: Bed
    switch: Switch
    moves: Moves
