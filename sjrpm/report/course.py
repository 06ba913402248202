"""What the results that follow one scenario through the years have in common."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sjrpm.notices.actions import yearly_actions
from sjrpm.notices.outcomes import broken_trends, shortfalls
from sjrpm.report.criteria import criteria_answer, criteria_rows
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import USUAL_RULES, Charts, Presenter, Titled
from sjrpm.report.tables import PageTable, Sheet, figures_table, from_frame
from sjrpm.results.record import RecordedGoal
from sjrpm.results.risk import Floats
from sjrpm.wording import STAGE_NAMES, capital, fish

_PLURALS = {"adult": "Adults", "juvenile": "Juveniles", "age0": "Age-0 fish"}


class Course(Presenter):
    """As it stands, for a course without chance. Several courses can share a page's answer and figures."""

    rules = (*USUAL_RULES, yearly_actions, shortfalls, broken_trends)

    @property
    def ahead(self) -> slice:
        """The years that an answer is about: the future if there is one, or else all."""
        return slice(self.labels("year").index(self.future_from) if self.future_from else 0, None)

    @property
    def landmarks(self) -> list[int]:
        """The few that a screen has room for: the last year of any past, some round years, and the end."""
        years = self.labels("year")[max(self.ahead.start - 1, 0) :]
        step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 500) if len(years) <= 4 * step + 1)
        return [year for year in years if year % step == 0 or year in (years[0], years[-1])]

    def median(self, goal: RecordedGoal) -> Floats:
        return np.asarray(self.spread(goal.species, goal.stage)[2])

    def first_met(self, goal: RecordedGoal) -> int | None:
        met = self.median(goal)[self.ahead] >= goal.number
        return self.labels("year")[self.ahead][met.argmax()] if met.any() else None

    def final_chance(self, goal: RecordedGoal) -> float:
        return float(self.median(goal)[-1] >= goal.number)

    def answer(self) -> list[str]:
        if self.goals:
            return [self.goal_answer(goal) for goal in self.goals]
        species, years, start = self.labels("species")[0], self.labels("year"), max(self.ahead.start - 1, 0)
        adults = self.spread(species, "adult")[2]
        return [
            f"There are {fish(adults[start])} {self.group(species, 'adult')} in {years[start]}, and "
            f"{fish(adults[-1])} in {years[-1]}. The scenario has no recovery goal."
        ]

    def goal_answer(self, goal: RecordedGoal) -> str:
        return " ".join([self.number_answer(goal), *criteria_answer(self, goal)])

    def number_answer(self, goal: RecordedGoal) -> str:
        years, counts = self.labels("year")[self.ahead], self.median(goal)[self.ahead]
        at_end, first = f"{fish(counts[-1])} in {years[-1]}", self.first_met(goal)
        most = f"{fish(counts.max())} in {years[counts.argmax()]}"
        if self.future_from and first is None:
            peak = f", and the most is {most}" if counts.max() // 1 > counts[-1] else ""
            return f"The goal of {goal.label} is not met in {years[0]}-{years[-1]}. There are {at_end}{peak}."
        if first is None:
            return f"The goal of {goal.label} is not met by {years[-1]}; the most is {most}."
        since = f"From {years[0]} on, the" if self.future_from else "The"
        aim = "number" if self.settings.goals[goal.name].has_criteria else "goal"
        ending = "and there are" if self.final_chance(goal) else "but there are only"
        return f"{since} {aim} of {goal.label} is first met in {first}, {ending} {at_end}."

    def spelled(self, spread: Floats) -> str:
        """One year's quantiles, for a table."""
        return fish(spread[2])

    def goal_rows(self) -> Iterator[list[str]]:
        """Those under the counts in the brief's table, with a cell for each goal."""
        end = self.last_year
        head = f"Number first met, from {self.future_from} on" if self.future_from else "Number first met"
        yield [head, *(str(self.first_met(goal) or f"not by {end}") for goal in self.goals)]

    def brief_tables(self) -> Iterator[PageTable]:
        if not self.goals:
            return
        years, spreads = self.labels("year"), [self.spread(goal.species, goal.stage) for goal in self.goals]
        counts = [
            [f"Modelled fish in {years[y]}", *(self.spelled(spread[:, y]) for spread in spreads)]
            for y in dict.fromkeys((max(self.ahead.start - 1, 0), len(years) - 1))
        ]
        head = ["Goal", *(goal.label for goal in self.goals)]
        yield figures_table("The goals", head, [*counts, *self.goal_rows(), *criteria_rows(self)])

    def _yearly(self, stage: str) -> pd.DataFrame:
        """River-wide, in whole fish, with a column for each species that has the stage."""
        species = [name for name in self.labels("species") if stage in self.stages(name)]
        return pd.DataFrame(
            {"year": self.labels("year")} | {s: self.spread(s, stage)[2] // 1 for s in species}
        )

    def _named_censuses(self, stages: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
        for stage in stages:
            if len((frame := self._yearly(stage)).columns) > 1:
                yield _PLURALS[stage], frame.rename(columns={s: capital(n) for s, n in self.names.items()})

    def screen(self) -> Titled:
        adults = self._yearly("adult")
        title = f"{self.modelled} adults at the yearly census, river-wide"
        yield title, adults[adults["year"].isin(self.landmarks)]

    def page_tables(self) -> Iterator[PageTable]:
        yield from super().page_tables()
        note = f"{self.modelled} fish in week {self.settings.run.census_week}, river-wide and rounded down."
        for name, frame in self._named_censuses(list(_PLURALS)):
            table = from_frame(f"{name} at the yearly census", frame, folded=name != _PLURALS["adult"])
            yield table._replace(note=note)

    def sheets(self) -> Iterator[Sheet]:
        for name, frame in self._named_censuses(("adult", "juvenile")):
            title = f"{self.modelled} {name.lower()} at the yearly census, river-wide and rounded down"
            yield Sheet(name, title, frame)

    def raw(self) -> tuple[str, xr.Dataset]:
        return "Modelled fish at the yearly census, by reach, unrounded", self.data["census"].to_dataset(
            "stage"
        )

    def own_estimates(self) -> list[FieldEstimate]:
        """Those that it holds itself, and that can stand beside its lines."""
        return []

    def field_counts(self) -> pd.DataFrame | None:
        """For `field_chart`, if not those behind its parameters."""
        return None

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.course import species_chart
        from sjrpm.report.charts.field import field_chart
        from sjrpm.report.charts.structure import reach_chart

        yield species_chart(self, [*estimates, *self.own_estimates()])
        if len(self.settings.reaches) > 1:
            yield reach_chart(self)
        by_age = [each for each in estimates if each.stage not in STAGE_NAMES]
        yield field_chart(self, by_age, self.field_counts())
