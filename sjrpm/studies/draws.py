"""The luck of each replicate.

A draw depends only on the seed, the replicate's number, the year, and the name of the species or the change.
So scenarios that share a seed share their luck, and more replicates or years leave the first as they were.
Where the replicates outnumber a fit's parameter sets, those with one set have the past of the first of them.
"""

import inspect
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypedDict, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sjrpm.config.forcing import AVERAGE
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.settings import MOST_YEARS
from sjrpm.config.uncertainty import described_draws, draw_parameters, explanations_of, sample_size
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import Floats, Indices
from sjrpm.errors import InputError, warn
from sjrpm.results.described import described
from sjrpm.results.record import Drawn
from sjrpm.studies.designed import resamples
from sjrpm.studies.options import DEFAULTS, MOST_REPLICATES, check_whole, number_or
from sjrpm.studies.past import check_earlier_replicates, earlier_replicates

_DEMOGRAPHY, _WEATHER, _RECRUITMENT, _RELEASE, _CHANGE, _RUN_OF_YEARS, _PHASE, _MORTALITY = range(1, 9)
_OF_RATE = (_RECRUITMENT, _MORTALITY, _RELEASE)
_WIDEST_RECRUITMENT_SD = 3
_FEWEST_PASTS = 100  # fewer would not cover what chance can do

_Study = TypeVar("_Study", bound=Callable[..., Any])


class ChanceOptions(TypedDict, total=False):
    """The fields of `Chance` that follow `replicates`, as a study's keywords."""

    seed: int
    demographic: bool
    resample_years: bool | None
    block_years: int | None
    recruitment_sd: float | None
    parameter_uncertainty: bool


def with_chance_options(study: _Study) -> _Study:
    """For `help` and for editors, name those keywords in a signature that ends in `**chance_options`."""
    signature, fields = inspect.signature(study), inspect.signature(Chance).parameters
    *own, _ = signature.parameters.values()
    at = list(signature.parameters).index("replicates") + 1
    own[at:at] = (
        fields[name].replace(kind=inspect.Parameter.KEYWORD_ONLY) for name in ChanceOptions.__annotations__
    )
    vars(study)["__signature__"] = signature.replace(parameters=own)
    return study


@dataclass(frozen=True)
class Chance:
    """Which kinds of chance act. Make one with `checked`."""

    replicates: int
    seed: int = 0
    demographic: bool = True
    resample_years: bool | None = None
    recruitment_sd: float | None = None
    parameter_uncertainty: bool = True
    block_years: int | None = None

    def checked(self, scenario: Scenario) -> "Chance":
        """With the defaults filled in. Whether years are resampled by default depends on the scenario."""
        check_whole("replicates", self.replicates, 1, MOST_REPLICATES)
        check_whole("seed", self.seed, 0)
        usual = DEFAULTS["risk"]["recruitment_sd"]
        sd = number_or(usual, "recruitment-sd", self.recruitment_sd, _WIDEST_RECRUITMENT_SD)
        resample = resamples(scenario, self.resample_years)
        if self.block_years is not None:
            check_whole("block-years", self.block_years, 1, MOST_YEARS)
            if not resample:
                warn("--block-years has no effect, because no years are resampled.")
        check_earlier_replicates(scenario, self.replicates, self.seed)
        return replace(self, recruitment_sd=sd, resample_years=resample)

    @property
    def options(self) -> dict[str, Any]:
        return {name.replace("_", "-"): value for name, value in vars(self).items()}

    def attributes(self, scenario: Scenario, followed: Scenario | None = None) -> dict[str, str]:
        """For a result. `followed` is the scenario as it was run, if that has other years."""
        forcing = self._resampled_forcing(scenario) if self.resample_years else scenario.forcing.summary
        return {"forcing": forcing, "drawn": self.drawn(followed or scenario).model_dump_json()}

    def _resampled_forcing(self, scenario: Scenario) -> str:
        runs = f"runs of {self.block_years} " if (self.block_years or 1) > 1 else ""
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
        years, own = np.array(scenario.settings.run.years), np.arange(count)[:, None]
        whose = np.where(
            years < scenario.future_from, own % (self._pasts(scenario, len(drawn)) or count), own
        )
        each_year = whose, np.arange(len(years))
        return Members(
            model.values(count, drawn),
            seeds[whose] if self.demographic else None,
            self._forcing_rows(scenario) if self.resample_years else None,
            self._luck(model)[each_year] if self.recruitment_sd else None,
            self.recruitment_sd or 0.0,
            self._change_draws(scenario)[each_year] if scenario.settings.changes_left_to_chance else None,
            earlier_replicates(scenario, count),
        )

    def explanations(self, scenario: Scenario) -> dict[str, xr.Variable]:
        """For a result, where the replicates cover rival ones."""
        names = explanations_of(described_draws(scenario, self.replicates, self.seed))
        if not (names and self.parameter_uncertainty):
            return {}
        return {"explanation": described("replicate", names, "the rival explanation that it takes to be so")}

    def drawn(self, scenario: Scenario) -> Drawn:
        """A kind of chance is a source if it is on, and the scenario gives it something to act on."""
        settings, forcing = scenario.settings, scenario.forcing
        first = max(scenario.future_from, settings.run.start)
        parameters = len(draw_parameters(scenario, 1, self.seed)) if self.parameter_uncertainty else None
        sources = {
            "demography": self.demographic,
            "years": self.resample_years and first <= settings.run.end,
            "recruitment": self.recruitment_sd and first <= settings.run.end,
            "parameters": parameters,
            "changes": settings.changes_left_to_chance,
        }
        met = zip(settings.run.years, forcing.years[forcing.rows], strict=True)
        return Drawn(
            sources=[source for source, acts in sources.items() if acts],
            future_from=first,
            averaged_past=[year for year, own in met if year < first and own == AVERAGE],
            record_years=forcing.years[forcing.record_rows].tolist() if self.resample_years else [],
            own_forcing=forcing.summary,
            block_years=self.block_years or 1,
            recruitment_sd=self.recruitment_sd or 0,
            stocked_vary=any(settings.species[event.species].release for event in scenario.stocking),
            parameters=parameters,
            pasts=self._pasts(scenario, parameters or 0),
        )

    def warn_of_an_idle_seed(self, scenario: Scenario) -> None:
        if self.seed and not self.drawn(scenario).sources:
            warn(f"--seed has no effect on {scenario.name}, because nothing in it is left to chance.")

    def _pasts(self, scenario: Scenario, parameters: int) -> int | None:
        """How many the replicates share, if they do. That many `parameters` are drawn."""
        sets, has_past = sample_size(scenario), scenario.future_from > scenario.settings.run.start
        return sets if parameters and has_past and _FEWEST_PASTS <= sets < self.replicates else None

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
