"""The sheets that follow a workbook's answer."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
import xarray as xr

from sjrpm.report.shown import Shown
from sjrpm.report.tables import flat, settings_of, summary_tables
from sjrpm.wording import capital

_RAW = {  # for results that keep no census
    "comparison": (["goal_count"], "Each goal's fish in every simulation"),
    "sensitivity": (["output"], "The output of every run"),
    "plan": (["tried_number", "tried_chance"], "Every number tried, with its chance of the goal"),
    "capacity": (
        [f"scan_{name}" for name in ("adults", "prey", "condition", "behaviour", "limit")],
        "Every supply tried, in the river and in each reach",
    ),
}


class Sheet(NamedTuple):
    name: str
    title: str
    frame: pd.DataFrame


def sheets_of(result: Shown) -> Iterator[Sheet]:
    for at, (title, frame) in enumerate(summary_tables(result).items(), 1):
        yield Sheet(_sheet_name(at, title), title, frame)
    if result.has_course:
        what = "The median of modelled" if result.kind == "ensemble" else "Modelled"
        for stage, name in (("adult", "Adults"), ("juvenile", "Juveniles")):
            species = [each for each in result.labels("species") if stage in result.stages(each)]
            counts = {capital(result.names[each]): result.spread(each, stage)[2] // 1 for each in species}
            if counts:
                title = f"{what} {name.lower()} at the yearly census, river-wide and rounded down"
                yield Sheet(name, title, pd.DataFrame({"year": result.labels("year")} | counts))
    whose = " of the base" * (result.kind == "comparison")
    yield Sheet("Settings", f"Every setting{whose}, with its unit, basis and source", _settings(result))
    if result.kind == "comparison":
        yield Sheet("Alternatives", "The settings in which the scenarios differ", _alternatives(result))
    yield _raw(result)


def _sheet_name(at: int, title: str) -> str:
    """Excel allows 31 characters, and few marks."""
    words = re.sub(r"[^\w ,.-]", "", title.removeprefix("The "))
    return f"{at}. {capital(textwrap.shorten(words, 25, placeholder='')).rstrip(',')}"


def _value(setting: object) -> object:
    return ", ".join(map(str, setting)) if isinstance(setting, list) else setting


def _alternatives(result: Shown) -> pd.DataFrame:
    every = [dict(flat(json.loads(settings))) for settings in result.labels("scenario_settings")]
    rows = [
        [key, *(_value(own.get(key)) for own in every)]
        for key in dict.fromkeys(key for own in every for key in own)
        if any(own.get(key) != every[0].get(key) for own in every)
    ]
    return pd.DataFrame(rows, columns=["setting", *result.labels("scenario")], dtype=object)


def _settings(result: Shown) -> pd.DataFrame:
    known, attributes = {row["key"]: row for row in result.parameters}, result.data.attrs
    options = {f"--{flag}": value for flag, value in json.loads(attributes.get("options", "{}")).items()}
    made = {"Scenario": attributes["scenario_name"], "Command": attributes.get("command")} | options
    rows = [
        [key, _value(value)] + [known.get(key, {}).get(name) for name in ("unit", "provenance", "source")]
        for key, value in (made | settings_of(result)).items()
        if value not in (None, "", [])
    ]
    return pd.DataFrame(rows, columns=["setting", "value", "unit", "basis", "source"], dtype=object)


def _raw(result: Shown) -> Sheet:
    data = result.data
    if result.kind in _RAW:
        names, title = _RAW[result.kind]
        table = data[names]
    else:
        census, title = data["census"], "Modelled fish at the yearly census, by reach, unrounded"
        if result.kind in ("ensemble", "sweep"):
            census = census.sum("reach", skipna=False)
            title = "Modelled fish at the yearly census of every run, river-wide and unrounded"
        table = xr.Dataset({stage: census.sel(stage=stage, drop=True) for stage in result.labels("stage")})
    order = list(next(iter(table.values())).dims)
    return Sheet(
        "Rows", title, table.reset_coords(drop=True).to_dataframe(order).dropna(how="all").reset_index()
    )
