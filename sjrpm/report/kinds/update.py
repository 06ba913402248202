"""The risk run of a scenario that has just been updated, with the observations of its fit."""

from collections.abc import Sequence

from sjrpm.notices.studies.update import unseen_wild_fish
from sjrpm.report.fitted_rows import observed_rows
from sjrpm.report.kinds.ensemble import Ensemble
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import Charts


class Update(Ensemble):
    noun = "An update"
    rules = (*Ensemble.rules, unseen_wild_fish)
    field_panels = 6

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.series import series_chart

        record = series_chart(observed_rows(self)) if "observed" in self.data else None
        for chart in super().charts(estimates):
            yield (
                record._replace(name="field") if chart.name == "field" and record and record.panels else chart
            )
