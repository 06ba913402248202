"""What the kernel counted and booked, as the rest of the program reads it."""

from typing import Literal, NamedTuple

import numpy as np

from sjrpm.engine.records import Books, Counts, Floats, State

Kept = Literal["goals", "counts", "state"]


class Tally(NamedTuple):
    """In a batch, every array has the member as its first axis. The other axes are those of `records.py`.

    The t axis is weeks, years or empty. Over each period flows are summed, and so are the weekly stocks.
    """

    census: Floats  # [y, r, s, stage]
    census_wild: Floats  # [y, r, s, stage] those that hatched in the river
    goals: Floats  # [y, g, term] for the whole river
    removal: Floats  # [e, 2] fish asked for and fish taken
    transfers: Floats  # [e, 3] fish asked for, caught, and released alive
    released: Floats  # [e] stocked fish that survive release
    surveys: Floats  # [survey, 3, r, c] NUMBER, BIOMASS and WILD number at the end of the weeks asked for
    census_by_age: Floats  # [y, r, s, age], empty when t is
    census_biomass_g: Floats  # [y, r, s, age], empty when t is
    eaten_g: Floats  # [y, 2, c] all food of the predators, and the fish in it; empty when t is
    abundance: Floats  # [t, r, s, stage]
    biomass_g: Floats  # [t, r, s, stage]
    standard_biomass_g: Floats  # [t, r, s, stage]
    hatched: Floats  # [t, r, s]
    stocked: Floats  # [t, r, s]
    net_migration: Floats  # [t, r, s]
    over_waterfall: Floats  # [t, r, s]
    deaths: Floats  # [t, r, s, cause]
    consumption_g: Floats  # [t, r, s, food]: resources, then species, then outside prey
    demand_g: Floats  # [t, r, s] food sought
    prey_g: Floats  # [t, r, s] fish that its oldest cohort could eat
    killed_g: Floats  # [t, r, s] its own biomass lost to predators
    production_g: Floats  # [t, r, s] recruits and growth
    resource_g: Floats  # [t, r, k]
    resource_budget_g: Floats  # [t, r, k, term]
    habitat_m2: Floats  # [t, r, h]
    final_number: Floats  # [r, c]; these four have no reaches unless the members keep their state
    final_biomass_g: Floats  # [r, c]
    final_resource_g: Floats  # [r, k]
    final_stocked: Floats  # [r, c]

    @property
    def final_state(self) -> State:
        return State(self.final_number, self.final_biomass_g, self.final_resource_g, self.final_stocked)

    def keeping(self, kept: Kept, state: State) -> "Tally":
        if kept == "goals":
            return Tally(*(array[:, :0] for array in self))._replace(goals=self.goals)
        return self._replace(**_as_final(state)) if kept == "state" else self


def _as_final(state: State) -> dict[str, Floats]:
    return {f"final_{name}": array for name, array in state._asdict().items()}


def as_tally(books: Books, counts: Counts) -> Tally:
    """Views of a batch's arrays, not copies."""
    pages = slice(None) if counts.census_by_age.shape[1] else slice(0)
    booked = {"consumption_g": books.consumption_g, "habitat_m2": books.habitat_m2}
    for accounts in (books.species, books.resources):
        booked |= {name: accounts[name] for name in accounts.dtype.names or ()}
    booked = {name: array[:, pages] for name, array in booked.items()}
    none = np.empty((len(counts.census), 0, 0))
    return Tally(**counts._asdict(), **booked, **_as_final(State(none, none, none, none)))
