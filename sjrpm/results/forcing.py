"""The forcing as one run met it, with the origin of each value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.forcing import FORCING_ORIGINS
from sjrpm.engine.model import Model
from sjrpm.engine.records import DISCHARGE, Floats
from sjrpm.engine.setup.spells import Spell
from sjrpm.results.variables import FORCING, Variables


def _met_in(model: Model, spell: Spell) -> tuple[Floats, NDArray[Any]]:
    """The values as [year, week, reach, variable], and whether each was adjusted."""
    forcing, own = model.scenario.forcing, spell.values[0]
    rows = forcing.rows[spell.years].tolist()
    flow, shift, turbidity = (
        own[model.column[f"forcing.{name}"]]
        for name in ("flow_scale", "temperature_shift", "turbidity_scale")
    )
    scales, shifts = np.array([flow, 1, turbidity]), np.array([0, shift, 0])
    released = model.releases.forcing(own, rows, spell.flows)
    values = released * scales + shifts
    if spell.flows:
        values[..., DISCHARGE] = released[..., DISCHARGE]  # which is scaled already
    return np.maximum(values, 0), (scales != 1) | (shifts != 0) | (released != forcing.values[rows])


def forcing_variables(model: Model) -> Variables:
    """Each variable, its origins, and where a habitat curve was held."""
    scenario = model.scenario
    settings, reaches = scenario.settings, scenario.settings.reaches_in_run
    by_spell = zip(*(_met_in(model, spell) for spell in model.spells.of(model.values())), strict=True)
    values, adjusted = (np.concatenate(parts).reshape(-1, len(reaches), len(FORCING)) for parts in by_spell)
    origins = scenario.forcing.origins[scenario.forcing.rows].reshape(values.shape)
    if settings.forcing.mode == "resampled":
        origins[origins == FORCING_ORIGINS.index("observed")] = FORCING_ORIGINS.index("resampled")
    origins[adjusted & ~np.isnan(values)] = FORCING_ORIGINS.index("adjusted")
    flags = {
        "flag_values": np.arange(len(FORCING_ORIGINS), dtype=np.int8),
        "flag_meanings": " ".join(FORCING_ORIGINS),
    }
    variables: Variables = {}
    for at, (name, about) in enumerate(FORCING.items()):
        found = ", ".join(FORCING_ORIGINS[origin] for origin in np.unique(origins[..., at]))
        linked = {"origin": found, "ancillary_variables": f"{name}_origin", "cell_methods": "time: mean"}
        variables[name] = (("time", "reach"), values[..., at], about | linked)
        variables[f"{name}_origin"] = (
            ("time", "reach"),
            origins[..., at],
            {"long_name": f"origin of {name}", **flags},
        )
    curves = [
        [settings.reaches[str(reach)].habitat.get(name) for name in settings.habitats] for reach in reaches
    ]
    valid = np.array([[(c.min_cfs, c.max_cfs) if c else (0, np.inf) for c in reach] for reach in curves])
    held = (values[..., :1] < valid[..., 0]) | (values[..., :1] > valid[..., 1])
    about_held = {"long_name": "1 where discharge was outside the habitat curve's valid range", "units": "1"}
    variables["habitat_held"] = (("time", "reach", "habitat"), held.astype(np.int8), about_held)
    return variables
