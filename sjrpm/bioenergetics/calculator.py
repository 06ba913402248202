"""Run a case, fitting p to a final weight or a total consumption, and lay the results out as tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from sjrpm.bioenergetics.cases import Case
from sjrpm.bioenergetics.equations import COLDEST_WASTE_C
from sjrpm.bioenergetics.growth import FLOWS, LEDGER, Diet, Floats, grow
from sjrpm.errors import InputError, warn

# Egestion can rise with p until more food means less growth, so the search climbs from below.
_TRIAL_P = (0, 0.5, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7, 10)
_WEIGHT = LEDGER.index("W_end")
_HEAVIEST_G = 1e9


class _Target(NamedTuple):
    """What p can be fitted to: its column, its words in a message, and its grams in a ledger."""

    column: str
    verb: str
    grams: Callable[[Floats], float]


_FINAL_WEIGHT = _Target("W_target", "ends at", lambda ledger: float(ledger[-1, _WEIGHT]))
_CONSUMPTION = _Target("cons_target", "eats", lambda ledger: float(ledger[:, LEDGER.index("cons_g")].sum()))


class Result(NamedTuple):
    """`ledger` has the columns of `growth.LEDGER`, and a row for each day that the fish lived."""

    case: Case
    p: float
    ledger: Floats


def run_case(case: Case) -> Result:
    """Grow the fish, and warn of whatever makes the answer doubtful."""
    p = case.p or 0.0
    if case.target_g:
        p = _fit(case, case.target_g, _FINAL_WEIGHT)
    elif case.eaten_g:
        p = _fit(case, case.eaten_g, _CONSUMPTION)
    result = Result(case, p, _ledger(case, p))
    if not (np.isfinite(result.ledger).all() and 0 <= result.ledger[-1, _WEIGHT] < _HEAVIEST_G):
        raise InputError(
            f"{case.place}: these parameters give no real weight. Check each against its equation's units."
        )
    for doubt in _doubts(result):
        warn(f"{case.place}: {doubt}")
    return result


def run_cases(
    cases: Sequence[Case], progress: Callable[[int, int], None]
) -> tuple[list[Result], pd.DataFrame]:
    """The results, and the totals of every case. One that fails gets a `flag`, unless all do."""
    results: dict[int, Result] = {}
    problems: dict[int, str] = {}
    for at, case in enumerate(cases):
        try:
            results[at] = run_case(case)
        except InputError as problem:
            problems[at] = str(problem)
        progress(at + 1, len(cases))
    if not results:
        raise InputError(problems[0])
    totals = totals_table(list(results.values()))
    for message in problems.values():
        warn(f"{message} The other rows go on.")
    if problems:
        flags = [problems.get(at, "").removeprefix(f"{case.place}: ") for at, case in enumerate(cases)]
        totals = totals.set_axis(list(results)).reindex(range(len(cases)))
        totals = totals.assign(case=[case.name for case in cases], flag=flags)
    return list(results.values()), totals


def totals_table(results: Sequence[Result]) -> pd.DataFrame:
    """A row for each case: p, the final weight, and each flow summed over the run."""
    rows = [
        (case.name, p, ledger[-1, _WEIGHT], *ledger[:, -len(FLOWS) :].sum(axis=0), _p_source(case))
        for case, p, ledger in results
    ]
    return pd.DataFrame(rows, columns=["case", "p", "W_final", *FLOWS, "p_source"])


def daily_table(results: Sequence[Result]) -> pd.DataFrame:
    """A row for each day of each case. The date is empty for a case that has only day numbers."""
    return pd.concat(map(_days_of, results), ignore_index=True)


def _p_source(case: Case) -> str:
    return "fitted" if case.p is None else "given"


def _days_of(result: Result) -> pd.DataFrame:
    case, lived = result.case, len(result.ledger)
    days = case.days.number[:lived].astype(np.int64)
    day_one = np.datetime64("NaT", "D") if case.day_one is None else case.day_one
    return pd.DataFrame(
        {
            "case": case.name,
            "day": days,
            "date": day_one + (days - 1).astype("timedelta64[D]"),
            "temperature_c": case.days.temperature_c[:lived],
            "temperature_source": case.temperature_source[:lived],
            **dict(zip(LEDGER, result.ledger.T, strict=True)),
            "prey_ED": _diet(case).prey_ED[:lived],
        }
    )


def _diet(case: Case) -> Diet:
    days = len(case.days.number)
    return case.diet or Diet(np.full(days, case.fish.prey_ED), np.full(days, case.fish.indigestible))


def _ledger(case: Case, p: float) -> Floats:
    ledger = np.empty((len(case.days.number), len(LEDGER)))
    return ledger[: grow(case.fish, case.days, _diet(case), case.start_g, float(p), ledger)]


def _fit(case: Case, target_g: float, target: _Target) -> float:
    """The least p that meets the target, by Brent's method."""

    def reached_g(p: float) -> float:
        grams = target.grams(_ledger(case, p))
        return grams if math.isfinite(grams) else _HEAVIEST_G

    refusal = f"{case.place}: no ration gives {target.column} = {target_g:g} g."
    most_g = reached_g(0)
    if most_g > target_g:
        raise InputError(f"{refusal} With no food at all the fish still {target.verb} {most_g:.6g} g.")
    for low, high in pairwise(_TRIAL_P):
        most_g = max(most_g, reached_g(high))
        if most_g >= target_g:
            p = brentq(lambda p: reached_g(p) - target_g, low, high, xtol=1e-13, disp=False)
            if not math.isclose(reached_g(p), target_g, rel_tol=1e-6):
                raise InputError(f"{refusal} What the fish {target.verb} jumps past it at p = {p:.4g}.")
            return float(p)
    raise InputError(
        f"{refusal} Up to p = {_TRIAL_P[-1]} the fish {target.verb} no more than about {most_g:.6g} g. "
        "Check the weights, the temperatures and prey_ED."
    )


def _doubts(result: Result) -> Iterator[str]:
    case, fish, lived = result.case, result.case.fish, len(result.ledger)
    temperature_c = case.days.temperature_c[:lived]
    if fish.REQ == 2 and (count := np.sum(temperature_c >= fish.RTM)):
        yield (
            f"the water reaches the lethal RTM of {fish.RTM:g} C on {count} of the days. As in FB4, the fish "
            "then stops respiring and loses no weight; a real one would die."
        )
    elif fish.CEQ == 2 and (count := np.sum(temperature_c >= fish.CTM)):
        yield f"the water reaches the CTM of {fish.CTM:g} C on {count} of the days, when feeding stops."
    if max(fish.EGEQ, fish.EXEQ) > 1 and (count := np.sum(temperature_c < COLDEST_WASTE_C)):
        yield (
            f"the water is below {COLDEST_WASTE_C} C on {count} of the days. Egestion and excretion, whose "
            f"equations fail at 0 C, are then computed for {COLDEST_WASTE_C} C."
        )
    if (result.ledger[:, LEDGER.index("egest_J")] < 0).any():
        yield "egestion equation 3 turns negative on some days, as in FB4. Check indigestible, or use EGEQ 2."
    if result.ledger[-1, _WEIGHT] == 0:
        yield f"the fish starves on day {case.days.number[lived - 1]:.0f}, and the totals end there."
    if result.p > 1:
        yield f"p = {result.p:.4g} is more than the maximum ration that these parameters allow."
