"""Hatchery fish are released."""

import math

from sjrpm.compiled import equation, process
from sjrpm.engine import chance
from sjrpm.engine.handovers import Release
from sjrpm.engine.processes.goals import count_stocked
from sjrpm.engine.records import (
    AGE0,
    END,
    RELEASE,
    TINY,
    WEEKS,
    Books,
    Counts,
    Layout,
    Parameters,
    Record,
    Standards,
    State,
    Week,
)

_SURE = 100.0  # log odds, beyond which exp would soon overflow


@equation
def with_log_odds_added(survival: float, added: float) -> float:
    odds = math.exp(min(added, _SURE))
    return survival * odds / (1 - survival + survival * odds + TINY)


@process
def meet_the_river(
    state: State, layout: Layout, standards: Standards, parameters: Parameters, now: Week, into: Release
) -> None:
    """Find the share of each of this week's lots that survives release.

    Its log odds rise with length, dip in the worst season, and fall by ln(1 + D / half_kg_per_mile).
    D is the species' biomass in the reach, with all that would survive this week's releases but for crowding.
    A lot with a survival of its own has only its good and bad years.
    """
    lots = range(layout.events_before[now.step, 0], layout.events_before[now.step + 1, 0])
    for e in lots:
        into.arriving_g[layout.stocking[e].reach, layout.stocking[e].species] = 0.0
    for e in lots:
        event, survival, length_mm = layout.stocking[e], parameters.stocking[e, 1], parameters.stocking[e, 2]
        species, standard = parameters.species[event.species], standards.fish[now.week, event.first_cohort]
        log_odds = parameters.release_log_odds[now.year, event.species]
        if not event.own_survival:
            length_mm = length_mm if length_mm > 0 else standard.length_mm
            log_odds += species.release_log_odds_per_100mm * (length_mm - species.release_reference_mm) / 100
            log_odds -= _seasonal_loss(species, now.week)
        into.survival[e] = with_log_odds_added(survival, log_odds) if log_odds != 0 else survival
        into.arriving_g[event.reach, event.species] += (
            parameters.stocking[e, 0] * into.survival[e] * standard.weight_g
        )
    for e in lots:
        event = layout.stocking[e]
        r, s = event.reach, event.species
        half_g = 1000 * parameters.species[s].crowding_half_kg_per_mile * parameters.reaches[r].length_miles
        if half_g < math.inf and not event.own_survival:
            crowd_g = into.arriving_g[r, s]
            for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
                crowd_g += state.biomass_g[r, c]
            into.survival[e] = with_log_odds_added(into.survival[e], -math.log1p(crowd_g / half_g))


@process
def _seasonal_loss(species: Record, week: int) -> float:
    """A normal curve round the worst week, which wraps at the new year."""
    away = (week + 1 - species.season_worst_week + WEEKS / 2) % WEEKS - WEEKS / 2
    return float(species.season_log_odds * math.exp(-0.5 * (away / species.season_spread_weeks) ** 2))


@process
def stock(
    state: State,
    release: Release,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    counts: Counts,
) -> None:
    """Released fish take the standard weight of their age. Those that do not survive release die at once."""
    for e in range(layout.events_before[now.step, 0], layout.events_before[now.step + 1, 0]):
        event = layout.stocking[e]
        r, s, c = event.reach, event.species, event.first_cohort
        released, survival = parameters.stocking[e, 0], release.survival[e]
        survivors = released * survival
        if now.stochastic:
            place = layout.first_reach + r
            released = chance.rounded(
                released, chance.uniform(chance.stream(now.key, chance.STOCK, place), event.luck)
            )
            luck = chance.uniform(chance.stream(now.key, chance.SURVIVE_RELEASE, place), event.luck)
            survivors = chance.binomial(released, survival, luck)
        state.number[r, c] += survivors
        state.stocked[r, c] += survivors
        state.biomass_g[r, c] += survivors * standards.fish[now.week, c].weight_g
        counts.released[e] = survivors
        count_stocked(c, survivors, layout, now, counts)
        books.species[r, s].stocked += released
        books.species[r, s].deaths[RELEASE] += released - survivors
