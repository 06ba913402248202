import pytest

from sjrpm import load_scenario
from tests import creek

SHORT = {"run.start": 2022, "run.end": 2028, "run.after_stocking": 0}
CREEK = creek.CREEK.replace("end = 2010", "end = 2030\nfuture_from = 2025")


@pytest.fixture(scope="session")
def outlook():
    """Three years of past and four of future."""
    with pytest.warns(UserWarning, match="has no effect"):
        return load_scenario("outlook", SHORT)
