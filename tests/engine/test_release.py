"""Crowding, season and length at release, and ramps, against closed forms."""

import numpy as np
import pytest

from sjrpm import InputError, load_scenario, run
from sjrpm.config.lengths import lengths_by_age_mm
from sjrpm.engine.model import Model
from tests.creek import creek

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")

EMPTY = {"run.end": 2001, "species.trout.initial": {"age0": 0, "juvenile": 0, "adult": 0}}


def survivors(folder, lots, **release):
    changes = EMPTY | {
        f"stocking.lot{at}": {"species": "trout", "age": 2} | lot for at, lot in enumerate(lots)
    }
    changes["species.trout.release"] = {"reference_mm": 100, "log_odds_per_100mm": 0, "year_sd": 0} | release
    changes["species.trout.release_survival"] = 0.5
    return Model(creek(folder, **changes)).run().tally.released.sum()


def test_crowding_divides_the_odds_however_a_release_is_split(tmp_path):
    each_kg = creek(tmp_path).settings.species["trout"].weight_g["age1"] / 1000  # at its second birthday
    crowding = {"half_kg_per_mile": 500 * each_kg}
    whole, half = {"number": 1000, "week": 24}, {"number": 500, "week": 24}
    assert survivors(tmp_path, [whole], crowding=crowding) == pytest.approx(1000 / 3)
    assert survivors(tmp_path, [half, half], crowding=crowding) == pytest.approx(1000 / 3)
    assert survivors(tmp_path, [whole | {"number": 1e12}], crowding=crowding) == pytest.approx(1000)
    assert survivors(tmp_path, [whole | {"survival": 0.5}], crowding=crowding) == 500


@pytest.mark.parametrize(("week", "loss"), [(2, 2), (6, 2 * np.exp(-0.5)), (50, 2 * np.exp(-0.5)), (28, 0)])
def test_the_season_lowers_the_log_odds_round_its_worst_week(tmp_path, week, loss):
    season = {"log_odds": 2, "worst_week": 2, "spread_weeks": 4}
    alive = survivors(tmp_path, [{"number": 1000, "week": week}], season=season)
    assert alive == pytest.approx(1000 / (1 + np.exp(loss)))


@pytest.mark.parametrize("length_mm", [250, 353, 354, 400])
def test_a_lot_shared_between_ages_keeps_its_number_and_mean_length(length_mm):
    changes = {"parameters": "san-juan-2-priors", "stocking.razorback.length_mm": length_mm, "run.end": 2025}
    scenario = load_scenario("outlook", changes)
    lots = [lot for lot in scenario.stocking if lot.entry == "razorback"]
    usual_mm = lengths_by_age_mm(scenario.settings, "razorback", 39)
    assert lots[1].age == lots[0].age + 1
    assert sum(lot.part for lot in lots) == pytest.approx(1)
    assert sum(lot.part * usual_mm[lot.age] for lot in lots) == pytest.approx(length_mm)


def test_the_longest_fish_are_not_taken_to_be_near_the_end_of_their_lives():
    changes = {"parameters": "san-juan-2-priors", "stocking.razorback.length_mm": 600, "run.end": 2025}
    assert [lot.age for lot in load_scenario("outlook", changes).stocking if lot.entry == "razorback"] == [4]


def test_a_ramp_equals_its_yearly_steps():
    def census(changes):
        return run(load_scenario("no-stocking", {"run.end": 2006, "changes": changes}))

    def values(part):
        return {"forcing.flow_scale": 1 - 0.5 * part, "forcing.temperature_shift": 2.0 * part}

    ramp = census({"a": {"first_year": 2002, "full_by": 2005, "set": values(1)}})
    steps = census(
        {f"y{y}": {"years": [y], "set": values(min((y - 2001) / 4, 1))} for y in range(2002, 2007)}
    )
    for name in ("census", "discharge", "temperature"):
        assert np.array_equal(ramp[name], steps[name])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"full_by": 2005}, "first_year, which is missing"),
        ({"first_year": 2006, "full_by": 2005}, "in that order"),
        (
            {"first_year": 2002, "full_by": 2005, "set": {"food_web.vulnerability": 1}},
            "no value to start from",
        ),
    ],
)
def test_a_ramp_that_makes_no_sense_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        run(load_scenario("no-stocking", {"changes.a": {"set": {"forcing.flow_scale": 0.5}} | change}))


def test_only_the_lots_that_are_assumed_are_scaled():
    def stocked(scale):
        changes = {"run.species": ["razorback"], "species.razorback.release.assumed_lots": scale}
        result = run(load_scenario("outlook", changes | {"run.end": 2025}))
        return (
            result["stocked"].sum(("reach", "species")).to_numpy().reshape(25, -1).sum(axis=1)[[11, 12, 24]]
        )

    assert stocked(2) / stocked(1) == pytest.approx([1, 2, 1])
