"""The batch runner on which every study stands: threads on this machine, or a Dask cluster."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sjrpm.engine.model import Detail, Members, Model
from sjrpm.engine.records import WEEKS
from sjrpm.engine.tally import Tally
from sjrpm.errors import InputError
from sjrpm.studies.runner.cluster import connected
from sjrpm.studies.runner.pool import Finished, Pool
from sjrpm.studies.runner.threads import threads

Progress = Callable[[int, int | None], None]
Batch = tuple[Model, Members]

_CELLS_PER_PIECE = 20_000_000  # cohort-reach-weeks: a fraction of a second, so that Ctrl-C is soon obeyed
_LEAST_CELLS = 1_000_000  # in a smaller piece, setting it up would be much of the work
_PIECES_PER_WORKER = 4
_WAIT_SECONDS = 0.2
_MOST_WORKERS = 1000


class Piece(NamedTuple):
    """Some neighbouring members of a batch, finished. `failures` counts from the start of the batch."""

    model: Model
    place: slice
    batch_size: int
    tally: Tally
    failures: dict[int, str]


@dataclass
class Runner:
    """Runs one study's batches and counts their members. Results never depend on how the work is shared."""

    workers: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    expected: int | None = None
    done: int = 0

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= _MOST_WORKERS:
            raise InputError(
                f"workers is {self.workers}, but must be at least 1 and at most {_MOST_WORKERS:,}."
            )
        if self.workers is not None and self.scheduler is not None:
            raise InputError("A Dask cluster has its own workers. Give --workers or --scheduler, not both.")

    def run(self, model: Model, members: Members, detail: Detail = "census") -> Finished:
        ((_, finished),) = self.run_each([(model, members)], detail)
        return finished

    def run_each(self, batches: Iterable[Batch], detail: Detail) -> Iterator[tuple[Model, Finished]]:
        """Each batch as it is finished, in order. Twins are run in a row, to share their tables of growth."""
        orders: deque[NDArray[np.intp]] = deque()

        def with_twins_together(model: Model, members: Members) -> Batch:
            orders.append(np.argsort(members.twins(), kind="stable"))
            return model, members.part(orders[-1])

        for piece in self.pieces(starmap(with_twins_together, batches), detail):
            if piece.place.start == 0:
                tally = Tally(*(np.zeros((piece.batch_size, *part.shape[1:])) for part in piece.tally))
                order, failures = orders.popleft(), dict[int, str]()
            for whole, part in zip(tally, piece.tally, strict=True):
                whole[order[piece.place]] = part
            failures |= {int(order[m]): why for m, why in piece.failures.items()}
            if piece.place.stop == piece.batch_size:
                yield piece.model, (tally, dict(sorted(failures.items())))

    def pieces(self, batches: Iterable[Batch], detail: Detail = "census") -> Iterator[Piece]:
        """In order. Only a few are under way at once, so batches can be made as they are needed."""
        waiting: deque[tuple[Model, slice, int, Any]] = deque()
        with self._pool() as pool:
            for model, members in batches:
                count = len(members.values)
                for place in _places(cohort_reach_weeks(model, members.years), count, pool.size):
                    waiting.append((model, place, count, pool.submit(model, members.part(place), detail)))
                    if len(waiting) >= _PIECES_PER_WORKER * pool.size:
                        yield self._collect(pool, *waiting.popleft())
            while waiting:
                yield self._collect(pool, *waiting.popleft())

    def _pool(self) -> AbstractContextManager[Pool]:
        return threads(self.workers) if self.scheduler is None else connected(self.scheduler)

    def _collect(self, pool: Pool, model: Model, place: slice, batch_size: int, future: Any) -> Piece:
        while not future.done():
            with suppress(TimeoutError):  # On Windows, Ctrl-C cannot end a wait that has no time limit.
                future.result(_WAIT_SECONDS)
            pool.check()
        tally, failures = future.result()
        self.done += place.stop - place.start
        if self.progress:
            self.progress(self.done, self.expected)
        return Piece(model, place, batch_size, tally, {place.start + m: why for m, why in failures.items()})


def cohort_reach_weeks(model: Model, years: range | None = None) -> int:
    """The work of one member."""
    settings = model.scenario.settings
    return len(model.cohorts) * len(settings.reaches_in_run) * len(years or settings.run.years) * WEEKS


def _places(cells: int, count: int, workers: int) -> Iterator[slice]:
    shared = math.ceil(count / (_PIECES_PER_WORKER * workers))
    worth_starting = min(_LEAST_CELLS // cells, math.ceil(count / workers))
    size = max(min(_CELLS_PER_PIECE // cells, shared), worth_starting, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
