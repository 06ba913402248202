"""Nothing is made or lost, whatever the scenario."""

import warnings

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from sjrpm import InputWarning, ModelError, load_scenario, run
from sjrpm.engine.model import Members, Model
from sjrpm.results.dataset import run_dataset

BASE = load_scenario("catfish-removal", {"parameters": "san-juan-priors"})
SPECIES = BASE.settings.species_in_run
RANGES = {
    key: item.range for key, item in BASE.parameters.items() if item.range and isinstance(item.value, float)
}


def assert_balances(result):
    assert all(np.isfinite(result[name]).all() for name in result if result[name].dtype.kind == "f")
    assert all(
        (result[name] >= 0).all()
        for name in result
        if result[name].dtype.kind == "f"
        and name not in ("net_migration", "fish_production", "food_production")
    )
    fish, deaths = result["abundance"].sum("stage").to_numpy(), result["deaths"].sum("cause").to_numpy()
    gains = (result["hatched"] + result["stocked"] + result["net_migration"]).to_numpy()
    scale = np.maximum(fish[:-1], np.maximum(np.abs(gains), deaths)[1:]) + 1e-90
    assert (np.abs(np.diff(fish, axis=0) - (gains - deaths)[1:]) <= 1e-9 * scale).all()

    eaten, budget = result["consumption"].sum("species"), result["resource_budget"]
    lost = budget.sel(term="eaten_by_fish")
    np.testing.assert_allclose(eaten.sel(food=result["resource"].values), lost, rtol=1e-9, atol=1e-90)
    prey = eaten.sel(food=result["species"].values)
    np.testing.assert_allclose(prey, result["biomass_eaten"], rtol=1e-9, atol=1e-90)
    stock, made = result["resource_biomass"].to_numpy(), budget.sel(term="production").to_numpy()
    gone = budget.drop_sel(term="production").sum("term").to_numpy()
    np.testing.assert_allclose(stock[1:] + gone[1:], stock[:-1] + made[1:], rtol=1e-9, atol=1e-90)


@pytest.mark.parametrize("seeds", [None, np.array([7], np.uint64)], ids=["expected", "by chance"])
def test_fish_and_food_balance_every_week(seeds):
    model = Model(BASE)
    result = run_dataset(model, model.run(Members(model.values(), seeds), "weekly"))
    assert_balances(result)
    assert result["over_waterfall"].sel(reach=1).sum() > 0
    assert not result["over_waterfall"].drop_sel(reach=1).any()
    lost_to_the_lake = -(result["net_migration"] + result["over_waterfall"]).sum("reach")
    assert (lost_to_the_lake > -1e-6).all()
    assert np.allclose(lost_to_the_lake.where(~result["week"].isin(range(18, 42)), 0), 0, atol=1e-6)
    assert seeds is None or np.array_equal(result["abundance"], result["abundance"].round())


@pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")
@settings(phases=[Phase.generate])  # a failure takes minutes to shrink
@given(
    seed=st.integers(0, 2**32),
    discharge=st.sampled_from([0, 1, 900, 70_000]),
    temperature=st.sampled_from([0, 4, 20, 29, 35]),
    turbidity=st.sampled_from([0, 100, 50_000]),
    species=st.sampled_from(SPECIES),
    week=st.integers(1, 52),
    number=st.sampled_from([0, 3, 1e4, 1e9]),
    extreme=st.sampled_from([0, 1]),
    by_chance=st.booleans(),
)
def test_random_scenarios_stay_finite_positive_and_balanced(
    tmp_path_factory, seed, discharge, temperature, turbidity, species, week, number, extreme, by_chance
):
    rng = np.random.default_rng(seed)
    forcing = tmp_path_factory.mktemp("forcing") / "forcing.csv"
    rows = [
        f"{year},{w},{reach},"
        + ",".join(
            str(x if rng.random() < 0.7 else rng.uniform(0, top))
            for x, top in ((discharge, 70_000), (temperature, 35), (turbidity, 9000))
        )
        for year in (2001, 2002)
        for w in range(1, 53)
        for reach in range(1, 6)
    ]
    forcing.write_text(
        "\n".join(["year,week,reach,discharge_cfs,temperature_c,turbidity_ntu", *rows]), "utf-8"
    )
    overrides = {key: rng.uniform(*span) for key, span in RANGES.items()} | {
        "run.end": 2002,
        "forcing.file": forcing,
        "movement.scale": rng.choice([0, 1, 1000]),
        f"species.{species}.mortality.age0": extreme,
        "stocking.extra": {"species": species, "age": int(rng.integers(3)), "week": week, "number": number},
        "removal.extra": {"species": species, "min_age": 0, "week": 53 - week, "number": number},
    }
    model = Model(BASE.with_overrides(overrides))
    outcome = model.run(Members(model.values(), np.array([seed], np.uint64) if by_chance else None), "weekly")
    assert not outcome.failures
    assert_balances(run_dataset(model, outcome))


def test_a_value_that_is_not_finite_stops_the_run_and_says_where():
    flood = {"species": "carp", "year_class": 1993, "number": 1e308, "week": 7, "years": 2003, "reaches": [2]}
    with pytest.raises(ModelError, match=r"carp age 9 in reach 2 .* week 7 of 2003"):
        run(load_scenario("no-stocking", {"stocking.flood": flood}))


def test_growth_that_cannot_be_fitted_is_named():
    frozen = {"species.dace.bioenergetics": {"CTO": -5, "CTM": -1}}
    with pytest.raises(ModelError, match="no feeding level takes dace age 0"):
        run(load_scenario("no-stocking", frozen))


def test_removal_achieves_what_was_asked_or_says_that_it_did_not():
    def removed(number):
        entry = {"species": "carp", "number": number, "reaches": [4], "years": 2002, "week": [10, 20]}
        result = run(load_scenario("no-stocking", {"removal.carp": entry, "run.end": 2002}))
        assert result["removal_asked"].sum() == pytest.approx(number)
        assert result["deaths"].sel(cause="removal").sum() == pytest.approx(
            result["removal_achieved"].sum().item()
        )
        return result["removal_achieved"].sum().item()

    with warnings.catch_warnings(action="error", category=InputWarning):
        assert removed(500) == pytest.approx(500)
    with pytest.warns(InputWarning, match="Removal of common carp fell short"):
        assert 500 < removed(1e6) < 20_000
