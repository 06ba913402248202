"""`calibrate`: from observations to a result and a parameter file."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from sjrpm.config.fitted import overruled, own_parameters
from sjrpm.config.scenario import as_scenario
from sjrpm.config.schema.fits import failed_fits
from sjrpm.config.sources import sha256
from sjrpm.errors import InputError, warn
from sjrpm.files.options import ReadOptions
from sjrpm.files.safe_write import check_writable, refuse_overwriting
from sjrpm.studies.attributes import ScenarioLike, action_attributes, study_attributes, with_words
from sjrpm.studies.calibration.checkpoint import Checkpoint
from sjrpm.studies.calibration.earlier import as_known_in
from sjrpm.studies.calibration.fitting import fit_steady_state, found_in
from sjrpm.studies.calibration.learning import as_share
from sjrpm.studies.calibration.parameter_file import write_parameter_file
from sjrpm.studies.calibration.question import File, Question
from sjrpm.studies.calibration.rivals import learn
from sjrpm.studies.runner.batch import Progress, Runner

_DRAWS = 100
_COMPENSATION = 3.0


def calibrate(
    scenario: ScenarioLike,
    observations: File | Sequence[File],
    *,
    fit: Sequence[str] = (),
    priors: File | None = None,
    resources: File | None = None,
    cv: float | None = None,
    deviations: bool | None = None,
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
    the relative error of a row with no `se`. `deviations` says whether good and bad years are estimated too;
    by default they are where the data have a series. `draws` is the size of the sample of parameter sets, and
    rows of years after `until` are predicted and not fitted. With `steady_state`, recruitment is solved
    instead, so that the observed adults persist. A parameter file is written only if `output` is given.
    """
    scenario, reading = as_scenario(scenario), ReadOptions(sheet, encoding, decimal, date_order)
    asked = Question(
        scenario, observations, fit, priors, resources, cv, deviations, draws, seed, reading, columns
    )
    _check_choices(compensation, steady_state, any((fit, priors, resources, cv, deviations, draws, until)))
    output = Path(output) if output else None
    if output:
        if output.suffix != ".toml":
            raise InputError(f"{output}: a parameter file is TOML. End its name with .toml.")
        refuse_overwriting([*scenario.input_paths, *asked.files], [output])
        check_writable(output)
    if seed and (steady_state or draws == 0):
        warn("--seed has no effect, because no sample is drawn.")

    options = asked.options | {
        "until": until,
        "steady-state": steady_state or None,
        "compensation": compensation,
    }
    about = study_attributes(scenario, "calibration", options, {})
    scenario, notices = as_known_in(scenario, until) if until else (scenario, [])
    inputs = about["command"], scenario.input_hashes, [sha256(path) for path in asked.files if path.is_file()]
    checkpoint = Checkpoint(output and output.with_suffix(".search.npz"), inputs)
    if steady_state:
        targets = asked.targets([True] * len(asked.rows))
        found = fit_steady_state(scenario, targets, compensation or _COMPENSATION, asked.data, progress)
    else:
        used, runner = _used(asked, until), Runner(workers)
        setups = asked.set_up(scenario, used, _DRAWS if draws is None else draws, runner)
        if checkpoint.resumed:
            warn(f"The search that was stopped goes on from {checkpoint.path}. Delete that to start afresh.")
        rivals = learn(setups, as_share(progress), checkpoint)
        found = found_in(scenario, rivals, asked.targets(used), used, asked.data, runner)
    reading.warn_of_idle(asked.data)

    files = own_parameters(source.tree for source in scenario.files)
    fitted = [key for key in found.values if not key.endswith(".replace")]
    record = found.fit.model_copy(update={"started_from": overruled(files, fitted)})
    own = record.model_dump(exclude_defaults=True)
    result = found.result.assign_attrs({name: about[name] for name in ("command", "options", "overrides")})
    result.attrs |= {"fits": json.dumps([*scenario.fits, own]), **action_attributes(scenario)}
    for failure in failed_fits([own]):
        warn(failure)
    if output:
        record = record.model_copy(
            update={"made_from": None if steady_state else asked.made_from(output.parent)}
        )
        write_parameter_file(output, scenario, found.values, record, found.summary, about["command"])
    checkpoint.remove()
    return with_words(result, [*notices, *found.notices]).assign_attrs(summary=found.summary)


def _used(asked: Question, until: int | None) -> list[bool]:
    """A row is held back if any of it is from a later year."""
    used = [not until or row.final_year <= until for row in asked.rows]
    indices = [row.series if row.quantity == "index" else "" for row in asked.rows]
    if not any(used) or set(indices) - {
        name for name, is_used in zip(indices, used, strict=True) if is_used
    } - {""}:
        raise InputError(f"--until {until} leaves nothing to fit, or nothing of an index. Give a later year.")
    if until and all(used):
        warn(f"--until {until} has no effect, because there is no later row to hold back.")
    return used


def _check_choices(compensation: float | None, steady_state: bool, fitting: bool) -> None:
    if compensation is not None and not (steady_state and 1 < compensation < np.inf):
        raise InputError(
            f"--compensation goes with --steady-state, and must be above 1, such as {_COMPENSATION:g}."
        )
    if steady_state and fitting:
        raise InputError(
            "--steady-state solves recruitment alone. Leave out --fit, --priors, --resources, --cv, "
            "--deviations, --draws and --until."
        )
