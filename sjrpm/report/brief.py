"""The brief with which a page or a workbook opens. It names no key, no flag and no term of the manual."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sjrpm.config.schema.fits import failed_fits
from sjrpm.report import answer
from sjrpm.report.brief_tables import ANSWER_TABLES, alternatives_table, starting_table
from sjrpm.report.plain import value_in_words
from sjrpm.report.shown import Shown
from sjrpm.report.tables import PageTable, goal_table
from sjrpm.results.blind_spots import blind_spots
from sjrpm.results.grounds import grounds
from sjrpm.results.notes import removal_shortfalls
from sjrpm.results.risk import percent
from sjrpm.results.unknowns import best_to_measure
from sjrpm.wording import listed, number, stated_percent

_KINDS = {
    "run": "One run",
    "ensemble": "A risk run",
    "comparison": "A comparison",
    "sweep": "A sweep",
    "sensitivity": "A sensitivity analysis",
    "capacity": "Carrying capacity",
    "plan": "A stocking plan",
    "calibration": "A calibration",
}
_LIMITS = {
    "sweep": "Each variant is one run that leaves out chance, so it gives no probability.",
    "sensitivity": "The ranges tried are mostly assumed, and a wider range ranks a value higher.",
    "plan": "Each plan stocks one age, in the same number every year. Mixtures were not tried.",
}
_CHANCES = {  # as a result's caveats name them
    "parameter uncertainty": "the values that the data leave open",
    "resampled years": "the order of wet and dry years",
    "variation in recruitment": "the strength of year classes",
    "changes left to chance": "the events left to chance",
    "demographic chance": "the luck of single fish",
}
_MOST_CHANGES = 6


class Brief(NamedTuple):
    """In the order of reading. `failures` come before all else, and `setup` tells what was run."""

    failures: list[str]
    title: str
    about: str
    description: str
    answer: list[str]
    blind_spots: list[str]
    tables: list[PageTable]
    to_measure: list[str]
    grounds: list[str]
    setup: list[PageTable]


def about(result: Shown) -> str:
    run = result.scenario["run"]
    years = result.labels("year") if "year" in result.data.dims else [run["start"], run["end"]]
    return f"{_KINDS[result.kind]}, {' to '.join(map(str, dict.fromkeys((years[0], years[-1]))))}"


def brief_of(results: Sequence[Shown]) -> Brief:
    first, alone = results[0], len(results) == 1
    failures = _each(results, [_failures(result) for result in results])
    starts = [starting_table(result) for result in results]
    if any(start != starts[0] for start in starts):
        starts[0] = starts[0]._replace(note=f"These are for “{first.label}”. The others start otherwise.")
    tables = list(ANSWER_TABLES[first.kind](first)) if alone else [goal_table(results)]
    compared = alone and first.kind == "comparison"
    title = first.label + ", and alternatives" * compared if alone else f"{len(results)} results compared"
    return Brief(
        failures,
        title,
        about(first) if alone else "",
        first.scenario["description"] if alone and first.has_course else "",
        answer.answer(results),
        _each(results, [blind_spots(result.data) for result in results]),
        [table for table in tables if table.rows],
        best_to_measure(first.data) if alone and first.kind == "ensemble" else [],
        [*answer.cautions(results), *_each(results, [list(_grounds(result)) for result in results])],
        [alternatives_table(first), starts[0]] if compared else starts[:1],
    )


def _each(results: Sequence[Shown], lines: list[list[str]]) -> list[str]:
    """Each line once, with the names of its results unless it holds for all."""
    said = []
    for line in dict.fromkeys(line for own in lines for line in own):
        whose = [f"“{result.label}”" for result, own in zip(results, lines, strict=True) if line in own]
        said.append(line if len(whose) == len(results) else f"For {listed(whose)}: {line}")
    return said


def _failures(result: Shown) -> list[str]:
    """An alternative's fit is known only from the caveats."""
    attributes = result.data.attrs
    told = [line for line in result.caveats if "a fit that FAILED" in line]
    return list(dict.fromkeys([*failed_fits(json.loads(attributes.get("fits", "[]"))), *told]))


