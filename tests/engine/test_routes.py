"""Each input reaches the fish, by the route that docs/model.md gives."""

import numpy as np
import pytest
import xarray as xr

from sjrpm import InputWarning, load_scenario, run, save_result
from sjrpm.config.sources import PARAMETER_TABLES
from sjrpm.engine.model import Members, Model

SHORT = load_scenario("augmentation-plan", {"run.end": 2003, "parameters": "balanced"})
RIVER_WIDE = ["food_production", "food_eaten", "food_used", "goal_count", "goal_wild", "goal_lost"]
FAR = {"min_cfs": 3000, "max_cfs": 1000, "large_from_mm": 300, "max_prey_mm": 15, "large_max_prey_mm": 50}


def changed(**overrides):
    return run(SHORT.with_overrides({key.replace("__", "."): value for key, value in overrides.items()}))


@pytest.fixture(scope="module")
def base():
    return run(SHORT)


def test_habitat_follows_table_3_and_is_held_beyond_its_range(base):
    q = base["discharge"].sel(reach=4).to_numpy()
    held = np.clip(q, 500, 8000)
    area = base["habitat_area"].sel(reach=4)
    np.testing.assert_allclose(area.sel(habitat="run"), -0.08372 * held**2 + 1159.9868 * held + 4721119.75123)
    np.testing.assert_allclose(area.sel(habitat="riffle"), 644223 * np.exp(-0.0004 * held))
    assert np.array_equal(base["habitat_held"].sel(reach=4, habitat="run"), q != held)
    assert (q != held).any()
    assert (base["habitat_area"].sel(reach=1, habitat="riffle") == 0).all()


def test_more_flow_drowns_the_riffles_where_dace_recruit(base):
    def recruits(result):
        dace = result.sel(species="dace", reach=4).isel(time=slice(52))
        return (dace["hatched"] - dace["deaths"].sel(cause="density")).sum()

    assert recruits(changed(forcing__flow_scale=3)) < 0.8 * recruits(base)


def test_more_flow_carries_more_larvae_to_the_lake(base):
    def lost(result):
        return -result["net_migration"].sel(species="flannelmouth").sum()

    assert lost(changed(forcing__flow_scale=2)) > 1.5 * lost(base) > 0


def test_warmth_raises_consumption_and_heat_is_never_a_benefit(base):
    def eaten(result):
        return result["consumption"].sel(species="carp").isel(time=slice(17)).sum()

    assert eaten(changed(forcing__temperature_shift=2)) > 1.1 * eaten(base)
    hot = [changed(forcing__temperature_shift=shift, run__end=2001) for shift in (28, 31, 34, 40)]
    adults = [result.sel(species="bluehead", stage="adult", reach=4).isel(time=8) for result in [base, *hot]]
    assert (np.diff([fish["biomass"] / fish["abundance"] for fish in adults]) < 1e-4).all()
    assert hot[0]["deaths"].sel(species="bluehead", cause="starvation").sum() > 1000


def test_turbidity_shades_scours_and_hides_prey(base):
    muddy = changed(forcing__turbidity_scale=5)

    def ratio(variable, **where):
        return (muddy[variable].sel(where).sum() / base[variable].sel(where).sum()).item()

    assert ratio("resource_biomass", resource="periphyton") < 0.7
    assert ratio("resource_budget", resource="detritus", term="production") > 1.2
    assert ratio("consumption", species="catfish", food="red_shiner") < 0.95
    assert ratio("census", species="dace", stage="adult") != pytest.approx(1, abs=0.01)


def test_forcing_acts_in_its_own_week(tmp_path):
    def with_flood_in(flood):
        rows = [
            f"2001,{w},{r},{6000 if w == flood else 900},12,50" for w in range(1, 53) for r in range(1, 6)
        ]
        path = tmp_path / f"{flood}.csv"
        path.write_text(
            "\n".join(["year,week,reach,discharge_cfs,temperature_c,turbidity_ntu", *rows]), "utf-8"
        )
        return changed(forcing__file=path, run__end=2001)

    calm, flooded = with_flood_in(0), with_flood_in(20)
    for variable in ("discharge", "habitat_area", "abundance"):
        differs = (calm[variable] != flooded[variable]).to_numpy().reshape(52, -1).any(axis=1)
        assert differs.argmax() + 1 == 20
    assert str(flooded["time"][19].dt.date.item()) == "2001-05-20"


def test_predators_keep_to_their_prey(base):
    eaten = base["consumption"].sum(("time", "reach"))
    assert (
        eaten.sel(species="pikeminnow", food=["catfish", "carp", "pikeminnow", "outside_prey"]) == 0
    ).all()
    assert eaten.sel(species="pikeminnow", food="flannelmouth") > 0
    by_shiner = base["consumption"].sel(species="red_shiner", food="flannelmouth").sum("reach")
    assert by_shiner.sum() > 0
    assert (by_shiner.where(base["week"] > 40, 0) == 0).all()  # by autumn no sucker is a larva


@pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")
def test_every_parameter_moves_some_output():
    """In a river that has every age, a little of everything stocked, and both drought and flood."""
    stress = {
        "parameters": "san-juan-priors",
        "forcing.flow_scale": 1.0,
        "drying.stranding_cfs": 400,
        "species.pikeminnow.predation.large_max_prey_mm": 100,
        "run.end": 2005,
        "run.start": 2004,
        "food_web.outside_prey_share": 0.3,
    }
    stress |= {"forcing.temperature_shift": 4, "removal.catfish.share": 0.1, "removal.carp.share": 0.1}
    for name, species in SHORT.settings.species.items():
        stress[f"stocking.{name}"] = {"species": name, "age": 1, "number": 500, "reaches": [1, 2, 3, 4, 5]}
        stress[f"species.{name}.initial"] = {"age0": 1000} | (
            {"juvenile": 1000} if species.adult_age > 1 else {}
        )
    scenario = load_scenario("no-stocking", stress)
    model = Model(scenario)
    # These are for chance, and for breeding on the bed.
    idle = (".year_sd", "drift_and_land.efficiency", "drift_and_land.periphyton_share")
    keys = [
        key
        for key in scenario.parameters
        if key.partition(".")[0] in PARAMETER_TABLES and not key.endswith(idle)
    ]

    def outputs(model, members=None):
        outcome = model.run(members, "yearly")
        assert not outcome.failures
        return np.hstack(
            [array.reshape(len(array), -1) for array in (*outcome.state, outcome.tally.habitat_m2)]
        )

    before, floats = outputs(model), [key for key in keys if key in model.column]
    values = model.values(len(floats))
    for m, key in enumerate(floats):
        low, high = scenario.parameters[key].range
        far = FAR.get(key.rpartition(".")[2])
        value = values[m, model.column[key]]
        values[m, model.column[key]] = far or (low if value - low > high - value else high)
    moved = (outputs(model, Members(values)) != before).any(axis=1)
    assert [key for key, it_did in zip(floats, moved, strict=True) if not it_did] == []

    for key in sorted(set(keys) - set(floats)):
        after = outputs(Model(scenario.with_overrides(structural_change(scenario, key))))
        assert after.shape != before.shape or (after != before).any(), key


def structural_change(scenario, key):
    """Another valid value of a whole number or a list, with whatever else must change beside it."""
    value, (table, _, name) = scenario.parameters[key].value, key.rpartition(".")
    if name == "adult_age":
        last = scenario.parameters[f"{table}.weight_g.age{value - 1}"].value
        return {
            key: value + 1,
            f"{table}.mortality.age{value}": 0.3,
            f"{table}.weight_g.age{value}": last * 1.1,
        }
    if name == "CEQ":
        return {key: 1, f"{table}.CQ": 0.07}
    if name == "REQ":
        second = {key: 2, f"{table}.RQ": 2.2, f"{table}.RTO": 30, f"{table}.RTM": 35}
        return second if value == 1 else {key: 1, f"{table}.RQ": 0.05, f"{table}.RTO": 0.1}
    return {key: value[1:] if isinstance(value, list) else value + 1}


@pytest.mark.filterwarnings("ignore:Removal of")
@pytest.mark.parametrize("mode", ["observed", "resampled"])
def test_a_continued_run_equals_an_unbroken_one_exactly(tmp_path, mode):
    def years(start, end, **more):
        return run(
            load_scenario(
                "catfish-removal",
                {
                    "parameters": "san-juan-priors",
                    "run.start": start,
                    "run.end": end,
                    "forcing.mode": mode,
                    **more,
                },
            )
        )

    save_result(years(2001, 2002), tmp_path / "first.nc")
    rest, whole = years(2003, 2004, initial={"result": tmp_path / "first.nc"}), years(2001, 2004)
    xr.testing.assert_equal(rest, whole.sel(time=rest["time"], year=rest["year"]))


def test_with_movement_off_a_reach_equals_that_reach_alone():
    together, alone = changed(movement__scale=0), changed(movement__scale=0, run__reaches=[4])
    xr.testing.assert_equal(alone.drop_vars(RIVER_WIDE), together.drop_vars(RIVER_WIDE).sel(reach=[4]))


def test_a_tenth_species_and_a_three_reach_river_need_only_toml(tmp_path):
    curve = "habitat.run = { a0 = 2e6, a1 = 100.0, min_cfs = 0, max_cfs = 9000 }"
    riffle = "habitat.riffle = { a0 = 2e5, min_cfs = 0, max_cfs = 9000 }"
    reaches = "".join(f"[reaches.{reach}]\nlength_miles = 40\n{curve}\n{riffle}\n" for reach in (1, 2, 3))
    (tmp_path / "other.toml").write_text(
        f"""
        extends = "no-stocking"
        run.end = 2003
        [reaches]
        replace = true
        {reaches}
        [species.chub]
        like = "catfish"
        common_name = "roundtail chub"
        initial.adult = 2000
        [stocking.chub]
        species = "Roundtail Chub"
        age = 1
        number = 900
        """,
        "utf-8",
    )
    with pytest.warns(InputWarning, match="San Juan's flow"):
        scenario = load_scenario(tmp_path / "other.toml")
    result = run(scenario)
    assert (result.sizes["reach"], result.sizes["species"]) == (3, 10)
    assert result["stocked"].sel(species="chub").sum() == pytest.approx(2700)
    assert result["consumption"].sel(species="pikeminnow", food="chub").sum() > 0
    assert scenario.parameters["species.chub.mortality.adult"].provenance == "assumed"
