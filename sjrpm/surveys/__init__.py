"""Field estimators: from counts to abundance. The names in `__all__` are public."""

from sjrpm.surveys.depletion import removal
from sjrpm.surveys.diagnostics import consistency, selectivity
from sjrpm.surveys.estimate import Estimate, divide, multiply, total
from sjrpm.surveys.expansion import (
    composition,
    expand_to_reach,
    expansion_factor,
    spawners,
    unsurveyed_share,
)
from sjrpm.surveys.observer_error import net_error
from sjrpm.surveys.posterior import Priors, fit_priors, single_pass
from sjrpm.surveys.recapture import mark_recapture, schnabel
from sjrpm.surveys.redd_curve import redd_total, redds
from sjrpm.surveys.tag_rates import recapture_rate, spill_adjusted
from sjrpm.surveys.timing import run_timing, score_run_timing

__all__ = [
    "Estimate",
    "Priors",
    "composition",
    "consistency",
    "divide",
    "expand_to_reach",
    "expansion_factor",
    "fit_priors",
    "mark_recapture",
    "multiply",
    "net_error",
    "recapture_rate",
    "redd_total",
    "redds",
    "removal",
    "run_timing",
    "schnabel",
    "score_run_timing",
    "selectivity",
    "single_pass",
    "spawners",
    "spill_adjusted",
    "total",
    "unsurveyed_share",
]