def _grounds(result: Shown) -> Iterator[str]:
    data, failures = result.data, _failures(result)
    yield from (line for line in grounds(data.attrs) if line not in failures)
    for years, done in _yearly(result).items() if result.kind in ("run", "ensemble", "comparison") else ():
        yield f"In each year of {years}{', in the base' * (result.kind == 'comparison')}, {listed(done)}."
    yield from _changed(result)
    if outside := result.scenario["food_web"]["outside_prey_share"]:
        yield f"Fish-eaters get {percent(outside)} of their prey from a supply outside the model."
    if result.kind in ("ensemble", "comparison", "plan"):
        yield _spread(result)
        yield from (line.partition(" Read ")[0] for line in result.caveats if "need not be wild" in line)
    if result.kind == "capacity":
        prey, condition = (stated_percent(data[f"{name}_limit"].item()) for name in ("prey", "condition"))
        yield (
            f"Capacity is the most adults that leave {prey} of the prey and keep {condition} of their "
            "standard weight. Both limits are choices, and no field data have tested the prey's response."
        )
        yield "It is what the food can support under a steady supply of fish, not what spawning will produce."
        yield from (line for line in result.caveats if line.startswith("Capacity is judged in"))
    if result.kind in _LIMITS:
        yield _LIMITS[result.kind]
    if result.kind == "run" and removal_shortfalls(data):
        yield "In some years fewer fish could be caught than the scenario asks for."
    if "failed" in data and (failed := int(data["failed"].sum())):
        yield f"{failed:,} of the {data['failed'].size:,} simulations broke down, and are left out."


def _yearly(result: Shown) -> dict[str, list[str]]:
    """Stocking and removal that are the same from year to year, by their years."""
    run, done = result.scenario["run"], defaultdict(list)
    changed = {key for change in result.scenario.get("changes", {}).values() for key in change["set"]}
    for table, verb in (("stocking", "stocked"), ("removal", "removed")):
        for name, entry in result.scenario[table].items():
            species, first = entry.get("species") or name, max(entry.get("first_year", 0), run["start"])
            last = min(entry.get("last_year", run["end"]), run["end"])
            uneven = any(entry.get(key) for key in ("years", "by_year", "every"))
            uneven |= any(f"{table}.{name}.{key}" in changed for key in ("number", "share"))
            if uneven or first > last or species not in (run.get("species") or result.names):
                continue
            share, count = entry.get("share"), entry.get("number")
            if share or count:
                amount = f"{stated_percent(share)} of" if share else number(count)
                done[f"{first}-{last}"].append(f"{amount} {result.names[species]} are {verb}")
    return done


def _changed(result: Shown) -> Iterator[str]:
    changed = [
        f"the {result.words(key)} is {value_in_words(key, value)}"
        for key, value in result.overrides.items()
        if key not in ("title", "description") and result.kind != "calibration"
    ]
    if more := len(changed[_MOST_CHANGES:]):
        changed[_MOST_CHANGES:] = [f"{more} more"]
    if changed:
        yield f"Changed for this result: {'; '.join(changed)}."
    for table, words in (
        ("changes", "changes"),
        ("flows", "releases from the dam"),
        ("transfers", "transfers"),
    ):
        if names := [f"“{name.replace('_', ' ')}”" for name in result.scenario.get(table, {})]:
            yield f"The scenario has these {words}: {listed(names)}."


def _spread(result: Shown) -> str:
    told = next((line for line in result.caveats if line.startswith("The spread comes from")), "")
    acting = [words for term, words in _CHANCES.items() if term in told]
    return (
        f"The simulations differ in {listed(acting or ['nothing'])}. "
        "The ranges leave out any error in how the model is built."
    )
