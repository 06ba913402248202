"""Which parameters move an output most: Morris screening and Sobol indices, through SALib."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from sjrpm.config.layers import parse_value
from sjrpm.config.names import find_species, find_stage
from sjrpm.config.scenario import Scenario, as_scenario
from sjrpm.config.schema.fits import Scale, from_scale, to_scale
from sjrpm.config.schema.species import STAGES, Stage
from sjrpm.config.schema.years import is_past_deviation
from sjrpm.config.uncertainty import described_draws
from sjrpm.engine.model import Detail, Members, Model
from sjrpm.engine.records import WEEKS, Floats
from sjrpm.engine.tally import Tally
from sjrpm.errors import InputError, ModelError, suggest
from sjrpm.notices.studies.variation import how_varied
from sjrpm.results.described import described
from sjrpm.studies.attributes import ScenarioLike, report_failures, study_attributes, with_words
from sjrpm.studies.doubts import Doubts, note_doubts, warn_as_a_run, warn_of_members
from sjrpm.studies.options import check_whole
from sjrpm.studies.runner.batch import Progress, Runner
from sjrpm.studies.runner.memory import check_memory, input_bytes
from sjrpm.studies.sweep.axes import is_number
from sjrpm.studies.variants import derived, member_keys
from sjrpm.wording import STAGE_NAMES

Method = Literal["morris", "sobol"]


class _Range(NamedTuple):
    """Values are spread evenly on `scale`, from `low` to `high`."""

    low: float
    high: float
    scale: Scale = "linear"

    @property
    def scaled(self) -> list[float]:
        return [float(to_scale(end, self.scale)) for end in (self.low, self.high)]

    def values(self, scaled: Floats) -> Floats:
        return np.asarray(np.clip(from_scale(scaled, self.scale), self.low, self.high))


Ranges = dict[str, _Range]

_FIT_DRAWS = 4000
_FIT_ENDS = (0.025, 0.975)
_WIDE = 100  # Spread evenly, a range of this ratio would seldom try its lower orders of magnitude.
_SAMPLES = {"morris": 20, "sobol": 256}
_EXTRA_RUNS = {"morris": 1, "sobol": 2}  # in each sample, beyond one for each parameter
_USUAL_TABLES = ("mortality", "spawning", "release_survival", "initial")
_INDICES = {
    "morris": {
        "mu_star": "mean absolute change in the output, scaled to the parameter's whole range",
        "mu_star_conf": "half-width of the 95% interval of mu_star",
        "mu": "mean change in the output, with its sign",
        "sigma": "standard deviation of the changes, from curvature and interaction",
    },
    "sobol": {
        "ST": "share of the output's variance, with all the parameter's interactions",
        "ST_conf": "half-width of the 95% interval of ST",
        "S1": "share of the output's variance from the parameter alone",
        "S1_conf": "half-width of the 95% interval of S1",
    },
}


class _Output(NamedTuple):
    """Named as the command's flags."""

    species: str
    stage: Stage
    year: int
    reach: int | None
    biomass: bool

    def label(self, scenario: Scenario) -> str:
        fish = f"{STAGE_NAMES[self.stage]} {scenario.settings.species[self.species].common_name}"
        place = f" in reach {self.reach}" if self.reach else ""
        return f"{'mean kg of ' if self.biomass else ''}{fish}{place} in {self.year}"

    def read(self, scenario: Scenario, tally: Tally) -> Floats:
        settings = scenario.settings
        amounts = tally.biomass_g / (1000 * WEEKS) if self.biomass else tally.census
        y, s = self.year - settings.run.start, settings.species_in_run.index(self.species)
        by_reach: Floats = amounts[:, y, :, s, STAGES.index(self.stage)]
        return by_reach[:, settings.reaches_in_run.index(self.reach)] if self.reach else by_reach.sum(axis=1)


