"""Larvae drift down, and all fish disperse between neighbouring reaches."""

import math

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.records import AGE0, END, TINY, WEEKS, Floats, Layout, Parameters, State, Tally, Week, Work

UP, DOWN = range(2)
MOST_DISPERSING = 1 / 3  # each way, so that a short reach cannot be overdrawn


@process
def set_dispersal(layout: Layout, given: Parameters, work: Work) -> None:
    """The share that sets out each way is miles per week over the reach's length.

    Of those, a less suitable reach admits the ratio of the two suitabilities, so fish per mile tend to
    follow suitability. A barrier passes its share of those going up.
    """
    for r in range(len(given.reaches)):
        for c in range(len(layout.species_of)):
            s = layout.species_of[c]
            miles = given.species[s].dispersal_miles * given.river[0].scale
            leaving = min(miles / given.reaches[r].length_miles, MOST_DISPERSING)
            for way, to in ((UP, r + 1), (DOWN, r - 1)):
                admitted = 0.0
                if 0 <= to < len(given.reaches):
                    admitted = min(given.suitability[to, s] / (given.suitability[r, s] + TINY), 1.0)
                    admitted *= given.reaches[to].passage if way == UP else 1.0
                work.dispersal[way, r, c] = leaving * admitted


@process
def drift(
    discharge_cfs: Floats, state: State, layout: Layout, given: Parameters, now: Week, tally: Tally
) -> None:
    """The hazard of drifting down a reach is drift_rate x Q / reference_cfs. The lowest loses larvae."""
    river = given.river[0]
    per_cfs = river.scale * river.flow_scale / river.reference_cfs
    for s in range(len(layout.seasons)):
        season = layout.seasons[s]
        for age_weeks in range(season.drift_weeks):
            hatch_week = (now.week - age_weeks) % WEEKS
            if not season.first_week <= hatch_week <= season.last_week:
                continue
            c = int(layout.stages[s, AGE0]) + hatch_week - season.first_week
            for r in range(len(state.number)):  # going upstream, so that no larva moves twice
                share = -math.expm1(-given.species[s].drift_rate * per_cfs * discharge_cfs[r])
                moving = state.number[r, c] * share
                if now.stochastic:
                    luck = chance.uniform(chance.stream(now.key, chance.DRIFT, r), c)
                    moving = chance.binomial(state.number[r, c], share, luck)
                    share = moving / (state.number[r, c] + TINY)
                moving_g = state.biomass_g[r, c] * share
                state.number[r, c] -= moving
                state.biomass_g[r, c] *= 1 - share
                if r > 0:
                    state.number[r - 1, c] += moving
                    state.biomass_g[r - 1, c] += moving_g
                if now.period >= 0:
                    tally.net_migration[now.period, r, s] -= moving
                    if r > 0:
                        tally.net_migration[now.period, r - 1, s] += moving


@process
def disperse(state: State, layout: Layout, now: Week, work: Work, tally: Tally) -> None:
    """Every flux comes from the same state, so the order of the reaches changes nothing."""
    reaches, cohorts = state.number.shape
    moving, moving_g = work.flux[:2], work.flux[2:]
    for way in (UP, DOWN):
        for r in range(reaches):
            for c in range(cohorts):
                moving[way, r, c] = state.number[r, c] * work.dispersal[way, r, c]
                moving_g[way, r, c] = state.biomass_g[r, c] * work.dispersal[way, r, c]
    if now.stochastic:
        _make_whole(state, now, moving, moving_g)
    for r in range(reaches - 1):
        _exchange(state.number[r], state.number[r + 1], moving[UP, r], moving[DOWN, r + 1])
        _exchange(state.biomass_g[r], state.biomass_g[r + 1], moving_g[UP, r], moving_g[DOWN, r + 1])
        for s in range(len(layout.stages) if now.period >= 0 else 0):
            upward = 0.0
            for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
                upward += moving[UP, r, c] - moving[DOWN, r + 1, c]
            tally.net_migration[now.period, r, s] -= upward
            tally.net_migration[now.period, r + 1, s] += upward


@process
def _exchange(lower: Floats, upper: Floats, going_up: Floats, going_down: Floats) -> None:
    for c in range(len(lower)):
        upward = going_up[c] - going_down[c]
        lower[c], upper[c] = max(lower[c] - upward, 0.0), max(upper[c] + upward, 0.0)


@process
def _make_whole(state: State, now: Week, moving: Floats, moving_g: Floats) -> None:
    """Round each flux up or down at random. One draw serves both ways, so no fish is sent in both."""
    for r in range(len(state.number)):
        key = chance.stream(now.key, chance.DISPERSE, r)
        for c in range(state.number.shape[1]):
            u = chance.uniform(key, c)
            up = chance.rounded(moving[UP, r, c], u)
            down = chance.rounded(moving[UP, r, c] + moving[DOWN, r, c], u) - up
            weight_g = state.biomass_g[r, c] / (state.number[r, c] + TINY)
            moving[UP, r, c], moving_g[UP, r, c] = up, up * weight_g
            moving[DOWN, r, c], moving_g[DOWN, r, c] = down, down * weight_g
