"""One tab's work, done off the page's thread: the line first, and then the bands."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple

from sjrpm.config.scenario import Scenario
from sjrpm.errors import listening
from sjrpm.explorer.entries import Overrides
from sjrpm.explorer.levers import LAST_YEAR
from sjrpm.explorer.view import View
from sjrpm.report.observations import FieldEstimate
from sjrpm.studies.live import Forecast, Pasts

ORIGIN = "the explorer"


class Question(NamedTuple):
    overrides: Overrides
    replicates: int

    def following(self, other: "Question", *keys: str) -> "Question":
        """With those keys as the other has them, or leaves them."""
        kept = {key: value for key, value in self.overrides.items() if key not in keys}
        taken = {key: value for key, value in other.overrides.items() if key in keys}
        return self._replace(overrides=kept | taken)


class Answer(NamedTuple):
    question: Question
    forecast: Forecast
    warnings: list[str]


class Step(NamedTuple):
    """What there is to show so far. `parts` holds those that have changed."""

    answer: Answer
    pinned: Answer | None
    parts: dict[str, str]
    words: str
    done: int
    total: int


class Stopped(Exception):
    """The answer is no longer wanted."""


class Stop(Event):
    def check(self, *_: object) -> None:
        if self.is_set():
            raise Stopped


@dataclass(frozen=True)
class Explorer:
    """What the tabs share, none of which holds a setting."""

    base: Scenario
    pasts: Pasts

    def scenario(self, question: Question) -> Scenario:
        return self.base.with_overrides(question.overrides, ORIGIN) if question.overrides else self.base

    def answer(self, question: Question, check: Callable[[], None] = lambda: None) -> Answer:
        with listening() as warnings:
            scenario = self.scenario(question)
            check()
            forecast = Forecast(scenario, question.replicates, self.pasts)
        return Answer(question, forecast, [*self.base.notices, *warnings])

    def steps(
        self,
        question: Question,
        shown: Answer | None,
        pinned: Answer | None,
        counts: Sequence[FieldEstimate],
        stop: Stop,
    ) -> Iterator[Step]:
        """A scenario that was pinned before its bands were whole gets the rest of them last.

        It is run again if the year of the answer has changed.
        """
        if pinned and (again := pinned.question.following(question, LAST_YEAR)) != pinned.question:
            pinned = self.answer(again, stop.check)
        known = (each for each in (shown, pinned) if each and each.question == question)
        answer = next(known, None) or self.answer(question, stop.check)
        view = View(self.base, answer.forecast, pinned and pinned.forecast, counts, answer.warnings)
        forecasts, parts = [each.forecast for each in (answer, pinned) if each], view.line_parts()
        while True:
            stop.check()
            running = next((each for each in forecasts if each.done < each.replicates), None)
            yield Step(answer, pinned, parts | view.band_parts(), *_progress(answer.forecast, running))
            if running is None:
                return
            running.run_more(stop.check)
            parts = {}


def _progress(own: Forecast, running: Forecast | None) -> tuple[str, int, int]:
    bands = "bands" if running is own else "pinned bands"
    words = "Finished" if running is None else f"Filling in the {bands}"
    done, total = (running or own).done, (running or own).replicates
    return f"{words}: {done:,} of {total:,} simulations", done, total
