"""The kinds of number that a scenario holds, each with its hard limits."""

from typing import Annotated, Any

from pydantic import Field

# Strict, so that `true` or "1,000" is never taken for a number.
Number = Annotated[float, Field(strict=True)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Whole = Annotated[int, Field(strict=True, ge=0)]
Week = Annotated[Whole, Field(ge=1, le=52)]
Year = Annotated[Whole, Field(ge=1600, le=9000)]


def unit(name: str, default: Any = ...) -> Any:
    """Declare a field's unit. In a table of names, it is the unit of every entry."""
    return Field(default, json_schema_extra={"unit": name})
