"""The one compiled call that runs every week of every member of a batch."""

import numpy as np
from numpy.typing import NDArray

from sjrpm.compiled import entry_point, part_of, process
from sjrpm.engine import chance
from sjrpm.engine.arithmetic import clear
from sjrpm.engine.handovers import Workspace
from sjrpm.engine.processes.dispersal import find_dispersal_shares
from sjrpm.engine.processes.predation import find_prey_choice
from sjrpm.engine.processes.switching import find_other_foods
from sjrpm.engine.records import (
    END,
    JUVENILE,
    TINY,
    WEEKS,
    Books,
    Counts,
    Floats,
    Layout,
    Parameters,
    Standards,
    State,
    Weather,
    Week,
    WeekOfWeather,
)
from sjrpm.engine.stretches import River
from sjrpm.engine.week import live_a_week

FINISHED = -1


@entry_point
def simulate(
    states: State,
    layout: Layout,
    standards: Standards,
    weather: Weather,
    members: Parameters,
    years: tuple[int, int],
    river: River,
    side_by_side: State,
    workspace: Workspace,
    all_books: Books,
    all_counts: Counts,
    stopped_at: NDArray[np.int64],
) -> None:
    """Take each member's state from the start of `years[0]` to the start of `years[1]`, counted from 0.

    A member's books have a page for each week, for each year, or for the whole run.
    The member in hand is held in `river`, of which `side_by_side` is a view as plain numbers.
    `stopped_at` is left FINISHED, or becomes the step at which a value was no longer finite.
    """
    reaches = states.number.shape[1]
    state = State(
        side_by_side.number.T[:reaches],
        side_by_side.biomass_g.T[:reaches],
        side_by_side.resource_g.T[:reaches],
        side_by_side.stocked.T[:reaches],
    )
    for m in range(len(stopped_at)):
        for at in range(len(river)):
            clear(river[at])
            _copy(states[at][m], state[at])
        parameters = part_of(members, m)
        periods, counts = part_of(all_books, m), part_of(all_counts, m)
        steps, booking = WEEKS * len(parameters.weather_rows), len(counts.census_by_age) > 0
        stochastic = len(parameters.seed) > 0
        find_dispersal_shares(layout, parameters, into=workspace.moves.share)
        find_prey_choice(layout, parameters, into=workspace.hunting.choice)
        find_other_foods(standards.diet, into=workspace.switch)
        if stochastic:
            _start_with_whole_fish(state, layout, parameters.seed[years[0]])
        for step in range(WEEKS * years[0], WEEKS * years[1]):
            year, week = step // WEEKS, step % WEEKS
            row, books = parameters.weather_rows[year], part_of(periods, step * len(periods.species) // steps)
            own = WeekOfWeather(
                weather.forcing[row],
                weather.forcing[row, week],
                weather.appetite[row, week],
                weather.metabolism[row, week],
            )
            year_key = chance.mix(
                parameters.seed[year] if stochastic else np.uint64(0), layout.first_year + year
            )
            key = chance.mix(year_key, week)
            now = Week(step, year, week, booking, stochastic, key, year_key)
            if not live_a_week(
                state, river, own, (layout, standards, parameters), now, workspace, books, counts
            ):
                stopped_at[m] = step
                break
        for at in range(len(river)):
            _copy(state[at], states[at][m])


@process
def _copy(table: Floats, to: Floats) -> None:
    for r in range(len(table)):
        for at in range(table.shape[1]):
            to[r, at] = table[r, at]


@process
def _start_with_whole_fish(state: State, layout: Layout, seed: np.uint64) -> None:
    """One draw rounds all of a stage, so that its river-wide number moves by less than a fish."""
    for s in range(len(layout.stages)):
        for stage in range(END):
            first, end = layout.stages[s, stage], layout.stages[s, stage + 1]
            name = layout.luck_of[layout.stages[s, JUVENILE]]
            carried = chance.uniform(chance.stream(seed, chance.START, stage), name)
            for r in range(len(state.number)):
                for c in range(first, end):
                    whole = chance.rounded(state.number[r, c], carried)
                    carried -= state.number[r, c] - whole
                    if whole != state.number[r, c]:  # so that a run goes on exactly as it stopped
                        state.biomass_g[r, c] *= whole / (state.number[r, c] + TINY)
                        state.stocked[r, c] *= whole / (state.number[r, c] + TINY)
                    state.number[r, c] = whole
