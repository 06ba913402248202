"""What the mortality of age-0 fish covers, lest a small effect suggest that the young do not matter."""

from sjrpm.config.scenario import Scenario
from sjrpm.notices.notice import Notice, Weight, say


def age0_mortality(scenario: Scenario, name: str) -> Notice:
    species = scenario.settings.species[name]
    spawning, lots = species.spawning, (lot for lot in scenario.stocking if lot.species == name)
    weeks = sorted({lot.week for lot in lots if lot.age == 0})
    stocked = ", and on those stocked at age 0 from their release (week {weeks:spans})" if weeks else ""
    return say(
        "age0_mortality",
        Weight.BLIND_SPOT,
        "The age-0 mortality of {species} acts on wild larvae from hatching (weeks {hatching:span})"
        + stocked
        + ", until week {birthday} of the next year. It does not touch eggs or the first days of life, which "
        "{success:.2g}% survive, nor losses to drift and predators.",
        species=species.common_name,
        hatching=[spawning.first_week, spawning.last_week],
        weeks=weeks,
        birthday=spawning.first_week,
        success=100 * spawning.hatching_success,
    )
