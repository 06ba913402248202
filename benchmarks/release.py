"""The present code beside release 9dc71c7, which is taken from the repository's history.

Each version runs in a process of its own, on one core. They take turns, so that both meet the same load.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks.timing import Figure

RELEASE, ROOT = "9dc71c7", Path(__file__).parents[1]
MEMBERS, ROUNDS = 100, 7
# It answers each line of Python with the processor's seconds, and uses only what both versions make public.
_TIMER = f"""
import sys, time, numpy, sjrpm
def ten_years(name): return sjrpm.load_scenario(name, {{"run.end": 2010}})
def sweep(scenario):
    values = numpy.linspace(0.8, 0.99, {MEMBERS})
    sjrpm.sweep(scenario, {{"species.pikeminnow.mortality.age0": values}}, workers=1)
for line in sys.stdin:
    start = time.process_time()
    exec(line)
    print(time.process_time() - start, flush=True)
"""
_PLAN, _FITTED = "plan = ten_years('augmentation-plan')", "fitted = ten_years('history')"
_REPLICATES = f"sjrpm.ensemble(plan, {MEMBERS}, workers=1)"
_FUTURES = _REPLICATES.replace("plan", "fitted")


class Version:
    """The code in one folder, with nothing compiled yet."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        own = {
            "PYTHONPATH": str(folder),
            "NUMBA_CACHE_DIR": stack.enter_context(tempfile.TemporaryDirectory()),
        }
        command, pipe = [sys.executable, "-W", "ignore", "-c", _TIMER], subprocess.PIPE
        self._python = stack.enter_context(
            subprocess.Popen(command, cwd=folder, env=os.environ | own, stdin=pipe, stdout=pipe, text=True)
        )

    def seconds(self, statement: str) -> float:
        assert self._python.stdout
        print(statement, file=self._python.stdin, flush=True)
        return float(self._python.stdout.readline())


def measure() -> Iterator[Figure]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        subprocess.run(["git", "archive", "-o", folder / "release.zip", RELEASE], cwd=ROOT, check=True)
        with zipfile.ZipFile(folder / "release.zip") as archive:
            archive.extractall(folder)
        old, new = Version(folder, stack), Version(ROOT, stack)
        then, now = (version.seconds(f"{_PLAN}; sjrpm.run(plan)") for version in (old, new))
        yield Figure("The first run, which compiles", now, "s", at_most=40)
        yield Figure("The first run, against the release's", now / then, "times as long")
        new.seconds(_FITTED)
        for name, theirs, ours, wanted in (
            ("A sweep's member", "sweep(plan)", "sweep(plan)", 1.5),
            ("A replicate", _REPLICATES, _REPLICATES, 2.5),
            ("A member with all of san-juan's processes", "sweep(plan)", "sweep(fitted)", 1),
            ("A replicate of san-juan, with its own parameters", _REPLICATES, _FUTURES, None),
        ):
            turns = [(old.seconds(theirs), new.seconds(ours)) for _ in range(ROUNDS)]
            yield Figure(name, 1000 * statistics.median(now for _, now in turns) / MEMBERS, "ms")
            ratio = statistics.median(then / now for then, now in turns)
            yield Figure(f"{name}, against the release", ratio, "times as fast", at_least=wanted)
