"""Which parameters to fit, within what bounds, and what is believed of them beforehand."""

import math
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.observation import Observation
from sjrpm.config.scenario import Scenario, quietly_changed
from sjrpm.config.schema.fits import Scale, from_scale, to_scale
from sjrpm.config.sources import PARAMETER_TABLES
from sjrpm.config.tables.cells import optional_numbers
from sjrpm.errors import InputError, suggest
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import read_table
from sjrpm.studies.options import DEFAULTS

_BY_DEFAULT = "the default choice of parameters"
_WIDE = "a wide prior"  # the source of a value in the set `neutral` that is only a guess
_WIDE_BOUNDS = 4  # standard deviations
_BELIEFS = DEFAULTS["learning"]


class Prior(NamedTuple):
    """Normal on `scale`, cut at the bounds. Only `sd` is on that scale."""

    key: str
    low: float
    high: float
    centre: float
    sd: float
    scale: Scale
    span: list[float]  # the range that the fitted value is given
    group: str = ""  # priors of one group move together
    correlation: float = 0.0


class Request(NamedTuple):
    """A key, or a pattern with `*`. What is None comes from the parameter's own value and range."""

    pattern: str
    place: str
    low: float | None = None
    high: float | None = None
    centre: float | None = None
    sd: float | None = None
    correlation: float | None = None  # among the keys that it matches
    explanation: str = ""  # those under which it holds, if not under all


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
    numbers = ("low", "high", "prior", "prior_sd", "correlation")
    table.refuse_unknown(("key", *numbers, "explanation", "note"))
    columns = [optional_numbers(table, name, low=-math.inf) for name in numbers]
    keys, under = table.text("key"), table.optional_text("explanation")
    for row, pattern in enumerate(keys):
        if (pattern, under[row]) in zip(keys[:row], under, strict=False):
            raise table.error(row, "key", f"an earlier row also has '{pattern}'. Keep one of the two.")
    return [
        Request._make((pattern, table.place(row), *(column[row] for column in columns), under[row]))
        for row, pattern in enumerate(keys)
    ]


def choose_priors(scenario: Scenario, requests: list[Request], rows: Sequence[Observation]) -> list[Prior]:
    of_fish = [row for row in rows if row.species in scenario.settings.species]
    return make_priors(
        scenario, [*_unknown(scenario, of_fish), *(requests or usual_requests(scenario, of_fish))]
    )


def _unknown(scenario: Scenario, observed: Sequence[Observation]) -> list[Request]:
    """Values that nobody has given, and that are therefore always fitted."""
    stocked = {event.species for event in scenario.stocking if not event.survival}
    return [
        Request(key, _BY_DEFAULT)
        for name in dict.fromkeys(row.species for row in observed)
        for key, parameter in scenario.parameters.items()
        if key.startswith(f"species.{name}.")
        and (parameter.source.startswith(_WIDE) or (_is_effect(key) and parameter.source == "default"))
        and (name in stocked or not key.endswith("release_survival"))
    ]


def _is_effect(key: str) -> bool:
    return fnmatchcase(key, "species.*.follows.*.effect")


def usual_requests(scenario: Scenario, observed: Iterable[Observation]) -> list[Request]:
    """What the report withholds, and survival after release, for the species that were observed."""
    stocked, patterns = {event.species for event in scenario.stocking if not event.survival}, []
    lengths: dict[str, set[float | None]] = {}
    for row in observed:
        lengths.setdefault(row.species, set()).add(row.length_mm if row.is_share else None)
    for name, own in lengths.items():
        keys = ["mortality.*", "spawning.hatching_success"]
        if name in stocked:
            keys.append("release_survival")
        if len(own - {None}) > 1 and scenario.settings.species[name].release:
            keys.append("release.log_odds_per_100mm")
        patterns += [f"species.{name}.{key}" for key in keys]
    return [Request(pattern, _BY_DEFAULT) for pattern in patterns]


def make_priors(scenario: Scenario, requests: Iterable[Request]) -> list[Prior]:
    """A later request for a key takes the place of an earlier one."""
    fittable = [
        key
        for key, parameter in scenario.parameters.items()
        if isinstance(parameter.value, float)
        and key.partition(".")[0] in PARAMETER_TABLES
        and ".deviations." not in key
    ]
    priors: dict[str, Prior] = {}
    for request in requests:
        keys = [key for key in fittable if fnmatchcase(key, request.pattern)]
        if not keys and ".deviations." in request.pattern:
            raise InputError(f"{request.place}: good and bad years are fitted by --deviations. Use that.")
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
        quietly_changed(
            scenario, {key: getattr(p, bound) for key, p in priors.items()}, f"the {bound} bounds"
        )
    return list(priors.values())


def _advice(request: Request, keys: list[str]) -> str:
    if any(key.startswith(f"{request.pattern}.") for key in keys):
        return f"For all that it holds, write '{request.pattern}.*'."
    return suggest(request.pattern, keys, "`sjrpm params` lists the keys.")


def _prior(scenario: Scenario, key: str, request: Request) -> Prior:
    parameter = scenario.parameters[key]
    if _is_effect(key) and not parameter.range and request.low is request.high is None:
        most = _WIDE_BOUNDS * _BELIEFS["effect_sd"] + abs(parameter.value)
        request = request._replace(low=-most, high=most, sd=request.sd or _BELIEFS["effect_sd"])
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
    if not 0 <= (request.correlation or 0) < 1:
        raise InputError(f"{request.place}: a correlation must be at least 0, and below 1. Try 0.5.")
    scale: Scale = (
        "linear" if low <= 0 else "logit" if parameter.unit.startswith("share") and high < 1 else "log"
    )
    centre = min(max(parameter.value, low), high) if request.centre is None else request.centre
    spanned = (to_scale(high, scale) - to_scale(low, scale)) / 4  # the bounds span four standard deviations
    sd = spanned if request.sd is None else request.sd / slope(centre, scale)
    prior = Prior(key, low, high, centre, sd, scale, [low, high], request.pattern, request.correlation or 0)
    only_named = request._replace(explanation="")[2:] == Request("", "")[2:]
    return _widened(prior) if only_named and parameter.source.startswith(_WIDE) else prior


def _widened(prior: Prior) -> Prior:
    """A guess is not cut at its range. A river that holds many larvae also starts with many fish."""
    ends = to_scale(prior.centre, prior.scale) + _WIDE_BOUNDS * prior.sd * np.array([-1, 1])
    prior = prior._replace(
        low=float(from_scale(ends[0], prior.scale)), high=float(from_scale(ends[1], prior.scale))
    )
    _, species, name = prior.key.split(".", 2)
    for group, together in _BELIEFS["together"].items():
        if any(fnmatchcase(name, pattern) for pattern in together["keys"]):
            return prior._replace(group=f"{species} {group}", correlation=together["correlation"])
    return prior


def correlation_of(priors: list[Prior]) -> NDArray[np.float64]:
    groups, shared = np.array([p.group for p in priors]), np.sqrt([p.correlation for p in priors])
    matrix: NDArray[np.float64] = np.outer(shared, shared) * np.equal.outer(groups, groups)
    np.fill_diagonal(matrix, 1)
    return matrix


def slope(value: float, scale: Scale) -> float:
    """The change in a value for each unit on its scale."""
    return {"linear": 1.0, "log": value, "logit": value * (1 - value)}[scale]
