"""The schema of the river: its reaches, its food web, and the rules that all species share."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from sjrpm.config.schema.quantities import Amount, Number, Positive, Share, unit
from sjrpm.files.validation import Strict


class HabitatCurve(Strict):
    """Area = (a0 + a1 Q + a2 Q^2 + a3 Q^3) exp(-decay Q), with Q held within its valid range."""

    a0: Number = unit("m2")
    a1: Number | None = unit("m2/cfs", None)
    a2: Number | None = unit("m2/cfs2", None)
    a3: Number | None = unit("m2/cfs3", None)
    decay: Amount | None = unit("1/cfs", None)
    min_cfs: Amount = unit("cfs")
    max_cfs: Positive = unit("cfs")

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        if self.max_cfs < self.min_cfs:
            raise ValueError("max_cfs is below min_cfs. Swap them.")
        return self

    @property
    def follows_flow(self) -> bool:
        return bool(self.a1 or self.a2 or self.a3 or self.decay)


class Reach(Strict):
    name: str = ""
    length_miles: Positive = unit("miles")
    passage: Share | None = unit("share", None)
    productivity: Positive = unit("relative", 1.0)
    habitat: Annotated[dict[str, HabitatCurve], Field(min_length=1)]
    suitability: dict[str, Amount] = unit("relative", {})
    initial_density: dict[str, Amount] = unit("relative", {})


class RiverMovement(Strict):
    scale: Amount = unit("relative")
    reference_cfs: Positive = unit("cfs")


class Drying(Strict):
    """What becomes of the river below its habitat curves' range."""

    exponent: Annotated[Amount, Field(le=5)] = unit("1")
    stranding_cfs: Positive = unit("cfs")
    stranding_rate: Amount = unit("1/week")


class Growth(Strict):
    reference_mean_c: Annotated[Number, Field(ge=0, le=35)] = unit("C")
    reference_amplitude_c: Annotated[Amount, Field(le=20)] = unit("C")
    reference_peak_week: Annotated[Amount, Field(le=52)] = unit("week")
    headroom: Annotated[Number, Field(ge=1)] = unit("relative")


class Condition(Strict):
    starvation_below: Annotated[Share, Field(gt=0)] = unit("relative weight")
    starvation_rate: Amount = unit("1/week")
    barren_below: Annotated[Share, Field(lt=1)] = unit("relative weight")
    lowest: Annotated[Share, Field(gt=0, le=0.5)] = unit("relative weight")


class FoodWeb(Strict):
    """With `ample`, every fish finds all that it needs and none is eaten, so no other key here acts."""

    ample: Annotated[bool, Field(strict=True)] | None = None
    outside_prey_share: Share = unit("share")
    fish_energy_density: Positive = unit("J/g")
    carbon_energy: Positive = unit("J/g C")
    prey_sizes_mm: Annotated[list[Positive], Field(min_length=1, max_length=100)] = unit("mm")
    sight_ntu: Positive = unit("NTU")
    storm_ntu: Positive = unit("NTU")
    q10: Annotated[Number, Field(ge=1, le=10)] = unit("1")
    reference_c: Number = unit("C")
    warmest_c: Number = unit("C")
    invertebrate_half_saturation: Positive = unit("g C/m2")
    vulnerability: Positive | None = unit("relative", None)
    resilience: Annotated[Number, Field(ge=1)] = unit("relative")

    @field_validator("prey_sizes_mm")
    @classmethod
    def _ascending(cls, sizes: list[float]) -> list[float]:
        if any(low >= high for low, high in pairwise(sizes)):
            raise ValueError("list the sizes from the smallest to the largest, each once.")
        return sizes


class Resource(Strict):
    initial: Amount = unit("g C/m2")
    energy_density: Positive = unit("J/g")
    turnover: Amount = unit("1/year")
    scour: Amount = unit("1/week")


class Periphyton(Resource):
    half_saturation: Positive = unit("g C/m2")
    production: Amount = unit("g C/m2/year")
    half_cover: Positive = unit("g C/m2")
    seed: Amount = unit("g C/m2")
    shade_ntu: Positive = unit("NTU")
    light_amplitude: Share = unit("relative")
    light_peak_week: Annotated[Amount, Field(le=52)] = unit("week")


class Detritus(Resource):
    half_saturation: Positive = unit("g C/m2")
    input: Amount = unit("g C/m2/year")
    storm_input: Amount = unit("g C/m2/week")


class Invertebrate(Resource):
    capacity: Amount = unit("g C/m2")
    supply: Amount | None = unit("g C/m2/year", None)
    efficiency: Annotated[Share, Field(gt=0)] = unit("share")
    periphyton_share: Share = unit("share")
