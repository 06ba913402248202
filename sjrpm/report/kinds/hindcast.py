"""A test of the model's forecasts on the past."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import binom

from sjrpm.notices.basis import changed_keys, failed_fit
from sjrpm.notices.studies.fit import hindcast_limits
from sjrpm.report.fitted_rows import observed_rows
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import Charts, Presenter, Titled, Whole
from sjrpm.report.tables import PageTable, figures_table
from sjrpm.results.skill import forecast_table, scores, skill
from sjrpm.wording import span

RIVALS = {"last": "the last count", "mean": "the mean of earlier counts", "gompertz": "a Gompertz curve"}
_COLUMNS = ["species", "stage", "year", "ahead", "method", "observed", "median", "q05", "q95"]
_SURE = 1.645  # standard errors, for a one-sided 95%
_MOST_ROWS = 12


class Hindcast(Presenter):
    noun = "A hindcast"
    needs = ("forecast", "observed")
    rules = (failed_fit, hindcast_limits, changed_keys)

    @cached_property
    def rows(self) -> pd.DataFrame:
        return observed_rows(self)

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        table = forecast_table(self.data)
        return table.assign(series=table["series"].map(dict(self.rows[["series", "what"]].to_numpy())))

    @property
    def about(self) -> str:
        years = self.forecasts["year"]
        return f"{self.noun} of {span(years, ' to ')}" if len(years) else self.noun

    def answer(self) -> list[str]:
        if self.forecasts.empty:
            return ["No fit gave a sample, so the model made no forecast."]
        return [self._verdict(int(str(ahead)), own) for ahead, own in self.forecasts.groupby("ahead")]

    def _verdict(self, ahead: int, forecasts: pd.DataFrame) -> str:
        """Beside the naive forecast that did best."""
        skills = {rival: skill(forecasts, rival) for rival in RIVALS}
        rival = max(skills, key=lambda name: skills[name][0])
        (ratio, error), held = skills[rival], forecasts.query("method == 'model'")["held"]
        lead = "One year ahead" if ahead == 1 else f"{ahead} years ahead"
        gap = f"Its error is {abs(ratio - 1):.0%} {'larger' if ratio > 1 else 'smaller'}"
        if ratio > 0.995:
            said = f"{lead}, the model does no better than {RIVALS[rival]}. {gap}."
        elif np.log(ratio) + _SURE * error < 0:
            said = (
                f"{lead}, the model beats every naive forecast. {gap} than that of the best, {RIVALS[rival]}."
            )
        else:
            said = (
                f"{lead}, the model is not clearly better than {RIVALS[rival]}. {gap}, which could be luck."
            )
        least, most = binom.interval(0.95, len(held), 0.9)
        said += f" Its 90% range held {held.sum()} of the {len(held)} counts"
        if not least <= held.sum() <= most:
            said += f", so it is too {'narrow' if held.sum() < least else 'wide'}"
        return f"{said}."

    def brief_tables(self) -> Iterator[PageTable]:
        head = ["Series", "Years ahead", "In the 90% range", "Model", "Last count", "Mean", "Gompertz"]
        rows = [
            [series, str(ahead), f"{held} of {counts}", *(f"{error:.2f}" for error in errors)]
            for series, ahead, counts, held, *errors in scores(self.forecasts).itertuples(index=False)
        ]
        note = (
            "An error is the root mean square difference of logarithms: 0.2 is about 20%, and 0.7 twofold. "
            "A Gompertz curve draws the last count part of the way back to the mean."
        )
        yield figures_table("The typical error of each forecast", head, rows, note, _MOST_ROWS)

    def titled_frames(self, whole: Whole) -> Titled:
        table = self.forecasts
        apart = ["series"] if (table.groupby(["species", "stage"])["series"].nunique() > 1).any() else []
        yield "Every forecast", table[_COLUMNS + apart]
        yield "The typical error of each forecast, in logarithms", scores(table)

    def screen(self) -> Titled:
        title, table = list(self.frames().items())[1]
        yield title, table.round(2)

    def page_tables(self) -> Iterator[PageTable]:
        return (table._replace(folded=True) for table in super().page_tables())

    def raw(self) -> tuple[str, xr.Dataset]:
        return "The quantiles of every forecast", self.data[["forecast"]]

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.series import hindcast_charts

        return hindcast_charts(self.rows, self.forecasts)
