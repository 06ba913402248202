"""Learning from a record: whether its ranges hold a known truth, and how well it forecasts a real one."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import sjrpm
from benchmarks import timing
from benchmarks.timing import Figure
from sjrpm.files.bundled import bundled_folder
from sjrpm.results.skill import forecast_table, skill
from tests.creek import creek, simulated_counts, write_counts

RECORDS, YEARS = 40, range(2001, 2021)


def measure() -> Iterator[Figure]:
    held = np.array([_held(seed) for seed in range(RECORDS)])
    for what, share in zip(
        ("year classes' spread", "last year's older fish"), held.mean(axis=0), strict=True
    ):
        yield Figure(f"90% ranges that hold the {what}, in {RECORDS} records", 100 * share, "%", 80, 97)
    folder, start = bundled_folder("scenarios") / "starter" / "mack-creek", timing.clock()
    found = sjrpm.hindcast(folder / "scenario.toml", folder / "counts.csv", from_year=2004, workers=2)
    yield Figure(
        "A hindcast of Mack Creek over 16 years", (timing.clock() - start) / 60, "minutes", at_most=3
    )
    yield Figure("Its error over Gompertz's", skill(forecast_table(found), "gompertz")[0], "")


def _held(seed: int) -> tuple[bool, bool]:
    spread = np.random.default_rng([seed, 1]).uniform(0.2, 1.0)
    counts = simulated_counts(seed, spread, YEARS)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        scenario, fitted = creek(folder, **{"run.end": YEARS[-1]}), folder / "fitted.toml"
        fit = sjrpm.calibrate(scenario, write_counts(folder, counts), seed=seed, output=fitted)
        sample = scenario.with_overrides({"parameters": fitted}).fits[-1]["sample"]
    draws = next(each["draws"] for each in sample if each["key"].endswith("year_class.sd"))
    low, high = np.quantile(np.array(draws.split(), float), [0.05, 0.95])
    fewest, most = fit["modelled_quantile"].sel(quantile=[0.05, 0.95])[:, -1].to_numpy()
    return low <= spread <= high, fewest <= counts["true"].iloc[-1] <= most
