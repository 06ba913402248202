"""What a survey would be worth: the share of the answer's variance that it would remove.

Each replicate is surveyed in the first years of its future, with the survey's own error. The share is the
squared rank correlation of what is measured with the goal's last census, less what chance alone would give.
"""

import numpy as np
import xarray as xr

from sjrpm.config.observation import Observation
from sjrpm.config.scenario import Scenario
from sjrpm.config.uncertainty import sample_size
from sjrpm.engine.model import Members
from sjrpm.engine.records import Floats
from sjrpm.results.described import described
from sjrpm.studies.options import DEFAULTS
from sjrpm.studies.runner.batch import Runner

_PLAN = DEFAULTS["surveys"]
_ERRORS = np.array([_PLAN["count_error"], _PLAN["tags"]["error"], _PLAN["young_error"], 0])
_NAMES = (
    f"one count of them with an error of {_PLAN['count_error']:.0%}",
    f"{_PLAN['tags']['years']} years of tagging that give survival to ±{_PLAN['tags']['error']:g}",
    f"one count of wild young with an error of {_PLAN['young_error']:.0%}",
    "the true stocking log",
)
_RESAMPLES, _MEASURED_AGAIN = 200, 10


def worth_of_surveys(
    scenario: Scenario, members: Members, answers: Floats, runner: Runner
) -> dict[str, xr.Variable]:
    """`members` start where the future does, and `answers` is [replicate, goal].

    Replicates that use a parameter set again would add nothing new.
    """
    run, first = scenario.settings.run, scenario.future_from
    count = min(len(answers), sample_size(scenario))
    if count < _PLAN["least_replicates"] or not run.start < first < run.end - _PLAN["tags"]["years"]:
        return {}
    measured = _measured(scenario, members.part(slice(count)), runner)
    shares, errors = np.transpose(
        [shares_explained(measured[:, g], _ERRORS, own) for g, own in enumerate(answers[:count].T)], (1, 0, 2)
    )
    return {
        "survey": described("survey", _NAMES, "a survey that could be made"),
        "survey_worth": described(
            "goal survey", shares, "share of the last census's variance that it removes"
        ),
        "survey_worth_se": described("goal survey", errors, "its standard error, from the replicates"),
    }


def _measured(scenario: Scenario, members: Members, runner: Runner) -> Floats:
    """[replicate, goal, survey], without error. The log is NaN where no lot's number is left open."""
    from sjrpm.studies.calibration.measures import Measures

    first, tags, goals = scenario.future_from, _PLAN["tags"], scenario.settings.goals_in_run.values()
    last, rows = first + tags["years"] - 1, []
    for goal in goals:
        tagged = f"age{min(tags['from_age'], scenario.settings.species[goal.species].adult_age)}+"
        rows += [
            Observation(first, goal.species, goal.stage, None, 0),
            Observation(first, goal.species, tagged, None, 0, quantity="survival", last_year=last),
            Observation(first, goal.species, "age0", None, 0, origin="wild"),
        ]
    measures = Measures(scenario, rows)
    tally, _ = runner.run(measures.model, members._replace(years=range(first, last + 2)))
    found = np.full((len(members.values), len(goals), len(_NAMES)), np.nan)
    found[..., :-1] = measures(members.values, tally).reshape(len(found), len(goals), -1)
    found[..., [0, 2]] = np.log1p(found[..., [0, 2]])
    scales = {lot.species: lot.scale for lot in scenario.stocking if lot.scale}
    for g, goal in enumerate(goals):
        if key := scales.get(goal.species):
            found[:, g, -1] = members.values[:, measures.model.column[key]]
    return found


def shares_explained(true: Floats, errors: Floats, answer: Floats) -> tuple[Floats, Floats]:
    """For each column of `true`, with its standard error from resampling the replicates."""
    from scipy.stats import rankdata  # slow to import

    generator, known = np.random.default_rng(0), np.isfinite(answer)
    true, answer, count = true[known], answer[known], max(known.sum(), 3)

    def shares(chosen: Floats, answers: Floats) -> Floats:
        seen = chosen + errors * generator.standard_normal((_MEASURED_AGAIN, *chosen.shape))
        x, y = rankdata(seen, axis=1) - (count + 1) / 2, rankdata(answers) - (count + 1) / 2
        squares = (y @ x).mean(axis=0) ** 2 / np.maximum((x**2).sum(axis=1).mean(axis=0) * (y @ y), 1)
        return np.asarray(np.maximum(1 - (1 - squares) * (count - 1) / (count - 2), 0))

    resampled = generator.integers(len(answer), size=(_RESAMPLES, len(answer)))
    return shares(true, answer), np.std([shares(true[own], answer[own]) for own in resampled], axis=0)
