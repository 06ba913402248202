"""The schema of what people do to the river and ask of it: stocking, removal, transfers and goals."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from sjrpm.config.schema.quantities import Amount, Positive, Share, Week, Whole, Year, unit
from sjrpm.config.schema.species import STAGES
from sjrpm.files.read_keys import ReadKeys
from sjrpm.files.validation import Strict, as_list


def _as_table(value: Any) -> Any:
    """A list of reaches becomes a table without shares, which then go by length."""
    value = as_list(value)
    return {str(reach): None for reach in value} if isinstance(value, list) else value


Years = Annotated[list[Year], BeforeValidator(as_list)]
Weeks = Annotated[list[Week], BeforeValidator(as_list), Field(min_length=1)]
Basis = Literal["observed", "inferred", "assumed"]
ReachShares = Annotated[dict[str, Share | None], BeforeValidator(_as_table), Field(min_length=1)]


class Row(Strict):
    """One line of a stocking or removal table. What it leaves out comes from its entry."""

    year: Year
    number: Amount | None = unit("fish", None)
    share: Share | None = unit("share/year", None)
    species: str | None = None
    age: Whole | None = None
    year_class: Year | None = None
    length_mm: Positive | None = unit("mm", None)
    survival: Share | None = unit("share", None)
    week: Week | None = None
    reach: Whole | None = None
    river_mile: Amount | None = None
    basis: Basis | None = None

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.number is None) == (self.share is None):
            raise ValueError("a row needs a number or a share, and not both.")
        return self


class Dated(Strict):
    """The years in which an entry acts. With none of these keys, it acts in all."""

    years: Years | None = None
    first_year: Year | None = None
    last_year: Year | None = None
    every: Annotated[Whole, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.first_year and self.last_year and self.last_year < self.first_year:
            raise ValueError("last_year is before first_year. Change one of them.")
        if self.every and not self.first_year:
            raise ValueError("'every' counts from first_year, which is missing. Add it.")
        return self

    def acts_in(self, year: int) -> bool:
        since = year - (self.first_year or year)
        within = since >= 0 and year <= (self.last_year or year) and since % (self.every or 1) == 0
        return within and (self.years is None or year in self.years)


class Yearly(Dated):
    """When an entry acts, and on how many fish a year."""

    species: str | None = None
    number: Amount | None = unit("fish/year", None)
    by_year: dict[str, Amount] = unit("fish", {})
    week: Weeks = Field([39])

    @field_validator("by_year")
    @classmethod
    def _keys_are_years(cls, by_year: dict[str, float]) -> dict[str, float]:
        for year in by_year:
            if not (year.isdecimal() and len(year) == 4):
                raise ValueError(f"'{year}' is not a year. Write, for example, 2005 = 1000.")
        return by_year


class Schedule(Yearly, ReadKeys):
    """Where it acts too, or a table that says it all."""

    reaches: ReachShares | None = None
    river_mile: Amount | None = None
    table: str | None = None
    rows: list[Row] = Field([])

    @field_validator("reaches")
    @classmethod
    def _shares_make_a_whole(cls, reaches: dict[str, float | None] | None) -> dict[str, float | None] | None:
        shares = [share for share in (reaches or {}).values() if share is not None]
        if shares and not math.isclose(sum(shares), 1, abs_tol=0.011):
            raise ValueError(f"the shares add up to {sum(shares):g}. Make them add up to 1.")
        return reaches

    @model_validator(mode="after")
    def _said_one_way(self) -> Self:
        if self.reaches and self.river_mile is not None:
            raise ValueError("give reaches or river_mile, not both. Remove one of them.")
        if self.table and (self.number is not None or self.by_year):
            raise ValueError("give a table or numbers, not both. Put one of them in an entry of its own.")
        return self


class Stocking(Schedule):
    age: Whole | None = None
    year_class: Year | None = None
    length_mm: Positive | None = unit("mm", None)
    survival: Share | None = unit("share", None)
    cost: Amount | None = unit("money/fish", None)

    @model_validator(mode="after")
    def _one_kind_of_age(self) -> Self:
        if self.age is not None and self.year_class is not None:
            raise ValueError("give age or year_class, not both. Remove one of them.")
        return self


class Catch(Yearly):
    """Which fish are caught."""

    share: Share | None = unit("share/year", None)
    min_age: Whole = 1
    max_age: Whole | None = None
    max_share: Share = unit("share/week", 1.0)

    @model_validator(mode="after")
    def _one_kind_of_amount(self) -> Self:
        if self.share is not None and (self.number is not None or self.by_year):
            raise ValueError("give a share or numbers, not both. Put one of them in an entry of its own.")
        if self.max_age is not None and self.max_age < self.min_age:
            raise ValueError("max_age is below min_age. Change one of them.")
        return self


class Removal(Catch, Schedule):
    @model_validator(mode="after")
    def _a_share_stands_alone(self) -> Self:
        if self.share is not None and (self.table or self.rows):
            raise ValueError("give a share or numbers, not both. Put one of them in an entry of its own.")
        if self.share is not None and any((self.reaches or {}).values()):
            raise ValueError("a share is taken from each reach alike, so list them: reaches = [4, 5].")
        return self


class Transfer(Catch):
    from_reach: Whole
    to_reach: Whole
    survival: Share = unit("share", 1.0)

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if self.from_reach == self.to_reach:
            raise ValueError("from_reach and to_reach are the same. Change one of them.")
        if self.number is None and self.share is None and not self.by_year:
            raise ValueError("nothing says how many fish. Add number, by_year or share.")
        return self

    @property
    def catch(self) -> Removal:
        """Its first half."""
        return Removal(
            **self.model_dump(include=set(Catch.model_fields)), reaches={str(self.from_reach): None}
        )


class Goal(Strict):
    """With no more than a number, it is met in any year whose census reaches it."""

    species: str = ""
    stage: str = "adult"
    note: str | None = None  # said beside every answer
    number: Amount = unit("fish")
    period_years: Annotated[Whole, Field(ge=1)] | None = None
    most_decline: Share | None = unit("share/year", None)
    wild_recruits: bool | None = None

    @field_validator("stage")
    @classmethod
    def _a_stage_or_ages(cls, stage: str) -> str:
        if stage not in STAGES and not re.fullmatch(r"age(0|[1-9][0-9]{0,2})\+?", stage):
            raise ValueError(f"'{stage}' is no stage. Write adult, juvenile, or ages such as age5 or age7+.")
        return stage

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if self.most_decline is not None and (self.period_years or 1) < 2:
            raise ValueError("most_decline is a trend, so it needs period_years of 2 or more. Add that.")
        if self.wild_recruits and self.stage.removesuffix("+") == "age0":
            raise ValueError("age-0 fish have no recruits. Count older fish, or remove wild_recruits.")
        return self

    @property
    def has_criteria(self) -> bool:
        """Whether it asks for more than a number in one year."""
        return bool(self.wild_recruits or (self.period_years or 1) > 1)
