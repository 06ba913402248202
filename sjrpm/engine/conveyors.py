"""The conveyors: year classes move up an age, and spawning fills the age-0 cohorts."""

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.records import (
    ADULT,
    AGE0,
    DENSITY,
    END,
    JUVENILE,
    LIFE_SPAN,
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
def have_birthdays(state: State, layout: Layout, now: Week, tally: Tally) -> None:
    """In its first spawning week a species ages: the oldest die, and the age-0 cohorts merge into age 1."""
    for s in range(len(layout.seasons)):
        if now.week != layout.seasons[s].first_week:
            continue
        first, age1, oldest = (
            int(layout.stages[s, AGE0]),
            int(layout.stages[s, JUVENILE]),
            int(layout.stages[s, END]) - 1,
        )
        for r in range(len(state.number)):
            if now.period >= 0:
                tally.deaths[now.period, r, s, LIFE_SPAN] += state.number[r, oldest]
            _advance(state.number[r], first, age1, oldest)
            _advance(state.biomass_g[r], first, age1, oldest)


@process
def _advance(cohorts: Floats, first: int, age1: int, oldest: int) -> None:
    for c in range(oldest, age1, -1):
        cohorts[c] = cohorts[c - 1]
    cohorts[age1] = 0.0
    for c in range(first, age1):
        cohorts[age1] += cohorts[c]
        cohorts[c] = 0.0


@process
def spawn(
    state: State, layout: Layout, standards: Standards, given: Parameters, now: Week, work: Work, tally: Tally
) -> None:
    """hatched = eggs x hatching success, and recruits = hatched / (1 + hatched / capacity)."""
    barren = given.river[0].barren_below
    for s in range(len(layout.seasons)):
        season, species = layout.seasons[s], given.species[s]
        if not season.first_week <= now.week <= season.last_week:
            continue
        weeks = season.last_week - season.first_week + 1
        young = int(layout.stages[s, AGE0]) + now.week - season.first_week
        for r in range(len(state.number)):
            eggs = nursery_m2 = 0.0
            for c in range(layout.stages[s, ADULT], layout.stages[s, END]):
                # Number times the fecundity that condition allows, with no division by a number near 0.
                as_standard = state.biomass_g[r, c] / standards.weight_g[now.week, c]
                fertile = (as_standard - barren * state.number[r, c]) / (1 - barren)
                eggs += given.eggs[c] * min(max(fertile, 0.0), state.number[r, c])
            for h in range(given.nursery.shape[1]):
                nursery_m2 += given.nursery[s, h] * work.habitat_m2[r, h]
            hatched = eggs * species.female_share * species.hatching_success / weeks
            capacity = species.capacity_per_m2 * given.suitability[r, s] * nursery_m2 / weeks
            survival = capacity / (capacity + hatched + TINY)
            hatched *= given.recruitment[now.year, s]
            recruits = hatched * survival
            if now.stochastic:
                hatched = chance.poisson(hatched, chance.uniform(chance.stream(now.key, chance.HATCH, r), s))
                luck = chance.uniform(chance.stream(now.key, chance.RECRUIT, r), s)
                recruits = chance.binomial(hatched, survival, luck)
            state.number[r, young] += recruits
            state.biomass_g[r, young] += recruits * standards.weight_g[now.week, young]
            if now.period >= 0:
                tally.hatched[now.period, r, s] += hatched
                tally.deaths[now.period, r, s, DENSITY] += hatched - recruits
