"""The set `neutral`."""

import numpy as np
import pytest

from sjrpm import InputError, InputWarning, load_scenario, run
from tests.creek import creek


def test_ten_lines_run_and_nothing_comes_from_the_san_juan(tmp_path):
    scenario = creek(tmp_path)
    assert scenario.notices == []
    assert set(scenario.input_hashes) == {"neutral", str(tmp_path / "creek.toml")}
    result = run(scenario)
    assert np.isnan(result["discharge"]).all()
    adults = result["census"].sel(stage="adult").squeeze()
    assert 0.5 < adults[-1] / adults[0] < 2


@pytest.mark.parametrize(("adult_age", "life_span"), [(1, 1), (1, 2), (5, 12), (20, 100)])
def test_any_life_history_holds_its_own_and_ends_at_its_life_span(tmp_path, adult_age, life_span):
    ages = {"species.trout.adult_age": adult_age, "species.trout.life_span": life_span}
    result = run(creek(tmp_path, **ages))
    assert result["age"].max() == life_span
    assert result["census"].sel(stage="adult", year=2010).item() > 1


def test_reaches_and_a_food_web_can_be_added(tmp_path):
    two = creek(tmp_path, **{"reaches.2.length_miles": 3.0})
    assert (run(two)["census"].sel(stage="adult", year=2010) > 100).all()
    with pytest.raises(InputError, match="needs temperature"):
        creek(tmp_path, **{"food_web.ample": False})
    with pytest.warns(InputWarning, match="no effect, because food_web.ample"):
        creek(tmp_path, **{"species.trout.bioenergetics.CA": 0.2})


def test_what_is_missing_is_named(tmp_path):
    with pytest.raises(InputError, match=r"species\.chub', give adult_age"):
        creek(tmp_path, **{"species.chub.adult_age": 2})
    with pytest.raises(InputError, match=r"the set neutral has none\. Add \[species\.NAME\]"):
        load_scenario("no-stocking", {"parameters": "neutral"})
    with pytest.warns(InputWarning, match="growth of a nominal fish"):
        creek(tmp_path, **{"stocking.trout": {"number": 9, "length_mm": 100}})
