"""The dataset of a calibration, and the rows that it gives the parameter file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sjrpm.config.layers import Note
from sjrpm.config.observation import Observation
from sjrpm.engine.records import Floats
from sjrpm.results.dataset import tally_dataset
from sjrpm.results.described import described
from sjrpm.results.risk import QUANTILES, quantile_coordinate
from sjrpm.studies.calibration.errors import Errors
from sjrpm.studies.calibration.forecast import errors_of, forecast
from sjrpm.studies.calibration.learning import Learned
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.misfit import Misfit
from sjrpm.studies.calibration.parameter_file import rounded
from sjrpm.studies.calibration.rivals import Rivals
from sjrpm.studies.calibration.targets import series_of
from sjrpm.studies.runner.batch import Runner

_OBSERVATION, _PARAMETER = "observation", "parameter"


def observed_variables(targets: Sequence[Observation], dim: str = _OBSERVATION) -> dict[str, xr.Variable]:
    def column(name: str, meaning: str) -> xr.Variable:
        return described(
            dim, [0 if (cell := getattr(row, name)) is None else cell for row in targets], meaning
        )

    return {
        "observed": column("value", "observed value, in the unit of its quantity"),
        "observed_se": column("se", "standard error of the observation"),
        "observed_quantity": column("quantity", "what was measured"),
        "observed_year": column("year", "year; 0 is the mean of the run"),
        "observed_last_year": column("last_year", "last year of a mean or a change; 0 is none"),
        "observed_week": column("week", "week; 0 is the census"),
        "observed_species": column("species", "species or resource"),
        "observed_stage": column("stage", "stage, age, biomass or production"),
        "observed_origin": column("origin", "wild, stocked or all"),
        "observed_reach": column("reach", "reach; 0 is the whole river"),
        "observed_series": described(dim, list(map(series_of, targets)), "the series of years that it is in"),
    }


def calibration_dataset(
    measures: Measures, found: dict[str, Note], before: dict[str, float], errors: Errors
) -> xr.Dataset:
    """`measures` are of the scenario with the values that were found. `before` has the unknowns."""
    model, misfit, own = measures.model, Misfit(measures.targets), slice(len(before))
    tally = model.run(detail="yearly").tally
    modelled = measures(model.values(), tally)[0]
    variables = observed_variables(measures.targets) | {
        "modelled": described(_OBSERVATION, modelled, "the same in the fitted run"),
        "residual": described(
            _OBSERVATION, misfit.gaps(modelled) / misfit.sd, "modelled less observed, in errors"
        ),
        "held_back": described(_OBSERVATION, np.full(len(modelled), False), "1 where the fit did not use it"),
        "prior": described(_PARAMETER, list(before.values()), "value before the fit"),
        "estimate": described(
            _PARAMETER, [found[key].value for key in before], "fitted value, in its own unit"
        ),
        "standard_error": described(_PARAMETER, errors.standard_error, "standard error of the fitted value"),
        "identified": described(_PARAMETER, errors.identified, "1 where the data set it"),
        "on_bound": described(_PARAMETER, errors.on_bound, "1 where it ended on a bound"),
        "correlation": described(
            "parameter other_parameter", errors.correlation[own, own], "correlation of errors"
        ),
    }
    keys = {dim: described(dim, list(before), "parameter key") for dim in (_PARAMETER, "other_parameter")}
    return tally_dataset(model, tally, "census", "calibration", {}).assign(variables).assign_coords(keys)


def with_learning(
    result: xr.Dataset, rivals: Rivals, targets: list[Observation], used: NDArray[np.bool_], runner: Runner
) -> xr.Dataset:
    """Add the catchabilities, the years, the spreads and the sample. Only the sample pools the rivals."""
    learned = rivals.kept[0]
    problem, best, sample = learned.problem, learned.typical, learned.sample
    misfit, modelled = Misfit(targets), problem.in_own_units(best.x, result["modelled"].to_numpy(), targets)
    added = np.array([errors_of(problem, row, best.t) for row in targets])
    result["modelled"].values = modelled
    result["residual"].values = misfit.gaps(modelled) / np.hypot(misfit.sd, added)
    result["held_back"].values = (~used).astype(np.int8)
    both = [best, *([sample] if sample else [])]
    x, t = (np.vstack([getattr(each, name) for each in both]) for name in ("x", "t"))
    result = result.assign(_unknowns(learned, result["year"].to_numpy(), x, t))
    if not sample:
        return result
    seen, drawn = forecast(rivals.sampled, targets, runner), rivals.drawn
    dims = f"quantile {_OBSERVATION}"
    return result.assign(
        quantile=quantile_coordinate(),
        sample=described(
            f"draw {_PARAMETER}",
            np.transpose([drawn[prior.key] for prior in problem.priors]),
            "parameter sets that fit the data, each in its own unit",
        ),
        modelled_quantile=described(dims, _quantiles(seen.true), "the observed quantity over the sample"),
        measured_quantile=described(
            dims, _quantiles(seen.measured), "the same, with the error of measuring it"
        ),
    )


def _quantiles(values: Floats) -> Floats:
    return np.asarray(np.nanquantile(values, QUANTILES, axis=0))


def _unknowns(learned: Learned, years: Floats, x: Floats, t: Floats) -> dict[str, xr.Variable]:
    """The first row of `x` and `t` is the best fit, and any others are the sample."""
    problem, variables = learned.problem, {}

    def add(name: str, dims: str, values: Floats, meaning: str, **labels: Sequence[str]) -> None:
        if values.size:
            variables[name] = described(dims, values[0], meaning)
            dim = dims.split()[0]
            variables.update(
                {f"{name}_{part}": described(dim, own, f"its {part}") for part, own in labels.items()}
            )
        if values[1:].size:
            spread = np.quantile(values[1:], QUANTILES, axis=0)
            variables[f"{name}_quantile"] = described(f"quantile {dims}", spread, "the same over the sample")

    natural = problem.natural(x)
    deviations = np.full((len(x), len(problem.pasts), len(years)), np.nan)
    for at, past in enumerate(problem.pasts):
        deviations[:, at, : len(past.years)] = np.transpose([natural[key] for key in past.year_keys])
    add(
        "deviation",
        "past year",
        deviations,
        "a year's logarithm of the rate, or log odds of surviving release, less the median year's",
        species=[past.species for past in problem.pasts],
        rate=[past.rate for past in problem.pasts],
    )
    labels = {name: [getattr(each, name) for each in problem.spreads] for name in ("kind", "species", "of")}
    add("spread", "variation", problem.sds(t), "standard deviation, in logarithms or log odds", **labels)
    add("catchability", "index", problem.catchability(x), "the index for each fish", series=problem.indices)
    return variables


def residual_rows(result: xr.Dataset) -> list[dict[str, Any]]:
    result = result.isel({_OBSERVATION: result["held_back"].to_numpy() == 0})
    names = ("year", "last_year", "species", "stage", "reach", "quantity", "origin")
    labels = [f"observed_{name}" for name in names]
    columns = {label.removeprefix("observed_"): result[label].to_numpy().tolist() for label in labels}
    columns |= {
        name.removeprefix("observed_"): list(map(rounded, result[name].to_numpy()))
        for name in ("observed", "observed_se", "modelled")
    }
    columns["residual"] = (result["residual"].to_numpy().round(2) + 0.0).tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
