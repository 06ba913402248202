"""The answer and the table of a page that holds several results."""

from collections.abc import Iterator, Sequence

from sjrpm.report.course import Course
from sjrpm.report.criteria import final_chances
from sjrpm.report.presenter import Presenter
from sjrpm.report.tables import PageTable
from sjrpm.results.record import RecordedGoal
from sjrpm.wording import fish, listed


def courses_among(results: Sequence[Presenter]) -> list[Course]:
    return [result for result in results if isinstance(result, Course)]


def joint_answer(results: Sequence[Presenter]) -> list[str]:
    courses = courses_among(results)
    compared = list(_compared(courses)) if len(courses) > 1 else []
    apart = [result for result in results if not (compared and result in courses)]
    return compared + [f"{result.label}: {' '.join(result.answer())}" for result in apart]


def _holders(results: Sequence[Course]) -> dict[str, list[tuple[Course, RecordedGoal]]]:
    """By the label of each goal."""
    holders: dict[str, list[tuple[Course, RecordedGoal]]] = {}
    for result in results:
        for goal in result.goals:
            holders.setdefault(goal.label, []).append((result, goal))
    return holders


def _compared(results: Sequence[Course]) -> Iterator[str]:
    for label, holders in _holders(results).items():
        wholes = [own["whole"] for holder in holders if (own := final_chances(*holder))]
        ends = {result.last_year for result, _ in holders}
        when = f"in {min(ends)}" if len(ends) == 1 else "at the end"
        met = [_how_met(result, goal) for result, goal in holders if result.final_chance(goal) >= 0.5]
        count = f"{len(met) or 'none'} of the {len(holders)} scenarios"
        if len(holders) < len(results):
            count += " that have it"
        best, its_goal = max(holders, key=lambda holder: holder[0].final_chance(holder[1]))
        if len(holders) == 1:
            yield f"{best.label}: {best.goal_answer(its_goal)}"
        elif met:
            yield f"The goal of {label} is met {when} in {count}: {listed(met)}."
        elif best.final_chance(its_goal):
            nearest = _how_met(best, its_goal)
            yield f"The goal of {label} is likely to be met {when} in {count}. The nearest is {nearest}."
        else:
            yield f"The goal of {label} is met {when} in {count}."
        if wholes and met and len(holders) > 1:
            likely = sum(chance >= 0.5 for chance in wholes) or "none"
            yield f"That is its number alone. The whole goal is met in {likely} of them."


def _how_met(result: Course, goal: RecordedGoal) -> str:
    if result.banded:
        return f"“{result.label}” (in {result.chance(result.final_chance(goal))} of simulations)"
    return f"“{result.label}” (first in {result.first_met(goal)})"


def goal_table(results: Sequence[Presenter]) -> PageTable:
    courses, rows, note = courses_among(results), [], ""
    for label, holders in _holders(courses).items():
        for result, goal in holders:
            chance = result.final_chance(goal)
            met = result.chance(chance) if result.banded else "yes" if chance else "no"
            ending = f"{fish(result.median(goal)[-1])} in {result.last_year}"
            rows.append([label, result.label, str(result.first_met(goal) or "not by the end"), ending, met])
    if any(result.future_from for result in courses):
        note += "“First met” leaves out any recorded past. "
    if any(result.banded for result in courses):
        note += (
            "For a risk run: the year by which half of the simulations have met it, and then the median and "
            "the chance."
        )
    head = ["Goal", "Scenario", "First met", "Fish at the end", "Met at the end"]
    return PageTable("The goals", head, rows, (2, 3, 4), note.strip())
