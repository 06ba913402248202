"""Replicates with one set of parameters share its past, and each still equals its own unbroken run."""

import numpy as np
import pytest

from sjrpm import ensemble
from sjrpm.engine.model import Model
from sjrpm.studies.draws import Chance
from sjrpm.studies.past import run_on, run_past
from sjrpm.studies.runner.batch import Runner
from tests.creek import creek

KEY = "species.trout.mortality.age1"
BAD_YEAR = '[changes.bad]\nchance = 0.5\nset = { "species.trout.mortality.adult" = 0.7 }\n'
FITTED = """extends = "neutral"
{key} = {{ value = 0.5, provenance = "fitted", source = "a test" }}
[fit]
sample = [{{ key = "{key}", scale = "logit", bounds = [0.1, 0.9], value = 0.5, draws = "{draws}" }}]
"""


def fitted_creek(folder, sets, **keys):
    draws = " ".join(f"{value:.4f}" for value in np.linspace(0.45, 0.55, sets))
    (path := folder / "fitted.toml").write_text(FITTED.format(key=KEY, draws=draws), "utf-8")
    return creek(folder, BAD_YEAR, **{"parameters": path, "run.future_from": 2007} | keys)


def different(census):
    return len(np.unique(census.to_numpy().reshape(len(census), -1), axis=0))


@pytest.mark.parametrize(
    ("sets", "options", "pasts"),
    [(100, {}, 100), (20, {}, 250), (100, {"parameter_uncertainty": False}, 250)],
)
def test_only_a_large_sample_shares_its_pasts(tmp_path, sets, options, pasts):
    result = ensemble(fitted_creek(tmp_path, sets), 250, **options)
    assert different(result["census"].sel(year=slice(2006))) == pasts
    assert different(result["census"].sel(year=slice(2007, None))) == 250
    assert ("Before 2007 only 100 of the simulations differ" in str(result.attrs)) == (pasts == 100)


def test_more_replicates_or_years_leave_the_first_as_they_were(tmp_path):
    census = ensemble(fitted_creek(tmp_path, 100), 150)["census"]
    assert census[:40].equals(ensemble(fitted_creek(tmp_path, 100), 40)["census"])
    assert census[:, :6].equals(ensemble(fitted_creek(tmp_path, 100, **{"run.end": 2006}), 150)["census"])


def test_a_shared_past_is_run_once_and_changes_nothing(tmp_path, monkeypatch):
    model = Model(fitted_creek(tmp_path, 100))
    members = Chance(210).checked(model.scenario).members(model)
    members.values[3::100, model.column[KEY]] = np.nan
    unbroken = model.run(members, "yearly")
    assert list(unbroken.failures) == [3, 103, 203]

    runner, years, run = Runner(1, expected=1 + 2 * 210), [], model.run
    runner.run(model, members.part(slice(1)))  # the first call of all runs one member more
    monkeypatch.setattr(
        model, "run", lambda own, detail: years.extend([*own.years] * len(own.values)) or run(own, detail)
    )
    past = run_past(runner, model, members, 2007, "yearly")
    tally, failures = run_on(runner, model, members, past, "yearly")

    assert [years.count(year) for year in range(2001, 2011)] == [100] * 6 + [210] * 4
    assert runner.done == runner.expected == 1 + 100 + 210
    assert failures == unbroken.failures
    for own, whole in zip(tally, unbroken.tally, strict=True):
        np.testing.assert_array_equal(own, whole)
