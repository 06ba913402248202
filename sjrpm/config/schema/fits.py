"""The `[fit]` table that calibration leaves in a parameter file, and that a result keeps."""

from itertools import chain
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from sjrpm.config.schema.quantities import Amount, Number, Positive, Year
from sjrpm.files.validation import Strict

Scale = Literal["linear", "log", "logit"]
Bounds = Annotated[list[Number], Field(min_length=2, max_length=2)]


def to_scale(values: Any, scale: Scale) -> Any:
    """Errors are nearer normal in the logit of a share and the logarithm of other positive numbers."""
    return values if scale == "linear" else np.log(values if scale == "log" else values / (1 - values))


def from_scale(scaled: Any, scale: Scale) -> Any:
    return scaled if scale == "linear" else np.exp(scaled) if scale == "log" else 1 / (1 + np.exp(-scaled))


def straightened(values: Any, key: str, scale: Scale) -> Any:
    """A scale on which the logarithm of a number of fish is nearly a straight line, and so are trade-offs.

    Survivals multiply, so it is the logarithm of a share, or of the share that a mortality leaves.
    """
    if scale != "logit":
        return to_scale(values, scale)
    return -np.log1p(-values) if ".mortality." in key else np.log(values)


def unstraightened(straight: Any, key: str, scale: Scale) -> Any:
    if scale != "logit":
        return from_scale(straight, scale)
    return -np.expm1(-straight) if ".mortality." in key else np.exp(straight)


class FittedParameter(Strict):
    """One parameter of a normal approximation, which stands in where a fit has no sample."""

    key: str
    scale: Scale
    sd: Amount  # on that scale
    bounds: Bounds
    identified: bool
    correlation: list[Annotated[Number, Field(ge=-1, le=1)]]  # with each parameter before it
    value: Number | None = None  # a parameter file has it under its own key


class SampledParameter(Strict):
    """One parameter's value in each set of the sample. They are one text, which is far quicker to read."""

    key: str
    scale: Scale
    bounds: Bounds
    value: Number  # in the plain run
    draws: Annotated[str, Field(pattern=r"^(-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)? ?)+$")]

    @property
    def values(self) -> NDArray[np.float64]:
        return np.array(self.draws.split(), float)


class MadeFrom(Strict):
    """What `calibrate` was given, so that `update` can fit it again. Paths start from the parameter file."""

    observations: list[str]
    fit: list[str] = Field([])
    priors: str | None = None
    resources: str | None = None
    cv: Positive | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    columns: dict[str, str] = Field({})


class AssumedRow(Strict):
    """A row that was assumed. Refitted without it, each goal's fish in `year` are `factor` times as many."""

    quantity: str
    species: str
    stage: str
    year: Year
    factor: dict[str, Amount]  # by species


class Fit(Strict):
    method: str = ""
    failed: str = ""  # why, if it did
    last_year: Year | None = None  # of the counts to which the sample was fitted
    made_from: MadeFrom | None = None
    # What the scenario had for the fitted keys.
    started_from: dict[str, int | Number | Literal["replaced"]] = Field(default_factory=dict)
    parameters: list[FittedParameter] = Field(default_factory=list)
    sample: list[SampledParameter] = Field(default_factory=list)
    # The places in the sample of each rival explanation's draws.
    explanations: dict[str, list[int]] = Field(default_factory=dict)
    assumed: list[AssumedRow] = Field(default_factory=list)
    residuals: list[dict[str, Any]] = Field(default_factory=list)

    @property
    def groups(self) -> list[list[int]]:
        """The sample's draws by explanation, or all together."""
        count = len(self.sample[0].draws.split()) if self.sample else 0
        return list(self.explanations.values()) or [list(range(count))]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if any(len(estimate.correlation) != at for at, estimate in enumerate(self.parameters)):
            raise ValueError("a row of [fit] has been added or removed. Calibrate again, or delete [fit].")
        counts, places = {len(column.draws.split()) for column in self.sample}, sorted(chain(*self.groups))
        if len(counts) > 1 or places != list(range(max(counts, default=0))):
            raise ValueError(
                "a draw of the sample has been added or removed. Calibrate again, or delete [fit]."
            )
        return self


def failed_fits(fits: list[dict[str, Any]]) -> list[str]:
    return [
        f"The parameters rest on a fit that FAILED: {fit['failed']} Do not rely on these numbers."
        for fit in fits
        if fit.get("failed")
    ]
