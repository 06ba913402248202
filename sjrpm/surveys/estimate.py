"""The record that every estimator returns, and the arithmetic that carries its error along."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from sjrpm.errors import InputError, suggest

Floats = NDArray[np.float64]

LEVEL = 0.95
TAIL = (1 - LEVEL) / 2
Z = float(ndtri(1 - TAIL))
LARGEST_COUNT = 10**9


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and 95% limits. What is not known is NaN.

    `flag` is empty, or says why there is no estimate or a doubtful one.
    """

    estimate: float = math.nan
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    flag: str = ""

    @classmethod
    def normal(cls, estimate: float, se: float = 0.0, flag: str = "") -> Self:
        """An estimate with the limits of a normal distribution, cut at zero."""
        return cls(estimate, se, float(np.maximum(estimate - Z * se, 0)), estimate + Z * se, flag)


def join_flags(flags: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(part for flag in flags for part in flag.split("; ") if part))


def flags_for(doubts: Mapping[str, bool]) -> str:
    return join_flags(doubt for doubt, holds in doubts.items() if holds)


def check_choice(name: str, value: str, known: Sequence[str]) -> None:
    if value not in known:
        raise InputError(f"Unknown {name} '{value}'. {suggest(value, known)}")


def check_counts(name: str, values: Iterable[float]) -> list[int]:
    """The values as integers; anything that is not a count of fish is refused."""
    counts = []
    for value in values:
        if not (0 <= value <= LARGEST_COUNT and value == int(value)):
            raise InputError(f"{name} must be a whole number from 0 to {LARGEST_COUNT:,}, not {value:g}.")
        counts.append(int(value))
    return counts


def check_same_length(**series: Sequence[object] | Floats) -> None:
    lengths = {len(values) for values in series.values()}
    if len(lengths) > 1 or 0 in lengths:
        raise InputError(f"{' and '.join(series)} must have the same number of values, and at least one.")


def _spreads(value: Estimate) -> Floats:
    return np.array([value.se, value.estimate - value.lower, value.upper - value.estimate])


def _from_spreads(estimate: float, spreads: Floats, flags: Iterable[str]) -> Estimate:
    se, below, above = map(float, spreads)
    return Estimate(estimate, se, float(np.maximum(estimate - below, 0)), estimate + above, join_flags(flags))


def multiply(first: Estimate, second: Estimate) -> Estimate:
    """The product of independent estimates: var(ab) = b^2 var(a) + a^2 var(b).

    The distances to the limits combine as the standard errors do, so an exact factor scales them exactly.
    """
    spreads = np.hypot(second.estimate * _spreads(first), first.estimate * _spreads(second))
    return _from_spreads(first.estimate * second.estimate, spreads, (first.flag, second.flag))


def divide(numerator: Estimate, denominator: Estimate) -> Estimate:
    """The ratio of independent estimates: var(a/b) = var(a) / b^2 + a^2 var(b) / b^4."""
    if denominator.estimate <= 0:
        raise InputError(f"The divisor must be above 0, not {denominator.estimate:g}.")
    se, below, above = _spreads(denominator) / denominator.estimate**2
    inverse = _from_spreads(1 / denominator.estimate, np.array([se, above, below]), [denominator.flag])
    return multiply(numerator, inverse)


def total(parts: Sequence[Estimate], correlation: ArrayLike = 0.0) -> Estimate:
    """The sum of estimates. `correlation` between their errors is one number or a matrix.

    At 0 the variances add; at 1 the standard errors and the limits add. A part with no estimate leaves the
    sum without one.
    """
    check_same_length(parts=parts)
    spreads = np.array([_spreads(part) for part in parts])
    matrix = np.asarray(correlation, dtype=float)
    if matrix.shape not in ((), (len(parts), len(parts))) or not (np.abs(matrix) <= 1).all():
        raise InputError("correlation must be a number from -1 to 1, or a matrix with a row for each part.")
    if matrix.ndim:
        variances = np.einsum("ik,ij,jk->k", spreads, matrix, spreads)
    else:
        variances = (1 - matrix) * (spreads**2).sum(axis=0) + matrix * spreads.sum(axis=0) ** 2
    # Correlations that were estimated pair by pair need not give a positive sum.
    summed = np.sqrt(np.maximum(variances, 0))
    return _from_spreads(sum(part.estimate for part in parts), summed, (part.flag for part in parts))
