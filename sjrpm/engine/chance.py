"""Demographic chance.

A draw is a hash of the seed, the date, the purpose and the reach's number, times the cohort's name, turned
into a count by its quantile function. So it depends on no other draw, and scenarios that share a seed share
their luck.
"""

import hashlib
import math
from statistics import NormalDist
from typing import Any

import numpy as np

from sjrpm.compiled import process
from sjrpm.engine.arithmetic import lost_per_slight_hazard
from sjrpm.engine.lanes import WIDTH, Lanes, anywhere, everywhere, same, where, with_reach

START, HATCH, RECRUIT, STOCK, SURVIVE_RELEASE, REMOVE, DIE, DRIFT, DISPERSE, SEX = range(10)
CATCH_TO_MOVE, SURVIVE_MOVE = range(10, 12)

_STEP_BITS = 12
_STEPS = 2**_STEP_BITS
_NORMAL_QUANTILES = np.array([NormalDist().inv_cdf((step + 0.5) / _STEPS) for step in range(_STEPS)])
_EXACT_BELOW = 12.0  # mean count
_FEW = 16  # counts below this are found for all reaches at once
_VERY_FEW = 3  # most of those are no more than this
_PER_FACTORIAL = np.array([1 / math.factorial(count) for count in range(_FEW)])
_TO_SHARE = math.nextafter(2.0**-64, 0)  # takes 64 bits to a number that is below 1 even when rounded
_ENDLESS = 1e15  # trials, at which a binomial is a Poisson


@process
def mix(key: np.uint64, index: Any) -> np.uint64:
    """A new key from a key and a number: the output function of the SplitMix64 generator."""
    bits = key + (np.uint64(index) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@process
def stream(key: np.uint64, purpose: int, reach: int) -> np.uint64:
    return mix(mix(key, purpose), reach)


@process
def streams(key: np.uint64, purpose: int, first_reach: int, reaches: range) -> Lanes:
    """The `stream` of each reach of a stretch."""
    keys = same(key)
    for r in reaches:
        keys = with_reach(keys, r, stream(key, purpose, first_reach + r))
    return keys


def name_for(label: str) -> int:
    """The odd 64-bit number that stands for a cohort or an event in its draws."""
    return int.from_bytes(hashlib.blake2b(label.encode(), digest_size=8).digest()) | 1


@process
def uniform(key: Any, name: np.uint64) -> Any:
    """From 0 to 1, for one key or for lanes of them. It is their product, which wraps round at 64 bits.

    A random key times an odd name is as random as the key, and unrelated names give unrelated draws.
    """
    return (key * name) * _TO_SHARE


@process
def rounded(expected: float, u: float) -> float:
    """The whole number just below or just above, with the given mean."""
    whole = np.floor(expected)
    return float(whole + (u < expected - whole))


@process
def binomial(trials: float, share: float, u: float) -> float:
    """The u quantile: exact for a small mean, and otherwise a normal curve corrected for skew."""
    flipped = share > 0.5
    if flipped:
        share, u = 1 - share, 1 - u
    mean, count = trials * share, 0.0
    if mean >= _EXACT_BELOW:
        count = _one_of_many(trials, share, _NORMAL_QUANTILES[min(int(u * _STEPS), _STEPS - 1)])
    elif u > 1 - mean:  # 1 - mean is below the chance of none
        odds = share / (1 - share)
        term = below = math.exp(trials * math.log1p(-share))
        while below < u and count < trials and term > 0:
            term *= odds * (trials - count) / (count + 1)
            below += term
            count += 1
    return trials - count if flipped else count


@process
def spares_all(number: Lanes, hazard: Lanes, keys: Lanes, name: np.uint64) -> bool:
    """True only if `losses` would be 0 in every reach, as in most weeks for a cohort of a few fish."""
    return bool(everywhere(uniform(keys, name) < 1 - number * hazard))


@process
def losses(number: Lanes, hazard: Lanes, share: Lanes, keys: Lanes, name: np.uint64) -> Lanes:
    """The `binomial` in each reach, where share = 1 - exp(-hazard). It is quickest where most fish live."""
    mean, u, count = number * share, uniform(keys, name), same(0.0)
    many, few = mean >= _EXACT_BELOW, (mean < _EXACT_BELOW) & (u > 1 - mean)
    if anywhere(many):
        z, steps = u, (keys * name) >> np.uint64(64 - _STEP_BITS)
        for r in range(WIDTH):
            z = with_reach(z, r, _NORMAL_QUANTILES[steps[r]])
        count = where(many, _one_of_many(number, share, z), count)
    unsettled = share > 0.5
    if anywhere(few):
        count = where(few, _one_of_few(number, hazard, share, where(few, u, 0.0)), count)
        unsettled |= few & (count > min(number, _FEW - 1))
    if anywhere(unsettled):
        for r in range(WIDTH):
            if unsettled[r]:
                count = with_reach(count, r, binomial(number[r], share[r], u[r]))
    return count


@process
def _one_of_few(trials: Lanes, hazard: Lanes, share: Lanes, u: Lanes) -> Lanes:
    """The exact quantile, or _FEW if it is no less than that."""
    part = min(trials * hazard, 2 * _EXACT_BELOW) / 32
    term = 1 - part * lost_per_slight_hazard(part)
    for _ in range(5):
        term *= term  # to the chance of none, exp(-trials x hazard), which is good to six digits
    odds = share / (1 - share)
    factor = odds * trials
    below = count = same(0.0)
    for k in range(_FEW):
        below += term * _PER_FACTORIAL[k]
        count = where(below < u, k + 1.0, count)
        if k == _VERY_FEW and not anywhere(below < u):
            break
        term *= factor
        factor -= odds
    return count


@process
def _one_of_many(trials: Any, share: Any, z: Any) -> Any:
    """For numbers or lanes. `z` is from the table, whose ends keep the count between 0 and `trials`."""
    mean, skew = trials * share, (1 - 2 * share) * (1 / 6)
    # Rounding and the skew term each add some variance, which is taken out here.
    spread = math.sqrt(mean * (1 - share) - 1 / 12 - 2 * skew * skew)
    return np.floor(spread * z + (mean + skew * (z * z - 1) + 0.5))


@process
def poisson(mean: float, u: float) -> float:
    return binomial(_ENDLESS, min(mean / _ENDLESS, 0.5), u)
