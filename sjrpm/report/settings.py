"""Tables of what was run: the starting numbers, the parameters, and every setting."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sjrpm.config.catalogue import Parameter
from sjrpm.config.neutral import UNUSED_WHILE_AMPLE
from sjrpm.config.schema.settings import Settings
from sjrpm.notices.words.keys import flat
from sjrpm.report.shown import Shown
from sjrpm.report.tables import DASH, MOST_OPEN_ROWS, PageTable, Sheet, cell
from sjrpm.wording import STAGE_NAMES, capital, listed


def starting_table(result: Shown) -> PageTable:
    settings = result.settings
    title, rows = f"Fish at the start, on 1 January {settings.run.start}", []
    if settings.initial.result:
        return PageTable(title, [], [], note="The river starts as an earlier result left it.")
    for species in settings.species_in_run:
        cells, bases = zip(*(_start(result, species, stage) for stage in STAGE_NAMES), strict=True)
        rows.append([capital(result.names[species]), *cells, bases[0]])
    head = ["Species", "Adults", "Juveniles", "Age 0", "Adults' basis"]
    part = (
        "The reaches that were run hold their share of a river-wide number." if settings.run.reaches else ""
    )
    return PageTable(title, head, rows, (1, 2, 3), part)


def _start(result: Shown, species: str, stage: str) -> tuple[str, str]:
    """The number, and where it came from."""
    rows, reaches = result.settings.initial.rows, result.settings.reaches_in_run
    own = {row.reach: row.abundance for row in rows if (row.species, row.stage) == (species, stage)}
    if set(own) == {None} or set(own) >= set(reaches):
        return f"{sum(own.get(reach, 0) for reach in reaches) or own.get(None, 0):,.0f}", "your table"
    if own:
        return "partly by reach", "your table"
    known = result.parameters.get(f"species.{species}.initial.{stage}")
    return (f"{known.value:,.0f}", known.provenance) if known else (DASH, "")


def every_setting(settings: Settings, *without: str) -> dict[str, Any]:
    own = flat(settings.model_dump(exclude=set(without), exclude_none=True))
    return {key: "by length" if value is None else value for key, value in own}  # None is a reach's share


def differing(every: Sequence[dict[str, Any]]) -> Iterator[tuple[str, list[Any]]]:
    """Each key on which they do not all agree, with its value in each."""
    for key in dict.fromkeys(key for own in every for key in own):
        values = [own.get(key) for own in every]
        if any(value != values[0] for value in values):
            yield key, values


def _settings_of(result: Shown) -> dict[str, Any]:
    attributes = result.data.attrs
    return {
        "Kind of result": result.kind,
        "Parameter set": result.parameter_set,
        "Forcing": attributes["forcing"],
        "Forcing file (SHA-256)": result.input_hashes.get("forcing", "")[:12],
        "Version of sjrpm": attributes["sjrpm_version"],
    } | every_setting(result.settings, "title", "description")


def _flags_of(result: Shown) -> dict[str, Any]:
    return {f"--{flag}": value for flag, value in result.options.items()}


def difference_table(results: Sequence[Shown]) -> PageTable:
    """A study's options are listed only where another of its kind is there to differ from."""
    kinds = Counter(result.kind for result in results)
    every = [_settings_of(r) | (_flags_of(r) if kinds[r.kind] > 1 else {}) for r in results]
    units = {key: known.unit for r in results for key, known in r.parameters.items() if known.unit != "1"}
    rows = []
    for key, values in differing(every):
        cells = [cell(value, key) for value in values]
        exact = cells if len(set(cells)) > 1 else map(str, values)
        rows.append([f"{key} ({units[key]})" if key in units else key, *exact])
    note = (
        "A dash means that the scenario has no such setting."
        if rows
        else "Nothing: their settings are the same."
    )
    head = ["Setting", *(result.label for result in results)]
    return PageTable("What differs between them", head, rows, (), note, len(rows) > MOST_OPEN_ROWS)


def settings_sheet(result: Shown) -> Sheet:
    made = {"Scenario": result.data.attrs["scenario_name"], "Command": result.data.attrs.get("command")}
    rows = [
        [
            key,
            value,
            *(getattr(result.parameters.get(key), n, None) for n in ("unit", "provenance", "source")),
        ]
        for key, value in (made | _flags_of(result) | _settings_of(result)).items()
        if value not in (None, "", [])
    ]
    frame = pd.DataFrame(rows, columns=["setting", "value", "unit", "basis", "source"], dtype=object)
    whose = " of the base" if result.alternatives else ""
    return Sheet("Settings", f"Every setting{whose}, with its unit, basis and source", frame)


def _in_use(result: Shown) -> list[Parameter]:
    every, ample = result.parameters.values(), result.settings.food_web.ample
    return [known for known in every if not (ample and known.source.endswith(UNUSED_WHILE_AMPLE))]


def provenance_sentence(result: Shown) -> str:
    counts = Counter[str](known.provenance for known in _in_use(result))
    kinds = ("published", "derived from published values", "fitted", "assumed")
    parts = listed(f"{counts[kind.split()[0]]:,} {kind}" for kind in kinds)
    return f"The scenario has {counts.total():,} parameters: {parts}."


def parameter_tables(result: Shown) -> Iterator[PageTable]:
    for provenance, extra, column in (
        ("fitted", "se", "Standard error"),
        ("assumed", "range", "Plausible range"),
    ):
        rows = [
            [
                known.key,
                cell(known.value),
                cell(getattr(known, extra)).replace(", ", " to "),
                known.unit,
                known.source,
            ]
            for known in _in_use(result)
            if known.provenance == provenance
        ]
        if rows:
            head = ["Key", "Value", column, "Unit", "Source"]
            yield PageTable(f"{capital(provenance)} parameters", head, rows, (1, 2), folded=True)
