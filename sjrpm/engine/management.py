"""Stocking and removal. Each function does this week's events and gives the index of the next."""

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.records import RELEASE, REMOVAL, TINY, Layout, Parameters, Standards, State, Tally, Week


@process
def stock(
    e: int, state: State, layout: Layout, standards: Standards, given: Parameters, now: Week, tally: Tally
) -> int:
    """Released fish have the standard weight of their age. Those that do not survive release die at once."""
    while e < len(layout.stocking) and layout.stocking[e].step == now.step:
        event = layout.stocking[e]
        r, c = event.reach, event.first_cohort
        released, survival = given.stocking[e, 0], given.stocking[e, 1]
        survivors = released * survival
        if now.stochastic:
            # Entries that stock the same cohort in the same week must not share a draw.
            repeat = 0
            for earlier in range(e - 1, -1, -1):
                if layout.stocking[earlier].step != now.step:
                    break
                repeat += layout.stocking[earlier].first_cohort == c and layout.stocking[earlier].reach == r
            key = chance.mix(now.key, repeat)
            released = chance.rounded(released, chance.uniform(chance.stream(key, chance.STOCK, r), c))
            luck = chance.uniform(chance.stream(key, chance.SURVIVE_RELEASE, r), c)
            survivors = chance.binomial(released, survival, luck)
        state.number[r, c] += survivors
        state.biomass_g[r, c] += survivors * standards.weight_g[now.week, c]
        if now.period >= 0:
            tally.stocked[now.period, r, event.species] += released
            tally.deaths[now.period, r, event.species, RELEASE] += released - survivors
        e += 1
    return e


@process
def remove(e: int, state: State, layout: Layout, given: Parameters, now: Week, tally: Tally) -> int:
    """Take the same share of every age asked for: enough to make up the number, up to `max_share`."""
    while e < len(layout.removal) and layout.removal[e].step == now.step:
        event = layout.removal[e]
        r, present, taken = event.reach, 0.0, 0.0
        for c in range(event.first_cohort, event.end_cohort):
            present += state.number[r, c]
        asked = given.removal[e, 0] * (present if event.by_share else 1.0)
        share = min(asked / (present + TINY), given.removal[e, 1])
        key = chance.stream(chance.mix(now.key, e), chance.REMOVE, r)
        for c in range(event.first_cohort, event.end_cohort):
            before = state.number[r, c]
            caught = before * share
            if now.stochastic:
                caught = chance.binomial(before, share, chance.uniform(key, c))
            state.number[r, c] = before - caught
            state.biomass_g[r, c] *= state.number[r, c] / (before + TINY)
            taken += caught
        tally.removal[e, 0], tally.removal[e, 1] = asked, taken
        if now.period >= 0:
            tally.deaths[now.period, r, event.species, REMOVAL] += taken
        e += 1
    return e
