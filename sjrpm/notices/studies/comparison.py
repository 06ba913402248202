"""How to read the differences between alternatives, and what holds for one of them alone."""

from collections.abc import Sequence

import numpy as np

from sjrpm.notices.notice import Notice, Notices, Weight, say
from sjrpm.results.record import Record


def paired_differences(result: Record) -> Notices:
    yield say(
        "paired",
        Weight.DETAIL,
        "Each difference is taken replicate by replicate. Its 90% range holds what is unknown and the luck "
        "of single fish, and more replicates do not narrow it.",
    )
    titles, cost = result.labels("scenario_title"), result.array("cost")
    if np.nan_to_num(cost).any() and (unpriced := [f"“{titles[s]}”" for s in np.flatnonzero(np.isnan(cost))]):
        words = "No cost is given for {titles:listed}: some fish stocked have no price."
        yield say("unpriced", Weight.BASIS, words, titles=unpriced)


def no_effect(title: str) -> Notice:
    return say(
        "no_effect",
        Weight.CAVEAT,
        "“{title}” changes no count in any simulation. Either the model has no link from that action to "
        "these fish, or the run ends before it can show. It is no evidence about the river.",
        title=title,
    )


def apart_from_the_base(title: str, own: Sequence[Notice], base: Sequence[Notice]) -> list[Notice]:
    said = set(map(str, base))
    return [notice.of(f"“{title}”") for notice in own if str(notice) not in said]
