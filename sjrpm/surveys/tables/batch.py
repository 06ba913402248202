"""A table of many estimates, in which an impossible count costs only its own."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from sjrpm.errors import InputError, warn
from sjrpm.files.table import Table
from sjrpm.surveys.estimate import LARGEST_COUNT, Floats
from sjrpm.surveys.tables import common


class Batch:
    """Keeps the first fault of each row, in place of raising it."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._faults: dict[int, InputError] = {}

    def counts(self, name: str, *, allow_empty: bool = False) -> Floats:
        """As they are written, the impossible ones too."""
        values = self.table.numbers(name, high=LARGEST_COUNT, allow_empty=allow_empty)
        for row, problem in common.impossible_counts(values):
            self._faults.setdefault(row, self.table.error(row, name, problem))
        return values

    @contextmanager
    def checking(self, row: int) -> Iterator[None]:
        """A refusal inside the block is that row's fault."""
        try:
            with common.at_row(self.table, row):
                yield
        except InputError as fault:
            self._faults.setdefault(row, fault)

    def flag(self, rows: Iterable[int]) -> str:
        """Why those rows can give no estimate, if they cannot."""
        faults = (str(self._faults[row]) for row in rows if row in self._faults)
        return next(faults, "").removeprefix(f"{self.table.path}, ")

    def report(self) -> None:
        """Warn of the faults, or refuse a table in which every row has one."""
        if not self._faults:
            return
        first, count = self._faults[min(self._faults)], len(self._faults)
        if count == len(self.table):
            raise first
        others = f" In all, {count:,} rows have such a fault." if count > 1 else ""
        warn(f"{first} The estimate that needs it is left empty, and the others go on.{others}")
