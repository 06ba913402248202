"""Good and bad years: fitted to a record from a simulator that is not the model, carried on, and tested."""

import io

import numpy as np
import pandas as pd
import pytest

import sjrpm
from sjrpm.files.bundled import bundled_folder
from sjrpm.report.kinds import presenter
from sjrpm.results.skill import forecast_table, scores
from sjrpm.studies.hindcast.naive import naive_forecast
from tests.creek import creek, simulated_counts, write_counts, write_flow

COUNTS = simulated_counts(3, spread=0.8)
YOUNG = COUNTS[COUNTS["stage"] == "age0"]


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("learned")
    scenario = creek(folder, **{"run.end": 2020})
    fit = sjrpm.calibrate(scenario, write_counts(folder, COUNTS), draws=40, output=folder / "fit.toml")
    return fit, scenario.with_overrides({"parameters": folder / "fit.toml"})


def test_the_fit_follows_the_true_fish_and_a_plain_run_repeats_it(learned):
    fit, scenario = learned
    assert not scenario.fits[-1].get("failed")
    assert np.abs(np.log(fit["modelled"].to_numpy() / COUNTS["true"])).mean() < 0.15
    young = sjrpm.run(scenario)["census"].sel(stage="age0", year=slice(None, 2010)).to_numpy().ravel()
    assert young == pytest.approx(fit["modelled"].to_numpy()[::2], rel=0.01)


def test_a_risk_run_goes_on_from_the_fitted_past_and_its_band_then_widens(learned):
    _, scenario = learned
    bands = sjrpm.ensemble(scenario, 80)["census_quantile"].sel(stage="age0").squeeze()
    low, median, high = (bands.sel(quantile=q).to_numpy() for q in (0.05, 0.5, 0.95))
    assert np.corrcoef(np.log(median[:10]), np.log(YOUNG["true"]))[0, 1] > 0.9
    assert np.log(high / low)[10:].min() > 2 * np.log(high / low)[:10].mean()


def test_a_slip_in_one_row_is_named_and_bends_nothing(tmp_path):
    wrong = COUNTS.copy()
    wrong.loc[11, ["abundance", "se"]] *= 100
    fit = sjrpm.calibrate(creek(tmp_path), write_counts(tmp_path, wrong), draws=0)
    assert "counts.csv, line 13" in fit.attrs["caveats"]
    assert fit["modelled"][11] == pytest.approx(COUNTS["true"][11], rel=0.4)


def test_without_deviations_a_record_fails_and_the_advice_is_to_add_them(tmp_path):
    with pytest.warns(sjrpm.InputWarning, match="FAILED"):
        fit = sjrpm.calibrate(creek(tmp_path), write_counts(tmp_path, COUNTS), deviations=False, draws=0)
    assert "add --deviations" in fit.attrs["caveats"]


def test_two_series_that_cannot_both_be_true_are_named(tmp_path):
    adults = COUNTS[COUNTS["stage"] == "age1+"].assign(stage="adult")
    both = pd.concat([COUNTS, adults.assign(abundance=adults["abundance"] * 30, se=adults["se"] * 30)])
    with pytest.warns(sjrpm.InputWarning, match="FAILED: the model is about .* times too"):
        fit = sjrpm.calibrate(creek(tmp_path), write_counts(tmp_path, both), draws=0)
    assert "It conflicts with the abundance of trout" in fit.attrs["caveats"]


def test_opposite_trends_fail_and_a_decline_that_is_not_carried_on_is_said(tmp_path):
    years, scenario = np.arange(2001, 2016), creek(tmp_path, **{"run.end": 2025})
    falling = pd.DataFrame({"year": years, "species": "trout", "stage": "adult", "true": 0})
    falling["abundance"] = 6000 * 0.88 ** (years - 2001)
    rising = falling.assign(CPUE=1.1 ** (years - 2001)).drop(columns="abundance")
    files = write_counts(tmp_path, falling), write_counts(tmp_path, rising, "rates.csv")
    with pytest.warns(sjrpm.InputWarning, match="FAILED: the model has another trend"):
        assert "It conflicts with the" in sjrpm.calibrate(scenario, files, draws=0).attrs["caveats"]
    sjrpm.calibrate(scenario, files[0], draws=0, output=tmp_path / "fit.toml")
    later = sjrpm.run(scenario.with_overrides({"parameters": tmp_path / "fit.toml"}))
    assert "fell by 12% a year in 2001-2015" in " ".join(map(str, presenter(later).notices))


