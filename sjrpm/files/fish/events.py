"""What became of the fish in each row of a tag file, from whichever columns say so."""

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.errors import InputError
from sjrpm.files.columns import bare
from sjrpm.files.grid import EMPTY, name_key
from sjrpm.files.reading import counted
from sjrpm.files.table import Table

Bools = NDArray[np.bool_]

OF_STOCKING = re.compile("stock|releas|plant", re.IGNORECASE)
_NAMES = ("event", "event_type", "encounter_type", "encounter", "record_type")
_EVENTS = {
    "stocked": "stocked stocking stock release released",
    "caught": "caught capture captured recapture recaptured recap tagged tagging mark marked tally transfer",
    "detected": "detected detection observation passive-recapture antenna resight resighting",
    "removed": "removed removal dead died mortality harvest harvested",
    "found dead": "recovery found-dead carcass",
    "unseen": "mark-duplicate recapture-duplicate",
}
_MEANINGS = {word: meaning for meaning, words in _EVENTS.items() for word in words.split()}
_KNOWN = {name_key(word): meaning for word, meaning in _MEANINGS.items()}
YES, NO = {"1", "y", "yes", "true", "t", "x"}, {"0", "n", "no", "false", "f"}
# A word that says so, whether it heads a column of yes and no or stands in a cell.
_SEEN = re.compile("enc(ounter(ed)?)?|seen|det(ect(ed|ion)?)?|caught|captured?|obs(erved)?|present|found")
_UNSEEN = re.compile(
    "miss(ed)?|absent|(not|un|no)(seen|detected|detection|caught|captured|observed|found)"
    "|(shed|bare|ghost)(tag)?|tagonly"
)
_TIMES_SEEN = re.compile("(n|no|num|number|total)?(of)?(detections|captures|encounters|reads|hits)")
_DEAD = re.compile(
    "mort(ality)?|dead|died|killed|euthani[sz]ed|sacrificed|harvested|removed|founddead|carcass"
)
_CARCASS = re.compile("founddead|carcass")
_ALIVE = re.compile("(released)?alive")
_FATE = re.compile("disp.*|fate|status|condition|outcome")
_OF_ITS_PAST = re.compile(".*(recap|new|previous).*")


class Events(NamedTuple):
    """`kinds` holds "stocked", "caught", "detected", "found dead" or "unseen".

    A fish that is `dead` was not put back alive. `columns` are those that were read.
    """

    kinds: NDArray[Any]
    dead: Bools
    columns: list[str]
    assumptions: list[str]


def _event_column(table: Table, known: Collection[str] = ()) -> str | None:
    """By its name, or else by its words. "Released" as a fate means put back, and not stocked."""
    for name in filter(table.has, _NAMES):
        if not _is_yes_or_no(table.words(name)):
            return name
    for name in table.unread(known):
        words = list(map(name_key, table.words(name)))
        meanings = set(map(_KNOWN.get, words))
        is_plain = "caught" in meanings or (len(meanings) > 1 and any("stock" in word for word in words))
        says_so = name_key(name) == "type" or (is_plain and not _FATE.fullmatch(bare(name)))
        if meanings and None not in meanings and says_so:
            return name
    return None


def mixes_events(table: Table, known: Collection[str]) -> bool:
    """Whether a log has stockings beside other events, and not just its own kinds of stocking."""
    name = _event_column(table, known)
    words = table.words(name) if name else []
    others = [word for word in words if not OF_STOCKING.search(word)]
    return len(others) < len(words) and any(name_key(word) in _KNOWN for word in others)


def read_events(table: Table, known: Collection[str], tags: Sequence[str] = ()) -> Events:
    """`known` names the columns that are read for something else. `tags` gives each row's fish."""
    event = _event_column(table, known)
    meanings = _MEANINGS | dict.fromkeys(EMPTY, "caught")
    kinds = np.array(table.choices(event, meanings) if event else ["caught"] * len(table), object)
    dead = kinds == "removed"
    kinds[dead] = "caught"
    columns, assumptions = [event] if event else [], []
    if repeats := (kinds == "unseen").sum():
        assumptions.append(f"Left out as duplicates: {counted(repeats, 'rows')}.")
    for name in table.unread([*known, *columns]):
        unseen, died = _unseen_and_dead(table, name, tags)
        if unseen is not None:
            kinds[unseen] = "unseen"
            assumptions.append(f"By '{name}', no fish was seen in {counted(unseen.sum(), 'rows')}.")
        if died is not None:
            dead |= died
            carcass = {word for word in table.words(name) if _CARCASS.fullmatch(bare(word))}
            is_carcass = died if _CARCASS.fullmatch(bare(name)) else np.isin(table.text(name), list(carcass))
            kinds[is_carcass & (kinds == "caught")] = "found dead"
            if died.any():
                assumptions.append(f"By '{name}', {died.sum():,} fish died or were not put back.")
        if unseen is not None or died is not None:
            columns.append(name)
    kinds[dead & (kinds == "detected")] = "found dead"
    return Events(kinds, dead | (kinds == "found dead"), columns, assumptions)


def _is_yes_or_no(words: Collection[str]) -> bool:
    return bool(words) and all(word.lower() in YES | NO for word in words)


def _unseen_and_dead(table: Table, name: str, tags: Sequence[str]) -> tuple[Bools | None, Bools | None]:
    """The rows that this column marks as each. None means that it does not speak of that."""
    words, heading = table.words(name), bare(name)

    def rows(chosen: Collection[str]) -> Bools:
        return np.array([cell in chosen for cell in table.text(name)])

    if _TIMES_SEEN.fullmatch(heading) and "0" in words:
        return rows({"0"}), None
    if _FATE.fullmatch(heading) and {word.lower() for word in words} in ({"a", "d"}, {"l", "d"}):
        return None, rows({"d", "D"})
    if not _is_yes_or_no(words):
        unseen, dead = ({word for word in words if each.fullmatch(bare(word))} for each in (_UNSEEN, _DEAD))
        return rows(unseen) if unseen else None, rows(dead) if dead else None
    yes, no = (rows({word for word in words if word.lower() in each}) for each in (YES, NO))
    if _SEEN.fullmatch(heading) or _UNSEEN.fullmatch(heading):
        return no if _SEEN.fullmatch(heading) else yes, None
    if _DEAD.fullmatch(heading) or _ALIVE.fullmatch(heading):
        return None, yes if _DEAD.fullmatch(heading) else no
    if tags and not _OF_ITS_PAST.fullmatch(heading) and _may_mean_seen(yes, no, tags):
        seen, died, neither = (table.options.how_to_give(ours, name) for ours in ("seen", "dead", "note"))
        raise InputError(
            f"{table.source}: '{name}' holds only yes and no, and may say whether the fish was seen. If it "
            f"does, {seen}. If it says that the fish died, {died}. If neither, {neither}."
        )
    return None, None


def _may_mean_seen(yes: Bools, no: Bools, tags: Sequence[str]) -> bool:
    """It differs within some fish, and either every fish has a yes or every fish has as many rows."""
    fish = pd.factorize(np.array(tags, object))[0]
    rows, yeses, noes = (np.bincount(fish, weights) for weights in (None, yes, no))
    return bool(((yeses > 0) & (noes > 0)).any() and (yeses.all() or np.ptp(rows) == 0))
