"""The record of one thing that is said beside an answer, and how a result stores it."""

import json
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from string import Formatter
from typing import Any, NamedTuple

from sjrpm.results.record import Record
from sjrpm.wording import listed, number, percent, span, spans, stated_percent


class Weight(IntEnum):
    """A notice is also shown wherever a lighter one is."""

    DETAIL = 1  # in the notes on the method, and in the attribute `caveats`
    BASIS = 2  # in the brief, so its words name no key, no flag and no term of the manual
    CAVEAT = 3  # in the terminal. Few can be, if it is to stay within a screen
    BLIND_SPOT = 4  # right beside the answer
    ALARM = 5  # before all else, and wherever a number of the result is given


class Notice(NamedTuple):
    """Make one with `say`. `advice` is for someone at the keyboard, and a brief leaves it out."""

    kind: str
    weight: Weight
    words: str
    advice: str
    values: dict[str, Any]  # which a result does not store

    def __str__(self) -> str:
        return f"{self.words} {self.advice}".rstrip()

    def of(self, whose: str) -> "Notice":
        """As it is said of one among several."""
        return self._replace(words=f"For {whose}: {self.words}")


Notices = Iterator[Notice]
Rule = Callable[[Record], Iterable[Notice]]

_STORED = ("kind", "weight", "words", "advice")
_SPELLINGS: dict[str, Callable[[Any], str]] = {
    "listed": lambda items: listed(map(str, items)),
    "number": number,
    "percent": percent,
    "span": span,
    "spans": spans,
    "stated": stated_percent,
}


class _Speller(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return _SPELLINGS[format_spec](value) if format_spec in _SPELLINGS else format(value, format_spec)


spell = _Speller().format


def say(kind: str, weight: Weight, words: str, advice: str = "", /, **values: Any) -> Notice:
    """`words` and `advice` are templates, as in "{share:percent} of {fish:,}", and never f-strings.

    A user's text goes in as a value, so that a brace in it stays a brace.
    """
    return Notice(kind, weight, spell(words, **values), spell(advice, **values), values)


def notices_of(result: Record, rules: Iterable[Rule]) -> list[Notice]:
    """Each once, the weightiest first, and otherwise in the order of the rules."""
    once: dict[str, Notice] = {}
    for rule in rules:
        for notice in rule(result):
            once.setdefault(str(notice), notice)
    return sorted(once.values(), key=lambda notice: -notice.weight)


def as_stored(notices: Iterable[Notice]) -> str:
    return json.dumps([{name: getattr(each, name) for name in _STORED} for each in notices])


def stored(result: Record) -> Notices:
    """What the study saw as it ran, and its arrays do not show. An older result has only sentences."""
    attributes = result.data.attrs
    for row in result.parsed("notices", []):
        yield Notice(row["kind"], Weight(row["weight"]), row["words"], row["advice"], {})
    if "notices" not in attributes:
        for line in attributes.get("caveats", "").splitlines():
            yield say("stored", _weight(line), "{line}", line=line)
    for line in attributes.get("actions", "").splitlines():
        yield say("action", Weight.DETAIL, "{line}", line=line)


def _weight(released_caveat: str) -> Weight:
    """A brief needs these few, which no rule can work out from such a result. Their words cannot change."""
    if "a fit that FAILED" in released_caveat:
        return Weight.ALARM
    in_brief = released_caveat.startswith(("The spread comes from", "Capacity is judged in"))
    return Weight.BASIS if in_brief else Weight.DETAIL
