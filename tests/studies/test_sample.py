"""A fit's sample, what can be observed, and what a later study makes of a fit."""

import json

import numpy as np
import pytest
from scipy import stats

from sjrpm import InputWarning, calibrate, ensemble, load_scenario, run, save_result
from sjrpm.config.observation import Observation
from sjrpm.config.uncertainty import draw_parameters
from sjrpm.report import write_page
from sjrpm.studies.calibration.measures import Measures

ONE = {"run.species": ["razorback"], "run.reaches": [4], "run.end": 2006, "parameters": "unfitted"}
ONE |= {"stocking.razorback": {"age": 3, "number": 1000, "reaches": [4]}}
ONE |= {"species.razorback.initial.adult": 0, "species.razorback.spawning.hatching_success": 0}
RELEASE, AGE3, ADULT = (
    f"species.razorback.{key}" for key in ("release_survival", "mortality.age3", "mortality.adult")
)
BOUNDS = {RELEASE: (0.05, 0.95), AGE3: (0.1, 0.85), ADULT: (0.05, 0.4)}
FIT = [f"{key}={low}:{high}" for key, (low, high) in BOUNDS.items()]
WEAK = [
    "year,species,stage,reach,abundance,se",
    "2003,razorback,adult,4,500,75",
    "2006,razorback,adult,4,900,135",
]
OFF = {"demographic": False, "resample_years": False, "recruitment_sd": 0}


def scenario(**more):
    return load_scenario("no-stocking", ONE | more)


def adults(release, age3, adult, year):
    """At the census, on paper: 31 weeks at age 3, and 21 as an adult, and then whole years."""
    first = 1000 * release * (1 - age3) ** (31 / 52) * (1 - adult) ** (21 / 52)
    return first * (1 - (1 - adult) ** (year - 2001)) / adult


def table(folder, header, *rows):
    (path := folder / "seen.csv").write_text("\n".join([header, *rows]), "utf-8")
    return path


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """Two weak counts, which leave the three parameters on a curved ridge."""
    folder = tmp_path_factory.mktemp("fit")
    seen = table(folder, *WEAK)
    return calibrate(scenario(), seen, fit=FIT, draws=400, output=folder / "fit.toml"), folder / "fit.toml"


def grid_gaps(sample):
    """For five quantiles of each parameter, the exact posterior's probability less the quantile's own."""
    axes, density = [], 1
    for key, centre in zip(BOUNDS, (0.9, 0.45, 0.25), strict=True):
        low, high, centre = stats.logistic.ppf([*BOUNDS[key], centre])
        edges = np.linspace(low, high, 91)
        axes.append(stats.logistic.cdf(middles := (edges[1:] + edges[:-1]) / 2))
        density = np.multiply.outer(density, stats.norm.pdf(middles, centre, (high - low) / 4))
    grid = np.meshgrid(*axes, indexing="ij")
    for year, count in ((2003, 500), (2006, 900)):
        density = density * stats.norm.pdf(np.log(adults(*grid, year) / count), 0, 0.15)
    gaps, quantiles = [], np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    for at, axis in enumerate(axes):
        mass = density.sum(axis=tuple({0, 1, 2} - {at})) / density.sum()
        gaps.append(
            np.interp(np.quantile(sample[:, at], quantiles), axis, mass.cumsum() - mass / 2) - quantiles
        )
    return gaps


def test_the_sample_has_the_quantiles_of_a_grid(fitted):
    """Chance alone gives 400 draws a standard error of 0.025. Without their weights they miss by 0.18."""
    assert np.abs(grid_gaps(fitted[0]["sample"])).max() < 0.08


def final(scenario, replicates=200):
    return (
        ensemble(scenario, replicates, **OFF)["census"]
        .sel(year=2006, stage="adult")
        .sum(("reach", "species"))
        .to_numpy()
    )


def test_replicates_agree_with_the_data_and_fixing_a_parameter_never_widens_them(fitted):
    later = scenario(parameters=fitted[1])
    free = final(later)
    assert 650 < np.quantile(free, 0.05) < 900 < np.quantile(free, 0.95) < 1250
    for key in BOUNDS:
        assert (
            np.log(final(later.with_overrides({key: later.parameters[key].value}))).std()
            < 1.02 * np.log(free).std()
        )


def test_a_stored_result_keeps_its_sample(fitted, tmp_path):
    later = scenario(parameters=fitted[1])
    save_result(run(later), tmp_path / "stored.nc")
    assert np.array_equal(final(tmp_path / "stored.nc", 5), final(later, 5))


def test_fitted_years_are_not_left_to_chance(fitted):
    later = scenario(parameters=fitted[1], **{"run.end": 2009, "run.species": ["razorback", "dace"]})
    dace = ensemble(later, 4, demographic=False, parameter_uncertainty=False)["census"].sel(
        species="dace", stage="age0"
    )
    assert (np.ptp(dace.sum("reach").to_numpy(), axis=0) > 0).tolist() == [False] * 6 + [True] * 3


def test_a_second_fit_carries_the_first_ones_draws(fitted, tmp_path):
    seen = table(tmp_path, "year,species,stage,reach,abundance,se", "2006,razorback,adult,4,700,14")
    calibrate(scenario(parameters=fitted[1]), seen, fit=[RELEASE], draws=30, output=tmp_path / "again.toml")
    again = scenario(parameters=tmp_path / "again.toml")
    assert draw_parameters(again, 30, 0)[ADULT].std() > 0.03
    np.testing.assert_allclose(final(again, 30), 700, rtol=0.08)


