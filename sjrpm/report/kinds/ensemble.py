"""A risk run."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from sjrpm.notices.outcomes import stocked_survivors
from sjrpm.notices.unknowns import best_to_measure
from sjrpm.report.course import Course
from sjrpm.report.explanations import explanation_table, where_likely, with_chance
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import Charts, Titled, Whole
from sjrpm.report.tables import PageTable, about_chances, ranged
from sjrpm.results.goals import CRITERIA, goal_census
from sjrpm.results.record import RecordedGoal
from sjrpm.results.risk import Floats, quantile_columns
from sjrpm.wording import percent, roughly

_CHANCES = {
    "goal_chance": "met",
    "goal_reached_chance": "met_by",
    "goal_held_chance": "held_5_by",
    "below_chance": "below",
    "ever_below_chance": "below_by",
}
_CRITERIA = {name: f"{name}_met" for name in CRITERIA}
_SPREAD = ("q05", "median", "q95")


class Ensemble(Course):
    noun = "A risk run"
    needs = ("census", "census_quantile", "failed")
    rules = (*Course.rules, stocked_survivors, best_to_measure)

    @property
    def _counted_from(self) -> int:
        """The first year that counts towards a chance of meeting a goal by some year."""
        return int(self.labels("year")[int(self.data["goal_reached_chance"].isnull().all("goal").sum())])

    def first_met(self, goal: RecordedGoal) -> int | None:
        """The year by which half of the replicates have met it."""
        met = self.array("goal_reached_chance", goal=goal.name) >= 0.5
        return self.labels("year")[met.argmax()] if met.any() else None

    def final_chance(self, goal: RecordedGoal) -> float:
        return float(self.array("goal_chance", goal=goal.name)[-1])

    def answer(self) -> list[str]:
        if self.goals:
            return super().answer()
        species = self.labels("species")[0]
        what = f" {self.group(species, 'adult')} in {self.last_year}"
        return [f"{self._ending(species, 'adult', what)} The scenario has no recovery goal."]

    def _ending(self, species: str, stage: str, what: str = "") -> str:
        low, _, median, _, high = map(roughly, self.spread(species, stage)[:, -1])
        return f"The model gives about {median}{what}, with a 90% range of {low} to {high}."

    def goal_answer(self, goal: RecordedGoal) -> str:
        return f"{super().goal_answer(goal)} {self._lasting(goal)}"

    def number_answer(self, goal: RecordedGoal) -> str:
        end, chance = self.last_year, self.final_chance(goal)
        said = f"The chance of {goal.label} in {end} is {self.chance(chance)}. "
        said += self._ending(goal.species, goal.stage)
        if (ever := self.array("goal_reached_chance", goal=goal.name)[-1]) > chance:
            years = f"{self._counted_from}-{end}"
            said += f" The chance of reaching it at least once in {years} is {self.chance(ever)}."
        return " ".join([said, *where_likely(self, self._last(goal), goal.number)])

    def _last(self, goal: RecordedGoal) -> Floats:
        return np.asarray(goal_census(self.data).sel(goal=goal.name)[..., -1])

    def _lasting(self, goal: RecordedGoal) -> str:
        lasts, stocked, trend = (
            self.array(name, goal=goal.name).item()
            for name in ("lasts_chance", "last_stocked", "later_trend")
        )
        if not np.isfinite(lasts):
            return "Whether they last without stocking was not tried."
        verdict = "are unlikely to last" if lasts < 0.5 else "remain"
        if lasts >= 0.5 and trend <= -0.01:
            verdict += f", but are falling by {percent(-trend)} a year"
        after = f" after {stocked:.0f}" if stocked > 0 else ""
        return (
            f"With no stocking{after}, they {verdict}: the chance of {self.array('threshold').item():,g} or "
            f"more in {self.array('followed_to')} is {self.chance(lasts)}."
        )

    def spelled(self, spread: Floats) -> str:
        return ranged(spread)

    def goal_rows(self) -> Iterator[list[str]]:
        """Where every goal has criteria, their rows take the place of the lesser chances."""
        first, end = self._counted_from, self.last_year
        plain = not all(self.settings.goals[goal.name].has_criteria for goal in self.goals)
        heads = {"goal_chance": f"Chance of the number in {end}"}
        if plain:
            heads["goal_reached_chance"] = f"Met at least once in {first}-{end}"
            heads["goal_held_chance"] = f"Met five years running in {first}-{end}"
        for name, words in heads.items():
            yield [words, *map(self.chance, self.array(name)[:, -1])]
        if "later_quantile" in self.data:
            later, last = self.array("followed_to"), self.array("later_quantile")[..., -1].T
            yield [f"Fish in {later}, with no stocking after {end}", *map(ranged, last)]
            left = f"Chance that {self.array('threshold').item():,g} or more are left in {later}"
            yield [left, *map(self.chance, self.array("lasts_chance"))]
            if plain:
                yield [f"Chance of the number in {later}", *map(self.chance, self.array("lasts_goal_chance"))]

    def brief_tables(self) -> Iterator[PageTable]:
        yield from (table._replace(note=about_chances(self.finished)) for table in super().brief_tables())
        columns = [(goal.label, self._last(goal), with_chance(goal.number)) for goal in self.goals]
        yield from explanation_table(self, f"Fish in {self.last_year} under each explanation", columns)

    def titled_frames(self, whole: Whole) -> Titled:
        data, spread = self.data, {name: name for name in _SPREAD}
        census = whole(data["census_quantile"])
        if not self.goals:
            yield "The river-wide census", self.frame_of(spread, quantile_columns(census))
            return
        spreads = [self.spread(goal.species, goal.stage) for goal in self.goals]
        labels = {dim: self.labels(dim) for dim in ("goal", "quantile", "year")}
        columns = quantile_columns(whole(xr.DataArray(spreads, labels)))
        goals = " and ".join(goal.label for goal in self.goals)
        title = f"The census, and the chances of {goals}, and of fewer than {data['threshold'].item():,g}"
        if self._counted_from > self.labels("year")[0]:
            title += f". Cumulative chances count from {self._counted_from}"
        yield title, self.frame_of(spread | _CHANCES, columns.assign(data[list(_CHANCES)].data_vars))
        if "criterion_chance" in data:
            parts = data["criterion_chance"].to_dataset("criterion")
            title = "The chance of each part of a goal, in the period that ends in each year"
            yield title, self.frame_of(_CRITERIA, parts)
        if data["lasts_chance"].notnull().any():
            names = {"lasts_chance": "lasts", "lasts_goal_chance": "met", "later_trend": "yearly_change"}
            title = f"Without stocking, in {int(data['followed_to'])}"
            yield title, self.frame_of({"last_stocked": "last_stocked", **names})

    def screen(self) -> Titled:
        if not self.goals:
            yield from super().screen()
            return
        frame = next(iter(self.frames().values()))
        shown = frame.loc[frame["year"].isin(self.landmarks), ["goal", "year", *_SPREAD, "met"]]
        title = f"Each goal's fish in {self.finished:,} replicates, and the share that meet its number"
        yield title, shown

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.course import chance_chart

        yield chance_chart(self)
        yield from super().charts(estimates)

    def raw(self) -> tuple[str, xr.Dataset]:
        title = "Modelled fish at the yearly census of every run, river-wide and unrounded"
        return title, self.data["census"].sum("reach", skipna=False).to_dataset("stage")
