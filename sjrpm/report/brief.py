"""The brief with which a page or a workbook opens. It names no key, no flag and no term of the manual."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sjrpm.notices.notice import Notice, Weight
from sjrpm.report.course import Course
from sjrpm.report.presenter import Presenter
from sjrpm.report.settings import starting_table
from sjrpm.report.several import goal_table, joint_answer
from sjrpm.report.tables import PageTable
from sjrpm.wording import listed

_TO_MEASURE = "to_measure"  # the kinds of notice that have sections of their own
_MOVED = "moved"


class Brief(NamedTuple):
    """In the order of reading. `failures` come before all else, and `setup` tells what was run."""

    failures: list[str]
    title: str
    about: str
    description: str
    answer: list[str]
    blind_spots: list[str]
    tables: list[PageTable]
    moved: list[str]
    to_measure: list[str]
    grounds: list[str]
    setup: list[PageTable]


def brief_of(results: Sequence[Presenter]) -> Brief:
    first, alone = results[0], len(results) == 1
    tables = first.brief_tables() if alone else [goal_table(results)]
    return Brief(
        failures=_said(results, lambda notice: notice.weight == Weight.ALARM),
        title=first.title if alone else f"{len(results)} results compared",
        about=first.about if alone else "",
        description=first.settings.description if alone and isinstance(first, Course) else "",
        answer=first.answer() if alone else joint_answer(results),
        blind_spots=_said(results, lambda notice: notice.weight == Weight.BLIND_SPOT),
        tables=[table for table in tables if table.rows],
        moved=_said(results, lambda notice: notice.kind == _MOVED),
        to_measure=_said(results, lambda notice: notice.kind == _TO_MEASURE),
        grounds=_said(
            results,
            lambda n: n.weight in (Weight.CAVEAT, Weight.BASIS) and n.kind not in (_TO_MEASURE, _MOVED),
        ),
        setup=first.setup_tables() if alone else [_joint_start(results)],
    )


def _joint_start(results: Sequence[Presenter]) -> PageTable:
    start, *others = map(starting_table, results)
    if all(other == start for other in others):
        return start
    return start._replace(note=f"These are for “{results[0].label}”. The others start otherwise.")


def _said(results: Sequence[Presenter], chosen: Callable[[Notice], bool]) -> list[str]:
    """The words of each such notice once, with the names of its results unless it holds for all."""
    whose: dict[str, dict[str, Notice]] = {}
    for result in results:
        for notice in filter(chosen, result.notices):
            whose.setdefault(notice.words, {})[f"“{result.label}”"] = notice
    return [
        words if len(own) == len(results) else next(iter(own.values())).of(listed(own)).words
        for words, own in whose.items()
    ]


def method_notes(result: Presenter, brief: Brief) -> list[str]:
    """All that is said of a result, but for what the brief has said in full."""
    description, summary = result.settings.description, result.data.attrs.get("summary", "")
    notes = []
    if description and description != brief.description:
        notes.append(f"The scenario's description: {description}")
    if summary and summary != " ".join(result.answer()):
        notes.append(summary)
    return notes + [str(each) for each in result.notices if each.weight == Weight.DETAIL or each.advice]
