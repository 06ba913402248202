"""Periphyton, detritus and invertebrates in one reach."""

import math

from sjrpm.compiled import process
from sjrpm.engine.arithmetic import lost_per_hazard
from sjrpm.engine.handovers import Bed, Hunger, Water
from sjrpm.engine.lanes import LaneArray, Lanes, same
from sjrpm.engine.records import (
    DETRITUS,
    EATEN_BY_FISH,
    EATEN_BY_INVERTEBRATES,
    FISH,
    INVERTEBRATES,
    PERIPHYTON,
    PRODUCTION,
    SCOUR,
    TINY,
    TURNOVER,
    WEEKS,
    Books,
    Parameters,
    Week,
)
from sjrpm.engine.stretches import Stretch


@process
def find_bed_food(here: Stretch, water: Water, parameters: Parameters, into: Bed) -> None:
    """How much there is of each kind of food, how easily it is found, and what invertebrates seek of it."""
    river, stock_g, flow_g = parameters.river[0], here.resource_g, into.flow_g
    pace, area_j = water.pace, water.area_m2 * river.carbon_energy  # joules for each g C/m2

    # Invertebrates: the production that they would have with ample food, and the food that it takes.
    periphyton_j = detritus_j = invertebrate_j = invertebrate_g = same(0.0)
    for k in range(INVERTEBRATES, len(stock_g)):
        food, group = parameters.resources[k], parameters.invertebrates[k - INVERTEBRATES]
        energy_j = stock_g[k] * food.energy_density
        capacity_j = group.capacity * water.productivity * area_j
        crowding = river.resilience * capacity_j / (capacity_j + (river.resilience - 1) * energy_j + TINY)
        flow_g[k, PRODUCTION] = food.turnover / WEEKS * pace * stock_g[k] * crowding
        intake_j = flow_g[k, PRODUCTION] * food.energy_density / group.efficiency
        periphyton_j += intake_j * group.periphyton_share
        detritus_j += intake_j * (1 - group.periphyton_share)
        invertebrate_j += energy_j
        invertebrate_g += stock_g[k]

    for kind, grazing_j, half_saturation in (
        (PERIPHYTON, periphyton_j, river.periphyton_half_saturation),
        (DETRITUS, detritus_j, river.detritus_half_saturation),
    ):
        energy_density = parameters.resources[kind].energy_density
        into.food_g[kind], into.grazing_g[kind] = stock_g[kind], grazing_j / energy_density
        into.search[kind] = 1 / (stock_g[kind] + half_saturation * area_j / energy_density + TINY)
    scarcity = river.invertebrate_half_saturation * area_j / (invertebrate_j + TINY)
    into.food_g[INVERTEBRATES] = invertebrate_g
    into.search[INVERTEBRATES] = 1 / ((1 + scarcity * scarcity) * (invertebrate_g + TINY))


@process
def share_out(sought_g: LaneArray, bed: Bed) -> None:
    """Find the share of each kind of food that is met when each species seeks `sought_g`.

    Feeders that ask for x times the stock take x / sqrt(1 + x^2) of it: all that they ask while it is
    plentiful, and never more than there is.
    """
    by_fish_g = _by_all_fish(sought_g)
    for kind in range(FISH):
        pressure = (by_fish_g[kind] + bed.grazing_g[kind]) * bed.search[kind]
        bed.met[kind] = bed.search[kind] * bed.food_g[kind] / math.sqrt(1 + pressure * pressure)


@process
def graze_and_regrow(
    here: Stretch, hunger: Hunger, water: Water, parameters: Parameters, now: Week, books: Books, bed: Bed
) -> None:
    """Fish and invertebrates feed, scour and turnover compete for the rest, and the stocks regrow."""
    river, stock_g, flow_g, turbidity_ntu = (
        parameters.river[0],
        here.resource_g,
        bed.flow_g,
        water.turbidity_ntu,
    )
    pace, area_j = water.pace, water.area_m2 * river.carbon_energy
    clearness = river.storm_ntu / (turbidity_ntu + TINY)
    storm = 1 / (1 + clearness * clearness)  # from 0 in clear water to 1 in the worst

    share_out(hunger.sought_g, bed)
    by_fish_g = _by_all_fish(hunger.sought_g)
    for k in range(len(stock_g)):
        kind, food = min(k, INVERTEBRATES), parameters.resources[k]
        found = bed.met[kind] * stock_g[k] / (bed.food_g[kind] + TINY)
        flow_g[k, EATEN_BY_FISH] = by_fish_g[kind] * found
        flow_g[k, EATEN_BY_INVERTEBRATES] = bed.grazing_g[kind] * found
        left_g = max(stock_g[k] - flow_g[k, EATEN_BY_FISH] - flow_g[k, EATEN_BY_INVERTEBRATES], 0.0)
        scour, turnover = food.scour * storm, food.turnover / WEEKS * pace
        lost_g = left_g * lost_per_hazard(scour + turnover)
        flow_g[k, SCOUR], flow_g[k, TURNOVER] = scour * lost_g, turnover * lost_g
        for s in range(len(hunger.sought_g) if now.booking else 0):
            eaten_g = hunger.sought_g[s, kind] * found
            for r in here.reaches:
                books.consumption_g[r, s, k] += eaten_g[r]

    for k in range(INVERTEBRATES, len(stock_g)):
        group = parameters.invertebrates[k - INVERTEBRATES]
        fed = group.periphyton_share * bed.met[PERIPHYTON] + (1 - group.periphyton_share) * bed.met[DETRITUS]
        supplied_g = group.supply / WEEKS * pace * area_j / parameters.resources[k].energy_density
        flow_g[k, PRODUCTION] = flow_g[k, PRODUCTION] * fed + supplied_g
    cover_g = area_j / parameters.resources[PERIPHYTON].energy_density  # grams for each g C/m2
    light = 1 + river.light_amplitude * math.cos(2 * math.pi * (now.week + 1 - river.light_peak_week) / WEEKS)
    seeded_g = stock_g[PERIPHYTON] + river.periphyton_seed * cover_g
    cover = seeded_g / (seeded_g + river.periphyton_half_cover * cover_g + TINY)
    shade = 1 / (1 + turbidity_ntu / river.shade_ntu)
    flow_g[PERIPHYTON, PRODUCTION] = (
        river.periphyton_production / WEEKS * cover_g * light * shade * pace * cover
    )
    supply = river.detritus_input / WEEKS + river.detritus_storm_input * storm
    flow_g[DETRITUS, PRODUCTION] = supply * area_j / parameters.resources[DETRITUS].energy_density

    for k in range(len(stock_g)):
        lost_g = (
            flow_g[k, EATEN_BY_FISH]
            + flow_g[k, EATEN_BY_INVERTEBRATES]
            + flow_g[k, SCOUR]
            + flow_g[k, TURNOVER]
        )
        stock_g[k] = max(stock_g[k] - lost_g, 0.0) + flow_g[k, PRODUCTION]
        if now.booking:
            for r in here.reaches:
                account = books.resources[r, k]
                account.resource_g += stock_g[k][r]
                for term in range(flow_g.shape[1]):
                    account.resource_budget_g[term] += flow_g[k, term][r]


@process
def _by_all_fish(sought_g: LaneArray) -> tuple[Lanes, Lanes, Lanes]:
    periphyton_g = detritus_g = invertebrate_g = same(0.0)
    for s in range(len(sought_g)):
        periphyton_g += sought_g[s, PERIPHYTON]
        detritus_g += sought_g[s, DETRITUS]
        invertebrate_g += sought_g[s, INVERTEBRATES]
    return periphyton_g, detritus_g, invertebrate_g
