"""Natural causes, predators, starvation and stranding compete as hazards."""

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.arithmetic import CERTAIN, clear, lost_per_hazard
from sjrpm.engine.handovers import Deaths, Hunting, Water
from sjrpm.engine.lanes import Lanes, anywhere, same, where
from sjrpm.engine.processes.predation import out_of_hiding
from sjrpm.engine.records import (
    AGE0,
    END,
    JUVENILE,
    NATURAL,
    PREDATION,
    STARVATION,
    STRANDING,
    TINY,
    Books,
    Layout,
    Parameters,
    Record,
    Standards,
    Week,
)
from sjrpm.engine.stretches import Stretch

_LEAST_HAZARD = 1e-30  # so that it can divide
_LAST_TRACE = 1e-100  # of a fish; smaller numbers would soon lose precision and slow the arithmetic


@process
def die(
    here: Stretch,
    hunting: Hunting,
    water: Water,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    into: Deaths,
) -> None:
    """Take the dead from each cohort. Each cause is booked with its share of the hazard.

    Stranding's hazard is stranding_rate (1 - discharge / stranding_cfs)^2, below that discharge.
    """
    river, keys = parameters.river[0], chance.streams(now.key, chance.DIE, layout.first_reach, here.reaches)
    dryness = max(1 - water.discharge_cfs / (river.stranding_cfs + TINY), 0.0)
    stranding = river.stranding_rate * dryness * dryness
    clear(into.exposed_g)
    for s in range(len(layout.stages)):
        juvenile, this_year = layout.stages[s, JUVENILE], parameters.mortality[now.year, s]
        has_stocked = layout.has_stocked[s]
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            standard, number, biomass_g = standards.fish[now.week, c], here.number[c], here.biomass_g[c]
            if not anywhere(number > 0):
                here.biomass_g[c], here.stocked[c], into.share[c] = same(0.0), same(0.0), same(1.0)
                continue
            natural, effort = parameters.hazard[c], hunting.effort[standard.size_bin, s]
            found = out_of_hiding(effort, natural, river.vulnerability)
            natural *= this_year if c >= juvenile else 1.0
            predation, starvation = effort * found, _starvation(biomass_g, number * standard.weight_g, river)
            hazard = max(natural, _LEAST_HAZARD) + stranding + predation + starvation
            if now.stochastic and chance.spares_all(number, hazard, keys, layout.luck_of[c]):
                into.share[c] = where(number > 0, 0.0, 1.0)
                continue
            per_hazard = lost_per_hazard(hazard)
            share = min(per_hazard * hazard, 1.0)
            if now.stochastic:
                dead = chance.losses(number, hazard, share, keys, layout.luck_of[c])
                per_hazard = dead * (1 / (max(number, 1.0) * hazard))
                share = where(dead < number, per_hazard * hazard, 1.0)
            else:
                share = where((number > _LAST_TRACE) & (hazard < CERTAIN), share, 1.0)
                dead = share * number
            into.exposed_g[standard.size_bin, s] += biomass_g * per_hazard * found
            here.number[c], here.biomass_g[c], into.share[c] = number - dead, biomass_g * (1 - share), share
            if has_stocked:
                here.stocked[c] *= 1 - share
            if now.booking:
                into.by_cause[NATURAL] += max(
                    dead - number * per_hazard * (predation + starvation + stranding), 0.0
                )
                into.by_cause[PREDATION] += number * per_hazard * predation
                into.by_cause[STARVATION] += number * per_hazard * starvation
                into.by_cause[STRANDING] += number * per_hazard * stranding
                into.killed_g[0] += biomass_g * per_hazard * predation
        if now.booking:
            _book(into, s, here.reaches, books)


@process
def _book(deaths: Deaths, s: int, reaches: range, books: Books) -> None:
    """One species' deaths, which are then cleared for the next."""
    for r in reaches:
        for cause in (NATURAL, PREDATION, STARVATION, STRANDING):
            books.species[r, s].deaths[cause] += deaths.by_cause[cause][r]
        books.species[r, s].killed_g += deaths.killed_g[0][r]
    clear(deaths.by_cause)
    clear(deaths.killed_g)


@process
def _starvation(biomass_g: Lanes, standard_g: Lanes, river: Record) -> Lanes:
    """The hazard is starvation_rate (1 - condition / starvation_below)^2, below that condition."""
    enough_g = river.starvation_below * standard_g
    if not anywhere(biomass_g < enough_g):
        return same(0.0)
    shortfall = max(enough_g - biomass_g, 0.0) / (enough_g + TINY)
    return river.starvation_rate * shortfall * shortfall
