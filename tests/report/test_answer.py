"""The opening sentences, against numbers worked out here from the census."""

import numpy as np
import pytest

import sjrpm
from sjrpm.report.brief import brief_of
from sjrpm.report.kinds import presenters

GOAL = "the goal of 800 adult Colorado pikeminnow"
OVERSHOT = "That model's forecast overshot later field estimates."


def said(*results):
    return brief_of(presenters(results)).answer


def grounds(result):
    return brief_of(presenters(result)).grounds


def adults(result, species="pikeminnow"):
    return result["census"].sel(species=species, stage="adult").sum("reach").to_numpy()


def with_adults(run, title, counts):
    """The run, with these adult pikeminnow in its years."""
    changed = run.assign(census=run["census"].copy()).assign_attrs(title=title)
    changed["census"].loc[{"species": "pikeminnow", "stage": "adult"}] = np.outer(counts, [1, 0, 0, 0, 0])
    return changed


@pytest.mark.parametrize(
    ("counts", "ending"),
    [
        ([0] * 6 + [800, 900, 1000, 1234.9], "is first met in 2007, and there are 1,234 in 2010."),
        ([0, 0, 801] + [799.9] * 7, "is first met in 2003, but there are only 799 in 2010."),
        ([0, 0, 0, 799.9] + [5] * 6, "is not met by 2010; the most is 799 in 2004."),
    ],
)
def test_a_run_says_when_its_goal_is_met(run, counts, ending):
    assert said(with_adults(run, "A", counts))[0] == f"T{GOAL[1:]} {ending}"


def test_a_comparison_names_the_scenarios_that_end_at_the_goal(run):
    early, late = with_adults(run, "Early", [900] * 10), with_adults(run, "Late", [0] * 9 + [800])
    lost, never = with_adults(run, "Lost", [900] * 9 + [799]), with_adults(run, "Never", [0] * 10)
    assert said(early, lost, late)[0].endswith(
        "is met in 2010 in 2 of the 3 scenarios: “Early” (first in 2001) and “Late” (first in 2010)."
    )
    assert said(lost, never)[0].endswith("is met in 2010 in none of the 2 scenarios.")


def test_an_ensemble_gives_the_share_of_its_replicates(studies):
    ensemble = studies["ensemble"]
    sentences = said(ensemble)
    for sentence, (species, needed) in zip(
        sentences, [("pikeminnow", 800), ("razorback", 5800)], strict=True
    ):
        met = adults(ensemble, species) >= needed
        assert sentence.startswith(f"The chance of {needed:,} adult")
        assert f"in 2010 is {10 * met[:, -1].sum()}%." in sentence
        left = ensemble["lasts_chance"].sel(goal=species).item()
        assert "With no stocking after 2010, they " in sentence
        assert sentence.endswith(f"the chance of 50 or more in 2018 is {left:.0%}.")


def test_a_chance_under_a_half_is_neither_met_nor_hidden(run, studies):
    unlikely = studies["ensemble"].copy(deep=True).assign_attrs(title="Unlikely")
    unlikely["goal_chance"][0, -1] = 0.3
    sentence = said(unlikely, with_adults(run, "Never", [0] * 10))[0]
    assert sentence.endswith("none of the 2 scenarios. The nearest is “Unlikely” (in 30% of simulations).")


def test_a_sweep_counts_the_variants_that_finished(studies):
    sweep = studies["sweep"].copy(deep=True)
    last = adults(sweep)[..., -1]
    assert said(sweep)[0].endswith(
        f"in {(last >= 800).sum()} of the 6 variants tried. "
        f"They end with {int(last.min()):,} to {int(last.max()):,}."
    )
    sweep["census"][-1] = sweep["goal_count"][-1] = np.nan
    assert f"in {(last[:-1] >= 800).sum()} of the 4 variants that finished" in said(sweep)[0]


def test_a_run_without_goals_says_so(small_plan):
    result = sjrpm.run(small_plan(run__species=["dace"]))
    first, *_, last = adults(result, "dace")
    counts = f"There are {int(first):,} adult speckled dace in 2001, and {int(last):,} in 2010."
    assert said(result) == [f"{counts} The scenario has no recovery goal."]


def test_parameters_fitted_to_the_2006_model_are_owned_up_to(run, run_file, small_plan):
    assert "fitted to the 2006 model's own output" in grounds(run)[0]
    for result in (run, sjrpm.run(run_file), sjrpm.run(small_plan(parameters="balanced"))):
        assert grounds(result)[0].endswith(OVERSHOT)
    assert OVERSHOT not in " ".join(grounds(sjrpm.run(small_plan(parameters="unfitted"))))


def test_part_of_the_river_and_a_fit_are_flagged(odd_run, studies):
    assert "covers only reaches 3, 4 and 5 of 5" in " ".join(grounds(odd_run))
    assert "is not validation" in " ".join(grounds(studies["calibration"]))
    assert "stocking.razorback.number = 0" in " ".join(map(str, presenters(odd_run)[0].notices))


def test_a_run_and_a_sensitivity_study_say_when_prey_come_from_outside(run, small_plan):
    closed = sjrpm.run(small_plan(parameters="balanced"))
    study = sjrpm.sensitivity(small_plan(), "species.pikeminnow.mortality.adult", samples=2)
    told = ["from outside the model" in " ".join(grounds(each)) for each in (run, study, closed)]
    assert told == [True, True, False]
