import re
import shlex
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from sjrpm import InputWarning, calibrate, load_scenario, run
from sjrpm.config.sources import PARAMETERS
from sjrpm.config.uncertainty import draw_parameters
from sjrpm.results.census import census_table

ROOT = Path(__file__).parents[2]
TRUTH = {
    "species.carp.mortality.adult": 0.22,
    "species.carp.mortality.age1": 0.45,
    "species.carp.spawning.hatching_success": 3e-4,
}
CARP = {"run.species": ["carp"], "run.end": 2008, "parameters": "unfitted"}


@cache
def true_run():
    return run(load_scenario("no-stocking", CARP | TRUTH))


def noisy_counts(path, seed, cv=0.05):
    table = census_table(true_run(), "").query("stage != 'age0'")
    table["se"] = cv * table["abundance"]
    table["abundance"] += np.random.default_rng(seed).normal(0, table["se"])
    table.to_csv(path, index=False)
    return path


def test_known_parameters_are_recovered_within_their_stated_errors(tmp_path):
    scenario, z = load_scenario("no-stocking", CARP), []
    for seed in range(20):
        counts = noisy_counts(tmp_path / "counts.csv", seed)
        fit = calibrate(scenario, counts, fit=list(TRUTH), deviations=False, draws=0, workers=1)
        z.append(((fit["estimate"] - list(TRUTH.values())) / fit["standard_error"]).to_numpy())
    assert np.mean(np.abs(z) < 1.96) >= 0.88
    assert 0.6 < np.sqrt(np.mean(np.square(z))) < 1.3  # and the errors are not merely wide


def test_the_parameter_file_can_be_named_and_says_what_was_not_identified(cli, tmp_path):
    counts, scenario = noisy_counts(tmp_path / "counts.csv", 0), tmp_path / "mine.toml"
    scenario.write_text(
        'parameters = "unfitted"\nrun = { species = ["carp"], end = 2008 }\ngrowth.headroom = 2.5', "utf-8"
    )
    keys = [*TRUTH, "species.carp.movement.dispersal_miles=0.01:0.2"]
    fits = [word for key in keys for word in ("--fit", key)]
    outcome = cli(
        "calibrate",
        scenario,
        "--observations",
        counts,
        *fits,
        "-o",
        tmp_path / "fit.toml",
        "--csv",
        "--no-deviations",
        "--draws",
        0,
    )
    assert outcome.code == 0
    assert re.search(r"dispersal_miles,.*,(False|FALSE|false)", outcome.out)
    assert re.search(r"mortality.adult,.*,(True|TRUE|true)", outcome.out)

    fitted = load_scenario("no-stocking", CARP | {"parameters": tmp_path / "fit.toml"})
    adult = fitted.parameters["species.carp.mortality.adult"]
    assert (adult.provenance, fitted.settings.growth.headroom) == ("fitted", 2.5)
    record = tomllib.loads((tmp_path / "fit.toml").read_text("utf-8"))["fit"]
    modelled = census_table(run(fitted), "").query("stage != 'age0'")["abundance"]
    np.testing.assert_allclose([row["modelled"] for row in record["residuals"]], modelled, rtol=1e-4)

    draws = draw_parameters(fitted, 4000, seed=1)
    assert draws[adult.key].std() == pytest.approx(adult.se, rel=0.1)
    survival, hatching = draws["species.carp.mortality.age1"], draws["species.carp.spawning.hatching_success"]
    assert np.corrcoef(survival, hatching)[0, 1] == pytest.approx(
        record["parameters"][2]["correlation"][1], abs=0.1
    )
    assert adult.key not in draw_parameters(fitted.with_overrides({adult.key: 0.3}), 5, seed=1)


def test_counts_by_reach_and_age_with_a_table_of_priors(tmp_path):
    truth = true_run()["census_by_age"].sel(species="carp", reach=4)
    rows = [
        f"{year},Common carp,Age {age},4,{truth.sel(year=year, age=age).item()}"
        for year in (2003, 2006)
        for age in (1, 2, 9)
    ]
    (tmp_path / "counts.csv").write_text("\n".join(["year,species,stage,reach,abundance", *rows]), "utf-8")
    priors = "key,low,high,prior,prior_sd\n*carp.mortality.adult,0.05,0.5,0.3,0.2\n"
    priors += "*carp.mortality.age1,,,,\n*carp*hatching*,,,,\n"
    (tmp_path / "priors.csv").write_text(priors, "utf-8")
    fit = calibrate(
        load_scenario("no-stocking", CARP),
        tmp_path / "counts.csv",
        priors=tmp_path / "priors.csv",
        cv=0.001,
        draws=0,
    )
    np.testing.assert_allclose(fit["estimate"], list(TRUTH.values()), rtol=1e-3)


