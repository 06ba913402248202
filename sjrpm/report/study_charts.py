"""Sensitivity, carrying capacity and stocking plans."""

import json
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sjrpm.report import marks
from sjrpm.report.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import ACCENT, INK, SPECIES_COLOURS
from sjrpm.report.wording import capital, fish, listed, number
from sjrpm.results.risk import percent

_INDICES = {
    "morris": {
        "mu_star": ("Size of the effect", "Mean absolute effect, \u03bc* ({unit})"),
        "sigma": ("How far the effect varies", "Standard deviation, \u03c3 ({unit})"),
    },
    "sobol": {
        "ST": ("With its interactions", "Total index (share of variance)"),
        "S1": ("Alone", "First-order index (share of variance)"),
    },
}
_ABOUT_INDICES = {
    "morris": "An effect is the change in the output as a parameter crosses its range. It varies where the "
    "response is curved, or hangs on other parameters.",
    "sobol": "An index is the share of the output's variance that is due to a parameter.",
}
_INTERVAL = Key("95% interval", INK)
_PROPOSED = marks.GOAL._replace(label="Proposed for recovery")
_SCANS = {
    "adults": ("Adult pikeminnow", "Fish"),
    "prey": ("Prey, against no pikeminnow", "Prey biomass (%)"),
    "condition": ("Condition of the adults", "Weight (% of standard)"),
    "juvenile_condition": ("Condition of the juveniles", "Weight (% of standard)"),
}


def _draw_indices(axes: Axes, result: Shown, name: str, label: str) -> None:
    top = result.data.isel(parameter=slice(marks.MOST_BARS))
    values = top[name].to_numpy()
    axes.barh(range(len(values)), values, 0.36, color=ACCENT, alpha=0.75)
    if f"{name}_conf" in top:
        half = top[f"{name}_conf"].to_numpy()
        axes.hlines(
            range(len(values)),
            np.maximum(values - half, np.minimum(values, 0)),
            values + half,
            INK,
            linewidth=0.9,
        )
    marks.named_rows(axes, top["parameter"].to_numpy().tolist(), label, above=True)
    axes.set_xlim(left=np.nan_to_num(values).min(initial=0))


def sensitivity_charts(result: Shown) -> Iterator[Chart]:
    method, output, keys = (
        result.data.attrs["method"],
        result.data.attrs["output"],
        result.labels("parameter"),
    )
    unit = result.data["output"].attrs["units"].replace("1", "fish")
    shown, panels = min(len(keys), marks.MOST_BARS), []
    for name, (title, template) in _INDICES[method].items():
        label = template.format(unit=unit)
        first = listed(
            f"{key}, {number(value)}" for key, value in zip(keys[:3], result.array(name), strict=False)
        )
        draw = partial(_draw_indices, result=result, name=name, label=label)
        legend = [_INTERVAL] * (f"{name}_conf" in result.data)
        panels.append(
            Panel(
                name,
                title,
                f"{label}. The first bars are {first}.",
                draw,
                legend,
                marks.rows_height(shown, 0.3),
            )
        )
    caption = (
        f"The {shown} parameters, of {len(keys)} varied, that most move the modelled {output}. "
        f"{_ABOUT_INDICES[method]} Where intervals overlap, the order is not settled."
    )
    yield Chart("sensitivity", "What the answer depends on", caption, panels)


