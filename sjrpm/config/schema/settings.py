"""The schema of a whole scenario, after its layers are merged."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from sjrpm.config.schema.actions import Change, Flow
from sjrpm.config.schema.management import Goal, Removal, Stocking, Transfer
from sjrpm.config.schema.quantities import Amount, Number, Week, Whole, Year, unit
from sjrpm.config.schema.river import (
    Condition,
    Detritus,
    Drying,
    FoodWeb,
    Growth,
    Invertebrate,
    Periphyton,
    Reach,
    RiverMovement,
)
from sjrpm.config.schema.species import Species, Stage
from sjrpm.config.schema.years import Deviations, Rate
from sjrpm.files.read_keys import ReadKeys
from sjrpm.files.validation import Strict
from sjrpm.forcing.weekly import FIRST_RECORD, RecordName

MOST_YEARS = 1000


class Run(Strict):
    start: Year = 2001
    end: Year = 2010
    census_week: Week = 38
    future_from: Year | None = None
    after_stocking: Whole | None = None
    reaches: Annotated[list[Whole], Field(min_length=1)] | None = None
    species: Annotated[list[str], Field(min_length=1)] | None = None

    @property
    def years(self) -> range:
        return range(self.start, self.end + 1)

    @property
    def last_recorded(self) -> int:
        """The year before its future, if it has both a past and a future, or else its last."""
        return self.future_from - 1 if self.future_from and self.future_from in self.years[1:] else self.end

    @model_validator(mode="after")
    def _length(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Change one of them.")
        if len(self.years) > MOST_YEARS:
            raise ValueError(
                f"{self.start} to {self.end} is {len(self.years):,} years, and the limit is "
                f"{MOST_YEARS:,}. Set end to {self.start + MOST_YEARS - 1} or earlier."
            )
        return self


class Forcing(ReadKeys):
    record: RecordName = FIRST_RECORD
    file: str | None = None
    mode: Literal["observed", "observed-then-average", "average", "resampled", "none"] | None = None
    observed_until: Year | None = None
    average_years: Annotated[list[Year], Field(min_length=2, max_length=2)] | None = None
    seed: Whole = 0
    flow_scale: Annotated[Amount, Field(le=1000)] = unit("relative", 1.0)
    temperature_shift: Annotated[Number, Field(ge=-40, le=40)] = unit("C", 0.0)
    turbidity_scale: Annotated[Amount, Field(le=1000)] = unit("relative", 1.0)

    @property
    def mode_in_force(self) -> str:
        return self.mode or ("observed" if self.file else "observed-then-average")


class Count(Strict):
    """A starting number that takes the place of the parameter set's."""

    species: str
    stage: Stage
    reach: Whole | None = None
    abundance: Amount = unit("fish")


class Initial(ReadKeys):
    table: str | None = None
    year: Year | None = None
    result: str | None = None
    rows: list[Count] = Field(default_factory=list)


class Settings(Strict):
    title: str = ""
    description: str = ""
    run: Run = Field(default_factory=Run)
    forcing: Forcing = Field(default_factory=Forcing)
    initial: Initial = Field(default_factory=Initial)
    stocking: dict[str, Stocking] = Field({})
    removal: dict[str, Removal] = Field({})
    transfers: dict[str, Transfer] = Field({})
    goals: dict[str, Goal] = Field({})
    reaches: Annotated[dict[str, Reach], Field(min_length=1)]
    movement: RiverMovement
    drying: Drying | None = None
    growth: Growth
    condition: Condition
    food_web: FoodWeb
    periphyton: Periphyton
    detritus: Detritus
    invertebrates: Annotated[dict[str, Invertebrate], Field(min_length=1)]
    species: Annotated[dict[str, Species], Field(min_length=1)]
    flows: dict[str, Flow] = Field({})
    changes: dict[str, Change] = Field({})  # last, because its keys take their units from the others

    @field_validator("species", mode="before")
    @classmethod
    def _named_by_id(cls, species: Any) -> Any:
        """A table under a species' common name or code would start a new species."""
        tables = (
            {n: t for n, t in species.items() if isinstance(t, dict)} if isinstance(species, dict) else {}
        )
        for name in (name for name, table in tables.items() if "common_name" not in table):
            for known, table in tables.items():
                names = (str(table.get(key)).lower() for key in ("common_name", "scientific_name", "code"))
                if name.lower().replace("_", " ") in names:
                    raise ValueError(f"a key takes the species' id. Write '{known}' for '{name}'.")
        return species

    @property
    def common_names(self) -> dict[str, str]:
        return {name: species.common_name for name, species in self.species.items()}

    @property
    def species_in_run(self) -> list[str]:
        return [name for name in self.species if self.run.species is None or name in self.run.species]

    @property
    def reaches_in_run(self) -> list[int]:
        """From downstream to upstream."""
        return sorted(self.run.reaches or map(int, self.reaches))

    @property
    def goals_in_run(self) -> dict[str, Goal]:
        return {name: goal for name, goal in self.goals.items() if goal.species in self.species_in_run}

    @property
    def changes_left_to_chance(self) -> dict[str, Change]:
        return {n: c for n, c in self.changes.items() if c.chance < 1 and any(map(c.acts_in, self.run.years))}

    @property
    def deviations_in_run(self) -> dict[tuple[str, Rate], Deviations]:
        """By species and rate."""
        own = {name: self.species[name].deviations or {} for name in self.species_in_run}
        return {(name, rate): table for name, tables in own.items() for rate, table in tables.items()}

    @property
    def learned_to(self) -> int:
        """The last year whose deviations are known, or 0."""
        return max((int(year) for table in self.deviations_in_run.values() for year in table.past), default=0)

    @property
    def habitats(self) -> list[str]:
        return list(dict.fromkeys(name for reach in self.reaches.values() for name in reach.habitat))

    @property
    def resources(self) -> list[str]:
        return ["periphyton", "detritus", *self.invertebrates]

    @property
    def resource_tables(self) -> list[str]:
        """Where the keys of each resource stand."""
        return ["periphyton", "detritus", *(f"invertebrates.{group}" for group in self.invertebrates)]
