"""`calibrate`: from observations to a result and a parameter file."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from sjrpm.config.fitted import own_parameters, replaces
from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.config.schema.fits import failed_fits
from sjrpm.errors import InputError, warn
from sjrpm.files.options import NAMING, ReadOptions
from sjrpm.files.safe_write import check_writable, refuse_overwriting
from sjrpm.studies.attributes import ScenarioLike, action_attributes, study_attributes
from sjrpm.studies.calibration.fitting import Sampling, fit_steady_state, fit_to_data
from sjrpm.studies.calibration.parameter_file import write_parameter_file
from sjrpm.studies.calibration.priors import (
    default_requests,
    make_priors,
    parse_request,
    read_requests,
)
from sjrpm.studies.calibration.targets import read_fish, read_resources
from sjrpm.studies.options import check_whole
from sjrpm.studies.runner.batch import Progress

File = str | os.PathLike[str]

_CV = 0.2
_DRAWS = 100
_MOST_CV = 2.0  # more is surely a percentage
_COMPENSATION = 3.0


def calibrate(
    scenario: ScenarioLike,
    observations: File | Sequence[File],
    *,
    fit: Sequence[str] = (),
    priors: File | None = None,
    resources: File | None = None,
    cv: float | None = None,
    draws: int | None = None,
    seed: int = 0,
    until: int | None = None,
    steady_state: bool = False,
    compensation: float | None = None,
    output: File | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Fit parameters to tables of `year, species, stage, abundance`, with optional `reach` and `se`.

    `fit` lists keys, each of which may hold `*` and end in `=LOW:HIGH`; `priors` is a table of them. `cv` is
    the relative error of a row with no `se`. `draws` is the size of the sample of parameter sets, and rows of
    years after `until` are predicted and not fitted. With `steady_state`, recruitment is solved instead,
    so that the observed adults persist. A parameter file is written only if `output` is given.
    """
    if hasattr(observations, "columns"):
        raise InputError('Observations are read from a file. Write one with frame.to_csv("counts.csv").')
    scenario, reading = as_scenario(scenario), ReadOptions(sheet, encoding, decimal, date_order)
    named = replace(reading, columns=tuple((columns or {}).items()), naming=NAMING)
    paths = list(map(Path, [observations] if isinstance(observations, str | os.PathLike) else observations))
    patterns = [fit] if isinstance(fit, str) else list(fit)
    priors, resources, output = (Path(path) if path else None for path in (priors, resources, output))
    _check_choices(
        cv, compensation, steady_state, bool(patterns or priors or resources or cv or draws or until)
    )
    sampling = Sampling(_DRAWS if draws is None else draws, seed, until)
    check_whole("draws", sampling.draws, 0)
    check_whole("seed", seed, 0)
    if sampling.draws == 1:
        raise InputError("One draw is no sample. Give --draws 0 for none, or more, such as 100.")
    _check_files(scenario, paths, [path for path in (priors, resources) if path], output)

    targets = read_fish(paths, named, scenario.settings, cv or _CV)
    _warn_of_idle_options(sampling, steady_state, [target.year or 0 for target in targets])
    data = ", ".join(path.name for path in [*paths, resources] if path)
    if steady_state:
        found = fit_steady_state(scenario, targets, compensation or _COMPENSATION, data, progress)
    else:
        requests = [*(read_requests(priors, reading) if priors else ()), *map(parse_request, patterns)]
        chosen = make_priors(scenario, requests or default_requests(scenario, targets))
        targets += read_resources(resources, reading, scenario.settings, cv or _CV) if resources else []
        if cv and not any(target.se_assumed for target in targets):
            warn("--cv has no effect, because every row has its own se.")
        found = fit_to_data(scenario, targets, chosen, sampling, data, workers, progress)
    reading.warn_of_idle(data)

    options = {"observations": [path.as_posix() for path in paths], "fit": patterns}
    flags = {
        "priors": priors and priors.as_posix(),
        "resources": resources and resources.as_posix(),
        "cv": cv,
        "draws": draws,
        "seed": seed or None,
        "until": until,
    }
    mode = {"steady-state": steady_state or None, "compensation": compensation}
    headings = list(map("=".join, named.columns)) or None
    how = {
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
        "date-order": date_order,
        "columns": headings,
    }
    about = study_attributes(scenario, "calibration", options | flags | mode | how, {})
    found.result.attrs |= {name: about[name] for name in ("command", "options", "overrides")}
    found.result.attrs |= {"summary": found.summary, **action_attributes(scenario)}
    own = found.fit.model_dump(exclude_defaults=True)
    found.result.attrs["fits"] = json.dumps([*scenario.fits, own])
    for failure in failed_fits([own]):
        warn(failure)
    _warn_of_shadowed_keys(scenario, list(found.values))
    if output:
        write_parameter_file(output, scenario, found.values, found.fit, found.summary, about["command"])
    return found.result


def _check_choices(cv: float | None, compensation: float | None, steady_state: bool, fitting: bool) -> None:
    if cv is not None and not 0 < cv <= _MOST_CV:
        raise InputError(
            f"--cv is {cv:g}. Give a share above 0 and up to {_MOST_CV:g}: {_CV:g} for {_CV:.0%}."
        )
    if compensation is not None and not (steady_state and 1 < compensation < np.inf):
        raise InputError(
            f"--compensation goes with --steady-state, and must be above 1, such as {_COMPENSATION:g}."
        )
    if steady_state and fitting:
        raise InputError(
            "--steady-state solves recruitment alone. Leave out --fit, --priors, --resources, --cv, "
            "--draws and --until."
        )


def _warn_of_idle_options(sampling: Sampling, steady_state: bool, years: list[int]) -> None:
    if sampling.seed and (steady_state or not sampling.draws):
        warn("--seed has no effect, because no sample is drawn.")
    if sampling.until and sampling.until >= max(years, default=0):
        warn(f"--until {sampling.until} has no effect, because there is no later row to hold back.")


def _check_files(
    scenario: Scenario, observations: list[Path], others: list[Path], output: Path | None
) -> None:
    if not observations:
        raise InputError("There is nothing to fit to. Name a file of observations.")
    for at, path in enumerate(observations):
        if path.resolve() in map(Path.resolve, observations[:at]):
            raise InputError(f"{path} is named twice, which would count its rows twice. Name it once.")
    if scenario.files[0].is_result:
        raise InputError(f"{scenario.files[0].name} is a result. Calibrate the scenario file that made it.")
    if output:
        if output.suffix != ".toml":
            raise InputError(f"{output}: a parameter file is TOML. End its name with .toml.")
        refuse_overwriting([*scenario.input_paths, *observations, *others], [output])
        check_writable(output)


def _warn_of_shadowed_keys(scenario: Scenario, keys: list[str]) -> None:
    overridden = {key for key, *_ in scenario.overrides}
    own = {
        key: note for key, note in own_parameters(scenario.layers).items() if ".".join(key) not in overridden
    }
    if shadowed := sorted(k for k in keys if (key := tuple(k.split("."))) in own or replaces(own, key)):
        warn(
            f"{scenario.name} sets or replaces {', '.join(shadowed)}, and a scenario wins over a parameter "
            "file. Remove that from the scenario before using the fit."
        )
