"""The records of parameters that the processes read, with the scenario key that fills each field."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Binding(NamedTuple):
    """A key, with places such as {species} still to fill. Without `absent`, a scenario must hold it."""

    key: str
    absent: float | None = None


class RecordKind:
    """Fields, each bound to one full key."""

    def __init__(self, *groups: Mapping[str, Binding]) -> None:
        self.bindings = [binding for group in groups for binding in group.values()]
        self.dtype: np.dtype[Any] = np.dtype([(name, np.float64) for group in groups for name in group])


def under(table: str, names: str, *, prefix: str = "", absent: float | None = None) -> dict[str, Binding]:
    """A field `prefix + name` for each of a table's keys."""
    return {prefix + name: Binding(f"{table}.{name}", absent) for name in names.split()}


RIVER = RecordKind(
    under("forcing", "flow_scale turbidity_scale temperature_shift"),
    under("movement", "scale reference_cfs", prefix="movement_"),
    under("drying", "exponent", prefix="drying_", absent=0.0),
    under("drying", "stranding_cfs stranding_rate", absent=0.0),
    under("growth", "headroom"),
    under("condition", "starvation_below starvation_rate barren_below lowest"),
    under("food_web", "outside_prey_share carbon_energy sight_ntu storm_ntu q10 reference_c warmest_c"),
    under("food_web", "invertebrate_half_saturation resilience"),
    under("food_web", "vulnerability", absent=np.inf),
    under("periphyton", "half_saturation production half_cover seed", prefix="periphyton_"),
    under("periphyton", "shade_ntu light_amplitude light_peak_week"),
    under("detritus", "half_saturation input storm_input", prefix="detritus_"),
)
REACH = RecordKind(
    under("reaches.{reach}", "length_miles productivity"),
    under("reaches.{reach}", "passage", absent=1.0),
)
CURVE = RecordKind(  # a reach that lacks a habitat has none of its area
    under("reaches.{reach}.habitat.{habitat}", "a0 a1 a2 a3 decay min_cfs max_cfs", absent=0.0),
)
RESOURCE = RecordKind(under("{resource}", "initial energy_density turnover scour"))
INVERTEBRATE = RecordKind(
    under("invertebrates.{group}", "capacity efficiency periphyton_share"),
    under("invertebrates.{group}", "supply", absent=0.0),
)
SPECIES = RecordKind(
    under("species.{species}.spawning", "female_share hatching_success capacity_per_m2"),
    under("species.{species}.spawning.warmth", "half_c", prefix="warmth_", absent=-np.inf),
    under("species.{species}.spawning.warmth", "spread_c", prefix="warmth_", absent=1.0),
    under("species.{species}.spawning.spring_flow", "response", prefix="spring_", absent=0.0),
    under(
        "species.{species}.spawning.spring_flow",
        "reference_cfs first_week last_week",
        prefix="spring_",
        absent=1.0,
    ),
    under("species.{species}.release", "reference_mm log_odds_per_100mm", prefix="release_", absent=0.0),
    under("species.{species}.release.crowding", "half_kg_per_mile", prefix="crowding_", absent=np.inf),
    under("species.{species}.release.season", "log_odds", prefix="season_", absent=0.0),
    under("species.{species}.release.season", "worst_week spread_weeks", prefix="season_", absent=1.0),
    under("species.{species}", "catchability_exponent", absent=0.0),
    under("species.{species}.diet.switching", "share half_mm", prefix="switching_", absent=0.0),
    under("species.{species}.predation", "half_saturation_g_m2 smallest_prey_ratio", absent=0.0),
    under("species.{species}.predation", "sight", absent=1.0),
    under("species.{species}.movement", "waterfall", absent=0.0),
    under("species.{species}.movement", "drift_rate dispersal_miles"),
)
PHYSIOLOGY = RecordKind(
    under("species.{species}.bioenergetics", "CEQ CA CB CQ REQ RA RB RQ RTO ACT SDA FA UA energy_density"),
    under("species.{species}.bioenergetics", "CTO CTM CTL CK1 CK4 RTM", absent=0.0),
    under("species.{species}.spawning", "weight_loss"),
    under("species.{species}.length", "weight_at_100mm_g exponent"),
    under("species.{species}.diet", "shift_start_mm shift_span_mm"),
    under("species.{species}.predation", "gape_ratio max_prey_mm large_max_prey_mm", absent=0.0),
    under("species.{species}.predation", "large_from_mm", absent=np.inf),
)
