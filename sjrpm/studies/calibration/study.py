"""`calibrate`: from observations to a result and a parameter file."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sjrpm.config.layers import Note
from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.config.uncertainty import Estimate, Fit
from sjrpm.engine.model import Model
from sjrpm.engine.records import Floats
from sjrpm.errors import InputError, InputWarning
from sjrpm.files.options import ReadOptions
from sjrpm.files.safe_write import check_writable
from sjrpm.results.dataset import Variables, tally_dataset
from sjrpm.studies.batch import Progress
from sjrpm.studies.calibration.errors import Errors, linearised_errors
from sjrpm.studies.calibration.parameter_file import own_parameters, rounded, write_parameter_file
from sjrpm.studies.calibration.priors import (
    Prior,
    default_requests,
    make_priors,
    parse_request,
    read_requests,
)
from sjrpm.studies.calibration.solver import solve
from sjrpm.studies.calibration.steady import TRIAL_YEARS, solve_steady_state
from sjrpm.studies.calibration.targets import Target, detail_for, predict, read_fish, read_resources

File = str | os.PathLike[str]


def calibrate(
    scenario: Scenario | File,
    observations: File | Sequence[File],
    *,
    fit: Sequence[str] = (),
    priors: File | None = None,
    resources: File | None = None,
    cv: float = 0.2,
    steady_state: bool = False,
    compensation: float = 3.0,
    output: File | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    _options: ReadOptions | None = None,
    _command: str = "",
) -> xr.Dataset:
    """Fit parameters to tables of `year, species, stage, abundance`, with optional `reach` and `se`.

    `fit` lists keys, each of which may hold `*` and end in `=LOW:HIGH`; `priors` is a table of them. `cv` is
    the relative error of a row with no `se`. With `steady_state`, recruitment is solved instead, so that the
    observed adults persist. A parameter file is written only if `output` is given.
    """
    scenario, options = as_scenario(scenario), _options or ReadOptions()
    paths = [
        Path(path)
        for path in ([observations] if isinstance(observations, str | os.PathLike) else observations)
    ]
    _check_choices(scenario, cv, compensation, bool(steady_state and (fit or priors or resources)), output)
    targets = read_fish(paths, options, scenario.settings, cv)
    data = ", ".join(path.name for path in [*paths, *([Path(resources)] if resources else [])])
    if steady_state:
        result, found, record = _steady(scenario, targets, compensation, data, progress)
    else:
        requests = read_requests(Path(priors), options) if priors else []
        requests += map(parse_request, [fit] if isinstance(fit, str) else fit)
        chosen = make_priors(scenario, requests or default_requests(dict.fromkeys(t.name for t in targets)))
        targets += read_resources(Path(resources), options, scenario.settings, cv) if resources else []
        result, found, record = _least_squares(scenario, targets, chosen, data, workers, progress)
    result.attrs["command"] = _command
    _warn_of_shadowed_keys(scenario, list(found))
    if output:
        write_parameter_file(Path(output), scenario, found, record, f"{result.attrs['summary']}\n{_command}")
    return result


def _check_choices(
    scenario: Scenario, cv: float, compensation: float, mixed: bool, output: File | None
) -> None:
    if not 0 < cv < np.inf:
        raise InputError(f"--cv is {cv:g}. Give a relative error above 0, such as 0.2.")
    if not 1 < compensation < np.inf:
        raise InputError(f"--compensation is {compensation:g}. Give a number above 1, such as 3.")
    if mixed:
        raise InputError(
            "--steady-state solves recruitment alone. Leave out --fit, --priors and --resources."
        )
    if scenario.files[0].is_result:
        raise InputError(f"{scenario.files[0].name} is a result. Calibrate the scenario file that made it.")
    if output and Path(output).suffix != ".toml":
        raise InputError(f"{output}: a parameter file is TOML. End its name with .toml.")
    if output:
        check_writable(Path(output))


def _warn_of_shadowed_keys(scenario: Scenario, keys: list[str]) -> None:
    written = {".".join(key) for key in own_parameters(scenario)} - {key for key, *_ in scenario.overrides}
    if shadowed := sorted(written.intersection(keys)):
        warnings.warn(
            f"{scenario.name} sets {', '.join(shadowed)}, and a scenario's value wins over a parameter "
            "file's. Remove that from the scenario before using the fit.",
            InputWarning,
            stacklevel=3,
        )


def _note(
    scenario: Scenario, key: str, value: float, source: str, span: Sequence[float], se: float | None = None
) -> Note:
    unit = scenario.parameters[key].unit
    span = [rounded(bound) for bound in span]
    return Note(value=rounded(value), unit=unit, range=span, provenance="fitted", source=source, se=se)


def _least_squares(
    scenario: Scenario,
    targets: list[Target],
    priors: list[Prior],
    data: str,
    workers: int | None,
    progress: Progress | None,
) -> tuple[xr.Dataset, dict[str, Note], Fit]:
    model = Model(scenario)
    observed, se = np.array([(target.value, target.se) for target in targets]).T
    solution = solve(
        model,
        priors,
        lambda values, tally: (predict(model, values, tally, targets) - observed) / se,
        detail_for(targets),
        workers=workers,
        progress=progress,
    )
    errors = linearised_errors(priors, solution)
    found, estimates = {}, []
    for at, prior in enumerate(priors):
        identified, bounds = bool(errors.identified[at]), [prior.low, prior.high]
        source = data if identified else f"{data}, which did not identify it; it rests on its prior or bounds"
        found[prior.key] = _note(
            scenario, prior.key, solution.estimates[at], source, bounds, rounded(errors.standard_error[at], 3)
        )
        correlation = (errors.correlation[at, :at].round(4) + 0.0).tolist()
        sd = rounded(errors.sd[at], 4)
        estimates.append(
            Estimate(
                key=prior.key,
                scale=prior.scale,
                sd=sd,
                bounds=bounds,
                identified=identified,
                correlation=correlation,
            )
        )
    fitted = scenario.with_overrides({key: note.model_dump(exclude_none=True) for key, note in found.items()})
    result = _result(fitted, targets, found, np.array([prior.centre for prior in priors]), errors)
    result.attrs["summary"] = _fit_summary(result, errors, data, solution.converged)
    if not solution.converged:
        warnings.warn(
            "The fit stopped before it converged. Fit fewer parameters, or go on from its file.",
            InputWarning,
            stacklevel=3,
        )
    method = "Bounded least squares with normal priors. A residual is (modelled - observed) / se."
    return result, found, Fit(method=method, parameters=estimates, residuals=_residual_rows(result))


def _steady(
    scenario: Scenario,
    targets: list[Target],
    compensation: float,
    data: str,
    progress: Progress | None,
) -> tuple[xr.Dataset, dict[str, Note], Fit]:
    steady = solve_steady_state(scenario, targets, compensation, progress)
    found = {}
    for key, value in (steady.recruitment | steady.start).items():
        most = 1.0 if key.endswith("hatching_success") else np.inf
        found[key] = _note(
            steady.scenario, key, value, f"the steady state of {data}", [value / 2, min(value * 2, most)]
        )
    solved = steady.scenario.with_overrides(
        {key: note.model_dump(exclude_none=True) for key, note in found.items()}
    )
    before = np.array([scenario.parameters[key].value for key in steady.recruitment])
    at_end = [target._replace(year=solved.settings.run.end) for target in targets]
    result = _result(solved, at_end, {key: found[key] for key in steady.recruitment}, before, None)
    result.attrs["summary"] = (
        f"Recruitment of {len(targets)} species was solved so that the adults in {data} persist on average forcing. "
        f"It assumes that 1 in {compensation:g} larvae survives crowding. The starting numbers are those of that steady state."
    )
    drift = np.abs(result["census"].sel(species=[t.name for t in targets], stage="adult").sum("reach") / [t.value for t in targets] - 1)
    result.attrs["summary"] += f" In a trial of {TRIAL_YEARS} years, no species strayed more than {float(np.max(drift)):.0%}."
    method = f"A steady state, with no standard errors. Residuals are after {TRIAL_YEARS} average years."
    return result, found, Fit(method=method, residuals=_residual_rows(result))


def _result(
    fitted: Scenario, targets: list[Target], found: dict[str, Note], before: Floats, errors: Errors | None
) -> xr.Dataset:
    """The fitted scenario run once more, with its values as rounded for the file."""
    model = Model(fitted)
    tally = model.run(detail="yearly").tally
    modelled = predict(model, model.values(), tally, targets)[0]
    year, name, quantity, reach, observed, se = map(np.array, zip(*targets, strict=True))
    unknown = np.full(len(found), np.nan)
    by_observation = {
        "observed": (observed, "observed fish, or g C/m2 of a resource"),
        "observed_se": (se, "standard error of the observation"),
        "modelled": (modelled, "the same quantity in the fitted run"),
        "residual": ((modelled - observed) / se, "(modelled - observed) / standard error"),
        "observed_year": (year.astype(np.int32), "year; 0 is the mean of the run"),
        "observed_species": (name, "species or resource"),
        "observed_stage": (quantity, "stage, age, biomass or production"),
        "observed_reach": (reach.astype(np.int32), "reach; 0 is the whole river"),
    }
    by_parameter = {
        "estimate": (np.array([note.value for note in found.values()]), "fitted value, in its own unit"),
        "standard_error": (
            errors.standard_error if errors else unknown,
            "standard error of the fitted value",
        ),
        "prior": (before, "value before the fit"),
        "identified": (
            np.asarray(errors.identified if errors else np.isnan(unknown), np.int8),
            "1 if the data set it",
        ),
    }
    variables: Variables = {}
    for dim, table in (("observation", by_observation), ("parameter", by_parameter)):
        for label, (values, long_name) in table.items():
            units = {} if values.dtype.kind == "U" else {"units": "1"}
            variables[label] = ((dim,), values, {"long_name": long_name, **units})
    correlation = errors.correlation if errors else np.eye(len(found))
    variables["correlation"] = (
        ("parameter", "other_parameter"),
        correlation,
        {"long_name": "correlation", "units": "1"},
    )
    keys = {
        dim: (dim, list(found), {"long_name": "parameter key"}) for dim in ("parameter", "other_parameter")
    }
    return tally_dataset(model, tally, "census", "calibration", {}, variables).assign_coords(keys)


def _fit_summary(result: xr.Dataset, errors: Errors, data: str, converged: bool) -> str:
    count, rms = result.sizes["parameter"], float(np.sqrt((result["residual"] ** 2).mean()))
    widened = f", so the errors were widened {errors.widening:.2g} times" if errors.widening >= 1.05 else ""
    return (
        f"{count} parameters were fitted to {result.sizes['observation']} values in {data}"
        f"{'' if converged else ', without converging'}. The typical misfit is {rms:.2g} standard errors{widened}. "
        f"The data did not identify {count - errors.identified.sum()} of the parameters, of which "
        f"{errors.on_bound.sum()} ended on a bound. Agreement with these data is not validation."
    )


def _residual_rows(result: xr.Dataset) -> list[dict[str, Any]]:
    names = (
        "observed_year",
        "observed_species",
        "observed_stage",
        "observed_reach",
        "observed",
        "modelled",
        "residual",
    )
    return [
        {
            name.removeprefix("observed_"): rounded(value, 5 if name != "residual" else 2)
            if isinstance(value, float)
            else value
            for name, value in zip(names, row, strict=True)
        }
        for row in zip(*(result[name].to_numpy().tolist() for name in names), strict=True)
    ]
