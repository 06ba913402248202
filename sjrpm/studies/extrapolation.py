"""Find whether one member, run without chance, goes beyond what its parameters were fitted to."""

from collections import defaultdict
from functools import cache, partial

from sjrpm.config.lengths import lengths_by_age_mm
from sjrpm.config.scenario import Scenario
from sjrpm.engine.model import Members, Model
from sjrpm.engine.records import COUNTED, Floats
from sjrpm.engine.tally import Tally
from sjrpm.notices.extrapolation import Lot, starvation, unseen_density, unseen_stocking
from sjrpm.notices.notice import Notices
from sjrpm.studies.past import Past, has_past_and_future, run_past
from sjrpm.studies.runner.batch import Runner
from sjrpm.studies.variants import values_by_year
from sjrpm.wording import fish_of

_STARVATION = "condition.starvation_rate"


def extrapolations(
    model: Model, values: Floats | None = None, counts: Floats | None = None, past: Past | None = None
) -> Notices:
    """`values` is one row. Its goals' `counts`, [year, goal], and its `past` save running it again.

    A set that was fitted to no counts has a notice of its own, so of it only starvation is said.
    """
    scenario = model.scenario
    settings, run = scenario.settings, scenario.settings.run
    if (last := _fitted_to(scenario)) >= run.end or (not last and settings.food_web.ample):
        return
    values = model.values() if values is None else values
    for species, lots in _lots(model, values).items() if last else ():
        yield from unseen_stocking(settings.species[species].common_name, lots, last)
    earlier = scenario.earlier_state
    if not settings.goals_in_run or (earlier and earlier.replicates):
        return
    counts = goal_counts(model.run(Members(values)).tally) if counts is None else counts
    without = counts if settings.food_web.ample else _without_starvation(model, values, past)
    fitted = max(last + 1 - run.start, 0)
    for g, goal in enumerate(settings.goals_in_run.values()):
        fish = fish_of(goal.stage, settings.species[goal.species].common_name)
        yield from unseen_density(fish, counts[:fitted, g], counts[fitted:, g])
        yield from starvation(fish, run.end, counts[-1, g], without[-1, g])


def _without_starvation(model: Model, values: Floats, past: Past | None) -> Floats:
    """From the first year of the future, if the run has one."""
    run, first = model.scenario.settings.run, model.scenario.future_from
    fed = Members(values.copy(), years=range(run.start, run.end + 1))
    fed.values[:, model.column[_STARVATION]] = 0
    if has_past_and_future(model.scenario):
        past = past or run_past(Runner(1), model, Members(values), first)
        fed = fed._replace(years=range(first, run.end + 1), start=past.tally.final_state)
    return goal_counts(model.run(fed).tally)


def _fitted_to(scenario: Scenario) -> int:
    """The last year that a fit to counts has seen, or 0."""
    return max((int(fit.get("last_year") or 0) for fit in scenario.fits), default=0)


def goal_counts(tally: Tally) -> Floats:
    """[year, goal] of the first member."""
    return tally.goals[0, :, :, COUNTED]


def _lots(model: Model, values: Floats) -> dict[str, list[Lot]]:
    in_force, lots = values_by_year(model, values), defaultdict(list)
    usual_mm = cache(partial(lengths_by_age_mm, model.scenario.settings))
    for lot in model.scenario.stocking:
        own = in_force[lot.year][0]
        length_mm = (
            own[model.column[lot.length_mm]] if lot.length_mm else usual_mm(lot.species, lot.week)[lot.age]
        )
        fish = own[model.column[lot.amount]] * lot.part
        lots[lot.species].append(Lot(lot.year, fish, None if lot.survival else length_mm, lot.week, lot.age))
    return lots
