"""The sentences with which a page opens, and what must be said beside them."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from sjrpm.report.shown import Goal, Shown
from sjrpm.report.wording import fish, listed
from sjrpm.results.goals import goal_outcomes
from sjrpm.results.notes import basis, management_totals, removal_shortfalls
from sjrpm.results.risk import percent

_FITTED_TO_A_MODEL = "report-2006"


def answer(results: Sequence[Shown]) -> list[str]:
    courses = [result for result in results if result.has_course]
    if len(results) == 1:
        return own_answer(results[0])
    compared = list(_compared(courses)) if len(courses) > 1 else []
    apart = [result for result in results if not (compared and result.has_course)]
    return compared + [f"{result.label}: {' '.join(own_answer(result))}" for result in apart]


def own_answer(result: Shown) -> list[str]:
    if result.kind == "run":
        return [goal.sentence for goal in goal_outcomes(result.data)] or [_without_goals(result)]
    if result.kind == "ensemble" and result.goals:
        return [_chance(result, goal) for goal in result.goals]
    return [result.data.attrs["summary"]]


def _without_goals(result: Shown) -> str:
    species, years = result.labels("species")[0], result.labels("year")
    adults = result.spread(species, "adult")[2]
    return (
        f"The scenario has no recovery goal. There are {fish(adults[0])} {result.group(species, 'adult')} "
        f"in {years[0]}, and {fish(adults[-1])} in {years[-1]}."
    )


def first_met(result: Shown, goal: Goal) -> int | None:
    """In an ensemble, the year by which half of the replicates have met it."""
    if result.kind == "ensemble":
        met = result.array("goal_reached_chance", goal=goal.name) >= 0.5
    else:
        met = result.spread(goal.species, goal.stage)[2] >= goal.number
    return int(result.labels("year")[met.argmax()]) if met.any() else None


def final_chance(result: Shown, goal: Goal) -> float:
    """0 or 1 for a single run."""
    if result.kind == "ensemble":
        return float(result.array("goal_chance", goal=goal.name)[-1])
    return float(result.spread(goal.species, goal.stage)[2, -1] >= goal.number)


def _chance(result: Shown, goal: Goal) -> str:
    count, year = int((result.array("failed") == 0).sum()), first_met(result, goal)
    ever = result.array("goal_reached_chance", goal=goal.name)[-1]
    when = f"; at least half have reached it by {year}" if year else ""
    if not year and ever > final_chance(result, goal):
        when = f"; {percent(ever)} reach it at some time"
    sentence = (
        f"The goal of {goal.label} is met in {result.labels('year')[-1]} in "
        f"{percent(final_chance(result, goal))} of {count:,} replicates{when}."
    )
    if (
        np.isfinite(lasts := result.array("lasts_goal_chance", goal=goal.name))
        and result.array("last_stocked", goal=goal.name) > 0
    ):
        stopped = int(result.array("last_stocked", goal=goal.name))
        sentence += f" With no stocking after {stopped}, it is met in {result.array('followed_to')} in {percent(float(lasts))}."
    return sentence


def _compared(results: Sequence[Shown]) -> Iterator[str]:
    for label in dict.fromkeys(goal.label for result in results for goal in result.goals):
        holders = [(result, goal) for result in results for goal in result.goals if goal.label == label]
        ends = {result.labels("year")[-1] for result, _ in holders}
        when = f"in {min(ends)}" if len(ends) == 1 else "at the end"
        met = [_how_met(result, goal) for result, goal in holders if final_chance(result, goal) >= 0.5]
        if len(holders) == 1:
            yield f"Only \u201c{holders[0][0].label}\u201d has the goal of {label}, and it is {'' if met else 'not '}met {when}."
        elif not met:
            likely = " in as many as half of the replicates" * any(r.kind == "ensemble" for r, _ in holders)
            yield f"In none of the {len(holders)} scenarios is the goal of {label} met {when}{likely}."
        else:
            yield f"The goal of {label} is met {when} in {len(met)} of {len(holders)} scenarios: {listed(met)}."


def _how_met(result: Shown, goal: Goal) -> str:
    if result.kind == "ensemble":
        return f"\u201c{result.label}\u201d (in {percent(final_chance(result, goal))} of replicates)"
    return f"\u201c{result.label}\u201d (first in {first_met(result, goal)})"


def cautions(results: Sequence[Shown]) -> list[str]:
    """What nobody should quote the answer without."""
    sets = list(dict.fromkeys(r.data.attrs["parameter_set"] for r in results if _rests_on_the_2006_model(r)))
    said = []
    if sets:
        derived = [f"\u201c{name}\u201d" for name in sets if name != _FITTED_TO_A_MODEL]
        lead = (
            f"The parameters of {listed(derived)} start from the set"
            if derived
            else "The parameters are the set"
        )
        said.append(
            f"{lead} \u201c{_FITTED_TO_A_MODEL}\u201d, which was fitted to the 2006 model\u2019s own output and not to "
            "counts of fish. That model\u2019s forecast overshot later field estimates, so these numbers may be too hopeful."
        )
    if any(result.kind == "calibration" for result in results):
        said.append(
            "Agreement with the data used in a fit is not validation. Only other data can test the model."
        )
    if any(result.kind == "run" for result in results):
        said.append(
            "A single run leaves out chance, so it gives no probability. An ensemble (--replicates) does."
        )
    return said


def _rests_on_the_2006_model(result: Shown) -> bool:
    attributes = result.data.attrs
    return _FITTED_TO_A_MODEL in (attributes["parameter_set"], *json.loads(attributes["input_hashes"]))


def notes(result: Shown) -> list[str]:
    """What the result rests on, and what went otherwise than asked."""
    data = result.data
    if result.kind == "run":
        return [*basis(data), *management_totals(data), *removal_shortfalls(data)]
    failures = json.loads(data.attrs.get("failures", "{}"))
    failed = [
        f"A member failed and is left out ({label}): {why}" for label, why in list(failures.items())[:3]
    ]
    if len(failures) > len(failed):
        failed.append("More members failed. The file\u2019s attribute \u201cfailures\u201d lists them.")
    return [*data.attrs.get("caveats", "").splitlines(), *failed]
