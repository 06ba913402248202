"""The time and the size of one run's page."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import sjrpm
from benchmarks.timing import Figure, best_seconds


def _page(years: int, folder: Path) -> Iterator[Figure]:
    result, page = folder / "plan.nc", folder / "plan.html"
    sjrpm.save_result(sjrpm.run(sjrpm.load_scenario("augmentation-plan", {"run.end": 2000 + years})), result)
    command = [sys.executable, "-m", "sjrpm", "report", str(result), "-o", str(page)]
    seconds = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats=2)
    yield Figure(f"sjrpm report of a {years}-year run, with start-up", seconds, "s", at_most=10)
    yield Figure(f"The page of a {years}-year run", page.stat().st_size / 1e6, "MB", at_most=3)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for years in (10, 100):
            yield from _page(years, Path(folder))