def _draw_scan(axes: Axes, result: Shown, name: str, keys: list[Key]) -> None:
    river, scale = result.data.sel(scope="river"), 1 if name == "adults" else 100
    supplied = river.isel(supply=slice(1, None))
    for community, key in zip(result.labels("community"), keys, strict=True):
        scan, found = (
            supplied.sel(community=community),
            "capacity" if name == "adults" else f"capacity_{name}",
        )
        marks.line(axes, scan["supply"], scale * scan[f"scan_{name}"], key, marker="o", markersize=2.5)
        if scan["capacity_supply"] > 0:
            axes.plot(
                scan["capacity_supply"],
                scale * scan[found],
                "D",
                color=key.colour,
                mfc="white",
                ms=6,
                mew=1.4,
            )
    axes.set_xscale("log")
    marks.log_ticks(axes.xaxis, "Supply (fish a year, log scale)")
    if name == "adults":
        for proposed in result.labels("reference_adults"):
            marks.level(axes, proposed, f"{proposed:,}")
        marks.log_axis(
            axes, _SCANS[name][1], np.r_[np.ravel(supplied["scan_adults"]), result.array("reference_adults")]
        )
        return
    if name != "juvenile_condition":
        limit = result.array(f"{name}_limit").item()
        marks.level(axes, scale * limit, f"Limit\n{limit:.0%}")
    marks.zero_axis(axes, _SCANS[name][1], scale)


def _draw_budget(axes: Axes, result: Shown, uses: list[Key]) -> None:
    adults = result.data["budget_adults"].stack(row=("site", "size_class"))
    names = [f"{capital(site)}, {size}" for site, size in adults["row"].to_numpy()]
    for use, key in zip(adults, uses, strict=True):
        axes.plot(use, range(len(names)), **key.look, markersize=6)
    for proposed in result.array("reference_adults"):
        axes.axvline(proposed, **marks.GOAL.look, linewidth=0.9)
    marks.named_rows(axes, names, "Adults supported (fish)")
    axes.set_xlim(0, 1.05 * max(adults.max().item(), *result.array("reference_adults")))


def _reach_capacity_panels(result: Shown) -> Iterator[Panel]:
    scopes = [*map(capital, result.labels("scope")), "Supplied as adults"]
    found = np.floor(np.c_[result.array("capacity"), result.array("alone_adults")])
    most = np.nan_to_num(found).max(initial=4)
    for community, adults in zip(result.labels("community"), found, strict=True):
        alt = f"Capacity {community}: " + "; ".join(
            f"{s}, {fish(n)}" for s, n in zip(scopes, adults, strict=True)
        )
        colours = [SPECIES_COLOURS["pikeminnow"]]
        draw = partial(
            marks.valued_rows, names=scopes, values=adults, colours=colours, label="Adults (fish)", most=most
        )
        yield Panel(community.split()[0], capital(community), alt, draw, (), marks.rows_height(len(scopes)))


def _scan_chart(result: Shown) -> Chart:
    communities, adults = result.labels("community"), result.array("capacity", scope="river")
    lines = [marks.series_key(capital(community), at) for at, community in enumerate(communities)]
    keys = [*lines, Key("Capacity", marker="D", hollow=True), _PROPOSED._replace(label="Proposed, or limit")]
    found = listed(f"{fish(count)} adults {where}" for count, where in zip(adults, communities, strict=True))
    panels = []
    for name, (title, _) in _SCANS.items():
        alt = f"{title}, as more fish are supplied. Capacity is {found}."
        panels.append(
            Panel(name, title, alt, partial(_draw_scan, result=result, name=name, keys=lines), keys)
        )
    proposals = zip(result.labels("reference_adults"), result.labels("reference"), strict=True)
    age = json.loads(result.data.attrs["options"])["age"]
    caption = (
        f"The modelled river under a steady supply of pikeminnow of age {age}. Capacity is the most adults "
        "it holds with prey and adult condition above their limits. The proposed numbers are: "
        f"{'; '.join(f'{count:,}, {who}' for count, who in proposals)}."
    )
    return Chart("capacity", "How many pikeminnow the food can support", caption, panels)


