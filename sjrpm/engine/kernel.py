"""The weekly step, and the compiled call that runs every week of every member of a batch."""

import math

import numpy as np
from numpy.typing import NDArray

from sjrpm.compiled import entry_point, member_of, process
from sjrpm.engine import chance
from sjrpm.engine.benthos import feed_on_benthos, tally_benthos
from sjrpm.engine.census import count_stocks, take_census
from sjrpm.engine.conveyors import have_birthdays, spawn
from sjrpm.engine.feeding import grow, seek_food
from sjrpm.engine.habitat import total, wet_habitat
from sjrpm.engine.management import remove, stock
from sjrpm.engine.mortality import die, tally_deaths
from sjrpm.engine.movement import disperse, drift, set_dispersal
from sjrpm.engine.predation import hunt, share_the_catch
from sjrpm.engine.records import (
    DISCHARGE,
    TEMPERATURE,
    TINY,
    TURBIDITY,
    WEEKS,
    Layout,
    Parameters,
    Standards,
    State,
    Tally,
    Weather,
    Week,
    Work,
)

FINISHED = -1


@entry_point
def simulate(
    states: State,
    layout: Layout,
    standards: Standards,
    weather: Weather,
    members: Parameters,
    work: Work,
    tallies: Tally,
    stopped_at: NDArray[np.int64],
) -> None:
    """Take each member's state to the end of the run.

    `stopped_at` is left FINISHED, or becomes the step at which a value was no longer finite.
    """
    for m in range(len(stopped_at)):
        state, given, tally = member_of(states, m), member_of(members, m), member_of(tallies, m)
        steps, periods, stochastic = WEEKS * len(given.weather_rows), len(tally.hatched), len(given.seed) > 0
        seed = given.seed[0] if stochastic else np.uint64(0)
        set_dispersal(layout, given, work)
        if stochastic:
            _start_with_whole_fish(state, seed)
        next_stocking = next_removal = int(0.0)  # a plain 0 would compile its users twice
        for step in range(steps):
            year, week = step // WEEKS, step % WEEKS
            period = step * periods // steps if periods else -1
            key = chance.mix(seed, layout.first_year * WEEKS + step)
            now = Week(step, year, week, given.weather_rows[year], period, stochastic, key)
            forcing, river = weather.forcing[now.weather_row, week], given.river[0]

            wet_habitat(forcing[:, DISCHARGE], given, now, work, tally)
            have_birthdays(state, layout, now, tally)
            spawn(state, layout, standards, given, now, work, tally)
            next_stocking = stock(next_stocking, state, layout, standards, given, now, tally)
            next_removal = remove(next_removal, state, layout, given, now, tally)
            for r in range(len(state.number)):
                area_m2 = total(work.habitat_m2[r])
                temperature_c = max(forcing[r, TEMPERATURE] + river.temperature_shift, 0.0)
                turbidity_ntu = forcing[r, TURBIDITY] * river.turbidity_scale
                hiding_m2 = area_m2 * (1 + turbidity_ntu / river.sight_ntu)
                seek_food(r, state, layout, standards, weather, given, now, work)
                hunt(r, hiding_m2, state, layout, standards, given, now, work, tally)
                die(r, state, standards, given, now, work)
                share_the_catch(r, state, layout, standards, given, now, work, tally)
                feed_on_benthos(r, area_m2, temperature_c, turbidity_ntu, state, given, now, work)
                if period >= 0:
                    tally_deaths(r, state, layout, now, work, tally)
                    tally_benthos(r, state, now, work, tally)
                grow(r, state, layout, standards, given, now, work)
            if not _finite(state):  # before movement can spread it
                stopped_at[m] = step
                break
            drift(forcing[:, DISCHARGE], state, layout, given, now, tally)
            disperse(state, layout, now, work, tally)

            if period >= 0:
                count_stocks(state, layout, standards, now, tally)
            if week == layout.census_week:
                take_census(state, layout, now, tally)


@process
def _start_with_whole_fish(state: State, seed: np.uint64) -> None:
    for r in range(len(state.number)):
        for c in range(state.number.shape[1]):
            whole = chance.rounded(
                state.number[r, c], chance.uniform(chance.stream(seed, chance.START, r), c)
            )
            state.biomass_g[r, c] *= whole / (state.number[r, c] + TINY)
            state.number[r, c] = whole


@process
def _finite(state: State) -> bool:
    everything = 0.0
    for r in range(len(state.number)):
        everything += total(state.number[r]) + total(state.biomass_g[r]) + total(state.resource_g[r])
    return math.isfinite(everything)
