"""Run the studies that the docs quote, and print each row that the docs do not hold."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

import sjrpm
from benchmarks.timing import Figure
from sjrpm.files.bundled import copy_starter
from sjrpm.results.goals import goal_census
from sjrpm.results.record import Record
from sjrpm.wording import chance_among

ROOT, KEY = Path(__file__).parents[1], "stocking.pikeminnow.number"
REPLICATES = 1000
ALTERNATIVES = (
    "age0-mortality-90",
    "age0-mortality-99",
    "stop-stocking",
    "stock-yearlings",
    "stock-larger-razorback",
    "remove-more-catfish",
    "spring-releases",
    "long-drought",
)
ROUTES = {
    "30% of the flow": {"forcing.flow_scale": 0.3},
    "No flow": {"forcing.flow_scale": 0},
    "Water 3 C warmer": {"forcing.temperature_shift": 3},
    "Three times the turbidity": {"forcing.turbidity_scale": 3},
    "No catfish": {"species.catfish.initial": {"age0": 0, "juvenile": 0, "adult": 0}},
}


def measure() -> Iterator[Figure]:
    goals = list(goal_rows(sjrpm.ensemble("outlook", REPLICATES)))
    rest = [
        *alternative_rows(sjrpm.compare("outlook", *ALTERNATIVES, replicates=REPLICATES)),
        *capacity_rows(sjrpm.capacity("outlook", replicates=40)),
        *plain_rows(),
    ]
    stale = 0
    for page, rows in (("README.md", goals), ("docs/river.md", goals + rest)):
        for row in rows:
            if row not in (ROOT / page).read_text("utf-8"):
                print(f"{page} should have: {row}")
                stale += 1
    for line in _stale_in_tutorial():
        print(f"docs/tutorial.md quotes a line that the command does not print: {line}")
        stale += 1
    yield Figure("Rows of the docs' answers that differ from a run", stale, "", at_most=0)


def _stale_in_tutorial() -> list[str]:
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    ((command, quoted),) = re.findall(r"^sjrpm (compare .*)\n```\n\n```output\n([^`]*)", page, re.MULTILINE)
    with tempfile.TemporaryDirectory() as folder:
        copy_starter(Path(folder))
        printed = subprocess.check_output(
            [sys.executable, "-X", "utf8", "-m", "sjrpm", *command.split()], cwd=folder, encoding="utf-8"
        )
    return [line for line in quoted.splitlines() if line not in printed]


def _rough(number: float, sign: str = "") -> str:
    """Whole fish, as the command counts them, to two figures."""
    return f"{float(f'{int(number):.2g}'):{sign},.0f}".replace("+0", "0")


def _with_range(values: xr.DataArray, sign: str = "") -> str:
    low, median, high = (_rough(values.sel(quantile=q).item(), sign) for q in (0.05, 0.5, 0.95))
    return f"{median} ({low} to {high})"


def goal_rows(risk: xr.Dataset) -> Iterator[str]:
    for goal, *_, label in Record(risk).goals:
        last = risk.sel(goal=goal).isel(year=-1, later_year=-1)
        fish = goal_census(risk).sel(goal=goal).isel(year=-1).quantile([0.05, 0.5, 0.95])
        chance = chance_among(last["goal_chance"].item(), risk.sizes["replicate"])
        later = _with_range(last["later_quantile"])
        yield f"| {label} | {_with_range(fish)} | {chance} | {later} |"


def alternative_rows(comparison: xr.Dataset) -> Iterator[str]:
    for at, name in enumerate(ALTERNATIVES, 1):
        last = comparison.isel(scenario=at, year=-1)
        cells = [
            f"{_with_range(own['goal_quantile'])} | {_with_range(own['difference_quantile'], '+')}"
            for own in (last.sel(goal=goal) for goal in ("pikeminnow", "razorback"))
        ]
        yield f"| `{name}` | {' | '.join(cells)} |"


def plain_rows() -> Iterator[str]:
    def adults(name: str, changes: dict[str, object]) -> int:
        census = goal_census(sjrpm.run(sjrpm.load_scenario(name, changes)))
        return int(census.sel(goal="pikeminnow").isel(year=-1))

    yield f"of 2024 are otherwise {adults('history', {})}."
    for route, changes in ROUTES.items():
        yield f"| {route} | {adults('history', changes)} |"
    stocked = (150_000, 300_000, 600_000, 1_500_000, 3_000_000)
    yield f"| Adults in 2050 | {' | '.join(str(adults('outlook', {KEY: number})) for number in stocked)} |"


def capacity_rows(capacity: xr.Dataset) -> Iterator[str]:
    static = capacity["budget_adults"].sel(size_class="all")
    yield f"| The model, for fish raised from age 0 | {_with_range(capacity['capacity_quantile'])} |"
    yield (
        "| The model's best fit, for fish supplied as adults | "
        f"{_rough(capacity['alone_adults'][0].item())} |"
    )
    yield (
        f"| The 2006 report's food budget | {_rough(static.min().item())} to {_rough(static.max().item())} |"
    )
