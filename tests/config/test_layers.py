"""One scenario has one answer, however its keys arrive and in whatever order."""

from itertools import permutations

import numpy as np
import pytest

import sjrpm
from sjrpm.config.scenario_file import scenario_text
from sjrpm.files.toml import as_toml

BASE = """
extends = "no-stocking"
parameters = "san-juan"
run = { end = 2004, reaches = [4, 5], species = ["razorback", "dace"] }
stocking.razorback = { length_mm = 325, number = 5000, reaches = [4] }
"""
AGE, LENGTH = "stocking.razorback.age", "stocking.razorback.length_mm"
KEYS = {
    "an age with a length": {AGE: 2, LENGTH: 400},
    "replace": {"stocking.replace": True, AGE: 3, "stocking.razorback.number": 70},
    "shares of reaches": {"stocking.razorback.reaches": {"4": 0.25}, "stocking.razorback.reaches.5": 0.75},
    "a copy of a changed species": {
        "run.species": ["razorback", "chub"],
        "species.chub": {"like": "dace", "common_name": "chub"},
        "species.dace.mortality.adult": 0.3,
    },
    "two new species": {
        "run.species": ["chub", "minnow"],
        "species.chub": {"like": "dace", "common_name": "chub"},
        "species.minnow": {"like": "fathead", "common_name": "minnow"},
    },
    "lots of one week": {
        "stocking.a": {"species": "razorback", "age": 2, "number": 300},
        "stocking.b": {"species": "razorback", "age": 3, "number": 900},
    },
    "flows of one week": {"flows.a": {"add_cfs": 900}, "flows.b": {"at_least_cfs": 2000}},
    "changes left to chance": {
        "changes.a": {"chance": 0.5, "set": {"species.dace.mortality.adult": 0.9}},
        "changes.b": {"chance": 0.5, "set": {"species.razorback.mortality.adult": 0.5}},
    },
}

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")


@pytest.fixture
def base(tmp_path):
    (tmp_path / "base.toml").write_text(BASE, "utf-8")
    return tmp_path / "base.toml"


def fish(result):
    return result["census"].sortby("species").to_numpy()


def risk(scenario):
    return fish(sjrpm.ensemble(scenario, replicates=2))


@pytest.mark.parametrize("keys", KEYS.values(), ids=KEYS)
def test_overrides_in_any_order_give_what_a_file_gives(base, keys):
    forwards, backwards = (
        sjrpm.load_scenario(base, dict(order)) for order in (keys.items(), reversed(keys.items()))
    )
    (written := base.with_name("written.toml")).write_text(scenario_text(forwards, "saved"), "utf-8")
    expected = risk(written)
    np.testing.assert_allclose(risk(forwards), expected, rtol=1e-9)
    np.testing.assert_allclose(risk(backwards), expected, rtol=1e-9)


def test_an_age_and_a_length_stand_together_by_every_route(base):
    keys = {AGE: 2, LENGTH: 400}
    lines = ['extends = "base.toml"', *(f"{key} = {as_toml(value)}" for key, value in keys.items())]
    (file := base.with_name("both.toml")).write_text("\n".join(lines), "utf-8")
    expected = fish(sjrpm.run(file))
    for one, other in permutations(keys):
        first = sjrpm.load_scenario(base, {one: keys[one]})
        assert not np.allclose(fish(sjrpm.run(first)), expected)
        for result in (
            sjrpm.run(first.with_overrides({other: keys[other]})),
            sjrpm.sweep(first, {other: [keys[other]]}),
            sjrpm.sweep(base, {one: [keys[one]], other: [keys[other]]}),
            sjrpm.sweep(base, {other: [keys[other]]}, rows={"row": {one: keys[one]}}),
        ):
            np.testing.assert_allclose(fish(result).squeeze(), expected, rtol=1e-9)


def test_an_override_that_drops_a_files_length_says_how_to_keep_it(base):
    (notice,) = sjrpm.load_scenario(base, {AGE: 2}).notices
    assert f"give '{LENGTH}' beside it" in notice


@pytest.mark.parametrize("order", [1, -1])
def test_overrides_that_contradict_each_other_are_refused_as_in_a_file(base, order):
    keys = [("removal.dace.number", 5), ("removal.dace.share", 0.1)]
    with pytest.raises(sjrpm.InputError, match="a share or numbers, not both"):
        sjrpm.load_scenario(base, dict(keys[::order]))
