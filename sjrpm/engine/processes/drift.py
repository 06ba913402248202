"""Larvae drift downstream."""

import math

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.records import (
    AGE0,
    DISCHARGE,
    TINY,
    WEEKS,
    Books,
    Layout,
    Parameters,
    State,
    Week,
    WeekOfWeather,
)


@process
def drift(
    state: State, weather: WeekOfWeather, layout: Layout, parameters: Parameters, now: Week, books: Books
) -> None:
    """The hazard of drifting down a reach is drift_rate x Q / reference_cfs. The lowest loses larvae."""
    discharge_cfs = weather.forcing[:, DISCHARGE]
    river = parameters.river[0]
    per_cfs = river.movement_scale * river.flow_scale / river.movement_reference_cfs
    for s in range(len(layout.seasons)):
        season = layout.seasons[s]
        for age_weeks in range(season.drift_weeks):
            hatch_week = (now.week - age_weeks) % WEEKS
            if not season.first_week <= hatch_week <= season.last_week:
                continue
            c = int(layout.stages[s, AGE0]) + hatch_week - season.first_week
            for r in range(len(state.number)):  # going upstream, so that no larva moves twice
                share = -math.expm1(-parameters.species[s].drift_rate * per_cfs * discharge_cfs[r])
                moving = state.number[r, c] * share
                if now.stochastic:
                    luck = chance.uniform(
                        chance.stream(now.key, chance.DRIFT, layout.first_reach + r), layout.luck_of[c]
                    )
                    moving = chance.binomial(state.number[r, c], share, luck)
                    share = moving / (state.number[r, c] + TINY)
                moving_g, stocked = state.biomass_g[r, c] * share, state.stocked[r, c] * share
                state.number[r, c] -= moving
                state.biomass_g[r, c] *= 1 - share
                state.stocked[r, c] -= stocked
                if r > 0:
                    state.number[r - 1, c] += moving
                    state.biomass_g[r - 1, c] += moving_g
                    state.stocked[r - 1, c] += stocked
                if now.booking:
                    books.species[r, s].net_migration -= moving
                    if r > 0:
                        books.species[r - 1, s].net_migration += moving
