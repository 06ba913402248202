"""What a stocking plan assumes, and what its search left out."""

from typing import Any

from sjrpm.config.scenario import Scenario
from sjrpm.config.schedule import Event
from sjrpm.notices.notice import Notices, Weight, say
from sjrpm.results.record import Record


def search_limits(result: Record) -> Notices:
    words = "Each plan stocks one age, in the same number every year. Mixtures were not tried."
    yield say("one_age", Weight.CAVEAT, words)
    if "yearly_cost" not in result.data and len(result.labels("age")) > 1:
        words = "Older fish cost more, so the smallest plan need not be the cheapest."
        yield say("no_costs", Weight.CAVEAT, words, "Add --cost AGE=COST.")
    if result.failures:
        yield say("failed_members", Weight.CAVEAT, "A simulation that broke down counts as missing the goal.")


def release(scenario: Scenario, entry: dict[str, Any], trial: list[Event]) -> Notices:
    """`entry` is the plan's stocking, and `trial` its events."""
    weeks, reaches = sorted({event.week for event in trial}), sorted({event.reach for event in trial})
    when = "weeks {weeks:listed}" if weeks[1:] else "week {weeks:listed}"
    where = "reaches {reaches:listed}" if reaches[1:] else "reach {reaches:listed}"
    words = "The fish are released in " + when + ", in " + where + "."
    yield say("release", Weight.BASIS, words, weeks=weeks, reaches=reaches)
    if "survival" not in entry and scenario.settings.species[entry["species"]].release:
        yield say(
            "release_survival",
            Weight.DETAIL,
            "Hatchery fish are stocked at the standard length for their age, and longer ones survive release "
            "better. They then do as well as wild fish. If they do worse than that, more of them are needed.",
        )
    else:
        yield say(
            "release_survival",
            Weight.DETAIL,
            "Hatchery fish of every age survive release alike ({key}), and then as well as wild fish. "
            "If older hatchery fish do worse than that, more of them are needed.",
            key="the stocking entry's survival"
            if "survival" in entry
            else f"species.{entry['species']}.release_survival",
        )
