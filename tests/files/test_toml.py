import subprocess
import sys
import tomllib
from datetime import date

import pytest

from sjrpm.errors import InputError
from sjrpm.files.toml import as_toml, read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_notepads_encodings(tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_bytes('title = "Cañon, 20 °C"\r\n[run]\r\nend = 2030\r\n'.encode(encoding))
    assert read_toml(path) == {"title": "Cañon, 20 °C", "run": {"end": 2030}}


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        (r'file = "C:\Users\lee\flow.csv"', "single quotes"),
        (r'file = "data\new\temps.csv"', "single quotes"),
        ("title = \u201cDry\u201d", "curly"),
        ("scale = 0,8", "decimal point"),
        ("number = 150,000", "without commas"),
        ("scale = .8", "both sides"),
        ("share = 25%", "not a percentage"),
        ("on = True", "lower case"),
        ("species = pikeminnow", "in quotes"),
        ("end =", "Give a value"),
        ("start = 2002", "twice"),
        ("years = [1, 2", "brackets"),
    ],
)
def test_slips_are_explained(tmp_path, line, fix):
    path = tmp_path / "a.toml"
    path.write_text(f"start = 2001\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"a.toml, line 2: .*{fix}"):
        read_toml(path)


def test_proper_backslashes_are_left_alone(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("\n".join([r"a = 'x\new.csv'", r'b = "x\\new.csv"', r'c = "one\ntwo"']), encoding="utf-8")
    assert read_toml(path) == {"a": r"x\new.csv", "b": r"x\new.csv", "c": "one\ntwo"}


def test_reading_toml_needs_no_heavy_import():
    code = "import sys, sjrpm.files.toml, sjrpm.cli.output; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    "value",
    [[{"year": 2001, "number": 5}], {'a "b"': {"c": [True, "ñ\\"]}}, float("inf"), 1e-7, date(2001, 1, 1)],
)
def test_a_value_spelt_as_toml_reads_back(value):
    assert tomllib.loads(f"value = {as_toml(value)}")["value"] == value
