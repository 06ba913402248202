"""A river of more reaches than there are lanes, so that fish cross from one stretch to the next."""

import numpy as np
import pandas as pd
import pytest

from sjrpm import load_scenario
from sjrpm.engine.model import Members, Model
from sjrpm.forcing.weekly import bundled_path
from sjrpm.results.dataset import run_dataset
from tests.engine.test_conservation import assert_balances
from tests.engine.test_reference import assert_agrees_with_plain_numpy

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")


def longer_river(scenario, reaches, folder):
    """The five reaches, repeated upstream with their forcing."""
    record = pd.read_csv(bundled_path(), comment="#").query("2001 <= year <= 2010")
    forcing = folder / f"{reaches}.csv"
    pd.concat(record.assign(reach=record["reach"] + up) for up in range(0, reaches, 5)).to_csv(
        forcing, index=False
    )
    own = [reach.model_dump(exclude_none=True) for reach in scenario.settings.reaches.values()]
    added = {f"reaches.{at + 1}": own[at % 5] for at in range(5, reaches)}
    return scenario.with_overrides({"forcing.file": forcing, **added})


@pytest.mark.parametrize("reaches", [8, 9, 19])
def test_a_long_river_agrees_with_plain_numpy_and_balances_by_chance(reaches, tmp_path):
    changes = {"parameters": "san-juan-priors", "run.end": 2002, "movement.scale": 8}
    changes["transfers.carp"] = {"share": 0.4, "week": 9, "from_reach": 2, "to_reach": 3}
    short = load_scenario("catfish-removal", changes)
    model = Model(longer_river(short, reaches, tmp_path).with_overrides({"transfers.carp.to_reach": reaches}))
    assert_agrees_with_plain_numpy(model)
    result = run_dataset(model, model.run(Members(model.values(), np.array([7], np.uint64)), "weekly"))
    assert_balances(result)
    assert np.array_equal(result["abundance"], result["abundance"].round())
