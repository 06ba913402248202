"""Threads, file names and shells."""

import os
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import sjrpm
from sjrpm.cli import app
from sjrpm.config.layers import parse_assignments
from sjrpm.files.netcdf import library_can_reach
from sjrpm.results.command import command_line, shell_line

RESULT = Path(__file__).parent / "released" / "format-1" / "result.nc"
SMALL = 'extends = "no-stocking"\nrun = {end = 2001, species = ["razorback"], reaches = [4]}\n'


def test_results_are_saved_and_loaded_in_many_threads(tmp_path):
    def copy(number):
        path = tmp_path / f"{'añ'[number % 2]}{number}.nc"
        sjrpm.save_result(sjrpm.load_result(RESULT), path)
        return sjrpm.load_result(path)

    with ThreadPoolExecutor(4) as pool:
        copies = list(pool.map(copy, range(4)))
    assert all(each.equals(sjrpm.load_result(RESULT)) for each in copies)


@pytest.mark.parametrize(("system", "is_direct"), [("darwin", True), ("win32", False)])
def test_a_mac_never_writes_a_name_with_an_accent_through_memory(tmp_path, monkeypatch, system, is_direct):
    """The netCDF4 that a Mac gets cannot write a result in memory."""
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        assert library_can_reach(tmp_path / "río.nc") == is_direct


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_names_that_are_not_utf8(cli, tmp_path, monkeypatch):
    name = os.fsdecode(b"r\xedo")
    (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / name)
    Path(f"{name}.toml").write_text(SMALL + "species.razorback.initial.adult = 9\n", encoding="utf-8")
    for command in (
        ["run", f"{name}.toml", "--report"],
        ["run", f"{name}.nc", "-o", "again.nc"],
        ["params", f"{name}.toml", "-o", f"{name}.xlsx"],
        ["plot", f"{name}.nc", "-o", f"{name}.svg"],
    ):
        outcome = cli(*command)
        assert outcome.code == 0, outcome.err
    assert sjrpm.load_result(f"{name}.nc").attrs["title"] == "r\ufffdo"


def test_on_windows_patterns_of_files_are_expanded_and_those_of_keys_are_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.nc", "a.nc", "species.txt", "[a].nc"):
        Path(name).touch()
    seen = []
    monkeypatch.setattr(app, "_command", lambda: lambda arguments, **_: seen.extend(arguments))
    monkeypatch.setattr(sys, "argv", ["sjrpm", "?.nc", "[a].nc", "--parameter", "*", "--fit", "species.*"])
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        app.main()
    assert seen == ["a.nc", "b.nc", "[a].nc", "--parameter", "*", "--fit", "species.*"]


def test_a_recorded_command_has_only_the_quotes_that_every_shell_knows():
    options = {"parameter": ["*"], "vary": ['parameters="balanced","unfitted"']}
    assert command_line("sweep", r"C:\my river\a.toml", [("run.species", ["dace", "carp"])], options) == (
        r"""sjrpm sweep "C:\my river\a.toml" --set "run.species=['dace', 'carp']" --parameter "*" """
        '''--vary "parameters='balanced','unfitted'"'''
    )


@pytest.mark.parametrize(
    "value", ['a "b"', "it's", ["it's", "$HOME"], "a\\", "1", "", {"a b": "c\\d"}, "50%!"]
)
def test_any_value_comes_back_from_the_recorded_command(value, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    words = shlex.split(command_line("run", "a.toml", [("title", value)], {}))
    assert parse_assignments(words[-1:]) == {"title": value}


def test_what_no_shells_share_is_quoted_for_windows_there(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = shell_line([r"\\server\a b\c.nc", 'a "b"', "a b\\"])
    assert line == r'"\\server\a b\c.nc" "a ""b""" "a b\\"'
