"""The luck of each replicate.

A draw depends only on the seed, the replicate's number, the year, and the name of the species or the change.
So scenarios that share a seed share their luck, and more replicates or years leave the first as they were.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.scenario import Scenario
from sjrpm.config.uncertainty import draw_parameters
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import Floats, Indices
from sjrpm.errors import InputError, warn
from sjrpm.results.actions import left_to_chance
from sjrpm.studies.designed import resamples
from sjrpm.studies.options import DEFAULTS, check_whole, number_or
from sjrpm.studies.past import check_earlier_replicates, earlier_replicates

_DEMOGRAPHY, _WEATHER, _RECRUITMENT, _RELEASE, _CHANGE, _RUN_OF_YEARS, _PHASE, _MORTALITY = range(1, 9)
_OF_RATE = (_RECRUITMENT, _MORTALITY, _RELEASE)
_WIDEST_RECRUITMENT_SD = 3


@dataclass(frozen=True)
class Chance:
    """Which kinds of chance act. Make one with `checked`."""

    replicates: int
    seed: int
    demographic: bool
    resample_years: bool | None
    recruitment_sd: float | None
    parameter_uncertainty: bool
    block_years: int | None = None

    def checked(self, scenario: Scenario) -> "Chance":
        """With the defaults filled in. Whether years are resampled by default depends on the scenario."""
        check_whole("replicates", self.replicates, 1)
        check_whole("seed", self.seed, 0)
        usual = DEFAULTS["risk"]["recruitment_sd"]
        sd = number_or(usual, "recruitment-sd", self.recruitment_sd, _WIDEST_RECRUITMENT_SD)
        resample = resamples(scenario, self.resample_years)
        if self.block_years is not None:
            check_whole("block-years", self.block_years, 1)
            if not resample:
                warn("--block-years has no effect, because no years are resampled.")
        check_earlier_replicates(scenario, self.replicates, self.seed)
        return replace(self, recruitment_sd=sd, resample_years=resample)

    @property
    def options(self) -> dict[str, Any]:
        return {name.replace("_", "-"): value for name, value in vars(self).items()}

    def resampled_forcing(self, scenario: Scenario) -> str:
        runs = f"runs of {self.block_years} " * ((self.block_years or 1) > 1)
        drawn = f"{runs}years drawn from the record for each replicate (seed {self.seed})"
        if (first := scenario.future_from) <= scenario.settings.run.start:
            return drawn
        return (
            scenario.forcing.summary
            if first > scenario.settings.run.end
            else f"the scenario's own to {first - 1}, then {drawn}"
        )

    def members(self, model: Model) -> Members:
        scenario, count = model.scenario, self.replicates
        drawn = draw_parameters(scenario, count, self.seed) if self.parameter_uncertainty else {}
        seeds = self._generator(_DEMOGRAPHY).integers(2**64, size=count, dtype=np.uint64)
        return Members(
            model.values(count, drawn),
            seeds if self.demographic else None,
            self._forcing_rows(scenario) if self.resample_years else None,
            self._luck(model) if self.recruitment_sd else None,
            self.recruitment_sd or 0.0,
            self._change_draws(scenario) if left_to_chance(scenario) else None,
            earlier_replicates(scenario, count),
        )

    def sources(self, scenario: Scenario) -> list[str]:
        """The kinds of chance that are on, and that this scenario gives something to act on."""
        has_future = scenario.future_from <= scenario.settings.run.end
        kinds = {
            "demographic chance": self.demographic,
            "resampled years": self.resample_years and has_future,
            "variation in recruitment": self.recruitment_sd and has_future,
            "parameter uncertainty": self.parameter_uncertainty and draw_parameters(scenario, 1, self.seed),
            "changes left to chance": left_to_chance(scenario),
        }
        return [kind for kind, acts in kinds.items() if acts]

    def warn_of_an_idle_seed(self, scenario: Scenario) -> None:
        if self.seed and not self.sources(scenario):
            warn(f"--seed has no effect on {scenario.name}, because nothing in it is left to chance.")

    def caveats(self, scenario: Scenario) -> Iterator[str]:
        """What the spread holds, and what each part rests on."""
        sources = self.sources(scenario)
        acting = ", ".join(sources) or "nothing, as nothing is left to chance"
        yield f"The spread comes from {acting}. It leaves out error in the model's structure."
        first, settings = max(scenario.future_from, scenario.settings.run.start), scenario.settings
        if first > settings.run.start and (self.resample_years or self.recruitment_sd):
            yield f"Years before {first} keep their own flow, and have no good and bad years by chance."
        if "resampled years" in sources:
            years = scenario.forcing.years[scenario.forcing.record_rows]
            runs = (
                f", in runs of {self.block_years} years as they came"
                if (self.block_years or 1) > 1
                else ", so droughts last no longer than chance makes them"
            )
            yield (
                f"From {first} on, each year's flow, temperature and turbidity are drawn from "
                f"{years[0]}-{years[-1]}{runs}."
            )
        elif not self.resample_years:
            yield f"No years are drawn. Every replicate meets {scenario.forcing.summary}."
        if "variation in recruitment" in sources:
            varies = any(settings.species[event.species].release for event in scenario.stocking)
            yield (
                f"The variation in recruitment (log SD {self.recruitment_sd:g}) is assumed, not measured. "
                + (
                    "So are the good and bad years of stocked fish."
                    if varies
                    else "It acts on wild fish only: stocked fish have no good and bad years."
                )
            )
        if "parameter uncertainty" in sources:
            fitted = len(draw_parameters(scenario, 1, self.seed))
            yield f"Parameter uncertainty covers {fitted} parameters, and the rest are taken as known." + (
                " Those of report-2006 were fitted to the 2006 model's output, not to field data, so their "
                "spread understates what is unknown."
            ) * ("report-2006" in scenario.input_hashes)
        elif self.parameter_uncertainty:
            yield "No parameter in use has an uncertainty from a calibration, so none was drawn."

    def _generator(self, purpose: int, year: int = 0, name: str = "") -> np.random.Generator:
        place = (purpose, year, zlib.crc32(name.encode()))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=place))

    def _forcing_rows(self, scenario: Scenario) -> Indices:
        record = scenario.forcing.record_rows
        if len(record) < 2:
            raise InputError("The forcing holds one year, so none can be resampled. Add --no-resample-years.")
        if (self.block_years or 1) > len(record):
            raise InputError(
                f"block-years is {self.block_years}, but the record has {len(record)}. Use fewer."
            )
        years = scenario.settings.run.years
        drawn = [
            record[self._places(year, len(record))]
            if year >= scenario.future_from
            else np.full(self.replicates, own)
            for year, own in zip(years, scenario.forcing.rows, strict=True)
        ]
        return np.stack(drawn, axis=1).astype(np.uint64)

    def _places(self, year: int, count: int) -> NDArray[np.int64]:
        """Which of the record's years each replicate meets.

        A run of years wraps from the record's end to its start, so that all are equally likely. Each
        replicate's runs begin in other calendar years, so that none of those is special.
        """
        length, size = self.block_years or 1, self.replicates
        if length == 1:
            return self._generator(_WEATHER, year).choice(count, size)
        run, within = np.divmod(year + self._generator(_PHASE).integers(length, size=size), length)
        first = np.zeros(size, np.int64)
        for each in np.unique(run).tolist():
            first[run == each] = self._generator(_RUN_OF_YEARS, each).integers(count, size=size)[run == each]
        return np.asarray((first + within) % count)

    def _change_draws(self, scenario: Scenario) -> Floats:
        settings = scenario.settings
        draws = [
            [self._generator(_CHANGE, year, name).random(self.replicates) for name in settings.changes]
            for year in settings.run.years
        ]
        return np.moveaxis(np.array(draws), -1, 0)

    def _luck(self, model: Model) -> Floats:
        """[replicate, year, species, rate] of standard normals, and 0 where none is needed."""
        settings, first = model.scenario.settings, model.scenario.future_from
        luck = np.zeros((self.replicates, len(settings.run.years), *model.years.has_own.shape))
        for (s, at), has_own in np.ndenumerate(model.years.has_own):
            purpose, name = _OF_RATE[at], settings.species_in_run[s]
            for y, year in enumerate(settings.run.years):
                if has_own or (year >= first and purpose != _MORTALITY):
                    luck[:, y, s, at] = self._generator(purpose, year, name).standard_normal(self.replicates)
        return luck
