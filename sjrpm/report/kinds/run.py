"""One run without chance."""

from collections.abc import Sequence

import pandas as pd

from sjrpm.notices.outcomes import false_recoveries, one_run, totals
from sjrpm.report.course import Course
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import Charts, Titled, Whole
from sjrpm.results.command import command_line, shell_line
from sjrpm.results.variables import FORCING, TALLIED


class Run(Course):
    noun = "One run"
    needs = (*(name for name, variable in TALLIED.items() if variable.since_format == 1), *FORCING)
    rules = (*Course.rules, false_recoveries, one_run, totals)

    @property
    def commands(self) -> dict[str, str]:
        name, again = self.data.attrs["scenario_name"], self.file_name or "RESULT.nc"
        return {
            "From the same input files:": command_line("run", name, self.overrides.items(), {}),
            "Or from the result file, which holds every parameter:": shell_line(
                ["sjrpm", "run", again, "-o", "again.nc"]
            ),
        }

    def titled_frames(self, whole: Whole) -> Titled:
        yield from ()

    def csv(self) -> pd.DataFrame:
        return self.census(self.label)

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.food import budget_chart, death_chart, diet_chart, food_chart
        from sjrpm.report.charts.river import river_chart
        from sjrpm.report.charts.structure import age_chart

        yield from super().charts(estimates)
        of_food = () if self.settings.food_web.ample else (diet_chart, budget_chart, food_chart)
        for make in (age_chart, death_chart, *of_food, river_chart):
            yield make(self)
