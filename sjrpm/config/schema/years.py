"""The schema of a species' good and bad years: those left to chance, and those that follow something."""

import re
from collections.abc import Mapping
from statistics import fmean, pstdev
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, StringConstraints, model_validator

from sjrpm.config.schema.quantities import Amount, Number, Positive, Share, Week, unit
from sjrpm.files.read_keys import ReadKeys
from sjrpm.files.validation import Strict
from sjrpm.wording import spans

Rate = Literal["year_class", "mortality", "release"]
Followed = Literal["discharge", "temperature", "turbidity"]
RATES: tuple[Rate, ...] = get_args(Rate)
FOLLOWED: tuple[Followed, ...] = get_args(Followed)

ByYear = dict[Annotated[str, StringConstraints(pattern=r"^[0-9]{4}$")], Number]


def is_past_deviation(key: str) -> bool:
    """A fit learns hundreds of these. They are its account of the years, and nobody's setting."""
    return bool(re.fullmatch(r"species\..+\.deviations\.\w+\.past(\.\d+)?", key))


def past_in_words(by_year: Mapping[str, float]) -> str:
    """What stands for all the past deviations of a rate, wherever settings are listed."""
    own = list(by_year.values())
    return f"{spans(sorted(map(int, by_year)))}: mean {fmean(own):.4g}, SD {pstdev(own):.4g}"


class Deviations(Strict):
    """How a rate strays from its median, in its logarithm, or for survival after release in its log odds.

    The share `lasting` of the variance is a slow drift, of which each year keeps `persistence`.
    The years in `past` are known. A risk run draws the others.
    """

    sd: Annotated[Amount, Field(le=10)] = unit("log")
    lasting: Share = unit("share", 0.0)
    persistence: Annotated[Share, Field(lt=1)] = unit("share/year", 0.9)
    past: ByYear = unit("log", {})


class Driver(ReadKeys):
    """The rate's logarithm moves by `effect` for each `spread` by which the year is above `usual`.

    A window whose last week is before its first starts in the year before. Discharge and turbidity are taken
    in logarithms, so their `spread` is one of logarithms.
    """

    rate: Rate = "year_class"
    variable: Followed | None = None
    first_week: Week | None = unit("week", None)
    last_week: Week | None = unit("week", None)
    statistic: Literal["mean", "highest", "lowest"] = "mean"
    table: str | None = None
    by_year: ByYear = Field({})
    effect: Annotated[Number, Field(ge=-10, le=10)] = unit("log/spread", 0.0)
    usual: Number | None = unit("its own unit", None)
    spread: Positive | None = unit("its own unit", None)

    @model_validator(mode="after")
    def _follows_one_thing(self) -> Self:
        if sum(map(bool, (self.variable, self.table, self.by_year))) != 1:
            raise ValueError(f"give one of variable ({', '.join(FOLLOWED)}), table and by_year.")
        if not self.variable and (self.first_week or self.last_week or self.statistic != "mean"):
            raise ValueError("a yearly series has no weeks. Remove first_week, last_week and statistic.")
        if self.variable not in (None, "temperature") and self.usual is not None and self.usual <= 0:
            raise ValueError(f"the usual {self.variable} must be above 0.")
        return self
