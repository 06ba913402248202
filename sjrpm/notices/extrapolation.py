"""Where an answer rests on sizes, numbers or densities that the fit never met, or on starvation."""

from typing import NamedTuple

import numpy as np

from sjrpm.notices.notice import Notice, Notices, Weight, say
from sjrpm.results.risk import Floats

# How many times beyond what the fit has seen is far.
_LENGTH, _NUMBER, _DENSITY = 1.2, 2, 3
_WEEKS = 5  # from any in which the bulk were released
_DECIDES = 1.5  # times as many fish, or as few, without starvation
_BULK = (0.01, 0.99)  # of the fish stocked. A few of another length leave no mark on a count


class Lot(NamedTuple):
    year: int
    fish: float
    length_mm: float | None  # None where the lot has a survival of its own
    week: int
    age: int


def _beyond(words: str, /, **values: object) -> Notice:
    return say("extrapolation", Weight.BLIND_SPOT, f"No data test this: {words}.", **values)


def unseen_stocking(species: str, lots: list[Lot], fitted_to: int) -> Notices:
    """The lots up to the fit's last year stand for what it has seen."""
    seen = [lot for lot in lots if lot.fish and lot.year <= fitted_to]
    later = [lot for lot in lots if lot.fish and lot.year > fitted_to]
    if later and not seen:
        yield _beyond("the scenario stocks no {species} in the years that were fitted", species=species)
    if not (later and seen):
        return
    if (most := _most_in_a_year(later)) > _NUMBER * (usual := _most_in_a_year(seen)):
        words = "{most:,.0f} {species} are stocked in a year, and the fit has seen at most {usual:,.0f}"
        yield _beyond(words, species=species, most=most, usual=usual)
    asked, known = _lengths_mm(later, (0, 1)), _lengths_mm(seen, _BULK)
    if far := [mm for mm in asked if known and not known[0] / _LENGTH <= mm <= known[-1] * _LENGTH]:
        words = "{species} are stocked at {far:listed} mm, where the fit rests on those of {known:span} mm"
        words += ". They are taken to be aged {ages:spans}, and the model's deaths follow age"
        yield _beyond(words, species=species, far=far, known=known, ages=sorted({lot.age for lot in later}))
    fish = np.bincount([lot.week for lot in seen], [lot.fish for lot in seen])
    usual_weeks = np.flatnonzero(fish >= _BULK[0] * fish.sum())
    if weeks := sorted({lot.week for lot in later if np.abs(usual_weeks - lot.week).min() > _WEEKS}):
        words = "{species} are released in week {weeks:spans}, and the fit rests on week {usual:spans}. The "
        words += "model's deaths follow age, so a release just before their birthday skips much of them"
        yield _beyond(words, species=species, weeks=weeks, usual=usual_weeks.tolist())


def _most_in_a_year(lots: list[Lot]) -> float:
    return float(np.bincount([lot.year for lot in lots], [lot.fish for lot in lots]).max())


def _lengths_mm(lots: list[Lot], shares: tuple[float, float]) -> list[int]:
    if not (sized := [(lot.length_mm, lot.fish) for lot in lots if lot.length_mm]):
        return []
    lengths, fish = np.transpose(sized)
    return sorted({round(mm) for mm in np.quantile(lengths, shares, weights=fish, method="inverted_cdf")})


def unseen_density(fish: str, fitted: Floats, later: Floats) -> Notices:
    """Both are a goal's yearly counts."""
    if fitted.size and later.size and later.max() > _DENSITY * max(fitted.max(), 1):
        words = "in one run the {fish} reach {most:,.0f}, and were at most {usual:,.0f} in the fitted years"
        yield _beyond(words, fish=fish, most=later.max(), usual=fitted.max())


def starvation(fish: str, year: int, count: float, without: float) -> Notices:
    if max(count, without) > _DECIDES * min(count, without) + 1:
        yield say(
            "starvation",
            Weight.BLIND_SPOT,
            "Starvation decides this, and no data test its rate: without it, one run has {without:,.0f} "
            "{fish} in {year}, and not {count:,.0f}.",
            fish=fish,
            year=year,
            count=count // 1,
            without=without // 1,
        )
