"""Abundance from a single pass, by Bayes' rule, as the Ellsworth Creek report states the model."""

import math
from dataclasses import astuple, dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincc, betaln, gammainc, gammaincc, gammaln

from sjrpm.errors import InputError
from sjrpm.surveys.estimate import LEVEL, Estimate, Floats, check_counts, check_same_length
from sjrpm.surveys.published import PUBLISHED

LARGEST_GRID = 5_000_000
# A posterior mean this far into either tail of the density prior is flagged.
PRIOR_TAIL = 0.001


@dataclass(frozen=True)
class Priors:
    """Beta(alpha, beta) on capture probability, cut at `least_capture`; Gamma(shape, rate) on fish per m2."""

    capture_alpha: float
    capture_beta: float
    least_capture: float
    density_shape: float
    density_rate: float

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in astuple(self)) or self.least_capture >= 1:
            raise InputError("Every parameter of the priors must be above 0, and least_capture below 1.")


ELLSWORTH_PRIORS = Priors(**PUBLISHED["priors"])


def _no_values() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Posterior(Estimate):
    """The posterior's mean, standard deviation and central limits, and the distribution itself."""

    abundance: Floats = field(default_factory=_no_values, repr=False, compare=False)
    probability: Floats = field(default_factory=_no_values, repr=False, compare=False)
    prior: Floats = field(default_factory=_no_values, repr=False, compare=False)


def _moments(name: str, ratios: Floats) -> tuple[float, float]:
    known = ratios[np.isfinite(ratios)]
    if known.size < 2 or np.ptp(known) == 0:
        raise InputError(f"The priors need at least two units that differ in {name}.")
    return float(known.mean()), float(known.var(ddof=1))


def fit_priors(present: ArrayLike, catch: ArrayLike, area_m2: ArrayLike) -> Priors:
    """Match the priors' means and variances to units where the fish `present` were counted in full.

    `catch` is that of one pass. It, or the area, is NaN for a unit that lacks it.
    """
    fish, caught, area = (np.asarray(values, dtype=float) for values in (present, catch, area_m2))
    check_same_length(present=fish, catch=caught, area_m2=area)
    if ((fish < 0) | (caught < 0) | (caught > fish) | (area <= 0)).any():
        raise InputError("Each catch must be from 0 to the fish present, and each area above 0.")
    capture, capture_variance = _moments("the share caught", caught[fish > 0] / fish[fish > 0])
    density, density_variance = _moments("density", fish / area)
    weight = capture * (1 - capture) / capture_variance - 1
    if weight <= 0:
        raise InputError("The shares caught vary more than any beta distribution can. Add calibration units.")
    rate = density / density_variance
    return Priors(
        capture * weight, (1 - capture) * weight, ELLSWORTH_PRIORS.least_capture, density * rate, rate
    )


def _prior_mass(fish: Floats, area_m2: float, priors: Priors) -> Floats:
    """The chance that density x area rounds to each of a run of whole numbers."""
    edges = np.maximum(np.append(fish, fish[-1] + 1) - 0.5, 0) * priors.density_rate / area_m2
    below, above = gammainc(priors.density_shape, edges), gammaincc(priors.density_shape, edges)
    # Each tail is differenced on the side where it keeps its digits.
    return np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))


def _log_likelihood(fish: Floats, catch: int, priors: Priors) -> Floats:
    """The binomial chance of the catch, integrated over the cut beta prior, less a constant."""
    alpha, beta = priors.capture_alpha + catch, priors.capture_beta + fish - catch
    ways = gammaln(fish + 1) - gammaln(fish - catch + 1)
    return np.asarray(ways + betaln(alpha, beta) + np.log(betaincc(alpha, beta, priors.least_capture)))


def single_pass(
    catch: float, area_m2: float, priors: Priors = ELLSWORTH_PRIORS, level: float = LEVEL
) -> Posterior:
    """The posterior of abundance, summed over every whole number of fish; nothing is sampled.

    The default priors are for juvenile coho in one Washington creek. Fit your own with `fit_priors`.
    """
    (catch,) = check_counts("The catch", [catch])
    if not 0 < area_m2 < math.inf:
        raise InputError(f"The area must be above 0, not {area_m2:g}.")
    if not 0 < level < 1:
        raise InputError(f"The level must be between 0 and 1, such as 0.9, not {level:g}.")
    # Beyond this even the least capture probability would have caught more, by ten standard deviations.
    most = (catch + 10 * math.sqrt(catch) + 50) / priors.least_capture
    if most > LARGEST_GRID:
        return Posterior(flag="the catch is too large to sum over: split the unit")
    fish = np.arange(catch, most, dtype=float)
    prior = _prior_mass(fish, area_m2, priors)
    with np.errstate(divide="ignore"):
        log_weight = np.log(prior) + _log_likelihood(fish, catch, priors)
    if not np.isfinite(log_weight.max()):
        return Posterior(flag="the priors rule out this catch on this area")
    weight = np.exp(log_weight - log_weight.max())
    probability = weight / weight.sum()
    mean = float(fish @ probability)
    sd = math.sqrt((fish - mean) ** 2 @ probability)
    lower, upper = fish[np.searchsorted(probability.cumsum(), [(1 - level) / 2, (1 + level) / 2])]
    flag = ""
    if catch == 0:
        flag = "no fish: the estimate comes from the priors"
    elif (
        not PRIOR_TAIL < gammainc(priors.density_shape, priors.density_rate * mean / area_m2) < 1 - PRIOR_TAIL
    ):
        flag = "the density is far from what the priors expect"
    return Posterior(
        mean, sd, min(float(lower), mean), max(float(upper), mean), flag, fish, probability, prior
    )
