"""What a fit predicts for rows that it has not seen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sjrpm.config.observation import Observation
from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.learning import Learned
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.misfit import Misfit, tailed_errors
from sjrpm.studies.calibration.problem import Problem, trip_of
from sjrpm.studies.calibration.runs import measured
from sjrpm.studies.calibration.targets import series_of
from sjrpm.studies.runner.batch import Runner

_FUTURES, _MEASUREMENTS = 800, 8000  # at least, over all the draws


class Forecast(NamedTuple):
    """Each is [case, row], in the row's own unit."""

    true: Floats
    measured: Floats


def forecast(rivals: Sequence[Learned], rows: Sequence[Observation], runner: Runner) -> Forecast:
    """Each draw goes on from its own past, with good and bad years drawn from its own spreads."""
    futures = 1 if set(rows) <= set(rivals[0].problem.rows) else _FUTURES // len(rivals)
    parts = [_forecast(each, rows, runner, futures) for each in rivals]
    return Forecast(*map(np.concatenate, zip(*parts, strict=True)))


def _forecast(learned: Learned, rows: Sequence[Observation], runner: Runner, futures: int) -> Forecast:
    problem, sample = learned.problem, learned.sample
    assert sample
    generator = np.random.default_rng([learned.setup.seed, len(problem.rows), 1])
    measures = Measures(problem.measures.model.scenario, rows)
    has_own, years = measures.model.years.has_own, len(measures.model.scenario.settings.run.years)
    draws = np.tile(np.arange(len(sample.x)), -(-futures // len(sample.x)) if has_own.any() else 1)
    values = measures.model.values(len(draws), {key: own[draws] for key, own in learned.drawn.items()})
    # By year, so that the length of the run changes no earlier year's luck.
    luck = np.stack(
        [each.standard_normal((len(draws), *has_own.shape)) for each in generator.spawn(years)], 1
    )
    true = problem.in_own_units(sample.x[draws], measured(measures, runner, values, luck * has_own)[0], rows)
    again = np.tile(np.arange(len(draws)), -(-_MEASUREMENTS // len(draws)))
    as_measured = [
        _as_measured(learned, row, own[again], sample.t[draws[again]])
        for row, own in zip(rows, true.T, strict=True)
    ]
    return Forecast(true, np.transpose(as_measured))


def _as_measured(learned: Learned, row: Observation, true: Floats, t: Floats) -> Floats:
    """A new row of a series has the stated error of the fitted row that is nearest in size, and the extra."""
    problem, series = learned.problem, series_of(row)
    alike = [each for each in problem.rows if series and series_of(each) == series] or [row]
    misfit = Misfit(alike)
    nearest = np.abs(np.sqrt(true[:, None]) - np.sqrt(misfit.values)).argmin(axis=1)
    added = errors_of(problem, row, t)
    sd = np.hypot(misfit.sd[nearest] * (1 if added.any() else learned.best.widening), added)
    generator = np.random.default_rng(learned.setup.seed)
    errors = tailed_errors(generator, len(true)) if added.any() else generator.standard_normal(len(true))
    return misfit.with_errors(true, sd * errors, nearest)


def errors_of(problem: Problem, row: Observation, t: Floats) -> Floats:
    """The standard deviation that its series and its trip add to a row's own error."""
    own = [("extra", row.species, series_of(row)), *([("trip", row.species, "")] if trip_of(row) else [])]
    return np.asarray(
        np.sqrt(problem.sds(t) ** 2 @ np.array([each[:3] in own for each in problem.spreads], float))
    )
