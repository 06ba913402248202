"""What a reader should know of a scenario's stocking, removal, changes, releases and transfers."""

from collections import defaultdict

import numpy as np

from sjrpm.config.scenario import Scenario
from sjrpm.notices.notice import Notice, Notices, Weight, say
from sjrpm.results.record import Record
from sjrpm.results.variables import FORCING
from sjrpm.wording import number, stated_percent


def yearly_actions(result: Record) -> Notices:
    """Stocking and removal that are the same from year to year, by their years."""
    settings, run, done = result.settings, result.settings.run, defaultdict(list)
    changed = {key for change in settings.changes.values() for key in change.set}
    for table, verb in (("stocking", "stocked"), ("removal", "removed")):
        for name, entry in getattr(settings, table).items():
            species, share = entry.species or name, getattr(entry, "share", None)
            first, last = max(entry.first_year or 0, run.start), min(entry.last_year or run.end, run.end)
            uneven = entry.years or entry.by_year or entry.every
            is_changed = any(f"{table}.{name}.{key}" in changed for key in ("number", "share"))
            if uneven or is_changed or first > last or species not in settings.species_in_run:
                continue
            if share or entry.number:
                amount = f"{stated_percent(share)} of" if share else number(entry.number)
                done[first, last].append(f"{amount} {result.names[species]} are {verb}")
    where = ", in the base" if result.alternatives else ""
    for years, what in done.items():
        lead = "In" if years[0] == years[1] else "In each year of"
        words = lead + " {years:span}{where}, {what:listed}."
        yield say("yearly_actions", Weight.BASIS, words, years=years, where=where, what=what)


def named_actions(result: Record) -> Notices:
    for table, what in (
        ("changes", "changes"),
        ("flows", "releases from the dam"),
        ("transfers", "transfers"),
    ):
        if names := [f"“{name.replace('_', ' ')}”" for name in getattr(result.settings, table)]:
            words = "The scenario has these {what}: {names:listed}."
            yield say("named_actions", Weight.BASIS, words, what=what, names=names)


def action_notices(scenario: Scenario) -> list[Notice]:
    """Those that a result keeps in its attribute `actions`."""
    return [*left_to_chance(scenario), *_what_follows_a_release(scenario)]


def left_to_chance(scenario: Scenario) -> list[Notice]:
    words = (
        "The change '{name}' has a chance of {chance:stated} a year. It comes only in replicates, and never "
        "in a run without chance."
    )
    return [
        say("left_to_chance", Weight.DETAIL, words, name=name, chance=change.chance)
        for name, change in scenario.settings.changes_left_to_chance.items()
    ]


def _what_follows_a_release(scenario: Scenario) -> Notices:
    if not scenario.settings.flows:
        return
    said = []
    for name, follows in zip(FORCING, np.moveaxis(scenario.forcing.follows, -1, 0), strict=True):
        if name == "discharge":
            continue
        if follows.all():
            said.append(f"{name} follows it by the bundled model")
        elif follows.any():
            said.append(f"{name} follows it where it is bundled, and stays where it is your own")
        else:
            said.append(f"{name} is your own series, and stays as it is")
    words = "Where a release from the dam changes the flow, {what}."
    yield say("follows_a_release", Weight.DETAIL, words, what="; ".join(said))
