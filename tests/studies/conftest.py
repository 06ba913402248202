import pytest

import sjrpm

AGES = [*(f"age{age}" for age in range(8)), "adult"]


@pytest.fixture(scope="session")
def small():
    """Three species in two reaches for three years, with every process at work."""
    return sjrpm.load_scenario(
        "no-stocking",
        {
            "parameters": "unfitted",
            "run": {"end": 2003, "reaches": [4, 5], "species": ["pikeminnow", "dace", "catfish"]},
            "stocking.pikeminnow": {"age": 0, "number": 20000, "reaches": [4, 5]},
        },
    )


@pytest.fixture(scope="session")
def chain():
    """Pikeminnow alone, unlimited by food, with no wild fish. Each survives a year with a chance of 0.7."""

    def load(**overrides):
        linear = {
            "parameters": "unfitted",
            "run": {"end": 2003, "reaches": [4], "species": ["pikeminnow"]},
            "food_web.outside_prey_share": 1,
            "species.pikeminnow.diet.small": {"replace": True, "fish": 1},
            "species.pikeminnow.mortality": dict.fromkeys(AGES, 0.3),
            "species.pikeminnow.spawning.hatching_success": 0,
            "species.pikeminnow.initial.adult": 0,
            "stocking.pikeminnow": {"age": 7, "number": 100, "reaches": [4]},
        }
        return sjrpm.load_scenario(
            "no-stocking", linear | {k.replace("__", "."): v for k, v in overrides.items()}
        )

    return load


@pytest.fixture
def small_file(tmp_path, monkeypatch):
    """The small scenario as a file, in a fresh working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(
        'extends = "no-stocking"\nparameters = "unfitted"\n'
        '[run]\nend = 2003\nreaches = [4, 5]\nspecies = ["pikeminnow", "dace", "catfish"]\n'
        "[stocking.pikeminnow]\nage = 0\nnumber = 20000\nreaches = [4, 5]\n",
        encoding="utf-8",
    )
    return "small.toml"
