"""Abundance through the years: against the goals, by stage, and between scenarios."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.shown import Z95, Shown
from sjrpm.report.style import INK, WARM
from sjrpm.results.record import RecordedGoal
from sjrpm.results.risk import Floats
from sjrpm.wording import STAGE_NAMES, capital, fish, listed

_STAGES = {
    "adult": Key("Adults"),
    "juvenile": Key("Juveniles", dashes=(3.5, 1.5)),
    "age0": Key("Age 0", dashes=(1, 1.3)),
}
_MARKERS = {"adult": "o", "juvenile": "^", "age0": "s"}
_LATER = Key("After stocking ends", dashes=(1, 1.3))
_WILD = Key("Wild fish among them", dashes=(5, 1.2, 1, 1.2))
_CHANCES = {
    "goal_chance": Key("Met in that year"),
    "goal_reached_chance": Key("Met at least once by then", dashes=(3.5, 1.5)),
    "goal_held_chance": Key("Met five years running by then", dashes=(1, 1.3)),
}
_WHOLE = Key("The whole goal, in the period that ends then", INK, (5, 1.2, 1, 1.2))
_TOO_FEW = Key("", WARM, fill=0.15)

Drawn = list[tuple[Shown, Key]]


def _estimate_key(estimate: FieldEstimate) -> Key:
    what = "Data used in the fit" if estimate.fitted else "Field estimate"
    label = f"{what}, {STAGE_NAMES.get(estimate.stage, 'these ages')}"
    return Key(label, INK, marker=_MARKERS.get(estimate.stage, "o"), hollow=estimate.fitted)


def _estimate_keys(estimates: Sequence[FieldEstimate]) -> list[Key]:
    return sorted(set(map(_estimate_key, estimates)))


def _draw_estimates(axes: Axes, estimates: Sequence[FieldEstimate]) -> None:
    for key in _estimate_keys(estimates):
        years, counts, se = np.array(
            [(e.year, e.abundance, e.se) for e in estimates if _estimate_key(e) == key]
        ).T
        axes.vlines(years, np.maximum(counts - Z95 * se, 0), counts + Z95 * se, color=INK, linewidth=0.8)
        axes.plot(years, counts, **key.look, markersize=4, zorder=3)


def _about_estimates(estimates: Sequence[FieldEstimate]) -> str:
    return " Points are data, with 95% limits where an error is given." if estimates else ""


def _ending(result: Shown, species: str, stage: str) -> str:
    years, median = result.labels("year"), result.spread(species, stage)[2]
    return f"{fish(median[0])} in {years[0]} and {fish(median[-1])} in {years[-1]}"


def _later_goal(result: Shown, species: str, stage: str) -> RecordedGoal | None:
    return result.goal_of(species, stage) if "later_quantile" in result.data else None


def _wild(result: Shown, species: str, stage: str) -> Floats | None:
    """The median of a goal's wild fish, if some of its fish came from a hatchery."""
    if "goal_wild" not in result.data or not (goal := result.goal_of(species, stage)):
        return None
    wild = result.goal_spread(goal, "goal_wild")
    return None if np.allclose(result.goal_spread(goal, "goal_count"), wild) else wild[2]


def _draw_group(
    axes: Axes, drawn: Drawn, species: str, stage: str, goals: list[float], estimates: Sequence[FieldEstimate]
) -> None:
    alone = len(drawn) == 1
    for result, key in drawn:
        years, spread = result.array("year"), result.spread(species, stage)
        marks.course(axes, years, spread, key, alone, linewidth=2.2 if alone else 1.7)
        if goals and (goal := _later_goal(result, species, stage)):
            later = np.c_[spread[:, -1], result.array("later_quantile", goal=goal.name)]
            dotted = _LATER._replace(colour=key.colour)
            marks.course(axes, np.r_[years[-1], result.array("later_year")], later, dotted, alone)
        if goals and alone and (wild := _wild(result, species, stage)) is not None:
            marks.line(axes, years, wild, _WILD._replace(colour=key.colour))
    _draw_estimates(axes, estimates)
    marks.year_axis(axes)
    for needed in goals:
        marks.level(axes, needed, f"Goal\n{needed:,.0f}" if len(goals) == 1 else "")
    marks.zero_axis(axes, f"{_STAGES[stage].label} (fish)" if stage in _STAGES else "Fish")


def _group_panel(
    name: str,
    results: Sequence[Shown],
    species: str,
    stage: str,
    goals: list[float],
    estimates: Sequence[FieldEstimate],
) -> Panel:
    """One stage of one species, in every result that has it."""
    alone = len(results) == 1
    drawn = [
        (result, Key("", result.colours[species]) if alone else marks.series_key(result.label, at))
        for at, result in enumerate(results)
        if result.counts(species, stage)
    ]
    first, banded = drawn[0][0], any(result.banded for result in results)
    own = [each for each in estimates if (each.species, each.stage) == (species, stage)]
    keys = [Key("Median, modelled" if banded else "Modelled")] if alone else [key for _, key in drawn]
    if banded:
        keys += marks.band_keys(alone)
    if goals and alone and _wild(first, species, stage) is not None:
        keys.append(_WILD)
    if goals:
        keys.append(marks.GOAL)
    keys += _estimate_keys(own)
    if goals and any(_later_goal(result, species, stage) for result in results):
        keys.append(_LATER)
    title = capital(first.group(species, stage))
    ends = "; ".join(
        _ending(result, species, stage) + ("" if alone else f" ({result.label})") for result, _ in drawn
    )
    alt = f"{title} by year: {ends}." + "".join(f" The goal is {needed:,.0f}." for needed in goals)
    draw = partial(_draw_group, drawn=drawn, species=species, stage=stage, goals=goals, estimates=own)
    return Panel(name, title, alt, draw, keys, 2.6 if goals else 2.2, first.colours[species])


