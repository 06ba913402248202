"""What a fitted model says of survival, capture and abundance."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from sjrpm.surveys.cjs.fit import Fit, Rate, derivative
from sjrpm.surveys.cjs.formula import Cells
from sjrpm.surveys.cjs.likelihood import hidden
from sjrpm.surveys.estimate import Estimate, Floats, Z

CONFOUNDED = "the data cannot separate this from another rate"
AT_LIMIT = "at the limit of 0 or 1, so it has no SE"
NO_CAPTURE = "the data do not give this year's chance of capture"
IN_PART = "some fish could not be caught then"
VAGUE = "the data say little about this"
_EDGE = 1e-3


class Finding(NamedTuple):
    """An estimate that holds from `occasion` to `last`. Survival is dated by the start of its interval.

    `moves` is how it moves with the error of each coefficient, and `tied` the part of that which comes from
    the luck of its own year's catch.
    """

    parameter: str
    value: Estimate
    occasion: int | None = None
    last: int | None = None
    group: str | None = None
    length_mm: float | None = None
    moves: Floats | None = None
    tied: Floats | None = None


def correlations(fit: Fit, findings: Sequence[Finding], c_hat: float = 1.0) -> Floats:
    """Among their errors, by the delta method. It is 0 for a finding that has none."""
    nothing = np.zeros(len(fit.coefficients))
    moves, tied = (
        np.array([nothing if (own := getattr(each, name)) is None else own for each in findings])
        for name in ("moves", "tied")
    )
    covariance = c_hat * (moves @ fit.covariance @ moves.T - tied @ fit.covariance @ tied.T)
    se = np.array([each.value.se if each.value.se > 0 else np.inf for each in findings])
    matrix: Floats = np.clip(np.nan_to_num(covariance / np.outer(se, se)), -1, 1)
    np.fill_diagonal(matrix, 1)
    return matrix


def rates(fit: Fit, rate: Rate, c_hat: float = 1.0) -> Iterator[Finding]:
    """Each value that the model lets the rate take, and then its slopes against length.

    A rate that depends on length is given one SD either side of the mean, where two estimates fix the line
    and are nearly independent.
    """
    formula = fit.formulas[rate]
    cells = _informed_cells(fit, rate)
    if not formula.has("first-year"):
        cells["first"] = 0
    factors = {"year": "occasion", "group": "group"}
    parted = ["first", *(name for effect, name in factors.items() if formula.has(effect))]
    sloped = [
        name for effect, name in factors.items() if any({effect, "length"} <= {*t} for t in formula.terms)
    ]
    slopes: dict[tuple[int, ...], Finding] = {}
    for _, alike in cells.sort_values(parted, ascending=[name != "first" for name in parted]).groupby(
        parted, sort=False
    ):
        cell = alike.iloc[0]
        name = f"first_year_{rate}" if cell["first"] else rate
        group = str(fit.groups[cell["group"]]) if "group" in parted else None
        found = Finding(name, Estimate(), int(alike["occasion"].min()), int(alike["occasion"].max()), group)
        if not formula.has("length") or (formula.has("first-year") and not cell["first"]):
            yield _with_share(found, fit, _row(fit, rate, cell, 0.0), c_hat)
            continue
        for length_mm in (fit.mean_mm - fit.sd_mm, fit.mean_mm + fit.sd_mm):
            length_mm = round(length_mm, 0 if fit.sd_mm > 5 else 2)
            row = _row(fit, rate, cell, (length_mm - fit.mean_mm) / fit.sd_mm)
            yield _with_share(found._replace(length_mm=length_mm), fit, row, c_hat)
        per_mm = (_row(fit, rate, cell, 1.0) - _row(fit, rate, cell, 0.0)) / fit.sd_mm
        occasion = found.occasion if "occasion" in sloped else None
        slopes[tuple(cell[sloped])] = Finding(
            f"{name}_slope",
            _logit(fit, per_mm, c_hat),
            occasion,
            occasion,
            group if "group" in sloped else None,
        )
    yield from slopes.values()


def abundance(fit: Fit, c_hat: float = 1.0) -> Iterator[Finding]:
    """Horvitz and Thompson's estimate: each fish caught stands for 1 / p. That year's stocking is left out.

    The variance is sum((1 - p) / p^2) + g'Vg - 2 g'V (m + h). V is the coefficients' covariance. Against the
    coefficients, -g is the slope of the estimate, -m that of its part from recaptures, and h that of the
    tagged fish which are alive but never seen again. The last term is there because a lucky catch of tagged
    fish raises both the catch and p.
    """
    classes, caught = fit.counts.entered.shape[1], fit.fish.caught
    cells, recaptured = fit.cells("capture"), np.vstack([np.zeros(classes), fit.counts.caught])
    hiding = derivative(lambda moved: hidden(fit.counts, *fit.rates(moved)), fit.coefficients)
    for occasion in map(int, np.flatnonzero(fit.surveyed)):
        if fit.fish.unwatched is not None and fit.fish.unwatched[:, occasion].any():
            yield Finding("abundance", Estimate(flag=IN_PART), occasion, occasion)
            continue
        number = np.bincount(fit.classes, fit.fish.count * caught[:, occasion], classes)
        present = np.flatnonzero(number)
        own = Cells(*(part[max(occasion - 1, 0) * classes + present] for part in cells))
        if occasion == 0:
            own = own._replace(occasion=own.occasion * 0, first=own.first * 0)
        rows = fit.rows("capture", own)
        if _leans_on(fit.confounded, rows) or _leans_on(fit.flat, rows):
            yield Finding("abundance", Estimate(flag=NO_CAPTURE), occasion, occasion)
            continue
        odds = np.exp(-rows @ fit.coefficients)  # of being missed
        missed = number[present] * odds
        slope = missed @ rows
        shared = (recaptured[occasion, present] * odds) @ rows + hiding[:, occasion]
        variance = missed @ (1 + odds) + slope @ fit.covariance @ (slope - 2 * shared)
        value = _with_missed(float(number.sum()), float(missed.sum()), c_hat * variance)
        yield Finding("abundance", value, occasion, occasion, moves=shared - slope, tied=shared)


def _with_missed(caught: float, missed: float, variance: float) -> Estimate:
    """The limits are log-normal for the fish not caught."""
    if variance <= 0:
        return Estimate(caught + missed, flag=VAGUE)
    se, spread = math.sqrt(variance), math.exp(Z * math.sqrt(math.log1p(variance / missed**2)))
    flag = VAGUE if se > (caught + missed) / 2 else ""
    return Estimate(caught + missed, se, caught + missed / spread, caught + missed * spread, flag)


def _informed_cells(fit: Fit, rate: Rate) -> pd.DataFrame:
    """The circumstances that some tagged fish could have met before the last survey."""
    ends = fit.surveyed[1:]
    counted = ends if rate == "capture" else ends[::-1].cumsum()[::-1] > 0
    met = (fit.counts.entered.cumsum(axis=0) > 0) & counted[:, None]
    return pd.DataFrame(fit.cells(rate)._asdict())[met.ravel()].drop(columns="length").drop_duplicates()


def _row(fit: Fit, rate: Rate, cell: "pd.Series[int]", length: float) -> Floats:
    occasion, group, first = (np.array([cell[name]]) for name in Cells._fields[:3])
    return np.ravel(fit.rows(rate, Cells(occasion, group, first, np.array([length]))))


def _leans_on(directions: Floats, rows: Floats) -> bool:
    """Whether a change of the coefficients in those directions would move any of the rows' values."""
    return bool(np.abs(rows @ directions).max(initial=0) > _EDGE * np.abs(rows).max())


def _logit(fit: Fit, row: Floats, c_hat: float) -> Estimate:
    if _leans_on(fit.confounded, row) or _leans_on(fit.flat, row):
        return Estimate(flag=CONFOUNDED)
    value, se = float(row @ fit.coefficients), math.sqrt(c_hat * (row @ fit.covariance @ row))
    return Estimate(value, se, value - Z * se, value + Z * se)


def _with_share(found: Finding, fit: Fit, row: Floats, c_hat: float) -> Finding:
    share = float(expit(row @ fit.coefficients))
    return found._replace(value=_share(fit, row, c_hat), moves=share * (1 - share) * row)


def _share(fit: Fit, row: Floats, c_hat: float) -> Estimate:
    """The limits are set on the logit scale, as in MARK."""
    share, logit = float(expit(row @ fit.coefficients)), _logit(fit, row, c_hat)
    if logit.flag:
        at_limit = min(share, 1 - share) < _EDGE and not _leans_on(fit.confounded, row)
        return Estimate(float(round(share)), flag=AT_LIMIT) if at_limit else logit
    lower, upper = float(expit(logit.lower)), float(expit(logit.upper))
    return Estimate(share, share * (1 - share) * logit.se, lower, upper, VAGUE if upper - lower > 0.8 else "")
