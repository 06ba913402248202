"""Inputs that would be ignored, doubled or misread in silence, and results that would depend on an order."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import sjrpm
from sjrpm import InputWarning, load_scenario

PLAN = 'extends = "augmentation-plan"\n'
FISH = "species.pikeminnow"
LOT = {"year": 2002, "number": 9, "species": "pikeminnow"}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(text, overrides=None):
        Path("mine.toml").write_text(text, "utf-8")
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return load_scenario("mine.toml", overrides)

    return make


@pytest.mark.parametrize(
    ("overrides", "notice"),
    [
        ({f"{FISH}.mortality.adult": 0.85}, "If 0.85 survive, write 0.15."),
        ({f"{FISH}.mortality.age0": 0.1}, "If 0.1 survive, write 0.9."),
        ({"removal.catfish.number": 0.3}, "write share = 0.3"),
        ({"stocking.pikeminnow.number": 0.3}, "0.3 of one fish"),
        ({"forcing.temperature_shift": 36}, "36 degrees Fahrenheit are 20."),
        ({f"{FISH}.bioenergetics.CTM": 93.2}, "If that is Fahrenheit, write 34."),
        ({f"{FISH}.bioenergetics.energy_density": 6.7}, "If that is kJ/g, write 6700."),
        ({f"{FISH}.weight_g.age7": 1.1}, "If that is kilograms, write 1100."),
        ({"movement.scale": 80}, "If that is a percentage, write 0.8."),
        ({f"{FISH}.adults.adult1.eggs_per_female": 74}, "far outside its plausible range"),
        ({"changes.dry": {"years": 2003, "set": {"forcing.flow_scale": 50}}}, "For 50%, write 0.5."),
        ({"stocking.razorback.length_mm": 12}, "not inches or cm"),
        ({"stocking.pikeminnow": {"age": 0, "length_mm": 60}}, "survival does not depend on their length"),
        ({"stocking.a": {"age": 0, "rows": [LOT | {"length_mm": 410}]}}, "at the entry's age of 0"),
        ({"stocking.a.rows": [LOT | {"age": 0, "reach": 1, "river_mile": 150}]}, "which is in reach 4"),
        ({"stocking.a.rows": [LOT | {"age": 3, "year_class": 2002}]}, "which disagree"),
        ({"stocking.PTYLUC": {"age": 0, "number": 9}}, "adds to 'stocking.pikeminnow'"),
        ({f"removal.{name}.rows": [LOT] for name in "ab"}, "repeats the rows of 'removal.a'"),
        ({"run.end": 2001, "stocking.razorback": {"number": 5, "by_year": {2001: 9}}}, "by_year gives every"),
        ({"run.future_from": 2030}, "leaves no year to chance"),
        ({"flows.low.at_least_cfs": 14}, "never below"),
        ({"changes.a": {"years": 2003, "set": {"species.dace.release_survival": 0.5}}}, "stocks none"),
        ({"run.start": 2026, "run.end": 2030}, "starts in 2026 with the pikeminnow and razorback of 2001"),
        ({f"{FISH}.adults.adult2": {"end_weight_g": 1400}}, "put the youngest first"),
    ],
    ids=range(24),
)
def test_a_likely_slip_is_named(overrides, notice):
    with pytest.warns(InputWarning) as warned:
        load_scenario("augmentation-plan", overrides)
    assert [notice in str(warning.message) for warning in warned].count(True) == 1


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("outlook", {"run.end": 2030, "run.species": ["razorback"], "goals.razorback.number": 9}),
        ("drought", {f"{FISH}.mortality.adult": {"value": 0.85, "range": [0.8, 0.9]}}),
        ("drought", {f"{FISH}.mortality.adult": 0.5, f"{FISH}.initial.juvenile": 20000}),
        ("drought", {"changes.spill": {"years": 2003, "set": {"species.razorback.mortality.adult": 0.9}}}),
        ("drought", {"stocking.a.rows": [LOT | {"age": 1, "year_class": 2001, "week": 15}]}),
    ],
    ids=range(5),
)
def test_what_is_plainly_meant_gets_no_warning(name, overrides):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        notices = load_scenario(name, overrides).notices
    assert [notice for notice in notices if "outside the years" not in notice] == []


@pytest.mark.parametrize("name", ["Pikeminnow", '"pike minnow"', "PIKE_MINNOW"])
def test_names_that_differ_in_case_or_spacing_are_one_name(load, name):
    scenario = load(f"{PLAN}[stocking.{name}]\nage = 0\nnumber = 400000\n[goals.{name}]\nnumber = 5")
    events = [e for e in scenario.stocking if (e.species, e.year) == ("pikeminnow", 2001)]
    assert sum(scenario.parameters[e.amount].value * e.part for e in events) == 400_000
    assert {name: goal.number for name, goal in scenario.settings.goals.items()} == {
        "pikeminnow": 5,
        "razorback": 5800,
    }
    assert scenario.notices == []


def test_a_habitat_in_capitals_is_not_a_second_habitat(load):
    habitats = load("reaches.4.habitat.Run.a0 = 5").settings.reaches["4"].habitat
    assert (habitats["run"].a0, "Run" in habitats) == (5, False)


def test_two_spellings_in_one_file_both_act_and_say_so(load):
    (notice,) = load("removal.carp.number = 5\nremoval.Carp.number = 7").notices
    assert "'removal.Carp' adds to 'removal.carp'" in notice


SHORT = {"run": {"end": 2002, "species": ["flannelmouth", "chub", "sucker"]}}
TABLES = [
    "[species.flannelmouth.mortality]\nage1 = 0.3\n",
    '[species.chub]\nlike = "flannelmouth"\ncommon_name = "roundtail chub"\n',
    '[species.sucker]\nlike = "chub"\ncommon_name = "white sucker"\n',
    '[removal.a]\nspecies = "chub"\nnumber = 3000\n',
    '[removal.b]\nspecies = "chub"\nshare = 0.5\n',
    '[transfers.a]\nspecies = "chub"\nshare = 0.5\nfrom_reach = 1\nto_reach = 2\n',
    '[transfers.b]\nspecies = "chub"\nshare = 0.5\nfrom_reach = 2\nto_reach = 3\n',
]


def test_the_order_of_tables_changes_nothing(load):
    one, other = (sjrpm.run(load("".join(tables), SHORT))["census"] for tables in (TABLES, TABLES[::-1]))
    np.testing.assert_allclose(one, other.sel(species=one["species"]), rtol=1e-9)


@pytest.mark.parametrize("order", [1, -1])
def test_a_copy_of_a_fitted_species_keeps_the_values_that_it_had_in_the_fit(load, order):
    key, text = "species.flannelmouth.mortality.adult", "".join(TABLES[:3][::order])
    Path("counts.csv").write_text("year,species,stage,abundance\n2002,flannelmouth,adult,9000\n")
    scenario = load(text, SHORT | {"species.flannelmouth.mortality.age2": 0.3})
    sjrpm.calibrate(scenario, "counts.csv", fit=[key], draws=0, output="fit.toml")
    fitted = load(text, {"parameters": "fit.toml"})
    before, after = ({k: each.value for k, each in s.parameters.items()} for s in (scenario, fitted))
    assert [name for name in before if before[name] != after[name]] == [key]
