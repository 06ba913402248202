"""Redds in a reach from the Gaussian area under the curve of new redds, as in the Wenatchee report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import combinations

import numpy as np

from sjrpm.surveys.estimate import Estimate, Floats, check_counts, check_same_length, divide, flags_for, total
from sjrpm.surveys.observer_error import EXACT, floored
from sjrpm.surveys.published import PUBLISHED

NEWTON_STEPS = 100
# A curve this flat has a width of thousands of surveys: it is a straight line but for rounding.
FLAT = -1e-9
LEAST_SHARED_WEEKS = 3


@dataclass(frozen=True)
class ReddEstimate(Estimate):
    """True redds in a reach. `curve`, if one was used, is (b0, b1, b2) of ln E = b0 + b1 t + b2 t^2."""

    observed: int = 0
    net_error: float = 1.0
    net_error_se: float = 0.0
    curve: tuple[float, ...] = ()


def _fit_curve(counts: Floats) -> tuple[Floats, Floats] | None:
    """Quasi-Poisson coefficients and their covariance, by iteratively reweighted least squares."""
    terms = np.vander(np.arange(1.0, counts.size + 1), 3, increasing=True)
    log_mean = np.log(counts + 0.1)
    for _ in range(NEWTON_STEPS):
        mean = np.exp(np.clip(log_mean, -300, 300))
        root = np.sqrt(mean)
        working = root * log_mean + (counts - mean) / root
        coefficients = np.linalg.lstsq(terms * root[:, None], working, rcond=None)[0]
        previous, log_mean = log_mean, terms @ coefficients
        if np.abs(log_mean - previous).max() < 1e-7:
            spare = counts.size - 3
            dispersion = ((counts - mean) ** 2 / mean).sum() / spare if spare else math.nan
            return coefficients, dispersion * np.linalg.inv(terms.T * mean @ terms)
    return None


def _area(coefficients: Floats, covariance: Floats, surveys: int) -> Estimate:
    """F = sqrt(-pi / b2) exp(b0 - b1^2 / (4 b2)), with its delta-method standard error."""
    b0, b1, b2 = coefficients
    peak = -b1 / (2 * b2)
    with np.errstate(over="ignore", invalid="ignore"):
        area = float(np.sqrt(-math.pi / b2) * np.exp(b0 + b1 * peak / 2))
    slopes = np.array([1, peak, peak**2 - 1 / (2 * b2)])
    se = area * math.sqrt(slopes @ covariance @ slopes)
    doubts = {
        "the curve peaks outside the surveys": not 1 <= peak <= surveys,
        "the SE exceeds the estimate": se > area,
        "three surveys leave no error to measure": math.isnan(se),
    }
    return Estimate.normal(area, se, flags_for(doubts))


def _observable(counts: Floats) -> tuple[Estimate, tuple[float, ...]]:
    """The redds that the observers would have counted in a whole season, and the curve that says so."""
    rules, count = PUBLISHED["redds"], float(counts.sum())
    if count < rules["least_redds"] or np.count_nonzero(counts) < rules["least_surveys"]:
        return Estimate.normal(count, flag="too few redds for a curve, so the count is used"), ()
    fit = _fit_curve(counts)
    if fit is not None and fit[0][2] < FLAT:
        area = _area(*fit, counts.size)
        if math.isfinite(area.estimate):
            return area, tuple(map(float, fit[0]))
    return Estimate.normal(count, flag="new redds do not rise and fall, so the count is used"), ()


def redds(
    new_redds: Iterable[float],
    net_error: Estimate = EXACT,
    *,
    upstream: Estimate | None = None,
    index: bool = True,
) -> ReddEstimate:
    """Estimate true redds from the new redds of each survey, in order, and observed over true redds.

    An `index` reach takes the area under a fitted curve where the counts allow one; any other takes the
    count. `upstream` is the net error of the next index reach upstream, used if this one is below the floor.
    """
    counts = np.array(check_counts("A count of redds", new_redds), dtype=float)
    observed = int(counts.sum())
    if observed == 0:
        return ReddEstimate.normal(0.0, flag="no redds") if counts.size else ReddEstimate(flag="no surveys")
    seen, curve = _observable(counts) if index else (Estimate.normal(float(observed)), ())
    error = floored(net_error, upstream)
    return ReddEstimate(
        **asdict(divide(seen, error)),
        observed=observed,
        net_error=error.estimate,
        net_error_se=error.se,
        curve=curve,
    )


def redd_total(reaches: Sequence[Estimate], weekly: Sequence[Mapping[int, float]]) -> Estimate:
    """The redds of one stream, whose reaches' errors are as correlated as their weekly counts of new redds.

    `weekly` maps week numbers to new redds for each reach. It is empty for a reach taken as independent.
    """
    check_same_length(reaches=reaches, weekly=weekly)
    correlation = np.eye(len(reaches))
    for i, j in combinations(range(len(reaches)), 2):
        shared = np.array(
            [(count, weekly[j][week]) for week, count in weekly[i].items() if week in weekly[j]]
        )
        if len(shared) >= LEAST_SHARED_WEEKS and np.ptp(shared, axis=0).all():
            correlation[i, j] = correlation[j, i] = np.corrcoef(shared.T)[0, 1]
    return total(reaches, correlation)
