import io

import pandas as pd
import pytest


@pytest.fixture
def read(cli):
    """What `sjrpm forcing read` gives for a file: values by site, variable and date, and standard error."""

    def call(path, *options):
        outcome = cli("forcing", "read", path, "--csv", *options)
        assert outcome.code == 0, outcome.err
        frame = pd.read_csv(io.StringIO(outcome.out), dtype={"site": str})
        assert frame.columns.tolist() == ["date", "site", "variable", "value"]
        values = frame.set_index(["site", "variable", "date"])["value"]
        assert values.index.is_unique
        return values.to_dict(), outcome.err

    return call
