import json
import warnings

import numpy as np
import pandas as pd
import pytest

from sjrpm import InputError, InputWarning, load_scenario, run, save_result
from sjrpm.config.layers import parse_assignments
from sjrpm.config.sources import PARAMETER_TABLES, bundled_names

PLAN = 'extends = "augmentation-plan"\n'


@pytest.fixture
def write(tmp_path):
    def make(text, name="s.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
        return path

    return make


def stocked(scenario, species="pikeminnow"):
    weekly = run(scenario)["stocked"].sel(species=species).sum("reach")
    return weekly.groupby("time.year").sum().round(6).to_numpy().tolist()


BAD = [
    (
        "[species.pikeminnow.mortallity]\nage0 = 0.9",
        "'species.pikeminnow.mortallity'. Did you mean 'mortality'",
    ),
    ("[species.pikeminnow.mortality]\nage0 = 1.5", "age0' is 1.5, but must be at most 1"),
    ("[species.pikeminnow.mortality]\nage_0 = 0.5", "Did you mean 'age0'"),
    ("[species.pikeminow.mortality]\nage0 = 0.5", "Did you mean 'pikeminnow'"),
    ("[species.pikeminnow]\nmortality = 0.5", "must be a table"),
    ("[species.pikeminnow.mortality]\nage0 = true", "must be a number"),
    ("[species.pikeminnow.mortality]\nage0 = nan", "finite"),
    ('[species.dace.weight_g]\nage0 = { value = 1, unit = "oz" }', "Convert it to g"),
    ("[species.dace.diet.large]\nfish = 0.1", "Add a predation table"),
    ("[species.dace.bioenergetics]\nCTO = 40", "CTO below CTM"),
    ("[species.carp.spawning.habitat]\nrifle = 1", "Did you mean 'riffle'"),
    ('[species.chub]\nlike = "catfsh"', "Did you mean 'catfish'"),
    ('titel = "x"', "Did you mean 'title'"),
    ('parameters = "balancd"', "Did you mean 'balanced'"),
    ("[run]\nend = 3001", "1,001 years"),
    ("[run]\nend = 1999", "before start"),
    ("[run]\nstart = 1980", "needs forcing for 1980-1991"),
    ("[run]\nreaches = [1, 3]", "neighbours"),
    ('run.end = 2030\nforcing.mode = "observed"', "needs forcing for 2025-2030"),
    ('[forcing]\nfile = "nowhere.csv"', "nowhere.csv"),
    ('[forcing]\nflow_scale = "0,8"', "must be a number"),
    ('[stocking.pikeminnow]\ntable = "nowhere.csv"', "nowhere.csv"),
    ("[stocking.pikeminnow]\nnumbr = 5", "Did you mean 'number'"),
    ("[stocking.pikeminnow]\nnumber = -5", "at least 0"),
    ("[stocking.pikeminnow]\nweek = 53", "at most 52"),
    ("[stocking.pikeminnow]\nage = 90", "life span"),
    ("[stocking.pikeminnow]\nreaches = { 4 = 0.5 }", "add up to 0.5"),
    ("[stocking.pikeminnow]\nreaches = [6]", "no reach '6'"),
    ("[stocking.pikeminow]\nnumber = 5", "Did you mean 'pikeminnow'"),
    ('[stocking.new]\nspecies = "trout"\nage = 1\nnumber = 5', "'trout' is not a species"),
    ('[stocking.new]\nspecies = "carp"\nnumber = 5', "'age' is missing"),
    ("[removal.carp]\nweek = 3", "nothing says how many"),
    ("[removal.carp]\nshare = 0.1\nnumber = 5", "not both"),
    ("[reaches.7]\nlength_miles = 3\nhabitat.run = { a0 = 1, min_cfs = 0, max_cfs = 9 }", "Number them"),
    ("[run\nend = 2005", "line 2"),
]


@pytest.mark.parametrize(("text", "advice"), BAD)
def test_bad_input_gets_one_message_that_names_the_file_before_any_work(cli, write, text, advice):
    path = write(PLAN + text)
    outcome = cli("run", path, "-o", path.with_suffix(".nc"))
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert advice in outcome.err
    assert "s.toml" in outcome.err
    assert not path.with_suffix(".nc").exists()


def test_a_cycle_in_extends_is_spelt_out(write):
    write('extends = "a.toml"', "b.toml")
    with pytest.raises(InputError, match=r"cycle: .*a.toml extends .*b.toml extends .*a.toml"):
        load_scenario(write('extends = "b.toml"', "a.toml"))


def test_a_bad_override_is_blamed_on_the_override(cli):
    assert cli("run", "drought", "--set", "run.ned=2005").err.startswith(
        "Error: --set: unknown key 'run.ned'"
    )
    assert "KEY=VALUE" in cli("run", "drought", "--set", "run.end").err
    assert "Did you mean 'drought'" in cli("run", "drout").err


def test_values_typed_on_the_command_line():
    typed = ["a=0.5", "b=.5", "c=balanced", "d=[1, 2]", "e=1,000", "f=x=y", "g=", "h={4 = 1.0}"]
    assert list(parse_assignments(typed).values()) == [
        0.5,
        0.5,
        "balanced",
        [1, 2],
        "1,000",
        "x=y",
        "",
        {"4": 1},
    ]


def test_later_layers_win_and_paths_start_from_their_own_file(write):
    write("Year,Number\n2002,70\n", "sub/fish.csv")
    write(PLAN + 'run.end = 2005\ntitle = "base"\nstocking.pikeminnow.table = "fish.csv"', "sub/base.toml")
    scenario = load_scenario(
        write('extends = "sub/base.toml"\ntitle = "top"\nrun.end = 2004'), {"run.end": np.int64(2003)}
    )
    assert scenario.title == "top"
    assert stocked(scenario) == [0, 70, 0]


def test_years_numbers_and_shares_of_a_schedule():
    entry = {
        "number": 100,
        "by_year": {2002: 7},
        "first_year": 2002,
        "last_year": 2003,
        "reaches": {1: 0.25, 2: 0.75},
    }
    scenario = load_scenario("augmentation-plan", {"run.end": 2004, "stocking.pikeminnow": entry})
    assert stocked(scenario) == [0, 7, 100, 0]
    by_week = run(scenario)["stocked"].sel(species="pikeminnow")
    np.testing.assert_allclose(by_week.sum("time"), [26.75, 80.25, 0, 0, 0])
    assert set(by_week["week"][by_week.sum("reach") > 0].to_numpy()) == {39}


def test_a_stocking_table_in_xlsx_with_any_names(write, tmp_path):
    rows = {
        "Year": [2001, 2002],
        "Species": ["PTYLUC", "Xyrauchen texanus"],
        "Age": [1, 3],
        "Number": [10, 20],
    }
    pd.DataFrame(rows).to_excel(tmp_path / "fish.xlsx", index=False)
    scenario = load_scenario(write('run.end = 2002\nstocking.mine.table = "fish.xlsx"'))
    assert (stocked(scenario), stocked(scenario, "razorback")) == ([10, 0], [0, 20])


def test_starting_numbers_come_from_a_table(write):
    write(
        "year,species,stage,reach,abundance\n1999,carp,adult,,5\n2000,carp,ADT,,700\n2000,dace,YOY,4,90\n",
        "n.csv",
    )
    still = "run.end = 2001\nmovement.scale = 0\n"
    first = run(load_scenario(write(still + 'initial = { table = "n.csv", year = 2000 }'))).isel(time=0)
    before = first["abundance"].sum("stage") + first["deaths"].sum("cause")
    usual = run(load_scenario(write(still))).isel(time=0)["abundance"]
    assert first["abundance"].sel(species="carp", stage="adult").sum() == pytest.approx(700, rel=0.01)
    assert first["abundance"].sel(species="dace", stage="age0", reach=4) == pytest.approx(90, rel=0.05)
    assert before.sel(species="dace", reach=3) > usual.sel(species="dace", reach=3).sum()
    with pytest.raises(InputError, match=r"1999, 2000\. Choose one"):
        load_scenario(write('initial.table = "n.csv"'))


@pytest.mark.parametrize(
    "overrides",
    [
        {"stocking.pikeminnow.years": [1990]},
        {"stocking.pikeminnow.by_year.2030": 5},
        {"stocking.pikeminnow.first_year": 2015},
        {"run.reaches": [1, 2]},
        {"forcing.seed": 3},
        {"forcing.mode": "average", "forcing.observed_until": 2004},
    ],
)
def test_an_input_with_no_effect_gets_a_warning(overrides):
    with pytest.warns(InputWarning, match="has no effect"):
        load_scenario("augmentation-plan", overrides)


def test_the_reports_forcing_is_observed_and_then_the_average_year():
    observed = run(load_scenario("no-stocking", {"run.start": 1992, "run.end": 2005}))["discharge"]
    result = run(load_scenario("no-stocking", {"run.end": 2006, "forcing.observed_until": 2004}))
    years, record = (x.to_numpy().reshape(-1, 52, 5) for x in (result["discharge"], observed))
    assert np.array_equal(years[:4], record[9:13])
    np.testing.assert_allclose(years[4:], [record[:11].mean(axis=0)] * 2)
    assert result["discharge"].attrs["origin"] == "observed, averaged"
    assert result["temperature"].attrs["origin"] == "modelled, averaged"


@pytest.mark.parametrize("name", bundled_names("scenario"))
def test_bundled_scenarios_load_without_a_warning(name):
    with warnings.catch_warnings(action="error"):
        assert load_scenario(name).settings.description


@pytest.mark.parametrize("name", sorted({*bundled_names("parameter set")} - {"neutral"}))
def test_every_bundled_parameter_has_a_unit_a_range_and_a_source(name):
    for key, item in load_scenario("no-stocking", {"parameters": name}).parameters.items():
        if key.partition(".")[0] in PARAMETER_TABLES and ".deviations." not in key:  # a fit has their priors
            assert item.unit, key
            assert (
                not item.source.startswith(("set in", "default")) or key == "food_web.outside_prey_share"
            ), key
            assert (
                all(item.range[0] <= value <= item.range[1] for value in np.atleast_1d(item.value))
                or item.value == 0
            ), key


def test_params_shows_the_values_in_use(cli):
    outcome = cli("params", "drought", "--set", "species.carp.mortality.adult=0.31", "--csv")
    assert outcome.out.startswith("key,value,unit,provenance,source")
    assert "species.carp.mortality.adult,0.31,share/year,assumed,set in --set" in outcome.out
    assert "forcing.flow_scale,0.6," in outcome.out


def test_a_result_holds_all_that_is_needed_to_repeat_it(write, tmp_path):
    table = write("year,number\n2002,70\n", "fish.csv")
    text = PLAN + 'parameters = "balanced"\nrun.end = 2003\nstocking.pikeminnow.table = "fish.csv"'
    first = run(load_scenario(write(text), {"species.carp.mortality.adult": 0.3}))
    assert str(table) in json.loads(first.attrs["input_hashes"])
    save_result(first, tmp_path / "first.nc")
    table.unlink()
    with warnings.catch_warnings(action="error", category=InputWarning):
        again = run(tmp_path / "first.nc")
    assert again.equals(first)
    provenance = [
        {row["key"]: row["provenance"] for row in json.loads(x.attrs["parameters"])} for x in (first, again)
    ]
    assert provenance[0] == provenance[1]


def test_a_run_can_continue_only_where_the_earlier_one_ended(tmp_path):
    save_result(run(load_scenario("no-stocking", {"run.end": 2001})), path := tmp_path / "first.nc")
    with pytest.raises(InputError, match=r"set run\.start = 2002"):
        load_scenario("no-stocking", {"initial.result": path})
    with pytest.raises(InputError, match="differ at reach"):
        load_scenario("no-stocking", {"initial.result": path, "run.start": 2002, "run.reaches": [1, 2]})
