"""The present code beside release c51f3c4, which is taken from the repository's history.

Each version runs in a process of its own, and they take turns, so that both meet the same load. Where the
system allows, both keep to one core, because the cores of a shared machine can differ by half for minutes.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

from llvmlite.binding import get_host_cpu_features

from benchmarks.timing import Figure

RELEASE, ROOT = "c51f3c4", Path(__file__).parents[1]
MEMBERS, ROUNDS = 100, 7
# It answers each line of Python with the processor's seconds, and uses only what both versions make public.
# Long work stops after each fiftieth, prints an empty line, and waits for its next turn.
_TIMER = f"""
import os, sys, time
if hasattr(os, "sched_setaffinity"): os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import numpy, sjrpm
def ten_years(name): return sjrpm.load_scenario(name, {{"run.end": 2010}})
def sweep(scenario):
    values = numpy.linspace(0.8, 0.99, {MEMBERS})
    sjrpm.sweep(scenario, {{"species.pikeminnow.mortality.age0": values}}, workers=1)
def futures(count, later):
    turns = iter(range(1, 51))
    due = next(turns)
    def wait(done, total):
        nonlocal due
        while 50 * done >= due * total:
            due = next(turns, numpy.inf)
            input("\\n")
    sjrpm.ensemble("outlook", count, after_stocking=later, workers=1, progress=wait)
for line in sys.stdin:
    start = time.process_time()
    exec(line)
    print(time.process_time() - start, flush=True)
"""
_WARM_UP = "sjrpm.ensemble('outlook', 2); fitted = ten_years('history')"
_PLAN = "plan = ten_years('augmentation-plan')"


class Version:
    """The code in one folder, with nothing compiled yet."""

    def __init__(self, folder: Path, stack: ExitStack, settings: Mapping[str, str]) -> None:
        own = {
            "PYTHONPATH": str(folder),
            "NUMBA_CACHE_DIR": stack.enter_context(tempfile.TemporaryDirectory()),
            **settings,
        }
        command, pipe = [sys.executable, "-W", "ignore", "-c", _TIMER], subprocess.PIPE
        self._python = stack.enter_context(
            subprocess.Popen(command, cwd=folder, env=os.environ | own, stdin=pipe, stdout=pipe, text=True)
        )

    def turn(self, statement: str) -> float | None:
        """The seconds that the work took, or None if it waits to go on."""
        assert self._python.stdout
        print(statement, file=self._python.stdin, flush=True)
        answer = self._python.stdout.readline()
        return None if answer == "\n" else float(answer)


def in_turns(versions: list[Version], statement: str) -> list[float]:
    seconds = [version.turn(statement) for version in versions]
    while None in seconds:
        seconds = [
            version.turn("") if own is None else own for version, own in zip(versions, seconds, strict=True)
        ]
    return [float(own or 0) for own in seconds]


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as temporary, ExitStack() as stack:
        folder = Path(temporary)
        subprocess.run(["git", "archive", "-o", folder / "release.zip", RELEASE], cwd=ROOT, check=True)
        with zipfile.ZipFile(folder / "release.zip") as archive:
            archive.extractall(folder)
        versions = [Version(own, stack, {}) for own in (folder, ROOT)]
        then, now = in_turns(versions, f"{_PLAN}; sjrpm.run(plan)")
        yield Figure("The first run, which compiles", now, "s", at_most=40)
        yield Figure("The first run, against the release's", now / then, "times as long")
        in_turns(versions, _WARM_UP)
        yield from _members(versions)
        yield from _futures(versions, "1,000 futures of outlook to 2050", 0, 1.5)
        yield from _futures(versions, "The same, followed for 25 more years", 25)

        features = get_host_cpu_features()
        if features.get("avx512f"):
            features.update(
                {name: False for name in features if name.startswith(("avx512", "avx10", "evex"))}
            )
            versions = [
                Version(own, stack, {"NUMBA_CPU_FEATURES": features.flatten()}) for own in (folder, ROOT)
            ]
            in_turns(versions, _WARM_UP)
            yield from _futures(versions, "1,000 futures to 2050, without AVX-512", 0)


def _members(versions: list[Version]) -> Iterator[Figure]:
    for name, statement, wanted in (
        ("A sweep's member", "sweep(plan)", 0.85),
        ("A member of a sweep of history", "sweep(fitted)", 0.85),
        ("A replicate", f"sjrpm.ensemble(plan, {MEMBERS}, workers=1)", None),
    ):
        turns = [in_turns(versions, statement) for _ in range(ROUNDS)]
        yield Figure(name, 1000 * statistics.median(now for _, now in turns) / MEMBERS, "ms")
        ratio = statistics.median(then / now for then, now in turns)
        yield Figure(f"{name}, against the release", ratio, "times as fast", at_least=wanted)


def _futures(versions: list[Version], name: str, later: int, wanted: float | None = None) -> Iterator[Figure]:
    then, now = in_turns(versions, f"futures(1000, {later})")
    yield Figure(name, now, "s")
    yield Figure(f"{name}, against the release", then / now, "times as fast", at_least=wanted)
