"""Fish eating fish. Prey and predators are summed into size bins, so the work is linear in the cohorts."""

import numpy as np

from sjrpm.compiled import process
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
    w, species = now.week, len(layout.stages)
    _sum_into_bins(state.biomass_g[r], standards, now, work.prey_g)
    _clear(work.prey_hazard)
    for q in layout.predators:
        bins = _sum_hunger(q, layout, standards, given, now, work)
        half_g, prey_g, pressure = given.species[q].half_saturation_g_m2 * hiding_m2, 0.0, 0.0
        oldest_gape = standards.gape[w, int(layout.stages[q, END]) - 1]
        for b in range(bins):
            in_bin_g = _preferred(q, b, given, work)
            prey_g += in_bin_g
            work.search[q, b + 1] = prey_g / (prey_g * prey_g + half_g * half_g + TINY)
            if now.period >= 0:
                tally.prey_g[now.period, r, q] += in_bin_g * min(max(oldest_gape - b, 0.0), 1.0)
        for b in range(bins - 1, -1, -1):
            pressure += work.hunger_g[q, b + 1] * work.search[q, b + 1]
            work.pressure[q, b] = pressure
            hazards = work.prey_hazard[b * species : (b + 1) * species]
            for s in range(species):
                hazards[s] += given.preference[q, s] * pressure
    for c in range(len(work.predation)):
        work.predation[c] = work.prey_hazard[standards.prey_slot[w, c]]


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
    w, species = now.week, len(layout.stages)
    exposed_g, outside = work.by_cohort[0], given.river[0].outside_prey_share
    for c in range(len(exposed_g)):
        exposed_g[c] = state.biomass_g[r, c] * work.exposure[c]
    _sum_into_bins(exposed_g, standards, now, work.prey_g)
    for q in layout.predators:
        bins, within_gape_g = standards.bins_eaten[w, q], 0.0
        caught = work.caught[q]
        for b in range(bins):
            within_gape_g += _preferred(q, b, given, work)
            caught[b + 1] = within_gape_g * work.search[q, b + 1]
        for c in range(layout.stages[q, AGE0], layout.stages[q, END]):
            lower, upper, part = _gape_bins(standards.gape[w, c])
            met = outside + (1 - outside) * (caught[lower] + part * (caught[upper] - caught[lower]))
            work.fish_eaten_g[c] = work.fish_sought_g[c] * met
        if now.period >= 0:
            eaten_g = tally.consumption_g[now.period, r, q, len(given.resources) :]
            eaten_g[species] += work.sought_g[q, FISH] * outside
            for b in range(bins):
                prey_g, pressure = work.prey_g[b * species : (b + 1) * species], work.pressure[q, b]
                for s in range(species):
                    eaten_g[s] += given.preference[q, s] * pressure * prey_g[s]


@process
def _clear(values: Floats) -> None:
    for at in range(len(values)):
        values[at] = 0.0


@process
def _sum_into_bins(by_cohort: Floats, standards: Standards, now: Week, by_slot: Floats) -> None:
    _clear(by_slot)
    for at in range(standards.prey_count[now.week]):
        c = standards.prey_cohorts[now.week, at]
        by_slot[standards.prey_slot[now.week, c]] += by_cohort[c]


@process
def _preferred(q: int, b: int, given: Parameters, work: Work) -> float:
    species, prey_g = len(given.preference), 0.0
    for s in range(species):
        prey_g += given.preference[q, s] * work.prey_g[np.uint64(b * species + s)]
    return prey_g


@process
def _gape_bins(gape: float) -> tuple[np.uint64, np.uint64, float]:
    """The two bin limits that a gape lies between, and the share of its hunger at the upper one."""
    lower = np.int64(gape)
    return np.uint64(lower), np.uint64(lower + 1), gape - lower


@process
def _sum_hunger(
    q: int, layout: Layout, standards: Standards, given: Parameters, now: Week, work: Work
) -> int:
    """Sum one species' hunger for the river's own fish by gape. Gives how many bins it can eat from."""
    w, hunger_g, inside = now.week, work.hunger_g[q], 1 - given.river[0].outside_prey_share
    small, large = standards.diet[q, 0, FISH], standards.diet[q, 1, FISH]
    _clear(hunger_g)
    # Neighbouring ages often share a gape. Summing those first spares a wait on memory for each.
    gape, run_g = 0.0, 0.0
    for c in range(layout.stages[q, AGE0], layout.stages[q, END]):
        work.fish_sought_g[c] = work.ration_g[c] * (small + standards.diet_shift[w, c] * (large - small))
        if standards.gape[w, c] != gape:
            _add_hunger(hunger_g, gape, inside * run_g)
            gape, run_g = standards.gape[w, c], 0.0
        run_g += work.fish_sought_g[c]
    _add_hunger(hunger_g, gape, inside * run_g)
    return int(standards.bins_eaten[w, q])


@process
def _add_hunger(hunger_g: Floats, gape: float, sought_g: float) -> None:
    lower, upper, part = _gape_bins(gape)
    hunger_g[lower] += sought_g * (1 - part)
    hunger_g[upper] += sought_g * part
