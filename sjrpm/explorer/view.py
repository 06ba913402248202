"""A forecast as the parts of the page. Jinja escapes every word."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.management import Goal
from sjrpm.explorer.chart import Course, Plot
from sjrpm.explorer.entries import first_open_year, shown_species
from sjrpm.files.fence import without_fences
from sjrpm.notices.basis import GROUNDS
from sjrpm.notices.blind_spots import blind_spots
from sjrpm.notices.chance import spread
from sjrpm.notices.notice import Rule, notices_of, stored
from sjrpm.notices.outcomes import shortfalls
from sjrpm.notices.words.differences import differences
from sjrpm.notices.words.goals import whole_in_words, young_in_words
from sjrpm.report.brief import brief_of
from sjrpm.report.explanations import how_far_apart
from sjrpm.report.figures import own_charts
from sjrpm.report.kinds import presenter
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.page import templates
from sjrpm.report.style import FAINT, species_colours
from sjrpm.report.tables import what_a_chance_is
from sjrpm.results.census import census_of
from sjrpm.results.food_budget import INVERTEBRATES, food_table
from sjrpm.results.risk import Floats
from sjrpm.studies.live import Forecast, Spread
from sjrpm.studies.options import DEFAULTS
from sjrpm.wording import capital, chance_among, encodable, fish, fish_of, number, percent

PARTS = ("goals", "brief_answer", "rests_on", "changed", "field", "reaches", "food")

_TEMPLATES = Environment(
    loader=PackageLoader("sjrpm.explorer"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters |= {"fish": fish, "percent": percent, "number": number, "capital": capital}


class View(NamedTuple):
    base: Scenario
    forecast: Forecast
    pinned: Forecast | None
    counts: Sequence[FieldEstimate]
    warnings: Sequence[str]

    def line_parts(self) -> dict[str, str]:
        """Those that no replicate changes."""
        scenario, pinned = self.forecast.scenario, self.pinned
        return {
            "changed": _part(
                "changed",
                base=self.base.title,
                changes=differences(self.base, scenario),
                from_pinned=pinned and differences(pinned.scenario, scenario),
                warnings=[*self.warnings, *self._said(shortfalls)],
            ),
            "field": _part("field", panels=list(self._field_panels())),
            "reaches": _part("reaches", panels=list(self._reach_panels()), year=scenario.settings.run.end)
            if scenario.settings.reaches_in_run[1:]
            else "",
            "food": "" if scenario.settings.food_web.ample else _part("food", **self._food()),
        }

    def band_parts(self) -> dict[str, str]:
        scenario, failures = self.forecast.scenario, self.forecast.failures
        panels = [self._goal_panel(goal) for goal in self._goals]
        facts = {"panels": panels, "year": scenario.settings.run.end}
        beside = list(map(str, self.forecast.extrapolations))
        first = self._said(*GROUNDS, blind_spots, stored)
        finished = self.forecast.done - len(failures)
        bands = [what_a_chance_is(finished), *self._said(spread)] if self.forecast.done else []
        if failures:
            bands.insert(
                0, f"{len(failures):,} simulations failed, and are left out: {failures[min(failures)]}"
            )
        return {
            "goals": _part("goals", **facts, running=DEFAULTS["risk"]["years_running"], beside=beside),
            "brief_answer": _part("brief_answer", **facts),
            "rests_on": _part("rests_on", first=first, spread=bands),
        }

    def _said(self, *rules: Rule) -> list[str]:
        return [str(notice) for notice in notices_of(self.forecast.record, rules)]

    @property
    def _goals(self) -> list[Goal]:
        """A species that is shown and has no goal shows its adults."""
        settings = self.forecast.scenario.settings
        goals = list(settings.goals_in_run.values())
        others = (name for name in shown_species(self.base) if name not in {goal.species for goal in goals})
        return [*goals, *(Goal(species=name, number=0) for name in others)]

    @property
    def _estimates(self) -> list[FieldEstimate]:
        settings = self.forecast.scenario.settings
        fitted = [
            FieldEstimate(row.year, row.species, row.stage, row.observed, row.se, fitted=True)
            for row in self.forecast.record.river_counts
            if row.year in settings.run.years and row.species in settings.species_in_run
        ]
        return [*fitted, *self.counts]

    def _about(self, species: str, stage: str) -> dict[str, str]:
        settings = self.forecast.scenario.settings
        label = fish_of(stage, settings.species[species].common_name)
        return {"label": label, "colour": species_colours(settings.species_in_run)[species]}

    def _plot(self, species: str, stage: str, bands: Sequence[Floats | None], goal: float = 0) -> Plot:
        scenario = self.forecast.scenario
        own, pinned = (
            Course(census_of(each.line, species, stage).to_numpy().sum(axis=1), quantiles) if each else None
            for each, quantiles in zip((self.forecast, self.pinned), bands, strict=True)
        )
        assert own is not None
        estimates = [each for each in self._estimates if (each.species, each.stage) == (species, stage)]
        return Plot(scenario.settings.run.years, scenario.future_from, own, pinned, estimates, goal)

    def _goal_panel(self, goal: Goal) -> dict[str, Any]:
        own, pinned = self.forecast.spread(goal), self.pinned.spread(goal) if self.pinned else None
        bands = [each.quantiles if each else None for each in (own, pinned)]
        return self._about(goal.species, goal.stage) | {
            "plot": self._plot(goal.species, goal.stage, bands, goal.number),
            "spread": own,
            "pinned": pinned,
            "gain": own.gain_on(pinned) if own and pinned else None,
            "chance": self._chance,
            "remarks": list(self._remarks(goal, own)),
        }

    def _chance(self, spread: Spread, share: float) -> str:
        drawn = self.forecast.record.drawn
        return chance_among(share, spread.replicates if drawn and drawn.sources else 0)

    def _remarks(self, goal: Goal, spread: Spread | None) -> Iterator[str]:
        settings, line = self.forecast.scenario.settings, self.forecast.line
        if spread:
            yield from how_far_apart(self.forecast.explanations, spread.counts[:, -1])
        if goal.has_criteria and spread:
            yield whole_in_words(goal, settings.run.end, spread.criteria, partial(self._chance, spread))
        if goal.wild_recruits:
            g = list(settings.goals_in_run.values()).index(goal)
            needed, today = (line[name].to_numpy()[:, g] for name in ("young_needed", "young_today"))
            yield young_in_words(needed, today, settings.run.census_week) + " That is by the line alone."

    def _field_panels(self) -> Iterator[dict[str, Any]]:
        """Counts are drawn against the ages that they counted."""
        counted = {(each.species, each.stage) for each in self._estimates}
        for species, stage in sorted(counted - {(goal.species, goal.stage) for goal in self._goals}):
            yield self._about(species, stage) | {"plot": self._plot(species, stage, (None, None))}

    def _reach_panels(self) -> Iterator[dict[str, Any]]:
        settings = self.forecast.scenario.settings
        for species, stage in dict.fromkeys((goal.species, goal.stage) for goal in self._goals):
            own = census_of(self.forecast.line, species, stage)[-1].to_numpy().tolist()
            pinned = (
                census_of(self.pinned.line, species, stage)[-1].to_numpy().tolist() if self.pinned else []
            )
            names = [f"{reach}: {settings.reaches[str(reach)].name}" for reach in settings.reaches_in_run]
            most = max(1, *own, *pinned)
            yield self._about(species, stage) | {"names": names, "own": own, "pinned": pinned, "most": most}

    def _food(self) -> dict[str, Any]:
        settings, first = self.forecast.scenario.settings, first_open_year(self.base)

        def rows(line: xr.Dataset) -> dict[Any, Any]:
            table = food_table(line.sel(year=slice(first, None)), self.base.name)
            return table[table["production_kg"] > 0].set_index("food").to_dict("index")

        foods = rows(self.forecast.line)
        colours = species_colours(settings.species_in_run) | {INVERTEBRATES: FAINT}
        names = {each: each.replace("_", " ") for each in (*settings.resources, INVERTEBRATES)}
        return {
            "foods": foods,
            "pinned": rows(self.pinned.line) if self.pinned else {},
            "names": names | settings.common_names,
            "eaters": {
                e: colour for e, colour in colours.items() if any(f"by_{e}" in r for r in foods.values())
            },
            "years": (first, settings.run.end),
        }


def study_part(result: xr.Dataset, warnings: Sequence[str]) -> str:
    """The answer and the pictures of its brief."""
    shown, show = presenter(result), templates().get_template("parts.html").module
    more = [line for line in warnings if line not in map(str, shown.notices)]
    return _part("study", brief=brief_of([shown]), warnings=more, charts=own_charts(shown, ()), show=show)


def _part(macro: str, **facts: Any) -> str:
    html = getattr(_TEMPLATES.get_template("answer.html").module, macro)(**facts)
    return encodable(without_fences(str(html)))
