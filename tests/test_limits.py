"""What is far larger than any real use is refused with its limit, before the work starts."""

import numpy as np
import pytest

CHANGE = "[changes.c{0}]\nyears = [2003]\nset.forcing.flow_scale = 2\n"
WEEKLY = f'[stocking.s{{0}}]\nspecies = "razorback"\nage = 2\nnumber = 5\nweek = {list(range(1, 53))}\n'


@pytest.mark.parametrize(
    ("entry", "count", "message"),
    [
        (CHANGE, 1001, "'changes', there are 1,001 entries, and the limit is 1,000"),
        (CHANGE, 70_000, "the limit of 200,000 lines"),
        ("species.fish{0}.adult_age = 2\n", 100, "the limit is 100"),
        ("reaches.{0}.length_miles = 2\n", 201, "the limit is 200"),
        ("a." * 2000 + "b = 1\n", 1, "more parts than any key"),
        (WEEKLY, 1, "the limit of 1,000"),
    ],
    ids=["entries", "lines", "species", "reaches", "dots", "lots"],
)
def test_a_scenario_that_is_too_large(cli, tmp_path, monkeypatch, entry, count, message):
    monkeypatch.setattr("sjrpm.config.schedule._MOST_EVENTS", 1000)
    text = 'extends = "no-stocking"\n' + "".join(map(entry.format, range(count)))
    (tmp_path / "large.toml").write_text(text, "utf-8")
    outcome = cli("params", tmp_path / "large.toml")
    assert (outcome.code, "large.toml" in outcome.err) == (2, True)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("run no-stocking --replicates 100000000", "1,000,000"),
        ("run no-stocking --replicates 2 --workers 100000", "1,000"),
        ("compare no-stocking augmentation-plan --replicates 100000000", "1,000,000"),
        ("plan augmentation-plan --goal razorback --replicates 100000000", "1,000,000"),
        ("capacity --replicates 100000", "10,000"),
        ("sensitivity no-stocking --samples 100000000", "10,000,000"),
        (
            "sweep no-stocking --vary forcing.flow_scale=1:2:5000 --vary forcing.seed=1:5000:5000",
            "10,000,000",
        ),
        ("sweep no-stocking --vary run.census_week=1:30:30 --vary run.end=2001:2700:700", "20,000"),
    ],
)
def test_a_study_that_is_too_large(cli, tmp_path, monkeypatch, line, limit):
    monkeypatch.chdir(tmp_path)
    outcome = cli(*line.split())
    assert outcome.code == 2
    assert f" {limit}." in outcome.err


def test_running_out_of_memory_is_one_message(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sjrpm.engine.model.Model.run", lambda *_, **__: np.empty(2**59))
    outcome = cli("run", "no-stocking", "-o", tmp_path / "a.nc")
    assert (outcome.code, outcome.err.startswith("Error: The memory ran out")) == (1, True)
