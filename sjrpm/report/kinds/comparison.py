"""Alternatives that met the same draws as a base."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sjrpm.notices.actions import yearly_actions
from sjrpm.notices.blind_spots import blind_alternatives
from sjrpm.notices.studies.comparison import paired_differences
from sjrpm.report.explanations import under_which, where_clear
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import USUAL_RULES, Charts, Presenter, Titled, Whole
from sjrpm.report.settings import differing, every_setting
from sjrpm.report.tables import PageTable, Sheet, about_chances, figures_table, ranged
from sjrpm.results.record import RecordedGoal
from sjrpm.results.risk import Floats, quantile_columns
from sjrpm.wording import listed, roughly

_VERDICTS = {  # as they are said of all but the largest gain and the largest loss
    "gain": "There is also a gain with {}.",
    "loss": "There is also a loss with {}.",
    "likely gain": "A gain is likely, but not clear, with {}.",
    "likely loss": "A loss is likely, but not clear, with {}.",
    "unclear": "The difference is slight or unclear with {}.",
    "unseen": "These parameters cannot show the effect of {}.",
}
_SLIGHT = 0.01  # of the base's fish, or as a chance


def _verdict(difference: Floats, base: float, blind: bool) -> str:
    """From its quantiles. Less than one fish is no change, and some simulations have no fish to lose."""
    low, lower, median, upper, high = np.trunc(difference)
    if blind and low <= 0 <= high:
        return "unseen"
    if median > _SLIGHT * base and lower >= 0:
        return "gain" if low >= 0 else "likely gain"
    if median < -_SLIGHT * base and upper <= 0:
        return "loss" if high <= 0 else "likely loss"
    return "unclear"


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
        if max(chances) < _SLIGHT:
            return f" With each, the chance of the whole goal is {self.chance(max(chances))}."
        best = self.labels("scenario_title")[int(np.argmax(chances))]
        return f" The whole goal is likeliest with “{best}”, at {self.chance(max(chances))}."

    def _differences(self, goal: RecordedGoal) -> list[tuple[Floats, str]]:
        """Each scenario's quantiles in the last year, with its verdict."""
        spreads = self.array("difference_quantile", goal=goal.name)[..., -1].T
        base, blind = self.array("goal_quantile", goal=goal.name)[2, 0, -1], blind_alternatives(self)
        return [(own, _verdict(own, base, bool(blind[at]))) for at, own in enumerate(spreads)]

    def _goal_answer(self, goal: RecordedGoal) -> str:
        titles, year = [f"“{title}”" for title in self.labels("scenario_title")], self.last_year
        met = [self.chance(share) for share in self.array("goal_chance", goal=goal.name)[:, -1]]
        spreads, verdicts = zip(*self._differences(goal), strict=True)
        sizes = [abs(spread[2]) for spread in spreads]
        largest_first = sorted(range(1, len(titles)), key=lambda at: -sizes[at])
        said = [f"With {titles[0]}, the chance of {goal.label} in {year} is {met[0]}."]
        for verdict, words in _VERDICTS.items():
            own = [at for at in largest_first if verdicts[at] == verdict]
            if own and (verb := {"gain": "adds", "loss": "loses"}.get(verdict)):
                best, *own = own
                verb += " the most," if own else ""
                said.append(
                    f"{titles[best]} {verb} about {roughly(sizes[best])} fish, for a chance of {met[best]}."
                )
                if holds := self._holds(goal, best):
                    said.append(f"That {verdict} holds {under_which(holds)}.")
            if own:
                form = "{}" if verdict in ("unclear", "unseen") else "{} (about {} fish)"
                said.append(words.format(listed(form.format(titles[at], roughly(sizes[at])) for at in own)))
        return " ".join(said)

    def _holds(self, goal: RecordedGoal, at: int) -> dict[str, bool]:
        counts = self.array("goal_count", goal=goal.name)[..., -1]
        return where_clear(self, counts[at] - counts[0])

    def _goal_columns(self, goal: RecordedGoal) -> dict[str, Iterable[str]]:
        titles, stocked = self.labels("scenario_title"), self.array("fish_stocked", species=goal.species)
        changes = [
            "cannot be shown" if verdict == "unseen" else ranged(spread, sign=True)
            for spread, verdict in self._differences(goal)
        ]
        columns: dict[str, Iterable[str]] = {
            "Alternative": titles,
            "Chance": map(self.chance, self.array("goal_chance", goal=goal.name)[:, -1]),
            "Fish": map(ranged, self.array("goal_quantile", goal=goal.name)[..., -1].T),
            "Difference": ["the base", *changes[1:]],
            f"Stocked from {self.array('counted_from')}": (f"{count:,.0f}" for count in stocked),
        }
        if wholes := self._whole(goal):
            columns["Whole goal"] = map(self.chance, wholes)
        if "explanation" in self.data:
            holds = (self._holds(goal, at) for at in range(1, len(titles)))
            columns["Holds under"] = ["", *(f"{sum(own.values())} of {len(own)}" for own in holds)]
        return columns

    def brief_tables(self) -> Iterator[PageTable]:
        note = f"{about_chances(self.finished)} A difference is from the base, in the same simulation."
        if "explanation" in self.data:
            note += " It holds under an explanation if nine in ten of its simulations agree on the sign."
        for goal in self.goals:
            columns, title = self._goal_columns(goal), f"The goal of {goal.label}, in {self.last_year}"
            rows = list(zip(*columns.values(), strict=True))
            yield figures_table(title, list(columns), rows, note if goal == self.goals[-1] else "")

    def setup_tables(self) -> list[PageTable]:
        words, costs = ["The base.", *self.labels("scenario_difference")[1:]], self.array("cost")
        columns = {"Alternative": self.labels("scenario_title"), "How it differs": words}
        if np.nan_to_num(costs).any():
            columns["Cost of its fish"] = [f"{cost:,.0f}" if cost >= 0 else "not priced" for cost in costs]
        rows = list(zip(*columns.values(), strict=True))
        return [
            PageTable("The alternatives", list(columns), rows, range(2, len(columns))),
            *super().setup_tables(),
        ]

    def titled_frames(self, whole: Whole) -> Titled:
        """Every year, then the last year alone, then what each scenario stocks."""
        data, year, gains = self.data, self.last_year, self.data["difference_quantile"]
        counts = quantile_columns(whole(data["goal_quantile"])).assign(met=data["goal_chance"])
        gains = gains.copy(data=np.sign(gains) * whole(abs(gains)) + 0.0)  # towards 0, and never -0
        names = {"median": "difference", "q05": "difference_q05", "q95": "difference_q95"}
        yearly = counts.assign(quantile_columns(gains).rename(names).data_vars).reset_coords(drop=True)
        frame = yearly.to_dataframe(["scenario", "goal", "year"]).reset_index()
        yield "Each goal's fish, year by year, and their difference from the base", frame
        for goal in self.goals:
            last = frame[(frame["year"] == year) & (frame["goal"] == goal.name)].reset_index(drop=True)
            yield f"The goal of {goal.label}, in {year}", last.drop(columns=["goal", "year"])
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
