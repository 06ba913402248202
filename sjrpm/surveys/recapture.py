"""Abundance of a closed population from marked fish, in two samples or in many."""

import math
from collections.abc import Iterable
from typing import Literal, get_args

import numpy as np
from scipy.special import gammaincinv, stdtrit

from sjrpm.errors import InputError
from sjrpm.surveys.estimate import (
    TAIL,
    Estimate,
    Floats,
    Z,
    check_choice,
    check_counts,
    check_same_length,
    flags_for,
)

TwoSampleMethod = Literal["chapman", "bailey", "petersen"]
ManySampleMethod = Literal["schnabel", "schnabel-unadjusted", "schumacher-eschmeyer"]
RecaptureLimits = Literal["auto", "binomial", "poisson", "normal"]

FEW_RECAPTURES = 7
NO_RECAPTURES = "no recaptures, so only the lower limit can be trusted"
NO_SAMPLE = "no fish were marked, or none were caught"


def wilson_limits(share: float, sample: float) -> tuple[float, float]:
    """Wilson's score limits of a binomial share."""
    pull = Z**2 / sample
    centre, half = share + pull / 2, math.sqrt(pull * (share * (1 - share) + pull / 4))
    return (centre - half) / (1 + pull) if share else 0.0, min((centre + half) / (1 + pull), 1.0)


def _poisson_limits(count: int) -> tuple[float, float]:
    return float(gammaincinv(count, TAIL)) if count else 0.0, float(gammaincinv(count + 1, 1 - TAIL))


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > 0 else math.nan


def check_sample(marked: float, caught: float, recaptured: float) -> None:
    for name, limit in (("marked", marked), ("caught", caught)):
        if recaptured > limit:
            raise InputError(
                f"{recaptured:g} fish were recaptured but only {limit:g} were {name}. Correct one of the two."
            )


def _abundance(method: TwoSampleMethod, marked: int, caught: int, recaptured: float) -> float:
    if method == "chapman":
        return (marked + 1) * (caught + 1) / (recaptured + 1) - 1
    if method == "bailey":
        return marked * (caught + 1) / (recaptured + 1)
    return _ratio(marked * caught, recaptured)


def _variance(method: TwoSampleMethod, marked: int, caught: int, recaptured: int) -> float:
    if method == "petersen":
        return _ratio(marked**2 * caught * (caught - recaptured), recaptured**3)
    marks = (marked + 1) * (marked - recaptured) if method == "chapman" else marked**2
    return marks * (caught + 1) * (caught - recaptured) / ((recaptured + 1) ** 2 * (recaptured + 2))


def _recapture_limits(
    limits: RecaptureLimits, extra: int, marked: int, caught: int, recaptured: int
) -> Iterable[float]:
    """Limits of the expected number of recaptures. `extra` is the 1 that Chapman and Bailey add."""
    share = recaptured / caught
    if limits == "poisson":
        return _poisson_limits(recaptured)
    if limits == "binomial":
        sample = caught + extra
        return (sample * limit - extra for limit in wilson_limits((recaptured + extra) / sample, sample))
    half = Z * math.sqrt((1 - recaptured / marked) * share * (1 - share) / max(caught - 1, 1)) + 0.5 / caught
    return caught * (share - half), caught * (share + half)


def _result(estimate: float, se: float, lower: float, upper: float, recaptured: int) -> Estimate:
    if recaptured == 0:
        return Estimate(estimate, se, lower, math.nan, NO_RECAPTURES)
    doubts = {
        f"under {FEW_RECAPTURES} recaptures, so the estimate may be biased": recaptured < FEW_RECAPTURES,
        "no upper limit": math.isnan(upper),
    }
    return Estimate(estimate, se, lower, upper, flags_for(doubts))