def test_a_record_of_booms_and_zeros_can_be_fitted(tmp_path):
    catch = np.array([1.1, 1.2, 0, 0.03, 0, 0.16, 5.8, 19, 0.1, 3.4])
    rows = pd.DataFrame({"year": range(2001, 2011), "species": "trout", "stage": "age0+", "true": 0})
    short_lived = creek(tmp_path, **{"species.trout.adult_age": 1, "species.trout.life_span": 2})
    fit = sjrpm.calibrate(
        short_lived, write_counts(tmp_path, rows.assign(CPUE=catch, se=0.3 * catch)), draws=0
    )
    assert "FAILED" not in fit.attrs["summary"]
    assert np.corrcoef(np.log(fit["modelled"] + 0.03), np.log(catch + 0.03))[0, 1] > 0.9


def test_a_search_that_is_stopped_goes_on_to_the_same_answer(tmp_path):
    def stop(done, total):
        if done > total / 4:
            raise KeyboardInterrupt

    asked = creek(tmp_path), write_counts(tmp_path, COUNTS[:12])
    whole, output = sjrpm.calibrate(*asked, draws=4), tmp_path / "fit.toml"
    with pytest.raises(KeyboardInterrupt):
        sjrpm.calibrate(*asked, draws=4, output=output, progress=stop)
    assert not output.exists()
    with pytest.warns(sjrpm.InputWarning, match="goes on from"):
        again = sjrpm.calibrate(*asked, draws=4, output=output)
    assert again["sample"].equals(whole["sample"])
    assert not list(tmp_path.glob("*.npz"))


def test_the_effect_of_a_flood_across_new_year_is_found(tmp_path):
    """Each year's young are made to fall with the square root of the flow in the winter before."""
    winters = dict(zip(range(2001, 2012), np.random.default_rng(1).lognormal(4, 1, 11), strict=True))
    flow = write_flow(tmp_path, lambda year, week: winters[year + (week > 26)])
    young = [1e4 / winters[year] ** 0.5 for year in range(2002, 2011)]
    rows = YOUNG[1:].assign(abundance=young, se=0.05 * np.array(young))
    driver = '[species.trout.follows.flood]\nvariable = "discharge"\nfirst_week = 45\nlast_week = 10\n'
    output = tmp_path / "fit.toml"
    scenario = creek(tmp_path, driver, **{"forcing.file": flow})
    sjrpm.calibrate(scenario, write_counts(tmp_path, rows), draws=0, output=output)
    flood = scenario.with_overrides({"parameters": output}).settings.species["trout"].follows["flood"]
    assert flood.effect / flood.spread == pytest.approx(-0.5, abs=0.07)


def test_no_later_row_reaches_a_forecast(cli, tmp_path):
    def forecasts(counts, name):
        found = sjrpm.hindcast(scenario, write_counts(tmp_path, counts, name), from_year=2007, draws=4)
        return forecast_table(found).query("year == 2007")[["method", "median", "q05", "q95"]]

    scenario, counts = creek(tmp_path), COUNTS[COUNTS["year"] <= 2007]
    changed = counts.assign(abundance=counts["abundance"].mask(counts["year"] == 2007, 5), se=counts["se"])
    assert forecasts(counts, "a.csv").equals(forecasts(changed, "b.csv"))
    options = "--observations", tmp_path / "a.csv", "--from", 2007, "--draws", 4, "-o", tmp_path / "h.nc"
    said = cli("hindcast", tmp_path / "creek.toml", *options, "--csv", "--report")
    assert said.out.startswith("species,stage,year,ahead,method,observed,median,q05,q95\n")
    last = pd.read_csv(io.StringIO(said.out)).query("method == 'last' and stage == 'age0'")
    assert last[["median", "observed"]].to_numpy()[0] == pytest.approx(YOUNG["abundance"].iloc[5:7])
    assert "One year ahead, the model" in (tmp_path / "h.html").read_text("utf-8")


def test_gompertz_is_a_line_through_each_years_logarithm_on_the_last():
    logs = [5.0]
    for _ in range(9):
        logs.append(1 + 0.5 * logs[-1])
    forecast = naive_forecast("gompertz", np.arange(8), np.exp(logs[:8]), 9, np.array([0.5]), 0)
    assert forecast == pytest.approx(np.exp(logs[9]), rel=0.01)


@pytest.mark.slow
def test_mack_creek_is_forecast_about_as_well_as_by_gompertz_and_within_its_bands():
    folder = bundled_folder("scenarios") / "starter" / "mack-creek"
    found = sjrpm.hindcast(folder / "scenario.toml", folder / "counts.csv", from_year=2012)
    table = scores(forecast_table(found))
    assert not found["fit_failed"].to_numpy().any()
    assert table["held"].sum() >= 0.8 * table["counts"].sum()
    assert (table["model"] < 1.25 * table["gompertz"]).all()
