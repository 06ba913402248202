"""A result with its attributes parsed, once, into typed records of what it rests on."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import xarray as xr
from numpy.typing import NDArray
from pydantic import BaseModel

from sjrpm.config.catalogue import Parameter
from sjrpm.config.observation import ABUNDANCE, ALL_FISH
from sjrpm.config.schema.fits import Fit
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.years import is_past_deviation
from sjrpm.results.goals import goal_label

_REPORT_SET, _REPORT_TABLE = "report-2006", "table13.csv"


class RecordedGoal(NamedTuple):
    name: str
    species: str
    stage: str
    number: float
    label: str  # such as "800 adult Colorado pikeminnow"


class FittedRow(BaseModel, frozen=True):
    """An observation to which the parameters were fitted. A year or a reach of 0 is none."""

    species: str
    stage: str
    observed: float
    modelled: float  # by the fit, and not by the result that rests on it
    se: float = 0
    quantity: str = ABUNDANCE
    year: int = 0
    last_year: int = 0
    reach: int = 0
    origin: str = ALL_FISH


class Drawn(BaseModel, frozen=True):
    """What a study left to chance. Results store it, so a new field needs a default."""

    sources: list[str]  # those that acted, as `notices.chance.SOURCES` names them
    future_from: int
    averaged_past: list[int]  # the years before that which have the record's average flow
    record_years: list[int]  # from which years are drawn; empty if that is off
    own_forcing: str
    block_years: int
    recruitment_sd: float
    stocked_vary: bool
    parameters: int | None  # how many were drawn; None if that is off
    pasts: int | None = None  # that the replicates share; None if each has its own


@dataclass(frozen=True, eq=False)
class Record:
    """Only this reads the JSON in a result's attributes."""

    data: xr.Dataset

    def parsed(self, attribute: str, absent: Any) -> Any:
        """`absent` stands in for an attribute that an older format, or another kind, lacks."""
        return json.loads(self.data.attrs[attribute]) if attribute in self.data.attrs else absent

    def array(self, name: str, **where: Any) -> NDArray[Any]:
        return self.data[name].sel(where).to_numpy()

    def labels(self, dim: str) -> list[Any]:
        return list(self.data.variables[dim].to_numpy().tolist())

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate_json(self.data.attrs["scenario"])

    @cached_property
    def alternatives(self) -> list[Settings]:
        """The scenarios that it compares, the base first."""
        stored = self.labels("scenario_settings") if "scenario_settings" in self.data.coords else []
        return [Settings.model_validate_json(each) for each in stored]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Without the deviations of past years."""
        rows = self.parsed("parameters", [])
        return {row["key"]: Parameter(**row) for row in rows if not is_past_deviation(row["key"])}

    @cached_property
    def fits(self) -> list[Fit]:
        """The earliest first."""
        return [Fit.model_validate(fit) for fit in self.parsed("fits", [])]

    @cached_property
    def overrides(self) -> dict[str, Any]:
        return dict(self.parsed("overrides", {}))

    @cached_property
    def options(self) -> dict[str, Any]:
        """A study's own, named as their flags."""
        return dict(self.parsed("options", {}))

    @cached_property
    def input_hashes(self) -> dict[str, str]:
        return dict(self.parsed("input_hashes", {}))

    @cached_property
    def failures(self) -> dict[str, str]:
        """Why each of the first members that failed did so."""
        return dict(self.parsed("failures", {}))

    @cached_property
    def sweep_dims(self) -> list[str]:
        return list(self.parsed("sweep_dims", []))

    @cached_property
    def drawn(self) -> Drawn | None:
        return Drawn.model_validate_json(self.data.attrs["drawn"]) if "drawn" in self.data.attrs else None

    @cached_property
    def names(self) -> dict[str, str]:
        return self.settings.common_names

    @cached_property
    def goals(self) -> list[RecordedGoal]:
        goals = []
        for name in self.labels("goal") if "goal" in self.data.coords else ():
            species, stage, number = (
                self.array(part, goal=name).item() for part in ("goal_species", "goal_stage", "goal_number")
            )
            label = goal_label(number, stage, self.array("common_name", species=species).item())
            goals.append(RecordedGoal(name, species, stage, number, label))
        return goals

    @property
    def kind(self) -> str:
        return str(self.data.attrs["kind"])

    @property
    def last_year(self) -> int:
        return int(self.labels("year")[-1])

    @property
    def parameter_set(self) -> str:
        return str(self.data.attrs["parameter_set"])

    @property
    def varied(self) -> list[str]:
        """The keys in which its members differ by design."""
        return []

    @property
    def finished(self) -> int:
        """Its replicates or variants that did not fail."""
        return int((self.array("failed") == 0).sum())

    @property
    def future_from(self) -> int | None:
        """The first year after the recorded or the fitted past, if the run has years on both sides."""
        run = self.settings.run
        first = run.future_from or max((fit.last_year or 0 for fit in self.fits), default=0) + 1
        first = max(first, self.settings.learned_to + 1)
        return first if run.start < first <= run.end else None

    @cached_property
    def rests_on_the_2006_model(self) -> bool:
        """A run repeated from a result no longer names its set, but its parameters keep their sources."""
        sources = (parameter.source for parameter in self.parameters.values())
        return _REPORT_SET in self.input_hashes or any(each.startswith(_REPORT_TABLE) for each in sources)

    @cached_property
    def field_rows(self) -> list[FittedRow]:
        """What was measured in the river, each once, however many fits used it.

        A steady state, which has no errors, is left out. So is the fit to the 2006 model's own tables.
        """
        fits = [fit for fit in self.fits if fit.last_year or fit.sample or fit.parameters]
        if fits and not fits[0].last_year and self.rests_on_the_2006_model:
            del fits[0]
        rows = (FittedRow.model_validate(row) for fit in fits for row in fit.residuals)
        once = {row.model_copy(update={"modelled": 0, "se": 0}): row for row in rows}
        return [row for row in once.values() if row.species in self.names]

    @property
    def river_counts(self) -> list[FittedRow]:
        """Those of them that count the fish of the whole river in one year."""
        one_reach = len(self.settings.reaches) == 1
        dated = (row for row in self.field_rows if row.year and not row.last_year and row.origin == ALL_FISH)
        return [row for row in dated if row.quantity == ABUNDANCE and (one_reach or not row.reach)]
