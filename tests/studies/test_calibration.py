import re
import shlex
import tomllib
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


def noisy_counts(path, seed, cv=0.05):
    table = census_table(run(load_scenario("no-stocking", CARP | TRUTH)), "").query("stage != 'age0'")
    table["se"] = cv * table["abundance"]
    table["abundance"] += np.random.default_rng(seed).normal(0, table["se"])
    table.to_csv(path, index=False)
    return path


def test_known_parameters_are_recovered_within_their_stated_errors(tmp_path):
    scenario, z = load_scenario("no-stocking", CARP), []
    for seed in range(20):
        fit = calibrate(scenario, noisy_counts(tmp_path / "counts.csv", seed), fit=list(TRUTH), workers=1)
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
        "calibrate", scenario, "--observations", counts, *fits, "-o", tmp_path / "fit.toml", "--csv"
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
    truth = run(load_scenario("no-stocking", CARP | TRUTH))["census_by_age"].sel(species="carp", reach=4)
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
        load_scenario("no-stocking", CARP), tmp_path / "counts.csv", priors=tmp_path / "priors.csv", cv=0.001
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


def test_a_scenario_that_would_hide_the_fit_gets_a_warning(tmp_path):
    (tmp_path / "s.toml").write_text('run.species = ["carp"]\nspecies.carp.mortality.adult = 0.2', "utf-8")
    with pytest.warns(InputWarning, match="wins over a parameter file"):
        calibrate(tmp_path / "s.toml", noisy_counts(tmp_path / "counts.csv", 0))


@pytest.mark.parametrize("name", ["report-2006", "balanced"])
def test_the_documented_command_reproduces_the_bundled_set(cli, tmp_path, monkeypatch, name):
    page = (ROOT / "docs" / "validation.md").read_text("utf-8")
    command = re.search(
        rf"^sjrpm (calibrate .*) -o sjrpm/config/parameters/{name}\.toml$", page, re.MULTILINE
    )
    monkeypatch.chdir(ROOT)
    assert cli(*shlex.split(command[1]), "-o", tmp_path / "again.toml").code == 0
    ours, bundled = (
        load_scenario("no-stocking", {"parameters": path}).parameters
        for path in (tmp_path / "again.toml", PARAMETERS / f"{name}.toml")
    )
    assert ours.keys() == bundled.keys()
    for key, item in bundled.items():
        # Another processor rounds differently, and the search then stops a little elsewhere.
        assert ours[key].value == pytest.approx(item.value, rel=1e-3, abs=0.05 * (item.se or 0)), key