def goal_chart(results: Sequence[Shown], estimates: Sequence[FieldEstimate]) -> Chart:
    groups: dict[tuple[str, str], list[RecordedGoal]] = {}
    for goal in (goal for result in results for goal in result.goals):
        groups.setdefault((goal.species, goal.stage), []).append(goal)
    panels = [
        _group_panel(goals[0].name, results, *group, sorted({goal.number for goal in goals}), estimates)
        for group, goals in groups.items()
    ]
    caption = (
        "Modelled fish at the yearly census, in all the reaches that were run, against the recovery goals."
    )
    if any(result.banded for result in results):
        caption += " The line is the median of the simulations, and the shading shows how far they differ."
    drawn = [each for each in estimates if (each.species, each.stage) in groups]
    return Chart("goals", "Progress towards the recovery goals", caption + _about_estimates(drawn), panels)


def adults_chart(results: Sequence[Shown], estimates: Sequence[FieldEstimate]) -> Chart:
    every = dict.fromkeys(species for result in results for species in result.labels("species"))
    panels = [_group_panel(species, results, species, "adult", [], estimates) for species in every]
    caption = "Modelled adults at the yearly census. Here a line's colour names a scenario, not a species."
    drawn = [each for each in estimates if each.stage == "adult"]
    return Chart("adults", "Adults of every species", caption + _about_estimates(drawn), panels, small=True)


def _stage_keys(result: Shown) -> dict[str, Key]:
    """A run of one year has points, which dashes cannot tell apart."""
    if result.data.sizes["year"] > 1:
        return _STAGES
    return {stage: key._replace(marker=_MARKERS[stage]) for stage, key in _STAGES.items()}


def _draw_stages(axes: Axes, result: Shown, species: str, estimates: Sequence[FieldEstimate]) -> None:
    spreads = {stage: result.spread(species, stage) for stage in result.stages(species)}
    for stage, spread in spreads.items():
        key = _stage_keys(result)[stage]._replace(colour=result.colours[species])
        marks.course(
            axes, result.array("year"), spread, key, False, linewidth=2.2 if stage == "adult" else 1.6
        )
    _draw_estimates(axes, estimates)
    marks.year_axis(axes)
    marks.log_axis(axes, "Fish", np.r_[np.ravel(list(spreads.values())), [e.abundance for e in estimates]])


def species_chart(result: Shown, estimates: Sequence[FieldEstimate]) -> Chart:
    estimates = [each for each in estimates if each.year in result.labels("year") and each.stage in _STAGES]
    bands = marks.band_keys(False) if result.banded else []
    keys = [*_stage_keys(result).values(), *bands, *_estimate_keys(estimates)]
    panels = []
    for species in result.labels("species"):
        name = capital(result.names[species])
        ends = "; ".join(f"{STAGE_NAMES[s]}, {_ending(result, species, s)}" for s in result.stages(species))
        own = [each for each in estimates if each.species == species]
        draw = partial(_draw_stages, result=result, species=species, estimates=own)
        panels.append(
            Panel(species, name, f"{name} by year: {ends}.", draw, keys, 2.2, result.colours[species])
        )
    caption = (
        f"{result.modelled} fish at the yearly census, river-wide. The "
        "scale is logarithmic, and a line leaves the panel where there is less than one fish. Species "
        "that are adult at age 1 have no juveniles."
    )
    caption += _about_estimates(estimates)
    return Chart("species", "Every species, by life stage", caption, panels, small=len(panels) > 2)


def _draw_chances(axes: Axes, result: Shown, goal: RecordedGoal) -> None:
    for name, key in _CHANCES.items():
        chance = 100 * result.array(name, goal=goal.name)
        marks.line(axes, result.array("year"), chance, key._replace(colour=result.colours[goal.species]))
    if "criterion_chance" in result.data:
        whole = 100 * result.array("criterion_chance", goal=goal.name, criterion="whole")
        marks.line(axes, result.array("year"), whole, _WHOLE)
    below = 100 * result.array("below_chance", goal=goal.name)
    axes.fill_between(result.array("year"), below, color=_TOO_FEW.colour, alpha=_TOO_FEW.fill, linewidth=0)
    marks.year_axis(axes)
    marks.percent_axis(axes, "Replicates (%)")


def _chance_panels(result: Shown) -> Iterator[Panel]:
    for goal in result.goals:
        below = _TOO_FEW._replace(label=f"Fewer than {result.array('threshold').item():,g} fish in that year")
        ends = listed(
            f"{key.label.lower()} in {result.chance(result.array(name, goal=goal.name)[-1])}"
            for name, key in _CHANCES.items()
        )
        alt = f"The goal of {goal.label} by year. In {result.last_year} it is {ends} of replicates."
        draw = partial(_draw_chances, result=result, goal=goal)
        keys = [*_CHANCES.values(), *([_WHOLE] if "criterion_chance" in result.data else ()), below]
        yield Panel(goal.name, f"Goal of {goal.label}", alt, draw, keys, 2.5, result.colours[goal.species])


def chance_chart(result: Shown) -> Chart:
    caption = (
        "The share of replicates in which each goal's number is met. It is a probability only so far as "
        "the model, and the variation put into it, are right."
    )
    return Chart("chances", "The chance of meeting each goal", caption, list(_chance_panels(result)))
