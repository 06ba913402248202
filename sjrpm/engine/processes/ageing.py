"""Year classes move up an age."""

from sjrpm.compiled import process
from sjrpm.engine.lanes import LaneArray, same
from sjrpm.engine.records import AGE0, END, JUVENILE, LIFE_SPAN, Books, Layout, Week
from sjrpm.engine.stretches import Stretch


@process
def have_birthdays(here: Stretch, layout: Layout, now: Week, books: Books) -> None:
    """In its first spawning week a species ages: the oldest die, and the age-0 cohorts merge into age 1."""
    for s in range(len(layout.seasons)):
        if now.week != layout.seasons[s].first_week:
            continue
        stages = layout.stages[s]
        first, age1, oldest = int(stages[AGE0]), int(stages[JUVENILE]), int(stages[END]) - 1
        for r in here.reaches:
            books.species[r, s].deaths[LIFE_SPAN] += here.number[oldest][r]
        _advance(here.number, first, age1, oldest)
        _advance(here.biomass_g, first, age1, oldest)
        _advance(here.stocked, first, age1, oldest)


@process
def _advance(cohorts: LaneArray, first: int, age1: int, oldest: int) -> None:
    for c in range(oldest, age1, -1):
        cohorts[c] = cohorts[c - 1]
    cohorts[age1] = same(0.0)
    for c in range(first, age1):
        cohorts[age1] += cohorts[c]
        cohorts[c] = same(0.0)
