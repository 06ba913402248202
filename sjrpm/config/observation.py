"""One thing that was measured in the river: its quantity, its unit, and the fish that it counts."""

from typing import NamedTuple

from sjrpm.config.schema.species import Species

ABUNDANCE = "abundance"
UNITS = {
    ABUNDANCE: "fish",
    "density": "fish/mile",
    "index": "its own unit",
    "change": "ratio",
    "wild_share": "share",
    "condition": "relative weight",
    "survival": "share/year",
    "first_year_survival": "share",
    "fish_in_diet": "share",
    "fish_eaten": "kg/ha/year",
    "prey_biomass": "kg/mile",
}
COUNTED = (ABUNDANCE, "density", "index", "change")
ALL_FISH = "all"


class Observation(NamedTuple):
    """No `reach` means the whole river, no `week` the census, and no `se` that none is known.

    With `last_year` it is a mean over the years from `year`, and with no `year` a mean over the run's past.
    """

    year: int | None
    species: str
    stage: str  # or one age, as "age6", or that age and older, as "age2+"
    reach: int | None
    value: float
    se: float | None = None
    quantity: str = ABUNDANCE
    week: int | None = None
    last_year: int | None = None
    series: str = ""  # the rows of an index that share a catchability
    length_mm: float | None = None
    shared_se: float | None = None  # the part of `se` that the rows of its series have in common
    origin: str = ALL_FISH  # or "wild", which hatched in the river, or "stocked"
    place: str = ""  # its file and line
    source: str = ""  # as the file gives it
    explanation: str = ""  # those under which it holds, if not under all

    @property
    def final_year(self) -> int:
        """The last of which it tells, or 0. Survival runs to the year after."""
        last = self.last_year or self.year
        return last + self.quantity.endswith("survival") if last else 0

    @property
    def is_share(self) -> bool:
        return UNITS.get(self.quantity, "").startswith("share")


def age_span(stage: str) -> slice:
    """The ages that "age3" or "age2+" counts."""
    age = int(stage.removeprefix("age").removesuffix("+"))
    return slice(age, None if stage.endswith("+") else age + 1)


def ages_of(stage: str, species: Species) -> range:
    named = {"juvenile": slice(1, species.adult_age), "adult": slice(species.adult_age, None)}
    return range(species.oldest_age + 1)[named.get(stage) or age_span(stage)]