@pytest.mark.parametrize(
    ("row", "options", "advice"),
    [
        ("2003,trout,adult,5", [], r"line 2.*'trout' is not a species"),
        ("1999,carp,adult,5", [], r"line 2.*1999 is outside the run"),
        ("2003,carp,old,5", [], "'old' is not a stage"),
        ("2003,dace,juvenile,5", [], "none is juvenile"),
        ("2003,carp,adult,-5", [], "line 2"),
        ("2003,carp,adult,5", ["--fit", "species.carp.mortality.adlt"], "Did you mean"),
        ("2003,carp,adult,5", ["--fit", "species.carp.adult_age"], "cannot be fitted"),
        ("2003,carp,adult,5", ["--fit", "species.carp.mortality.adult=0.1:1.5"], "at most 1"),
        ("2003,carp,adult,5", ["--fit", "species.carp.mortality.adult=0.5:0.1"], "a low bound and a higher"),
        ("2003,carp,adult,5", ["--compensation", "4"], "goes with --steady-state"),
        ("2003,carp,juvenile,5", ["--steady-state"], "number of adults"),
        ("2003,carp,adult,5", ["--steady-state", "--set", "flows.spring.add_cfs=900"], r"Remove \[flows\]"),
    ],
)
def test_bad_observations_and_choices(cli, tmp_path, row, options, advice):
    (tmp_path / "counts.csv").write_text(f"year,species,stage,abundance\n{row}\n", "utf-8")
    outcome = cli(
        "calibrate",
        "no-stocking",
        "--observations",
        tmp_path / "counts.csv",
        "-o",
        tmp_path / "f.toml",
        *options,
    )
    assert outcome.code == 2
    assert re.search(advice, outcome.err)
    assert not (tmp_path / "f.toml").exists()


def test_a_fit_wins_over_the_value_that_it_started_from_and_no_other(tmp_path):
    key, mine, fitted = "species.carp.mortality.adult", tmp_path / "s.toml", tmp_path / "f.toml"
    mine.write_text(f'run.species = ["carp"]\n{key} = 0.2', "utf-8")
    counts = noisy_counts(tmp_path / "counts.csv", 0)
    fit = calibrate(mine, counts, draws=0, deviations=False, output=fitted)
    with_it = load_scenario(mine, {"parameters": fitted})
    assert with_it.parameters[key].value == fit["estimate"].sel(parameter=key).item() != 0.2

    other = ["species.carp.mortality.age1"]
    calibrate(with_it, counts, fit=other, draws=0, deviations=False, output=tmp_path / "again.toml")
    again = load_scenario(mine, {"parameters": tmp_path / "again.toml"})
    assert again.parameters[key].value == with_it.parameters[key].value

    mine.write_text(f'run.species = ["carp"]\n{key} = 0.3', "utf-8")
    with pytest.warns(InputWarning, match="the scenario wins"):
        assert load_scenario(mine, {"parameters": fitted}).parameters[key].value == 0.3


@pytest.mark.parametrize("name", ["report-2006", "balanced"])
@pytest.mark.slow
def test_the_documented_command_reproduces_the_bundled_set(cli, tmp_path, monkeypatch, name):
    page = (ROOT / "docs" / "report-2006.md").read_text("utf-8")
    command = re.search(
        rf"^sjrpm (calibrate .*) -o sjrpm/config/parameters/{name}\.toml$", page, re.MULTILINE
    )
    monkeypatch.chdir(ROOT)
    assert cli(*shlex.split(command[1]), "--draws", 0, "-o", tmp_path / "again.toml").code == 0
    ours, bundled = (
        load_scenario("no-stocking", {"parameters": path}).parameters
        for path in (tmp_path / "again.toml", PARAMETERS / f"{name}.toml")
    )
    assert ours.keys() == bundled.keys()
    for key, item in bundled.items():
        # report-2006 keeps its released values, which were fitted with absolute errors that were not widened.
        assert ours[key].value == pytest.approx(item.value, rel=1e-3, abs=1.25 * (item.se or 0)), key


def write_counts(folder, rows):
    (folder / "counts.csv").write_text(f"year,species,stage,abundance\n{rows}\n", "utf-8")
    return folder / "counts.csv"


