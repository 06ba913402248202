"""The bundled parameter sets, against the report and against what a biologist would accept."""

import io

import numpy as np
import pandas as pd
import pytest

from sjrpm import load_scenario, run
from sjrpm.report.kinds import presenter
from sjrpm.studies.patterns import compare_with_patterns
from sjrpm.studies.validation import compare_with_published

UNSTOCKED = ["flannelmouth", "bluehead", "dace", "catfish", "carp", "red_shiner", "fathead"]
AGE0 = "species.pikeminnow.mortality.age0"


@pytest.fixture(scope="module")
def published():
    return compare_with_published()


@pytest.fixture(scope="module")
def patterns():
    return compare_with_patterns()


@pytest.fixture(scope="module")
def tables(published):
    return dict(list(published.groupby("table")))


@pytest.fixture(scope="module")
def plan():
    return run("augmentation-plan")


def census(result, stage, species):
    return result["census"].sel(stage=stage, species=species).sum("reach")


@pytest.mark.parametrize(("name", "median", "mean"), [("table13", 0.03, 0.08), ("table12", 0.04, 0.15)])
def test_the_published_tables(tables, name, median, mean):
    assert len(tables[name]) == 140
    assert tables[name]["error"].median() <= median
    assert tables[name].groupby(["species", "stage"])["error"].mean().max() <= mean


def test_pikeminnow_follow_tables_13_and_11(tables):
    assert tables["table13"].query("species == 'pikeminnow'")["error"].max() <= 0.03
    assert (
        tables["table11-99"].query("species == 'pikeminnow' and stage == 'juvenile'")["error"].max() <= 0.05
    )


def test_our_copy_of_the_tables_is_the_reports(tables, shared):
    published = pd.read_csv(shared / "reference" / "published_tables.csv", dtype={"table": str, "year": str})
    published = published[published["year"] != "initial"].astype({"year": int})
    for name, rows in published.groupby("table"):
        both = rows.merge(tables["table" + name.replace("age0-", "")], on=["year", "species", "stage"])
        assert len(both) == len(rows)
        assert both["abundance"].equals(both["published"])


def test_the_reports_conclusions(plan):
    assert (census(plan, "adult", "razorback") >= 5800).idxmax() == 2006
    assert census(plan, "adult", "pikeminnow").max() < 800
    fewer = run(load_scenario("augmentation-plan", {AGE0: 0.99}))
    suckers = ["bluehead", "flannelmouth"]
    fall = 1 - census(plan, "juvenile", suckers)[-1] / census(fewer, "juvenile", suckers)[-1]
    assert ((fall > 0.01) & (fall < 0.1)).all()


def test_invertebrates_do_not_limit_the_fish(plan):
    scenario = load_scenario("augmentation-plan")
    doubled = {key: 2 * item.value for key, item in scenario.parameters.items() if key.endswith(".capacity")}
    richer = run(scenario.with_overrides(doubled))
    np.testing.assert_allclose(
        richer["census"].sum("reach")[..., 1:], plan["census"].sum("reach")[..., 1:], rtol=0.03
    )


def test_food_is_near_tables_4_and_5(plan):
    area = plan["habitat_area"].sum("habitat").mean("time")
    carbon = 1000 * plan["resource"].copy(data=[1047, 419, *[3349] * 5]) / 41000
    standing = plan["resource_biomass"].mean("time").sum("reach") * carbon / area.sum()
    np.testing.assert_allclose(standing[:2], [1.2, 18.98], rtol=0.3)
    made = (plan["resource_budget"].sel(term="production").sum("time") / 10 * carbon / area)[:, 2:]
    np.testing.assert_allclose(made.sum("resource").sel(reach=[3, 4, 5]), [1.64, 2.18, 4.11], rtol=0.3)


