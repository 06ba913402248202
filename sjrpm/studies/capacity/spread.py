"""The river's capacity in each of many parameter sets that fit the data."""

import numpy as np
import xarray as xr

from sjrpm.config.scenario import Scenario
from sjrpm.config.uncertainty import draw_parameters
from sjrpm.errors import InputError
from sjrpm.results.described import described
from sjrpm.results.risk import QUANTILES, quantile_coordinate
from sjrpm.studies.capacity.search import CapacitySearch, Limits
from sjrpm.studies.draws import Chance
from sjrpm.studies.runner.batch import Runner


def capacity_spread(
    scenario: Scenario, age: int, limits: Limits, runner: Runner, replicates: int, seed: int
) -> dict[str, xr.Variable]:
    """River-wide, with all of the scenario's species. A risk run with the same seed has the same sets."""
    drawn = draw_parameters(scenario, replicates, seed)
    if not drawn:
        raise InputError(
            f"No parameter of {scenario.name} has an uncertainty from a fit. Leave out --replicates."
        )
    adults = []
    for m in range(replicates):
        search = CapacitySearch(
            scenario, age, limits, runner, {key: values[m] for key, values in drawn.items()}
        )
        if (adults_per_recruit := search.adults_per_recruit()) > 0:
            search.scan_to_limit(adults_per_recruit)
        adults.append(search.capacities(range(1))[0].adults)
    return Chance(replicates, seed).explanations(scenario) | {
        "quantile": quantile_coordinate(),
        "drawn_capacity": described("replicate", adults, "river-wide capacity in each parameter set"),
        "capacity_quantile": described("quantile", np.quantile(adults, QUANTILES), "river-wide capacity"),
    }
