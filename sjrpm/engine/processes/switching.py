"""A fish that is short of one food seeks the others of its diet."""

from sjrpm.compiled import process
from sjrpm.engine.arithmetic import clear
from sjrpm.engine.handovers import Bed, Catch, Hunger, Switch
from sjrpm.engine.lanes import same
from sjrpm.engine.processes.predation import fish_in_diet
from sjrpm.engine.processes.river_bed import share_out
from sjrpm.engine.records import AGE0, END, FISH, TINY, Floats, Layout, Parameters, Standards, Week


@process
def switch_food(
    hunger: Hunger,
    catch: Catch,
    bed: Bed,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    into: Switch,
) -> None:
    """Of each gram that it lacks, a fish seeks share / (1 + (length / half_mm)^2) on the bed instead.

    That is added to `hunger.sought_g`. Large fish gain least, since they cannot gather enough small items.
    """
    shared_out = False
    for s in range(len(layout.stages)):
        share, half_mm = parameters.species[s].switching_share, parameters.species[s].switching_half_mm
        if share == 0:
            continue
        if not shared_out:
            share_out(hunger.sought_g, bed)
            shared_out = True
        diet, instead = standards.diet[s], into.instead[s]
        small = large = uncaught_g = switched_g = whole_g = same(0.0)
        for kind in range(FISH):
            short = max(1 - bed.met[kind], 0.0) * _has_others(instead, kind)
            small += diet[0, kind] * short
            large += diet[1, kind] * short
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            standard, ration_g = standards.fish[now.week, c], hunger.ration_g[c]
            uncaught = max(ration_g * fish_in_diet(diet, standard.diet_shift) - catch.fish_g[c], 0.0)
            lacking_g = ration_g * (small + standard.diet_shift * (large - small)) + uncaught
            sought_g = lacking_g * (share * half_mm**2 / (half_mm**2 + standard.length_mm**2))
            into.sought_g[c] = sought_g
            uncaught_g += uncaught
            switched_g += sought_g
        for other in range(FISH):
            turned_g = uncaught_g * instead[FISH, other]
            for kind in range(FISH):
                turned_g += hunger.sought_g[s, kind] * max(1 - bed.met[kind], 0.0) * instead[kind, other]
            into.diet[s, other] = turned_g
            whole_g += turned_g
        per_g = 1 / (whole_g + TINY)
        for kind in range(FISH):
            into.diet[s, kind] *= per_g
            hunger.sought_g[s, kind] += switched_g * into.diet[s, kind]


@process
def find_other_foods(diet: Floats, into: Switch) -> None:
    """A shortage is spread over the diet's other foods on the bed, by their shares."""
    clear(into.sought_g)
    clear(into.diet)
    for s in range(len(diet)):
        for lacking in range(FISH + 1):
            instead, others = into.instead[s, lacking], TINY
            for kind in range(FISH):
                instead[kind] = (diet[s, 0, kind] + diet[s, 1, kind]) * (kind != lacking)
                others += instead[kind]
            for kind in range(FISH):
                instead[kind] /= others


@process
def _has_others(instead: Floats, lacking: int) -> float:
    shares = 0.0
    for kind in range(FISH):
        shares += instead[lacking, kind]
    return 1.0 if shares > 0 else 0.0
