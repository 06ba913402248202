"""The tables of `sjrpm survey survival`: the models tried, and the estimates of the best."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.surveys.cjs.check import check_fit
from sjrpm.surveys.cjs.estimates import Finding, abundance, correlations, rates
from sjrpm.surveys.cjs.fit import RATES, Fit, Rate, needs_length
from sjrpm.surveys.cjs.formula import Formula
from sjrpm.surveys.estimate import TAIL, Estimate, Floats, flags_for
from sjrpm.surveys.histories import Histories
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.common import Row
from sjrpm.surveys.tables.tagged import Tagged
from sjrpm.wording import listed, spans

POOR_FIT = "the model fits poorly"
NOT_CONVERGED = "the search did not converge"
FEW_RECAPTURES = 10
_MOST_OWN_CAPTURES = 100
_FEW_YEARS = 5
_FEW_OCCASIONS = 2
AFTER_TAGGING = "survival_after_tagging"

Pairs = list[tuple[Formula, Formula]]


class Survival(NamedTuple):
    """`estimates` has a row for each rate, slope and abundance, with all that `calibrate` needs of it.

    `correlations` are among the errors of each species' rows.
    """

    estimates: pd.DataFrame
    models: pd.DataFrame
    correlations: dict[str, Floats]


def survival_tables(
    tagged: Tagged,
    survival: Sequence[Formula] = (),
    capture: Sequence[Formula] = (),
    stages: Mapping[str, str] | None = None,
    c_hat: float = 1.0,
) -> Survival:
    """Fit every pairing of the formulas to each species. With none, a rate gets all that suit the species.

    `stages` says what the fish of each species are, and under "" what the rest are.
    """
    if not 1 <= c_hat < math.inf:
        raise InputError(f"--c-hat must be 1 or more, not {c_hat:g}.")
    source, stages = tagged.readings[0].source, {"": "adult", **(stages or {})}
    estimates: list[Row] = []
    models: list[Row] = []
    hindrances, between = [], {}
    for species, fish in tagged.fish.items():
        place = f"{source}, {species}" if species else source
        labels: Row = {"species": species or None, "stage": stages.get(species, stages[""])}
        if why := hindrance(fish):
            hindrances.append(f"{place}: {why}")
            estimates += [_row(Finding(rate, Estimate(flag=why)), fish) | labels for rate in RATES]
            continue
        pairs = list(product(survival or _suited(fish, "survival"), capture or _suited(fish, "capture")))
        if any(formula.has("first-year") for formula in (*survival, *capture)) and not fish.stocked.any():
            fish, pairs = _with_no_stocking(
                fish, pairs, species in tagged.river_tagged, tagged.lists_stockings, place
            )
        fish = _readied(fish, [formula for pair in pairs for formula in pair], place)
        surveyed = fish.surveyed
        if skipped := [_occasion(fish, t) for t in range(1, len(surveyed)) if not surveyed[t]]:
            when = listed(map(str, skipped)) if len(skipped) < _FEW_YEARS else spans(skipped)
            when = when if fish.first_year else f"occasion {when}"
            warn(f"{place}: no fish was caught in {when}, which is taken to mean that there was no survey.")
        fits = sorted((Fit(fish, *pair) for pair in dict.fromkeys(pairs)), key=lambda fit: fit.aicc(c_hat))
        models += [{"species": species or None} | row for row in _ranked(fits, c_hat)]
        findings = [
            *(found for rate in RATES for found in rates(fits[0], rate, c_hat)),
            *abundance(fits[0], c_hat),
        ]
        names = {} if survival or fish.stocked.any() else {"first_year_survival": AFTER_TAGGING}
        estimates += [
            _row(found, fish) | labels | {"parameter": names.get(found.parameter, found.parameter)}
            for found in findings
        ]
        between[species] = correlations(fits[0], findings, c_hat)
    if not tagged.fish:
        raise InputError(f"{source} holds no fish that was seen alive.")
    if not models:
        raise InputError(f"{hindrances[0]}. Survival needs fish that were caught again in later years.")
    order = ["parameter", "estimate", "se", "lower", "upper", "species", "stage"]
    frame = common.frame_of(estimates)
    return Survival(frame[[*order, *frame.columns.drop(order)]], common.frame_of(models), between)


def hindrance(fish: Histories) -> str:
    """Why no model can be fitted, or ""."""
    if fish.seen.any(axis=0).sum() == 1:
        when = f"{'' if fish.first_year else 'occasion '}{_occasion(fish, int(fish.first[0]))}"
        return f"every record is from {when}"
    return "" if (fish.last > fish.first).any() else "no fish was seen in two different years"


def _suited(fish: Histories, rate: Rate) -> list[Formula]:
    """The formulas that the records of these fish can support, for AICc to choose among."""
    texts, by_year = ["constant"], ["year"]
    if rate == "survival" and fish.seen.shape[1] > _FEW_OCCASIONS:
        lengths = fish.length_mm[fish.stocked]
        measured = 2 * np.isnan(lengths).sum() < len(lengths) and np.nanmax(lengths) > np.nanmin(lengths)
        length = "+length" if measured else ""
        texts += dict.fromkeys(["first-year", f"first-year{length}"])
        by_year += [f"first-year{length}+year", *([f"first-year*year{length}"] if fish.stocked.any() else [])]
    texts += by_year if fish.seen.shape[1] <= _MOST_OWN_CAPTURES else []
    return list(map(Formula.parse, texts))


def _with_no_stocking(
    fish: Histories, pairs: Pairs, is_river_tagged: bool, others_are_stocked: bool, place: str
) -> tuple[Histories, Pairs]:
    """What first-year can mean for a species that has no record of stocking."""
    if others_are_stocked:
        warn(f"{place}: none was stocked with a tag, so its models have no first year after stocking.")
        return fish, [(survival.for_river_fish(), capture.for_river_fish()) for survival, capture in pairs]
    if is_river_tagged:
        warn(
            f"{place}: no record is a stocking, and the fish were tagged in the months of the surveys. So "
            "first-year is the year after tagging, and newly tagged fish are part of the catch."
        )
        return fish, pairs
    warn(
        f"{place}: no record is a stocking, so first-year takes each fish's first record as its release. "
        "Abundance then leaves out each year's newly tagged fish."
    )
    return replace(fish, stocked=~fish.stocked), pairs


def _readied(fish: Histories, formulas: Sequence[Formula], place: str) -> Histories:
    """Check that the file holds what the formulas need."""
    if any(formula.has("group") for formula in formulas):
        if len(set(fish.group) - {""}) < 2:
            raise InputError(
                f"{place}: the fish are all of one group. Name a column that parts them with --group."
            )
        if blank := fish.count[fish.group == ""].sum():
            warn(f"{place}: the {blank:,.0f} fish with no group make a group of their own, 'unknown'.")
            fish = replace(fish, group=np.where(fish.group == "", "unknown", fish.group))
    needed = needs_length(fish, *formulas)
    if needed.any():
        unknown = np.isnan(fish.length_mm)
        if len(np.unique(fish.length_mm[needed & ~unknown])) < 2:
            raise InputError(
                f"{place}: an effect of length needs fish of different lengths. Give each fish's length in "
                "its first record, in the column 'length_mm', or for an .inp file name it with --inp-columns."
            )
        if blank := fish.count[needed & unknown].sum():
            warn(f"{place}: {blank:,.0f} fish have no length in their first record, and are given the mean.")
    return fish


def _ranked(fits: Sequence[Fit], c_hat: float) -> Iterator[Row]:
    scores = np.array([fit.aicc(c_hat) for fit in fits])
    behind = scores - scores[0] if math.isfinite(scores[0]) else np.full(len(fits), math.nan)
    weights = np.exp(-behind / 2)
    for fit, score, delta, weight in zip(fits, scores, behind, weights / weights.sum(), strict=True):
        check = check_fit(fit, c_hat)
        doubts = {
            NOT_CONVERGED: not fit.converged,
            POOR_FIT: check.p_value < 2 * TAIL,
            f"there are under {FEW_RECAPTURES} recaptures": fit.counts.caught.sum() < FEW_RECAPTURES,
        }
        yield {
            **{rate: str(formula) for rate, formula in fit.formulas.items()},
            "fish": fit.fish.count.sum(),
            "recaptures": fit.counts.caught.sum(),
            "parameters": fit.parameters,
            "minus_2_log_l": fit.deviance,
            "aicc" if c_hat == 1 else "qaicc": score if math.isfinite(score) else math.nan,
            "delta": delta if math.isfinite(delta) else math.nan,
            "weight": weight,
            **check._asdict(),
            "flag": flags_for(doubts),
        }


def _occasion(fish: Histories, index: int) -> int:
    return fish.year_of(index) if fish.first_year else index + 1


def _row(found: Finding, fish: Histories) -> Row:
    unit = "year" if fish.first_year else "occasion"
    first, last = (math.nan if t is None else _occasion(fish, t) for t in (found.occasion, found.last))
    counted = found.parameter == "abundance"
    is_single = fish.times is not None and found.occasion is not None and found.occasion == found.last
    return {
        "parameter": found.parameter,
        **({"occasion": (found.occasion or 0) + 1} if is_single else {}),
        unit: first,
        f"last_{unit}": last if last != first else math.nan,
        "week": fish.weeks[found.occasion] if counted and fish.weeks is not None else math.nan,
        "group": found.group,
        "length_mm": math.nan if found.length_mm is None else float(found.length_mm),
    } | common.fields(found.value)
