"""The search for a stocking plan, and the census under the plans found."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import INK
from sjrpm.results.record import RecordedGoal
from sjrpm.wording import capital, fish, listed, stated_percent, wrapped

_TRADE_OFF, _BEST = (
    Key("The most that the budget gives", INK),
    Key("The best mix", INK, marker="D", hollow=True),
)
_MIX, _OWN = Key("The best mix"), Key("The scenario's own plan", INK, (1, 1.3))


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
    marks.level(axes, 100 * (asked := result.array("probability").item()), f"Asked\n{stated_percent(asked)}")
    marks.percent_axis(axes, "Goal met (% of simulations)")


def _draw_plans(axes: Axes, result: Shown, keys: list[Key]) -> None:
    axes.update_datalim([(year, 0) for year in result.labels("year")])
    for age, key in zip(result.labels("age"), keys, strict=True):
        marks.course(axes, result.array("year"), result.array("check_quantile", age=age), key, inner=False)
    if np.isnan(result.array("number")).all():
        marks.say(axes, "No plan meets the goal")
    marks.census_axes(axes, result.array("goal_number").item())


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
        "plan. A search favours lucky simulations, so each plan is checked on fresh ones: its bar is the 95% "
        "interval."
    )
    yield Chart("plan", "The least stocking that meets the goal", caption, panels)


def _draw_trade_off(axes: Axes, result: Shown) -> None:
    goals, counts = result.goals[:2], result.array("search_count")[:, :2]
    in_order = counts[counts[:, 0].argsort()]
    marks.line(axes, in_order[:, 0], in_order[:, 1], _TRADE_OFF, marker="o", markersize=3)
    axes.plot(*counts[0], **_BEST.look, markersize=7, zorder=3)
    axes.axvline(goals[0].number, **marks.GOAL.look, linewidth=0.9)
    marks.goal_level(axes, goals[1].number)
    across, up = (wrapped(capital(result.group(goal.species, goal.stage)), 36) for goal in goals)
    axes.set_xlim(0, 1.08 * max(goals[0].number, counts[:, 0].max(), 1))
    marks.plain_ticks(axes.xaxis, across)
    marks.zero_axis(axes, up)


def _draw_mix(axes: Axes, result: Shown, goal: RecordedGoal) -> None:
    spread, years = result.array("check_quantile", goal=goal.name), result.array("year")
    marks.line(axes, years, spread[2, 0], _OWN)
    marks.course(axes, years, spread[:, 1], _MIX._replace(colour=result.colours[goal.species]), inner=False)
    marks.census_axes(axes, goal.number)


def mix_charts(result: Shown) -> Iterator[Chart]:
    year, panels = result.last_year, []
    if len(result.goals) > 1:
        ends = " to ".join(listed(map(fish, each)) for each in result.array("search_count")[[1, -1], :2])
        alt = f"What the budget can give to each of two goals in {year}, from {ends}."
        draw = partial(_draw_trade_off, result=result)
        panels.append(Panel("trade-off", "The trade-off", alt, draw, [_TRADE_OFF, _BEST, marks.GOAL], 2.8))
    caption = (
        f"Modelled fish in {year}, typical of the few simulations on which the mixes were compared. "
        "For the best mix, quote the fresh simulations."
    )
    yield Chart("trade-off", "What the budget can buy", caption, panels)
    panels = []
    for goal in result.goals:
        title, colour = capital(result.group(goal.species, goal.stage)), result.colours[goal.species]
        own, best = map(fish, result.array("check_quantile", goal=goal.name)[2, :, -1])
        alt = f"{title} in {year}: {best} with the best mix, and {own} with the scenario's own plan."
        keys = [_MIX, _OWN, *marks.band_keys(False), marks.GOAL]
        draw = partial(_draw_mix, result=result, goal=goal)
        panels.append(Panel(goal.name, title, alt, draw, keys, 2.6, colour))
    yield Chart("mix", "The best mix, checked afresh", "The median of modelled fish, river-wide.", panels)
