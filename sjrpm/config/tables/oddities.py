"""Rows that can be read, but look like slips of the hand: one that is given twice, or one far too large."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import pandas as pd

from sjrpm.files.table import Table
from sjrpm.wording import number

_FAR, _ENOUGH_TO_TELL = 10, 3


def oddities(
    table: Table, rows: Sequence[Hashable], kinds: Sequence[Hashable], values: Sequence[float]
) -> Iterator[str]:
    """Each has a place for every row. Rows of one kind are expected to be alike, unless that is None."""
    whole = pd.Series(zip(rows, *map(table.text, table.unread(())), strict=True))
    if len(again := whole.index[whole.duplicated()]):
        more = f", like {len(again) - 1:,} more" if len(again) > 1 else ""
        yield f"{table.place(again[0])} repeats an earlier row{more}. Both count, unless you delete one."
    own = pd.Series(values, dtype=float)
    alike = own.groupby(pd.Series(list[Any](kinds), dtype=object), sort=False)
    usual = alike.transform("median").where(alike.transform("count") >= _ENOUGH_TO_TELL)
    if (times := own / usual.where(usual > 0)).max() > _FAR:
        at = int(times.argmax())
        yield f"{table.place(at)} has {number(own[at])}, where {number(usual[at])} is usual. Check it."
