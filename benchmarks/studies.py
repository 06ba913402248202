"""The studies: how time and memory grow with their size, and what a second core gives."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import sjrpm
from benchmarks import timing
from benchmarks.timing import Figure, best_in_turns, peak_bytes
from tests.engine.test_long_river import longer_river

SCENARIO, KEY = "augmentation-plan", "species.pikeminnow.mortality.age0"


def measure() -> Iterator[Figure]:
    yield from scaling()
    if timing.clock is not timing.processor_seconds:
        yield two_cores()
    peak = peak_bytes(["-m", "sjrpm", "sweep", SCENARIO, "--vary", f"{KEY}=0.8:0.99:10000"])
    yield Figure("A 10,000-member sweep, peak memory of the command", peak / 1e9, "GB", at_most=1)


def two_cores() -> Figure:
    one, two = best_in_turns(*(partial(_sweep, SCENARIO, 200, workers) for workers in (1, 2)), rounds=3)
    return Figure("A sweep on two cores against one", one / two, "times as fast", at_least=1.7)


def scaling() -> Iterator[Figure]:
    plan = sjrpm.load_scenario(SCENARIO)
    small, members = partial(_sweep, plan, 10), partial(_sweep, plan, 40)
    for name, work, tenfold in (
        ("years", small, partial(_sweep, plan.with_overrides({"run.end": 2100}), 10)),
        ("members", members, partial(_sweep, plan, 400)),
    ):
        yield from _ratios(name, work, tenfold)
    with tempfile.TemporaryDirectory() as folder:
        yield from _ratios(
            "reaches", *(partial(_sweep, longer_river(plan, n, Path(folder)), 10) for n in (5, 50))
        )


def _sweep(scenario: sjrpm.Scenario | str, members: int, workers: int = 1) -> xr.Dataset:
    return sjrpm.sweep(scenario, {KEY: np.linspace(0.8, 0.99, members)}, workers=workers)


def _ratios(name: str, work: Callable[[], xr.Dataset], tenfold: Callable[[], xr.Dataset]) -> Iterator[Figure]:
    short, long = best_in_turns(work, tenfold, rounds=2)
    yield Figure(f"Ten times the {name}, time", long / short, "times", at_most=12)
    yield Figure(
        f"Ten times the {name}, memory", _traced_bytes(tenfold) / _traced_bytes(work), "times", at_most=10
    )


def _traced_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
