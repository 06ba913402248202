"""The TOML file that tells `sjrpm forcing build` which series go where."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from sjrpm.files.read_keys import ReadKeys
from sjrpm.files.toml import read_toml
from sjrpm.files.validation import Strict, as_list, validate
from sjrpm.forcing.selection import Selection
from sjrpm.forcing.weekly import FIRST_YEAR, LAST_REACH, LAST_YEAR, RECORDS, bundled_path

_ONE_OR_MORE = BeforeValidator(as_list)
_Year = Annotated[int, Field(strict=True, ge=FIRST_YEAR, le=LAST_YEAR)]
_Reach = Annotated[int, Field(strict=True, ge=1, le=LAST_REACH)]


class Series(ReadKeys):
    """One variable, from one or more files, for one or more reaches. docs/forcing.md explains each key."""

    file: Annotated[list[str], _ONE_OR_MORE, Field(min_length=1)]
    variable: Literal["discharge_cfs", "temperature_c", "turbidity_ntu"]
    reach: Annotated[list[_Reach], _ONE_OR_MORE, Field(min_length=1)]
    site: str | None = None
    column: Annotated[list[str], _ONE_OR_MORE] = Field(default_factory=list)
    unit: str | None = None
    short_gap_days: int = Field(default=7, strict=True, ge=0)
    long_gaps: Literal["refuse", "interpolate", "seasonal", "base"] = "refuse"
    origin: Literal["observed", "modelled"] = "observed"
    ntu_per_mg_l: PositiveFloat | None = None

    @model_validator(mode="after")
    def _sediment_gives_turbidity(self) -> Self:
        if self.ntu_per_mg_l and self.variable != "turbidity_ntu":
            raise ValueError('ntu_per_mg_l needs variable = "turbidity_ntu".')
        return self

    def selection(self) -> Selection:
        """What to take from the files."""
        variable = "sediment_mg_l" if self.ntu_per_mg_l else self.variable
        units = (self.unit,) if self.unit else ()
        return Selection(tuple(self.column), units, self.site, variable, self.origin == "observed")


class Spec(Strict):
    """The series, and the weekly forcing that they are laid over."""

    base: str = Field(default="bundled", min_length=1)
    start: _Year = FIRST_YEAR
    end: _Year = LAST_YEAR
    series: list[Series] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}).")
        if self.base.lower() == "none" and any(series.long_gaps == "base" for series in self.series):
            raise ValueError('long_gaps = "base" needs a base. Use "interpolate" or "seasonal".')
        return self

    def base_path(self, folder: Path) -> Path | None:
        """The weekly file to start from, for a spec in that folder."""
        named: dict[str, Path | None] = {name: bundled_path(name) for name in RECORDS}
        return (named | {"bundled": bundled_path(), "none": None}).get(self.base.lower(), folder / self.base)


def read_spec(path: Path) -> Spec:
    """Read and check a spec."""
    return validate(Spec, read_toml(path), lambda _: str(path))
