"""A small river on the set `neutral`, for the tests of good and bad years."""

import numpy as np
import pandas as pd

from sjrpm import load_scenario

CREEK = """parameters = "neutral"
title = "A creek"

[run]
start = 2001
end = 2010

[species.trout]
common_name = "creek trout"
adult_age = 2
life_span = 7
spawning = { first_week = 24, last_week = 28 }
"""


def creek(folder, more="", **overrides):
    (path := folder / "creek.toml").write_text(CREEK + more, "utf-8")
    return load_scenario(path, overrides)


def write_flow(folder, discharge_cfs, years=range(2001, 2011)):
    rows = [f"{year},{week},1,{discharge_cfs(year, week)}" for year in years for week in range(1, 53)]
    (path := folder / "flow.csv").write_text("\n".join(["year,week,reach,discharge_cfs", *rows]), "utf-8")
    return path


def simulated_counts(seed, spread=0.6, years=range(2001, 2011), error=0.15):
    """Autumn counts, with the truth, from a simulator of its own: yearly steps, and Ricker's curve."""
    generator = np.random.default_rng(seed)
    survival = generator.uniform(0.85, 1.15) * np.array([0.35, 0.5, 0.55, 0.55, 0.5, 0.45, 0.4])
    fish, rows = np.array([1000, 350, 175, 95, 50, 25, 12, 5]), []
    for year in range(years[0] - 15, years[-1] + 1):
        fish = np.r_[0, generator.binomial(fish[:-1], survival)]
        adults = fish[2:].sum()
        fish[0] = generator.poisson(6 * adults * np.exp(-adults / 500 + generator.normal(0, spread)))
        for stage, true in (("age0", fish[0]), ("age1+", fish[1:].sum())) if year in years else ():
            seen = round(true * generator.lognormal(0, error))
            rows.append((year, "trout", stage, seen, round(error * seen, 1), true))
    return pd.DataFrame(rows, columns=["year", "species", "stage", "abundance", "se", "true"])


def write_counts(folder, counts, name="counts.csv"):
    counts.drop(columns="true").to_csv(folder / name, index=False)
    return folder / name
