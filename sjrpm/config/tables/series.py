"""Read the yearly series that a rate follows into the scenario, so that it can stand alone."""

import math
from pathlib import Path

from sjrpm.config.schema.years import Driver
from sjrpm.config.tables.cells import optional_numbers
from sjrpm.files.read_keys import ReadKeys
from sjrpm.files.table import read_table


def with_yearly_series(driver: Driver, path: Path) -> Driver:
    table = read_table(path, expect=("year", "value"), options=driver.read_options)
    table.require("year", "value")
    table.refuse_unknown(("year", "value", "note"))
    years, values = table.integers("year").tolist(), optional_numbers(table, "value", low=-math.inf)
    for row, year in enumerate(years):
        if year in years[:row] or not 1000 <= year <= 9999:
            raise table.error(row, "year", "give each year once, with four digits.")
    by_year = {str(year): value for year, value in zip(years, values, strict=True) if value is not None}
    if not by_year:
        raise table.error(0, "value", "no year has a value. Fill in this column.")
    return driver.model_copy(update={**dict.fromkeys(["table", *ReadKeys.model_fields]), "by_year": by_year})
