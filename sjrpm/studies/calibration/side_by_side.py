"""Several fits at once. Part of a fit's work can use only one core, so this is quicker than one by one."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import partial
from threading import Event
from typing import TypeVar

from threadpoolctl import threadpool_limits

from sjrpm.studies.calibration.learning import Share
from sjrpm.studies.runner.batch import Runner
from sjrpm.studies.runner.threads import cores

Outcome = TypeVar("Outcome")

_MOST_AT_ONCE = 4
_WAIT_SECONDS = 0.2


def side_by_side(
    fits: Sequence[Callable[[Runner, Share], Outcome]], workers: int | None, progress: Share
) -> list[Outcome]:
    """After an error or Ctrl-C, each fit stops when it next reports its progress."""
    workers = Runner(workers).workers or cores()
    at_once, done, stop = min(workers, _MOST_AT_ONCE), [0.0] * len(fits), Event()

    def tell(at: int, share: float) -> None:
        if stop.is_set():
            raise CancelledError
        done[at] = share

    with threadpool_limits(1, "blas"), ThreadPoolExecutor(at_once) as pool:
        futures = [
            pool.submit(copy_context().run, fit, Runner(workers // at_once), partial(tell, at))
            for at, fit in enumerate(fits)
        ]
        try:
            while True:
                finished, going = wait(futures, _WAIT_SECONDS, FIRST_EXCEPTION)
                outcomes = [future.result() for future in futures if future in finished]
                progress(sum(done) / len(fits))
                if not going:
                    return outcomes
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
