"""Carrying capacity: the scan, each reach, and the static budget."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import SPECIES_COLOURS
from sjrpm.wording import capital, fish, listed, stated_percent

_PROPOSED = marks.GOAL._replace(label="Proposed for recovery")
_SCANS = {
    "adults": ("Adult pikeminnow", "Fish"),
    "prey": ("Prey, against no pikeminnow", "Prey biomass (%)"),
    "condition": ("Condition of the adults", "Weight (% of standard)"),
    "juvenile_condition": ("Condition of the juveniles", "Weight (% of standard)"),
}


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
        marks.level(axes, scale * limit, f"Limit\n{stated_percent(limit)}")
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
    age = result.options["age"]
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