def sensitivity(
    scenario: ScenarioLike,
    parameters: Iterable[str] = (),
    *,
    method: Method = "morris",
    samples: int | None = None,
    species: str | None = None,
    stage: str = "adult",
    year: int | None = None,
    reach: int | None = None,
    biomass: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Rank parameters by their effect on one count, by default the first species' adults in the last year.

    Each of `parameters` is a key, a table of keys or a pattern with `*`, and may end in `=LOW:HIGH` to
    replace its own range. The default is that species' survival, spawning and starting numbers.
    """
    scenario = as_scenario(scenario)
    model, runner = Model(scenario), Runner(workers, scheduler, progress)
    samples = _checked_samples(method, samples)
    check_whole("seed", seed, 0)
    output = _output(scenario, species, stage, year, reach, biomass)
    asked = [parameters] if isinstance(parameters, str) else list(parameters)
    ranges = _ranges(model, asked or [f"species.{output.species}.{table}" for table in _USUAL_TABLES])
    count = samples * (len(ranges) + _EXTRA_RUNS[method])
    check_memory(count, 2 * input_bytes(model))

    warned = warn_as_a_run(model)

    problem = {
        "num_vars": len(ranges),
        "names": list(ranges),
        "bounds": [each.scaled for each in ranges.values()],
    }
    salib_seed = seed + 1  # SALib takes 0 for no seed at all.
    points = _sample(method, problem, samples, salib_seed)
    tried = {key: ranges[key].values(scaled) for key, scaled in zip(ranges, points.T, strict=True)}
    values = np.concatenate([model.values(count, tried), model.values()])
    runner.expected = len(values)
    outputs, failures, doubts = _evaluate(runner, model, values, output)
    news = {doubt: members for doubt, members in doubts.items() if count not in members}
    warned += warn_of_members(news, count, lambda m: f"member {m + 1}")
    named = {f"member {m + 1}" if m < count else "the scenario": why for m, why in failures.items()}
    report_failures(named, len(values))
    label = output.label(scenario)
    indices = _analyse(method, problem, points, outputs[:-1], salib_seed, label)

    result = _dataset(scenario, method, ranges, indices, outputs, label, "kg" if biomass else "1")
    options = {"parameter": asked, "method": method, "samples": samples, **output._asdict(), "seed": seed}
    options["biomass"] = biomass or None
    result.attrs = study_attributes(scenario, "sensitivity", options, named) | {
        "method": method,
        "output": label,
    }
    return with_words(result, [*warned, how_varied(len(ranges), len(member_keys(model)))])


def _checked_samples(method: Method, samples: int | None) -> int:
    if method not in _SAMPLES:
        raise InputError(f"method is '{method}'. {suggest(method, _SAMPLES)}")
    samples = _SAMPLES[method] if samples is None else samples
    check_whole("samples", samples, 2)
    if method == "sobol" and int(samples).bit_count() != 1:
        raise InputError(f"Sobol's samples must be a power of 2. Use {2 ** int(samples).bit_length()}.")
    return samples


def _output(
    scenario: Scenario, species: str | None, stage: str, year: int | None, reach: int | None, biomass: bool
) -> _Output:
    settings = scenario.settings
    in_run, run = {name: settings.species[name] for name in settings.species_in_run}, settings.run
    try:
        chosen = find_species(species or next(iter(in_run)), in_run), find_stage(stage)
    except LookupError as problem:
        raise InputError(str(problem)) from None
    if year is not None and year not in run.years:
        raise InputError(f"--year {year} is outside the run, {run.start}-{run.end}. Change it or run.end.")
    if reach is not None and reach not in settings.reaches_in_run:
        raise InputError(f"--reach {reach} is not run. Use one of {settings.reaches_in_run}.")
    return _Output(*chosen, year or run.end, reach, biomass)


def _ranges(model: Model, patterns: list[str]) -> Ranges:
    scenario, free, ranges = model.scenario, member_keys(model), Ranges()
    own = _own_ranges(scenario)
    left_out = tuple(
        f"species.{s}." for s in scenario.settings.species if s not in scenario.settings.species_in_run
    )
    for text in patterns:
        pattern, given, span = (part.strip() for part in text.partition("="))
        matched = [
            key
            for key in scenario.parameters
            if (fnmatchcase(key, pattern) or fnmatchcase(key, f"{pattern}.*"))
            and not key.startswith(left_out)
        ]
        if not matched:
            hint = suggest(pattern, scenario.parameters, "`sjrpm params` lists them.")
            raise InputError(f"--parameter {text}: the run has no such parameter. {hint}")
        if not (matched := [key for key in matched if not is_past_deviation(key)]):
            raise InputError(f"--parameter {text}: a year of the fitted past is never varied. Leave it out.")
        if not free.intersection(matched):
            raise InputError(
                f"--parameter {text}: this cannot vary smoothly between runs. Use `sjrpm sweep`."
            )
        spans = {key: _span(text, span) if given else own.get(key) for key in matched}
        usable = {key: ends for key, ends in spans.items() if key in free and ends and ends.low < ends.high}
        if not usable:
            raise InputError(f"--parameter {text}: it has no range of its own. Write {pattern}=LOW:HIGH.")
        ranges |= usable
    for end in (0, 1):
        derived(scenario, {key: ends[end] for key, ends in ranges.items()}, "--parameter")
    return ranges


def _own_ranges(scenario: Scenario) -> Ranges:
    """A fitted parameter has the range that its fit leaves open, on the fit's scale."""
    ranges = Ranges()
    for key, parameter in scenario.parameters.items():
        if parameter.range:
            low, high = parameter.range
            ranges[key] = _Range(low, high, "log" if 0 < _WIDE * low <= high else "linear")
    for key, (fitted, draws, _) in described_draws(scenario, _FIT_DRAWS, seed=0).items():
        low, high = np.quantile(draws, _FIT_ENDS).tolist()
        ranges[key] = _Range(low, high, fitted.scale)
    return ranges


def _span(text: str, span: str) -> _Range:
    ends = list(map(parse_value, span.split(":")))
    if len(ends) != 2 or not all(map(is_number, ends)) or not ends[0] < ends[1]:
        raise InputError(f"--parameter {text}: write its range as LOW:HIGH, with LOW below HIGH.")
    return _Range(float(ends[0]), float(ends[1]))


def _evaluate(
    runner: Runner, model: Model, values: Floats, output: _Output
) -> tuple[Floats, dict[int, str], Doubts]:
    outputs, failures, doubts = np.empty(len(values)), dict[int, str](), Doubts()
    detail: Detail = "yearly" if output.biomass else "census"
    for piece in runner.pieces([(model, Members(values))], detail):
        outputs[piece.place] = output.read(model.scenario, piece.tally)
        failures |= piece.failures
        note_doubts(doubts, model.scenario, piece.tally, range(len(values))[piece.place])
    return outputs, failures, doubts


def _sample(method: Method, problem: dict[str, Any], samples: int, seed: int) -> Floats:
    from SALib.sample import morris, sobol

    if method == "morris":
        return np.asarray(morris.sample(problem, samples, seed=seed))
    return np.asarray(sobol.sample(problem, samples, calc_second_order=False, seed=seed))


def _analyse(
    method: Method, problem: dict[str, Any], points: Floats, outputs: Floats, seed: int, label: str
) -> Any:
    """A sample in which any run failed is left out whole."""
    from SALib.analyze import morris, sobol

    runs = problem["num_vars"] + _EXTRA_RUNS[method]
    whole = np.repeat(np.isfinite(outputs).reshape(-1, runs).all(axis=1), runs)
    points, outputs = points[whole], outputs[whole]
    if len(outputs) < 2 * runs:
        raise ModelError("So many members failed that no indices can be given. Narrow the ranges.")
    if np.ptp(outputs) <= 1e-12 * np.abs(outputs).max():
        raise InputError(f"None of these parameters changes the {label}. Choose others, or a later year.")
    if method == "morris":
        return morris.analyze(problem, points, outputs, num_resamples=1000, seed=seed)
    return sobol.analyze(problem, outputs, calc_second_order=False, num_resamples=1000, seed=seed)


def _dataset(
    scenario: Scenario, method: Method, ranges: Ranges, indices: Any, outputs: Floats, label: str, units: str
) -> xr.Dataset:
    known = [scenario.parameters[key] for key in ranges]
    low, high = np.array([each[:2] for each in ranges.values()], float).T
    variables = {
        name: described(
            "parameter", np.array(indices[name], float), meaning, units if method == "morris" else "1"
        )
        for name, meaning in _INDICES[method].items()
    }
    variables["output"] = described("member", outputs[:-1], label, units)
    variables["baseline"] = described("", outputs[-1], f"{label}, with the scenario's own values", units)
    about = {
        "parameter": (list(ranges), "parameter"),
        "low": (low, "low end of its range, in its unit"),
        "high": (high, "high end of its range, in its unit"),
        "scale": ([each.scale for each in ranges.values()], "the scale on which it was spread evenly"),
        "value": ([item.value for item in known], "its value in the scenario, in its unit"),
        "unit": ([item.unit for item in known], "its unit"),
        "provenance": ([item.provenance for item in known], "where its value came from"),
    }
    result = xr.Dataset(variables, {name: described("parameter", *column) for name, column in about.items()})
    return result.isel(parameter=np.argsort(-result[next(iter(_INDICES[method]))].to_numpy(), kind="stable"))
