"""The schema of what differs in some years only: changes to other keys, and releases from the dam."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from sjrpm.config.schema.management import Dated, Weeks
from sjrpm.config.schema.quantities import Amount, Number, Share, Year, unit
from sjrpm.forcing.calendar import WEEKS
from sjrpm.forcing.weekly import LIMITS

Discharge = Annotated[Amount, Field(le=LIMITS["discharge_cfs"][1])]


class Change(Dated):
    """`set` maps dotted keys to the values that they have in its years, or from `full_by` on."""

    chance: Share = unit("1/year", 1.0)
    set: Annotated[dict[str, Number], Field(min_length=1)] = unit("")
    full_by: Year | None = None

    @model_validator(mode="after")
    def _ramp_in_order(self) -> Self:
        if self.full_by and not self.first_year:
            raise ValueError("a ramp to full_by starts in first_year, which is missing. Add it.")
        if self.full_by and not (self.first_year or 0) <= self.full_by <= (self.last_year or self.full_by):
            raise ValueError("put first_year, full_by and last_year in that order.")
        return self

    def strength_in(self, year: int) -> float:
        """A ramp takes equal steps, the first of them in `first_year` and the last in `full_by`."""
        if not (self.full_by and self.first_year):
            return 1.0
        return min(max((year - self.first_year + 1) / (self.full_by - self.first_year + 1), 0.0), 1.0)


class Flow(Dated):
    weeks: Weeks = Field(list(range(1, WEEKS + 1)))
    add_cfs: Discharge | None = unit("cfs", None)
    at_least_cfs: Discharge | None = unit("cfs", None)

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.add_cfs is None) == (self.at_least_cfs is None):
            raise ValueError("give either add_cfs or at_least_cfs.")
        return self
