"""The sentences with which a page opens, and what must be said beside them."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from sjrpm.report.shown import Shown, ShownGoal
from sjrpm.report.study_answers import roughly, study_answer
from sjrpm.results.goals import goal_outcomes
from sjrpm.results.notes import basis, management_totals, removal_shortfalls
from sjrpm.results.risk import percent
from sjrpm.wording import fish, listed

_REPORT_SET, _REPORT_TABLE = "report-2006", "table13.csv"
_FAILURES_SHOWN = 3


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
    if result.kind == "ensemble":
        return [_chance(result, goal) for goal in result.goals] or [_without_goals(result)]
    return study_answer(result)


def _without_goals(result: Shown) -> str:
    species, years = result.labels("species")[0], result.labels("year")
    adults = result.spread(species, "adult")[2]
    return (
        f"The scenario has no recovery goal. There are {fish(adults[0])} {result.group(species, 'adult')} "
        f"in {years[0]}, and {fish(adults[-1])} in {years[-1]}."
    )


def first_met(result: Shown, goal: ShownGoal) -> int | None:
    """In an ensemble, the year by which half of the replicates have met it, after any recorded past."""
    if result.kind == "ensemble":
        met = result.array("goal_reached_chance", goal=goal.name) >= 0.5
    else:
        met = result.spread(goal.species, goal.stage)[2] >= goal.number
    return int(result.labels("year")[met.argmax()]) if met.any() else None


def final_chance(result: Shown, goal: ShownGoal) -> float:
    """0 or 1 for a single run."""
    if result.kind == "ensemble":
        return float(result.array("goal_chance", goal=goal.name)[-1])
    return float(result.spread(goal.species, goal.stage)[2, -1] >= goal.number)


def _chance(result: Shown, goal: ShownGoal) -> str:
    end, chance = result.labels("year")[-1], final_chance(result, goal)
    low, _, median, _, high = map(roughly, result.spread(goal.species, goal.stage)[:, -1])
    first = result.future_from or result.labels("year")[0]
    ever = result.array("goal_reached_chance", goal=goal.name)[-1]
    once = f" The chance of reaching the goal at least once in {first}-{end} is {percent(ever)}."
    return (
        f"The chance of {goal.label} in {end} is {percent(chance)}. The model gives about {median}, with a "
        f"90% range of {low} to {high}.{once * int(ever > chance)} {_lasting(result, goal)}"
    )


def _lasting(result: Shown, goal: ShownGoal) -> str:
    lasts, stocked, trend = (
        result.array(name, goal=goal.name).item() for name in ("lasts_chance", "last_stocked", "later_trend")
    )
    if not np.isfinite(lasts):
        return "Whether they last without stocking was not tried."
    falling = f"are falling by {percent(-trend)} a year" * bool(trend <= -0.01)
    verdict = "are unlikely to last" if lasts < 0.5 else f"remain, but {falling}" if falling else "remain"
    return (
        f"With no stocking{f' after {stocked:.0f}' * (stocked > 0)}, they {verdict}: the chance of "
        f"{result.array('threshold').item():,g} or more in {result.array('followed_to')} is {percent(lasts)}."
    )


def _compared(results: Sequence[Shown]) -> Iterator[str]:
    for label in dict.fromkeys(goal.label for result in results for goal in result.goals):
        holders = [(result, goal) for result in results for goal in result.goals if goal.label == label]
        ends = {result.labels("year")[-1] for result, _ in holders}
        when = f"in {min(ends)}" if len(ends) == 1 else "at the end"
        met = [_how_met(result, goal) for result, goal in holders if final_chance(result, goal) >= 0.5]
        count = f"{len(met) or 'none'} of the {len(holders)} scenarios that have it"
        count = count.removesuffix(" that have it" * (len(holders) == len(results)))
        best, its_goal = max(holders, key=lambda holder: final_chance(*holder))
        if len(holders) == 1:
            yield f"{best.label}: {own_answer(best)[best.goals.index(its_goal) - len(best.goals)]}"
        elif met:
            yield f"The goal of {label} is met {when} in {count}: {listed(met)}."
        elif final_chance(best, its_goal):
            nearest = _how_met(best, its_goal)
            yield f"The goal of {label} is likely to be met {when} in {count}. The nearest is {nearest}."
        else:
            yield f"The goal of {label} is met {when} in {count}."


def _how_met(result: Shown, goal: ShownGoal) -> str:
    if result.kind == "ensemble":
        return f"“{result.label}” (in {percent(final_chance(result, goal))} of simulations)"
    return f"“{result.label}” (first in {first_met(result, goal)})"


def cautions(results: Sequence[Shown]) -> list[str]:
    """What nobody should quote the answer without."""
    kinds, said = {result.kind for result in results}, []
    if resting := list(filter(_rests_on_the_2006_model, results)):
        unchanged = all(
            result.data.attrs["parameter_set"] == _REPORT_SET and result.kind != "calibration"
            for result in resting
        )
        which = "The parameters" if len(resting) == len(results) else "Some of these results' parameters"
        said.append(
            f"{which} {'are' if unchanged else 'start from'} the set “{_REPORT_SET}”, which was fitted to "
            "the 2006 model's own output, not to counts of fish. That model's forecast overshot later "
            "field estimates."
        )
    for result in results:
        run, river = result.scenario["run"].get("reaches"), result.scenario["reaches"]
        if run and len(run) < len(river):
            reaches = f"reach{'es' * (len(run) > 1)} {listed(map(str, sorted(run)))} of {len(river)}"
            who = f"“{result.label}”" if len(results) > 1 else "This result"
            said.append(f"{who} covers only {reaches}, so it counts only the fish there.")
    if "calibration" in kinds:
        said.append("Agreement with the data used in a fit is not validation. Only other data can test it.")
    if "run" in kinds:
        said.append("A single run leaves out chance, so it gives no probability. A risk run does.")
    return said


def _rests_on_the_2006_model(result: Shown) -> bool:
    """A run repeated from a result file no longer names its set, but its parameters keep their sources."""
    read = json.loads(result.data.attrs["input_hashes"])
    return _REPORT_SET in read or any(row["source"].startswith(_REPORT_TABLE) for row in result.parameters)


def notes(result: Shown) -> list[str]:
    """What the result rests on, and what went otherwise than asked."""
    data, description = result.data, result.scenario["description"]
    said = [description and f"The scenario's description: {description}", data.attrs.get("summary")]
    changed = {key: value for key, value in result.overrides.items() if key not in ("title", "description")}
    if changed and result.kind != "calibration":
        changes = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in changed.items())
        said.append(f"Changed for this result: {listed(changes)}.")
    if result.kind == "run":
        said += [*basis(data), *management_totals(data), *removal_shortfalls(data)]
    said += result.caveats
    failures = list(json.loads(data.attrs.get("failures", "{}")).items())
    said += [f"A member failed and is left out ({label}): {why}" for label, why in failures[:_FAILURES_SHOWN]]
    if len(failures) > _FAILURES_SHOWN:
        said.append("More members failed. The file's attribute “failures” lists them.")
    return list(filter(None, said))
