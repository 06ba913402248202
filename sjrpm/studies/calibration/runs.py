"""Run members of a model for as many years as their targets need, and measure them."""

import numpy as np

from sjrpm.engine.model import Members
from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.targets import last_year_of
from sjrpm.studies.runner.batch import Runner

# Cohorts in a reach, over all the surveys of the members held at once. Small tallies reuse their memory.
_MOST_SURVEYED = 600_000


def measured(
    measures: Measures, runner: Runner, values: Floats, luck: Floats | None = None
) -> tuple[Floats, str]:
    """[member, target], which is NaN where a member fails, and why the last such member did."""
    model, targets = measures.model, measures.targets
    settings = model.scenario.settings
    last = last_year_of(targets, settings.run)
    members = Members(values, luck=luck, years=range(settings.run.start, last + 1))
    each = (
        len(model.cohorts)
        * len(settings.reaches_in_run)
        * max(len(model.survey_steps), len(settings.run.years))
    )
    found, failure, at_once = np.empty((len(values), len(targets))), "", max(_MOST_SURVEYED // each, 8)
    parts = [slice(start, start + at_once) for start in range(0, len(values), at_once)]
    finished = runner.run_each(((model, members.part(part)) for part in parts), measures.detail)
    for part, (_, (tally, failures)) in zip(parts, finished, strict=True):
        found[part], failure = measures(values[part], tally), next(iter(failures.values()), failure)
    return found, failure