def test_a_bad_fit_is_called_failed_wherever_it_is_used(tmp_path, monkeypatch):
    monkeypatch.setattr("sjrpm.report.page.panel_svg", lambda *_: "")
    rows = ["2003,razorback,adult,4,5000,50", "2004,razorback,adult,4,50,5"]
    with pytest.warns(InputWarning, match="FAILED"):
        fit = calibrate(
            scenario(),
            table(tmp_path, "year,species,stage,reach,abundance,se", *rows),
            draws=5,
            output=tmp_path / "f.toml",
        )
    assert fit.summary.startswith("The fit FAILED")
    assert RELEASE in fit["parameter"]  # the default choice
    with pytest.warns(InputWarning, match="FAILED"):
        later = scenario(parameters=tmp_path / "f.toml")
    assert "FAILED" in ensemble(later, 2).caveats
    write_page(run(later), tmp_path / "page.html")
    assert "FAILED" in (tmp_path / "page.html").read_text("utf-8")


def test_a_spring_count_is_set_beside_its_own_week(tmp_path):
    truth = run(scenario(**{RELEASE: 0.5}))["abundance"].sel(stage="adult").sum(("reach", "species"))
    rows = [
        f"{year}-04-12,razorback,adult,4,{truth[52 * (year - 2001) + 14].item()}" for year in (2004, 2005)
    ]
    fit = calibrate(
        scenario(),
        table(tmp_path, "date,species,stage,reach,abundance", *rows),
        fit=[RELEASE],
        cv=0.01,
        draws=0,
    )
    assert fit["estimate"].item() == pytest.approx(0.5, abs=0.002)


def test_an_index_gives_a_trend_and_no_level(tmp_path):
    def estimate(catchability):
        rows = [
            f"index,{year},razorback,adult,4,{catchability * adults(1, 0, 0.15, year)}"
            for year in range(2002, 2007)
        ]
        seen = table(tmp_path, "quantity,year,species,stage,reach,value", *rows)
        return calibrate(scenario(), seen, fit=[ADULT, RELEASE], cv=0.002, draws=0)

    low, high = estimate(1e-4), estimate(3)
    assert low["estimate"][0] == pytest.approx(0.15, abs=0.002)
    assert low["identified"].to_numpy().tolist() == [1, 0]
    np.testing.assert_allclose(low["estimate"], high["estimate"], rtol=1e-3)
    np.testing.assert_allclose(low["modelled"], low["observed"], rtol=0.01)


def test_survival_is_measured_as_tags_would_measure_it():
    rows = [
        Observation(2003, "razorback", "adult", None, 0, quantity="survival"),
        Observation(None, "razorback", "age3+", None, 0, quantity="survival", week=45),
        Observation(2002, "razorback", "age1+", None, 0, quantity="first_year_survival"),
        Observation(2002, "razorback", "adult", None, 0, quantity="change", last_year=2005),
    ]
    measures = Measures(scenario(**{AGE3: 0.25}), rows)
    found = measures(measures.model.values(), measures.model.run().tally)[0]
    np.testing.assert_allclose(
        found, [0.75, 0.75, 0.9 * 0.75, adults(1, 0, 0.25, 2005) / adults(1, 0, 0.25, 2002)], rtol=1e-6
    )


def test_first_year_survival_counts_the_fish_that_a_change_stocks():
    fewer = {AGE3: 0.25, "changes.few": {"years": [2002], "set": {"stocking.razorback.number": 100}}}
    row = Observation(2002, "razorback", "age1+", None, 0, quantity="first_year_survival")
    measures = Measures(scenario(**fewer), [row])
    assert measures(measures.model.values(), measures.model.run().tally).item() == pytest.approx(0.9 * 0.75)


def test_rows_after_until_are_predicted_and_move_nothing(tmp_path):
    def fit(last):
        rows = ["2003,razorback,adult,4,500", f"2006,razorback,adult,4,{last}"]
        return calibrate(
            scenario(),
            table(tmp_path, "year,species,stage,reach,abundance", *rows),
            fit=FIT,
            until=2005,
            draws=5,
        )

    near, far = fit(900), fit(90_000)
    assert near["held_back"].to_numpy().tolist() == [0, 1]
    assert np.array_equal(near["modelled_quantile"], far["modelled_quantile"])
    true, measured = (
        np.log(near[name][[0, -1], 1]).diff("quantile") / 3.29
        for name in ("modelled_quantile", "measured_quantile")
    )
    assert measured > max(true, 0.19)
    assert json.loads(far.fits)[-1]["last_year"] == 2003


def test_a_search_that_starts_beside_a_bound_does_not_stop_there(tmp_path):
    key = "species.razorback.initial.adult"
    seen = table(tmp_path, "year,species,stage,reach,abundance", "2001,razorback,adult,4,60")
    near, wider = (
        calibrate(scenario(**{key: 2.3}), seen, fit=[f"{key}=0:{high}"], draws=0)["estimate"].item()
        for high in (230, 231)
    )
    assert near == pytest.approx(wider, rel=0.01)
    assert near > 50


def test_report_2006s_plain_run_is_a_typical_one_and_fixing_a_rate_does_not_widen_it():
    def pikeminnow(result):
        return result["census"].sel(species="pikeminnow", stage="adult", year=2010).sum("reach").to_numpy()

    plan, key = load_scenario("augmentation-plan"), "species.pikeminnow.mortality.age3"
    free = pikeminnow(ensemble(plan, 40, **OFF))
    assert 0.25 < np.mean(free < pikeminnow(run(plan))) < 0.75
    assert (
        pikeminnow(ensemble(plan.with_overrides({key: plan.parameters[key].value}), 40, **OFF)).std()
        < 1.05 * free.std()
    )
