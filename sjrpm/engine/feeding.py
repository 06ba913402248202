"""What each cohort in a reach seeks to eat, and how it grows on what it finds."""

import numpy as np

from sjrpm.compiled import process
from sjrpm.engine.records import (
    AGE0,
    END,
    FISH,
    Floats,
    Layout,
    Parameters,
    Standards,
    State,
    Weather,
    Week,
    Work,
)


@process
def seek_food(
    r: int,
    state: State,
    layout: Layout,
    standards: Standards,
    weather: Weather,
    given: Parameters,
    now: Week,
    work: Work,
) -> None:
    """The ration that would reach the standard weight, up to headroom x p x Cmax x f(T)."""
    w, number, biomass = now.week, state.number[r], state.biomass_g[r]
    appetite, metabolism = work.by_cohort[0], work.by_cohort[1]
    _spread(weather.appetite[now.weather_row, w, r], layout, appetite)
    _spread(weather.metabolism[now.weather_row, w, r], layout, metabolism)
    headroom = given.river[0].headroom
    for c in range(len(number)):
        kept = biomass[c] * (standards.retained[w, c] - standards.respiration[w, c] * metabolism[c])
        needed = (number[c] * standards.target_g[w, c] - kept) * standards.food_per_gain[w, c]
        work.kept_g[c] = kept
        work.ration_g[c] = min(max(needed, 0.0), biomass[c] * standards.ration[w, c] * appetite[c] * headroom)
    for s in range(len(layout.stages)):
        small = large = 0.0
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            on_large_diet = work.ration_g[c] * standards.diet_shift[w, c]
            small += work.ration_g[c] * (1 - standards.diet_shift[w, c])
            large += on_large_diet
        for kind in range(FISH + 1):
            work.sought_g[s, kind] = small * standards.diet[s, 0, kind] + large * standards.diet[s, 1, kind]


@process
def _spread(by_species: Floats, layout: Layout, by_cohort: Floats) -> None:
    for c in range(len(by_cohort)):
        by_cohort[c] = by_species[layout.species_of[c]]


@process
def fish_sought_g(s: int, c: int, standards: Standards, now: Week, work: Work) -> float:
    small, large = standards.diet[s, 0, FISH], standards.diet[s, 1, FISH]
    return float(work.ration_g[c] * (small + standards.diet_shift[now.week, c] * (large - small)))


@process
def gape_bins(c: int, standards: Standards, now: Week) -> tuple[np.uint64, np.uint64, float]:
    """The two bin limits that a cohort's gape lies between, and the share of its hunger at the upper one."""
    gape = standards.gape[now.week, c]
    lower = np.uint32(gape)
    return np.uint64(lower), np.uint64(lower) + np.uint64(1), gape - lower


@process
def grow(
    r: int, state: State, layout: Layout, standards: Standards, given: Parameters, now: Week, work: Work
) -> None:
    """The survivors' biomass is what they kept plus what they gained from the food that they found."""
    w, river = now.week, given.river[0]
    for s in range(len(layout.stages)):
        small = large = 0.0
        for kind in range(FISH):
            gain = work.met[kind] * standards.gain_per_food[s, kind]
            small += gain * standards.diet[s, 0, kind]
            large += gain * standards.diet[s, 1, kind]
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            work.gain_g[c] = work.ration_g[c] * (small + standards.diet_shift[w, c] * (large - small))
    for s in layout.predators:
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            lower, upper, part = gape_bins(c, standards, now)
            caught = work.caught[s, lower] + part * (work.caught[s, upper] - work.caught[s, lower])
            met = river.outside_prey_share + (1 - river.outside_prey_share) * caught
            work.gain_g[c] += (
                fish_sought_g(s, c, standards, now, work) * met * standards.gain_per_food[s, FISH]
            )
    number, biomass, lowest = state.number[r], state.biomass_g[r], river.lowest
    for c in range(len(number)):
        number[c] -= work.dead[c]
        grown = (work.kept_g[c] + work.gain_g[c]) * (1 - work.dead_share[c])
        biomass[c] = max(grown, lowest * number[c] * standards.target_g[w, c])
