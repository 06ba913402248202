"""Shares and factors that take an estimate from what was sampled to the whole."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from sjrpm.errors import InputError
from sjrpm.surveys.estimate import (
    TAIL,
    Estimate,
    check_counts,
    check_same_length,
    join_flags,
    multiply,
    total,
)
from sjrpm.surveys.recapture import wilson_limits


@dataclass(frozen=True)
class ExpansionFactor(Estimate):
    """Fish present for each one counted, and the share of expanded counts within 50% of the truth."""

    within_half: float = math.nan


@dataclass(frozen=True)
class Spawners:
    """Spawners in all, and by origin where the hatchery share is known."""

    all: Estimate
    hatchery: Estimate | None = None
    natural: Estimate | None = None


def composition(counts: Iterable[float], population: float = math.inf) -> list[Estimate]:
    """The share of each age or sex in a sample: var = p (1 - p) / (n - 1) x (1 - n / population)."""
    tally = check_counts("A count", counts)
    sample = sum(tally)
    if not population >= sample:
        raise InputError(f"The sample of {sample} fish is larger than the population of {population:g}.")
    if sample < 2:
        return [Estimate(flag="fewer than two fish")] * len(tally)
    unsampled = 1 - sample / population
    effective = sample / unsampled if unsampled else math.inf
    return [
        Estimate(
            share, math.sqrt(share * (1 - share) / (sample - 1) * unsampled), *wilson_limits(share, effective)
        )
        for share in (count / sample for count in tally)
    ]


def expansion_factor(known: ArrayLike, counted: ArrayLike, known_se: float = math.nan) -> ExpansionFactor:
    """The mean of known / counted over surveys: fish for each one a snorkeler sees, or fish per redd.

    The SE comes from the spread between surveys; with one survey, from `known_se`.
    """
    present, seen = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (known, counted))
    check_same_length(known=present, counted=seen)
    if not ((present >= 0) & (seen >= 0)).all():
        raise InputError("known and counted must be 0 or more.")
    flag = "" if seen.all() else "surveys that counted nothing are left out, so the factor may be low"
    present, seen = present[seen > 0], seen[seen > 0]
    if not seen.size:
        return ExpansionFactor(flag="nothing was counted")
    ratios = present / seen
    mean = float(ratios.mean())
    if seen.size == 1:
        flag = join_flags([flag, "one survey: the SE leaves out the spread between surveys"])
        return ExpansionFactor.normal(mean, known_se / float(seen[0]), flag)
    se = float(ratios.std(ddof=1)) / math.sqrt(seen.size)
    half = float(stdtrit(seen.size - 1, 1 - TAIL)) * se
    within_half = float((np.abs(mean * seen - present) <= present / 2).mean())
    return ExpansionFactor(mean, se, max(mean - half, 0), mean + half, flag, within_half)


def spawners(redds: Estimate, fish_per_redd: Estimate, hatchery_share: Estimate | None = None) -> Spawners:
    """Redds x fish per redd, split by origin. The three errors are taken as independent."""
    fish = multiply(redds, fish_per_redd)
    if hatchery_share is None:
        return Spawners(fish)
    share = hatchery_share
    if not 0 <= share.estimate <= 1:
        raise InputError(f"The hatchery share must be from 0 to 1, not {share.estimate:g}.")
    rest = Estimate(1 - share.estimate, share.se, 1 - share.upper, 1 - share.lower, share.flag)
    return Spawners(fish, multiply(fish, share), multiply(fish, rest))


def unsurveyed_share(shares: Mapping[str, ArrayLike]) -> Estimate:
    """The share of a run that goes to tributaries with no survey, from each one's shares in other years.

    As in the Wenatchee report, a year in which a tributary had no fish is left out of its mean. The SE is
    the spread between years, since the share is applied to a single year.
    """
    means = []
    for name, values in shares.items():
        yearly = np.asarray(values, dtype=float)
        if not ((yearly >= 0) & (yearly <= 1)).all():
            raise InputError(f"The shares of {name} must be from 0 to 1.")
        yearly = yearly[yearly > 0]
        if yearly.size > 1:
            means.append(Estimate.normal(float(yearly.mean()), float(yearly.std(ddof=1))))
        else:
            means.append(Estimate(float(yearly.sum()), flag=f"{name} had fish in fewer than two years"))
    return total(means)


def expand_to_reach(sites: Sequence[Estimate], sizes: ArrayLike, reach_size: float) -> Estimate:
    """Abundance in a reach, from estimates at sites of known length or area in the unit of `reach_size`.

    N = reach_size x sum(estimates) / sum(sizes). With a share f of the reach sampled, the variance is
    (1 - f) x that of a ratio estimator between sites + f x that within them, and never less than the
    latter. One site cannot show how density varies along the reach, and is flagged.
    """
    size = np.asarray(sizes, dtype=float)
    check_same_length(sites=sites, sizes=size)
    if not (size > 0).all() or not size.sum() <= reach_size * (1 + 1e-9):
        raise InputError(
            f"The sites must each have a size above 0, and together ({size.sum():g}) "
            f"fit in the reach ({reach_size:g})."
        )
    sampled = min(float(size.sum()) / reach_size, 1.0)
    fish = np.array([site.estimate for site in sites])
    # A site with no fish has no SE of its own; it adds to the variance between sites only.
    variance = sum(site.se**2 for site in sites if site.estimate != 0)
    flags = [site.flag for site in sites]
    if len(sites) > 1:
        between = len(sites) * float(np.var(fish - fish.sum() / size.sum() * size, ddof=1))
        variance = max(variance, (1 - sampled) * between + sampled * variance)
    elif sampled < 1:
        flags.append("one site: the SE leaves out variation along the reach")
    se = math.sqrt(variance) / sampled if fish.any() else math.nan
    return Estimate.normal(float(fish.sum()) / sampled, se, join_flags(flags))
