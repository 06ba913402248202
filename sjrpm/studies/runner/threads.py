"""Run pieces of a batch on this machine's cores."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from threading import Event
from typing import Any

from sjrpm.engine.model import Detail, Members, Model
from sjrpm.studies.runner.pool import Pool, run_piece

_KERNEL_READY = Event()


def cores() -> int:
    """Those that this process may use, where the system can say."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@contextmanager
def threads(workers: int | None) -> Iterator[Pool]:
    workers = workers or cores()
    executor = ThreadPoolExecutor(workers)
    try:
        yield Pool(workers, partial(_submit, executor))
    finally:
        executor.shutdown(cancel_futures=True)


def _submit(executor: ThreadPoolExecutor, model: Model, members: Members, detail: Detail) -> Any:
    if not _KERNEL_READY.is_set():
        # The first call may compile, and Ctrl-C could not stop that in another thread.
        model.run(members.part(slice(1)))
        _KERNEL_READY.set()
    return executor.submit(run_piece, model, members, detail)
