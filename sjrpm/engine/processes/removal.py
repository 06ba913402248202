"""People take fish out of the river."""

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.records import (
    REMOVAL,
    TINY,
    Books,
    Counts,
    Floats,
    Layout,
    Parameters,
    Record,
    Records,
    Standards,
    State,
    Week,
)


@process
def remove(
    state: State,
    share_caught: Floats,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    counts: Counts,
) -> None:
    """The fish that are caught leave the river."""
    for e in range(layout.events_before[now.step, 1], layout.events_before[now.step + 1, 1]):
        event = layout.removal[e]
        r, first, end, taken = event.reach, event.first_cohort, event.end_cohort, 0.0
        exponent = parameters.species[event.species].catchability_exponent
        standard = standards.fish[now.week]
        asked = fish_for(event, parameters.removal[e], state.number[r], standard, exponent, share_caught)
        key = chance.stream(chance.mix(now.key, event.luck), chance.REMOVE, layout.first_reach + r)
        for c in range(first, end):
            before, share = state.number[r, c], share_caught[c]
            caught = before * share
            if now.stochastic:
                caught = chance.binomial(before, share, chance.uniform(key, layout.luck_of[c]))
            state.number[r, c] = before - caught
            state.biomass_g[r, c] *= state.number[r, c] / (before + TINY)
            state.stocked[r, c] *= state.number[r, c] / (before + TINY)
            taken += caught
        counts.removal[e, 0], counts.removal[e, 1] = asked, taken
        books.species[r, event.species].deaths[REMOVAL] += taken


@process
def fish_for(
    event: Record, order: Floats, number: Floats, standard: Records, exponent: float, into: Floats
) -> float:
    """Find the share of each age that is caught: effort x length^catchability_exponent, up to `max_share`.

    `order` starts with the fish or share asked for, and `max_share`. Gives the number of fish asked for.
    """
    first, end, most, present = event.first_cohort, event.end_cohort, order[1], 0.0
    for c in range(first, end):
        present += number[c]
        into[c] = (standard[c].length_mm / 100) ** exponent
    asked = order[0] * (present if event.by_share else 1.0)
    effort = _effort(number[first:end], into[first:end], asked, most)
    for c in range(first, end):
        into[c] = min(effort * into[c], most)
    return float(asked)


@process
def _effort(number: Floats, catchability: Floats, asked: float, most: float) -> float:
    """That which makes up the number asked for. It rises as one age after another reaches its limit."""
    effort = 0.0
    for _ in range(len(number) + 1):
        at_limit = catchable = 0.0
        for c in range(len(number)):
            if effort * catchability[c] > most:
                at_limit += most * number[c]
            else:
                catchable += catchability[c] * number[c]
        needed = (asked - at_limit) / (catchable + TINY)
        if not needed > effort:
            break
        effort = needed
    return effort
