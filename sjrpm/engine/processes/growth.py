"""Fish grow on the food that they found."""

import numpy as np

from sjrpm.compiled import process
from sjrpm.engine.arithmetic import in_all_reaches
from sjrpm.engine.handovers import Bed, Catch, Deaths, Hunger, Switch
from sjrpm.engine.lanes import LaneArray, Lanes, same
from sjrpm.engine.records import AGE0, END, FISH, Books, Counts, Floats, Layout, Parameters, Standards, Week
from sjrpm.engine.stretches import Stretch

_BY_WEIGHT = np.ones(FISH)


@process
def grow(
    here: Stretch,
    hunger: Hunger,
    catch: Catch,
    bed: Bed,
    switch: Switch,
    deaths: Deaths,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    counts: Counts,
) -> Lanes:
    """The survivors' biomass is what they kept, plus what they gained from food. Gives the growth of all."""
    standard, lowest, all_g = standards.fish[now.week], parameters.river[0].lowest, same(0.0)
    for s in range(len(layout.stages)):
        small, large, other = _found(bed.met, standards.gain_per_food[s], standards.diet[s], switch.diet[s])
        per_fish, produced_g = standards.gain_per_food[s, FISH], same(0.0)
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            per_ration = small + standard[c].diet_shift * (large - small)
            gained_g = (
                hunger.ration_g[c] * per_ration + catch.fish_g[c] * per_fish + switch.sought_g[c] * other
            )
            grown_g = (hunger.kept_g[c] + gained_g) * (1 - deaths.share[c])
            grown_g = max(grown_g, lowest * here.number[c] * standard[c].target_g)
            produced_g += grown_g - here.biomass_g[c]
            here.biomass_g[c] = grown_g
        all_g += produced_g
        _book(produced_g, s, here.reaches, now, books)
    for s in layout.predators[: len(layout.predators) if now.booking else 0]:
        small, large, other = _found(bed.met, _BY_WEIGHT, standards.diet[s], switch.diet[s])
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            grazed_g = hunger.ration_g[c] * (small + standard[c].diet_shift * (large - small))
            counts.eaten_g[now.year, 0, c] += in_all_reaches(
                grazed_g + switch.sought_g[c] * other + catch.fish_g[c]
            )
            counts.eaten_g[now.year, 1, c] += in_all_reaches(catch.fish_g[c])
    return all_g


@process
def grow_as_standard(here: Stretch, layout: Layout, standards: Standards, now: Week, books: Books) -> Lanes:
    """Where food is ample, every fish reaches the standard weight of its age. Gives the growth of all."""
    all_g = same(0.0)
    for s in range(len(layout.stages)):
        produced_g = same(0.0)
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            grown_g = here.number[c] * standards.fish[now.week, c].target_g
            produced_g += grown_g - here.biomass_g[c]
            here.biomass_g[c] = grown_g
        all_g += produced_g
        _book(produced_g, s, here.reaches, now, books)
    return all_g


@process
def _book(produced_g: Lanes, s: int, reaches: range, now: Week, books: Books) -> None:
    if now.booking:
        for r in reaches:
            books.species[r, s].production_g += produced_g[r]


@process
def _found(met: LaneArray, worth: Floats, diet: Floats, instead: LaneArray) -> tuple[Lanes, Lanes, Lanes]:
    """What the bed gives for a gram sought of the small diet, the large diet, and the food switched to."""
    small = large = other = same(0.0)
    for kind in range(FISH):
        small += met[kind] * worth[kind] * diet[0, kind]
        large += met[kind] * worth[kind] * diet[1, kind]
        other += met[kind] * worth[kind] * instead[kind]
    return small, large, other
