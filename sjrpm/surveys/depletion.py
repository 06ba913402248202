"""Abundance from the falling catches of successive removal passes."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from scipy.special import stdtrit

from sjrpm.surveys.estimate import TAIL, Estimate, Z, check_choice, check_counts, flags_for

RemovalMethod = Literal["burnham", "zippin", "carle-strub"]
RemovalLimits = Literal["symmetric", "profile"]

# A likelihood that still rises at this multiple of the catch has no useful peak.
RISING_AT = 5
# Searches that have no such rule give up here, before rounding hides the likelihood's slope.
SEARCH_TO = 1000
NOT_DECLINING = "catches do not decline"


@dataclass(frozen=True)
class RemovalEstimate(Estimate):
    """Abundance before the first pass, with the chance that one pass catches a given fish."""

    capture_probability: float = math.nan


class _Series(NamedTuple):
    passes: int  # k
    caught: int  # T
    weighted: int  # X = sum((k - i) catch_i)

    def chances(self, fish: int) -> int:
        """How many times a fish met the gear: kN - X."""
        return self.passes * fish - self.weighted

    def log_likelihood(self, fish: int) -> float:
        """ln choose(N, T) + T ln p + (kN - X - T) ln(1 - p) at the best p, less a constant."""
        escapes = self.chances(fish) - self.caught
        p = self.caught / self.chances(fish)
        ways = math.lgamma(fish + 1) - math.lgamma(fish - self.caught + 1)
        return ways + self.caught * math.log(p) + (escapes * math.log1p(-p) if escapes else 0.0)

    def past_burnham(self, fish: int) -> bool:
        """Whether the likelihood falls from N to N + 1.

        The step is written out because the difference of two large likelihoods is mostly rounding.
        """
        k, chances = self.passes, self.chances(fish)
        escapes = chances - self.caught
        step = math.log1p(self.caught / (fish + 1 - self.caught))
        step += k * math.log1p(-self.caught / (chances + k)) - chances * math.log1p(k / chances)
        return step + (escapes * math.log1p(k / escapes) if escapes else 0.0) <= 0

    def past_zippin(self, fish: int) -> bool:
        chances = self.chances(fish)
        left = (2 * fish + 1) * (chances - self.caught) ** self.passes
        return bool(left < (2 * (fish - self.caught) + 1) * chances**self.passes)

    def past_carle_strub(self, fish: int) -> bool:
        """The weighted likelihood of Carle and Strub, with a uniform prior on p."""
        chances = self.chances(fish)
        left = (fish + 1) * math.prod(chances - self.caught + 1 + i for i in range(self.passes))
        return left < (fish - self.caught + 1) * math.prod(chances + 2 + i for i in range(self.passes))

    def standard_error(self, fish: int) -> float:
        p = self.caught / self.chances(fish)
        missed = (1 - p) ** self.passes
        divisor = (1 - missed) ** 2 - (self.passes * p) ** 2 * (1 - p) ** (self.passes - 1)
        return math.sqrt(fish * missed * (1 - missed) / divisor) if divisor > 0 else math.nan


def _first(holds: Callable[[int], bool], low: int, high: int) -> int | None:
    """The least integer from low to high for which a condition, once true always true, holds."""
    found = low + bisect_left(range(low, high + 1), True, key=holds)
    return found if found <= high else None


def _peak(series: _Series, method: RemovalMethod) -> int | None:
    if method == "burnham":
        return _first(series.past_burnham, series.caught, RISING_AT * series.caught - 1)
    past = series.past_zippin if method == "zippin" else series.past_carle_strub
    return _first(past, series.caught, SEARCH_TO * series.caught)


def _symmetric_limits(series: _Series, fish: int, se: float, method: RemovalMethod) -> tuple[float, float]:
    if method != "burnham":
        return max(fish - Z * se, series.caught), fish + Z * se
    half = float(stdtrit(fish - 1, 1 - TAIL)) * se if se else 0.0
    if math.isnan(half):
        return series.caught, math.nan
    return max(math.floor(fish - half + 0.5), series.caught), math.floor(fish + half + 0.5)


def _profile_limits(series: _Series) -> tuple[float, float]:
    """The abundances whose likelihood is within a chi-square step of the best; the upper may not exist."""
    far = SEARCH_TO * series.caught
    best = _first(series.past_burnham, series.caught, far) or far
    least = series.log_likelihood(best) - Z**2 / 2
    lower = _first(lambda fish: series.log_likelihood(fish) >= least, series.caught, best) or best
    beyond = _first(lambda fish: series.log_likelihood(fish) < least, best, far)
    return lower, beyond - 1 if beyond else math.nan


def _doubts(series: _Series, fish: int, se: float, upper: float) -> str:
    declining = 2 * series.weighted > (series.passes - 1) * series.caught
    doubts = {
        "only one fish": series.caught == 1,
        "every fish came in the first pass, so the SE of 0 is too small": se == 0 and series.caught > 1,
        NOT_DECLINING: not declining,
        "weak depletion: the passes caught under half the estimate": declining and fish > 2 * series.caught,
        "no upper limit": math.isnan(upper),
    }
    return flags_for(doubts)


def removal(
    catches: Iterable[float], method: RemovalMethod = "burnham", limits: RemovalLimits = "symmetric"
) -> RemovalEstimate:
    """Estimate a closed population from the catches of two or more passes of equal effort, in order.

    `burnham` maximises the likelihood over whole numbers of fish, as the San Juan report does. Its
    `symmetric` limits are N +/- t(N - 1) SE, rounded; those of the other methods are N +/- 1.96 SE. A lower
    limit is never below the catch. `profile` limits come from the likelihood and keep their 95% better.
    """
    check_choice("method", method, get_args(RemovalMethod))
    check_choice("limits", limits, get_args(RemovalLimits))
    counts = check_counts("A catch", catches)
    if len(counts) < 2:
        return RemovalEstimate(flag="fewer than two passes")
    series = _Series(len(counts), sum(counts), sum(i * count for i, count in enumerate(reversed(counts))))
    if series.caught == 0:
        return RemovalEstimate(estimate=0.0, lower=0.0, flag="no fish")
    fish = _peak(series, method)
    if fish is None:
        return RemovalEstimate(lower=float(series.caught), flag=f"{NOT_DECLINING} enough for an estimate")
    se = series.standard_error(fish)
    lower, upper = (
        _profile_limits(series) if limits == "profile" else _symmetric_limits(series, fish, se, method)
    )
    flag = _doubts(series, fish, se, upper)
    return RemovalEstimate(
        float(fish), se, float(lower), float(upper), flag, series.caught / series.chances(fish)
    )
