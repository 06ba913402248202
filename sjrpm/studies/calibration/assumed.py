"""How far the answer leans on each row that was assumed, and not measured."""

import numpy as np

from sjrpm.config.schema.fits import AssumedRow
from sjrpm.engine.model import Members
from sjrpm.engine.records import COUNTED
from sjrpm.studies.calibration.learning import Learned
from sjrpm.studies.calibration.parameter_file import rounded
from sjrpm.studies.calibration.solver import solve_within
from sjrpm.studies.calibration.stand_in import Solution
from sjrpm.studies.runner.batch import Runner

_NO_WEIGHT = 1e12  # a factor on a row's variance


def without_each_assumed_row(learned: Learned, runner: Runner) -> list[AssumedRow]:
    """Each is a short search on the model itself, from the best fit and with its spreads.

    It is set beside the same search with every row, which may also find a little to gain.
    """
    problem, best = learned.problem, learned.best
    model, rows = problem.measures.model, problem.rows
    settings = model.scenario.settings
    assumed = [at for at, row in enumerate(rows) if row.source.casefold().startswith("assumed")]
    if not (assumed and settings.goals_in_run):
        return []

    def without(at: int | None) -> Solution:
        start = best._replace(outlying=np.where(np.arange(len(rows)) == at, _NO_WEIGHT, best.outlying))
        return solve_within(problem, start, problem.low, problem.high, lambda: None, rough=True)

    x = np.array([without(at).x for at in (None, *assumed)])
    fish = runner.run(model, Members(model.values(len(x), problem.natural(x))))[0].goals[:, -1, :, COUNTED]
    return [
        AssumedRow(
            quantity=rows[at].quantity,
            species=rows[at].species,
            stage=rows[at].stage,
            year=settings.run.end,
            factor={
                goal.species: rounded(factor, 3)
                for goal, factor in zip(settings.goals_in_run.values(), factors, strict=True)
            },
        )
        for at, factors in zip(assumed, (fish[1:] + 1) / (fish[0] + 1), strict=True)
    ]
