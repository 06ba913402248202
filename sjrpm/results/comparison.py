"""Scenarios that met the same draws: their differences from the first, replicate by replicate."""

import numpy as np
import xarray as xr

from sjrpm.results.described import described
from sjrpm.results.risk import QUANTILES, Floats


def paired(counts: Floats) -> dict[str, xr.Variable]:
    """`counts` is [scenario, replicate, goal, year], with the base first."""
    gain, spread, chance = counts - counts[0], "quantile scenario goal year", "scenario goal year"
    return {
        "goal_quantile": described(spread, np.quantile(counts, QUANTILES, axis=1), "the goal's census"),
        "difference_quantile": described(
            spread,
            np.quantile(gain, QUANTILES, axis=1),
            "the goal's census less the base's, replicate by replicate",
        ),
        "more_chance": described(chance, (gain > 0).mean(axis=1), "chance of more fish than in the base"),
        "fewer_chance": described(chance, (gain < 0).mean(axis=1), "chance of fewer fish than in the base"),
    }
