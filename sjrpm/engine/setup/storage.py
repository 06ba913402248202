"""The sizes of the arrays that the kernel fills."""

import math
from typing import Literal

import numpy as np

from sjrpm.config.schema.settings import Settings
from sjrpm.engine.handovers import (
    Bed,
    Catch,
    Deaths,
    Hunger,
    Hunting,
    Moves,
    Release,
    Spawning,
    Switch,
    Workspace,
)
from sjrpm.engine.lanes import WIDTH, LaneArray
from sjrpm.engine.records import (
    BUDGET_TERMS,
    CAUSES,
    END,
    FISH,
    GOAL_TERMS,
    RESOURCE_ACCOUNT,
    SPECIES_ACCOUNT,
    WEEKS,
    Books,
    Counts,
    Layout,
    State,
)
from sjrpm.engine.stretches import River

Detail = Literal["census", "yearly", "weekly"]


def new_books(settings: Settings, count: int, detail: Detail) -> Books:
    """For `count` members. With the census alone, one page takes what is booked, and nobody reads it."""
    years, s, k = len(settings.run.years), len(settings.species_in_run), len(settings.resources)
    pages = (
        count,
        {"census": 1, "yearly": years, "weekly": years * WEEKS}[detail],
        len(settings.reaches_in_run),
    )
    return Books(
        species=np.zeros((*pages, s), SPECIES_ACCOUNT),
        resources=np.zeros((*pages, k), RESOURCE_ACCOUNT),
        consumption_g=np.zeros((*pages, s, k + s + 1)),
        habitat_m2=np.zeros((*pages, len(settings.habitats))),
    )


def new_counts(settings: Settings, layout: Layout, count: int, detail: Detail) -> Counts:
    years, r, s = len(settings.run.years), len(settings.reaches_in_run), len(layout.stages)
    c = len(layout.species_of)
    by_age = (count, 0 if detail == "census" else years, r, s, int(layout.age_of.max()) + 1)
    return Counts(
        census=np.zeros((count, years, r, s, END)),
        census_wild=np.zeros((count, years, r, s, END)),
        goals=np.zeros((count, years, len(layout.goals), len(GOAL_TERMS))),
        removal=np.zeros((count, len(layout.removal), 2)),
        transfers=np.zeros((count, len(layout.transfers), 3)),
        released=np.zeros((count, len(layout.stocking))),
        surveys=np.zeros((count, layout.survey_at.max() + 1, 3, r, c)),
        eaten_g=np.zeros((*by_age[:2], 2, c)),
        census_by_age=np.zeros(by_age),
        census_biomass_g=np.zeros(by_age),
    )


def new_room(settings: Settings, layout: Layout) -> tuple[River, State, Workspace]:
    """For one member at a time. The `State` is the memory of the `River`, as plain numbers."""
    r, s, c = len(settings.reaches_in_run), len(layout.stages), len(layout.species_of)
    k, bins, lanes = len(settings.resources), len(settings.food_web.prey_sizes_mm) + 1, LaneArray.zeros
    stretches = math.ceil(r / WIDTH)
    river = River(*(lanes(size, stretches) for size in (c, c, k, c)))
    workspace = Workspace(
        habitat_m2=np.zeros((r, len(settings.habitats))),
        share_caught=np.zeros(c),
        spawning=Spawning(np.zeros((r, s)), np.zeros((r, s))),
        release=Release(np.zeros(len(layout.stocking)), np.zeros((r, s))),
        hunger=Hunger(lanes(c), lanes(c), lanes(s, FISH + 1)),
        hunting=Hunting(
            effort=lanes(bins, s),
            pressure=lanes(s, bins),
            search=lanes(s, bins),
            prey_g=lanes(bins, s),
            preferred_g=lanes(bins),
            sought_g=lanes(bins + 1),
            choice=np.zeros((s, bins, bins)),
        ),
        deaths=Deaths(lanes(c), lanes(bins, s), lanes(len(CAUSES)), lanes(1)),
        catch=Catch(lanes(c), lanes(bins + 1)),
        bed=Bed(lanes(FISH), lanes(FISH), lanes(FISH), lanes(FISH), lanes(k, len(BUDGET_TERMS))),
        switch=Switch(lanes(c), lanes(s, FISH), np.zeros((s, FISH + 1, FISH))),
        moves=Moves(lanes(stretches, s, 2), np.zeros((3, c))),
    )
    return river, State(*(array.by_reach() for array in river)), workspace
