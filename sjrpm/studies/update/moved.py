"""How an update moved the answer, and why."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from sjrpm.config.scenario import Scenario, quietly_changed
from sjrpm.engine.model import Members, Model
from sjrpm.errors import InputError, ModelError
from sjrpm.notices.notice import Notice, Weight, say
from sjrpm.notices.unknowns import topic_of
from sjrpm.report.tables import ranged
from sjrpm.results.goals import goals_or_adults
from sjrpm.results.risk import QUANTILES, Floats
from sjrpm.studies.ensemble import ensemble
from sjrpm.studies.runner.batch import Runner
from sjrpm.wording import fish_of, roughly

_WORTH_NAMING = np.log(1.1)
_MOST_NAMED = 2


def how_it_moved(
    old: Scenario, new: Scenario, result: xr.Dataset, seed: int, workers: int | None
) -> Iterator[Notice]:
    """The same futures are run before the update, and with its new record but the old fit.

    Nothing is said where the old scenario had no fit, and so no answer.
    """
    base, end, replicates = old.parameter_files[-1], new.settings.run.end, result.sizes["replicate"]
    if not old.fits:
        return
    try:
        before = quietly_changed(old, {"run.end": end})
        between = quietly_changed(new, {"parameters": base.address})
        runs = [
            ensemble(each, replicates, seed=seed, after_stocking=0, workers=workers)
            for each in (before, between)
        ]
    except (InputError, ModelError) as error:
        yield say(
            "moved",
            Weight.BASIS,
            "The old answer could not be run to {end}.",
            "{error}",
            end=end,
            error=str(error),
        )
        return
    causes, settings = _causes(between, new, workers), new.settings
    counted = {name: (goal.species, goal.stage) for name, goal in settings.goals_in_run.items()}
    for goal, (name, stage) in (counted or {"": (settings.species_in_run[0], "adult")}).items():
        first, second, last = (_last_census(run, goal or name) for run in (*runs, result))
        words = "Before this update, the answer was {before} {fish} in {end}."
        if abs(np.log((second[2] + 1) / (first[2] + 1))) > _WORTH_NAMING / 2:
            words += " Your stocking, removal and flow alone make it {between}, and the new fit {after}."
        else:
            words += " The new fit makes it {after}."
        move = np.log((last[2] + 1) / (second[2] + 1))
        helping = sorted(causes[name], key=lambda topic: -causes[name][topic] * move)[:_MOST_NAMED]
        own = [topic for topic in helping if causes[name][topic] * np.sign(move) > _WORTH_NAMING / 2]
        yield say(
            "moved",
            Weight.BASIS,
            words
            + (
                " That is mostly from what it learned of {causes}."
                if own and abs(move) > _WORTH_NAMING
                else ""
            ),
            fish=fish_of(stage, settings.species[name].common_name),
            end=end,
            before=ranged(first),
            between=roughly(second[2]),
            after=ranged(last),
            causes=", and of ".join(own),
        )


def _last_census(run: xr.Dataset, counted: str) -> Floats:
    return np.asarray(np.quantile(goals_or_adults(run)[counted].isel(year=-1)[run["failed"] == 0], QUANTILES))


def _causes(old: Scenario, new: Scenario, workers: int | None) -> dict[str, dict[str, float]]:
    """For each species, what each topic adds to the logarithm of its last adults."""
    model, names = Model(new), new.settings.common_names
    topics: dict[str, dict[str, float]] = {}
    for key, parameter in new.parameters.items():
        was = (
            old.parameters[key].value
            if key in old.parameters
            else 0.0
            if ".past." in key
            else parameter.value
        )
        if key in model.column and was != parameter.value:
            topics.setdefault(topic_of(key, names), {})[key] = was
    values = np.vstack([model.values(1, keys) for keys in ({}, *topics.values())])
    adults = Runner(workers).run(model, Members(values), "census")[0].census[:, -1, ..., -1].sum(axis=1)
    effects = np.nan_to_num(np.log((adults[0] + 1) / (adults[1:] + 1)))
    species = zip(new.settings.species_in_run, effects.T.tolist(), strict=True)
    return {name: dict(zip(topics, own, strict=True)) for name, own in species}
