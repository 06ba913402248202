"""Alternatives that met the same draws as a base."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sjrpm.notices.actions import yearly_actions
from sjrpm.notices.blind_spots import blind_alternatives
from sjrpm.notices.studies.comparison import paired_differences
from sjrpm.report.explanations import (
    under_which,
    where_clear,
)
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import USUAL_RULES, Charts, Presenter, Titled, Whole
from sjrpm.report.settings import differing, every_setting
from sjrpm.report.tables import PageTable, Sheet, about_chances, figures_table, ranged
from sjrpm.results.record import RecordedGoal
from sjrpm.wording import roughly

_COLUMNS = {  # each column's variable and quantile
    "median": ("goal_quantile", 0.5),
    "q05": ("goal_quantile", 0.05),
    "q95": ("goal_quantile", 0.95),
    "met": ("goal_chance", None),
    "difference": ("difference_quantile", 0.5),
    "difference_q05": ("difference_quantile", 0.05),
    "difference_q95": ("difference_quantile", 0.95),
}


class Comparison(Presenter):
    noun = "A comparison"
    needs = ("goal_count", "goal_quantile", "difference_quantile", "scenario_settings", "cost")
    rules = (*USUAL_RULES, yearly_actions, paired_differences)

    @property
    def title(self) -> str:
        return f"{self.label}, and alternatives"

    def answer(self) -> list[str]:
        return [self._goal_answer(goal) + self._whole_answer(goal) for goal in self.goals]

    def _whole(self, goal: RecordedGoal) -> list[float]:
        """Each scenario's chance of the whole goal at the end, if that is more than a number."""
        if "criterion_chance" not in self.data:
            return []
        chances = self.array("criterion_chance", criterion="whole", goal=goal.name)[:, -1]
        return [] if np.isnan(chances).all() else chances.tolist()

    def _whole_answer(self, goal: RecordedGoal) -> str:
        if not (chances := self._whole(goal)):
            return ""
        if not any(chances):
            return " None meets the whole goal."
        best = self.labels("scenario_title")[int(np.argmax(chances))]
        return f" The whole goal is likeliest with “{best}”, at {self.chance(max(chances))}."

    def _goal_answer(self, goal: RecordedGoal) -> str:
        titles, year = [f"“{title}”" for title in self.labels("scenario_title")], self.labels("year")[-1]
        met = self.array("goal_chance", goal=goal.name)[:, -1]
        low, _, gain, _, high = self.array("difference_quantile", goal=goal.name)[..., -1]
        said = f"With {titles[0]}, the chance of {goal.label} in {year} is {self.chance(met[0])}."
        adds, loses = (low >= 0) & (gain >= 1), (high <= 0) & (gain <= -1)  # some may have no fish to lose
        for verb, clear in (("adds", adds), ("loses", loses)):
            if clear.any():
                best, most = np.where(clear, abs(gain), -1).argmax(), " the most," if clear.sum() > 1 else ""
                said += (
                    f" {titles[best]} {verb}{most} about {roughly(abs(gain[best]))} fish, for a chance of "
                    f"{self.chance(met[best])}."
                )
                if holds := self._holds(goal, int(best)):
                    said += f" That {'gain' if verb == 'adds' else 'loss'} is clear {under_which(holds)}."
        if (adds | loses).any():
            return said
        but = ", but these parameters cannot show every action" if any(blind_alternatives(self)) else ""
        return f"{said} No alternative clearly changes the number{but}."

    def _holds(self, goal: RecordedGoal, at: int) -> dict[str, bool]:
        counts = self.array("goal_count", goal=goal.name)[..., -1]
        return where_clear(self, counts[at] - counts[0])

    def brief_tables(self) -> Iterator[PageTable]:
        titles, year, blind = self.labels("scenario_title"), self.labels("year")[-1], blind_alternatives(self)
        head = ["Alternative", "Chance", "Fish", "Difference", f"Stocked from {self.array('counted_from')}"]
        note = f"{about_chances(self.finished)} A difference is from the base, in the same simulation."
        if "explanation" in self.data:
            note += " It is clear under an explanation if nine in ten of its simulations agree on the sign."
        for goal in self.goals:
            met = self.array("goal_chance", goal=goal.name)[:, -1]
            counts, gains = (
                self.array(name, goal=goal.name)[..., -1].T
                for name in ("goal_quantile", "difference_quantile")
            )
            stocked, rows = self.array("fish_stocked", species=goal.species), []
            for at, (title, gain) in enumerate(zip(titles, gains, strict=True)):
                unseen = blind[at] and gain[0] < 1 and gain[-1] > -1
                change = "cannot be shown" if unseen else ranged(gain, sign=True) if at else "the base"
                rows.append([title, self.chance(met[at]), ranged(counts[at]), change, f"{stocked[at]:,.0f}"])
            wholes = self._whole(goal)
            for row, chance in zip(rows, wholes, strict=False):
                row.append(self.chance(chance))
            title, heads = f"The goal of {goal.label}, in {year}", [*head, "Whole goal"] if wholes else head
            if "explanation" in self.data:
                heads = [*heads, "Clear under"]
                for at, row in enumerate(rows):
                    holds = self._holds(goal, at)
                    row.append(f"{sum(holds.values())} of {len(holds)}" if at else "")
            yield figures_table(title, heads, rows, note if goal == self.goals[-1] else "")

    def setup_tables(self) -> list[PageTable]:
        words, costs = ["The base.", *self.labels("scenario_difference")[1:]], self.array("cost")
        columns = {"Alternative": self.labels("scenario_title"), "How it differs": words}
        if np.nan_to_num(costs).any():
            columns["Cost of its fish"] = [f"{cost:,.0f}" if cost >= 0 else "not priced" for cost in costs]
        rows = list(zip(*columns.values(), strict=True))
        return [PageTable("The alternatives", list(columns), rows, range(2, len(columns)))]

    def titled_frames(self, whole: Whole) -> Titled:
        """Every year, then the last year alone, then what each scenario stocks."""
        data, year, columns = self.data, self.labels("year")[-1], {}
        for column, (name, quantile) in _COLUMNS.items():
            values = data[name] if quantile is None else data[name].sel(quantile=quantile)
            columns[column] = values if quantile is None else np.sign(values) * whole(abs(values)) + 0.0
        yearly = xr.Dataset({name: column.reset_coords(drop=True) for name, column in columns.items()})
        frame = yearly.to_dataframe(["scenario", "goal", "year"]).reset_index()
        yield "Each goal's fish, year by year, and their difference from the base", frame
        for goal in self.goals:
            last = frame[(frame["year"] == year) & (frame["goal"] == goal.name)].drop(
                columns=["goal", "year"]
            )
            yield f"The goal of {goal.label}, in {year}", last.reset_index(drop=True)
        stocked = data["fish_stocked"]
        effort = pd.DataFrame(stocked.sel(species=stocked.any("scenario")).round().to_pandas())
        if data["cost"].fillna(0).any():
            effort["cost"] = data["cost"].to_numpy()
        if len(effort.columns):
            yield f"Fish stocked in {int(data['counted_from'])}-{year}", effort.reset_index()

    def screen(self) -> Titled:
        yield "The alternatives", self.frame_of({"scenario_difference": "how it differs from the base"})[1:]
        yield from list(self.frames().items())[1 : 1 + len(self.goals)]

    def census(self, name: str, **breakdown: bool) -> pd.DataFrame:
        return super().census(name, **breakdown) if any(breakdown.values()) else self.csv()

    def sheets(self) -> Iterator[Sheet]:
        every = [every_setting(settings) for settings in self.alternatives]
        rows = [[key, *values] for key, values in differing(every)]
        frame = pd.DataFrame(rows, columns=["setting", *self.labels("scenario")], dtype=object)
        yield Sheet("Alternatives", "The settings in which the scenarios differ", frame)

    def raw(self) -> tuple[str, xr.Dataset]:
        return "Each goal's fish in every simulation", self.data[["goal_count"]]

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.comparison import comparison_charts
        from sjrpm.report.charts.field import field_chart

        yield from comparison_charts(self)
        yield field_chart(self, estimates)
