"""From what was learned, or from a steady state, to the values and the record that a parameter file holds."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import xarray as xr

from sjrpm.config.layers import Note
from sjrpm.config.observation import COUNTED, Observation
from sjrpm.config.scenario import Scenario, quietly_changed
from sjrpm.config.schema.fits import Fit, FittedParameter, SampledParameter, Scale
from sjrpm.errors import warn
from sjrpm.notices.actions import left_to_chance
from sjrpm.notices.notice import Notice, Weight, say
from sjrpm.studies.calibration.assumed import without_each_assumed_row
from sjrpm.studies.calibration.conflicts import judge
from sjrpm.studies.calibration.errors import Errors, linearised_errors, no_errors
from sjrpm.studies.calibration.learning import Learned
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.parameter_file import rounded
from sjrpm.studies.calibration.result import calibration_dataset, residual_rows, with_learning
from sjrpm.studies.calibration.rivals import LEAST_SUPPORT, Rivals, holds_under
from sjrpm.studies.calibration.steady import TRIAL_YEARS, solve_steady_state
from sjrpm.studies.runner.batch import Progress, Runner
from sjrpm.studies.single import warnings_of_a_run

_METHOD = "Least squares with relative errors and normal priors, and Metropolis steps on the model."
_LIMITS = {"sd": [1e-3, 10.0], "lasting": [0.0, 1.0]}
_ANY_YEAR = [-30.0, 30.0]


class Found(NamedTuple):
    result: xr.Dataset
    values: dict[str, Note]
    fit: Fit
    summary: str
    notices: Sequence[Notice] = ()


def _note(
    value: float, unit: str, span: Sequence[float] | None, source: str, se: float | None = None
) -> Note:
    ends = list(map(rounded, span)) if span else None
    return Note(value=rounded(value), unit=unit, range=ends, provenance="fitted", source=source, se=se)


def _with_values(scenario: Scenario, values: dict[str, Note]) -> Scenario:
    """As they are rounded for the file."""
    return quietly_changed(
        scenario,
        {
            key: note.value if key.endswith(".replace") else note.model_dump(exclude_none=True)
            for key, note in values.items()
        },
    )


def found_in(
    scenario: Scenario,
    rivals: Rivals,
    targets: list[Observation],
    used: list[bool],
    data: str,
    runner: Runner,
) -> Found:
    """`targets` include the rows that were held back. `data` names the files, for the record."""
    learned = rivals.kept[0]
    problem, own = learned.problem, [holds_under(learned.setup.explanation, r.explanation) for r in targets]
    shown = [is_own or not is_used for is_own, is_used in zip(own, used, strict=True)]
    targets, used = list(compress(targets, shown)), list(compress(used, shown))
    errors = linearised_errors(problem, learned.best)
    verdict, values = judge(rivals.kept), _values(learned, errors, data)
    measures = Measures(_with_values(scenario, values), targets)
    for doubt in (*left_to_chance(scenario), *warnings_of_a_run(measures.model)):
        warn(f"At the best fit: {doubt}")
    result = calibration_dataset(measures, values, {p.key: p.centre for p in problem.priors}, errors)
    result = with_learning(result, rivals, targets, np.array(used), runner)
    counted = [row.final_year for row in problem.rows if row.quantity in COUNTED]
    fit = Fit(
        method=_METHOD,
        failed=verdict.failed,
        last_year=max(counted, default=None) if learned.sample or problem.pasts else None,
        parameters=[] if learned.sample else _normal_approximation(learned, errors, values),
        sample=_sampled(rivals, values) if learned.sample else [],
        explanations=rivals.draws_of if learned.sample else {},
        assumed=without_each_assumed_row(learned),
        residuals=residual_rows(result),
    )
    said = list(_of_rivals(rivals))
    summary = " ".join([_summary(learned, result, errors, fit, data), *map(str, said)])
    return Found(result, values, fit, summary, [*verdict.notices, *said])


def _of_rivals(rivals: Rivals) -> Iterator[Notice]:
    if len(rivals.support) < 2:
        return
    words = "Beside the likeliest explanation, the shared rows give odds of {odds:listed}."
    odds = [f"{own:.2g} to “{name}”" for name, own in rivals.support.items()]
    words += " The plain run is that of “{first}”" + ("." if rivals.sampled else ", and no other is drawn.")
    yield say("support", Weight.DETAIL, words, odds=odds, first=rivals.kept[0].setup.explanation)
    if aside := [f"“{name}”" for name, own in rivals.support.items() if own < LEAST_SUPPORT]:
        words = "The data tell strongly against {aside:listed}, so no simulation takes that to be so."
        yield say("set_aside", Weight.CAVEAT, words, aside=aside)


def _values(learned: Learned, errors: Errors, data: str) -> dict[str, Note]:
    problem, best = learned.problem, learned.typical
    found = {
        key: own.item() for key, own in (problem.natural(best.x[None]) | problem.future(best.t[None])).items()
    }
    units, values = problem.measures.model.scenario.parameters, dict(learned.setup.usual)
    for at, prior in enumerate(problem.priors):
        source = data if errors.identified[at] else f"mostly its prior or bounds; not identified by {data}"
        error = rounded(errors.standard_error[at], 3)
        values[prior.key] = _note(found[prior.key], units[prior.key].unit, prior.span, source, error)
    for past in problem.pasts:
        for name, (low, high) in _LIMITS.items():
            key = f"{past.key}.{name}"
            values[key] = _note(
                min(max(found[key], low), high), units[key].unit, None, f"its prior and {data}"
            )
        values[f"{past.key}.past.replace"] = Note(value=True)
        values |= {
            key: Note(value=round(found[key], 4), provenance="fitted", source=data) for key in past.year_keys
        }
    return values


def _scales(learned: Learned) -> dict[str, tuple[Scale, list[float]]]:
    """With the bounds, for each key that acts in the past."""
    problem = learned.problem
    scales = {prior.key: (prior.scale, [prior.low, prior.high]) for prior in problem.priors}
    return scales | {key: ("linear", _ANY_YEAR) for past in problem.pasts for key in past.year_keys}


def _sampled(rivals: Rivals, values: dict[str, Note]) -> list[SampledParameter]:
    learned = rivals.kept[0]
    earlier, known = learned.setup.earlier, learned.problem.measures.model.scenario.parameters
    scales = {key: (draws.parameter.scale, draws.parameter.bounds) for key, draws in earlier.items()}
    scales |= _scales(learned)
    for prior in (prior for each in rivals.kept[1:] for prior in each.problem.priors):
        scale, (low, high) = scales[prior.key]
        scale = scale if scale == prior.scale else "linear"
        scales[prior.key] = scale, [min(low, prior.low), max(high, prior.high)]
    sample = []
    for key, drawn in rivals.drawn.items():
        scale, bounds = scales.get(key) or ("linear", _LIMITS[key.rpartition(".")[2]])
        figures = 4 if ".deviations." in key else 5
        text = " ".join(f"{value:.{figures}g}" for value in drawn)
        value = (values.get(key) or known[key]).value
        sample.append(SampledParameter(key=key, scale=scale, bounds=bounds, value=value, draws=text))
    return sample


def _normal_approximation(learned: Learned, errors: Errors, values: dict[str, Note]) -> list[FittedParameter]:
    return [
        FittedParameter(
            key=key,
            scale=scale,
            sd=rounded(errors.sd[at], 4),
            bounds=bounds,
            identified=bool(errors.identified[at : at + 1].any()),
            correlation=(errors.correlation[at, :at].round(4) + 0.0).tolist(),
            value=values[key].value,
        )
        for at, (key, (scale, bounds)) in enumerate(_scales(learned).items())
    ]


def _summary(learned: Learned, result: xr.Dataset, errors: Errors, fit: Fit, data: str) -> str:
    problem, widening, count = learned.problem, learned.best.widening, len(errors.identified)
    typical = np.sqrt(np.mean(result["residual"].to_numpy()[result["held_back"] == 0] ** 2))
    fitted = "One parameter was" if count == 1 else f"{count} parameters were"
    years = ", with the good and bad years of the past" if problem.pasts else ""
    widened = f", and the errors were widened {widening:.3g} times" if widening >= 1.05 else ""
    bounded = f", and {errors.on_bound.sum()} ended on a bound" if errors.on_bound.any() else ""
    said = [
        f"The fit FAILED: {fit.failed}" if fit.failed else "",
        f"{fitted} fitted to {len(problem.rows)} values in {data}{years}.",
        f"The typical misfit is {typical:.3g} standard errors{widened}.",
        f"The data identified {errors.identified.sum()} of {count}{bounded}.",
        f"Risk runs draw from a sample of {sum(map(len, fit.groups))} parameter sets." if fit.sample else "",
        "Agreement with these data is not validation.",
    ]
    return " ".join(filter(None, said))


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
    result = calibration_dataset(measures, values, before, no_errors(len(before)))
    adults = result["census"].sel(species=[target.species for target in targets], stage="adult").sum("reach")
    strayed = np.abs(adults.to_numpy() / [target.value for target in targets] - 1).max()
    summary = (
        f"Recruitment of {len(targets)} species was solved so that the adults in {data} persist on average "
        f"forcing, assuming that 1 in {compensation:g} larvae survives crowding. The starting numbers are "
        f"those of that steady state. In a {TRIAL_YEARS}-year trial, none strayed more than {strayed:.0%}."
    )
    method = f"A steady state, with no standard errors. Residuals are after {TRIAL_YEARS} average years."
    return Found(result, values, Fit(method=method, residuals=residual_rows(result)), summary)
