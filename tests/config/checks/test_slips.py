"""The slips of someone new to scenarios: each is understood, refused with its fix, or warned of."""

import warnings

import pytest

from sjrpm import InputError, InputWarning, load_scenario, run, save_result
from sjrpm.config.layers import parse_value

PLAN = 'extends = "augmentation-plan"\n'
TABLE = '[stocking.mine]\ntable = "fish.csv"\n'
ONE_ROW = "year,week,species,age,number\n2005,40,razorback,2,500\n"
COUNT = "year,species,stage,abundance\n{},carp,adult,700\n"
START = 'initial.table = "fish.csv"\n'


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(text, table=ONE_ROW):
        (tmp_path / "fish.csv").write_text(table, "utf-8")
        (tmp_path / "mine.toml").write_text(text, "utf-8")
        return load_scenario("mine.toml")

    return make


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("[removal.carp]\nshare = 20", "For 20%, write 0.2."),
        ('[run]\nend = 2020\nparameters = "balanced"', "Move 'parameters' above the first [table]"),
        ("[run]\nstart = 2001-01-01", "is 2001-01-01, but"),
        ("[[stocking]]\nnumber = 5", "single brackets"),
        ("[stocking]\npikeminnow = 5", "heading such as [stocking.pikeminnow]"),
        ("[stocking.pikeminnow]\nreaches = []", "at least 1"),
        ('[stocking.pikeminnow]\ntable = "~$fish.xlsx"', "there is no file ~$fish.xlsx"),
        (f'[stocking.pikeminnow]\ntable = "{"x" * 300}"', "there is no file"),
        ("[species.PTYLUC.mortality]\nage0 = 0.5", "Write 'pikeminnow' for 'PTYLUC'"),
        ("[species.pikeminnow]\nadult_age = 6", "replace = true"),
        ('[species.chub]\nlike = "dace"', "'species.chub.common_name' is missing"),
        ('[species.bass]\nlike = "catfish"\ncommon_name = "Channel catfish"', "already names catfish"),
        ('[goals.dace]\nstage = "juvenile"\nnumber = 5', "none is juvenile"),
    ],
    ids=range(13),
)
def test_a_slip_is_refused_with_its_file_and_its_fix(load, text, advice):
    with pytest.raises(InputError, match=r"^mine\.toml") as refusal:
        load(PLAN + text)
    assert advice in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "table", "advice"),
    [
        (TABLE, ONE_ROW.replace(",2,", ",90,"), "line 2, column 'age': 90 is past the life span"),
        (TABLE, ONE_ROW + "2006,40,carp,,5", "line 3, column 'age': a value is needed"),
        (TABLE, ONE_ROW + "2006,40,,1,5", "line 3, column 'species': a value is needed"),
        (TABLE, "date,year,species,age,number\n2005-10-01,2006,carp,1,5", "the date is in year 2005"),
        (START, "species,stage,abundance\ncarp,age3,5", "Use one of: age0, juvenile, adult"),
        (START, "species,stage,abundance\ncarp,age0+,5", "not a stage"),
    ],
    ids=range(6),
)
def test_a_slip_in_a_table_is_refused_at_its_line(load, text, table, advice):
    with pytest.raises(InputError, match=r"^fish\.csv, line") as refusal:
        load(text, table)
    assert advice in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "table", "notice"),
    [
        ("stocking.pikeminnow.week = 10", "", "before they spawn in week 26"),
        ("forcing.flow_scale = 80", "", "For 80%, write 0.8"),
        ("reaches.1.passage = 0.5", "", "no reach is below"),
        ('stocking.pikeminnow.sheet = "2005"', "", "there is no table"),
        (TABLE + "week = 20", ONE_ROW, "has its own week"),
        (TABLE + 'species = "carp"', ONE_ROW, "does not choose rows"),
        ('stocking.pikeminnow.table = "fish.csv"', ONE_ROW, "^mine.toml.* all are used, for razorback"),
        (START, COUNT.format(2019), "run.start = 2020"),
        (START + "species.carp.initial.adult = 5", COUNT.format(2000), "initial.table gives that number"),
    ],
    ids=range(9),
)
def test_a_key_that_will_not_do_what_it_seems_to_gets_a_warning(load, text, table, notice):
    with pytest.warns(InputWarning, match=notice):
        load(PLAN + text, table)


def test_another_river_is_told_whose_forcing_it_has(load):
    curve = "{ a0 = 1e6, min_cfs = 100, max_cfs = 6000 }"
    reach = f"length_miles = 30\nhabitat.run = {curve}\nhabitat.riffle = {curve}"
    with pytest.warns(InputWarning, match="San Juan's flow"):
        load(f"reaches.replace = true\n[reaches.1]\n{reach}")


def test_a_table_takes_dates_and_leaves_the_rest_to_its_entry(load):
    table = "Date,Species,Number\n1/7/2003,,10\n10/31/2004,razorback,20\n12/31/2005,,30\n"
    with warnings.catch_warnings(action="error"):
        events = load(TABLE + 'species = "carp"\nlength_mm = 250\nreaches = [4]', table).stocking
    assert [(event.year, event.week, event.species) for event in events] == [
        (2003, 1, "carp"),
        (2004, 44, "razorback"),
        (2005, 52, "carp"),
    ]


def test_an_inherited_key_gives_way_to_a_table_without_a_warning(load):
    with warnings.catch_warnings(action="error"):
        events = load(PLAN + 'stocking.razorback.table = "fish.csv"').stocking
    assert [event.week for event in events if event.species == "razorback"] == [40]


def test_a_goal_or_an_entry_can_be_named_after_its_species(load):
    scenario = load('goals.bluehead.number = 5\nremoval."common carp".share = 0.1')
    assert (scenario.settings.goals["bluehead"].species, scenario.removal[0].species) == ("bluehead", "carp")


def test_a_changed_plan_does_not_go_under_the_plans_title(load):
    assert load(PLAN + "stocking.pikeminnow.number = 5").title == "mine"


def test_true_is_true_in_any_case():
    assert [parse_value(text) for text in ("True", "FALSE")] == [True, False]


def test_a_parameter_set_is_not_taken_for_a_scenario(load):
    with pytest.raises(InputError, match="--set parameters="):
        load('extends = "report-2006"\n[fit]')
    with pytest.raises(InputError, match="--set parameters="):
        load_scenario("balanced")
    with pytest.raises(InputError, match=r"Did you mean 'mine\.toml'"):
        load_scenario("drought", {"parameters": "mine"})


def test_every_name_that_a_result_may_have_can_be_run_again(tmp_path):
    save_result(run(load_scenario("no-stocking", {"run.end": 2001})), tmp_path / "a.NC4")
    assert load_scenario(tmp_path / "a.NC4").settings.run.end == 2001


def test_params_matches_loosely_and_spares_its_inputs(load, cli):
    assert cli("params", "--match", "Carp.*.adult", "--csv").out.count("species.carp.mortality.adult,") == 1
    load(TABLE)
    assert "also uses it" in cli("params", "mine.toml", "-o", "fish.csv").err
