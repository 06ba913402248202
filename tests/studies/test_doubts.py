"""A study warns of what `run` would, and not of what is only luck."""

import warnings
from functools import partial

import numpy as np
import pytest

import sjrpm
from sjrpm import InputWarning

TWO = {"run": {"end": 2003, "reaches": [4], "species": ["catfish", "razorback"]}}
CULL = {"removal.catfish": {"number": 100, "reaches": [4]}}


@pytest.mark.parametrize(("number", "short"), [(100, False), (50_000, True)])
def test_a_risk_run_falls_short_only_where_the_fish_are_not_there(number, short):
    scenario = sjrpm.load_scenario("no-stocking", TWO | CULL | {"removal.catfish.number": number})
    risk = sjrpm.ensemble(scenario, 40)
    assert (risk["removal_achieved"] < risk["removal_asked"]).any()
    assert ("fell short" in risk.attrs["caveats"]) == short


def test_a_sweep_and_a_sensitivity_study_name_members_whose_removal_fell_short():
    scenario = sjrpm.load_scenario("no-stocking", TWO | CULL)
    with pytest.warns(InputWarning, match=r"In 1 of 2 members, such as \[.*=50000\], fewer catfish"):
        result = sjrpm.sweep(scenario, {"removal.catfish.number": [100, 50_000]})
    assert "fewer catfish were removed" in result.attrs["caveats"]
    with pytest.warns(InputWarning, match="fewer catfish were removed"):
        sjrpm.sensitivity(scenario, ["removal.catfish.number=100:50000"], samples=6, species="catfish")


def test_studies_tell_of_fish_that_came_back_from_less_than_one():
    cull = {"share": 0.5, "min_age": 0, "week": 37, "years": 2001}
    alone = {"run": {"end": 2003, "species": ["red_shiner"]}, "removal.red_shiner": cull}
    scenario, key = sjrpm.load_scenario("no-stocking", alone), "removal.red_shiner.share"
    nearly_all = 1 - 0.7 / sjrpm.run(scenario)["census"].sel(year=2001).sum().item() / 2
    with pytest.warns(InputWarning, match="In 1 of 3 members.* red shiner fell below one fish"):
        sjrpm.sweep(scenario, {key: [0.5, nearly_all, 1]})
    with pytest.warns(InputWarning, match="The red shiner fell below one fish"):
        sjrpm.sensitivity(scenario.with_overrides({key: nearly_all}), [f"{key}=0.1:0.5"], samples=2)
    restocked = {key: 1, "stocking.red_shiner": {"age": 1, "number": 50, "years": 2002, "week": 37}}
    with warnings.catch_warnings(action="error", category=InputWarning):
        sjrpm.sweep(scenario.with_overrides(restocked), {"forcing.flow_scale": [1, 0.9]})


@pytest.mark.parametrize(
    "change",
    [{"species.pikeminnow.adults.adult2.years": 11}, {"removal.catfish.number": 0}],
    ids=["span", "none"],
)
def test_other_species_keep_their_luck_when_the_arrays_change(change):
    """Pikeminnow come first in the arrays. There are none, so they can reach the others only through luck."""
    run = {"end": 2003, "species": ["pikeminnow", "razorback", "catfish"]}
    keys = {"run": run, "species.pikeminnow.initial.adult": 0, "removal.razorback.share": 0.2}
    scenario = sjrpm.load_scenario("no-stocking", keys)
    one, other = (
        sjrpm.ensemble(each, 4)["census"].sel(species=["razorback", "catfish"]).to_numpy()
        for each in (scenario, scenario.with_overrides(change))
    )
    assert (one[0] != one[1]).any()
    np.testing.assert_array_equal(one, other)


def test_a_plan_stocks_at_the_river_mile_of_the_entry_that_it_replaces():
    lot = {"age": 2, "number": 9, "river_mile": 158.6}
    keys = {
        "run": {"end": 2003, "species": ["razorback"]},
        "stocking.razorback": lot,
        "goals.razorback.number": 200,
    }
    plan = sjrpm.plan(sjrpm.load_scenario("no-stocking", keys), ages=[3], replicates=5)
    assert "in reach 4." in plan.attrs["caveats"]


def test_a_fit_warns_of_all_that_a_run_would(tmp_path):
    spill = {"chance": 0.1, "set": {"forcing.flow_scale": 0.5}}
    few = {"age0": 0, "adult": 0.5}
    keys = {"run": {"end": 2003, "species": ["red_shiner"]}, "changes.spill": spill}
    scenario = sjrpm.load_scenario("no-stocking", keys | {"species.red_shiner.initial": few})
    (tmp_path / "counts.csv").write_text("year,species,stage,abundance\n2003,red_shiner,adult,1\n", "utf-8")
    with pytest.warns(InputWarning) as warned:
        sjrpm.calibrate(scenario, tmp_path / "counts.csv", fit="species.red_shiner.mortality.adult", draws=0)
    said = " ".join(str(each.message) for each in warned)
    assert "At the best fit: The change 'spill' has a chance" in said
    assert "At the best fit: The red shiner fell below one fish" in said


def test_a_seed_with_nothing_to_draw_gets_a_warning(chain):
    """Years and year classes are on, but every year is past."""
    past, options = chain(run__future_from=2004), {"replicates": 5, "seed": 3, "demographic": False}
    for study in (
        sjrpm.ensemble,
        partial(sjrpm.compare, past),
        partial(sjrpm.plan, ages=[7], first_year=2001),
    ):
        with pytest.warns(InputWarning, match="--seed has no effect"):
            assert "differ in nothing" in study(past, **options).attrs["caveats"]
    with warnings.catch_warnings(action="error", category=InputWarning):
        followed = sjrpm.ensemble(past, **options, after_stocking=1)
    assert "differ in the order of wet and dry years" in followed.attrs["caveats"]
