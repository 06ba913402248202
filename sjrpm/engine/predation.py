"""Fish eating fish. Prey and predators are summed into size bins, so the work is linear in the cohorts."""

from sjrpm.compiled import process
from sjrpm.engine.feeding import fish_sought_g, gape_bins
from sjrpm.engine.records import (
    AGE0,
    END,
    FISH,
    TINY,
    Floats,
    Layout,
    Parameters,
    Standards,
    State,
    Tally,
    Week,
    Work,
)


@process
def _clear(values: Floats) -> None:
    flat = values.reshape(values.size)
    for at in range(len(flat)):
        flat[at] = 0.0


@process
def _preferred(predator: int, b: int, given: Parameters, work: Work) -> float:
    prey_g = 0.0
    for s in range(len(work.prey_g)):
        prey_g += given.preference[predator, s] * work.prey_g[s, b]
    return prey_g


@process
def hunt(
    r: int,
    hiding_m2: float,
    state: State,
    layout: Layout,
    standards: Standards,
    given: Parameters,
    now: Week,
    work: Work,
    tally: Tally,
) -> None:
    """The hazard on prey is the sum, over its predators, of preference x hunger x prey / (prey^2 + H^2).

    `hiding_m2` is the reach's area, enlarged by turbidity, and H is half_saturation_g_m2 times that.
    """
    species, bins = len(work.prey_g), work.prey_g.shape[1] - 2
    _clear(work.prey_g)
    _clear(work.prey_hazard)
    _clear(work.hunger_g)
    for c in range(len(layout.species_of)):
        work.prey_g[layout.species_of[c], standards.size_bin[now.week, c]] += state.biomass_g[r, c]
    inside = 1 - given.river[0].outside_prey_share
    for q in layout.predators:
        for c in range(layout.stages[q, AGE0], layout.stages[q, END]):
            lower, upper, part = gape_bins(c, standards, now)
            hunger_g = inside * fish_sought_g(q, c, standards, now, work)
            work.hunger_g[q, lower] += hunger_g * (1 - part)
            work.hunger_g[q, upper] += hunger_g * part
        half_g, prey_g, pressure = given.species[q].half_saturation_g_m2 * hiding_m2, 0.0, 0.0
        oldest_gape = standards.gape[now.week, int(layout.stages[q, END]) - 1]
        for b in range(bins):
            in_bin_g = _preferred(q, b, given, work)
            prey_g += in_bin_g
            work.search[q, b + 1] = 1 / (prey_g + half_g * half_g / (prey_g + TINY) + TINY)
            if now.period >= 0:
                tally.prey_g[now.period, r, q] += in_bin_g * min(max(oldest_gape - b, 0.0), 1.0)
        for b in range(bins - 1, -1, -1):
            pressure += work.hunger_g[q, b + 1] * work.search[q, b + 1]
            work.pressure[q, b] = pressure
            for s in range(species):
                work.prey_hazard[s, b] += given.preference[q, s] * pressure
    for c in range(len(layout.species_of)):
        work.predation[c] = work.prey_hazard[layout.species_of[c], standards.size_bin[now.week, c]]


@process
def share_the_catch(
    r: int,
    state: State,
    layout: Layout,
    standards: Standards,
    given: Parameters,
    now: Week,
    work: Work,
    tally: Tally,
) -> None:
    """Give each predator the prey that died of its own part of the hazard."""
    species, bins = len(work.prey_g), work.prey_g.shape[1] - 2
    _clear(work.prey_g)
    for c in range(len(layout.species_of)):
        exposed_g = state.biomass_g[r, c] * work.exposure[c]
        work.prey_g[layout.species_of[c], standards.size_bin[now.week, c]] += exposed_g
    for q in layout.predators:
        exposed_g = 0.0
        for b in range(bins):
            exposed_g += _preferred(q, b, given, work)
            work.caught[q, b + 1] = exposed_g * work.search[q, b + 1]
        if now.period < 0:
            continue
        eaten_g = tally.consumption_g[now.period, r, q, len(given.resources) :]
        eaten_g[species] += work.sought_g[q, FISH] * given.river[0].outside_prey_share
        for s in range(species):
            for b in range(bins):
                eaten_g[s] += given.preference[q, s] * work.pressure[q, b] * work.prey_g[s, b]
