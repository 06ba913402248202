"""Numbers and names as a reader would write them."""

import math
import re
import textwrap
from collections.abc import Iterable
from itertools import groupby

STAGE_NAMES = {"adult": "adult", "juvenile": "juvenile", "age0": "age-0"}
RATE_NAMES = {
    "year_class": "year classes",
    "mortality": "natural mortality",
    "release": "survival after release",
}

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]")
_STRAY_BYTE = re.compile("[\ud800-\udfff]")


def fish(count: float) -> str:
    """Rounded down, so that a count which misses a goal never prints as the goal."""
    return f"{math.floor(count):,}" if math.isfinite(count) else "none known"


def number(value: float, grouping: str = ",") -> str:
    """Four significant figures, and every digit before the point."""
    if 0.999 < value < 1:
        return f"{value:.8g}"  # A mortality of 0.99999 is not one of 1.
    return f"{value:{grouping}.0f}" if 999.95 <= abs(value) < 1e15 else f"{value:.4g}"


def significant(value: float, figures: int) -> str:
    return number(float(f"{value:.{figures}g}"))


def two_figures(count: float) -> str:
    """For a number of fish that is only roughly known, such as a capacity."""
    return significant(count // 1, 2)


def roughly(count: float) -> str:
    """To three figures, rounded towards 0, for a number that has a wide range."""
    if not math.isfinite(count):
        return fish(count)
    step = 10 ** max(len(str(int(abs(count)))) - 3, 0)
    return f"{int(count / step) * step:,}"


def percent(chance: float) -> str:
    """Never 0% or 100% unless it is."""
    return "<1%" if 0 < chance < 0.01 else ">99%" if 0.99 < chance < 1 else f"{chance:.0%}"


def chance_among(chance: float, simulations: int) -> str:
    """None of a hundred simulations does not mean impossible, nor all of them certain."""
    if simulations >= 100 and not 0.01 <= chance <= 0.99 and math.isfinite(chance):
        return "under 1%" if chance < 0.01 else "over 99%"
    return percent(chance)


def stated_percent(share: float) -> str:
    """For a share that a user chose, which must not be rounded to another."""
    return f"{100 * share:g}%"


def tenths(value: float) -> str:
    """To one decimal, and never 0 unless it is."""
    if not math.isfinite(value):
        return "none"
    return "<0.1" if 0 < value < 0.1 else number(round(value, 1))


def is_year(key: str) -> bool:
    """Whether a key or a column holds calendar years, which take no thousands separator."""
    return key.endswith(("year", "years", "run.start", "run.end", "observed_until", "last_stocked"))


def fish_of(stage: str, name: str) -> str:
    """A stage, one age such as "age6", or an age and older such as "age2+"."""
    if stage in STAGE_NAMES:
        return f"{STAGE_NAMES[stage]} {name}"
    if stage.startswith("age"):
        return f"{name} aged {stage[3:].replace('+', ' and up')}"
    return name


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def span(numbers: Iterable[int], between: str = "-") -> str:
    """The least and the most, or the one that they are."""
    first, *later = sorted(set(numbers))
    return f"{first}{between}{later[-1]}" if later else str(first)


def spans(numbers: Iterable[int]) -> str:
    """Ascending years or weeks as, for example, '1992-2004, 2007'."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def encodable(text: str) -> str:
    """With a mark for each byte of a file's name that is not UTF-8, which no output could hold."""
    return _STRAY_BYTE.sub("\ufffd", text)


def printable(text: str) -> str:
    """Without the characters that would steer a terminal, or that XML cannot hold."""
    return _CONTROL.sub(" ", encodable(text))


def wrapped(text: str, width: int, lines: int = 3) -> str:
    """For a figure, where nothing wraps by itself. A dotted key breaks after a dot."""
    pieces = textwrap.wrap(re.sub(r"(?<=[a-z])\.(?=[a-z])", ".\0 ", printable(text)), width)
    pieces = [piece.replace("\0 ", "").replace("\0", "") for piece in pieces]
    if len(pieces) > lines:  # The end is kept, because that is where like names differ.
        pieces = [*pieces[: lines - 1], "\u2026" + " ".join(pieces)[1 - width :]]
    return "\n".join(pieces)
