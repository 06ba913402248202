"""Calibration: how often its intervals hold the truth."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

import sjrpm
from benchmarks.timing import Figure
from tests.studies.test_sample import BOUNDS, FIT, WEAK, adults, grid_gaps, scenario, table

DATA_SETS = 40


def measure() -> Iterator[Figure]:
    yield Figure(
        f"90% intervals that hold the truth, over {DATA_SETS} data sets", 100 * _coverage(), "%", 80, 97
    )
    yield Figure(
        "The sample's quantiles against a grid, the largest gap in probability",
        _largest_gap(),
        "",
    )


def _largest_gap() -> float:
    with tempfile.TemporaryDirectory() as folder:
        fit = sjrpm.calibrate(scenario(), table(Path(folder), *WEAK), fit=FIT, draws=2000)
    return float(np.abs(grid_gaps(fit["sample"])).max())


def _coverage() -> float:
    """Each truth is drawn from the priors, and its counts come from the closed form, with errors of 15%."""
    generator, base, held = np.random.default_rng(0), scenario(), []
    for seed in range(DATA_SETS):
        truth = []
        for key, bounds in BOUNDS.items():
            low, high, centre = stats.logistic.ppf([*bounds, base.parameters[key].value])
            sd = (high - low) / 4
            scaled = stats.truncnorm.rvs(
                (low - centre) / sd, (high - centre) / sd, centre, sd, random_state=generator
            )
            truth.append(stats.logistic.cdf(scaled))
        counts = {year: adults(*truth, year) * generator.lognormal(0, 0.15) for year in range(2002, 2007)}
        rows = [f"{year},razorback,adult,4,{count},{0.15 * count}" for year, count in counts.items()]
        with tempfile.TemporaryDirectory() as folder:
            seen = table(Path(folder), "year,species,stage,reach,abundance,se", *rows)
            sample = sjrpm.calibrate(base, seen, fit=FIT, draws=100, seed=seed)["sample"]
        low, high = np.quantile(sample, [0.05, 0.95], axis=0)
        held.append((low <= truth) & (truth <= high))
    return float(np.mean(held))
