"""`sjrpm update`: what it understands, how it merges, and the folder that it writes."""

import re
import shutil
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sjrpm
from sjrpm import InputError, load_scenario
from sjrpm.config.observation import Observation
from sjrpm.config.scenario import as_scenario
from sjrpm.notices.basis import plan_beside_the_log
from sjrpm.results.record import Record
from sjrpm.studies.calibration.rivals import names_in
from sjrpm.studies.update.record import tables_of
from sjrpm.studies.update.study import _of_tags
from sjrpm.studies.update.tags import rows_from_tags
from sjrpm.studies.update.understanding import understand
from tests.creek import creek, simulated_counts, write_counts

LOG = "Stocking Date,Species,Number Stocked,TL (mm),RM\n"
COUNTS = simulated_counts(5)
QUICK = {"draws": 20, "replicates": 40}


def merged(tmp_path, *files, scenario="outlook", **choices):
    understood = understand(as_scenario(scenario), files, choices)
    (folder := tmp_path / f"merged{len(list(tmp_path.iterdir()))}").mkdir()
    understood.draft.write_record(folder)
    return understood, load_scenario(understood.draft.write_scenario(folder, None))


def stocked(scenario, species):
    numbers = Counter()
    for lot in scenario.stocking:
        if lot.species == species:
            numbers[lot.year] += scenario.parameters[lot.amount].value * lot.part
    return numbers


def test_a_log_replaces_its_own_years_and_the_plan_starts_after_it(write, tmp_path):
    log = write(LOG + "2023-10-01,razorback,500,350,150\n2025-10-01,razorback,700,350,150")
    understood, new = merged(tmp_path, log)
    old = load_scenario("outlook")
    assert stocked(new, "razorback") == stocked(old, "razorback") - Counter(
        {2023: 10900, 2024: 11400, 2025: 10700}
    )
    assert stocked(new, "pikeminnow") == stocked(old, "pikeminnow")
    assert new.future_from == new.settings.stocking["razorback"].first_year == 2026
    assert "1,200 fish, where the scenario had 34,200" in " ".join(understood.lines())
    assert stocked(merged(tmp_path, log, **{"1.gaps.razorback": "as before"})[1], "razorback")[2024] == 11400


def test_a_planned_year_that_the_log_skips_stays_until_it_is_logged(write, tmp_path):
    first = merged(tmp_path, write(LOG + "2026-10-01,razorback,700,350,150", "a.csv"))[1]
    assert [stocked(first, "razorback")[year] for year in (2025, 2026, 2027)] == [11400, 700, 11400]
    second = merged(tmp_path, write(LOG + "2025-10-01,razorback,9,350,150", "b.csv"), scenario=first)[1]
    assert [stocked(second, "razorback")[year] for year in (2025, 2026, 2027)] == [9, 700, 11400]


def test_a_removal_log_keeps_the_ages_of_the_scenarios_own(write, tmp_path):
    new = merged(tmp_path, write("Date,Species,Number removed,reach\n2025-06-01,catfish,900,4"))[1]
    own = [event for event in new.removal if (event.species, event.year) == ("catfish", 2025)]
    assert [(new.parameters[event.amount].value, event.age, event.reach) for event in own] == [(900, 2, 4)]
    assert new.settings.removal["carp"].first_year == 2025


@pytest.mark.parametrize(
    ("stage", "years", "stays"),
    [
        ("age2+", (2005, 2012, 2020), False),
        ("age0", (2005, 2012, 2020), True),
        ("adult", (2022, 2023, 2024), True),
    ],
)
def test_an_assumed_trend_gives_way_only_to_counts_that_show_it(write, stage, years, stays):
    counts = write("year,species,stage,CPUE\n" + "".join(f"{year},bluehead,{stage},4\n" for year in years))
    rows = understand(load_scenario("outlook"), [counts]).rows
    assert any((row.quantity, row.species) == ("change", "bluehead") for row in rows) == stays


