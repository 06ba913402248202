"""A result as the charts see it, whatever its kind."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from sjrpm.config.observation import ages_of
from sjrpm.notices.words.keys import key_in_words
from sjrpm.results.record import Record, RecordedGoal
from sjrpm.results.risk import QUANTILES, Floats
from sjrpm.wording import STAGE_NAMES, chance_among, fish_of

File = str | os.PathLike[str]

Z95 = 1.96  # standard errors to each 95% limit


@dataclass(frozen=True, eq=False)
class Shown(Record):
    """`label` tells it apart from the other results on a page."""

    label: str

    @property
    def file_name(self) -> str:
        return Path(self.data.encoding.get("source", "")).name

    @property
    def banded(self) -> bool:
        """Whether its census has a spread."""
        return "census_quantile" in self.data

    @property
    def modelled(self) -> str:
        """How a caption of its census begins."""
        return "The median of modelled" if self.banded else "Modelled"

    @cached_property
    def colours(self) -> dict[str, str]:
        from sjrpm.report.style import species_colours

        return species_colours(list(self.names))

    @cached_property
    def quantiles(self) -> Floats:
        """The river-wide census as [quantile, year, species, stage]. A single run's five are all alike."""
        if self.banded:
            return self.array("census_quantile")
        return self.data["census"].sum("reach").expand_dims(quantile=len(QUANTILES)).to_numpy()

    def goal_of(self, species: str, stage: str) -> RecordedGoal | None:
        return next((goal for goal in self.goals if (goal.species, goal.stage) == (species, stage)), None)

    def counts(self, species: str, stage: str) -> bool:
        """Whether `spread` has these fish."""
        return species in self.labels("species") and (
            stage in STAGE_NAMES or bool(self.goal_of(species, stage))
        )

    def spread(self, species: str, stage: str) -> Floats:
        """[quantile, year], for a stage or for the ages of a goal."""
        if stage not in STAGE_NAMES and (goal := self.goal_of(species, stage)):
            return self.goal_spread(goal, "goal_count")
        return self.quantiles[..., self.labels("species").index(species), self.labels("stage").index(stage)]

    def goal_spread(self, goal: RecordedGoal, name: str) -> Floats:
        """[quantile, year] of one of a goal's terms, among the replicates that finished."""
        return np.quantile(self.finished_only(self.array(name, goal=goal.name)), QUANTILES, axis=0)

    def finished_only(self, values: Floats) -> Floats:
        """[replicate, ...]. A single run is one replicate."""
        return values[self.array("failed") == 0] if "replicate" in self.data.dims else values[None]

    @cached_property
    def plain_census(self) -> Floats | None:
        """The river-wide census of its run without chance as [year, species, age], if it keeps that."""
        if "plain_census" in self.data:
            return self.array("plain_census")
        one_run = "census_by_age" in self.data and self.data["census_by_age"].dims[0] == "year"
        return self.data["census_by_age"].sum("reach").to_numpy() if one_run else None

    def plain_count(self, year: int, species: str, stage: str) -> float:
        """From that, for a stage or for ages such as "age2+". It is NaN outside the run."""
        years, run = self.labels("year"), self.labels("species")
        if self.plain_census is None or year not in years or species not in run:
            return np.nan
        ages = ages_of(stage, self.settings.species[species])
        return float(self.plain_census[years.index(year), run.index(species), ages.start : ages.stop].sum())

    def stages(self, species: str) -> list[str]:
        """Fish that are adult at age 1 are never juvenile."""
        matures_late = self.settings.species[species].adult_age > 1
        return [stage for stage in STAGE_NAMES if stage != "juvenile" or matures_late]

    def chance(self, share: float) -> str:
        differ = self.drawn and self.drawn.sources
        return chance_among(share, self.options.get("replicates", 0) if differ else 0)

    def words(self, key: str) -> str:
        return key_in_words(key, self.names)

    def group(self, species: str, stage: str) -> str:
        return fish_of(stage, self.names[species])
