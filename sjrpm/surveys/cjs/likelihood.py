"""The likelihood, from counts of like fish, so that its cost does not grow with their number.

Arrays have a row for each interval between occasions, and a column for each class of like fish. The
`capture` of an interval is that of the occasion which ends it.
"""

from typing import NamedTuple

import numpy as np

from sjrpm.surveys.estimate import Floats
from sjrpm.surveys.histories import Histories, Integers


class Tallies(NamedTuple):
    """All that the likelihood needs to know of the histories."""

    entered: Floats  # were first released at the interval's start
    survived: Floats  # are known to have lived through it
    caught: Floats  # were caught again at its end
    vanished: Floats  # were released at its start and never seen again


def tally(fish: Histories, classes: Integers) -> Tallies:
    first, last = fish.first, fish.last

    def interval(t: int) -> list[Floats]:
        at_large = (first <= t) & (t < last)
        vanished = (last == t) & ~fish.removed
        kinds = (first == t) & (at_large | vanished), at_large, at_large & fish.seen[:, t + 1], vanished
        return [np.asarray(np.bincount(classes, fish.count * kind), np.float64) for kind in kinds]

    return Tallies(*np.stack([interval(t) for t in range(fish.seen.shape[1] - 1)], axis=1))


def never_seen(survival: Floats, capture: Floats) -> Floats:
    """For each occasion, the chance that a fish is not seen after it: x(t) = 1 - s + s (1 - p) x(t + 1)."""
    chance = np.ones((len(survival) + 1, survival.shape[1]))
    for t in reversed(range(len(survival))):
        chance[t] = 1 - survival[t] + survival[t] * (1 - capture[t]) * chance[t + 1]
    return chance


def expected(entered: Floats, survival: Floats, capture: Floats) -> Tallies:
    """The mean tallies of these releases."""
    never = never_seen(survival, capture)
    alive = np.zeros_like(never)
    for t in range(len(survival)):
        alive[t + 1] = (alive[t] + entered[t]) * survival[t]
    caught = alive[1:] * capture
    survived = alive[1:] * (1 - (1 - capture) * never[1:])
    return Tallies(entered, survived, caught, (entered + again(caught)) * never[:-1])


def again(caught: Floats) -> Floats:
    """The fish caught at each interval's end, as releases at the start of the next."""
    return np.vstack([np.zeros_like(caught[:1]), caught[:-1]])


def log_likelihood(counts: Tallies, survival: Floats, capture: Floats) -> float:
    missed = counts.survived - counts.caught
    chances = survival, np.where(capture > 0, capture, 1), 1 - capture, never_seen(survival, capture)[:-1]
    fish = counts.survived, counts.caught, missed, counts.vanished
    return float(sum((number * np.log(chance)).sum() for number, chance in zip(fish, chances, strict=True)))


def score(counts: Tallies, survival: Floats, capture: Floats) -> tuple[Floats, Floats]:
    """The slopes of the log likelihood against the logarithm of survival, and the logit of capture."""
    never = never_seen(survival, capture)
    weight = _unexplained(counts, survival, capture, never) * survival
    unseen = (1 - capture) * never[1:]
    return (
        counts.survived - weight * (1 - unseen),
        counts.caught - capture * (counts.survived + weight * unseen),
    )


def hidden(counts: Tallies, survival: Floats, capture: Floats) -> Floats:
    """For each occasion, the tagged fish that are expected to be alive though they are never seen again."""
    never = never_seen(survival, capture)
    alive = _unexplained(counts, survival, capture, never) * survival * (1 - capture) * never[1:]
    return np.append(0, alive.sum(axis=1))


def _unexplained(counts: Tallies, survival: Floats, capture: Floats, never: Floats) -> Floats:
    """The slope of the log likelihood against each x(t), which also acts through every earlier one."""
    weight = counts.vanished / never[:-1]
    for t in range(1, len(weight)):
        weight[t] += weight[t - 1] * survival[t - 1] * (1 - capture[t - 1])
    return weight
