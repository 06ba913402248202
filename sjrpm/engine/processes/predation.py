"""Fish eat fish. Prey and predators are summed into size bins, so the work is linear in the cohorts."""

import math

import numpy as np

from sjrpm.compiled import process
from sjrpm.engine.arithmetic import clear, dot
from sjrpm.engine.handovers import Catch, Deaths, Hunger, Hunting, Water
from sjrpm.engine.lanes import LaneArray, Lanes, anywhere, same, with_reach
from sjrpm.engine.records import AGE0, END, FISH, TINY, Books, Floats, Layout, Parameters, Standards, Week
from sjrpm.engine.stretches import Stretch


@process
def hunt(
    here: Stretch,
    hunger: Hunger,
    water: Water,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    into: Hunting,
) -> None:
    """The effort on prey is the sum, over its predators, of preference x hunger x prey / (prey^2 + H^2).

    H is half_saturation_g_m2 times the reach's area, times (1 + turbidity / sight_ntu)^sight.
    """
    river, standard = parameters.river[0], standards.fish[now.week]
    murk = 1 + water.turbidity_ntu / river.sight_ntu
    clear(into.effort)
    clear(into.prey_g)
    for c in range(np.uint64(len(standard))):
        if standard[c].size_bin < len(layout.prey_sizes_mm):
            into.prey_g[standard[c].size_bin, layout.species_of[c]] += here.biomass_g[c]
    for q in layout.predators:
        hunter, preference, bins = (
            parameters.species[q],
            parameters.preference[q],
            standards.bins_eaten[now.week, q],
        )
        half_g = hunter.half_saturation_g_m2 * water.area_m2 * _raised(murk, hunter.sight, here.reaches)
        clear(into.sought_g)
        clear(into.pressure[q])
        for c in range(layout.stages[q, AGE0], layout.stages[q, END]):
            lower, upper, part = _gape_bins(standard[c].gape)
            sought_g = hunger.ration_g[c] * fish_in_diet(standards.diet[q], standard[c].diet_shift)
            into.sought_g[lower] += sought_g * (1 - part)
            into.sought_g[upper] += sought_g * part
        _weigh(into.prey_g, preference, bins, into.preferred_g)
        for limit in range(1, bins + 1):
            prey_g = dot(into.choice[q, limit], into.preferred_g, limit)
            search = into.search[q, limit] = prey_g / (prey_g * prey_g + half_g * half_g + TINY)
            effort = (1 - river.outside_prey_share) * into.sought_g[limit] * search
            _add(effort, into.choice[q, limit], limit, into.pressure[q])
        for b in range(bins):
            _add(into.pressure[q, b], preference, len(preference), into.effort[b])
        if now.booking:
            oldest_gape, in_reach_g = standard[int(layout.stages[q, END]) - 1].gape, same(0.0)
            for b in range(bins):
                in_reach_g += into.preferred_g[b] * min(max(oldest_gape - b, 0.0), 1.0)
            for r in here.reaches:
                books.species[r, q].prey_g += in_reach_g[r]


@process
def _raised(values: Lanes, power: float, reaches: range) -> Lanes:
    """A power is slow, and is worked out a reach at a time, so none is spent on spare lanes."""
    for r in reaches if power != 1 else range(0):
        values = with_reach(values, r, values[r] ** power)
    return values


@process
def out_of_hiding(effort: Lanes, natural_hazard: float, vulnerability: float) -> Lanes:
    """The share of the effort that finds its prey: 1 / (1 + effort / (vulnerability x natural hazard))."""
    if vulnerability == math.inf or not anywhere(effort > 0):
        return same(1.0)
    most = vulnerability * (natural_hazard + TINY)
    return most / (most + effort)


@process
def find_prey_choice(layout: Layout, parameters: Parameters, into: Floats) -> None:
    """Prey of length L are taken in the share 1 / (1 + (smallest_prey_ratio x gape / L)^4)."""
    sizes_mm = layout.prey_sizes_mm
    for q in layout.predators:
        for limit in range(1, len(sizes_mm) + 1):
            smallest_mm = parameters.species[q].smallest_prey_ratio * sizes_mm[limit - 1]
            for b in range(limit):
                middle_mm = (sizes_mm[b] + (sizes_mm[b - 1] if b else 0.0)) / 2
                into[q, limit, b] = 1 / (1 + (smallest_mm / middle_mm) ** 4)


@process
def share_the_catch(
    here: Stretch,
    hunger: Hunger,
    hunting: Hunting,
    deaths: Deaths,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    into: Catch,
) -> None:
    """Give each predator the prey that died of its own part of the effort."""
    outside, standard = parameters.river[0].outside_prey_share, standards.fish[now.week]
    for q in layout.predators:
        preference, bins, met = parameters.preference[q], standards.bins_eaten[now.week, q], into.met
        _weigh(deaths.exposed_g, preference, bins, hunting.preferred_g)
        clear(met)
        for limit in range(1, bins + 1):
            met[limit] = dot(hunting.choice[q, limit], hunting.preferred_g, limit) * hunting.search[q, limit]
        for c in range(layout.stages[q, AGE0], layout.stages[q, END]):
            lower, upper, part = _gape_bins(standard[c].gape)
            caught = met[lower] + part * (met[upper] - met[lower])
            sought_g = hunger.ration_g[c] * fish_in_diet(standards.diet[q], standard[c].diet_shift)
            into.fish_g[c] = sought_g * (outside + (1 - outside) * caught)
        if now.booking:
            eaten_g = books.consumption_g[:, q, len(parameters.resources) :]
            for s in range(len(preference)):
                killed_g = same(0.0)
                for b in range(bins):
                    killed_g += hunting.pressure[q, b] * deaths.exposed_g[b, s]
                for r in here.reaches:
                    eaten_g[r, s] += preference[s] * killed_g[r]
            for r in here.reaches:
                eaten_g[r, len(preference)] += hunger.sought_g[q, FISH][r] * outside


@process
def fish_in_diet(diet: Floats, shift: float) -> float:
    return float(diet[0, FISH] + shift * (diet[1, FISH] - diet[0, FISH]))


@process
def _gape_bins(gape: float) -> tuple[np.uint64, np.uint64, float]:
    """The two bin limits that a gape lies between, and the share of its hunger at the upper one."""
    lower = np.int64(gape)
    return np.uint64(lower), np.uint64(lower + 1), gape - lower


@process
def _weigh(prey_g: LaneArray, preference: Floats, bins: int, into: LaneArray) -> None:
    """Sum the species in each bin by a predator's preference."""
    for b in range(bins):
        into[b] = dot(preference, prey_g[b], len(preference))


@process
def _add(amount: Lanes, shares: Floats, count: int, to: LaneArray) -> None:
    for at in range(np.uint64(count)):
        to[at] += shares[at] * amount
