"""Count the fish at the end of a week."""

import math

from sjrpm.compiled import process
from sjrpm.engine.arithmetic import in_all_reaches
from sjrpm.engine.lanes import Lanes, same
from sjrpm.engine.records import BIOMASS, END, NUMBER, WILD, Books, Counts, Layout, Standards, Week
from sjrpm.engine.stretches import Stretch


@process
def count_fish(
    here: Stretch, layout: Layout, standards: Standards, now: Week, books: Books, counts: Counts
) -> None:
    """Book each stage's fish, and take any census or survey that is due."""
    census, survey = now.week == layout.census_week, layout.survey_at[now.step]
    for s in range(len(layout.stages) if now.booking or census else 0):
        for stage in range(END):
            number = biomass_g = standard_g = stocked = same(0.0)
            for c in range(layout.stages[s, stage], layout.stages[s, stage + 1]):
                number += here.number[c]
                stocked += here.stocked[c]
                biomass_g += here.biomass_g[c]
                standard_g += here.number[c] * standards.fish[now.week, c].target_g
            for r in here.reaches:
                account = books.species[r, s]
                account.abundance[stage] += number[r]
                account.biomass_g[stage] += biomass_g[r]
                account.standard_biomass_g[stage] += standard_g[r]
                if census:
                    counts.census[now.year, r, s, stage] = number[r]
                    counts.census_wild[now.year, r, s, stage] = max(number[r] - stocked[r], 0.0)
    for c in range(len(here.number) if census or survey >= 0 else 0):
        s, age, number, biomass_g = layout.species_of[c], layout.age_of[c], here.number[c], here.biomass_g[c]
        for r in here.reaches:
            if census and now.booking:
                counts.census_by_age[now.year, r, s, age] += number[r]
                counts.census_biomass_g[now.year, r, s, age] += biomass_g[r]
            if survey >= 0:
                found = counts.surveys[survey]
                found[NUMBER, r, c], found[BIOMASS, r, c] = number[r], biomass_g[r]
                found[WILD, r, c] = max(number[r] - here.stocked[c][r], 0.0)


@process
def all_finite(here: Stretch, growth_g: Lanes) -> bool:
    """The week's growth is infinite or NaN if the number or the biomass of any cohort is."""
    everything = growth_g
    for k in range(len(here.resource_g)):
        everything += here.resource_g[k]
    return math.isfinite(in_all_reaches(everything))
