"""Net error: the redds that observers count for each true one."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from sjrpm.errors import InputError
from sjrpm.surveys.estimate import Estimate, Floats, check_choice, join_flags
from sjrpm.surveys.published import PUBLISHED

ObserverModel = Literal["two-observer", "one-observer"]

LEAST_NET_ERROR: float = PUBLISHED["redds"]["least_net_error"]
FAR_SDS = 4
EXACT = Estimate.normal(1.0)


def covariates_of(model: ObserverModel) -> list[str]:
    check_choice("model", model, get_args(ObserverModel))
    return list(PUBLISHED["net_error"][model]["covariates"])


def reach_net_error(errors: Floats, standard_errors: Floats, visible: Floats) -> Estimate:
    """The means over the surveys that had redds in view. With none, the count is taken as exact."""
    usable = (visible > 0) & np.isfinite(errors)
    if not usable.any():
        return replace(EXACT, flag="no net error is known, so the count is taken as exact")
    gaps = "some surveys lack a net error" if ((visible > 0) & ~usable).any() else ""
    return Estimate.normal(float(errors[usable].mean()), float(standard_errors[usable].mean()), gaps)


def net_error(covariates: Mapping[str, ArrayLike], model: ObserverModel = "two-observer") -> Estimate:
    """A reach's observed over true redds: linear in z-scored covariates, with SE sqrt(z'Vz).

    Each covariate has a value for each survey, or one for all.
    Both models need `redds_per_km` (those in view) and `thalweg_cv`. `one-observer` adds `depth_cm`;
    `two-observer` adds `discharge_cfs` and `log_experience`, which is ln(1 + their total experience).
    """
    names = covariates_of(model)
    if missing := [name for name in names if name not in covariates]:
        raise InputError(f"The {model} model also needs {', '.join(missing)}.")
    fit = PUBLISHED["net_error"][model]
    values = np.column_stack(np.broadcast_arrays(*(np.asarray(covariates[name], float) for name in names)))
    scores, visible = (values - fit["means"]) / fit["sds"], values[:, names.index("redds_per_km")]
    terms = np.column_stack([np.ones(len(scores)), scores])
    variances = (terms @ np.array(fit["covariance"]) * terms).sum(axis=1)
    error = reach_net_error(terms @ np.array(fit["coefficients"]), np.sqrt(variances), visible)
    far = (np.abs(scores[visible > 0]) > FAR_SDS).any(axis=0)
    doubts = [f"{name} is far outside the model's data" for name in compress(names, far)]
    return replace(error, flag=join_flags([error.flag, *doubts]))


def floored(error: Estimate, upstream: Estimate | None = None) -> Estimate:
    """A net error below the floor gives way to the next index reach upstream, or else to the floor."""
    if not error.estimate < LEAST_NET_ERROR:
        return error
    if upstream is not None and upstream.estimate >= LEAST_NET_ERROR:
        return replace(upstream, flag="net error was below the floor, and is borrowed from upstream")
    return Estimate.normal(
        LEAST_NET_ERROR, error.se, f"net error was raised to the floor of {LEAST_NET_ERROR}"
    )
