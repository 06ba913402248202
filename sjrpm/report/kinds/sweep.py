"""A sweep."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from sjrpm.notices.studies.variation import sweep_limits
from sjrpm.notices.words.keys import value_in_words
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import USUAL_RULES, Charts, Presenter, Titled, Whole
from sjrpm.report.tables import PageTable, evenly_spaced, figures_table
from sjrpm.results.census import last_census
from sjrpm.results.goals import criteria_met, goal_census, goal_terms, goals_or_adults
from sjrpm.results.record import RecordedGoal
from sjrpm.wording import capital, fish

_MOST_ROWS = 12


class Sweep(Presenter):
    noun = "A sweep"
    needs = ("census", "failed")
    rules = (*USUAL_RULES, sweep_limits)

    @property
    def varied(self) -> list[str]:
        """The keys of a table of rows are coordinates of that dimension."""
        return [*self.sweep_dims, *(map(str, self.data.coords) if "row" in self.sweep_dims else ())]

    def answer(self) -> list[str]:
        none = f"{self.finished:,} variants were run. The scenario has no recovery goal."
        return [self._goal_answer(goal) for goal in self.goals] or [none]

    def _goal_answer(self, goal: RecordedGoal) -> str:
        last = last_census(goal_census(self.data).sel(goal=goal.name))
        counts, years = (array.to_numpy()[last.notnull().to_numpy()] for array in (last, last["year"]))
        if not counts.size:
            return f"No variant that finished has the goal of {goal.label}."
        when = f"in {years[0]}" if len(set(years)) == 1 else "at the end"
        finished = "tried" if counts.size == last.size else "that finished"
        ends = " to ".join(dict.fromkeys((fish(counts.min()), fish(counts.max()))))
        met = int((counts >= goal.number).sum())
        return (
            f"The goal of {goal.label} is met {when} in {met:,} of the {counts.size:,} variants {finished}. "
            f"They end with {ends}.{self._whole_answer(goal) if met else ''}"
        )

    def _whole_answer(self, goal: RecordedGoal) -> str:
        stated = self.settings.goals.get(goal.name)
        if not (stated and stated.has_criteria):
            return ""
        terms = goal_terms(self.data, goal.name)
        met = 0
        for own in terms.reshape(-1, *terms.shape[-2:]):
            met += bool(criteria_met(own[np.isfinite(own[:, 0])], stated).get("whole", [False])[-1])
        return f" That is its number alone: the whole goal is met in {met or 'none'}."

    def brief_tables(self) -> Iterator[PageTable]:
        frame, dims = next(iter(self.frames().values())), self.sweep_dims
        groups = {goal.name: self.group(goal.species, goal.stage) for goal in self.goals}
        counted = [str(name) for name in frame if name not in dims]
        head = [*map(self.words, dims), *(groups.get(name) or self.names.get(name, name) for name in counted)]
        rows = [
            [*(value_in_words(dim, row[dim]) for dim in dims), *(fish(row[name]) for name in counted)]
            for row in evenly_spaced(frame, _MOST_ROWS).to_dict("records")
        ]
        note = f"Modelled {'fish' if groups else 'adults'} at the end."
        if len(rows) < len(frame):
            note += f" These are {len(rows)} of the {len(frame):,} variants, evenly spaced."
        yield figures_table("The variants", list(map(capital, head)), rows, note)

    def titled_frames(self, whole: Whole) -> Titled:
        counts = goals_or_adults(self.data).items()
        columns = {name: whole(last_census(own).reset_coords(drop=True)) for name, own in counts}
        frame = xr.Dataset(columns).to_dataframe(self.sweep_dims).reset_index()
        yield f"{'Fish counted for each goal' if self.goals else 'Adults'}, at the last census", frame

    def raw(self) -> tuple[str, xr.Dataset]:
        title = "Modelled fish at the yearly census of every variant, river-wide and unrounded"
        return title, self.data["census"].sum("reach", skipna=False).to_dataset("stage")

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.sweep import sweep_charts

        return sweep_charts(self)