def test_the_fit_of_an_added_species_reaches_the_scenario_that_adds_it(tmp_path):
    key, mine = "species.chub.mortality.adult", tmp_path / "mine.toml"
    chub = 'species.chub = { like = "flannelmouth", common_name = "roundtail chub", initial.adult = 5000 }'
    mine.write_text(f'run = {{ species = ["chub"], end = 2003 }}\n{chub}', "utf-8")
    fit = calibrate(
        mine, write_counts(tmp_path, "2003,chub,adult,9000"), fit=[key], draws=0, output=tmp_path / "f.toml"
    )
    used = load_scenario(mine, {"parameters": tmp_path / "f.toml"}).parameters[key]
    assert (used.value, used.provenance) == (fit["estimate"].item(), "fitted")
    assert used.value != fit["prior"].item()


def test_a_fit_that_the_scenario_would_replace_is_used_and_its_file_opens(tmp_path):
    base, mine = tmp_path / "base.toml", tmp_path / "mine.toml"
    base.write_text(
        'run = { species = ["carp"], end = 2002 }\nspecies.carp.spawning.habitat.riffle = 1', "utf-8"
    )
    mine.write_text(
        'extends = "base.toml"\nspecies.carp.spawning.habitat = { replace = true, run = 1 }', "utf-8"
    )
    counts, key = write_counts(tmp_path, "2002,carp,juvenile,9000"), "species.carp.spawning.habitat.run=0.1:2"
    fit = calibrate(mine, counts, fit=[key], draws=0, output=tmp_path / "f.toml")
    used = load_scenario(mine, {"parameters": tmp_path / "f.toml"}).settings.species["carp"].spawning.habitat
    assert used == {"run": fit["estimate"].item()}
    fitted = load_scenario("no-stocking", {"parameters": tmp_path / "f.toml"})
    assert list(fitted.settings.species["carp"].spawning.habitat) == ["run"]


def test_an_age_and_all_older_can_be_counted(tmp_path):
    truth = true_run()["census"].sel(year=2008, stage=["juvenile", "adult"])
    counts = write_counts(tmp_path, f"2008,carp,Age 1+,{truth.sum().item()}")
    fit = calibrate(load_scenario("no-stocking", CARP | TRUTH), counts, fit=["species.carp.mortality.adult"])
    assert fit["modelled"].item() == pytest.approx(truth.sum().item(), rel=1e-4)


def test_slips_in_a_calibration_are_refused_and_damage_nothing(cli, tmp_path):
    counts, mine, priors = (
        write_counts(tmp_path, "2002,carp,adult,9"),
        tmp_path / "s.toml",
        tmp_path / "p.csv",
    )
    mine.write_text('title = "a week of work"', "utf-8")
    priors.write_text("key,prior\n" + "species.carp.mortality.adult,0.2\n" * 2, "utf-8")
    for slip, advice in (
        (("-o", mine), "is not an earlier fit"),
        (("--observations", counts), "named twice"),
        (("--cv", 20), "0.2 for 20%"),
        (("--priors", priors), "line 3, column 'key': an earlier row"),
        (("--fit", "species.carp.mortality"), "'species.carp.mortality.*'"),
    ):
        outcome = cli("calibrate", "no-stocking", "--observations", counts, "-o", tmp_path / "f.toml", *slip)
        assert (outcome.code, advice in outcome.err) == (2, True), outcome.err
    assert mine.read_text("utf-8") == 'title = "a week of work"'


def test_the_command_names_bounds_trade_offs_and_counts_set_beside_part_of_the_river(cli, tmp_path):
    def fit(count, *more):
        counts = write_counts(tmp_path, f"2004,carp,age3,{count}")
        only = (
            "--set",
            'run.species=["carp"]',
            "--set",
            "run.end=2004",
            "-o",
            tmp_path / "f.toml",
            "--draws",
            0,
        )
        keys = [word for age in (1, 2) for word in ("--fit", f"species.carp.mortality.age{age}=0.1:0.9")]
        said = cli("calibrate", "no-stocking", "--observations", counts, "--cv", 0.02, *only, *keys, *more)
        return said._replace(out=" ".join(said.out.split()))

    assert "mortality.age1 trades off against species.carp.mortality.age2" in fit(1500).out
    beyond = fit(1e5, "--set", "run.reaches=[4]", "--cv", 0.001)
    assert "mortality.age1 and species.carp.mortality.age2 ended on a bound" in beyond.out
    assert "not the whole river" in beyond.err


def test_a_fit_warns_of_a_removal_that_fell_short(tmp_path):
    scenario = load_scenario("no-stocking", CARP | {"removal.carp.number": 9000})
    (tmp_path / "counts.csv").write_text("year,species,stage,abundance\n2001,carp,adult,3000\n")
    with pytest.warns(InputWarning, match="At the best fit: .*carp"):
        calibrate(scenario, tmp_path / "counts.csv", fit=["species.carp.mortality.adult"], draws=0)
