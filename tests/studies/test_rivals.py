"""Rival explanations, assumed rows and the worth of a survey, on cases whose answers are known."""

import numpy as np
import pytest

import sjrpm
from sjrpm.report.brief import brief_of
from sjrpm.report.kinds import presenter
from sjrpm.studies.worth import shares_explained
from sjrpm.wording import chance_among
from tests.creek import creek

ADULT = "species.trout.mortality.adult"
HEAD = "quantity,species,stage,year,value,se,source,explanation\n"
COUNT = "abundance,trout,age0,2003,2000,400,,\n"
RIVALS = HEAD + COUNT + "survival,trout,adult,,0.7,0.01,,hardy\nsurvival,trout,adult,,0.3,0.01,,frail\n"


def fitted(folder, rows, priors=f"key,low,high\n{ADULT},0.05,0.95\n", **options):
    (folder / "rows.csv").write_text(rows)
    (folder / "priors.csv").write_text(priors)
    scenario, output = creek(folder, "[goals.trout]\nnumber = 100\n"), folder / "fit.toml"
    fit = sjrpm.calibrate(
        scenario, folder / "rows.csv", priors=folder / "priors.csv", output=output, **options
    )
    return fit, scenario.with_overrides({"parameters": output})


@pytest.fixture(scope="module")
def rivals(tmp_path_factory):
    return fitted(tmp_path_factory.mktemp("rivals"), RIVALS, draws=12)[1]


def test_the_replicates_cover_each_explanation_equally_with_its_own_values(rivals):
    risk = sjrpm.ensemble(rivals, 6)
    assert risk["explanation"].to_numpy().tolist() == ["hardy", "frail"] * 3
    hardy, frail = risk["drawn_value"].sel(parameter=ADULT).to_numpy().reshape(3, 2).T
    assert frail == pytest.approx(0.7, abs=0.05)
    assert max(*hardy, rivals.parameters[ADULT].value) < 0.3  # old age takes the rest
    table = brief_of([presenter(risk)]).tables[-1]
    assert [row[0] for row in table.rows] == ["Hardy", "Frail"]
    assert "explanation" not in sjrpm.ensemble(rivals, 2, parameter_uncertainty=False)


def test_a_comparison_says_under_which_explanations_a_gain_holds(rivals):
    """A mortality of 0.5 is better than the frail fish's, and worse than the hardy ones'."""
    middling = rivals.with_overrides({"changes.a": {"first_year": 2002, "set": {ADULT: 0.5}}})
    more = rivals.with_overrides({"stocking.trout": {"number": 1e5, "age": 2}})
    table = brief_of([presenter(sjrpm.compare(rivals, middling, more, replicates=12))]).tables[0]
    assert [row[-1] for row in table.rows] == ["", "1 of 2", "2 of 2"]


def test_a_later_fit_keeps_the_explanation_of_each_draw(rivals, tmp_path):
    (tmp_path / "more.csv").write_text(HEAD + "abundance,trout,age0,2005,2000,400,,\n")
    key, output = "species.trout.mortality.age0=0.1:0.99", tmp_path / "later.toml"
    sjrpm.calibrate(rivals, tmp_path / "more.csv", fit=[key], draws=6, output=output)
    risk = sjrpm.ensemble(rivals.with_overrides({"parameters": output}), 6)
    frail = risk["explanation"] == "frail"
    assert frail.sum() == 3
    assert ((risk["drawn_value"].sel(parameter=ADULT) > 0.5) == frail).all()


def test_an_explanation_that_the_data_rule_out_is_set_aside(tmp_path):
    rows = HEAD + COUNT + "survival,trout,adult,,0.3,0.02,,\n"
    priors = "key,low,high,prior,prior_sd,explanation\n"
    priors += f"{ADULT},0.05,0.95,0.3,0.05,hardy\n{ADULT},0.05,0.95,0.65,0.05,frail\n"
    fit, scenario = fitted(tmp_path, rows, priors, draws=4)
    assert "tell strongly against “hardy”" in fit.attrs["caveats"]
    assert scenario.fits[-1]["explanations"] == {"frail": [0, 1, 2, 3]}


@pytest.mark.parametrize(
    ("rows", "priors", "words"),
    [
        (RIVALS.replace("frail", ""), f"key\n{ADULT}\n", "only one explanation, 'hardy'"),
        (
            RIVALS,
            "key,low,high,explanation\nspecies.trout.weight_g.age0,1,9,hardy\n",
            "only one of 'hardy' and",
        ),
    ],
)
def test_explanations_that_are_not_rivals_are_refused(tmp_path, rows, priors, words):
    with pytest.raises(sjrpm.InputError, match=words):
        fitted(tmp_path, rows, priors, draws=0)


def test_what_an_assumed_row_carries_is_what_a_fit_without_it_finds(tmp_path):
    def adults(scenario):
        return 1 + sjrpm.run(scenario)["goal_count"].item(-1)

    alone = adults(fitted(tmp_path, HEAD + COUNT, draws=0)[1])
    fit, scenario = fitted(tmp_path, HEAD + COUNT + "survival,trout,adult,,0.8,0.02,assumed,\n", draws=0)
    (row,) = scenario.fits[-1]["assumed"]
    assert row["factor"]["trout"] == pytest.approx(alone / adults(scenario), rel=0.03)
    assert "moves most without the survival of adult" in fit.attrs["caveats"]


def test_the_worth_of_a_survey_and_its_error_follow_normal_theory():
    """Half of the answer's variance is the first quantity's, and an error as large halves that again."""
    first, other, rest = np.random.default_rng(0).standard_normal((3, 900))
    shares, errors = shares_explained(np.c_[first, first, other], np.array([0, 1, 0]), np.exp(first + rest))
    of_ranks = (6 / np.pi * np.arcsin(np.sqrt([0.5, 0.25, 0]) / 2)) ** 2
    assert shares == pytest.approx(of_ranks, abs=0.05)
    assert errors[0] == pytest.approx(2 * of_ranks[0] ** 0.5 * (1 - of_ranks[0]) / 900**0.5, rel=0.25)


def test_none_of_a_hundred_is_not_written_as_impossible():
    assert [chance_among(p, 100) for p in (0, 0.01, 1)] == ["under 1%", "1%", "over 99%"]
    assert chance_among(0, 20) == "0%"


def test_priors_that_move_together_are_drawn_as_stated_where_the_data_say_nothing(tmp_path):
    scenario = creek(
        tmp_path, **{"species.trout.adult_age": 7, "species.trout.life_span": 9, "run.end": 2001}
    )
    (tmp_path / "rows.csv").write_text(HEAD + COUNT.replace("2003", "2001"))
    (priors := tmp_path / "priors.csv").write_text(
        "key,low,high,prior,prior_sd,correlation\nspecies.trout.mortality.age[1-6],0.05,0.75,0.2,0.06,0.7\n"
    )
    sample = sjrpm.calibrate(scenario, tmp_path / "rows.csv", priors=priors, draws=60)["sample"]
    drawn = sample.sel(parameter=[f"species.trout.mortality.age{age}" for age in range(1, 7)]).to_numpy()
    assert (np.median(drawn), drawn.std()) == pytest.approx((0.2, 0.06), abs=0.02)
    assert np.corrcoef(drawn.T)[0, 1:].mean() == pytest.approx(0.7, abs=0.15)
