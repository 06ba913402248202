"""`hindcast`: fit again before each year, forecast it, and keep the naive forecasts beside the model's."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr

from sjrpm.config.observation import COUNTED, Observation
from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.engine.records import Floats
from sjrpm.errors import InputError
from sjrpm.files.options import ReadOptions
from sjrpm.results.described import described
from sjrpm.results.risk import QUANTILES, quantile_coordinate
from sjrpm.results.skill import ADDED
from sjrpm.studies.attributes import ScenarioLike, study_attributes, with_words
from sjrpm.studies.calibration.conflicts import judge
from sjrpm.studies.calibration.earlier import as_known_in
from sjrpm.studies.calibration.forecast import forecast
from sjrpm.studies.calibration.learning import Share, as_share
from sjrpm.studies.calibration.question import File, Question
from sjrpm.studies.calibration.result import observed_variables
from sjrpm.studies.calibration.rivals import learn
from sjrpm.studies.calibration.side_by_side import side_by_side
from sjrpm.studies.calibration.targets import series_of
from sjrpm.studies.hindcast.naive import LEAST_YEARS, NAIVE, naive_forecast
from sjrpm.studies.options import check_whole
from sjrpm.studies.runner.batch import Progress, Runner

METHODS = ("model", *NAIVE)
_DRAWS = 40
_FARTHEST = 20  # years ahead


def hindcast(
    scenario: ScenarioLike,
    observations: File | Sequence[File],
    *,
    from_year: int | None = None,
    ahead: int = 1,
    fit: Sequence[str] = (),
    priors: File | None = None,
    resources: File | None = None,
    cv: float | None = None,
    deviations: bool | None = None,
    draws: int | None = None,
    seed: int = 0,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Forecast each count from `from_year` on, from 1 to `ahead` years before it, using only earlier rows.

    The default is the second half of the record. The other arguments are those of `calibrate`.
    """
    scenario, reading = as_scenario(scenario), ReadOptions(sheet, encoding, decimal, date_order)
    asked = Question(
        scenario, observations, fit, priors, resources, cv, deviations, draws, seed, reading, columns
    )
    check_whole("ahead", ahead, 1, _FARTHEST)
    if draws == 0:
        raise InputError("A hindcast needs a sample for its ranges. Give --draws 40, or leave it out.")
    counts = [at for at, row in enumerate(asked.rows) if row.quantity in COUNTED and series_of(row)]
    rows = [asked.rows[at] for at in counts]
    tests = _tests(rows, from_year, ahead, asked.data)
    options = asked.options | {"from": from_year, "ahead": ahead}
    about = study_attributes(scenario, "hindcast", options, {})
    scenario, notices = as_known_in(scenario, min(tests))

    found = np.full((len(METHODS), ahead, len(QUANTILES), len(rows)), np.nan)
    fits = [
        partial(_by_the_model, asked, scenario, until, [counts[at] for at, _ in wanted])
        for until, wanted in tests.items()
    ]
    by_the_model, failed = zip(*side_by_side(fits, workers, as_share(progress)), strict=True)
    for (until, wanted), of_model in zip(tests.items(), by_the_model, strict=True):
        for (at, lead), own in zip(wanted, of_model.T, strict=True):
            found[:, lead - 1, :, at] = [own, *_by_the_others(rows, rows[at], until)]
    reading.warn_of_idle(asked.data)
    variables = observed_variables(rows) | {
        "forecast": described(
            "method ahead quantile observation", found, "a new measurement, in its own unit"
        ),
        "fit_failed": described("fitted_to", failed, "why the fit failed, if it did"),
    }
    coordinates = {
        "method": described("method", METHODS, "way of forecasting"),
        "ahead": described(
            "ahead", range(1, ahead + 1), "years between the last that could be used and the row"
        ),
        "quantile": quantile_coordinate(),
        "fitted_to": described("fitted_to", list(tests), "last year that a fit used"),
    }
    return with_words(xr.Dataset(variables, coordinates, about), notices)


def _earlier(rows: list[Observation], row: Observation, until: int) -> list[Observation]:
    return [each for each in rows if each.final_year <= until and series_of(each) == series_of(row)]


def _tests(
    rows: list[Observation], first: int | None, ahead: int, data: str
) -> dict[int, list[tuple[int, int]]]:
    """By the last year that a fit may use: each row that it forecasts, and how far ahead."""
    years = sorted({row.final_year for row in rows})
    tests: dict[int, list[tuple[int, int]]] = {}
    for at, row in enumerate(rows):
        for lead in range(1, ahead + 1) if row.final_year >= (first or years[len(years) // 2]) else ():
            until = row.final_year - lead
            if len({each.year for each in _earlier(rows, row, until)}) >= LEAST_YEARS:
                tests.setdefault(until, []).append((at, lead))
    if not tests:
        raise InputError(
            f"{data} has no count{f' from {first} on' if first else ''} with {LEAST_YEARS} earlier years in "
            "its series, so there is nothing to forecast. Give a longer record, or an earlier --from."
        )
    return dict(sorted(tests.items()))


def _by_the_model(
    asked: Question, scenario: Scenario, until: int, wanted: list[int], runner: Runner, progress: Share
) -> tuple[Floats, str]:
    """[quantile, row], and why the fit failed. A fit that failed is scored like any other."""
    used = [row.final_year <= until for row in asked.rows]
    rivals = learn(asked.set_up(scenario, used, asked.draws or _DRAWS, runner, by_default=True), progress)
    failed = judge(rivals.kept).failed
    if not rivals.sampled:
        return np.full((len(QUANTILES), len(wanted)), np.nan), failed
    measured = forecast(rivals.sampled, [asked.rows[at] for at in wanted], runner).measured
    return np.nanquantile(measured, QUANTILES, axis=0), failed


def _by_the_others(rows: list[Observation], row: Observation, until: int) -> list[Floats]:
    earlier = _earlier(rows, row, until)
    years, values = np.array([each.year for each in earlier]), np.array([each.value for each in earlier])
    return [naive_forecast(name, years, values, row.final_year, np.array(QUANTILES), ADDED) for name in NAIVE]
