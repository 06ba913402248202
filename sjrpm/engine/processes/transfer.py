"""People catch fish in one reach and release them in another."""

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.processes.removal import fish_for
from sjrpm.engine.records import (
    TINY,
    TRANSFER,
    Books,
    Counts,
    Floats,
    Layout,
    Parameters,
    Standards,
    State,
    Week,
)


@process
def transfer(
    state: State,
    share_caught: Floats,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    counts: Counts,
) -> None:
    """Fish are caught as for a removal. Those that survive the move keep their age, weight and origin."""
    for e in range(layout.events_before[now.step, 2], layout.events_before[now.step + 1, 2]):
        event, order = layout.transfers[e], parameters.transfers[e]
        r, to, s, taken, arrived = event.reach, event.to_reach, event.species, 0.0, 0.0
        exponent, survival = parameters.species[s].catchability_exponent, order[2]
        asked = fish_for(event, order, state.number[r], standards.fish[now.week], exponent, share_caught)
        key, place = chance.mix(now.key, event.luck), layout.first_reach + r
        catching = chance.stream(key, chance.CATCH_TO_MOVE, place)
        surviving = chance.stream(key, chance.SURVIVE_MOVE, place)
        for c in range(event.first_cohort, event.end_cohort):
            before, name = state.number[r, c], layout.luck_of[c]
            caught = before * share_caught[c]
            alive = caught * survival
            if now.stochastic:
                caught = chance.binomial(before, share_caught[c], chance.uniform(catching, name))
                alive = chance.binomial(caught, survival, chance.uniform(surviving, name))
            state.number[to, c] += alive
            state.number[r, c] = before - caught
            for carried in (state.biomass_g, state.stocked):
                carried[to, c] += carried[r, c] * alive / (before + TINY)
                carried[r, c] *= state.number[r, c] / (before + TINY)
            taken += caught
            arrived += alive
        counts.transfers[e, 0], counts.transfers[e, 1], counts.transfers[e, 2] = asked, taken, arrived
        books.species[r, s].deaths[TRANSFER] += taken - arrived
        books.species[r, s].net_migration -= arrived
        books.species[to, s].net_migration += arrived
