"""The best mix for a budget."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sjrpm.notices.studies.plan import mix_limits
from sjrpm.notices.words.goals import whole_in_words
from sjrpm.report.explanations import under_which, where_clear
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import USUAL_RULES, Charts, Presenter, Titled, Whole
from sjrpm.report.tables import PageTable, about_chances, figures_table, from_frame, ranged
from sjrpm.results.record import RecordedGoal
from sjrpm.wording import listed, number


class Mix(Presenter):
    noun = "The best mix for a budget"
    needs = ("number", "search_count", "check_quantile", "check_chance")
    rules = (mix_limits, *USUAL_RULES)

    def _options(self) -> list[tuple[str, str]]:
        """Each as a verb and its fish."""
        return [
            ("remove", self.names[name]) if np.isnan(mm) else ("stock", f"{self.names[name]} of {mm:g} mm")
            for name, mm in zip(self.labels("option_species"), self.array("length_mm"), strict=True)
        ]

    def answer(self) -> list[str]:
        best, budget = self.array("number", mix=0), self.options["budget"]
        bought = [
            f"{verb} {n:,.0f} {fish}" for (verb, fish), n in zip(self._options(), best, strict=True) if n
        ]
        spent = float(best @ self.array("unit_cost"))
        said = f"With {number(budget)} a year from {self.options['first-year']}, "
        if not bought:
            said += "no option adds to the goals' fish in time."
        elif spent < 0.99 * budget:
            said += f"the best mix is to {listed(bought)} a year, which costs only {number(spent)}."
        else:
            said += f"the best mix is to {listed(bought)} a year."
        return [said, *map(self._goal_answer, self.goals)]

    def _goal_answer(self, goal: RecordedGoal) -> str:
        year, stated = self.last_year, self.settings.goals[goal.name]
        own, best = map(ranged, self.array("check_quantile", goal=goal.name)[..., -1].T)
        before, after = map(self.chance, self.array("check_chance", goal=goal.name)[:, -1])
        said = f"On fresh simulations, its chance of {goal.label} in {year} is {after}, with {best} fish."
        if stated.has_criteria and "criterion_chance" in self.data:
            parts = self.data["criterion_chance"].sel(goal=goal.name, year=year).to_series().dropna()
            chances = {str(name): chance for name, chance in parts.items()}
            said += f" {whole_in_words(stated, year, chances, self.chance)}"
        said += f" The scenario's own plan gives {own} fish, and a chance of {before} for the number."
        if "explanation" in self.data:
            (gains,) = np.diff(self.array("check_count", goal=goal.name), axis=0)
            verb = "adds to" if np.nanmedian(gains) >= 0 else "falls short of"
            said += f" The mix clearly {verb} that {under_which(where_clear(self, gains))}."
        return said

    def brief_tables(self) -> Iterator[PageTable]:
        yield from_frame(*next(iter(self.frames().items())), folded=False)
        counts, chances = self.array("check_quantile")[..., -1], self.array("check_chance")[..., -1]
        rows = [
            [words, *map("{}, {}".format, map(ranged, counts[:, at].T), map(self.chance, chances[at]))]
            for at, words in enumerate(("The scenario's own plan", "The best mix"))
        ]
        head, note = ["Plan", *(goal.label for goal in self.goals)], about_chances(self.finished)
        yield figures_table(f"Fish in {self.last_year}, and the chance of the number", head, rows, note)

    def titled_frames(self, whole: Whole) -> Titled:
        numbers, costs = self.array("number"), self.array("unit_cost")
        best = {
            "action": [verb for verb, _ in self._options()],
            "species": self.labels("option_species"),
            "length_mm": self.array("length_mm"),
            "cost_each": costs,
            "number": numbers[0],
            "cost": numbers[0] * costs,
        }
        yield "The best mix, in each year", pd.DataFrame(best)
        if len(numbers) > 1:
            fish = whole(self.data["search_count"]).to_numpy()
            columns = {f"{name}_fish": fish[1:, g] for g, name in enumerate(self.labels("goal"))}
            columns |= {f"option_{at + 1}": numbers[1:, at] for at in range(len(costs))}
            title = "The trade-off: each goal's typical count, and the fish a year of each option"
            yield title, pd.DataFrame(columns)

    def screen(self) -> Titled:
        yield from self.frames().items()

    def raw(self) -> tuple[str, xr.Dataset]:
        return "Each goal's fish on fresh simulations", self.data[["check_quantile"]]

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.plan import mix_charts

        return mix_charts(self)