def test_adults_are_those_that_the_goal_counts(write):
    counts = write("year,species,stage,N-hat\n2021,pikeminnow,adult,140\n2021,razorback,adult,2750")

    def stages(**choices):
        return [row.stage for row in understand(load_scenario("outlook"), [counts], choices).rows[-2:]]

    assert stages() == ["age7+", "adult"]
    assert stages(**{"1.adults.pikeminnow": "age8+"}) == ["age8+", "adult"]


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("year,species,stage,Pop. est.", "razorback,adult"),
        ("year,species,age,week,Number stocked", "razorback,2,39"),
    ],
)
def test_a_repeated_row_and_a_far_one_are_named(write, head, cells):
    numbers = ((2021, 2750), (2022, 310000), (2023, 2600), (2023, 2600))
    path = write("\n".join([head, *(f"{year},{cells},{number}" for year, number in numbers)]))
    said = " ".join(understand(load_scenario("outlook"), [path]).lines())
    assert "line 5 repeats an earlier row" in said
    assert "line 3 has 310,000, where 2,675 is usual" in said


def test_a_result_says_when_its_plan_is_far_from_the_last_year_of_the_log(write, tmp_path):
    log = write(LOG + "2025-10-01,razorback,700,350,150\n2025-10-01,pikeminnow,280000,60,150")
    new = merged(tmp_path, log)[1].with_overrides({"run.end": 2027})
    said = [each.words for each in plan_beside_the_log(Record(xr.Dataset(attrs=new.attributes)))]
    assert said == ["The plan stocks 11,400 razorback sucker a year, but 700 were stocked in 2025."]


def test_a_scenario_that_is_folded_into_one_file_keeps_its_numbers(write, tmp_path):
    own = write(
        'extends = "outlook"\nrun.end = 2030\nspecies.carp.mortality.adult = 0.3\n[changes.dry]\n'
        'first_year = 2027\nset = { "forcing.flow_scale" = 0.5 }\n',
        "own.toml",
    )
    same = write(LOG.replace("Stocking Date", "year,week") + "2024,39,razorback,11400,325,158.6")
    old, new = (
        load_scenario(own, {"parameters": "san-juan-2-priors"}),
        merged(tmp_path, same, scenario=own)[1],
    )
    assert np.allclose(sjrpm.run(new)["census"], sjrpm.run(old)["census"], rtol=1e-9)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("year,species,number\n2020,razorback,300\n2021,razorback,400", "1.kind"),
        ("year,species,abundance\n2020,razorback,300", "1.ages.razorback"),
        ("Stocking Date,Number stocked,TL (mm)\n2020-10-01,300,350", "1.species"),
        ("date,flow\n2025-01-01,800\n2025-01-02,810", "1.unit.discharge"),
    ],
)
def test_what_it_cannot_tell_is_asked_and_nothing_is_written(cli, write, tmp_path, text, key):
    said = cli("update", "outlook", write(text), "-o", tmp_path / "new")
    assert said.code == 2
    assert f'--choose "{key}=' in said.err
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("name", "text", "fix"),
    [
        ("a.csv", "tag,year,x|a1,2001,1|a1,2002,0|b2,2001,1|b2,2002,1", "head it 'seen'"),
        ("a.csv", "tag,Release date,Date 1,Date 2|a1,2001-06-15,2002-06-15,2003-06-15", "head it 'date'"),
        ("a.csv", "tag,2018_1,2018_2,2019_1|a1,1,0,1|b2,1,1,0", "Head each with a date"),
        ("a.inp", "110 1 0.5;|110 1 0.7;", "leave only one number"),
        ("a.inp", "/* intervals 1 2 3 */|110 1;|101 1;", "in its comment"),
        ("a.csv", "date,gadget|2025-01-01,800|2025-01-02,810", "as in 'discharge (cfs)'"),
        ("a.csv", "date,A max (C),A min (C),max A (C),min A (C)|2025-01-01,9,3,8,2", "Keep one of each"),
    ],
)
def test_a_reader_names_a_fix_that_an_update_allows(tmp_path, name, text, fix):
    (path := tmp_path / name).write_text(text.replace("|", "\n"))
    choices = {"1.kind": "discharge" if text.startswith("date") else "tags", "1.species": "razorback"}
    with pytest.raises(InputError, match=re.escape(fix)) as refusal:
        understand(as_scenario("outlook"), [path], choices)
    assert "--" not in str(refusal.value)


