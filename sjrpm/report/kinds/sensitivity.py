"""A sensitivity analysis."""

from collections.abc import Iterator, Sequence

import xarray as xr

from sjrpm.notices.studies.variation import sensitivity_limits
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import USUAL_RULES, Charts, Presenter, Titled, Whole
from sjrpm.report.tables import PageTable, figures_table
from sjrpm.wording import capital, listed, number, percent, roughly

_IN_A_BRIEF, _ON_A_SCREEN = 5, 10


class Sensitivity(Presenter):
    noun = "A sensitivity analysis"
    needs = ("output", "baseline")
    rules = (*USUAL_RULES, sensitivity_limits)

    @property
    def varied(self) -> list[str]:
        """The one that matters most is first."""
        return self.labels("parameter")

    @property
    def _index(self) -> str:
        return "mu_star" if "mu_star" in self.data else "ST"

    def answer(self) -> list[str]:
        sizes, margins = self.array(self._index), self.array(f"{self._index}_conf")
        first, *rest = (f"the {self.words(key)}" for key in self.varied[:3])
        said = f"Of {len(sizes)} uncertain values, the {self.data.attrs['output']} depend most on {first}."
        if rest:
            said += f" Next {'come' if rest[1:] else 'comes'} {listed(rest)}."
        if rest and sizes[0] - margins[0] < sizes[1] + margins[1]:
            said += " The first two are too close for their order to be settled."
        if self._index == "mu_star" and abs(self.array("mu")[0]) < sizes[0] / 2:
            said += " Raising the first gives more fish in some runs and fewer in others."
        return [said]

    def brief_tables(self) -> Iterator[PageTable]:
        morris, note = self._index == "mu_star", "Brackets give 95% limits."
        spell = roughly if morris else percent
        measure = "Typical effect" if morris else "Share of the variance"
        if morris:
            note = f"An effect is the change in the answer as a value crosses its range. {note}"
        columns = ("parameter", "low", "high", "provenance", self._index, f"{self._index}_conf")
        rows = [
            [
                capital(self.words(key)),
                f"{number(low)} to {number(high)}",
                basis,
                f"{spell(n)} (±{spell(half)})",
            ]
            for key, low, high, basis, n, half in zip(*map(self.labels, columns), strict=True)
        ]
        head = ["Value", "Range tried", "Basis", measure]
        yield figures_table("What matters most", head, rows, note, _IN_A_BRIEF)

    def titled_frames(self, whole: Whole) -> Titled:
        indices = [str(name) for name, each in self.data.data_vars.items() if each.dims == ("parameter",)]
        title = f"{self.data.attrs['method'].title()} indices for {self.data.attrs['output']}"
        yield title, self.frame_of([*indices, "low", "high", "provenance"])

    def screen(self) -> Titled:
        for title, frame in self.frames().items():
            cut = f" (the first {_ON_A_SCREEN} of {len(frame):,})" if len(frame) > _ON_A_SCREEN else ""
            yield title + cut, frame.head(_ON_A_SCREEN)

    def raw(self) -> tuple[str, xr.Dataset]:
        return "The output of every run", self.data[["output"]]

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.sensitivity import sensitivity_charts

        return sensitivity_charts(self)
