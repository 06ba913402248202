"""The speed of the removal estimator."""

from collections.abc import Iterator

import numpy as np

from benchmarks.timing import Figure, best_seconds
from sjrpm.surveys import removal


def measure() -> Iterator[Figure]:
    random = np.random.default_rng(0)
    left, capture = random.integers(5, 3000, 10_000), random.uniform(0.1, 0.7, 10_000)
    passes = []
    for _ in range(4):
        passes.append(random.binomial(left, capture))
        left = left - passes[-1]
    series = np.transpose(passes).tolist()
    seconds = best_seconds(lambda: [removal(catches) for catches in series], repeats=3)
    yield Figure("10,000 removal series of four passes", seconds, "s", at_most=2)
