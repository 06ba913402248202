"""What a fit or a hindcast is asked: its rows and its choice of parameters, read and checked once."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sjrpm.config.observation import Observation
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.fits import MadeFrom
from sjrpm.errors import InputError, warn
from sjrpm.files.options import NAMING, ReadOptions
from sjrpm.studies.calibration.learning import Setup, set_up
from sjrpm.studies.calibration.parameter_file import path_from
from sjrpm.studies.calibration.priors import Request, choose_priors, parse_request, read_requests
from sjrpm.studies.calibration.rivals import holds_under, names_in
from sjrpm.studies.calibration.targets import read_fish, read_resources, with_errors
from sjrpm.studies.options import check_whole
from sjrpm.studies.runner.batch import Runner

File = str | os.PathLike[str]

CV = 0.2
_MOST_DRAWS = 5000
_MOST_CV = 2.0  # more is surely a percentage


def paths_of(files: File | Sequence[File]) -> list[Path]:
    return [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))


def check_sample(draws: int | None, seed: int) -> None:
    check_whole("draws", draws or 0, 0, _MOST_DRAWS)
    check_whole("seed", seed, 0)
    if draws == 1:
        raise InputError("One draw is no sample. Give --draws 0 for none, or more, such as 100.")


@dataclass(frozen=True)
class Question:
    """Its fields are the arguments of `calibrate`."""

    scenario: Scenario
    observations: File | Sequence[File]
    fit: Sequence[str]
    priors: File | None
    resources: File | None
    cv: float | None
    deviations: bool | None
    draws: int | None
    seed: int
    reading: ReadOptions
    columns: Mapping[str, str] | None

    def __post_init__(self) -> None:
        if hasattr(self.observations, "columns"):
            raise InputError('Observations are read from a file. Write one with frame.to_csv("counts.csv").')
        if self.cv is not None and not 0 < self.cv <= _MOST_CV:
            raise InputError(
                f"--cv is {self.cv:g}. Give a share above 0 and up to {_MOST_CV:g}: {CV:g} for {CV:.0%}."
            )
        check_sample(self.draws, self.seed)
        if not self.paths:
            raise InputError("There is nothing to fit to. Name a file of observations.")
        for at, path in enumerate(self.paths):
            if path.resolve() in map(Path.resolve, self.paths[:at]):
                raise InputError(f"{path} is named twice, which would count its rows twice. Name it once.")
        if (first := self.scenario.files[0]).is_result:
            raise InputError(f"{first.name} is a result. Give the scenario file that made it.")

    @cached_property
    def paths(self) -> list[Path]:
        return paths_of(self.observations)

    @property
    def patterns(self) -> list[str]:
        return [self.fit] if isinstance(self.fit, str) else list(self.fit)

    @property
    def files(self) -> list[Path]:
        return [*self.paths, *(Path(path) for path in (self.priors, self.resources) if path)]

    @property
    def data(self) -> str:
        return ", ".join(Path(path).name for path in [*self.paths, self.resources] if path)

    @cached_property
    def rows(self) -> list[Observation]:
        """As they are in the files. See `with_errors`."""
        named = replace(self.reading, columns=tuple((self.columns or {}).items()), naming=NAMING)
        settings = self.scenario.settings
        rows = read_fish(self.paths, named, settings)
        rows += read_resources(Path(self.resources), self.reading, settings) if self.resources else []
        if self.cv and all(row.se for row in rows):
            warn("--cv has no effect, because every row has its own se.")
        return rows

    @cached_property
    def requests(self) -> list[Request]:
        listed = read_requests(Path(self.priors), self.reading) if self.priors else []
        return [*listed, *map(parse_request, self.patterns)]

    def targets(self, used: Sequence[bool]) -> list[Observation]:
        return with_errors(self.rows, used, self.cv or CV)

    @cached_property
    def explanations(self) -> list[str]:
        """The rival ones that the tables name, or one with no name."""
        names = names_in([*(each.explanation for each in self.requests), *(r.explanation for r in self.rows)])
        if len(names) == 1:
            raise InputError(
                f"The tables name only one explanation, '{names[0]}'. Name a rival too, or clear that column."
            )
        return names or [""]

    def set_up(
        self, scenario: Scenario, used: Sequence[bool], draws: int, runner: Runner, by_default: bool = False
    ) -> list[Setup]:
        """For each explanation. `by_default` gives a species good and bad years however short its series."""
        rows = [row for row, is_used in zip(self.targets(used), used, strict=True) if is_used]
        deviations = True if by_default and self.deviations is None else self.deviations
        names, setups = self.explanations, list[Setup]()
        if names[1:] and 0 < draws < 2 * len(names):
            raise InputError(
                f"{len(names)} explanations share the draws. Give --draws {2 * len(names)} or more."
            )
        for at, name in enumerate(names):
            requests = [each for each in self.requests if holds_under(name, each.explanation)]
            own = [row for row in rows if holds_under(name, row.explanation)]
            if not own:
                raise InputError(f"No row holds under '{name}'. Check its spelling in {self.data}.")
            priors = choose_priors(scenario, requests, rows)
            keys = [prior.key for prior in (setups[0].problem.priors if setups else priors)]
            for key in sorted({*keys} ^ {prior.key for prior in priors}):
                raise InputError(
                    f"{self.priors}: only one of '{names[0]}' and '{name}' fits '{key}'. Check the spelling "
                    "of those names, or add an earlier row for that key with no explanation."
                )
            priors.sort(key=lambda prior: keys.index(prior.key))
            setup = set_up(scenario, rows, priors, deviations, draws, self.seed, runner, own)
            setups.append(setup._replace(explanation=name, place=at))
        return setups

    def made_from(self, folder: Path) -> MadeFrom:
        """For a parameter file in that folder."""
        priors, resources = (path_from(folder, Path(p)) if p else None for p in (self.priors, self.resources))
        reading = {
            name: getattr(self.reading, name) for name in ("sheet", "encoding", "decimal", "date_order")
        }
        return MadeFrom(
            observations=[path_from(folder, path) for path in self.paths],
            fit=self.patterns,
            priors=priors,
            resources=resources,
            cv=self.cv,
            columns=dict(self.columns or {}),
            **reading,
        )

    @property
    def options(self) -> dict[str, Any]:
        """Named as their flags."""
        reading = self.reading
        return {
            "observations": [path.as_posix() for path in self.paths],
            "fit": self.patterns,
            "priors": self.priors and Path(self.priors).as_posix(),
            "resources": self.resources and Path(self.resources).as_posix(),
            "cv": self.cv,
            "deviations": self.deviations,
            "draws": self.draws,
            "seed": self.seed or None,
            "sheet": reading.sheet,
            "encoding": reading.encoding,
            "decimal": reading.decimal,
            "date-order": reading.date_order,
            "columns": list(map("=".join, (self.columns or {}).items())) or None,
        }
