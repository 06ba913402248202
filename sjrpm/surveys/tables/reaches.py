"""The join to the model: estimates at sites become abundance by year, species, stage and model reach."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.files.fish.waters import waters_in
from sjrpm.files.grid import label_key
from sjrpm.files.table import Table
from sjrpm.surveys.estimate import Estimate, Floats, join_flags, total
from sjrpm.surveys.expansion import expand_to_reach
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.common import Row, SurveyFile
from sjrpm.surveys.tables.sites import Sites

_SIZES = ("length_miles", "area_m2")
_SIZE_ADVICE = "Each site needs a size; if all have the same, give it as in --fill length_miles=1."
_REACH_ADVICE = (
    "A column 'reach' is not used, since the monitoring program's geomorphic reaches are not the model's. "
)


class River(NamedTuple):
    """What the join needs of the model. The look-ups raise LookupError for a name that it does not have."""

    lengths: Mapping[int, float]
    find_species: Callable[[str], str]
    find_stage: Callable[[str], str]


class _Stock(NamedTuple):
    year: int
    species: str
    stage: str
    reach: int


def _model_reaches(table: Table, lengths: Mapping[int, float]) -> list[int]:
    """Each row's reach. River miles run upstream from the foot of reach 1."""
    numbers = sorted(lengths)
    tops = np.cumsum([lengths[number] for number in numbers]).round(6)
    miles, named = common.optional(table, "river_mile", high=tops[-1]), common.optional(table, "model_reach")
    by_mile = np.array(numbers)[np.searchsorted(tops[:-1], miles, side="right")]
    for row, (mile, reach) in enumerate(zip(miles, named, strict=True)):
        if math.isnan(reach) and not math.isnan(mile):
            named[row] = by_mile[row]
        elif reach not in lengths:
            raise table.error(
                row, "model_reach", f"give a reach from {numbers[0]} to {numbers[-1]}, or a river_mile."
            )
        elif not math.isnan(mile) and reach != by_mile[row]:
            raise table.error(
                row, "model_reach", f"river mile {mile:g} is in model reach {by_mile[row]}, not {reach:g}."
            )
    return [int(reach) for reach in named]


def _sizes(table: Table, reaches: Sequence[int], lengths: Mapping[int, float]) -> tuple[Floats, Floats]:
    """What each row sampled and what it stands for: miles of a reach, or square metres of a habitat."""
    miles, area, whole = (
        common.optional(table, name) for name in ("length_miles", "area_m2", "reach_area_m2")
    )
    by_area = ~np.isnan(whole)
    sampled = np.where(by_area, area, miles)
    for row in np.flatnonzero(~(sampled > 0)):
        problem = "the site needs a size above 0: length_miles, or both area_m2 and reach_area_m2."
        raise table.error(int(row), "area_m2" if by_area[row] else "length_miles", problem)
    return sampled, np.where(by_area, whole, [lengths[reach] for reach in reaches])


def _stratum(table: Table, rows: list[int], sites: Sites, wholes: Floats) -> Estimate:
    whole = common.one_value(table, "reach_area_m2", wholes, rows, "a habitat in a reach, in one unit")
    usable = [row for row in rows if not math.isnan(sites.estimates[row].estimate)]
    for row in sorted(set(rows) - set(usable)):
        warn(f"{table.place(row)} has no estimate and is left out ({sites.estimates[row].flag or 'empty'}).")
    if not usable:
        return Estimate()
    distinct = sites.among(usable)
    with common.at_row(table, rows[0]):
        found = expand_to_reach([site.fish for site in distinct], [site.size for site in distinct], whole)
    left_out = "sites with no estimate are left out, so this may be low" if len(usable) < len(rows) else ""
    return replace(found, flag=join_flags([found.flag, left_out]))


def _years(table: Table) -> list[int]:
    if table.has("year"):
        return list(map(int, table.integers("year")))
    return [day.year for day in table.days("date").tolist()]


def _stocks(table: Table, river: River, reaches: Sequence[int]) -> dict[_Stock, list[int]]:
    """The rows of each stock. A survey also catches species that the model lacks; they get a warning."""
    stocks, unknown = defaultdict(list), dict[str, str]()
    columns = _years(table), table.text("species"), table.text("stage"), reaches
    for row, (year, name, stage, reach) in enumerate(zip(*columns, strict=True)):
        try:
            species = river.find_species(name)
        except LookupError as problem:
            unknown.setdefault(name, f"{table.place(row)}: {problem} Its rows are left out.")
            continue
        try:
            stocks[_Stock(year, species, river.find_stage(stage), reach)].append(row)
        except LookupError as problem:
            raise table.error(row, "stage", str(problem)) from None
    for message in unknown.values():
        warn(message)
    return stocks


def reaches_table(source: SurveyFile, river: River) -> pd.DataFrame:
    """The table that calibration and a scenario's starting numbers read."""
    places = ("model_reach", "river_mile", "length_miles", "reach_area_m2", "habitat")
    table = source.read("year", "species", "stage", "estimate", "se", *places)
    table.require(
        ("year", "date"),
        "species",
        "stage",
        "estimate",
        ("river_mile", "model_reach"),
        _SIZES,
        advice=(_REACH_ADVICE if table.has("reach") else "")
        + ("" if any(map(table.has, _SIZES)) else _SIZE_ADVICE),
    )
    if not table.has("model_reach"):  # Every river has a mile 120.
        waters_in(table, ("species", "stage", "habitat", "flag"), sites=table.headings("site"))
    estimates, reaches = common.estimates(table), _model_reaches(table, river.lengths)
    sampled, wholes = _sizes(table, reaches, river.lengths)
    sites = Sites(table, estimates, sampled)
    stocks = _stocks(table, river, reaches)
    days = common.days_of(table)
    if days is not None and [day.year for day in days.tolist()] != _years(table):
        days = None  # The years are the user's own seasons, which a date beside them would contradict.
    habitats, by_area = table.optional_text("habitat"), ~np.isnan(common.optional(table, "reach_area_m2"))
    rows: list[Row] = []
    for stock, members in stocks.items():
        strata = defaultdict(list)
        for row in members:
            strata[label_key(habitats[row]) if by_area[row] else None].append(row)
        if None in strata and len(strata) > 1:
            problem = "these fish also have sites by area in this reach and would count twice. Keep one kind."
            raise table.error(strata[None][0], "length_miles", problem)
        found = total(
            [common.summable(_stratum(table, stratum, sites, wholes)) for stratum in strata.values()]
        )
        if not math.isnan(found.estimate):
            basis = (
                "expanded by length" if None in strata else "expanded by area, for the sampled habitats only"
            )
            numbers = {"abundance": round(found.estimate, 1), "se": round(found.se, 1) or math.nan}
            rows.append(stock._asdict() | numbers | {"note": join_flags([basis, found.flag])})
            if days is not None:
                # The model compares the estimate with its own fish at that time of year.
                first = days[members].min()
                rows[-1]["date"] = str(first + (days[members] - first).mean())
    if not rows:
        raise InputError(f"{table.path} has no estimate to expand.")
    return common.frame_of(rows)
