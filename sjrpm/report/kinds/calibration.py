"""A fit to observations."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from sjrpm.config.tables.observations import ABUNDANCE, UNITS
from sjrpm.notices.actions import named_actions
from sjrpm.notices.basis import GROUNDS, not_validation
from sjrpm.notices.words.keys import fish_of
from sjrpm.report.course import Course
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import Charts, Titled, Whole
from sjrpm.report.shown import Z95
from sjrpm.report.tables import PageTable, figures_table
from sjrpm.results.risk import Floats
from sjrpm.wording import STAGE_NAMES, capital, number

_OF_RESOURCES = {"biomass": "g C/m\u00b2", "production": "g C/m\u00b2/year"}
_LABELS = ("year", "last_year", "week", "species", "stage", "reach", "quantity")
_SHOWN = ["what", "when", "unit", "observed", "standard_error", "modelled", "q05", "q95", "residual", "used"]
_MOST_ROWS = 10


class Calibration(Course):
    noun = "A calibration"
    needs = ("census", "observed", "estimate")
    rules = (not_validation, *GROUNDS, named_actions)
    own_chart_first = True

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The observations, in one shape for every format. `low` and `high` span 90% of any sample."""
        names = {f"observed_{name}": name for name in _LABELS}
        names |= {name: name for name in ("observed", "observed_se", "modelled", "residual", "held_back")}
        rows = pd.DataFrame({short: self.array(name) for name, short in names.items() if name in self.data})
        rows = rows.assign(**{name: 0 for name in ("last_year", "week", "held_back") if name not in rows})
        if "quantity" not in rows:
            rows["quantity"] = rows["stage"].where(rows["stage"].isin(_OF_RESOURCES), ABUNDANCE)
        for name, quantile in (("low", 0.05), ("high", 0.95)):
            rows[name] = (
                self.array("modelled_quantile", quantile=quantile) if "sample" in self.data else np.nan
            )
        rows["unit"] = rows["quantity"].map(UNITS | _OF_RESOURCES)
        rows["what"] = [
            f"{capital(quantity.replace('_', ' '))}: {fish_of(stage, self.names.get(name, name))}"
            + (f", reach {reach}" if reach else "")
            for quantity, stage, name, reach in rows[["quantity", "stage", "species", "reach"]].to_numpy()
        ]
        rows["when"] = [
            f"{year}-{last}" if last else str(year or "all years")
            for year, last in rows[["year", "last_year"]].to_numpy()
        ]
        return rows

    @property
    def limits(self) -> Floats:
        """The estimates' 95% limits as [end, parameter], from the sample if there is one."""
        if "sample" in self.data:
            return np.quantile(self.array("sample"), (0.025, 0.975), axis=0)
        return np.asarray(self.array("estimate") + np.outer((-Z95, Z95), self.array("standard_error")))

    def answer(self) -> list[str]:
        rows, identified = self.rows, self.array("identified")
        close, held = rows["residual"].abs() <= Z95, rows["held_back"] == 1
        said = [
            f"After the fit, the model is within the 95% limits of {close[~held].sum()} of the "
            f"{(~held).sum()} observations that it was fitted to. They settle {identified.sum()} of the "
            f"{len(identified)} "
            "values that were free to move."
        ]
        if held.any():
            said.append(
                f"Of the {held.sum()} held back as a test, it is within the limits of {close[held].sum()}."
            )
        if not close.all():
            worst = rows.iloc[int(rows["residual"].abs().argmax())]
            what = worst["what"].replace(":", " for", 1)
            said.append(
                f"The worst miss is {what[0].lower()}{what[1:]} in {worst['when']}: "
                f"{number(worst['modelled'])} in the model, against {number(worst['observed'])} observed."
            )
        return [" ".join([*said, *map(self.goal_answer, self.goals)])]

    def brief_tables(self) -> Iterator[PageTable]:
        rows, columns = [], map(self.labels, ("parameter", "prior", "estimate", "identified"))
        for key, before, after, settled, low, high in zip(*columns, *self.limits, strict=True):
            fitted = f"{number(after)} ({low:.3g} to {high:.3g})" if np.isfinite(low) else number(after)
            rows.append([capital(self.words(key)), number(before), fitted, "yes" if settled else "no"])
        note = "Brackets give any 95% limits."
        if len(rows) > _MOST_ROWS:
            note += f" These are the first {_MOST_ROWS} of {len(rows)}."
        head = ["Value", "Before", "Fitted", "Settled by the data"]
        yield figures_table("What was fitted", head, rows[:_MOST_ROWS], note)

    def titled_frames(self, whole: Whole) -> Titled:
        fitted = self.frame_of(
            {"prior": "before"} | {n: n for n in ("estimate", "standard_error", "identified")}
        )
        fitted["identified"] = fitted["identified"].map({0: "no", 1: "yes"})
        fitted["lower_95"], fitted["upper_95"] = self.limits
        yield "The estimates", fitted
        rows = self.rows.rename(columns={"observed_se": "standard_error", "low": "q05", "high": "q95"})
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

        yield from agreement_charts(self, self.rows)
        yield from estimate_charts(self, self.limits)
        yield from super().charts(estimates)
