"""How the cost of a fit with good and bad years grows, with ten times the years or the draws."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import sjrpm
from benchmarks import timing
from benchmarks.timing import Figure
from sjrpm.engine.model import Model
from tests.creek import creek, simulated_counts, write_counts

YEARS, DRAWS = 10, 40


def measure() -> Iterator[Figure]:
    _cost(YEARS, DRAWS)  # it loads the libraries and the compiled code
    seconds, runs = _cost(YEARS, DRAWS)
    yield Figure(f"A fit of a creek over {YEARS} years, with {DRAWS} draws", seconds, "s")
    yield Figure("Its runs", runs, "")
    # More years make each run longer, and bring more unknowns, whose slopes cost a run each.
    for name, size, most in (("years", (10 * YEARS, DRAWS), 100), ("draws", (YEARS, 10 * DRAWS), 12)):
        more_seconds, more_runs = _cost(*size)
        yield Figure(f"Ten times the {name}, time", more_seconds / seconds, "times", at_most=most)
        yield Figure(f"Ten times the {name}, runs", more_runs / runs, "times", at_most=12)


def _cost(count: int, draws: int) -> tuple[float, int]:
    years, run, runs = range(2001, 2001 + count), Model.run, list[int]()

    def counted(model, members=None, *rest, **named):
        runs.append(len(members.values) if members else 1)
        return run(model, members, *rest, **named)

    with tempfile.TemporaryDirectory() as temporary, patch.object(Model, "run", counted):
        folder = Path(temporary)
        scenario = creek(folder, **{"run.end": years[-1]})
        counts, start = write_counts(folder, simulated_counts(0, years=years)), timing.clock()
        sjrpm.calibrate(scenario, counts, draws=draws, workers=1)
        return timing.clock() - start, sum(runs)
