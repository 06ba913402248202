"""Carrying capacity."""

from collections.abc import Iterator, Sequence

import xarray as xr

from sjrpm.notices.studies.capacity import limits
from sjrpm.report.explanations import explanation_table, spread_of
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import USUAL_RULES, Charts, Presenter, Titled, Whole
from sjrpm.report.tables import PageTable, figures_table
from sjrpm.wording import capital, fish, listed, two_figures

_END_OF_SCAN = "the end of the scan"  # as a result names that limit
_STATE = ("supply", "prey", "condition", "behaviour")
_FISH = ("capacity", "capacity_supply", "alone_adults", "alone_supply", "scan_adults", "budget_adults")
_BUDGET = {
    "budget_consumption": "eaten",
    "published_consumption": "table_9",
    "prey_biomass": "prey",
    "prey_production": "production",
    "budget_use": "use",
}


class Capacity(Presenter):
    noun = "Carrying capacity"
    needs = ("capacity", "scan_adults", "budget_adults")
    rules = (limits, *USUAL_RULES)

    @property
    def _river(self) -> Iterator[tuple[str, float, str, float]]:
        """Each community with its capacity, its limit, and its capacity for adults alone."""
        found = (self.array(name, scope="river") for name in ("capacity", "limited_by"))
        return zip(self.labels("community"), *found, self.array("alone_adults"), strict=True)

    def answer(self) -> list[str]:
        each = [
            f"{'at least' if limit == _END_OF_SCAN else 'about'} {two_figures(adults)} {community}"
            for community, adults, limit, _ in self._river
        ]
        counts = listed(each).replace(" with", " adult pikeminnow with", 1)
        said = f"The modelled river can raise and feed {counts}."
        if "capacity_quantile" in self.data:
            low, _, median, _, high = map(two_figures, self.array("capacity_quantile"))
            said += (
                f" Allowing for what is unknown, the number {self.labels('community')[0]} has a 90% range of "
                f"{low} to {high}, with a median of {median}, over {self.data.sizes['replicate']} "
                "simulations."
            )
        alone = listed(f"{two_figures(adults)} {community}" for community, *_, adults in self._river)
        budget = self.array("budget_adults", size_class="all")
        return [
            f"{said} If adults arrive with no young to feed, it holds {alone}. The 2006 report's food "
            f"budget, recomputed, supports {two_figures(budget.min())} to {two_figures(budget.max())}. The "
            f"numbers proposed for recovery are {listed(map(fish, self.labels('reference_adults')))}."
        ]

    def brief_tables(self) -> Iterator[PageTable]:
        rows = [
            [capital(community), two_figures(adults), limit, two_figures(alone)]
            for community, adults, limit, alone in self._river
        ]
        raised = "Adults that it can raise"
        head = ["The river", raised, "Limited by", "If adults arrive with no young to feed"]
        yield figures_table("Carrying capacity", head, rows)
        if "drawn_capacity" in self.data:
            column = f"{raised} {self.labels('community')[0]}", self.array("drawn_capacity"), spread_of
            yield from explanation_table(self, "Capacity under each explanation", [column])

    def titled_frames(self, whole: Whole) -> Titled:
        shares = [name for name in map(str, self.data.data_vars) if name.endswith(("_prey", "_condition"))]
        data = self.data.assign({name: whole(self.data[name]) for name in _FISH})
        data = data.assign({name: whole(1000 * data[name]) / 1000 for name in shares})
        found = {"capacity": "adults", "limited_by": "limited_by"} | {f"capacity_{n}": n for n in _STATE}
        yield "The most adult pikeminnow within the limits", self.frame_of(found, data.drop_dims("supply"))
        alone = {"alone_adults": "adults", "alone_limit": "limited_by"} | {f"alone_{n}": n for n in _STATE}
        yield "The same for fish supplied as adults, with no young to feed", self.frame_of(alone, data)
        scanned = ("adults", "prey", "condition", "juvenile_condition", "behaviour", "limit")
        river = data.sel(scope="river", drop=True)
        yield "The scan, river-wide", self.frame_of({f"scan_{name}": name for name in scanned}, river)
        uses = self.labels("use")
        supported = {f"adults_at_{use:.0%}": data["budget_adults"].sel(use=use, drop=True) for use in uses}
        budget = self.frame_of([*_BUDGET, *supported], data.assign(supported).drop_dims("use"))
        title = "The report's static budget, recomputed, in kg/mile and kg/mile/year"
        yield title, budget.rename(columns=_BUDGET)

    def raw(self) -> tuple[str, xr.Dataset]:
        names = [f"scan_{name}" for name in ("adults", "prey", "condition", "behaviour", "limit")]
        return "Every supply tried, in the river and in each reach", self.data[names]

    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        from sjrpm.report.charts.capacity import capacity_charts

        return capacity_charts(self)
