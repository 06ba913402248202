"""A scenario made ready for the kernel, which then runs any number of members of it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sjrpm.compiled import part_of
from sjrpm.config.cohorts import list_cohorts
from sjrpm.config.scenario import Scenario
from sjrpm.engine.kernel import FINISHED, simulate
from sjrpm.engine.records import (
    WEEKS,
    Books,
    Counts,
    Floats,
    Indices,
    Layout,
    Parameters,
    Standards,
    State,
    Weather,
)
from sjrpm.engine.setup.columns import ValueVector
from sjrpm.engine.setup.layout import make_layout
from sjrpm.engine.setup.parameters import ParameterColumns
from sjrpm.engine.setup.physiology import Physiology
from sjrpm.engine.setup.spells import Spell, Spells
from sjrpm.engine.setup.start import StartingState
from sjrpm.engine.setup.storage import Detail as Detail
from sjrpm.engine.setup.storage import new_books, new_counts, new_room
from sjrpm.engine.setup.years import Years
from sjrpm.engine.tally import Kept, Tally, as_tally


class Members(NamedTuple):
    """How the members of a batch differ. Each array has a row for each member."""

    values: Floats  # from Model.values
    seeds: Indices | None = None  # [m] or [m, y] for demographic chance
    forcing_rows: Indices | None = None  # [m, y] into Scenario.forcing, in place of its own rows
    luck: Floats | None = None  # [m, y, s, rate] standard deviations by which each year is good or bad
    recruitment_sd: float = 0.0  # for the species that have no deviations of their own
    change_draws: Floats | None = None  # [m, y, change] from 0 to 1: a change comes if its chance is above
    start: State | None = None  # in place of the scenario's own
    years: range | None = None  # to run only these calendar years, from `start`. The others are tallied as 0
    keep: Kept = "counts"  # "state" adds the final state to the tally, and "goals" leaves only those in it

    def twins(self, years: int = 0) -> NDArray[np.intp]:
        """For each member, the first with the same values, and the same luck in that many years."""
        draws = (self.seeds, self.forcing_rows, self.luck, self.change_draws) if years else ()
        arrays = [self.values, *(a[:, :years] if a.ndim > 1 else a for a in draws if a is not None)]
        first: dict[bytes, int] = {}
        rows = (b"".join(own.tobytes() for own in each) for each in zip(*arrays, strict=True))
        return np.array([first.setdefault(row, m) for m, row in enumerate(rows)], np.intp)

    def part(self, chosen: slice | NDArray[np.intp]) -> "Members":
        arrays: dict[str, Any] = {
            k: v[chosen] for k, v in self._asdict().items() if isinstance(v, np.ndarray)
        }
        return self._replace(**arrays, start=self.start and State(*(array[chosen] for array in self.start)))


class Inputs(NamedTuple):
    """The kernel's first arguments, for members that share their growth and temperature tables."""

    states: State
    layout: Layout
    standards: Standards
    weather: Weather
    members: Parameters


class Outcome(NamedTuple):
    """Every array has the member as its first axis. A member that failed is NaN throughout."""

    tally: Tally
    state: State
    p: Floats  # [m, c] the fitted share of maximum ration
    failures: dict[int, str]


