"""The answer of each kind of study that has no single course, as a committee would ask for it."""

import math
from collections.abc import Iterator

import numpy as np

from sjrpm.report.fit_rows import fit_rows
from sjrpm.report.shown import Z95, Shown, ShownGoal
from sjrpm.results.blind_spots import blind_alternatives
from sjrpm.results.goals import goal_census, goal_outcomes
from sjrpm.results.risk import percent
from sjrpm.results.study_tables import last_census
from sjrpm.wording import fish, listed, number, stated_percent, two_figures

_END_OF_SCAN = "the end of the scan"  # as a capacity result names it


def roughly(count: float) -> str:
    """To three figures, rounded towards 0, for a number that has a wide range."""
    if not math.isfinite(count):
        return fish(count)
    step = 10 ** max(len(str(int(abs(count)))) - 3, 0)
    return f"{int(count / step) * step:,}"


def _comparison(result: Shown) -> Iterator[str]:
    titles, year = [f"“{title}”" for title in result.labels("scenario_title")], result.labels("year")[-1]
    blind = np.array(list(map(bool, blind_alternatives(result.data))))
    for goal in result.goals:
        met = result.array("goal_chance", goal=goal.name)[:, -1]
        low, _, gain, _, high = result.array("difference_quantile", goal=goal.name)[..., -1]
        said = f"With {titles[0]}, the chance of {goal.label} in {year} is {percent(met[0])}."
        for verb, clear in (("adds", low > 0), ("loses", high < 0)):
            if clear.any():
                best = np.where(clear, abs(gain), -1).argmax()
                said += (
                    f" {titles[best]} {verb}{' the most,' * int(clear.sum() > 1)} about "
                    f"{roughly(abs(gain[best]))} fish, for a chance of {percent(met[best])}."
                )
        if not ((low > 0) | (high < 0)).any():
            said += " No alternative clearly changes the number" + (
                ", but these parameters cannot show every action." if blind.any() else "."
            )
        yield said


def _swept(result: Shown, goal: ShownGoal) -> str:
    last = last_census(goal_census(result.data).sel(goal=goal.name))
    counts, years = (array.to_numpy()[last.notnull().to_numpy()] for array in (last, last["year"]))
    if not counts.size:
        return f"No variant that finished has the goal of {goal.label}."
    when = f"in {years[0]}" if len(set(years)) == 1 else "at the end"
    finished = "tried" if counts.size == last.size else "that finished"
    ends = " to ".join(dict.fromkeys((fish(counts.min()), fish(counts.max()))))
    return (
        f"The goal of {goal.label} is met {when} in {(counts >= goal.number).sum():,} of the {counts.size:,} "
        f"variants {finished}. They end with {ends}."
    )


def _sweep(result: Shown) -> list[str]:
    return [_swept(result, goal) for goal in result.goals] or [
        f"{result.finished:,} variants were run. The scenario has no recovery goal."
    ]


def _sensitivity(result: Shown) -> Iterator[str]:
    index = "mu_star" if "mu_star" in result.data else "ST"
    sizes, margins = result.array(index), result.array(f"{index}_conf")
    first, *rest = (f"the {result.words(key)}" for key in result.labels("parameter")[:3])
    said = f"Of {len(sizes)} uncertain values, the {result.data.attrs['output']} depend most on {first}."
    yield said + (f" Next {'come' if rest[1:] else 'comes'} {listed(rest)}." if rest else "")
    if rest and sizes[0] - margins[0] < sizes[1] + margins[1]:
        yield "The first two are too close for their order to be settled."


def _capacity(result: Shown) -> Iterator[str]:
    found = (result.array(name, scope="river") for name in ("capacity", "limited_by"))
    each = [
        f"{'at least' if limit == _END_OF_SCAN else 'about'} {two_figures(adults)} {community}"
        for community, adults, limit in zip(result.labels("community"), *found, strict=True)
    ]
    counts = listed(each).replace(" with", " adult pikeminnow with", 1)
    yield f"The modelled river can raise and feed {counts}."
    if "capacity_quantile" in result.data:
        low, _, median, _, high = map(two_figures, result.array("capacity_quantile"))
        yield (
            f"Allowing for what is unknown, the number {result.labels('community')[0]} has a 90% range of "
            f"{low} to {high}, with a median of {median}, over {result.data.sizes['replicate']} simulations."
        )
    budget = result.array("budget_adults", size_class="all")
    yield (
        f"The 2006 report's food budget, recomputed, supports {two_figures(budget.min())} to "
        f"{two_figures(budget.max())}. The numbers proposed for recovery are "
        f"{listed(map(fish, result.labels('reference_adults')))}."
    )


def _plan(result: Shown) -> Iterator[str]:
    asked, best = result.array("probability").item(), result.data.attrs["best_age"]
    goal, year = result.data.attrs["goal"], result.array("goal_year")
    aim = f"{goal} in {year}, with a chance of {stated_percent(asked)}"
    if best == "none":
        yield f"No stocking that was tried gives {aim}."
        for age, verdict in zip(result.labels("age"), result.labels("verdict"), strict=True):
            yield f"At age {age}, {verdict.removeprefix('not feasible: ')}."
        return
    count, chance, low, high = (
        result.array(name, age=int(best)).item()
        for name in ("number", "check_chance", "check_low", "check_high")
    )
    first, least = result.array("first_year"), "cheapest" if "yearly_cost" in result.data else "smallest"
    yield (
        f"The {least} plan that gives {aim}, is {count:,.0f} fish of age {best} a year from {first}."
        if count
        else f"No stocking from {first} on is needed for {aim}."
    )
    yield (
        f"Checked on fresh simulations, the chance is {percent(chance)} (95% interval {percent(low)} to "
        f"{percent(high)}){', which falls short' * (chance < asked)}."
    )


def _calibration(result: Shown) -> Iterator[str]:
    rows, identified = fit_rows(result), result.array("identified")
    close, held = rows["residual"].abs() <= Z95, rows["held_back"] == 1
    yield (
        f"After the fit, the model is within the 95% limits of {close[~held].sum()} of the {(~held).sum()} "
        f"observations that it was fitted to. They settle {identified.sum()} of the {len(identified)} "
        "values that were free to move."
    )
    if held.any():
        yield f"Of the {held.sum()} held back as a test, it is within the limits of {close[held].sum()}."
    if not close.all():
        worst = rows.iloc[int(rows["residual"].abs().argmax())]
        what = worst["what"].replace(":", " for", 1)
        yield (
            f"The worst miss is {what[0].lower()}{what[1:]} in {worst['when']}: {number(worst['modelled'])} "
            f"in the model, against {number(worst['observed'])} observed."
        )
    yield from (goal.sentence for goal in goal_outcomes(result.data))


def study_answer(result: Shown) -> list[str]:
    """A paragraph for each goal, or one for a study that asks one question."""
    if result.kind in ("comparison", "sweep"):
        return list((_comparison if result.kind == "comparison" else _sweep)(result))
    tell = {"sensitivity": _sensitivity, "capacity": _capacity, "plan": _plan, "calibration": _calibration}
    return [" ".join(tell[result.kind](result))]