def test_weights_stay_near_appendix_a():
    """Just before each birthday, against the weights that the appendix gives for the end of each age."""
    for name, species in load_scenario("no-stocking").settings.species.items():
        result = run(load_scenario("augmentation-plan", {"run.census_week": species.spawning.first_week - 1}))
        fish = result.sel(species=name).sum("reach")
        weight_g = 1000 * fish["census_biomass"] / fish["census_by_age"].where(fish["census_by_age"] > 0)
        ends = {age: species.weight_g[f"age{age}"] for age in range(species.adult_age)}
        age = species.adult_age - 1
        for adults in species.adults.values():
            ends[age := age + adults.years] = adults.end_weight_g
        assert abs(weight_g.sel(age=list(ends)) / list(ends.values()) - 1).max() < 0.15, name


@pytest.mark.parametrize("parameters", ["report-2006", "balanced"])
def test_yearly_survival_from_all_causes_is_plausible(parameters):
    name = "augmentation-plan" if parameters == "report-2006" else "no-stocking"
    scenario = load_scenario(name, {"parameters": parameters, "stocking.replace": True})
    for name, species in scenario.settings.species.items():
        assert all(0.03 <= rate <= 0.9 for age, rate in species.mortality.items() if age != "age0")
        before = {"run.census_week": species.spawning.first_week - 1, "run.end": 2003}
        by_age = (
            run(scenario.with_overrides(before))["census_by_age"].sel(species=name).sum("reach").to_numpy()
        )
        young, older = by_age[1, : species.oldest_age], by_age[2, 1 : species.oldest_age + 1]
        survival = older[young > 0] / young[young > 0]
        assert survival.min() > 0.1, name
        assert survival.max() < 0.97, name


def test_balanced_holds_for_a_century_and_comes_back_when_halved():
    scenario = load_scenario(
        "no-stocking", {"parameters": "balanced", "run.end": 2100, "forcing.mode": "average"}
    )
    result = run(scenario)
    assert result["consumption"].sel(food="outside_prey").sum() == 0
    adults = census(result, "adult", UNSTOCKED)
    assert abs(adults / adults[0] - 1).max() < 0.25
    cull = {
        f"removal.{name}": {
            "share": 0.5,
            "years": 2010,
            "week": 38,
            "min_age": scenario.settings.species[name].adult_age,
        }
        for name in UNSTOCKED
    }
    halved = census(run(scenario.with_overrides(cull)), "adult", UNSTOCKED) / adults
    np.testing.assert_allclose(halved.sel(year=2010), 0.5, rtol=0.02)
    np.testing.assert_allclose(halved.sel(year=2050), 1, rtol=0.05)


def test_a_brief_names_every_pattern_that_is_missed(patterns):
    starts = ["Adult catfish per mile", "Fish eaten by catfish in 2018", "Prey up to 300 mm in reach 3"]
    starts += ["Share of red shiner", "Share of natives"]
    missed = patterns.query("not met")["pattern"].tolist()
    assert all(each.startswith(start) for each, start in zip(missed, starts, strict=True))
    (said,) = (each for each in presenter(run("history")).notices if each.kind == "missed")
    assert len(said.values["missed"]) == len(missed)
    assert (patterns["role"] == "predicted").sum() == 4


def test_validate_marks_each_series_and_shows_the_field(cli, published, patterns, tmp_path, monkeypatch):
    monkeypatch.setattr("sjrpm.studies.validation.compare_with_published", published.copy)
    monkeypatch.setattr("sjrpm.studies.patterns.compare_with_patterns", patterns.copy)
    usual = cli("validate").out
    tests = patterns.query("role == 'predicted'")
    assert f"band of {tests['met'].sum()} of the {len(tests)} field patterns" in usual
    assert len(usual.splitlines()) < 30
    printed = cli("validate", "--full", "--figure", tmp_path / "v.png").out
    assert all(
        words in printed for words in ("Table 11", "Table 12", "fitted, error", "predicted, error", "Ryden")
    )
    assert (tmp_path / "v.png").stat().st_size > 10_000
    rows = pd.read_csv(io.StringIO(cli("validate", "--csv").out))
    assert set(rows.query("table == 'table13'")["role"]) == {"fitted"}
    assert set(rows.query("table == 'table12' and role == 'fitted'")["stage"]) == {"juvenile"}