class Model:
    """Safe to run from several threads at once: the kernel releases the GIL."""

    def __init__(self, scenario: Scenario, survey_steps: Sequence[int] = ()) -> None:
        self.scenario, self.survey_steps = scenario, tuple(survey_steps)
        self.cohorts = list_cohorts(scenario.settings)
        self.layout = make_layout(scenario, self.cohorts, survey_steps)
        vector = ValueVector(scenario)
        self._physiology = Physiology(scenario, self.cohorts, self.layout, vector)
        self._parameters = ParameterColumns(scenario, self.cohorts, vector)
        self._start = StartingState(scenario, self.cohorts, self.layout, vector)
        self.years = Years(scenario, vector)
        self.spells, self.releases = Spells(scenario, vector), self._physiology.releases
        self._vector = vector.values()
        self.column = vector.column

    def values(self, count: int = 1, changes: Mapping[str, ArrayLike] | None = None) -> Floats:
        """The scenario's numbers for `count` members, with keys of `column` changed. Nothing is validated."""
        values = np.repeat(self._vector[None], count, axis=0)
        for key, changed in (changes or {}).items():
            values[:, self.column[key]] = changed
        return values

    def run(self, members: Members | None = None, detail: Detail = "census") -> Outcome:
        members = members or Members(self.values())
        count = len(members.values)
        books, counts = self.new_output(count, detail)
        room = new_room(self.scenario.settings, self.layout)
        reaches, cohorts = len(self.scenario.settings.reaches_in_run), len(self.cohorts)
        sizes = (cohorts, cohorts, len(self.scenario.settings.resources), cohorts)
        state = State(*(np.empty((count, reaches, size)) for size in sizes))
        p, failures = np.empty((count, cohorts)), dict[int, str]()
        for group, part, spell in self._calls(members, state):
            inputs = self.inputs(part, spell.flows)
            stopped_at = np.full(len(part.values), FINISHED, np.int64)
            p[group] = inputs.standards.p
            if unfit := self._unfit_growth(inputs.standards):
                failures = dict.fromkeys(range(group.start, group.stop), unfit) | failures
            else:
                years = spell.years.start, spell.years.stop
                simulate(*inputs, years, *room, part_of(books, group), part_of(counts, group), stopped_at)
            for m in np.flatnonzero(stopped_at != FINISHED).tolist():
                failures.setdefault(group.start + m, self._not_finite(inputs.states, m, int(stopped_at[m])))
            for whole, reached in zip(state, inputs.states, strict=True):
                whole[group] = reached
        tally = as_tally(books, counts)
        for array in (*tally, *state) if failures else ():
            array[list(failures)] = np.nan
        return Outcome(tally.keeping(members.keep, state), state, p, failures)

    def _calls(self, members: Members, state: State) -> Iterator[tuple[slice, Members, Spell]]:
        """Each call of the kernel. After their first spell, members go on from where `state` has them."""
        for alike in self._groups(members.values):
            part = members.part(alike)
            for spell in self.spells.of(part.values, part.change_draws, part.years):
                own = part._replace(values=spell.values, seeds=None if spell.learned else part.seeds)
                for group in self._groups(spell.values):
                    place = slice(alike.start + group.start, alike.start + group.stop)
                    yield place, own.part(group), spell
                part = part._replace(start=State(*(array[alike] for array in state)))

    def inputs(self, members: Members, flows: tuple[str, ...] = ()) -> Inputs:
        """For one spell: `members` hold its values, and `flows` names its releases from the dam."""
        forcing, values = self.scenario.forcing, members.values
        count = len(values)
        if members.forcing_rows is None:
            used, own = np.unique(forcing.rows, return_inverse=True)
            picked: ArrayLike = np.broadcast_to(own, (count, len(own)))
        else:
            used, picked = np.arange(len(forcing.years)), members.forcing_rows
        rows = np.array(picked, np.uint64, order="C")
        weather = self._physiology.weather(values[0], tuple(used.tolist()), flows)
        years = self.years.followed(values, weather.forcing, used.astype(np.uint64), rows, bool(flows))
        effects = self.years.effects(values, years, members.luck, members.recruitment_sd)
        seeds = np.empty((count, 0 if members.seeds is None else rows.shape[1]), np.uint64)
        if members.seeds is not None:
            seeds[:] = members.seeds.reshape(count, -1)
        parameters = self._parameters.parameters(values, rows, effects, seeds)
        if flows:
            parameters.river["flow_scale"] = 1  # the weather has it already
        standards = self._physiology.standards(values[0])
        with np.errstate(over="ignore", invalid="ignore"):  # the kernel names what is not finite
            start = members.start or self._start.state(values, parameters, standards, weather)
        states = State(*(np.array(array, order="C") for array in start))  # the kernel changes these
        has_stocked = self.layout.has_stocked.copy()
        has_stocked[self.layout.species_of[states.stocked.any(axis=(0, 1))]] = True
        return Inputs(states, self.layout._replace(has_stocked=has_stocked), standards, weather, parameters)

    def new_output(self, count: int, detail: Detail) -> tuple[Books, Counts]:
        settings = self.scenario.settings
        return new_books(settings, count, detail), new_counts(settings, self.layout, count, detail)

    def new_tally(self, count: int, detail: Detail) -> Tally:
        return as_tally(*self.new_output(count, detail))

    def _groups(self, values: Floats) -> Iterator[slice]:
        """Runs of neighbouring members with the same growth and temperature tables."""
        physiology = values[:, self._physiology.columns]
        changes = np.flatnonzero((physiology[1:] != physiology[:-1]).any(axis=1)) + 1
        return (slice(*ends) for ends in pairwise([0, *changes.tolist(), len(values)]))

    def _unfit_growth(self, standards: Standards) -> str | None:
        for c in np.flatnonzero(~np.isfinite(standards.p)):
            return (
                f"no feeding level takes {self.cohorts[c].label} to its next weight at the reference "
                "temperatures. Check its weights, its bioenergetics and [growth]."
            )
        return None

    def _not_finite(self, states: State, m: int, step: int) -> str:
        settings = self.scenario.settings
        fish = np.stack([states.number[m], states.biomass_g[m]])
        amounts = np.concatenate([fish, np.stack([states.resource_g[m]] * 2)], axis=-1)
        names = [*(cohort.label for cohort in self.cohorts), *settings.resources]
        # One bad value soon spoils its reach. Of those spoilt, the largest is nearest the cause.
        sizes = np.where(np.isfinite(amounts).all(axis=0), -1, np.nan_to_num(amounts).max(axis=0))
        r, at = np.unravel_index(np.argmax(sizes), sizes.shape)
        when = f"week {step % WEEKS + 1} of {settings.run.start + step // WEEKS}"
        return (
            f"{names[at]} in reach {settings.reaches_in_run[r]} is no longer a finite number in {when}. "
            "Look for an extreme value among its parameters and its stocking."
        )
