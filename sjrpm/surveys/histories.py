"""The capture histories of tagged fish, whatever file they came from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sjrpm.surveys.estimate import Floats

Bools = NDArray[np.bool_]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Histories:
    """A row of `seen` stands for `count` fish, and a column for an occasion.

    A `stocked` fish was not caught on its first occasion, but released. A `removed` fish was not put back on
    its last. `length_mm` is the length on the first, or NaN. The occasions are the years from `first_year`,
    if that is known, and `weeks` holds the middle of each one's survey, if that is. Occasions that
    are not a year apart have `times`, in years from the start of the first year. A fish could not have been
    caught where it is `unwatched`.
    """

    seen: Bools
    count: Floats
    stocked: Bools
    removed: Bools
    length_mm: Floats
    group: NDArray[np.str_]
    first_year: int | None = None
    times: Floats | None = None
    weeks: Floats | None = None
    unwatched: Bools | None = None

    @property
    def intervals(self) -> Floats:
        """The years from each occasion to the next."""
        return np.ones(self.seen.shape[1] - 1) if self.times is None else np.diff(self.times)

    @property
    def newcomers(self) -> Bools:
        """The fish that have a first year: those stocked, or where none was, all when newly tagged."""
        return self.stocked if self.stocked.any() else ~self.stocked

    @property
    def first(self) -> Integers:
        return np.asarray(self.seen.argmax(axis=1), np.int64)

    @property
    def last(self) -> Integers:
        return np.asarray(self.seen.shape[1] - 1 - self.seen[:, ::-1].argmax(axis=1), np.int64)

    @property
    def caught(self) -> Bools:
        """`seen`, without the stockings."""
        caught = self.seen.copy()
        caught[self.stocked, self.first[self.stocked]] = False
        return caught

    @property
    def surveyed(self) -> Bools:
        """The occasions on which any fish was caught."""
        return np.asarray(self.caught.any(axis=0))

    def year_of(self, occasion: int) -> int:
        """Where the first is not known, years count from 1."""
        return (self.first_year or 1) + (
            occasion if self.times is None else int(self.times[occasion] + 0.002)
        )

    def only(self, rows: Bools) -> Self:
        fields = ("seen", "count", "stocked", "removed", "length_mm", "group", "unwatched")
        given = {name: getattr(self, name) for name in fields}
        return replace(self, **{name: own[rows] for name, own in given.items() if own is not None})


def closed_samples(seen: Bools, count: Floats, removed: Bools) -> tuple[Floats, Floats, Floats]:
    """For each occasion: the marks at large before it, the fish caught, and the marked ones among them."""
    times = seen.cumsum(axis=1)
    before = times - seen
    gone = removed[:, None] & (before == times[:, -1:])
    return count @ ((before > 0) & ~gone), count @ seen, count @ (seen & (before > 0))
