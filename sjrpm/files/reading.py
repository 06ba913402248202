"""What a reader understood of a file: a line for the user, and data for a command that reads many files."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from sjrpm.errors import warn
from sjrpm.wording import listed, printable, spans

_MOST_NAMED = 6


@dataclass(frozen=True)
class Reading:
    """`source` names the file and any sheet. `kind` is what it was read as, such as "a stocking log".

    `totals` gives the number of each thing found, as in {"fish": 733}, and `details` any other facts.
    `assumptions` are whole sentences: all that was guessed or left out on the way.
    """

    source: str
    kind: str
    rows: int
    years: Sequence[int] = ()
    species: Sequence[str] = ()
    totals: Mapping[str, float] = field(default_factory=dict)
    details: Sequence[str] = ()
    assumptions: Sequence[str] = ()

    def __str__(self) -> str:
        rows = counted(self.rows, "rows")
        if species := [name[:60] for name in self.species]:
            rows += f" of {listed(species) if len(species) <= _MOST_NAMED else f'{len(species):,} species'}"
        if years := sorted(set(self.years)):
            is_short = spans(years).count(",") < _MOST_NAMED
            rows += f" in {spans(years)}" if is_short else f" in {len(years)} years of {years[0]}-{years[-1]}"
        totals = ", ".join(counted(number, what) for what, number in self.totals.items())
        facts = "; ".join(filter(None, [rows, totals, *self.details]))
        return printable(" ".join([f"Read {self.source} as {self.kind}: {facts}.", *self.assumptions]))


def counted(number: float, things: str) -> str:
    """As in "1,204 captures" and "1 capture"."""
    return f"{number:,.0f} {re.sub('(?<=ss)es$|s$', '', things) if number == 1 else things}"


_listener: ContextVar[Callable[[Reading], object] | None] = ContextVar("listener", default=None)


def tell(reading: Reading) -> None:
    """Where nobody listens, as in a script, a reading that rests on an assumption is a warning."""
    if listener := _listener.get():
        listener(reading)
    elif reading.assumptions:
        warn(str(reading))


@contextmanager
def readings(show: Callable[[Reading], object] | None = None) -> Iterator[list[Reading]]:
    """Gathers what each reader inside the block understood, and shows it. A repeat counts once."""
    found: list[Reading] = []

    def listen(reading: Reading) -> None:
        if reading not in found:
            found.append(reading)
            if show:
                show(reading)

    token = _listener.set(listen)
    try:
        yield found
    finally:
        _listener.reset(token)
