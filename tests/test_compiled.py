"""The model runs whatever has become of numba's cache. A tiny entry point stands for the engine."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from sjrpm import compiled

SOURCE = "from sjrpm.compiled import entry_point\n@entry_point\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def start(tmp_path, monkeypatch, capsys):
    """Loads and calls the function afresh, as a new process would. Gives what was said."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "tiny.py").write_text(SOURCE, encoding="utf-8")

    def call():
        monkeypatch.setattr(compiled._NOTICE, "said", False)
        assert runpy.run_path(str(tmp_path / "tiny.py"), run_name="__main__")["double"](4) == 8
        return capsys.readouterr().err

    return call


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbi", 0), ("*.nbc", 0), ("*.nbc", 100)])
def test_a_damaged_cache_is_made_again(start, tmp_path, pattern, kept):
    start()
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:kept])
    assert "later runs skip this" in start()
    assert start() == ""


def test_a_cache_that_cannot_be_read_or_mended_is_done_without(start, tmp_path):
    start()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert "Compiling" in start()


def test_with_nowhere_to_write_it_compiles_and_says_how_to_keep_the_work(start, monkeypatch):
    def read_only(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", read_only)
    assert "NUMBA_CACHE_DIR" in start()


def test_with_compiling_switched_off_one_message_says_so(tmp_path):
    ended = subprocess.run(
        [sys.executable, "-m", "sjrpm", "run", "no-stocking", "-o", tmp_path / "a.nc"],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    (message,) = ended.stderr.splitlines()
    assert (ended.returncode, "Unset the variable NUMBA_DISABLE_JIT" in message) == (2, True)
