"""The batch runner on which every study stands."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sjrpm.engine.model import Detail, Members, Model
from sjrpm.engine.records import Tally

Progress = Callable[[int, int | None], None]


def run_members(
    model: Model, members: Members, detail: Detail = "census", workers: int | None = None
) -> tuple[Tally, dict[int, str]]:
    """Each member's tally, and why any failed."""
    count, size = len(members.values), 8
    starts = range(0, count, size)
    with ThreadPoolExecutor(workers or os.cpu_count()) as pool:
        parts = list(pool.map(lambda at: model.run(members.part(slice(at, at + size)), detail), starts))
    failures = {
        at + m: why for at, part in zip(starts, parts, strict=True) for m, why in part.failures.items()
    }
    return Tally(*map(np.concatenate, zip(*(part.tally for part in parts), strict=True))), failures
