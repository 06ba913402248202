"""Lay a scenario's cohorts, seasons and events out as arrays."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from sjrpm.config.cohorts import Cohort
from sjrpm.config.observation import ages_of
from sjrpm.config.scenario import Scenario
from sjrpm.config.schedule import Event
from sjrpm.config.schema.management import Removal, Transfer
from sjrpm.config.schema.settings import Settings
from sjrpm.engine.chance import name_for
from sjrpm.engine.records import AGE0, END, EVENT, GOAL, JUVENILE, SEASON, WEEKS, Indices, Layout, Records


def make_layout(scenario: Scenario, cohorts: list[Cohort], survey_steps: Sequence[int]) -> Layout:
    """`survey_steps` are the weeks, counted from the start, after which every cohort is to be counted."""
    settings = scenario.settings
    names = settings.species_in_run
    stages, seasons, predators, first = [], [], [], 0
    for s, name in enumerate(names):
        species = settings.species[name]
        spawning = species.spawning
        age1 = first + spawning.last_week - spawning.first_week + 1
        stages.append([first, age1, age1 + species.adult_age - 1, first := age1 + species.oldest_age])
        seasons.append((spawning.first_week - 1, spawning.last_week - 1, species.movement.drift_weeks))
        predators += [s] * (species.predation is not None)
    bounds = np.array(stages, np.uint64)
    stocking = _events(scenario, scenario.stocking, bounds, {})
    removal = _events(scenario, scenario.removal, bounds, settings.removal)
    transfers = _events(scenario, scenario.transfers, bounds, settings.transfers)
    steps = np.arange(len(settings.run.years) * WEEKS + 1)
    before = [np.searchsorted(events["step"], steps) for events in (stocking, removal, transfers)]
    survey_at = np.full(len(steps), -1, np.int64)
    survey_at[list(survey_steps)] = np.arange(len(survey_steps))
    return Layout(
        stages=bounds,
        species_of=np.array([names.index(cohort.species) for cohort in cohorts], np.uint64),
        age_of=np.array([cohort.age for cohort in cohorts], np.uint64),
        luck_of=np.array([name_for(cohort.label) for cohort in cohorts], np.uint64),
        seasons=np.array(seasons, SEASON),
        predators=np.array(predators, np.uint64),
        has_stocked=np.isin(np.arange(len(names)), stocking["species"]),
        stocking=stocking,
        removal=removal,
        transfers=transfers,
        goals=_goals(settings, bounds),
        events_before=np.stack(before, axis=1).astype(np.uint64),
        survey_at=survey_at,
        prey_sizes_mm=np.array(settings.food_web.prey_sizes_mm, float),
        first_reach=settings.reaches_in_run[0],
        first_year=settings.run.start,
        census_week=settings.run.census_week - 1,
        ample_food=bool(settings.food_web.ample),
    )


def by_share(event: Event) -> bool:
    return event.amount.endswith(".share")


def _goals(settings: Settings, stages: Indices) -> Records:
    records = []
    for goal in settings.goals_in_run.values():
        s, ages = (
            settings.species_in_run.index(goal.species),
            ages_of(goal.stage, settings.species[goal.species]),
        )
        bounds = (max(ages.start - 1, 0), ages.start, ages.stop)
        records.append((s, *(_first_cohort(stages[s].tolist(), age) for age in bounds)))
    return np.array(records, GOAL)


def _first_cohort(stages: list[int], age: int) -> int:
    return stages[JUVENILE] + age - 1 if age else stages[AGE0]


def _events(
    scenario: Scenario, events: list[Event], stages: Indices, catches: Mapping[str, Removal | Transfer]
) -> Records:
    settings, bounds, records = scenario.settings, stages.tolist(), []
    names, lowest_reach = settings.species_in_run, settings.reaches_in_run[0]
    alike = Counter[tuple[object, ...]]()
    for event in events:
        s = names.index(event.species)
        step = (event.year - settings.run.start) * WEEKS + event.week - 1
        first = _first_cohort(bounds[s], event.age)
        catch = catches.get(event.entry)
        oldest = catch.max_age if catch else None
        reach = event.reach - lowest_reach
        to = catch.to_reach - lowest_reach if isinstance(catch, Transfer) else reach
        end = bounds[s][END] if oldest is None else min(bounds[s][JUVENILE] + oldest, bounds[s][END])
        alike[lot := (event.entry, event.species, event.age, event.year, event.week, event.reach)] += 1
        luck = name_for(repr((lot, alike[lot])))
        records.append((step, reach, to, s, first, end, by_share(event), bool(event.survival), luck))
    return np.array(records, EVENT)
