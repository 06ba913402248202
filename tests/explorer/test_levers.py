"""Levers, uploads and the downloaded scenario, without a browser."""

import base64

import numpy as np
import pytest

from sjrpm import InputError, compare, load_scenario, run
from sjrpm.config.scenario_file import scenario_text
from sjrpm.config.sources import bundled_names
from sjrpm.explorer import downloads, parameters, uploads
from sjrpm.explorer.lever_groups import groups_of
from sjrpm.explorer.levers import overrides_from
from sjrpm.explorer.work import Explorer, Question, Stop
from sjrpm.studies.live import Pasts

pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")


def moved(base, **values):
    groups = groups_of(base)
    starts = {group.id_of(lever): lever.start for group in groups for lever in group.levers}
    assert values.keys() <= starts.keys()
    return overrides_from(groups, (starts | values).get)


def all_moved(base):
    """Each number to the middle of its slider, and each choice to the last."""
    values = {}
    for group in groups_of(base):
        for lever in group.levers:
            middle = sum(lever.span[:2]) // 2 if lever.span else lever.start
            values[group.id_of(lever)] = list(lever.choices)[-1] if lever.choices else middle
    return base.with_overrides(moved(base, **values))


def sent(name, text):
    return {"name": name, "content": base64.b64encode(text.encode()).decode()}


def test_levers_set_the_keys_that_their_words_name(outlook):
    assert moved(outlook) == {}
    assert moved(outlook, drought_first_year=2026, release_every=3) == {}
    assert moved(
        outlook,
        stocking1_length_mm=400,
        stocking1_reaches="3",
        stocking0_last_year=2026,
        age0_mortality_of0=99,
        removal0_share=30,
        release_add_cfs=4000,
        release_every=3,
        drought_percent=50,
        drought_first_year=2026,
        warming_degrees=2,
        passage_of0=100,
        goal_of1=1000,
    ) == {
        "stocking.pikeminnow": {"last_year": 2026},
        "stocking.razorback": {"length_mm": 400, "reaches": [3]},
        "changes.age0_mortality.first_year": 2025,
        "changes.age0_mortality.set.species.pikeminnow.mortality.age0": 0.99,
        "removal.catfish": {"share": 0.3},
        "flows.spring_release": {"first_year": 2025, "every": 3, "weeks": [21, 22, 23, 24], "add_cfs": 4000},
        "changes.drought.first_year": 2026,
        "changes.drought.last_year": 2028,
        "changes.drought.set.forcing.flow_scale": 0.5,
        "changes.warming.first_year": 2025,
        "changes.warming.set.forcing.temperature_shift": 2,
        "changes.passage.first_year": 2025,
        "changes.passage.set.reaches.5.passage": 1,
        "goals": {"razorback": {"number": 1000}},
    }


@pytest.mark.parametrize("value", [None, "log.csv", {"table": "log.csv"}, True, float("nan")])
def test_a_lever_takes_only_a_number_or_its_own_choices(outlook, value):
    for lever in ("stocking0_number", "stocking0_reaches"):
        with pytest.raises(InputError, match="Colorado pikeminnow, '"):
            moved(outlook, **{lever: value})


@pytest.mark.parametrize("name", bundled_names("scenario"))
def test_every_bundled_scenario_takes_every_lever_and_is_written_whole(name, tmp_path):
    scenario = all_moved(load_scenario(name))
    (tmp_path / "again.toml").write_text(scenario_text(scenario, "Again"), "utf-8")
    again, labels = load_scenario(tmp_path / "again.toml"), {"title", "description"}
    assert again.settings.model_dump(exclude=labels) == scenario.settings.model_dump(exclude=labels)


