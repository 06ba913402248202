"""The schema of what differs in some years only: changes to other keys, and releases from the dam."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from sjrpm.config.schema.management import Dated, Weeks
from sjrpm.config.schema.quantities import Amount, Number, Share, unit
from sjrpm.forcing.calendar import WEEKS
from sjrpm.forcing.weekly import LIMITS

Discharge = Annotated[Amount, Field(le=LIMITS["discharge_cfs"][1])]


class Change(Dated):
    """`set` maps dotted keys to the values that they have in its years."""

    chance: Share = unit("1/year", 1.0)
    set: Annotated[dict[str, Number], Field(min_length=1)] = unit("")


class Flow(Dated):
    weeks: Weeks = Field(list(range(1, WEEKS + 1)))
    add_cfs: Discharge | None = unit("cfs", None)
    at_least_cfs: Discharge | None = unit("cfs", None)

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.add_cfs is None) == (self.at_least_cfs is None):
            raise ValueError("give either add_cfs or at_least_cfs.")
        return self
