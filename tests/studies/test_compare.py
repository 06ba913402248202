"""Alternatives on the same draws."""

import csv
import io
import re
import shlex

import numpy as np
import pytest

import sjrpm
from sjrpm import InputError, InputWarning, compare, ensemble, load_scenario
from sjrpm.engine.model import Model
from sjrpm.notices.words.differences import differences
from sjrpm.results.goals import goal_census
from sjrpm.studies.draws import Chance
from sjrpm.studies.past import first_difference

LATE = {"species": "pikeminnow", "age": 8, "number": 500, "reaches": [4], "first_year": 2003}
ALTERNATIVES = {
    "stop-stocking": "No stocking of Colorado pikeminnow from 2025. No stocking of razorback sucker",
    "stock-yearlings": "30,000 fish a year, age 1, in place of 300,000 fish a year, 60 mm long",
    "stock-larger-razorback": "Stocking of razorback sucker from 2025: 400 mm long, in place of 325 mm long.",
    "remove-more-catfish": "42% of the fish a year, in place of 14%",
    "spring-releases": "release from the dam every 3 years from 2027: 4,000 cfs more, in weeks 21-24.",
    "long-drought": "From 2030 to 2044, the flow is 50% of the usual",
    "age0-mortality-90": "mortality of age-0 Colorado pikeminnow is 90%",
    "age0-mortality-99": "mortality of age-0 Colorado pikeminnow is 99%",
}


def test_a_scenario_differs_from_itself_by_exactly_nothing(small):
    result = compare(small, small, replicates=6)
    assert result["scenario"].to_numpy().tolist() == ["no-stocking", "no-stocking (2)"]
    assert result["goal_count"].std("replicate").max() > 0
    assert (result["difference_quantile"] == 0).all()
    assert result["scenario_difference"][1] == "The same as the base."


def test_each_scenario_equals_its_own_risk_run_and_differences_are_paired(small):
    """One shares two years with the base, one shares one, and one shares none."""
    kill = {"first_year": 2002, "chance": 0.5, "set": {"species.pikeminnow.mortality.adult": 0.6}}
    changes = [
        {},
        {"stocking.late": LATE},
        {"changes.kill": kill},
        {"species.pikeminnow.mortality.adult": 0.4},
    ]
    scenarios = [small.with_overrides(keys) for keys in changes]
    result = compare(*scenarios, replicates=8, seed=3, block_years=2)
    alone = [ensemble(scenario, 8, seed=3, block_years=2) for scenario in scenarios]
    counts = np.stack([goal_census(each).transpose("replicate", "goal", "year") for each in alone])
    np.testing.assert_array_equal(result["goal_count"], counts)
    np.testing.assert_array_equal(result["goal_chance"], [each["goal_chance"] for each in alone])
    np.testing.assert_array_equal(result["census_quantile"][:, 2], alone[2]["census_quantile"])
    gains = np.quantile(counts - counts[0], [0.05, 0.5, 0.95], axis=1)
    np.testing.assert_array_equal(result["difference_quantile"].sel(quantile=[0.05, 0.5, 0.95]), gains)
    assert (counts[1, ..., :2] == counts[0, ..., :2]).all()
    assert result["fewer_chance"][3, 0, -1] == 1


def test_the_gain_from_stocking_is_that_of_the_closed_form(chain):
    """100 more fish in week 39 of 2001 leave a binomial number after 104 weeks at 0.7 a year."""
    more = chain(
        stocking__more={"species": "pikeminnow", "age": 8, "number": 100, "years": [2001], "reaches": 4}
    )
    count = compare(chain(), more, replicates=300, resample_years=False)["goal_count"].sel(year=2003)
    assert (count[1] - count[0]).mean() == pytest.approx(49, abs=1.2)


def test_fish_stocked_and_their_cost_count_the_future_and_follow_changes(small):
    base = small.with_overrides({"run.future_from": 2002, "stocking.pikeminnow.cost": 0.5})
    halved = base.with_overrides(
        {"changes.cut": {"years": [2003], "set": {"stocking.pikeminnow.number": 10000}}}
    )
    result = compare(base, halved, base.with_overrides({"stocking.late": LATE}), replicates=2)
    np.testing.assert_allclose(result["fish_stocked"].sel(species="pikeminnow"), [40000, 30000, 40500])
    np.testing.assert_allclose(result["cost"], [20000, 15000, np.nan])
    assert "some fish stocked have no price" in result.attrs["caveats"]
    assert result.attrs["command"].startswith("sjrpm.compare(sjrpm.load_scenario('no-stocking'")


