"""What each cohort seeks to eat."""

from sjrpm.compiled import process
from sjrpm.engine.arithmetic import across
from sjrpm.engine.handovers import Hunger
from sjrpm.engine.lanes import same
from sjrpm.engine.records import AGE0, END, FISH, Books, Layout, Parameters, Standards, Week, WeekOfWeather
from sjrpm.engine.stretches import Stretch


@process
def seek_food(
    here: Stretch,
    weather: WeekOfWeather,
    layout: Layout,
    standards: Standards,
    parameters: Parameters,
    now: Week,
    books: Books,
    into: Hunger,
) -> None:
    """The ration that would reach the standard weight, up to headroom x p x Cmax x f(T)."""
    for s in range(len(layout.stages)):
        most = parameters.river[0].headroom * across(weather.appetite, s, here.reaches)
        metabolism = across(weather.metabolism, s, here.reaches)
        all_g = large_g = same(0.0)
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            standard, biomass_g = standards.fish[now.week, c], here.biomass_g[c]
            kept_g = biomass_g * (standard.retained - standard.respiration * metabolism)
            needed_g = (here.number[c] * standard.target_g - kept_g) * standard.food_per_gain
            ration_g = min(max(needed_g, 0.0), biomass_g * standard.ration * most)
            all_g += ration_g
            large_g += ration_g * standard.diet_shift
            into.kept_g[c], into.ration_g[c] = kept_g, ration_g
        for kind in range(FISH + 1):
            into.sought_g[s, kind] = (all_g - large_g) * standards.diet[
                s, 0, kind
            ] + large_g * standards.diet[s, 1, kind]
        if now.booking:
            for r in here.reaches:
                books.species[r, s].demand_g += all_g[r]
