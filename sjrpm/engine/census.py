"""Count the fish at the end of a week."""

from sjrpm.compiled import process
from sjrpm.engine.records import END, Layout, Standards, State, Tally, Week


@process
def count_stocks(state: State, layout: Layout, standards: Standards, now: Week, tally: Tally) -> None:
    for r in range(len(state.number)):
        for s in range(len(layout.stages)):
            for stage in range(END):
                number = biomass_g = standard_g = 0.0
                for c in range(layout.stages[s, stage], layout.stages[s, stage + 1]):
                    number += state.number[r, c]
                    biomass_g += state.biomass_g[r, c]
                    standard_g += state.number[r, c] * standards.target_g[now.week, c]
                tally.abundance[now.period, r, s, stage] += number
                tally.biomass_g[now.period, r, s, stage] += biomass_g
                tally.standard_biomass_g[now.period, r, s, stage] += standard_g


@process
def take_census(state: State, layout: Layout, now: Week, tally: Tally) -> None:
    for r in range(len(state.number)):
        for s in range(len(layout.stages)):
            for stage in range(END):
                number = 0.0
                for c in range(layout.stages[s, stage], layout.stages[s, stage + 1]):
                    number += state.number[r, c]
                tally.census[now.year, r, s, stage] = number
        for c in range(len(layout.age_of) if now.period >= 0 else 0):
            s, age = layout.species_of[c], layout.age_of[c]
            tally.census_by_age[now.year, r, s, age] += state.number[r, c]
            tally.census_biomass_g[now.year, r, s, age] += state.biomass_g[r, c]
