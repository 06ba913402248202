"""Columns of a table that may be absent, or have empty cells."""

import math

from sjrpm.files.table import Table


def optional_numbers(table: Table, column: str, low: float = 0, high: float = math.inf) -> list[float | None]:
    """A column that may be absent or have empty cells."""
    if not table.has(column):
        return [None] * len(table)
    numbers = table.numbers(column, allow_empty=True, low=low, high=high).tolist()
    return [None if math.isnan(number) else number for number in numbers]


def optional_integers(table: Table, column: str, allowed: range | list[int], what: str) -> list[int | None]:
    numbers = optional_numbers(table, column)
    for row, number in enumerate(numbers):
        if number is not None and not (number.is_integer() and int(number) in allowed):
            span = f"{allowed[0]} to {allowed[-1]}" if isinstance(allowed, range) else str(allowed)[1:-1]
            raise table.error(row, column, f"{number:g} is not {what}. Use {span}.")
    return [None if number is None else int(number) for number in numbers]