def mark_recapture(
    marked: float,
    caught: float,
    recaptured: float,
    method: TwoSampleMethod = "chapman",
    limits: RecaptureLimits = "auto",
) -> Estimate:
    """Estimate abundance from `marked` fish and a second sample of `caught`, `recaptured` of them marked.

    `bailey` suits a second sample that can count a fish twice, such as a snorkel count. `auto` limits are
    binomial where over a tenth of the sample is marked, else normal above 50 recaptures, else Poisson.
    The lower limit is never below the number of different fish that were seen.
    """
    check_choice("method", method, get_args(TwoSampleMethod))
    check_choice("limits", limits, get_args(RecaptureLimits))
    marked, caught, recaptured = check_counts("A number of fish", (marked, caught, recaptured))
    check_sample(marked, caught, recaptured)
    if marked == 0 or caught == 0:
        return Estimate(flag=NO_SAMPLE)
    estimate = _abundance(method, marked, caught, recaptured)
    se = math.sqrt(_variance(method, marked, caught, recaptured))
    if limits == "auto":
        limits = "binomial" if 10 * recaptured > caught else "normal" if recaptured > 50 else "poisson"
    if limits == "normal" and method != "petersen":
        lower, upper = estimate - Z * se, estimate + Z * se
    else:
        expected = _recapture_limits(limits, int(method != "petersen"), marked, caught, recaptured)
        upper, lower = (_abundance(method, marked, caught, count) for count in expected)
    seen = marked if method == "bailey" else marked + caught - recaptured
    return _result(estimate, se, float(max(lower, seen)), upper, recaptured)


def _inverse_by_regression(marked: Floats, caught: Floats, recaptured: Floats) -> tuple[float, float]:
    """1/N as the weighted slope of the marked share against the marks at large, and its standard error."""
    sampled = caught > 0
    spread, slope_sum = float(caught @ marked**2), float(recaptured @ marked)
    residual = max(float((recaptured[sampled] ** 2 / caught[sampled]).sum()) - slope_sum**2 / spread, 0)
    return slope_sum / spread, math.sqrt(_ratio(residual, (sampled.sum() - 2) * spread))


def schnabel(
    marked: Iterable[float],
    caught: Iterable[float],
    recaptured: Iterable[float],
    method: ManySampleMethod = "schnabel",
    limits: RecaptureLimits = "auto",
) -> Estimate:
    """Estimate abundance from a series of samples; `marked` counts the marks at large before each.

    `schnabel` is sum(caught x marked) / (sum(recaptured) + 1), and `schnabel-unadjusted` leaves out the 1.
    Their `auto` limits are Poisson. `normal` limits, the only ones of `schumacher-eschmeyer`, are set on 1/N.
    """
    check_choice("method", method, get_args(ManySampleMethod))
    regression = method == "schumacher-eschmeyer"
    check_choice(f"limits for {method}", limits, ("auto", "normal", *(() if regression else ("poisson",))))
    at_large, sample, found = (
        np.array(check_counts("A number of fish", values), float) for values in (marked, caught, recaptured)
    )
    check_same_length(marked=at_large, caught=sample, recaptured=found)
    for occasion in zip(at_large, sample, found, strict=True):
        check_sample(*occasion)
    chances, recaptures, samples = float(at_large @ sample), int(found.sum()), int((sample > 0).sum())
    if chances == 0:
        return Estimate(flag=NO_SAMPLE)
    extra = int(method == "schnabel")
    inverse, inverse_se = (recaptures + extra) / chances, math.sqrt(recaptures + extra) / chances
    if regression:
        inverse, inverse_se = _inverse_by_regression(at_large, sample, found)
    if regression or limits == "normal":
        half = float(stdtrit(samples - 1 - regression, 1 - TAIL)) * inverse_se
        lower, upper = _ratio(1, inverse + half), _ratio(1, inverse - half)
    else:
        upper, lower = (_ratio(chances, count + extra) for count in _poisson_limits(recaptures))
    estimate, seen = _ratio(1, inverse), (at_large + sample - found).max()
    lower = float(np.maximum(lower, min(seen, estimate)))
    return _result(estimate, estimate**2 * inverse_se, lower, upper, recaptures)
