"""One week of the river, in the order of docs/model.md. A process fills the record named by `into`."""

from sjrpm.compiled import inlined
from sjrpm.engine.handovers import Workspace
from sjrpm.engine.processes.ageing import have_birthdays
from sjrpm.engine.processes.census import all_finite, count_fish
from sjrpm.engine.processes.dispersal import disperse
from sjrpm.engine.processes.drift import drift
from sjrpm.engine.processes.feeding import seek_food
from sjrpm.engine.processes.goals import count_for_goals, count_joining
from sjrpm.engine.processes.growth import grow, grow_as_standard
from sjrpm.engine.processes.habitat import water_in, wet_habitat
from sjrpm.engine.processes.mortality import die
from sjrpm.engine.processes.predation import hunt, share_the_catch
from sjrpm.engine.processes.removal import remove
from sjrpm.engine.processes.river_bed import find_bed_food, graze_and_regrow
from sjrpm.engine.processes.spawning import spawn
from sjrpm.engine.processes.stocking import meet_the_river, stock
from sjrpm.engine.processes.switching import switch_food
from sjrpm.engine.processes.transfer import transfer
from sjrpm.engine.records import Books, Counts, Layout, Parameters, Standards, State, Week, WeekOfWeather
from sjrpm.engine.stretches import River, stretch_of


@inlined
def live_a_week(
    state: State,
    river: River,
    weather: WeekOfWeather,
    rules: tuple[Layout, Standards, Parameters],
    now: Week,
    workspace: Workspace,
    books: Books,
    counts: Counts,
) -> bool:
    """Take the river through the week, and book what happens. False if a number is no longer finite.

    `state` and `river` are the same fish and food: reach by reach, and with the reaches side by side.
    """
    layout, standards, parameters = rules
    habitat_m2, share_caught, spawning, release, hunger, hunting, deaths, catch, bed, switch, moves = (
        workspace
    )
    reaches, stretches = len(state.number), range(river.number.shape[1])

    wet_habitat(weather, parameters, books, into=habitat_m2)

    for at in stretches:
        here = stretch_of(river, at, reaches)
        count_joining(here, layout, now, counts)
        have_birthdays(here, layout, now, books)
        spawn(here, habitat_m2, weather, layout, standards, parameters, now, books, spawning)

    meet_the_river(state, layout, standards, parameters, now, into=release)
    stock(state, release, layout, standards, parameters, now, books, counts)
    remove(state, share_caught, layout, standards, parameters, now, books, counts)
    transfer(state, share_caught, layout, standards, parameters, now, books, counts)

    for at in stretches:
        here = stretch_of(river, at, reaches)
        water = water_in(here.reaches, habitat_m2, weather, parameters)
        if not layout.ample_food:
            seek_food(here, weather, layout, standards, parameters, now, books, into=hunger)
            hunt(here, hunger, water, layout, standards, parameters, now, books, into=hunting)
        die(here, hunting, water, layout, standards, parameters, now, books, into=deaths)
        if layout.ample_food:
            growth_g = grow_as_standard(here, layout, standards, now, books)
        else:
            share_the_catch(here, hunger, hunting, deaths, layout, standards, parameters, now, books, catch)
            find_bed_food(here, water, parameters, into=bed)
            switch_food(hunger, catch, bed, layout, standards, parameters, now, into=switch)
            graze_and_regrow(here, hunger, water, parameters, now, books, bed)
            growth_g = grow(
                here, hunger, catch, bed, switch, deaths, layout, standards, parameters, now, books, counts
            )
        if not all_finite(here, growth_g):  # before movement can spread it
            return False

    drift(state, weather, layout, parameters, now, books)
    for at in stretches:
        disperse(stretch_of(river, at, reaches).reaches, river, moves, layout, now, books)

    for at in stretches:
        here = stretch_of(river, at, reaches)
        count_fish(here, layout, standards, now, books, counts)
        count_for_goals(here, layout, now, counts)
    return True
