"""What a row of observations measures, in words for a reader who has no manual."""

from collections.abc import Mapping

from sjrpm.config.observation import ALL_FISH
from sjrpm.wording import fish_of

_QUANTITIES = {
    "abundance": "number of",
    "change": "trend of",
    "fish_eaten": "weight of fish eaten by",
    "prey_biomass": "prey of",
}


def measure_in_words(
    names: Mapping[str, str], quantity: str, species: str, stage: str, origin: str = ALL_FISH
) -> str:
    """Such as "the trend of adult dace". `names` are the common names of the species."""
    name = names.get(species, species)
    fish = name if stage == "age1+" or species not in names else fish_of(stage, name)
    what = _QUANTITIES.get(quantity, f"{quantity.replace('_', ' ')} of")
    return f"the {what} {fish}" if origin == ALL_FISH else f"the {what} {origin} {fish}"
