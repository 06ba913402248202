"""Count what a goal asks about: its fish, the wild fish about to join them, and those that are lost.

A calendar year's losses are the fish at its start, plus those that joined, less those at its end. So they
hold every death, and the fish that leave the river.
"""

from sjrpm.compiled import process
from sjrpm.engine.arithmetic import in_all_reaches
from sjrpm.engine.lanes import LaneArray, same
from sjrpm.engine.records import COUNTED, COUNTED_WILD, LOST, WEEKS, WILD_RECRUITS, Counts, Layout, Week
from sjrpm.engine.stretches import Stretch


@process
def count_joining(here: Stretch, layout: Layout, now: Week, counts: Counts) -> None:
    """Before the week's birthdays."""
    for g in range(len(layout.goals)):
        goal = layout.goals[g]
        first = goal.younger if now.week == layout.seasons[goal.species].first_week else goal.first_cohort
        end = goal.end_cohort if now.week == 0 else goal.first_cohort
        if first < end:
            counts.goals[now.year, g, LOST] += _summed(here.number, first, end)


@process
def count_stocked(c: int, survivors: float, layout: Layout, now: Week, counts: Counts) -> None:
    for g in range(len(layout.goals)):
        if layout.goals[g].first_cohort <= c < layout.goals[g].end_cohort:
            counts.goals[now.year, g, LOST] += survivors


@process
def count_for_goals(here: Stretch, layout: Layout, now: Week, counts: Counts) -> None:
    """At the end of the week."""
    for g in range(len(layout.goals) if now.week in (layout.census_week, WEEKS - 1) else 0):
        goal, terms = layout.goals[g], counts.goals[now.year, g]
        counted = _summed(here.number, goal.first_cohort, goal.end_cohort)
        if now.week == WEEKS - 1:
            terms[LOST] -= counted
        if now.week == layout.census_week:
            terms[COUNTED] += counted
            terms[COUNTED_WILD] += _wild(here, goal.first_cohort, goal.end_cohort)
            terms[WILD_RECRUITS] += _wild(here, goal.younger, goal.first_cohort)


@process
def _wild(here: Stretch, first: int, end: int) -> float:
    return max(_summed(here.number, first, end) - _summed(here.stocked, first, end), 0.0)


@process
def _summed(cohorts: LaneArray, first: int, end: int) -> float:
    fish = same(0.0)
    for c in range(first, end):
        fish += cohorts[c]
    return in_all_reaches(fish)
