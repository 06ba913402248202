"""What an answer rests on, in words that a committee can read."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from sjrpm.config.schema.fits import failed_fits
from sjrpm.wording import listed

_ALL_YEARS = 10_000


def grounds(attributes: Mapping[str, Any]) -> list[str]:
    """From a result's attributes: any failed fit, the field record, the stocking record, and the goals."""
    fits, scenario = json.loads(attributes.get("fits", "[]")), json.loads(attributes["scenario"])
    return [
        *failed_fits(fits),
        *_field_record(fits, scenario),
        *_stocking_record(scenario),
        *_goals(scenario),
    ]


def field_counts(fits: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The river-wide estimates of one year to which the parameters were fitted, as rows of `[fit]`."""
    rows = {  # a later fit may use the same estimate again
        (row["year"], row["species"], row["stage"], row["observed"]): row
        for fit in fits
        if fit.get("last_year")  # a fit to the 2006 model's tables has none
        for row in fit["residuals"]
        if row["quantity"] == "abundance" and not (row["last_year"] or row["reach"])
    }
    return list(rows.values())


def _span(years: list[int]) -> str:
    return "-".join(map(str, dict.fromkeys((min(years), max(years)))))


def _field_record(fits: list[dict[str, Any]], scenario: dict[str, Any]) -> Iterator[str]:
    if not (counts := field_counts(fits)):
        return
    each = []
    for species in dict.fromkeys(row["species"] for row in counts):
        years = [row["year"] for row in counts if row["species"] == species]
        each.append(f"{len(years)} of {scenario['species'][species]['common_name']} ({_span(years)})")
    of_adults = any(row["stage"] == "adult" for row in counts)
    yield (
        f"The record is thin. The only river-wide counts behind the model are {listed(each)}"
        f"{'' if of_adults else ', and none counted the adults apart'}. "
        f"Every number after {max(row['year'] for row in counts)} is modelled, with no count behind it."
    )


def _stocking_record(scenario: dict[str, Any]) -> Iterator[str]:
    entries, run = scenario["stocking"].values(), scenario["run"]
    rows = [row for entry in entries for row in entry["rows"]]
    unsure = [
        f"{basis} in {_span(years)}"
        for basis in ("inferred", "assumed")
        if (years := [row["year"] for row in rows if row.get("basis") == basis])
    ]
    if unsure:
        yield (
            f"Past stocking is only partly recorded: it is mostly {' and '.join(unsure)}. To mend that, "
            "replace one table, stocking-record.csv, with the hatchery's log."
        )
    first = run.get("future_from", _ALL_YEARS)
    if first <= run["end"] and any(
        entry.get("number") and entry.get("last_year", first) >= first for entry in entries
    ):
        yield f"Stocking from {first} on is assumed."


def _goals(scenario: dict[str, Any]) -> Iterator[str]:
    yield from dict.fromkeys(filter(None, (goal.get("note") for goal in scenario["goals"].values())))
