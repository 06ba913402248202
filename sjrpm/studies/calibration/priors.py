"""Which parameters to fit, within what bounds, and what is believed of them beforehand."""

import math
import warnings
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.fits import Scale, to_scale
from sjrpm.config.sources import PARAMETER_TABLES
from sjrpm.config.tables.cells import optional_numbers
from sjrpm.config.tables.observations import Observation
from sjrpm.errors import InputError, InputWarning, suggest
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import read_table


class Prior(NamedTuple):
    """Normal on `scale`, cut at the bounds. Only `sd` is on that scale."""

    key: str
    low: float
    high: float
    centre: float
    sd: float
    scale: Scale


class Request(NamedTuple):
    """A key, or a pattern with `*`. What is None comes from the parameter's own value and range."""

    pattern: str
    place: str
    low: float | None = None
    high: float | None = None
    centre: float | None = None
    sd: float | None = None


def parse_request(text: str) -> Request:
    """KEY, or KEY=LOW:HIGH."""
    pattern, equals, bounds = text.partition("=")
    try:
        low, high = map(float, bounds.split(":")) if equals else (None, None)
    except ValueError:
        raise InputError(f"--fit {text}: write KEY, or KEY=LOW:HIGH with two numbers.") from None
    return Request(pattern.strip(), f"--fit {text}", low, high)


def read_requests(path: Path, options: ReadOptions) -> list[Request]:
    table = read_table(path, expect=("key",), options=options)
    numbers = ("low", "high", "prior", "prior_sd")
    table.refuse_unknown(("key", *numbers, "note"))
    columns = [optional_numbers(table, name, low=-math.inf) for name in numbers]
    keys = table.text("key")
    for row, pattern in enumerate(keys):
        if pattern in keys[:row]:
            raise table.error(row, "key", f"an earlier row also has '{pattern}'. Keep one of the two.")
    return [
        Request(pattern, table.place(row), *(column[row] for column in columns))
        for row, pattern in enumerate(keys)
    ]


def default_requests(scenario: Scenario, observed: Iterable[Observation]) -> list[Request]:
    """What the report withholds, and survival after release, for the species that were observed."""
    stocked, patterns = {event.species for event in scenario.stocking if not event.survival}, []
    lengths: dict[str, set[float | None]] = {}
    for row in observed:
        lengths.setdefault(row.species, set()).add(row.length_mm if row.is_share else None)
    for name, own in lengths.items():
        keys = ["mortality.*", "spawning.hatching_success", *["release_survival"] * (name in stocked)]
        if len(own - {None}) > 1 and scenario.settings.species[name].release:
            keys.append("release.log_odds_per_100mm")
        patterns += [f"species.{name}.{key}" for key in keys]
    return [Request(pattern, "the default choice of parameters") for pattern in patterns]


def make_priors(scenario: Scenario, requests: Iterable[Request]) -> list[Prior]:
    """A later request for a key takes the place of an earlier one."""
    fittable = [
        key
        for key, parameter in scenario.parameters.items()
        if isinstance(parameter.value, float) and key.partition(".")[0] in PARAMETER_TABLES
    ]
    priors: dict[str, Prior] = {}
    for request in requests:
        keys = [key for key in fittable if fnmatchcase(key, request.pattern)]
        if not keys and request.pattern in scenario.parameters:
            raise InputError(
                f"{request.place}: '{request.pattern}' cannot be fitted. Choose a continuous parameter of a "
                "species, a reach or the food web."
            )
        if not keys:
            raise InputError(
                f"{request.place}: no parameter is '{request.pattern}'. {_advice(request, fittable)}"
            )
        priors |= {key: _prior(scenario, key, request) for key in keys}
    for bound in ("low", "high"):
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # no run is made with these
            scenario.with_overrides(
                {key: getattr(prior, bound) for key, prior in priors.items()}, f"the {bound} bounds"
            )
    return list(priors.values())


def _advice(request: Request, keys: list[str]) -> str:
    if any(key.startswith(f"{request.pattern}.") for key in keys):
        return f"For all that it holds, write '{request.pattern}.*'."
    return suggest(request.pattern, keys, "`sjrpm params` lists the keys.")


def _prior(scenario: Scenario, key: str, request: Request) -> Prior:
    parameter = scenario.parameters[key]
    own_low, own_high = parameter.range or (None, None)
    low = own_low if request.low is None else request.low
    high = own_high if request.high is None else request.high
    if low is None or high is None or not -math.inf < low < high < math.inf:
        raise InputError(f"{request.place}: '{key}' needs a low bound and a higher one, as in KEY=0.1:0.9.")
    if request.centre is not None and not low <= request.centre <= high:
        raise InputError(
            f"{request.place}: the prior of '{key}' is outside {low:g} to {high:g}. Move it inside."
        )
    if request.sd is not None and request.sd <= 0:
        raise InputError(f"{request.place}: prior_sd must be above 0. To hold '{key}' fixed, leave it out.")
    scale: Scale = (
        "linear" if low <= 0 else "logit" if parameter.unit.startswith("share") and high < 1 else "log"
    )
    centre = min(max(parameter.value, low), high) if request.centre is None else request.centre
    if request.sd is None:  # the bounds span four standard deviations
        return Prior(key, low, high, centre, (to_scale(high, scale) - to_scale(low, scale)) / 4, scale)
    return Prior(key, low, high, centre, request.sd / slope(centre, scale), scale)


def slope(value: float, scale: Scale) -> float:
    """The change in a value for each unit on its scale."""
    return {"linear": 1.0, "log": value, "logit": value * (1 - value)}[scale]