def test_two_logs_of_one_year_are_asked_about_unless_they_agree(write, tmp_path):
    one, other = (write(LOG + f"2020-10-01,razorback,{n},350,150", f"{n}.csv") for n in (300, 400))
    again = write(LOG + "2020-10-01,razorback,300,350,150\n2021-10-01,razorback,5,350,150", "again.csv")
    assert [choice.key for choice in understand(load_scenario("outlook"), [one, other]).questions] == [
        "2.overlap"
    ]
    assert stocked(merged(tmp_path, one, other, **{"2.overlap": "add"})[1], "razorback")[2020] == 700
    assert stocked(merged(tmp_path, one, again)[1], "razorback")[2020] == 300
    with pytest.raises(InputError, match=r"nothing to choose as '1\.age'"):
        merged(tmp_path, one, **{"1.age": "adult"})


def test_counts_replace_ours_of_the_same_fish_and_a_survey_goes_on_under_another_name(write, tmp_path):
    def rates(name, years, value):
        return write("Year,Razorback CPUE\n" + "\n".join(f"{year},{value}" for year in years), name)

    count = write("year,species,stage,abundance\n2010,razorback,age2+,2500", "count.csv")
    fall, later = rates("Fall 2019.csv", range(2015, 2020), 2), rates("new.csv", [2020], 3)
    rows = merged(tmp_path, count, fall, later, rates("seine.csv", range(2015, 2020), 9))[0].rows
    counts = {
        row.year: row.value for row in rows if (row.species, row.quantity) == ("razorback", "abundance")
    }
    assert (counts[2009], counts[2010]) == (2000, 2500)
    series = Counter(row.series for row in rows if row.quantity == "index")
    assert series == {"Fall: razorback age2+": 6, "seine: razorback age2+": 5}
    other_unit = understand(load_scenario("outlook"), [fall, rates("Fall 2020.csv", [2020], 120)])
    assert [choice.key for choice in other_unit.questions] == ["2.survey1"]


def tag_records(seed, survival):
    """500 fish are stocked each October, and each September a third of those alive are caught."""
    generator, alive, rows, truth = np.random.default_rng(seed), np.array([], int), [], {}
    for year in range(2013, 2021):
        alive = alive[generator.random(len(alive)) < survival.get(year, 0.7)]
        truth[year] = len(alive)
        rows += [(tag, f"{year}-09-15", "caught") for tag in alive[generator.random(len(alive)) < 1 / 3]]
        alive = np.r_[alive, new := np.arange(500) + 1000 * year]
        rows += [(tag, f"{year}-10-15", "stocked") for tag in new]
    return pd.DataFrame(rows, columns=["tag", "date", "event"]).assign(species="razorback"), truth


def rows_of(records, folder, others=(), **choices):
    records.to_csv(path := folder / "tags.csv", index=False)
    understood = understand(
        scenario := load_scenario("outlook"), [path], {"1.ages.razorback": "age3+", **choices}
    )
    return rows_from_tags(understood.tags, path, scenario, others)[0]


def test_a_brief_names_the_tags_that_its_fit_rests_on():
    rows = [
        Observation(2018, "razorback", "adult", None, 900, series=series) for series in ("tags", "tags", "")
    ]
    (said,) = _of_tags(rows, load_scenario("outlook"))
    assert said.words == "The fit also rests on 2 estimates from the tags of razorback sucker."


def test_tags_show_a_die_off_and_together_say_no_more_than_they_can(tmp_path):
    records, truth = tag_records(1, {2017: 0.25})
    rows = rows_of(records, tmp_path, **{"1.use.razorback": "abundance"})
    counts = {row.year: row for row in rows if row.quantity == "abundance"}
    assert all(abs(row.value - truth[year]) < 2 * row.se for year, row in counts.items())
    assert all(0.1 * row.value <= row.shared_se < row.se for row in counts.values())
    survival = {row.year: row for row in rows if row.quantity == "survival"}
    assert survival[2016].value == pytest.approx(0.25, abs=0.06)


def test_tags_give_no_abundance_if_untagged_fish_may_lack_rows_or_the_year_has_a_count(tmp_path):
    records = tag_records(1, {})[0]
    assert {row.quantity for row in rows_of(records, tmp_path)} == {"survival", "first_year_survival"}
    count = Observation(2018, "razorback", "adult", None, 900)
    rows = rows_of(records.query("event == 'caught'"), tmp_path, [count])
    assert {2017, 2018, 2019} - {row.year for row in rows if row.quantity == "abundance"} == {2018}