def test_an_action_that_the_model_cannot_show_is_said_to_be_so(chain):
    result = compare(chain(), chain(forcing__turbidity_scale=2), replicates=3)
    assert "changes no count in any simulation" in result.attrs["caveats"]


def batch_of(name):
    model = Model(load_scenario(name))
    return model, Chance(2, 0, True, True, 0.5, True).members(model)


@pytest.fixture(scope="module")
def outlook():
    return batch_of("outlook")


@pytest.mark.parametrize(("name", "words"), ALTERNATIVES.items())
def test_a_bundled_alternative_leaves_the_past_alone_and_is_told_in_plain_words(outlook, name, words):
    batch = batch_of(name)
    other = batch[0].scenario
    said = " ".join(differences(outlook[0].scenario, other))
    assert words in said
    assert not re.search(r"[a-z]\.[a-z]|_|forcing", said)
    assert 2025 <= first_difference(outlook, batch) <= 2030
    assert all(entry.cost is None for entry in other.settings.stocking.values())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parameters": "balanced"}, "The biology is that of 'balanced', in place of 'unfitted'."),
        ({"forcing.flow_scale": 0.6}, "The flow is 60% of the usual, in place of 100% of the usual."),
        ({"forcing.mode": "average"}, "Flow, temperature and turbidity are the 1992-2002 average for"),
        (
            {"species.dace.spawning.hatching_success": 0.5},
            "hatching success of speckled dace is 0.5",
        ),
        ({"stocking.pikeminnow.last_year": 2002}, "in 2001-2002, in place of from 2001."),
        (
            {"transfers.dace": {"number": 5, "from_reach": 4, "to_reach": 5, "years": [2002]}},
            "Added transfer of speckled dace in 2002: 5 fish a year, aged 1 or more, in week 39, from",
        ),
    ],
)
def test_other_differences_are_told_in_words(small, keys, words):
    assert words in " ".join(differences(small, small.with_overrides(keys)))


def test_two_tables_with_the_same_total_are_not_called_the_same(small):
    one, other = (
        small.with_overrides({"stocking.pikeminnow.rows": [{"year": 2002, "number": 9, "age": age}]})
        for age in (1, 2)
    )
    assert "other ages, sizes, dates or places" in differences(one, other)[0]


def test_scenarios_that_cannot_be_compared_are_refused_or_trimmed(small):
    with pytest.raises(InputError, match="nothing to compare"):
        compare(small)
    with pytest.raises(InputError, match="run different reaches"):
        compare(small, small.with_overrides({"run.reaches": [3, 4, 5]}))
    with pytest.raises(InputError, match="has no goal"):
        compare(small.with_overrides({"goals.replace": True}), small)
    with pytest.warns(InputWarning, match="compared in 2001-2002"):
        result = compare(small, small.with_overrides({"run.end": 2002}), replicates=2)
    assert (result["difference_quantile"] == 0).all()


def test_the_command_prints_the_fixed_columns_and_its_result_repeats(cli, small_file, tmp_path):
    (tmp_path / "more.toml").write_text(
        'extends = "small.toml"\n[stocking.pikeminnow]\nage = 8\nnumber = 900\n'
    )
    arguments = ("compare", small_file, "more.toml", "--replicates", 4, "--set", "forcing.flow_scale=0.8")
    rows = list(csv.reader(io.StringIO(cli(*arguments, "--csv").out)))
    assert (
        ",".join(rows[0]) == "scenario,goal,year,median,q05,q95,met,difference,difference_q05,difference_q95"
    )
    assert [row[:3] for row in (rows[1], rows[-1])] == [
        ["small.toml", "pikeminnow", "2001"],
        ["more.toml", "pikeminnow", "2003"],
    ]
    assert float(rows[-1][8]) > 0
    stored = sjrpm.load_result("small-compare.nc")
    again = cli(*shlex.split(stored.attrs["command"])[1:], "-o", "again.nc")
    assert "more.toml  Stocking of Colorado pikeminnow from 2001: 900 fish a year, age 8" in again.out
    assert sjrpm.load_result("again.nc").equals(stored)
    assert list(csv.reader(io.StringIO(cli("table", "again.nc", "--csv").out))) == rows
