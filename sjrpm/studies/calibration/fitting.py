"""From targets and priors, or from a steady state, to values, their errors and a sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from sjrpm.config.layers import Note
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.fits import Fit, FittedParameter, SampledParameter
from sjrpm.config.tables.observations import COUNTED, Observation
from sjrpm.config.uncertainty import Draws, described_draws
from sjrpm.errors import InputError, warn
from sjrpm.notices.actions import left_to_chance
from sjrpm.studies.calibration.errors import Errors, linearised_errors, no_errors, why_failed
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.parameter_file import rounded
from sjrpm.studies.calibration.priors import Prior
from sjrpm.studies.calibration.problem import Problem
from sjrpm.studies.calibration.result import calibration_dataset, residual_rows, with_sample
from sjrpm.studies.calibration.sample import SPARE, Sample, draw_sample
from sjrpm.studies.calibration.solver import Solution, solve
from sjrpm.studies.calibration.steady import TRIAL_YEARS, solve_steady_state
from sjrpm.studies.calibration.targets import Misfit
from sjrpm.studies.runner.batch import Progress
from sjrpm.studies.single import warnings_of_a_run

_METHOD = "Least squares with relative errors and normal priors, and randomised maximum likelihood."
_BEST_FIT_PERCENT = 25  # of the work, where there is a sample to draw


class Found(NamedTuple):
    result: xr.Dataset
    values: dict[str, Note]
    fit: Fit
    summary: str


class Sampling(NamedTuple):
    draws: int
    seed: int
    until: int | None  # rows of later years are held back


def _note(value: float, unit: str, span: Sequence[float], source: str, se: float | None = None) -> Note:
    span = list(map(rounded, span))
    return Note(value=rounded(value), unit=unit, range=span, provenance="fitted", source=source, se=se)


def _with_values(scenario: Scenario, values: dict[str, Note]) -> Scenario:
    """As they are rounded for the file."""
    return scenario.with_overrides({key: note.model_dump(exclude_none=True) for key, note in values.items()})


def fit_to_data(
    scenario: Scenario,
    targets: list[Observation],
    priors: list[Prior],
    sampling: Sampling,
    data: str,
    workers: int | None,
    progress: Progress | None,
) -> Found:
    """`data` names the files, for the record."""
    used = [not sampling.until or (target.year or 0) <= sampling.until for target in targets]
    fitted = [target for target, is_used in zip(targets, used, strict=True) if is_used]
    if not fitted or {target.series for target in targets} - {target.series for target in fitted} - {""}:
        raise InputError(
            f"--until {sampling.until} leaves nothing to fit, or nothing of an index. Give a later year."
        )
    problem = Problem(Measures(scenario, targets), Misfit(targets, used), priors, workers)
    tell, first = progress or (lambda *_: None), _BEST_FIT_PERCENT if sampling.draws else 100
    best = solve(problem, lambda done: tell(int(first * done), 100))
    errors = linearised_errors(priors, best, problem.misfit.catchabilities)
    values = _values(scenario, priors, best, errors, data)
    measures = Measures(_with_values(scenario, values), targets)
    for doubt in (*left_to_chance(scenario), *warnings_of_a_run(measures.model)):
        warn(f"At the best fit: {doubt}")
    result = calibration_dataset(measures, values, problem.misfit, {p.key: p.centre for p in priors}, errors)
    fit = Fit(method=_METHOD, failed=why_failed(best, errors), residuals=residual_rows(result))

    kept = 0
    if sampling.draws:
        earlier = described_draws(scenario, SPARE * sampling.draws, sampling.seed, held=values)
        others = {key: draws.values for key, draws in earlier.items()}
        sample = draw_sample(
            problem,
            best,
            errors.widening,
            sampling.draws,
            sampling.seed,
            others,
            lambda done: tell(first + int((100 - first) * done), 100),
        )
        kept = len(sample.modelled)
        if kept < max(sampling.draws / 2, 2):
            few = f"only {kept} of {SPARE * sampling.draws} parameter sets could be made to fit."
            fit = fit.model_copy(update={"failed": fit.failed or few})
    if kept > 1:
        counted = [target.last_year or target.year or 0 for target in fitted if target.quantity in COUNTED]
        sampled = _sampled(scenario, sample, earlier, priors, values)
        fit = fit.model_copy(update={"sample": sampled, "last_year": max(counted, default=None)})
        result = with_sample(result, sample, problem.misfit)
    else:
        fit = fit.model_copy(update={"parameters": _normal_approximation(priors, errors, values)})
    return Found(result, values, fit, _summary(best, errors, fit, data, kept))


def _sampled(
    scenario: Scenario,
    sample: Sample,
    earlier: dict[str, Draws],
    priors: list[Prior],
    values: dict[str, Note],
) -> list[SampledParameter]:
    """The parameters that an earlier fit left uncertain, and then those of this one."""
    known = {
        key: (draws.parameter.scale, draws.parameter.bounds, scenario.parameters[key].value)
        for key, draws in earlier.items()
    }
    known |= {prior.key: (prior.scale, [prior.low, prior.high], values[prior.key].value) for prior in priors}
    as_text = {key: " ".join(f"{value:.5g}" for value in drawn) for key, drawn in sample.values.items()}
    return [
        SampledParameter(key=key, scale=scale, bounds=bounds, value=value, draws=as_text[key])
        for key, (scale, bounds, value) in known.items()
    ]


def _values(
    scenario: Scenario, priors: list[Prior], best: Solution, errors: Errors, data: str
) -> dict[str, Note]:
    values = {}
    for at, prior in enumerate(priors):
        source = data if errors.identified[at] else f"mostly its prior or bounds; not identified by {data}"
        unit, error = scenario.parameters[prior.key].unit, rounded(errors.standard_error[at], 3)
        values[prior.key] = _note(best.estimates[at], unit, [prior.low, prior.high], source, error)
    return values


def _normal_approximation(
    priors: list[Prior], errors: Errors, values: dict[str, Note]
) -> list[FittedParameter]:
    return [
        FittedParameter(
            key=prior.key,
            scale=prior.scale,
            sd=rounded(errors.sd[at], 4),
            bounds=[prior.low, prior.high],
            identified=bool(errors.identified[at]),
            correlation=(errors.correlation[at, :at].round(4) + 0.0).tolist(),
            value=values[prior.key].value,
        )
        for at, prior in enumerate(priors)
    ]


def _summary(best: Solution, errors: Errors, fit: Fit, data: str, draws: int) -> str:
    count, typical = len(best.z), float(np.sqrt(np.mean(best.misfit**2)))
    fitted = "One parameter was" if count == 1 else f"{count} parameters were"
    widened = f", so the errors were widened {errors.widening:.3g} times" if errors.widening >= 1.05 else ""
    bounded = f", and {errors.on_bound.sum()} ended on a bound" if errors.on_bound.any() else ""
    return (
        f"The fit FAILED: {fit.failed} Check the data, the stocking and the bounds. "
        * bool(fit.failed)
        + f"{fitted} fitted to {len(best.misfit)} values in {data}. The typical misfit is {typical:.3g} "
        f"standard errors{widened}. The data identified {errors.identified.sum()} of {count}{bounded}. "
        + f"Risk runs draw from a sample of {draws} parameter sets. " * bool(fit.sample)
        + "Agreement with these data is not validation."
    )


def fit_steady_state(
    scenario: Scenario, targets: list[Observation], compensation: float, data: str, progress: Progress | None
) -> Found:
    steady, values = solve_steady_state(scenario, targets, compensation, progress), {}
    for key, value in (steady.recruitment | steady.start).items():
        unit = steady.scenario.parameters[key].unit
        span = [value / 2, min(value * 2, 1.0) if unit == "share" else value * 2]
        values[key] = _note(value, unit, span, f"the steady state of {data}")
    before = {key: scenario.parameters[key].value for key in steady.recruitment}
    at_end = [target._replace(year=steady.scenario.settings.run.end) for target in targets]
    measures = Measures(_with_values(steady.scenario, values), at_end)
    misfit = Misfit(at_end, [True] * len(at_end))
    result = calibration_dataset(measures, values, misfit, before, no_errors(len(before)))
    adults = result["census"].sel(species=[target.species for target in targets], stage="adult").sum("reach")
    strayed = np.abs(adults.to_numpy() / [target.value for target in targets] - 1).max()
    summary = (
        f"Recruitment of {len(targets)} species was solved so that the adults in {data} persist on average "
        f"forcing, assuming that 1 in {compensation:g} larvae survives crowding. The starting numbers are "
        f"those of that steady state. In a {TRIAL_YEARS}-year trial, none strayed more than {strayed:.0%}."
    )
    method = f"A steady state, with no standard errors. Residuals are after {TRIAL_YEARS} average years."
    return Found(result, values, Fit(method=method, residuals=residual_rows(result)), summary)
