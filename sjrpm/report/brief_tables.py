"""The tables of a brief: each kind's alternatives, and the starting numbers."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from sjrpm.report.answer import first_met
from sjrpm.report.plain import value_in_words
from sjrpm.report.shown import Floats, Shown
from sjrpm.report.study_answers import roughly
from sjrpm.report.tables import PageTable
from sjrpm.results.blind_spots import blind_alternatives
from sjrpm.results.risk import percent
from sjrpm.results.study_tables import study_tables
from sjrpm.wording import STAGE_NAMES, capital, fish, number, two_figures

_MOST_ROWS = 10
_NONE = "\u2013"
_RANGES = "Fish are medians, with 90% ranges."


def _table(title: str, head: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> PageTable:
    return PageTable(title, head, rows, range(1, len(head)), note)


def _about_chances(result: Shown) -> str:
    return (
        f"{_RANGES} A chance is a share of {result.finished:,} simulations, so 0% does not mean impossible."
    )


def _ranged(spread: Floats, sign: bool = False) -> str:
    low, _, median, _, high = ("+" * bool(sign and each >= 1) + roughly(each) for each in spread)
    return (median if low == high else f"{median} ({low} to {high})").replace("-", "\u2212")


def _course(result: Shown) -> Iterator[PageTable]:
    years, banded = result.labels("year"), result.kind == "ensemble"
    if not result.goals:
        return
    end, rows = years[-1], []
    spreads = [result.spread(goal.species, goal.stage) for goal in result.goals]
    for year in dict.fromkeys((result.future_from - 1 if result.future_from else years[0], end)):
        counts = (spread[:, years.index(year)] for spread in spreads)
        rows.append([f"Modelled fish in {year}", *(_ranged(n) if banded else fish(n[2]) for n in counts)])
    if banded:
        first = result.future_from or years[0]
        for name, words in (
            ("goal_chance", f"Chance that the goal is met in {end}"),
            ("goal_reached_chance", f"Met at least once in {first}-{end}"),
            ("goal_held_chance", f"Met five years running in {first}-{end}"),
        ):
            rows.append([words, *map(percent, result.array(name)[:, -1])])
    else:
        rows.append(["Goal first met", *(str(first_met(result, g) or f"not by {end}") for g in result.goals)])
    if "later_quantile" in result.data:
        later = result.array("followed_to")
        last = result.array("later_quantile")[..., -1].T
        rows.append([f"Fish in {later}, with no stocking after {end}", *map(_ranged, last)])
        left = f"Chance that {result.array('threshold').item():,g} or more are left in {later}"
        for name, words in (("lasts_chance", left), ("lasts_goal_chance", f"Chance of the goal in {later}")):
            rows.append([words, *map(percent, result.array(name))])
    note = _about_chances(result) if banded else ""
    yield _table("The goals", ["Goal", *(goal.label for goal in result.goals)], rows, note)


def _comparison(result: Shown) -> Iterator[PageTable]:
    titles, year = result.labels("scenario_title"), result.labels("year")[-1]
    blind = blind_alternatives(result.data)
    for goal in result.goals:
        met = result.array("goal_chance", goal=goal.name)[:, -1]
        counts, gains = (
            result.array(name, goal=goal.name)[..., -1].T for name in ("goal_quantile", "difference_quantile")
        )
        stocked, rows = result.array("fish_stocked", species=goal.species), []
        for at, (title, gain) in enumerate(zip(titles, gains, strict=True)):
            unseen = blind[at] and gain[0] < 1 and gain[-1] > -1
            change = "cannot be shown" if unseen else _ranged(gain, sign=True) if at else "the base"
            rows.append([title, percent(met[at]), _ranged(counts[at]), change, f"{stocked[at]:,.0f}"])
        head = ["Alternative", "Chance", "Fish", "Difference", f"Stocked from {result.array('counted_from')}"]
        note = f"{_about_chances(result)} A difference is from the base, in the same simulation."
        yield _table(f"The goal of {goal.label}, in {year}", head, rows, note * (goal == result.goals[-1]))


def alternatives_table(result: Shown) -> PageTable:
    """What each scenario of a comparison does."""
    words, costs = ["The base.", *result.labels("scenario_difference")[1:]], result.array("cost")
    columns = {"Alternative": result.labels("scenario_title"), "How it differs": words}
    if priced := np.nan_to_num(costs).any():
        columns["Cost of its fish"] = [f"{cost:,.0f}" if cost >= 0 else "not priced" for cost in costs]
    rows = list(zip(*columns.values(), strict=True))
    return PageTable("The alternatives", list(columns), rows, [2] * bool(priced))


def _sweep(result: Shown) -> Iterator[PageTable]:
    frame, dims = next(iter(study_tables(result.data).values())), json.loads(result.data.attrs["sweep_dims"])
    groups = {goal.name: capital(result.group(goal.species, goal.stage)) for goal in result.goals}
    counted = [name for name in frame if name not in dims]
    head = [capital(result.words(dim)) for dim in dims]
    head += [groups.get(str(name)) or capital(result.names.get(str(name), str(name))) for name in counted]
    shown = np.unique(np.linspace(0, len(frame) - 1, _MOST_ROWS + 2).round().astype(int))
    rows = [
        [*(value_in_words(dim, row[dim]) for dim in dims), *(fish(row[name]) for name in counted)]
        for row in frame.iloc[shown].to_dict("records")
    ]
    note = f" These are {len(rows)} of the {len(frame):,} variants, evenly spaced." * (len(rows) < len(frame))
    yield _table("The variants", head, rows, f"Modelled {'fish' if groups else 'adults'} at the end.{note}")


def _sensitivity(result: Shown) -> Iterator[PageTable]:
    morris = "mu_star" in result.data
    index = "mu_star" if morris else "ST"
    columns = ("parameter", "low", "high", "provenance", index, f"{index}_conf")
    spell = roughly if morris else percent
    rows = [
        [
            capital(result.words(key)),
            f"{number(low)} to {number(high)}",
            basis,
            f"{spell(size)} (±{spell(half)})",
        ]
        for key, low, high, basis, size, half in zip(*map(result.labels, columns), strict=True)
    ]
    head = ["Value", "Range tried", "Basis", "Typical effect" if morris else "Share of the variance"]
    note = "An effect is the change in the answer as a value crosses its range. " * morris
    yield _table("What matters most", head, rows[: _MOST_ROWS // 2], f"{note}Brackets give 95% limits.")


def _capacity(result: Shown) -> Iterator[PageTable]:
    found = [result.array(name, scope="river") for name in ("capacity", "limited_by")]
    rows = [
        [capital(community), two_figures(adults), limit, two_figures(alone)]
        for community, adults, limit, alone in zip(
            result.labels("community"), *found, result.array("alone_adults"), strict=True
        )
    ]
    head = ["The river", "Adults that it can raise", "Limited by", "If adults arrive with no young to feed"]
    yield _table("Carrying capacity", head, rows)


def _plan(result: Shown) -> Iterator[PageTable]:
    priced, rows = "yearly_cost" in result.data, []
    for age in result.labels("age"):
        plan = {str(name): item.item() for name, item in result.data.sel(age=age).items() if not item.ndim}
        if np.isnan(plan["number"]):
            rows.append([f"Age {age}", "no number tried is enough", *[_NONE] * (1 + priced)])
            continue
        chance = "{} ({} to {})".format(*(percent(plan[f"check_{end}"]) for end in ("chance", "low", "high")))
        cost = [f"{plan['yearly_cost']:,.0f}"] if priced else []
        rows.append([f"Age {age}", f"{plan['number']:,.0f}", chance, *cost])
    head = ["Stocked at", "Fish a year", "Chance of the goal", *["Cost a year"] * priced]
    yield _table("The plans", head, rows, "Brackets give the 95% interval of the chance.")


def _calibration(result: Shown) -> Iterator[PageTable]:
    low, high = result.fitted_limits
    rows = [
        [
            capital(result.words(key)),
            number(before),
            number(after) + f" ({low[at]:.3g} to {high[at]:.3g})" * bool(np.isfinite(low[at])),
            "yes" if settled else "no",
        ]
        for at, (key, before, after, settled) in enumerate(
            zip(*map(result.labels, ("parameter", "prior", "estimate", "identified")), strict=True)
        )
    ]
    note = f" These are the first {_MOST_ROWS} of {len(rows)}." * (len(rows) > _MOST_ROWS)
    head = ["Value", "Before", "Fitted", "Settled by the data"]
    yield _table("What was fitted", head, rows[:_MOST_ROWS], f"Brackets give any 95% limits.{note}")


ANSWER_TABLES = {
    "run": _course,
    "ensemble": _course,
    "comparison": _comparison,
    "sweep": _sweep,
    "sensitivity": _sensitivity,
    "capacity": _capacity,
    "plan": _plan,
    "calibration": _calibration,
}


def starting_table(result: Shown) -> PageTable:
    run, initial = result.scenario["run"], result.scenario["initial"]
    title, rows = f"Fish at the start, on 1 January {run['start']}", []
    if initial.get("result"):
        return PageTable(title, [], [], note="The river starts as an earlier result left it.")
    for species in run.get("species") or result.names:
        cells, bases = zip(*(_start(result, species, stage) for stage in STAGE_NAMES), strict=True)
        rows.append([capital(result.names[species]), *cells, bases[0]])
    head = ["Species", "Adults", "Juveniles", "Age 0", "Adults' basis"]
    part = "The reaches that were run hold their share of a river-wide number." * bool(run.get("reaches"))
    return PageTable(title, head, rows, (1, 2, 3), part)


def _start(result: Shown, species: str, stage: str) -> tuple[str, str]:
    """The number, and where it came from."""
    scenario = result.scenario
    own = {
        row.get("reach"): row["abundance"]
        for row in scenario["initial"]["rows"]
        if (row["species"], row["stage"]) == (species, stage)
    }
    reaches = scenario["run"].get("reaches") or list(map(int, scenario["reaches"]))
    if set(own) == {None} or set(own) >= set(reaches):
        return f"{sum(own.get(reach, 0) for reach in reaches) or own.get(None, 0):,.0f}", "your table"
    if own:
        return "partly by reach", "your table"
    key = f"species.{species}.initial.{stage}"
    row = next((row for row in result.parameters if row["key"] == key), None)
    return (f"{row['value']:,.0f}", row["provenance"]) if row else (_NONE, "")
