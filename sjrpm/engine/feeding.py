"""What each cohort in a reach seeks to eat, and how it grows on what it finds."""

from sjrpm.compiled import process
from sjrpm.engine.records import (
    AGE0,
    END,
    FISH,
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
    f, g = weather.appetite[now.weather_row, w, r], weather.metabolism[now.weather_row, w, r]
    for c in range(len(number)):  # on its own, so that the next loop has no look-ups and vectorises
        own = layout.species_of[c]
        appetite[c], metabolism[c] = f[own], g[own]
    headroom = given.river[0].headroom
    for c in range(len(number)):
        kept = biomass[c] * (standards.retained[w, c] - standards.respiration[w, c] * metabolism[c])
        needed = (number[c] * standards.target_g[w, c] - kept) * standards.food_per_gain[w, c]
        work.kept_g[c] = kept
        work.ration_g[c] = min(max(needed, 0.0), biomass[c] * standards.ration[w, c] * appetite[c] * headroom)
    for s in range(len(layout.stages)):
        small = large = 0.0
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            small += work.ration_g[c] * (1 - standards.diet_shift[w, c])
            large += work.ration_g[c] * standards.diet_shift[w, c]
        for kind in range(FISH + 1):
            work.sought_g[s, kind] = small * standards.diet[s, 0, kind] + large * standards.diet[s, 1, kind]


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
        per_fish = standards.gain_per_food[s, FISH]
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            per_ration = small + standards.diet_shift[w, c] * (large - small)
            work.gain_g[c] = work.ration_g[c] * per_ration + work.fish_eaten_g[c] * per_fish
    number, biomass, lowest = state.number[r], state.biomass_g[r], river.lowest
    for c in range(len(number)):
        number[c] -= work.dead[c]
        grown = (work.kept_g[c] + work.gain_g[c]) * (1 - work.dead_share[c])
        biomass[c] = max(grown, lowest * number[c] * standards.target_g[w, c])
