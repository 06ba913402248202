"""A stocking plan."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import xarray as xr

from sjrpm.notices.studies.plan import search_limits
from sjrpm.report.explanations import explanation_table, where_likely, with_chance
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import USUAL_RULES, Charts, Presenter, Titled, Whole
from sjrpm.report.tables import DASH, PageTable, figures_table
from sjrpm.wording import capital, percent, stated_percent


class Plan(Presenter):
    noun = "A stocking plan"
    needs = ("number", "tried_number", "check_quantile")
    rules = (search_limits, *USUAL_RULES)

    def _at(self, age: int) -> dict[str, Any]:
        return {str(name): item.item() for name, item in self.data.sel(age=age).items() if not item.ndim}

    def _size(self, age: int) -> str:
        length_mm = self._at(age).get("length_mm")
        return f"age {age} ({length_mm:.0f} mm)" if length_mm else f"age {age}"

    def answer(self) -> list[str]:
        asked, best = self.array("probability").item(), self.data.attrs["best_age"]
        aim = (
            f"{self.data.attrs['goal']} in {self.array('goal_year')}, with a chance of "
            f"{stated_percent(asked)}"
        )
        if best == "none":
            verdicts = self.data["verdict"].to_series().str.removeprefix("not feasible: ")
            alike = verdicts.groupby(verdicts, sort=False).groups
            reasons = " ".join(
                f"At {' or '.join(map(self._size, ages))}, {why}." for why, ages in alike.items()
            )
            return [f"No plan is feasible: none that was tried gives {aim}. {reasons}"]
        plan = self._at(int(best))
        if plan["number"]:
            least = "cheapest" if "yearly_cost" in plan else "smallest"
            said = (
                f"The {least} plan that gives {aim}, is {plan['number']:,.0f} fish of "
                f"{self._size(int(best))} a year from {plan['first_year']}."
            )
        else:
            said = f"No stocking from {plan['first_year']} on is needed for {aim}."
        chance, low, high = (plan[f"check_{name}"] for name in ("chance", "low", "high"))
        said += (
            f" Checked on fresh simulations, the chance is {self.chance(chance)} (95% interval "
            f"{percent(low)} to {percent(high)})"
        )
        if chance < asked:
            said += (
                ", which falls short, but within sampling error" if high >= asked else ", which falls short"
            )
        if math.isfinite(whole := plan.get("check_whole", math.nan)):
            said += f". That is the number alone: the chance of the whole goal is {self.chance(whole)}"
        if "explanation" not in self.data:
            return [f"{said}."]
        counts, number = self.array("check_count", age=int(best)), self.array("goal_number").item()
        return [" ".join([f"{said}.", *where_likely(self, counts, number, asked)])]

    def brief_tables(self) -> Iterator[PageTable]:
        head, rows = ["Stocked at", "Fish a year", "Chance of the goal"], []
        if "yearly_cost" in self.data:
            head.append("Cost a year")
        for age in self.labels("age"):
            plan = self._at(age)
            if math.isnan(plan["number"]):
                cells = ["no number tried is enough", DASH, DASH]
            else:
                limits = f"{percent(plan['check_low'])} to {percent(plan['check_high'])}"
                chance = f"{self.chance(plan['check_chance'])} ({limits})"
                cells = [f"{plan['number']:,.0f}", chance, f"{plan.get('yearly_cost', 0):,.0f}"]
            rows.append([capital(self._size(age)), *cells][: len(head)])
        yield figures_table("The plans", head, rows, "Brackets give the 95% interval of the chance.")
        if "explanation" in self.data:
            spelled = with_chance(self.array("goal_number").item())
            columns = [
                (capital(self._size(age)), counts, spelled)
                for age, counts in zip(self.labels("age"), self.array("check_count"), strict=True)
                if not math.isnan(self._at(age)["number"])
            ]
            yield from explanation_table(self, f"Fish in {self.array('goal_year')} with each plan", columns)

    def titled_frames(self, whole: Whole) -> Titled:
        names = ("number", "yearly_cost", "check_chance", "check_low", "check_high", "verdict", "length_mm")
        title = f"The least yearly stocking for {self.data.attrs['goal']} in {self.array('goal_year')}"
        yield title, self.frame_of({name: name.removeprefix("yearly_") for name in names})

    def raw(self) -> tuple[str, xr.Dataset]:
        return "Every number tried, with its chance of the goal", self.data[["tried_number", "tried_chance"]]

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.plan import plan_charts

        return plan_charts(self)
