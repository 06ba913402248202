"""An answer under each of the rival explanations that its simulations cover."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sjrpm.report.shown import Shown
from sjrpm.report.tables import PageTable, figures_table, ranged
from sjrpm.results.risk import QUANTILES, Floats
from sjrpm.wording import capital, listed, percent, roughly

_CLEAR = 0.9  # of an explanation's simulations


def by_explanation(result: Shown, values: Floats) -> dict[str, Floats]:
    """`values` has one for each replicate, and NaN for one that failed. Without rivals it is empty."""
    return _grouped(result.array("explanation"), values) if "explanation" in result.data else {}


def _grouped(names: NDArray[np.str_], values: Floats) -> dict[str, Floats]:
    known = np.isfinite(values)
    return {name: values[known & (names == name)] for name in dict.fromkeys(names[known].tolist())}


def how_far_apart(names: Sequence[str], fish: Floats) -> Iterator[str]:
    """`names` has each replicate's explanation, and `fish` the counts of those that have run so far."""
    own = _grouped(np.array(names[: len(fish)]), fish) if names else {}
    if len(own) > 1:
        (low, least), *_, (high, most) = sorted((np.median(each), name) for name, each in own.items())
        yield (
            f"Under {len(own)} rival explanations of the river, the median runs from {roughly(low)} fish "
            f"(“{least}”) to {roughly(high)} (“{most}”). Each has about {round(len(fish) / len(own)):,} of "
            "the simulations, so a small gap can be chance."
        )


def under_which(holds: Mapping[str, bool]) -> str:
    named = [f"“{name}”" for name, own in holds.items() if own]
    if len(named) in (0, len(holds)):
        return f"under {'all' if named else 'none of the'} {len(holds)} explanations"
    if len(named) == len(holds) - 1 > 1:
        return f"under every explanation but “{min(holds, key=holds.__getitem__)}”"
    return f"only under {listed(named)}"


def where_likely(result: Shown, counts: Floats, number: float, chance: float = 0.5) -> Iterator[str]:
    if own := by_explanation(result, counts):
        likely = {name: bool(np.mean(each >= number) >= chance) for name, each in own.items()}
        if chance != 0.5:
            yield f"The chance is {percent(chance)} or more {under_which(likely)}."
        elif any(likely.values()):
            yield f"The number is likely {under_which(likely)}."
        else:
            yield f"The number is unlikely under all {len(own)} explanations."


def where_clear(result: Shown, gains: Floats) -> dict[str, bool]:
    """Whether nearly all of each explanation's differences have the sign of the median one."""
    sign = np.sign(np.nanmedian(gains))
    own = by_explanation(result, gains)
    return {name: bool(np.mean(each * sign > 0) >= _CLEAR) for name, each in own.items()}


def with_chance(number: float) -> Callable[[Floats], str]:
    return lambda fish: f"{spread_of(fish)}, met in {np.sum(fish >= number):,} of {len(fish):,}"


def spread_of(fish: Floats) -> str:
    return ranged(np.quantile(fish, QUANTILES))


def explanation_table(
    result: Shown, title: str, columns: Sequence[tuple[str, Floats, Callable[[Floats], str]]]
) -> Iterator[PageTable]:
    """A column has its heading, a value for each replicate, and the way to spell one explanation's values."""
    cells: dict[str, list[str]] = {}
    for _, values, spelled in columns:
        for name, own in by_explanation(result, values).items():
            cells.setdefault(name, [capital(name)]).append(spelled(own))
    if cells:
        head = ["Explanation", *(column[0] for column in columns)]
        note = "The data rule out none of these. They share the simulations equally, which is a choice."
        yield figures_table(title, head, list(cells.values()), note)
