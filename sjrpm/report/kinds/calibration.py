"""A fit to observations."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from sjrpm.config.observation import ABUNDANCE
from sjrpm.notices.actions import named_actions
from sjrpm.notices.basis import GROUNDS, not_validation
from sjrpm.notices.studies.fit import bounds_and_trade_offs
from sjrpm.report.course import Course
from sjrpm.report.fitted_rows import observed_rows, within_limits
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import Charts, Titled, Whole
from sjrpm.report.shown import Z95
from sjrpm.report.tables import PageTable, figures_table
from sjrpm.results.risk import Floats
from sjrpm.wording import RATE_NAMES, STAGE_NAMES, capital, number

_SHOWN = ["what", "when", "unit", "observed", "standard_error", "modelled", "q05", "q95", "residual", "used"]
_MOST_ROWS = 10
_HELD_BACK = "Held back from the fit, and predicted"
_SPREADS = {
    "yearly": "{fish}: {of}, year to year",
    "drift": "{fish}: {of}, slow drift",
    "extra": "{of}, extra error",
    "trip": "{fish}: error shared on a trip",
}


class Calibration(Course):
    noun = "A calibration"
    needs = ("census", "observed", "estimate")
    rules = (not_validation, *GROUNDS, bounds_and_trade_offs, named_actions)
    own_chart_first = True

    @cached_property
    def rows(self) -> pd.DataFrame:
        return observed_rows(self)

    @property
    def limits(self) -> Floats:
        """The estimates' 95% limits as [end, parameter], from the sample if there is one."""
        if "sample" in self.data:
            return np.quantile(self.array("sample"), (0.025, 0.975), axis=0)
        return np.asarray(self.array("estimate") + np.outer((-Z95, Z95), self.array("standard_error")))

    def answer(self) -> list[str]:
        rows, identified = self.rows, self.array("identified")
        close, held = within_limits(rows), rows["held_back"] == 1
        extra = ", with their extra error" if "spread" in self.data else ""
        said = [
            f"After the fit, the model is within the 95% limits of {close[~held].sum()} of the "
            f"{(~held).sum()} observations that it was fitted to{extra}. They settle "
            f"{identified.sum()} of the {len(identified)} values that were free to move."
        ]
        if held.any() and "measured_quantile" in self.data:
            within = self._held_back().query("measured_q05 <= observed <= measured_q95")
            said.append(f"Of the {held.sum()} held back as a test, its 90% range holds {len(within)}.")
        elif held.any():
            said.append(
                f"Of the {held.sum()} held back as a test, it is within the limits of {close[held].sum()}."
            )
        if not close[~held].all():
            worst = rows.iloc[int(rows["residual"].abs().mask(held).argmax())]
            what = worst["what"].replace(":", " for", 1)
            said.append(
                f"The worst miss is {what[0].lower()}{what[1:]} in {worst['when']}: "
                f"{number(worst['modelled'])} in the model, against {number(worst['observed'])} observed."
            )
        return [" ".join([*said, *map(self.goal_answer, self.goals)])]

    def _held_back(self) -> pd.DataFrame:
        rows = self.rows.copy()
        columns = ["when", "what", "observed", "modelled"]
        if "measured_quantile" in self.data:
            rows["modelled"] = self.array("modelled_quantile", quantile=0.5)
            for name, quantile in (("measured_q05", 0.05), ("measured_q95", 0.95)):
                rows[name] = self.array("measured_quantile", quantile=quantile)
            columns += ["q05", "q95", "measured_q05", "measured_q95"]
        return rows.loc[rows["held_back"] == 1, columns]

    def _with_range(self, name: str, what: list[str]) -> pd.DataFrame:
        frame = pd.DataFrame({"what": what, "estimate": self.array(name)})
        for label, quantile in (("q05", 0.05), ("q95", 0.95)) if f"{name}_quantile" in self.data else ():
            frame[label] = self.array(f"{name}_quantile", quantile=quantile)
        return frame

    def _learned(self) -> Titled:
        if "spread" in self.data:
            series, labels = dict(self.rows[["series", "what"]].to_numpy()), ("kind", "species", "of")
            what = [
                _SPREADS[kind].format(fish=capital(self.names[name]), of=(RATE_NAMES | series).get(of))
                for kind, name, of in zip(*(self.labels(f"spread_{label}") for label in labels), strict=True)
            ]
            yield "How much years and surveys vary (SD of logarithms)", self._with_range("spread", what)
        if "catchability" in self.data:
            frame = self._with_range("catchability", self.labels("catchability_series"))
            yield "Catchability: the index for each fish in the river", frame

    def csv(self) -> pd.DataFrame:
        return self.frame_of(("prior", "estimate", "standard_error", "identified")).astype(
            {"identified": bool}
        )

    def screen(self) -> Titled:
        frame = self.csv()
        if len(frame) > _MOST_ROWS:
            title = f"{_MOST_ROWS} of the {len(frame)} fitted values, with those that the data identify first"
            yield title, frame.sort_values("identified", ascending=False, kind="stable").head(_MOST_ROWS)
        else:
            yield "The fitted values", frame
        if "spread" in self.data:
            title, spreads = next(self._learned())
            yield title, spreads.round(2)
        if len(held := self._held_back()):
            yield _HELD_BACK, held

    def brief_tables(self) -> Iterator[PageTable]:
        rows, columns = [], map(self.labels, ("parameter", "prior", "estimate", "identified"))
        for key, before, after, settled, low, high in zip(*columns, *self.limits, strict=True):
            fitted = (
                f"{number(after)} ({number(low)} to {number(high)})" if np.isfinite(low) else number(after)
            )
            rows.append([capital(self.words(key)), number(before), fitted, "yes" if settled else "no"])
        head = ["Value", "Before", "Fitted", "Settled by the data"]
        yield figures_table("What was fitted", head, rows, "Brackets give any 95% limits.", _MOST_ROWS)

    def titled_frames(self, whole: Whole) -> Titled:
        fitted = self.csv().rename(columns={"prior": "before"})
        fitted["identified"] = np.where(fitted["identified"], "yes", "no")
        fitted["lower_95"], fitted["upper_95"] = self.limits
        yield "The estimates", fitted
        yield from self._learned()
        if len(held := self._held_back()):
            yield _HELD_BACK, held
        rows = self.rows.rename(columns={"observed_se": "standard_error"})
        rows["used"] = rows["held_back"].map({0: "fitted", 1: "held back"})
        yield "The observations and the model", rows[_SHOWN].dropna(axis=1, how="all")

    def field_counts(self) -> pd.DataFrame:
        """Its river-wide counts of one year, whether fitted or held back."""
        return self.rows.query(f"year > 0 and last_year == 0 and reach == 0 and quantity == '{ABUNDANCE}'")

    def own_estimates(self) -> list[FieldEstimate]:
        """Those of them that count a stage at the census. Other rows are not like the lines."""
        rows = self.field_counts()
        rows = rows[rows["week"].isin((0, self.settings.run.census_week)) & rows["stage"].isin(STAGE_NAMES)]
        columns = rows[["year", "species", "stage", "observed", "observed_se", "held_back"]].to_numpy()
        return [
            FieldEstimate(year, name, stage, n, se, not held) for year, name, stage, n, se, held in columns
        ]

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.fit import agreement_charts, estimate_charts
        from sjrpm.report.charts.series import series_chart, years_chart

        yield series_chart(self.rows)
        yield from agreement_charts(self, self.rows)
        yield years_chart(self)
        yield from estimate_charts(self, self.limits)
        yield from super().charts(estimates)
