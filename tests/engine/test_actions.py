"""Changes in some years, releases from the dam, and transfers."""

import numpy as np
import pytest

from sjrpm import InputError, InputWarning, load_scenario, run, save_result, sweep
from sjrpm.config.forcing import FORCING_ORIGINS
from sjrpm.engine.model import Members, Model
from sjrpm.forcing import response
from sjrpm.forcing.san_juan import read_constants
from sjrpm.forcing.weekly import OBSERVED, bundled_path, read_weekly, weekly_frame
from sjrpm.report.kinds import presenter

BASE = load_scenario(
    "no-stocking",
    {"parameters": "san-juan-priors", "run.end": 2005, "run.species": ["flannelmouth", "bluehead", "dace"]},
)
HARD_TIMES = {
    "forcing.flow_scale": 0.5,
    "forcing.temperature_shift": 2,
    "species.bluehead.mortality.adult": 0.7,
    "species.dace.bioenergetics.RA": 0.02,
    "reaches.3.passage": 0.0,
}
SPRING = {"years": [2002, 2004], "weeks": [21, 22, 23, 24], "add_cfs": 4000}
MOVE = {"number": 300, "min_age": 4, "from_reach": 1, "to_reach": 5, "week": 15, "survival": 0.9}


@pytest.fixture(scope="module")
def plain():
    return run(BASE)


def test_a_change_equals_three_runs_chained_by_hand(tmp_path, plain):
    changed = run(BASE.with_overrides({"changes.hard": {"years": [2003, 2004], "set": HARD_TIMES}}))
    earlier = {}
    for start, end, keys in ((2001, 2002, {}), (2003, 2004, HARD_TIMES), (2005, 2005, {})):
        part = run(BASE.with_overrides({"run.start": start, "run.end": end} | earlier | keys))
        for name in ("abundance", "biomass", "deaths", "discharge", "temperature", "temperature_origin"):
            np.testing.assert_array_equal(changed[name].sel(time=part["time"]), part[name])
        save_result(part, tmp_path / f"{end}.nc")
        earlier = {"initial.result": str(tmp_path / f"{end}.nc")}
    differs = (changed["census"] != plain["census"]).any(("reach", "species", "stage"))
    assert differs.to_numpy().tolist() == [False, False, True, True, True]


def test_a_change_in_every_year_equals_the_key_set_outright():
    changed = run(BASE.with_overrides({"changes.hard.set": HARD_TIMES}))
    np.testing.assert_array_equal(changed["census"], run(BASE.with_overrides(HARD_TIMES))["census"])


def test_every_spelling_of_a_change_is_one_key_and_a_result_repeats_it(tmp_path):
    text = 'extends = "no-stocking"\nrun.end = 2003\n[changes.dry]\nfirst_year = 2002\n'
    (tmp_path / "quoted.toml").write_text(text + 'set = { "forcing.flow_scale" = 0.5 }')
    (tmp_path / "nested.toml").write_text(text + "set.forcing.flow_scale = 0.5")
    key = "changes.dry.set.forcing.flow_scale"
    quoted, nested = (load_scenario(tmp_path / f"{name}.toml") for name in ("quoted", "nested"))
    assert quoted.settings == nested.settings
    assert quoted.with_overrides({key: 0.2}).settings.changes["dry"].set == {"forcing.flow_scale": 0.2}
    assert quoted.parameters[key].unit == "relative"
    save_result(run(quoted), tmp_path / "dry.nc")
    assert load_scenario(tmp_path / "dry.nc").settings.changes == quoted.settings.changes


def test_each_member_of_a_sweep_over_actions_equals_its_own_run():
    actions = {"changes.dry": {"years": [2002], "set": {"forcing.flow_scale": 0.5}}, "flows.spring": SPRING}
    scenario = BASE.with_overrides(actions | {"transfers.flannelmouth": MOVE})
    vary = {"changes.dry.set.forcing.flow_scale": [0.3, 0.8], "flows.spring.add_cfs": [1000, 3000]}
    swept = sweep(scenario, vary, workers=1)["census"]
    for scale, cfs in ((0.3, 3000), (0.8, 1000)):
        point = dict(zip(vary, (scale, cfs), strict=True))
        np.testing.assert_array_equal(swept.sel(point), run(scenario.with_overrides(point))["census"])


