"""The risk run of a scenario that has just been updated, with the observations of its fit."""

from collections.abc import Iterator, Sequence

from sjrpm.notices.studies.update import unseen_wild_fish
from sjrpm.report.fitted_rows import observed_rows
from sjrpm.report.kinds.ensemble import Ensemble
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import Charts
from sjrpm.report.tables import PageTable


class Update(Ensemble):
    noun = "An update"
    rules = (*Ensemble.rules, unseen_wild_fish)

    def setup_tables(self) -> list[PageTable]:
        """Its brief is about the record, so the numbers from before that are with the other tables."""
        return []

    def page_tables(self) -> Iterator[PageTable]:
        yield from super().page_tables()
        yield from super().setup_tables()

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.series import series_chart

        yield from super().charts(estimates)
        if "observed" in self.data:
            yield series_chart(observed_rows(self), [goal.species for goal in self.goals])
