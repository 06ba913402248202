"""What `run` would warn of, for the many members of a study, as far as their census and catches show it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Members, Model
from sjrpm.engine.tally import Tally
from sjrpm.errors import warn
from sjrpm.notices.notice import Notice
from sjrpm.notices.outcomes import in_members
from sjrpm.studies.single import warnings_of_a_run

Doubt = tuple[str, str]  # an event and a species, as `in_members` takes them
Doubts = dict[Doubt, list[int]]  # the members of which each is true


def warn_as_a_run(model: Model, members: Members | None = None) -> list[Notice]:
    """Of one member. Gives the warnings too, for the result to keep."""
    said = warnings_of_a_run(model, members)
    for warning in said:
        warn(str(warning))
    return said


def note_doubts(doubts: Doubts, scenario: Scenario, tally: Tally, members: Sequence[int]) -> None:
    """Add those of one batch. `members` are its places in the study."""
    for doubt, holds in (*_shortfalls(scenario, tally), *_false_recoveries(scenario, tally)):
        if holds.any():
            doubts.setdefault(doubt, []).extend(members[m] for m in np.flatnonzero(holds).tolist())


def warn_of_members(doubts: Doubts, count: int, label: Callable[[int], str]) -> list[Notice]:
    """Gives the warnings too, for the result to keep."""
    said = [in_members(*doubt, len(members), count, label(min(members))) for doubt, members in doubts.items()]
    for warning in said:
        warn(str(warning))
    return said


def _shortfalls(scenario: Scenario, tally: Tally) -> Iterator[tuple[Doubt, NDArray[np.bool_]]]:
    for verb, events, catches in (
        ("removed", scenario.removal, tally.removal),
        ("moved", scenario.transfers, tally.transfers),
    ):
        short = catches[..., 1] < catches[..., 0] * (1 - 1e-9) - 1e-9
        for name in dict.fromkeys(event.species for event in events):
            own = [event.species == name for event in events]
            yield (verb, name), np.asarray(short[:, own].any(axis=1))


def _false_recoveries(scenario: Scenario, tally: Tally) -> Iterator[tuple[Doubt, NDArray[np.bool_]]]:
    settings, fish = scenario.settings, tally.census.sum(axis=(2, 4))
    back = (fish[:, :-1] < 1) & (fish[:, 1:] >= 1)  # [member, from one census to the next, species]
    for e, event in enumerate(scenario.stocking if back.any() else ()):
        y = event.year - settings.run.start - (event.week <= settings.run.census_week)
        if 0 <= y < back.shape[1]:
            back[:, y, settings.species_in_run.index(event.species)] &= tally.released[:, e] == 0
    for s, name in enumerate(settings.species_in_run):
        yield ("came back", settings.species[name].common_name), back[..., s].any(axis=1)