def test_a_run_in_two_parts_equals_the_whole_with_whole_fish():
    model = Model(BASE.with_overrides({"flows.spring": SPRING}))
    members = Members(model.values(3), np.arange(3, dtype=np.uint64))
    past = model.run(members._replace(years=range(2001, 2004)))
    future = model.run(members._replace(years=range(2004, 2006), start=past.state))
    whole = model.run(members)
    np.testing.assert_array_equal(past.tally.census + future.tally.census, whole.tally.census)
    np.testing.assert_array_equal(future.state.biomass_g, whole.state.biomass_g)


def test_a_change_left_to_chance_is_off_in_a_plain_run_which_says_so(plain):
    scenario = BASE.with_overrides({"changes.spill": {"chance": 0.9, "set": HARD_TIMES}})
    with pytest.warns(InputWarning, match="'spill' has a chance of 90% a year. It comes only in replicates"):
        np.testing.assert_array_equal(run(scenario)["census"], plain["census"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"set": {"species.dace.adult_age": 2}}, "cannot change during a run: only continuous"),
        ({"set": {"run.census_week": 20}}, "cannot change during a run"),
        ({"set": {"species.dace.initial.adult": 2}}, "only at the start"),
        ({"set": {"reaches.1.length_miles": 2}}, "keeps its length"),
        ({"set": {"forcing.flow_scal": 2}}, "no key 'forcing.flow_scal'. Did you mean 'forcing.flow_scale'"),
        ({"set": {"species.dase.mortality.adult": 0.2}}, "Did you mean 'species.dace.mortality.adult'"),
        ({"set": {"species.dace.mortality.adult": 70}}, "'changes.x' in force.*For 70%, write 0.7"),
        ({"set": {"forcing.mode": "average"}}, "must be a number"),
        (
            {"set": {"forcing.flow_scale": 2}, "years": [2002, 2003]},
            "in 2003, when 'changes.dry' sets it too",
        ),
        ({"set": {"forcing.turbidity_scale": 2}, "every": 2}, "counts from first_year"),
        ({"years": [2002]}, "'changes.x.set' is missing"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(change, message):
    dry = {"first_year": 2003, "set": {"forcing.flow_scale": 0.5}}
    with pytest.raises(InputError, match=message):
        BASE.with_overrides({"changes.dry": dry, "changes.x": change})


def test_a_value_for_each_year_is_pointed_to_changes():
    with pytest.raises(InputError, match=r'changes.NAME.* years = .2005. and set = { "forcing.flow_scale"'):
        BASE.with_overrides({"forcing.flow_scale": {"2005": 0.5, "2006": 0.5}})


def test_a_change_to_a_key_that_the_run_does_not_read_is_refused():
    scenario = BASE.with_overrides(
        {"stocking.dace": {"age": 1, "number": 9}, "changes.x.set.stocking.dace.survival": 0.5}
    )
    with pytest.raises(InputError, match="Give that key a value of its own"):
        run(scenario)


@pytest.mark.parametrize(
    ("key", "entry", "message"),
    [
        (
            "changes.x",
            {"first_year": 2030, "set": HARD_TIMES},
            r"its years are outside the run \(2001-2005\)",
        ),
        ("changes.x", {"first_year": 2004, "last_year": 2008, "set": HARD_TIMES}, "no effect in 2006-2008"),
        ("changes.x", {"set": {"species.carp.mortality.adult": 0.5}}, "run.species leaves it out"),
        ("flows.x", SPRING | {"years": [1999, 2002]}, "no effect in 1999"),
        ("transfers.dace", MOVE | {"min_age": 1, "first_year": 2030}, "has no effect"),
    ],
)
def test_an_action_with_no_effect_gets_a_warning(key, entry, message):
    with pytest.warns(InputWarning, match=message):
        BASE.with_overrides({key: entry})


def test_a_release_adds_its_water_cools_the_river_and_touches_no_other_week(plain):
    result = run(BASE.with_overrides({"flows.spring": SPRING}))
    during = result["week"].isin(SPRING["weeks"]) & result["time"].dt.year.isin(SPRING["years"])
    for name in ("discharge", "temperature", "turbidity", "temperature_origin"):
        np.testing.assert_array_equal(result[name][~during], plain[name][~during])
    np.testing.assert_allclose((result["discharge"] - plain["discharge"])[during], 4000)
    assert (result["temperature"] < plain["temperature"])[during].all()
    assert (result["turbidity"] != plain["turbidity"])[during].all()
    assert (result["temperature_origin"][during] == FORCING_ORIGINS.index("adjusted")).all()
    assert "temperature follows it by the bundled model" in " ".join(map(str, presenter(result).notices))


def test_a_release_in_a_drought_equals_a_file_that_holds_what_the_run_met(tmp_path, plain):
    floor = {"first_year": 2002, "every": 2, "weeks": list(range(18, 27)), "at_least_cfs": 3000}
    result = run(BASE.with_overrides({"flows.floor": floor, "forcing.flow_scale": 0.5}))
    during = result["week"].isin(floor["weeks"]) & result["time"].dt.year.isin([2002, 2004])
    expected = (plain["discharge"] / 2).where(~during, np.maximum(plain["discharge"] / 2, 3000))
    np.testing.assert_array_equal(result["discharge"], expected)
    columns = {"discharge": "discharge_cfs", "temperature": "temperature_c", "turbidity": "turbidity_ntu"}
    met = result[list(columns)].to_dataframe(["time", "reach"]).reset_index().rename(columns=columns)
    met = met.assign(year=met["time"].dt.year)[["year", "week", "reach", *columns.values()]]
    met.to_csv(tmp_path / "met.csv", index=False)
    by_file = run(BASE.with_overrides({"forcing.file": str(tmp_path / "met.csv")}))
    np.testing.assert_allclose(result["census"], by_file["census"], rtol=1e-9)


def test_a_measured_temperature_stays_under_a_release(tmp_path, plain):
    record = read_weekly(bundled_path())
    record.origins["temperature_c"][..., 4] = OBSERVED
    weekly_frame(record).query("2001 <= year <= 2005").to_csv(tmp_path / "own.csv", index=False)
    result = run(BASE.with_overrides({"flows.spring": SPRING, "forcing.file": str(tmp_path / "own.csv")}))
    moved = (result["temperature"] != plain["temperature"]).any("time")
    assert moved.to_numpy().tolist() == [True, True, True, True, False]
    assert (result["temperature_origin"].sel(reach=5) == OBSERVED).all()
    assert "temperature follows it where it is bundled, and stays" in result.attrs["actions"]


def test_the_weekly_temperature_model_gives_the_record_that_was_made_day_by_day():
    record = read_weekly(bundled_path())
    discharge = record.values["discharge_cfs"]
    for r, reach in enumerate(read_constants(bundled_path().with_name("san_juan.toml")).reach):
        miss = response.modelled_c(discharge[..., r], discharge[..., -1], reach)
        miss -= record.values["temperature_c"][..., r]
        assert np.sqrt(np.mean(miss**2)) < 0.15


@pytest.mark.parametrize("seeds", [None, np.arange(3, dtype=np.uint64)])
def test_transfers_balance(seeds):
    model = Model(BASE.with_overrides({"transfers.flannelmouth": MOVE, "movement.scale": 0}))
    tally = model.run(Members(model.values(3), seeds), "weekly").tally
    asked, caught, alive = tally.transfers.sum(axis=1).T
    np.testing.assert_allclose(asked, 1500)
    np.testing.assert_allclose(alive, 0.9 * caught, rtol=1e-12 if seeds is None else 0.03)
    np.testing.assert_allclose(tally.deaths[..., 0, 0, -1].sum(axis=1), caught - alive)
    np.testing.assert_allclose(tally.net_migration.sum(axis=1)[..., 0], np.outer(alive, [-1, 0, 0, 0, 1]))
    fish = tally.abundance.sum(axis=-1)
    gain = tally.hatched + tally.net_migration - tally.deaths.sum(axis=-1)
    np.testing.assert_allclose(np.diff(fish, axis=1), gain[:, 1:], rtol=1e-6, atol=1e-4)
    assert seeds is None or (tally.transfers == tally.transfers.round()).all()


def test_a_transfer_releases_only_the_fish_that_it_caught():
    scenario = BASE.with_overrides({"transfers.bluehead": MOVE | {"number": 1e6}})
    with pytest.warns(InputWarning, match="Transfer of bluehead sucker fell short in 5 of the years"):
        result = run(scenario)
    caught = result["transfer_caught"].sel(reach=1).sum().item()
    assert 0 < caught < 5e4
    assert result["transfer_released"].sel(reach=5).sum() == pytest.approx(0.9 * caught)
    (moved,) = (notice for notice in presenter(result).notices if notice.kind == "transfer")
    assert f"released {0.9 * caught:,.0f} alive" in moved.words


@pytest.mark.parametrize(
    ("keys", "message"), [({"to_reach": 1}, "are the same"), ({"to_reach": 6}, "reach 6 is not in the run")]
)
def test_a_transfer_needs_two_reaches_of_the_run(keys, message):
    with pytest.raises(InputError, match=message):
        BASE.with_overrides({"transfers.bluehead": MOVE | keys})
