import pytest

from sjrpm import load_scenario

SHORT = {"run.start": 2022, "run.end": 2028, "run.after_stocking": 0}
CREEK = """parameters = "neutral"
title = "A creek"
run = { start = 2015, end = 2030, future_from = 2025 }

[species.trout]
common_name = "brook trout"
adult_age = 2
life_span = 5
spawning = { first_week = 24, last_week = 28 }
"""


@pytest.fixture(scope="session")
def outlook():
    """Three years of past and four of future."""
    with pytest.warns(UserWarning, match="has no effect"):
        return load_scenario("outlook", SHORT)
