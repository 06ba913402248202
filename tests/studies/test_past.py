"""Replicates that share a draw share its past, and each still equals its own unbroken run."""

import numpy as np
import pytest

from sjrpm.engine.model import Model
from sjrpm.studies.draws import Chance
from sjrpm.studies.past import run_past
from sjrpm.studies.runner.batch import Runner
from tests.creek import creek

KEY = "species.trout.mortality.age1"
STOCKED = "[stocking.trout]\nfirst_year = 2005\nnumber = 100\nage = 1\nweek = 40\nreaches = { 1 = 1.0 }\n"
BAD_YEAR = '[changes.bad]\nfirst_year = 2002\nchance = 0.5\nset = { "species.trout.mortality.adult" = 0.9 }\n'


def learned(rate, last):
    return {f"species.trout.deviations.{rate}.past": {str(year): 0.1 for year in range(2001, last + 1)}}


@pytest.mark.parametrize(
    ("keys", "more", "shared"),
    [
        (learned("year_class", 2006) | learned("mortality", 2006), "", 6),
        (learned("year_class", 2006) | learned("mortality", 2003), "", 3),
        (learned("year_class", 2006) | learned("mortality", 2006), BAD_YEAR, 1),
        (learned("year_class", 2006) | learned("mortality", 2006), STOCKED, 4),
        (learned("year_class", 2010) | learned("mortality", 2010), "", 9),
        ({"run.future_from": 2007}, "", 0),
    ],
    ids=[
        "learned",
        "one rate ends sooner",
        "a change by chance",
        "releases by chance",
        "no future",
        "not learned",
    ],
)
def test_twins_share_the_years_without_chance(tmp_path, monkeypatch, keys, more, shared):
    model = Model(creek(tmp_path, more, **keys))
    members = Chance(12).checked(model.scenario).members(model)
    members.values[:, model.column[KEY]] *= np.resize([1.0, np.nan, 0.5], 12)
    alone = model.run(members._replace(keep_state=True), "yearly")
    assert list(alone.failures) == [1, 4, 7, 10]

    runner, years, run = Runner(1), [], model.run
    runner.run(model, members.part(slice(1)))  # the first call of all runs one member more
    monkeypatch.setattr(
        model, "run", lambda own, detail: years.extend([*own.years] * len(own.values)) or run(own, detail)
    )
    found = run_past(runner, model, members, 2011, "yearly")

    assert [years.count(year) for year in range(2001, 2011)] == [3] * shared + [12] * (10 - shared)
    assert runner.done == 1 + 12
    assert found.failures == alone.failures
    for own, unbroken in zip(found.tally, alone.tally, strict=True):
        np.testing.assert_array_equal(own, unbroken)
