"""Natural causes, predators and starvation compete as hazards."""

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.records import (
    AGE0,
    END,
    NATURAL,
    PREDATION,
    STARVATION,
    TINY,
    Layout,
    Parameters,
    Standards,
    State,
    Tally,
    Week,
    Work,
)

CERTAIN = 40.0  # a hazard that leaves no survivor
_LAST_TRACE = 1e-100  # of a fish; smaller numbers would soon lose precision and slow the arithmetic
_LEAST_HAZARD = 1e-30


@process
def leak(hazard: float) -> float:
    """1 - exp(-hazard), as a series on hazard / 64 doubled six times. Unlike a call to exp, it vectorises."""
    x = min(hazard, CERTAIN) * (1 / 64)
    share = x * (
        1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720 - x * (1 / 5040))))))
    )
    for _ in range(6):
        share *= 2 - share
    return min(share, 1.0)


@process
def die(r: int, state: State, standards: Standards, given: Parameters, now: Week, work: Work) -> None:
    """Starvation's hazard is starvation_rate (1 - condition / starvation_below)^2, below that condition."""
    number, biomass, river = state.number[r], state.biomass_g[r], given.river[0]
    below, rate = river.starvation_below, river.starvation_rate
    for c in range(len(number)):
        starving_g = below * number[c] * standards.weight_g[now.week, c]
        shortfall = max(starving_g - biomass[c], 0.0) / (starving_g + TINY)
        work.starvation[c] = rate * shortfall * shortfall
        work.hazard[c] = max(given.hazard[c] + work.predation[c] + work.starvation[c], _LEAST_HAZARD)
    for c in range(len(number)):
        share = leak(work.hazard[c]) if number[c] > _LAST_TRACE else 1.0
        work.dead_share[c], work.dead[c] = share, share * number[c]
    if now.stochastic:
        key = chance.stream(now.key, chance.DIE, r)
        for c in range(len(number)):
            if number[c] > 0:
                work.dead[c] = chance.binomial(number[c], work.dead_share[c], chance.uniform(key, c))
                work.dead_share[c] = work.dead[c] / number[c]
    for c in range(len(number)):
        work.exposure[c] = work.dead_share[c] / work.hazard[c]


@process
def tally_deaths(r: int, state: State, layout: Layout, now: Week, work: Work, tally: Tally) -> None:
    """Each cause takes its share of the hazard."""
    for s in range(len(layout.stages)):
        dead = eaten = starved = eaten_g = 0.0
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            dead += work.dead[c]
            eaten += state.number[r, c] * work.exposure[c] * work.predation[c]
            starved += state.number[r, c] * work.exposure[c] * work.starvation[c]
            eaten_g += state.biomass_g[r, c] * work.exposure[c] * work.predation[c]
        tally.deaths[now.period, r, s, NATURAL] += max(dead - eaten - starved, 0.0)
        tally.deaths[now.period, r, s, PREDATION] += eaten
        tally.deaths[now.period, r, s, STARVATION] += starved
        tally.killed_g[now.period, r, s] += eaten_g
