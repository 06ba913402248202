"""What a stocking plan assumes, and what its search left out."""

from collections.abc import Sequence

import numpy as np

from sjrpm.config.scenario import Scenario
from sjrpm.config.schedule import Event
from sjrpm.notices.notice import Notice, Notices, Weight, say
from sjrpm.results.record import Record


def search_limits(result: Record) -> Notices:
    words = "Each plan stocks one kind of fish, in the same number every year. Mixtures were not tried."
    yield say("one_age", Weight.CAVEAT, words, "For other fish, add --age, or --options and --budget.")
    if "yearly_cost" not in result.data and len(result.labels("age")) > 1:
        words = "Older fish cost more, so the smallest plan need not be the cheapest."
        yield say("no_costs", Weight.CAVEAT, words, "Add --cost AGE=COST.")
    if result.failures:
        yield say("failed_members", Weight.CAVEAT, "A simulation that broke down counts as missing the goal.")


def mix_limits(result: Record) -> Notices:
    aims = [goal.label for goal in result.goals if result.array("aimed_at", goal=goal.name)]
    aim = "gains the most ground for whichever is further behind, of" if aims[1:] else "does most towards"
    words = "The best mix {aim} {goals:listed}. The costs are those that were given, and not the model's."
    yield say("best_mix", Weight.CAVEAT, words, aim=aim, goals=aims)
    if (np.isnan(result.array("length_mm")) & result.array("number").any(axis=0)).any():
        words = (
            "A removal is on top of the scenario's own, and each fish costs the same however few are left."
        )
        yield say("removal_cost", Weight.CAVEAT, words)


def mix_releases(winner: Scenario, base: Scenario, tried: int, draws: int) -> Notices:
    words = "The search compared {tried:,} mixes on {draws} sets of draws. A better mix may have escaped it."
    yield say("mixes_tried", Weight.DETAIL, words, tried=tried, draws=draws)
    lots = [lot for lot in winner.stocking if lot.entry not in base.settings.stocking]
    for species in dict.fromkeys(lot.species for lot in lots):
        yield _released(
            winner.settings.species[species].common_name, [e for e in lots if e.species == species]
        )


def release(planned: Scenario, base: Scenario) -> Notices:
    """Of the lots that a plan adds to a scenario."""
    lots = [lot for lot in planned.stocking if lot.entry not in base.settings.stocking]
    yield _released("fish", lots)
    if planned.settings.species[lots[0].species].release and not lots[0].survival:
        survive = "Longer fish survive release better"
    else:
        survive = "Hatchery fish of every age survive release alike"
    words = "{survive}, and then do as well as wild fish. If they do worse, more of them are needed."
    yield say("release_survival", Weight.DETAIL, words, survive=survive)


def _released(fish: str, lots: Sequence[Event]) -> Notice:
    weeks, reaches = sorted({lot.week for lot in lots}), sorted({lot.reach for lot in lots})
    when = "weeks {weeks:listed}" if weeks[1:] else "week {weeks:listed}"
    where = "reaches {reaches:listed}" if reaches[1:] else "reach {reaches:listed}"
    words = "The {fish} are released in " + when + ", in " + where + "."
    return say("release", Weight.BASIS, words, fish=fish, weeks=weeks, reaches=reaches)
