"""The dataset of a calibration, and the rows that it gives the parameter file."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sjrpm.config.layers import Note
from sjrpm.results.dataset import tally_dataset
from sjrpm.results.described import described
from sjrpm.results.risk import QUANTILES, quantile_coordinate
from sjrpm.studies.calibration.errors import Errors
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.parameter_file import rounded
from sjrpm.studies.calibration.sample import Sample
from sjrpm.studies.calibration.targets import Misfit

_OBSERVATION, _PARAMETER = "observation", "parameter"
_STRONG = 0.8  # correlation
_FAR = 3  # standard errors
_MOST_PAIRS = 5


def calibration_dataset(
    measures: Measures, found: dict[str, Note], misfit: Misfit, before: dict[str, float], errors: Errors
) -> xr.Dataset:
    """`measures` are of the scenario with the values that were found. `before` has the unknowns."""
    model, targets = measures.model, measures.targets
    tally = model.run(detail="yearly").tally
    modelled = measures(model.values(), tally)

    def column(name: str, meaning: str) -> xr.Variable:
        return described(
            _OBSERVATION, [0 if (cell := getattr(row, name)) is None else cell for row in targets], meaning
        )

    variables = {
        "observed": column("value", "observed value, in the unit of its quantity"),
        "observed_se": column("se", "standard error of the observation"),
        "modelled": described(_OBSERVATION, misfit.on_data_scale(modelled)[0], "the same in the fitted run"),
        "residual": described(
            _OBSERVATION, misfit.residuals(modelled)[0], "modelled less observed, in errors"
        ),
        "held_back": described(_OBSERVATION, ~misfit.used, "1 where the fit did not use it"),
        "observed_quantity": column("quantity", "what was measured"),
        "observed_year": column("year", "year; 0 is the mean of the run"),
        "observed_last_year": column("last_year", "last year of a mean or a change; 0 is none"),
        "observed_week": column("week", "week; 0 is the census"),
        "observed_species": column("species", "species or resource"),
        "observed_stage": column("stage", "stage, age, biomass or production"),
        "observed_origin": column("origin", "wild, stocked or all"),
        "observed_reach": column("reach", "reach; 0 is the whole river"),
        "prior": described(_PARAMETER, list(before.values()), "value before the fit"),
        "estimate": described(
            _PARAMETER, [found[key].value for key in before], "fitted value, in its own unit"
        ),
        "standard_error": described(_PARAMETER, errors.standard_error, "standard error of the fitted value"),
        "identified": described(_PARAMETER, errors.identified, "1 where the data set it"),
        "on_bound": described(_PARAMETER, errors.on_bound, "1 where it ended on a bound"),
        "correlation": described("parameter other_parameter", errors.correlation, "correlation of errors"),
    }
    keys = {dim: described(dim, list(before), "parameter key") for dim in (_PARAMETER, "other_parameter")}
    return tally_dataset(model, tally, "census", "calibration", {}).assign(variables).assign_coords(keys)


def with_sample(result: xr.Dataset, sample: Sample, misfit: Misfit) -> xr.Dataset:
    draws = np.transpose([sample.values[key] for key in result[_PARAMETER].to_numpy()])
    spread = np.quantile(misfit.on_data_scale(sample.modelled), QUANTILES, axis=0)
    return result.assign(
        quantile=quantile_coordinate(),
        measured_quantile=described(
            f"quantile {_OBSERVATION}",
            np.quantile(misfit.as_measured(sample.modelled), QUANTILES, axis=0),
            "the quantity, with the observation's own error",
        ),
        sample=described(
            f"draw {_PARAMETER}", draws, "parameter sets that fit the data, each in its own unit"
        ),
        modelled_quantile=described(
            f"quantile {_OBSERVATION}", spread, "the observed quantity over the sample"
        ),
    )


def held_back_table(result: xr.Dataset) -> pd.DataFrame:
    """The observations that the fit did not use, beside what it predicts for them."""
    names = {f"observed_{name}": name for name in ("year", "species", "stage", "quantity")}
    frame = result[[*names, "observed", "modelled"]].to_dataframe().rename(columns=names)
    if "sample" in result:
        for label, quantile in (("q05", 0.05), ("median", 0.5), ("q95", 0.95)):
            frame[label] = result["modelled_quantile"].sel(quantile=quantile).to_numpy()
        for label, quantile in (("measured_q05", 0.05), ("measured_q95", 0.95)):
            frame[label] = result["measured_quantile"].sel(quantile=quantile).to_numpy()
    return frame[result["held_back"].to_numpy().astype(bool)]


def fit_notes(result: xr.Dataset) -> list[str]:
    """Which parameters ended on a bound, and which trade off most."""
    keys, correlation = result["parameter"].to_numpy(), np.triu(result["correlation"].to_numpy(), 1)
    notes = [f"{key} ended on a bound." for key in keys[result["on_bound"].to_numpy().astype(bool)]]
    pairs = sorted(np.argwhere(abs(correlation) >= _STRONG).tolist(), key=lambda at: -abs(correlation[*at]))
    if (sizes := abs(result["residual"].where(result["held_back"] == 0, 0))).max() > _FAR:
        row = result.isel({_OBSERVATION: int(sizes.to_numpy().argmax())})
        what = " ".join(row[f"observed_{name}"].item() for name in ("quantity", "species", "stage"))
        when = f" in {year}" if (year := row["observed_year"].item()) else ""
        notes.append(
            f"The worst miss is {what}{when}: {row['modelled'].item():.4g} against "
            f"{row['observed'].item():.4g}."
        )
    return notes + [
        f"{keys[one]} trades off against {keys[other]} (correlation {correlation[one, other]:.2f})."
        for one, other in pairs[:_MOST_PAIRS]
    ]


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
