"""Redd surveys that have a row for each redd seen, and not one for each survey."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sjrpm.files.columns import bare
from sjrpm.files.grid import EMPTY, first_few, label_key, quoted
from sjrpm.files.table import Table

_REDD = re.compile(r"(redd|nest|flag)(id|name|code|label|no|number|#)|redd")
_NO_REDD = re.compile(
    r"(test|false|practice|trial)(dig|redd|pit)?s?|not(a)?redd|(not|nolonger)visible|erased"
)


def redd_column(table: Table) -> str | None:
    if table.has("new_redds"):
        return None
    return next((name for name in table.unread(()) if _REDD.fullmatch(bare(name))), None)


def as_surveys(table: Table, redd: str, places: Sequence[str]) -> tuple[Table, list[str]]:
    """A row for each survey of each place, and what was assumed. A row with no redd is a survey with none."""
    date = "survey_date" if table.has("survey_date") else "date"
    table.require("reach", date)
    seen = pd.DataFrame({name: list(map(label_key, table.text(name))) for name in filter(table.has, places)})
    place = list(seen)
    seen = seen.assign(
        day=table.days(date), redd=list(map(label_key, table.text(redd))), row=range(len(table))
    )
    seen["place"] = seen.groupby(place, sort=False).ngroup()
    seen = seen.sort_values(["place", "day"], kind="stable").drop_duplicates(["place", "day", "redd"])
    seen["visible"] = ~seen["redd"].isin([*EMPTY, "none", "0"])
    said = []
    for name in table.unread([redd, date, *places]):
        if words := [word for word in table.words(name) if _NO_REDD.fullmatch(bare(word))]:
            seen["visible"] &= ~np.isin(table.text(name), words)[seen["row"]]
            said.append(f"No redd is counted where '{name}' says {quoted(words, 4)}.")
            table = table.without([name])
    seen["new"] = seen["visible"] & ~seen.duplicated(["place", "redd", "visible"])
    surveys = seen.groupby(["place", "day"]).agg({"row": "first", "new": "sum", "visible": "sum"})
    table = table.take(surveys["row"].tolist()).without([redd]).with_numbers("new_redds", surveys["new"])
    if not table.has("visible_redds"):
        table = table.with_numbers("visible_redds", surveys["visible"])
    return table, [
        *said,
        f"A redd is new on the first day that its '{redd}' is listed in its reach, which gives new redds of "
        f"{first_few(list(map(str, np.asarray(surveys['new']))), 12)}. A survey that found none needs a row "
        "with that cell empty.",
    ]
