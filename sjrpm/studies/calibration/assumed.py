"""How far the answer leans on each row that was assumed, and not measured."""

import numpy as np

from sjrpm.config.schema.fits import AssumedRow
from sjrpm.engine.model import Members
from sjrpm.engine.records import COUNTED, Floats
from sjrpm.studies.calibration.learning import Learned
from sjrpm.studies.calibration.parameter_file import rounded
from sjrpm.studies.calibration.solver import solve_within
from sjrpm.studies.calibration.stand_in import Solution

_NO_WEIGHT = 1e12  # a factor on a row's variance
_MOVED, _ROUNDS = 0.1, 2  # in the logarithm of a goal's fish, and the searches that then follow


def without_each_assumed_row(learned: Learned) -> list[AssumedRow]:
    """Each is searched for from the best fit, with its spreads, and set beside that search with every row.

    A search with the old slopes is quick, but can overshoot. Any that moves the answer goes on with new ones.
    """
    problem, best = learned.problem, learned.best
    model, rows = problem.measures.model, problem.rows
    settings = model.scenario.settings
    assumed = [at for at, row in enumerate(rows) if row.source.casefold().startswith("assumed")]
    if not (assumed and settings.goals_in_run):
        return []

    def search(start: Solution, rough: bool) -> Solution:
        return solve_within(problem, start, problem.low, problem.high, lambda: None, rough)

    def fish(found: Solution) -> Floats:
        members = Members(model.values(1, problem.natural(found.x[None])))
        return 1 + model.run(members).tally.goals[0, -1, :, COUNTED]

    usual = fish(search(best, rough=True))

    def without(at: int) -> Floats:
        outlying = np.where(np.arange(len(rows)) == at, _NO_WEIGHT, best.outlying)
        found = search(best._replace(outlying=outlying), rough=True)
        if np.abs(np.log(fish(found) / usual)).max() > _MOVED:
            found = found._replace(slopes=np.empty(0))
            for _ in range(_ROUNDS):
                found = search(found, rough=False)
        return fish(found) / usual

    return [
        AssumedRow(
            quantity=rows[at].quantity,
            species=rows[at].species,
            stage=rows[at].stage,
            year=settings.run.end,
            factor={
                goal.species: rounded(factor, 3)
                for goal, factor in zip(settings.goals_in_run.values(), without(at), strict=True)
            },
        )
        for at in assumed
    ]
