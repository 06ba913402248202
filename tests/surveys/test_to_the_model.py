"""From pass counts to reaches, and on to a run."""

import math
import shutil

import pandas as pd
import pytest

import sjrpm

SITES = "year,species,stage,estimate,se"


def test_the_worked_example(cli, examples, tmp_path):
    folder = shutil.copytree(examples, tmp_path / "surveys")
    assert cli("survey", "removal", folder / "san-juan-passes.csv", "-o", folder / "estimates.csv").code == 0
    expanded = cli("survey", "reaches", folder / "estimates.csv", "-o", folder / "abundance.csv")
    assert expanded.err.count("has no estimate and is left out") == 3
    table = pd.read_csv(folder / "abundance.csv")
    pd.testing.assert_frame_equal(table, pd.read_csv(examples / "abundance.csv"))
    # The report has 233 adult flannelmouth to the mile at Hatch Trading Post, and 53 at Sand Island.
    adults = table.query("year == 1998 and species == 'flannelmouth' and stage == 'adult'")
    assert dict(zip(adults.reach, adults.abundance, strict=True)) == pytest.approx(
        {5: 233 * 13.4, 3: 53 * 38}
    )

    result = sjrpm.run(sjrpm.load_scenario(folder / "from-surveys.toml", {"run.end": 1999}))
    first_week = result.abundance.isel(time=0)
    for row in table.query("year == 1998 and stage == 'adult'").itertuples():
        fish = first_week.sel(reach=row.reach, species=row.species, stage="adult")
        assert float(fish) == pytest.approx(row.abundance, rel=0.1)


def test_river_miles_find_the_models_reaches(survey, written):
    rows = [f"2000,carp,adult,1,0.1,{mile},1" for mile in (0, 17, 105.9, 166.5, 180)]
    found = survey("reaches", written(f"{SITES},river_mile,length_miles", *rows))
    assert dict(zip(found.reach, found.abundance, strict=True)) == {1: 17, 2: 51, 3: 38, 4: 60.6, 5: 13.4}


def test_sites_pool_whatever_their_species_is_called(survey, written):
    rows = "2000,Cypcar,ADT,10,2,3,1", "2000,common carp,adult,30,3,3,1", "2000,carp,adult,0,,3,2"
    found = survey("reaches", written(f"{SITES},model_reach,length_miles", *rows))
    assert found[["species", "stage", "abundance"]].to_numpy().tolist() == [["carp", "adult", 38 * 40 / 4]]
    sampled, between = 4 / 38, 3 * (0**2 + 20**2 + 20**2) / 2
    assert found.se[0] == pytest.approx(math.sqrt((1 - sampled) * between + sampled * 13) / sampled, abs=0.05)


def test_habitats_expand_by_area_and_add_up(survey, written):
    rows = "2000,dace,adult,80,4,3,riffle,160,1600", "2000,dace,adult,8,3,3,run,100,1000"
    found = survey("reaches", written(f"{SITES},model_reach,habitat,area_m2,reach_area_m2", *rows))
    assert (found.abundance[0], found.se[0]) == (880, 50)


def test_a_species_that_the_model_lacks_is_left_out_with_a_warning(cli, written):
    path = written(f"{SITES},model_reach,length_miles", "2000,carp,adult,9,1,3,1", "2000,trout,adult,9,1,3,1")
    outcome = cli("survey", "reaches", path, "--csv")
    assert "line 3: 'trout' is not a species" in outcome.err
    assert len(outcome.out.splitlines()) == 2


def test_mark_recapture_estimates_start_a_run(cli, written, tmp_path):
    rows = "2000,XYRTEX,adult,99,49,9", "2000,PTYLUC,adult,0,0,0"
    marks, estimates = written("year,species,stage,marked,caught,recaptured", *rows), tmp_path / "marks.csv"
    assert cli("survey", "mark-recapture", marks, "-o", estimates).code == 0
    with pytest.warns(sjrpm.InputWarning, match="1 of 2 rows have no estimate") as caught:
        scenario = sjrpm.load_scenario("no-stocking", {"initial.table": str(estimates)})
    assert len(caught) == 1
    assert [(row.species, row.abundance) for row in scenario.settings.initial.rows] == [
        ("razorback", 100 * 50 / 10 - 1)
    ]


def test_estimates_at_sites_are_not_taken_for_the_whole_river(written):
    sites = written(f"{SITES},site", "2000,carp,adult,9,1,Bluff")
    with pytest.raises(sjrpm.InputError, match="survey reaches"):
        sjrpm.load_scenario("no-stocking", {"initial.table": str(sites)})


def test_calibrate_takes_the_users_own_headings_and_order_of_dates(cli, written, tmp_path):
    path = written("WHEN,species,stage,Best guess", "1/9/2001,dace,adult,90000")
    small = ["--set", "run={ end = 2001, reaches = [4], species = ['dace'] }", "--draws", 0]
    line = ["calibrate", "no-stocking", *small, "--fit", "species.dace.initial.adult", "--observations", path]
    assert '--columns "abundance=HEADING"' in cli(*line, "-o", tmp_path / "fit.toml").err
    told = ["--columns", "abundance=Best guess", "--columns", "date=WHEN", "--date-order", "dmy"]
    assert cli(*line, *told, "-o", tmp_path / "fit.toml").code == 0
    assert '--date-order dmy --columns "abundance=Best guess"' in (tmp_path / "fit.toml").read_text("utf-8")


def test_the_miles_of_two_rivers_are_not_one_reach(cli, written):
    def expanded(first, second, *options):
        rows = f"2020,razorback,adult,10,2,120,1,{first}", f"2020,razorback,adult,30,2,121,1,{second}"
        path = written(f"{SITES},river_mile,length_miles,Location", *rows)
        return cli("survey", "reaches", path, "--csv", *options)

    assert "names several waters" in expanded("San Juan", "Green").err
    assert ",4,606," in expanded("San Juan", "Green", "--where", "Location=San Juan").out
    assert ",4,1212," in expanded("Montezuma Creek", "Chinle Wash").out
