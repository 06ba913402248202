"""The criteria of a goal in one course, as its answer and its table give them."""

from collections.abc import Iterator

import numpy as np

from sjrpm.notices.words.goals import whole_in_words, young_in_words
from sjrpm.report.shown import Shown
from sjrpm.report.tables import DASH, ranged
from sjrpm.results.goals import TERMS, criteria_met, goal_terms
from sjrpm.results.record import RecordedGoal
from sjrpm.wording import capital, fish, tenths

_HEADS = {
    "number": "the number in every year of the period",
    "trend": "no decline",
    "recruits": "wild recruits that replace the losses",
    "whole": "the whole goal",
}


def final_chances(result: Shown, goal: RecordedGoal) -> dict[str, float]:
    """By criterion, in the last period. It is empty if the goal has none, or the run is too short."""
    if not TERMS.keys() <= result.data.keys():
        return {}
    terms = result.finished_only(goal_terms(result.data, goal.name))
    met = criteria_met(terms, result.settings.goals[goal.name])
    return {name: float(each[:, -1].mean()) for name, each in met.items()}


def criteria_answer(result: Shown, goal: RecordedGoal) -> Iterator[str]:
    stated = result.settings.goals[goal.name]
    if stated.has_criteria:
        spelled = result.chance if result.banded else None
        yield whole_in_words(stated, result.last_year, final_chances(result, goal), spelled)
    if stated.wild_recruits and "young_needed" in result.data:
        needed, today = (result.array(name, goal=goal.name) for name in ("young_needed", "young_today"))
        yield young_in_words(needed, today, result.settings.run.census_week)


def criteria_rows(result: Shown) -> Iterator[list[str]]:
    """A row has a cell for each goal."""
    goals, end = result.goals, result.last_year
    if "goal_wild" in result.data and result.settings.stocking:
        wild = [result.goal_spread(goal, "goal_wild")[:, -1] for goal in goals]
        yield [f"Wild fish in {end}", *(ranged(each) if result.banded else fish(each[2]) for each in wild)]
    chances = [final_chances(result, goal) for goal in goals]
    if not any(chances):
        return
    for name, words in _HEADS.items():
        if any(name in own for own in chances):
            head = f"Chance of {words}" if result.banded else capital(words)
            yield [head, *(_verdict(own.get(name), result) for own in chances)]
    if "young_needed" in result.data:
        yield ["Wild recruits a year, against fish lost", *(_recruits(result, goal) for goal in goals)]


def _verdict(chance: float | None, result: Shown) -> str:
    if chance is None:
        return DASH
    return result.chance(chance) if result.banded else "met" if chance else "not met"


def _recruits(result: Shown, goal: RecordedGoal) -> str:
    years = result.settings.goals[goal.name].period_years or 1
    recruits, lost = (
        np.median(result.finished_only(result.array(name, goal=goal.name))[:, -years:].mean(axis=1))
        for name in ("goal_recruits", "goal_lost")
    )
    return f"{tenths(recruits)} against {fish(lost)}"
