"""Share a budget among options so as to come nearest to the goals. This knows nothing of the model."""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from sjrpm.engine.records import Floats

_FRACTIONS = (1, 1 / 4, 1 / 16)  # of the most of each option, from which the search can start
_STARTS = 3
_STEP = 1e-3  # of the most of an option, for slopes
_ROUNDS, _TOLERANCE = 15, 1e-3
_AS_GOOD = 0.998  # of the best. Among such mixes, that which does most for all the goals wins
_BETWEEN = 4  # points of the trade-off between its ends


class Mixes(NamedTuple):
    """The best is first. The others trade the first goal against the second, from its most to its least."""

    numbers: Floats  # [mix, option] whole fish a year
    fish: Floats  # [mix, goal]
    tried: int


def best_mix(
    fish_from: Callable[[Floats], Floats], costs: Floats, most: Floats, budget: float, needed: Floats
) -> Mixes:
    """The mix that gives the greatest share of its number to the goal that has the least.

    `fish_from` takes [mix, option] and gives [mix, goal], smoothly. A goal whose `needed` is 0 has no say.
    """
    search = _Search(fish_from, costs, most, budget)
    for start in search.ranked(needed)[:_STARTS]:
        search.climb(start, needed)
    if np.count_nonzero(needed) > 1:  # money that cannot help the furthest goal can help another
        for alone in np.diag(needed)[needed > 0]:
            search.improve(alone, floors=needed * search.progress(needed).max() * _AS_GOOD)
    trade_off = _traded_off(search, *np.eye(len(needed))[:2]) if len(needed) > 1 else []
    progress = search.progress(needed)
    in_all = (search.fish[:, needed > 0] / needed[needed > 0]).sum(axis=1)
    best = int(np.where(progress >= progress.max() * _AS_GOOD**2, in_all, -1).argmax())
    chosen = [best, *trade_off]
    numbers = np.floor(search.shares[chosen] * search.most + 1e-6)
    return Mixes(numbers, fish_from(numbers), len(search.fish))


def _traded_off(search: "_Search", first: Floats, second: Floats) -> list[int]:
    """The mix with the most of the `second` aim for each level of the `first`, from the highest down."""
    search.improve(first)
    search.improve(second)
    high, low = (search.fish[search.ranked(aim)[0], 0] for aim in (first, second))
    between = [(second, first * level) for level in np.linspace(high, low, _BETWEEN + 2)[1:-1]]
    for aim, floors in between:
        search.improve(aim, floors)
    return list(dict.fromkeys(search.ranked(*each)[0] for each in [(first, None), *between, (second, None)]))


class _Search:
    """Keeps every mix that it has tried, as shares of the most that can be had of each option."""

    def __init__(
        self, fish_from: Callable[[Floats], Floats], costs: Floats, most: Floats, budget: float
    ) -> None:
        self._fish_from = fish_from
        self.most = np.minimum(most, np.divide(budget, costs, np.full(len(costs), np.inf), where=costs > 0))
        self._spends = self.most * costs / budget
        each = np.eye(len(costs))
        seeds = [0 * each[0], *(part * one for part in _FRACTIONS for one in each), each.sum(axis=0)]
        seeds += [one + other for one, other in combinations(each, 2)] if len(costs) > 2 else []
        self.shares = np.array([self._afforded(seed) for seed in seeds])
        self.fish = fish_from(self.shares * self.most)

    def progress(self, aim: Floats, floors: Floats | None = None) -> Floats:
        """Of each mix: the least of its fish over `aim`, or -1 if it is too dear or is under a floor."""
        allowed = self.shares @ self._spends <= 1 + 1e-12
        if floors is not None:
            allowed &= (self.fish >= floors * _AS_GOOD).all(axis=1)
        return np.where(allowed, (self.fish[:, aim > 0] / aim[aim > 0]).min(axis=1), -1)

    def ranked(self, aim: Floats, floors: Floats | None = None) -> list[int]:
        """The best first, and of equals the cheapest."""
        return list(np.lexsort((self.shares @ self._spends, -self.progress(aim, floors))).tolist())

    def improve(self, aim: Floats, floors: Floats | None = None) -> None:
        self.climb(self.ranked(aim, floors)[0], aim, floors)

    def climb(self, start: int, aim: Floats, floors: Floats | None = None) -> None:
        """Maximise t, with fish >= t x aim and fish >= floors, by sequential quadratic programming."""
        best = max(self.progress(aim).max(), 1e-9)
        floors = np.zeros(len(aim)) if floors is None else floors
        scale = np.where(aim > 0, aim * best, floors)
        bound, rising = scale > 0, aim[scale > 0] > 0
        limits: Any = [
            {
                "type": "ineq",
                "fun": lambda x: self._at(x[None, :-1])[0, bound] / scale[bound] - np.where(rising, x[-1], 1),
                "jac": lambda x: np.c_[self._slopes(x[:-1])[bound] / scale[bound, None], -1.0 * rising],
            },
            {
                "type": "ineq",
                "fun": lambda x: 1 - x[:-1] @ self._spends,
                "jac": lambda _: -np.r_[self._spends, 0],
            },
        ]

        def loss(x: Floats) -> tuple[float, Floats]:
            return -x[-1], -np.eye(len(x))[-1]

        found = minimize(
            loss,
            np.r_[self.shares[start], self.progress(aim)[start] / best],
            jac=True,
            bounds=Bounds(0, np.r_[np.ones(len(self.most)), np.inf]),
            constraints=limits,
            method="SLSQP",
            options={"maxiter": _ROUNDS, "ftol": _TOLERANCE},
        )
        self._at(self._afforded(found.x[:-1])[None])

    def _afforded(self, shares: Floats) -> Floats:
        shares = shares.clip(0, 1)
        return np.asarray(shares / max(shares @ self._spends, 1))

    def _slopes(self, shares: Floats) -> Floats:
        """[goal, option]"""
        steps = np.where(shares < _STEP, _STEP, -_STEP)
        here, *moved = self._at(np.r_[shares[None], shares + np.diag(steps)])
        return np.asarray((np.array(moved) - here).T / steps)

    def _at(self, mixes: Floats) -> Floats:
        """[mix, goal]. Those that are new are run together."""
        mixes = mixes.clip(0, 1)
        if not (known := (mixes[:, None] == self.shares).all(axis=2).any(axis=1)).all():
            self.fish = np.r_[self.fish, self._fish_from(mixes[~known] * self.most)]
            self.shares = np.r_[self.shares, mixes[~known]]
        return np.asarray(self.fish[(mixes[:, None] == self.shares).all(axis=2).argmax(axis=1)])
