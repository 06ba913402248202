"""The schema of one species."""

from collections.abc import Collection
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from sjrpm.config.schema.quantities import Amount, Number, Positive, Share, Week, Whole, unit
from sjrpm.config.schema.years import Deviations, Driver, Rate
from sjrpm.errors import suggest
from sjrpm.files.validation import Strict

Stage = Literal["age0", "juvenile", "adult"]
FoodKind = Literal["periphyton", "detritus", "invertebrates", "fish"]
STAGES: tuple[Stage, ...] = get_args(Stage)
FOOD_KINDS: tuple[FoodKind, ...] = get_args(FoodKind)


class Warmth(Strict):
    """Half of the fish are ready to spawn at `half_c`, and 73% when it is `spread_c` warmer."""

    half_c: Annotated[Number, Field(ge=0, le=35)] = unit("C")
    spread_c: Positive = unit("C")


class SpringFlow(Strict):
    """The year class is as usual when the mean discharge of these weeks is `reference_cfs`."""

    response: Annotated[Number, Field(ge=-10, le=10)] = unit("1")
    reference_cfs: Positive = unit("cfs")
    first_week: Week = unit("week")
    last_week: Week = unit("week")

    @model_validator(mode="after")
    def _weeks_in_order(self) -> Self:
        if self.last_week < self.first_week:
            raise ValueError("last_week is before first_week. Swap them.")
        return self


class Spawning(Strict):
    first_week: Week = unit("week")
    last_week: Week = unit("week")
    female_share: Share = unit("share")
    hatching_success: Share = unit("share")
    capacity_per_m2: Positive = unit("larvae/m2/year")
    weight_loss: Annotated[Share, Field(le=0.5)] = unit("share/year")
    habitat: dict[str, Amount] = unit("relative")
    warmth: Warmth | None = None
    spring_flow: SpringFlow | None = None

    @model_validator(mode="after")
    def _weeks_in_order(self) -> Self:
        if self.last_week < self.first_week:
            raise ValueError("last_week is before first_week. Spawning cannot span the new year.")
        return self


class AdultClass(Strict):
    years: Annotated[Whole, Field(ge=1, le=100)] = unit("years")
    start_weight_g: Positive | None = unit("g", None)
    end_weight_g: Positive = unit("g")
    eggs_per_female: Amount = unit("eggs/year")


class Length(Strict):
    weight_at_100mm_g: Positive = unit("g")
    exponent: Annotated[Number, Field(ge=2, le=4)] = unit("1")


class Bioenergetics(Strict):
    """The Wisconsin parameters, under their usual symbols."""

    CEQ: Annotated[Whole, Field(ge=1, le=4)] = unit("equation")
    CA: Positive = unit("g/g/day")
    CB: Annotated[Number, Field(ge=-1, le=0)] = unit("1")
    CQ: Number = unit("1")
    CTO: Number | None = unit("C", None)
    CTM: Number | None = unit("C", None)
    CTL: Number | None = unit("C", None)
    CK1: Number | None = unit("1", None)
    CK4: Number | None = unit("1", None)
    REQ: Annotated[Whole, Field(ge=1, le=2)] = unit("equation")
    RA: Positive = unit("g O2/g/day")
    RB: Annotated[Number, Field(ge=-1, le=0)] = unit("1")
    RQ: Amount = unit("1")
    RTO: Amount = unit("C (REQ 2) or s/cm (REQ 1)")
    RTM: Number | None = unit("C", None)
    ACT: Amount = unit("1 (REQ 2) or cm/s (REQ 1)")
    SDA: Annotated[Share, Field(lt=0.5)] = unit("share")
    FA: Annotated[Share, Field(lt=1)] = unit("share")
    UA: Annotated[Share, Field(lt=0.5)] = unit("share")
    energy_density: Positive = unit("J/g")

    @model_validator(mode="after")
    def _equations_have_their_parameters(self) -> Self:
        needed = {1: [], 2: ["CTO", "CTM"], 3: ["CTO", "CTM", "CTL", "CK1", "CK4"], 4: ["CK1", "CK4"]}
        for name in needed[self.CEQ] + (["RTM"] if self.REQ == 2 else []):
            if getattr(self, name) is None:
                raise ValueError(f"{name} is missing, and these equations need it. Add it.")
        for equation, names in ((self.CEQ, ("CQ", "CTO", "CTM")), (self.REQ, ("RQ", "RTO", "RTM"))):
            q10, optimum, maximum = (getattr(self, name) for name in names)
            if equation == 2 and (q10 <= 1 or optimum >= maximum):
                raise ValueError("equation 2 needs {} above 1, and {} below {}.".format(*names))
        return self


class Switching(Strict):
    """The share of its unmet hunger that a small fish turns to other food. It is halved at `half_mm`."""

    share: Share = unit("share")
    half_mm: Positive = unit("mm")


class Diet(Strict):
    """Shares by wet weight, which move from `small` to `large` between two lengths."""

    small: dict[FoodKind, Amount] = unit("relative")
    large: dict[FoodKind, Amount] = unit("relative")
    shift_start_mm: Amount = unit("mm")
    shift_span_mm: Positive = unit("mm")
    switching: Switching | None = None

    @model_validator(mode="after")
    def _eats_something(self) -> Self:
        if not (any(self.small.values()) and any(self.large.values())):
            raise ValueError("small and large each need a food with a share above 0.")
        return self


