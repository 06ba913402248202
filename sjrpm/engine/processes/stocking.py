"""Hatchery fish are released."""

import math

from sjrpm.compiled import equation, process
from sjrpm.engine import chance
from sjrpm.engine.records import RELEASE, TINY, Books, Counts, Layout, Parameters, Standards, State, Week

_SURE = 100.0  # log odds, beyond which exp would soon overflow


@equation
def with_log_odds_added(survival: float, added: float) -> float:
    odds = math.exp(min(added, _SURE))
    return survival * odds / (1 - survival + survival * odds + TINY)


@process
def stock(
    state: State,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    counts: Counts,
) -> None:
    """Released fish take the standard weight of their age. Those that do not survive release die at once.

    The log odds of surviving rise in a line with length, unless the lot has a survival of its own.
    """
    for e in range(layout.events_before[now.step, 0], layout.events_before[now.step + 1, 0]):
        event = layout.stocking[e]
        r, s, c = event.reach, event.species, event.first_cohort
        released, survival, length_mm = (
            parameters.stocking[e, 0],
            parameters.stocking[e, 1],
            parameters.stocking[e, 2],
        )
        species = parameters.species[s]
        log_odds = parameters.release_log_odds[now.year, s]
        if not event.own_survival:
            length_mm = length_mm if length_mm > 0 else standards.fish[now.week, c].length_mm
            log_odds += species.release_log_odds_per_100mm * (length_mm - species.release_reference_mm) / 100
        if log_odds != 0:
            survival = with_log_odds_added(survival, log_odds)
        survivors = released * survival
        if now.stochastic:
            place = layout.first_reach + r
            released = chance.rounded(
                released, chance.uniform(chance.stream(now.key, chance.STOCK, place), event.luck)
            )
            luck = chance.uniform(chance.stream(now.key, chance.SURVIVE_RELEASE, place), event.luck)
            survivors = chance.binomial(released, survival, luck)
        state.number[r, c] += survivors
        state.biomass_g[r, c] += survivors * standards.fish[now.week, c].weight_g
        counts.released[e] = survivors
        books.species[r, s].stocked += released
        books.species[r, s].deaths[RELEASE] += released - survivors