def _budget_chart(result: Shown) -> Chart:
    uses = [
        Key(f"Eating {use:.0%} of prey production", SPECIES_COLOURS["pikeminnow"], marker="o", hollow=not at)
        for at, use in enumerate(result.labels("use"))
    ]
    supported = result.array("budget_adults")
    alt = f"The static budget supports from {fish(supported.min())} to {fish(supported.max())} adults."
    draw = partial(_draw_budget, result=result, uses=uses)
    panel = Panel("adults", "By site, and size of pikeminnow", alt, draw, [*uses, _PROPOSED], 2.0)
    caption = (
        "The 2006 report's budget, recomputed: the adults that could be fed if the whole river were like "
        "one site. The sites have the report's reach numbers. Prey do not respond to being eaten."
    )
    return Chart("budget", "The static food budget", caption, [panel])


def capacity_charts(result: Shown) -> Iterator[Chart]:
    yield _scan_chart(result)
    caption = (
        "Modelled adult pikeminnow. Each reach is judged by its own limits, so they need not add up. The "
        "last bar is the whole river with fish that are added as adults, and no young to feed."
    )
    yield Chart("capacity-by-reach", "Capacity in each reach", caption, list(_reach_capacity_panels(result)))
    yield _budget_chart(result)


def _draw_search(axes: Axes, result: Shown, keys: list[Key]) -> None:
    for age, key in zip(result.labels("age"), keys, strict=True):
        plan = result.data.sel(age=age)
        tried = plan.isel(trial=plan["tried_number"].to_numpy() > 0)
        marks.line(axes, tried["tried_number"], 100 * tried["tried_chance"], key, marker="o", markersize=3)
        if plan["number"] > 0:
            axes.vlines(plan["number"], 100 * plan["check_low"], 100 * plan["check_high"], INK, linewidth=0.9)
            axes.plot(plan["number"], 100 * plan["check_chance"], "D", color=INK, mfc="white", ms=5)
    fewest, most = marks.decades(result.data["tried_number"].where(lambda tried: tried > 0))
    axes.set_xlim(0.85 * fewest, most)
    axes.set_xscale("log")
    marks.log_ticks(axes.xaxis, "Stocked (fish a year, log scale)")
    marks.level(axes, 100 * (asked := result.array("probability").item()), f"Asked\n{percent(asked)}")
    marks.percent_axis(axes, "Goal met (% of replicates)")


def _draw_plans(axes: Axes, result: Shown, keys: list[Key]) -> None:
    axes.update_datalim([(year, 0) for year in result.labels("year")])
    for age, key in zip(result.labels("age"), keys, strict=True):
        marks.course(axes, result.array("year"), result.array("check_quantile", age=age), key, inner=False)
    if np.isnan(result.array("number")).all():
        marks.say(axes, "No plan meets the goal")
    marks.year_axis(axes)
    marks.level(axes, needed := result.array("goal_number").item(), f"Goal\n{needed:,.0f}")
    marks.zero_axis(axes, "At the yearly census (fish)")


def plan_charts(result: Shown) -> Iterator[Chart]:
    ages, goal = result.labels("age"), result.data.attrs["goal"]
    keys = [marks.series_key(f"Stocked at age {age}", at) for at, age in enumerate(ages)]
    found = "; ".join(
        f"age {age}, {fish(count) + ' a year' if np.isfinite(count) else 'no number tried is enough'}"
        for age, count in zip(ages, result.array("number"), strict=True)
    )
    check = Key("Chosen, and checked afresh", INK, marker="D", hollow=True)
    search, plans = (partial(draw, result=result, keys=keys) for draw in (_draw_search, _draw_plans))
    tried = f"The chance of {goal} against the number stocked. The least that serves: {found}."
    courses = f"The census by year under each plan, against the goal of {goal}."
    panels = [
        Panel("search", "The numbers tried", tried, search, [*keys, check]),
        Panel("plans", "The plans found", courses, plans, [*keys, *marks.band_keys(False)]),
    ]
    caption = (
        f"The modelled chance of {goal} in {result.array('goal_year')}, and the median census under each "
        "plan. A search favours lucky draws, so each plan is checked on fresh ones: its bar is the 95% "
        "interval."
    )
    yield Chart("plan", "The least stocking that meets the goal", caption, panels)