def test_a_download_opens_with_its_levers_where_they_were_left(outlook, tmp_path):
    left = {"drought_percent": 40, "drought_first_year": 2026, "release_add_cfs": 500, "warming_degrees": 1.5}
    left |= {"age0_mortality_of0": 95, "age0_mortality_of1": 80}
    left |= {"passage_of0": 90, "removal0_share": 30, "stocking0_number": 5}
    text = scenario_text(outlook.with_overrides(moved(outlook, **left)), "Again")
    (tmp_path / "again.toml").write_text(text, "utf-8")
    again = load_scenario(tmp_path / "again.toml")
    starts = {group.id_of(lever): lever.start for group in groups_of(again) for lever in group.levers}
    assert left.items() <= starts.items()
    assert all_moved(again).settings.changes.keys() == {*again.settings.changes, "wild_young"}


def test_the_download_holds_the_users_own_files(tmp_path):
    (folder := tmp_path / "own").mkdir()
    files = {
        "lots.csv": "year,species,number,age\n2002,razorback,500,2\n",
        "start.csv": "species,stage,abundance\nrazorback,adult,900\n",
        "first.toml": 'extends = "augmentation-plan"\nrun.end = 2003\ninitial.table = "start.csv"\n'
        '[stocking]\nreplace = true\nlots.table = "lots.csv"\n'
        '[species.chub]\nlike = "dace"\ncommon_name = "chub"\n',
        "second.toml": 'extends = "first.toml"\n'
        'species.chub.mortality.adult = { value = 0.3, provenance = "published", source = "a paper" }\n',
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    scenario = all_moved(load_scenario(folder / "second.toml"))
    (tmp_path / "alone.toml").write_text(scenario_text(scenario, 'A "title"\n[run]'), "utf-8")
    folder.rename(tmp_path / "gone")
    alone = load_scenario(tmp_path / "alone.toml")
    assert alone.title == 'A "title" [run]'
    assert alone.parameters["species.chub.mortality.adult"].source == "a paper"
    np.testing.assert_array_equal(run(alone)["census"], run(scenario)["census"])


def test_a_second_lot_is_added_to_the_first_and_a_saved_one_is_an_entry_like_any_other(outlook, tmp_path):
    def stocked(scenario):
        lots = [lot for lot in scenario.stocking if (lot.species, lot.year) == ("razorback", 2027)]
        value = {key: each.value for key, each in scenario.parameters.items()}
        return sorted({(value[lot.amount], value[lot.length_mm], lot.week, lot.reach) for lot in lots})

    assert moved(outlook, lot1_length_mm=400) == {}
    (first,) = stocked(outlook)
    both = outlook.with_overrides(moved(outlook, lot1_number=500, lot1_length_mm=400, lot1_reaches="3"))
    assert stocked(both) == [(500, 400, first[2], 3), first]
    (tmp_path / "again.toml").write_text(scenario_text(both, "Again"), "utf-8")
    again = load_scenario(tmp_path / "again.toml")
    assert "Razorback sucker (second lot)" in [group.title for group in groups_of(again)]
    assert len(stocked(again.with_overrides(moved(again, lot1_number=7)))) == 3


def test_the_pinned_plan_follows_the_year_of_the_answer(outlook):
    explorer = Explorer(outlook, Pasts())
    pinned = explorer.answer(Question(moved(outlook, stocking1_number=0, answer_year=2026), 1))
    *_, last = explorer.steps(Question(moved(outlook, answer_year=2030), 1), None, pinned, [], Stop())
    expected = run(outlook.with_overrides({"stocking.razorback.number": 0, "run.end": 2030}))
    np.testing.assert_array_equal(last.pinned.forecast.line["census"], expected["census"])
    assert "Fish in 2030" in last.parts["goals"]
    for year in (2024, 2030.5):
        with pytest.raises(InputError, match="type a year from 2025 on"):
            moved(outlook, answer_year=year)


def test_a_scenario_with_no_goal_and_no_future_is_shown():
    base = load_scenario("no-stocking", {"run.end": 2002, "goals": {"replace": True}})
    *_, last = Explorer(base, Pasts()).steps(Question({}, 1), None, None, [], Stop())
    assert "Adult Colorado pikeminnow" in last.parts["goals"]
    assert "chance of" not in last.parts["goals"]


def test_parameters_are_found_by_words_and_take_only_numbers(outlook):
    assert parameters.matching(outlook, "Age-0 mortality razorback") == ["species.razorback.mortality.age0"]
    for key, text in (("forcing.file", "1"), ("parameters", "1"), ("forcing.flow_scale", "{file = 'a.csv'}")):
        with pytest.raises(InputError):
            parameters.setting_of(outlook, key, text, past_too=True)


def test_an_uploads_name_is_never_a_path(outlook, tmp_path):
    (own := tmp_path / "log.csv").write_text("year,species,number,age\n2023,razorback,1,2\n", "utf-8")
    log = uploads.read_log(sent(str(own), "year,species,number,age\n2023,razorback,7,2\n"), outlook, "record")
    assert [row["number"] for row in log.rows] == [7]
    assert "2023,razorback,1,2" in own.read_text("utf-8")
    assert uploads.read_log([{"name": "a", "datapath": str(own)}], outlook, "record").rows == ()
    assert uploads.read_log({"name": "a", "datapath": str(own)}, outlook, "record").rows == ()


def test_an_upload_has_the_command_lines_limit(outlook, monkeypatch):
    monkeypatch.setattr("sjrpm.files.text.SIZE_LIMIT_MB", 0)
    (said,) = uploads.read_field_counts(sent("big.csv", "year\n2023\n"), outlook).said
    assert said.startswith("big.csv is larger than the limit")


def test_counts_that_cannot_be_drawn_are_told(outlook):
    rows = "2023,razorback,age2+,,900\n1990,razorback,adult,,5\n2023,razorback,adult,4,5\n"
    counts = uploads.read_field_counts(sent("c.csv", "year,species,stage,reach,abundance\n" + rows), outlook)
    assert [row[:4] for row in counts.rows] == [(2023, "razorback", "age2+", 900)]
    assert [line.partition(" not drawn")[0] for line in counts.said] == ["c.csv: 1 of 3 rows are"] * 2


def test_the_brief_compares_with_the_pinned_scenario_and_shows_counts_of_ages(outlook, tmp_path, monkeypatch):
    monkeypatch.setattr("sjrpm.report.page.panel_svg", lambda *_: "")
    question = Question(moved(outlook, stocking1_number=0, goal_of1=1000), 2)
    explorer, asked = Explorer(outlook, Pasts()), downloads.to_ask(question, Question({}, 5), "Mine")
    result = downloads.compute(explorer, asked, lambda *_: None)
    counts = sent("c.csv", "year,species,stage,abundance\n2023,razorback,age2+,987\n")
    text = downloads.brief(result, uploads.read_field_counts(counts, outlook).rows).decode()
    assert "With “Mine (pinned)”, the chance of 1,000 adult razorback" in text
    assert "No stocking of razorback sucker from 2025." in text
    assert "987 in 2023 (the model has" in text

    monkeypatch.chdir(tmp_path)
    for each in asked:
        (tmp_path / each.name).write_bytes(downloads.saved(explorer, each))
    assert result.attrs["command"].startswith("sjrpm compare pinned.toml explored.toml --replicates 2")
    assert compare("pinned.toml", "explored.toml", replicates=2).equals(result)


def test_the_slider_of_length_keeps_an_age_that_the_scenario_gives(tmp_path):
    (path := tmp_path / "aged.toml").write_text(
        'extends = "outlook"\nstocking.razorback = { age = 2, length_mm = 325 }\n', "utf-8"
    )
    base = load_scenario(path)
    entry = base.with_overrides(moved(base, stocking1_length_mm=400)).settings.stocking["razorback"]
    assert (entry.age, entry.length_mm) == (2, 400)