def test_each_gear_goes_on_with_its_own_and_a_correction_erases_no_logged_year(write, tmp_path):
    head = "year,species,gear,CPUE\n"
    old = write(
        head + "".join(f"{y},razorback,raft,8\n{y},razorback,seine,2\n" for y in (2019, 2020)), "a.csv"
    )
    rows = merged(tmp_path, old, write(head + "2021,razorback,seine,3\n2021,razorback,raft,7", "b.csv"))[
        0
    ].rows
    assert {row.series[-4:]: row.value for row in rows if row.year == 2021} == {"eine": 3, "raft": 7}
    lots = [f"{year}-10-01,razorback,5,350,150\n" for year in (2020, 2021, 2022)]
    first = merged(tmp_path, write(LOG + "".join(lots), "all.csv"))[1]
    second = merged(tmp_path, write(LOG + "".join(lots[::2]), "two.csv"), scenario=first)[1]
    assert stocked(second, "razorback")[2021] == 5


@pytest.fixture(scope="module")
def updated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("update")
    creek(folder)
    (folder / "creek.toml").write_text((folder / "creek.toml").read_text().replace("2010", "2012"))
    counts = write_counts(folder, COUNTS[COUNTS["year"] < 2010], "counts 2009.csv")
    sjrpm.update(folder / "creek.toml", counts, folder / "first", **QUICK)
    return folder


def test_the_folder_stands_alone_and_two_updates_agree_with_one(updated, cli, tmp_path):
    shutil.copytree(updated / "first", tmp_path / "moved")
    last = write_counts(tmp_path, COUNTS[COUNTS["year"] == 2010], "counts 2010.csv")
    options = "--draws", QUICK["draws"], "--replicates", QUICK["replicates"]
    said = cli("update", tmp_path / "moved" / "scenario.toml", last, "-o", tmp_path / "second", *options)
    assert (said.code, "Warning" in said.err) == (0, False)
    shutil.rmtree(tmp_path / "moved")
    both = sjrpm.update(
        updated / "creek.toml", [updated / "counts 2009.csv", last], tmp_path / "both", **QUICK
    )
    second = sjrpm.ensemble(tmp_path / "second" / "scenario.toml", QUICK["replicates"])
    assert np.allclose(second["census_quantile"], both["census_quantile"])
    brief = (tmp_path / "second" / "brief.html").read_text("utf-8")
    assert all(words in brief for words in ("Before this update", "20 river-wide counts", "are untested"))
    assert "San Juan" not in brief


def test_a_stopped_update_harms_nothing_and_goes_on_and_a_finished_one_is_kept(updated, tmp_path):
    def stop(done, _, at=20):
        if done > at:
            raise KeyboardInterrupt

    asked = updated / "creek.toml", updated / "counts 2009.csv", tmp_path / "new"
    with pytest.raises(KeyboardInterrupt):
        sjrpm.update(*asked, **QUICK, progress=stop)
    assert not (tmp_path / "new" / "scenario.toml").exists()
    with pytest.raises(KeyboardInterrupt):
        sjrpm.update(*asked, **QUICK, progress=partial(stop, at=76))
    told = []
    result = sjrpm.update(*asked, **QUICK, progress=lambda done, _: told.append(done))
    assert not any(3 < done < 75 for done in told)  # the fit is not made again
    assert result["census"].equals(sjrpm.load_result(updated / "first" / "result.nc")["census"])
    with pytest.raises(InputError, match="already exists"):
        sjrpm.update(*asked)


def test_the_data_of_a_users_own_fit_are_fitted_again(tmp_path):
    scenario, old = creek(tmp_path), write_counts(tmp_path, COUNTS[:12], "old.csv")
    sjrpm.calibrate(scenario, old, draws=0, output=tmp_path / "fit.toml")
    fitted = scenario.with_overrides({"parameters": tmp_path / "fit.toml"})
    understood, new = merged(tmp_path, write_counts(tmp_path, COUNTS[12:]), scenario=fitted)
    assert [row.value for row in understood.rows] == COUNTS["abundance"].tolist()
    assert new.attributes["parameters"].count('"fitted"') == 0


def test_the_rival_explanations_are_carried_into_the_record(write, tmp_path):
    outlook = load_scenario("outlook")
    understood = understand(outlook, [write("Date,Species,Number removed,reach\n2025-06-01,catfish,900,4")])
    tables = tables_of(understood.rows, understood.requests)
    for name in ("observations.csv", "unknowns.csv"):
        assert names_in(tables[name]["explanation"].dropna()) == list(outlook.fits[-1]["explanations"])
