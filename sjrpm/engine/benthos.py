"""Periphyton, detritus and invertebrates in one reach."""

import math

from sjrpm.compiled import process
from sjrpm.engine.mortality import leak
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
    Floats,
    Parameters,
    State,
    Tally,
    Week,
    Work,
)


@process
def feed_on_benthos(
    r: int,
    area_m2: float,
    temperature_c: float,
    turbidity_ntu: float,
    state: State,
    given: Parameters,
    now: Week,
    work: Work,
) -> None:
    """Find each resource's flows and the share of each kind of food that fish get; update the stocks."""
    river, stock_g, flow_g = given.river[0], state.resource_g[r], work.resource_flow_g
    pace = math.exp(math.log(river.q10) * (min(temperature_c, river.warmest_c) - river.reference_c) / 10)
    clearness = river.storm_ntu / (turbidity_ntu + TINY)
    storm = 1 / (1 + clearness * clearness)  # from 0 in clear water to 1 in the worst
    area_j = area_m2 * river.carbon_energy  # joules in the reach for each g C/m2

    # Invertebrates: the production that they would have with ample food, and the food that it takes.
    periphyton_j = detritus_j = invertebrate_j = 0.0
    for k in range(INVERTEBRATES, len(stock_g)):
        group = given.resources[k]
        energy_j = stock_g[k] * group.energy_density
        capacity_j = group.capacity * given.reaches[r].productivity * area_j
        crowding = river.resilience * capacity_j / (capacity_j + (river.resilience - 1) * energy_j + TINY)
        flow_g[k, PRODUCTION] = group.turnover / WEEKS * pace * stock_g[k] * crowding
        intake_j = flow_g[k, PRODUCTION] * group.energy_density / group.efficiency
        periphyton_j += intake_j * group.periphyton_share
        detritus_j += intake_j * (1 - group.periphyton_share)
        invertebrate_j += energy_j

    for kind, grazing_j in ((PERIPHYTON, periphyton_j), (DETRITUS, detritus_j)):
        food = given.resources[kind]
        search = 1 / (stock_g[kind] + food.half_saturation * area_j / food.energy_density + TINY)
        pressure = (_sought_g(kind, work) * search, grazing_j / food.energy_density * search)
        work.met[kind] = search * _lose(kind, pressure, pace, storm, stock_g, given, flow_g)

    invertebrate_g = exposed_g = 0.0
    for k in range(INVERTEBRATES, len(stock_g)):
        invertebrate_g += stock_g[k]
    scarcity = river.invertebrate_half_saturation * area_j / (invertebrate_j + TINY)
    search = 1 / ((1 + scarcity * scarcity) * (invertebrate_g + TINY))
    pressure = (_sought_g(INVERTEBRATES, work) * search, 0.0)
    for k in range(INVERTEBRATES, len(stock_g)):
        exposed_g += _lose(k, pressure, pace, storm, stock_g, given, flow_g)
        share = given.resources[k].periphyton_share
        flow_g[k, PRODUCTION] *= share * work.met[PERIPHYTON] + (1 - share) * work.met[DETRITUS]
    work.met[INVERTEBRATES] = search * exposed_g

    cover_g = area_j / given.resources[PERIPHYTON].energy_density  # grams for each g C/m2
    light = 1 + river.light_amplitude * math.cos(2 * math.pi * (now.week + 1 - river.light_peak_week) / WEEKS)
    seeded_g = stock_g[PERIPHYTON] + river.seed * cover_g
    cover = seeded_g / (seeded_g + river.half_cover * cover_g + TINY)
    shade = 1 / (1 + turbidity_ntu / river.shade_ntu)
    flow_g[PERIPHYTON, PRODUCTION] = river.production / WEEKS * cover_g * light * shade * pace * cover
    supply = river.input / WEEKS + river.storm_input * storm
    flow_g[DETRITUS, PRODUCTION] = supply * area_j / given.resources[DETRITUS].energy_density

    for k in range(len(stock_g)):
        lost_g = (
            flow_g[k, EATEN_BY_FISH]
            + flow_g[k, EATEN_BY_INVERTEBRATES]
            + flow_g[k, SCOUR]
            + flow_g[k, TURNOVER]
        )
        stock_g[k] = max(stock_g[k] - lost_g, 0.0) + flow_g[k, PRODUCTION]


@process
def _sought_g(kind: int, work: Work) -> float:
    sought_g = 0.0
    for s in range(len(work.sought_g)):
        sought_g += work.sought_g[s, kind]
    return sought_g


@process
def _lose(
    k: int,
    pressure: tuple[float, float],
    pace: float,
    storm: float,
    stock_g: Floats,
    given: Parameters,
    flow_g: Floats,
) -> float:
    """Book a resource's losses. Gives the grams eaten per unit of pressure.

    Feeders that ask for x times the stock take x / sqrt(1 + x^2) of it: all that they ask while it is
    plentiful, and never more than there is. Scour and turnover compete as hazards for the rest.
    """
    by_fish, by_invertebrates = pressure
    exposed_g = stock_g[k] / math.sqrt(1 + (by_fish + by_invertebrates) ** 2)
    flow_g[k, EATEN_BY_FISH] = by_fish * exposed_g
    flow_g[k, EATEN_BY_INVERTEBRATES] = by_invertebrates * exposed_g
    left_g = max(stock_g[k] - (by_fish + by_invertebrates) * exposed_g, 0.0)
    scour = given.resources[k].scour * storm
    turnover = given.resources[k].turnover / WEEKS * pace
    lost_g = left_g * (leak(scour + turnover + TINY) / (scour + turnover + TINY))
    flow_g[k, SCOUR], flow_g[k, TURNOVER] = scour * lost_g, turnover * lost_g
    return float(exposed_g)


@process
def tally_benthos(r: int, state: State, now: Week, work: Work, tally: Tally) -> None:
    flow_g = work.resource_flow_g
    for k in range(len(flow_g)):
        tally.resource_g[now.period, r, k] += state.resource_g[r, k]
        for term in range(flow_g.shape[1]):
            tally.resource_budget_g[now.period, r, k, term] += flow_g[k, term]
        kind = min(k, INVERTEBRATES)
        found = flow_g[k, EATEN_BY_FISH] / (_sought_g(kind, work) + TINY)
        for s in range(len(work.sought_g)):
            tally.consumption_g[now.period, r, s, k] += work.sought_g[s, kind] * found
    for s in range(len(work.sought_g)):
        for kind in range(FISH + 1):
            tally.demand_g[now.period, r, s] += work.sought_g[s, kind]
