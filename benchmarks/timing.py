"""What every benchmark shares. Each module's `measure()` yields its figures."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several timings, which is the one least disturbed by other programs."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)
