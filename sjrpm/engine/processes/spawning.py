"""Adults spawn, and their larvae fill the age-0 cohorts."""

import math

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.handovers import Spawning
from sjrpm.engine.lanes import same, with_reach
from sjrpm.engine.records import (
    ADULT,
    AGE0,
    DENSITY,
    DISCHARGE,
    END,
    JUVENILE,
    TEMPERATURE,
    TINY,
    Books,
    Floats,
    Layout,
    Parameters,
    Record,
    Standards,
    Week,
    WeekOfWeather,
)
from sjrpm.engine.stretches import Stretch


@process
def spawn(
    here: Stretch,
    habitat_m2: Floats,
    weather: WeekOfWeather,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    spawning: Spawning,
) -> None:
    """hatched = eggs x hatching success, and recruits = hatched / (1 + hatched / capacity)."""
    river, standard = parameters.river[0], standards.fish[now.week]
    for s in range(len(layout.seasons)):
        season, species = layout.seasons[s], parameters.species[s]
        if not season.first_week <= now.week <= season.last_week:
            continue
        weeks = season.last_week - season.first_week + 1
        young = int(layout.stages[s, AGE0]) + now.week - season.first_week
        eggs = adults = recruited = same(0.0)
        for c in range(layout.stages[s, ADULT], layout.stages[s, END]):
            # Number times the fecundity that condition allows, with no division by a number near 0.
            number, as_standard = here.number[c], here.biomass_g[c] * (1 / standard[c].weight_g)
            fertile = (as_standard - river.barren_below * number) * (1 / (1 - river.barren_below))
            eggs += parameters.eggs[c] * min(max(fertile, 0.0), number)
            adults += number
        for r in here.reaches:
            nursery_m2 = 0.0
            for h in range(parameters.nursery.shape[1]):
                nursery_m2 += parameters.nursery[s, h] * habitat_m2[r, h]
            female_share, place, name = species.female_share, layout.first_reach + r, layout.luck_of[young]
            if now.stochastic:
                whole_species = layout.luck_of[layout.stages[s, JUVENILE]]
                luck = chance.uniform(chance.stream(now.year_key, chance.SEX, place), whole_species)
                female_share = _mated_female_share(adults[r], female_share, luck)
            if now.week == season.first_week:
                spring = _spring_strength(weather.whole_year, r, species, river)
                spawning.held[r, s], spawning.strength[r, s] = (
                    1.0,
                    parameters.recruitment[now.year, s] * spring,
                )
            temperature_c = max(weather.forcing[r, TEMPERATURE] + river.temperature_shift, 0.0)
            ripe = _share_ripe(spawning.held[r, s], temperature_c, season, species, now.week)
            spawning.held[r, s] -= ripe
            hatched = eggs[r] * female_share * species.hatching_success * ripe
            capacity = species.capacity_per_m2 * parameters.suitability[r, s] * nursery_m2 / weeks
            survival = capacity / (capacity + hatched + TINY)
            hatched *= spawning.strength[r, s]
            recruits = hatched * survival
            if now.stochastic:
                hatched = chance.poisson(
                    hatched, chance.uniform(chance.stream(now.key, chance.HATCH, place), name)
                )
                luck = chance.uniform(chance.stream(now.key, chance.RECRUIT, place), name)
                recruits = chance.binomial(hatched, survival, luck)
            recruited = with_reach(recruited, r, recruits)
            books.species[r, s].hatched += hatched
            books.species[r, s].deaths[DENSITY] += hatched - recruits
            books.species[r, s].production_g += recruits * standard[young].weight_g
        here.number[young] += recruited
        here.biomass_g[young] += recruited * standard[young].weight_g


@process
def _share_ripe(held: float, temperature_c: float, season: Record, species: Record, week: int) -> float:
    """The share of the year's eggs that is laid this week.

    The eggs still held are spread over the weeks still left, times a readiness that is logistic in the
    temperature. So cold puts spawning off, and eggs that are held when the season ends are lost.
    """
    if species.warmth_half_c == -math.inf:
        return float(1 / (season.last_week - season.first_week + 1))
    ready = 1 / (1 + math.exp((species.warmth_half_c - temperature_c) / species.warmth_spread_c))
    return float(held * ready / (season.last_week - week + 1))


@process
def _spring_strength(year: Floats, r: int, species: Record, river: Record) -> float:
    """2 / (1 + (reference_cfs / Q)^response), with Q the mean discharge of the spring weeks."""
    if species.spring_response == 0:
        return 1.0
    first, end, summed_cfs = int(species.spring_first_week) - 1, int(species.spring_last_week), 0.0
    for w in range(first, end):
        summed_cfs += year[w, r, DISCHARGE] * river.flow_scale
    return float(
        2 / (1 + (species.spring_reference_cfs * (end - first) / summed_cfs) ** species.spring_response)
    )


@process
def _mated_female_share(adults: float, female_share: float, luck: float) -> float:
    """With whole fish the sexes are drawn, and a reach with one sex alone has no young."""
    females = chance.binomial(adults, female_share, luck)
    has_male = females < adults or (female_share == 1 and adults > 1)  # a share of 1 follows females alone
    return females / adults if has_male else 0.0