class Predation(Strict):
    gape_ratio: Positive = unit("mm/mm")
    max_prey_mm: Positive = unit("mm")
    large_from_mm: Positive | None = unit("mm", None)
    large_max_prey_mm: Positive | None = unit("mm", None)
    half_saturation_g_m2: Positive = unit("g/m2")
    smallest_prey_ratio: Share | None = unit("mm/mm", None)
    sight: Annotated[Number, Field(ge=-2, le=2)] | None = unit("1", None)
    preference: dict[str, Amount] = unit("relative", {})

    @model_validator(mode="after")
    def _large_keys_together(self) -> Self:
        if (self.large_from_mm is None) != (self.large_max_prey_mm is None):
            raise ValueError("give both large_from_mm and large_max_prey_mm, or neither.")
        return self


class Movement(Strict):
    drift_weeks: Annotated[Whole, Field(le=52)] = unit("weeks")
    drift_rate: Amount = unit("1/week")
    dispersal_miles: Amount = unit("miles/week")
    waterfall: Share | None = unit("share", None)


class Crowding(Strict):
    """The odds of surviving release are halved where the species, with the new fish, is this dense."""

    half_kg_per_mile: Positive = unit("kg/mile")


class Season(Strict):
    """The log odds of surviving release are lower by `log_odds` in `worst_week`, and by less around it."""

    log_odds: Annotated[Amount, Field(le=20)] = unit("log odds")
    worst_week: Annotated[Number, Field(ge=1, le=52)] = unit("week")
    spread_weeks: Annotated[Positive, Field(le=13)] = unit("weeks")


class Release(Strict):
    """`release_survival` is for fish of `reference_mm`, in a usual year, a good week and an empty reach."""

    reference_mm: Positive = unit("mm")
    log_odds_per_100mm: Annotated[Amount, Field(le=20)] = unit("1")
    year_sd: Annotated[Amount, Field(le=3)] = unit("log odds")
    crowding: Crowding | None = None
    season: Season | None = None
    assumed_lots: Annotated[Amount, Field(le=100)] | None = unit("relative", None)


class Start(Strict):
    """River-wide numbers on 1 January of the first year."""

    age0: Amount = unit("fish")
    juvenile: Amount | None = unit("fish", None)
    adult: Amount = unit("fish")
    year_classes: dict[str, Positive] = unit("relative", {})
    stocked_share: Share | None = unit("share", None)


class Species(Strict):
    common_name: str
    scientific_name: str = ""
    code: str = ""
    adult_age: Annotated[Whole, Field(ge=1, le=50)] = unit("years")
    life_span: Annotated[Whole, Field(ge=1, le=150)] | None = unit("years", None)
    release_survival: Share = unit("share")
    release_between_ages: bool | None = None
    release: Release | None = None
    catchability_exponent: Annotated[Number, Field(ge=-5, le=5)] | None = unit("1", None)
    mortality: dict[str, Share] = unit("share/year")
    weight_g: dict[str, Positive] = unit("g")
    length: Length
    adults: Annotated[dict[str, AdultClass], Field(min_length=1)]
    spawning: Spawning
    bioenergetics: Bioenergetics
    diet: Diet
    predation: Predation | None = None
    movement: Movement
    initial: Start
    deviations: dict[Rate, Deviations] | None = None
    follows: dict[str, Driver] | None = None

    @property
    def oldest_age(self) -> int:
        return self.adult_age + sum(adults.years for adults in self.adults.values()) - 1

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        ages = [f"age{age}" for age in range(self.adult_age)]
        self._check_ages("mortality", self.mortality, [*ages, "adult"], complete=True)
        self._check_ages("weight_g", self.weight_g, ["hatch", *ages], complete=True)
        self._check_ages("initial.year_classes", self.initial.year_classes, ages[1:], complete=False)
        if self.life_span not in (None, self.oldest_age):
            raise ValueError(
                f"life_span is {self.life_span}, but the adult classes end at age {self.oldest_age}. "
                "Change their years, or remove life_span."
            )
        if self.adult_age == 1 and self.initial.juvenile is not None:
            raise ValueError("fish are adult at age 1, so there are no juveniles. Remove initial.juvenile.")
        if self.predation is None and ("fish" in self.diet.small or "fish" in self.diet.large):
            raise ValueError("the diet holds fish. Add a predation table that says which sizes it can take.")
        return self

    def _check_ages(self, table: str, given: Collection[str], known: list[str], complete: bool) -> None:
        why = f"(adult_age is {self.adult_age})"
        for name in given:
            if name not in known:
                advice = suggest(name, known)
                if name[3:].isdecimal() and name.startswith("age"):
                    advice = (
                        f"Use only {', '.join(known)}. In that table, replace = true drops inherited ages."
                    )
                raise ValueError(f"unknown key '{table}.{name}' {why}. {advice}")
        for name in known if complete else ():
            if name not in given:
                raise ValueError(f"'{table}.{name}' is missing {why}. Add it.")
