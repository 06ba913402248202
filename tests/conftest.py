import gc
import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from sjrpm.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # the usual 700 spends much of the run looking through the libraries' objects
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(autouse=True)
def own_ledger(tmp_path_factory, monkeypatch):
    """Each test starts as a new user, of whose files sjrpm knows nothing."""
    home = cache(lambda: tmp_path_factory.mktemp("state"))
    monkeypatch.setattr("sjrpm.files.ledger._home", home)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `sjrpm` with the given arguments in this process."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def shared():
    """The folder of source material beside the checkout, which is no part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the source material in ../shared")
    return folder


@pytest.fixture
def write(tmp_path):
    """Writes text to a file of the test's own."""

    def call(text, name="gage.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return call
