import io
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).resolve().parents[2] / "scenarios" / "starter" / "surveys"


@pytest.fixture
def written(tmp_path):
    """Writes lines to a file, and gives its path."""

    def write(*lines, name="survey.csv"):
        path = tmp_path / name
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def survey(cli):
    """Runs a `sjrpm survey` command that must succeed, and gives its table."""

    def call(*arguments):
        outcome = cli("survey", *arguments, "--csv")
        assert outcome.code == 0, outcome.err
        return pd.read_csv(io.StringIO(outcome.out), dtype={"flag": str}).fillna({"flag": ""})

    return call
