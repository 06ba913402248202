"""Open and save a scenario with its files, without a browser."""

import io
import zipfile
from contextlib import ExitStack

import numpy as np
import pytest

from sjrpm import InputError, load_scenario, run
from sjrpm.explorer import downloads
from sjrpm.explorer.folders import lay_out, scenarios_among, unzipped, zipped
from sjrpm.explorer.site import upload_folder
from sjrpm.explorer.uploads import Sent
from sjrpm.explorer.work import Explorer, Question
from sjrpm.studies.live import Pasts
from sjrpm.studies.update.understanding import understand
from tests import creek
from tests.explorer.conftest import CREEK

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")

NAMING = {
    "extends": "extends = '{}'",
    "parameters": "extends = 'outlook'\nparameters = '{}'",
    "stocking": "extends = 'outlook'\nstocking.log.table = '{}'",
    "removal": "extends = 'outlook'\nremoval.log.table = '{}'",
    "start": "extends = 'outlook'\ninitial.table = '{}'",
    "result": "extends = 'outlook'\ninitial.result = '{}'",
    "forcing": "extends = 'outlook'\nforcing.file = '{}'",
    "series": "extends = 'outlook'\nspecies.dace.follows.snow.table = '{}'",
}


@pytest.fixture
def folder():
    with ExitStack() as stack:
        yield upload_folder(stack)


def opened(folder, files):
    sent = [Sent(name, each if isinstance(each, bytes) else each.encode()) for name, each in files.items()]
    return load_scenario(scenarios_among(lay_out(unzipped(sent), folder))[0])


@pytest.mark.parametrize("text", NAMING.values(), ids=NAMING)
def test_no_key_reaches_a_file_outside_the_folder(folder, tmp_path, text):
    (private := tmp_path / "private.csv").write_text("private", "utf-8")
    for at, name in enumerate((private, "../../a.csv", "..\\..\\a.csv", "~/a.csv", "C:a.csv")):
        with pytest.raises(InputError, match="outside the folder that you chose"):
            opened(folder, {f"{at}/scenario.toml": text.format(name)})


def test_nor_does_a_file_that_it_names(folder):
    files = {
        "scenario.toml": NAMING["parameters"].format("own/set.toml"),
        "own/set.toml": "extends = '../../a'",
    }
    with pytest.raises(InputError, match="outside the folder that you chose"):
        opened(folder, files)


def test_nor_does_the_copy_that_an_update_makes(folder, tmp_path):
    """The name stays inside the upload, but would leave the folder of the copy."""
    files = {
        "a/b/scenario.toml": CREEK.replace('"neutral"', '"set.toml"'),
        "a/b/set.toml": "'extends' = '../../top.toml'",
        "top.toml": "extends = 'neutral'",
    }
    with pytest.raises(InputError, match="outside the folder that you chose"):
        understand(opened(folder, files), [creek.write_counts(tmp_path, creek.simulated_counts(5))])


def test_netcdf_is_refused_as_it_can_link_to_other_files(folder):
    with pytest.raises(InputError, match="is a NetCDF file"):
        opened(folder, {"scenario.toml": "extends = 'a.nc'", "a.nc": b"\x89HDF\r\n\x1a\n"})


@pytest.mark.parametrize("name", ["../a.toml", "/a.toml", "a\\..\\..\\b.toml", "C:a.toml", "NUL.toml"])
def test_no_name_in_a_zip_leads_out_of_the_folder(tmp_path, name):
    (inner := tmp_path / "inner").mkdir()
    with pytest.raises(InputError, match="not a plain name"):
        opened(inner, {"saved.zip": zipped({name: CREEK.encode()})})
    assert list(tmp_path.rglob("*")) == [inner]


def test_a_zip_has_the_limits_and_damage_is_told(folder, monkeypatch):
    packed = zipped({"scenario.toml": b" " * 2000})
    with pytest.raises(InputError, match=r"saved\.zip is damaged"):
        opened(folder, {"saved.zip": packed[:-30]})
    monkeypatch.setattr("sjrpm.explorer.uploads.LARGEST_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        opened(folder, {"saved.zip": packed})


def test_a_scenario_is_saved_with_the_files_that_it_names_and_opens_elsewhere(folder):
    follows = "follows.snow = { table = 'data/snow.csv', effect = 0.5 }\n"
    files = {
        "mine/scenario.toml": CREEK.replace('"neutral"', '"fits/set.toml"') + follows,
        "mine/data/snow.csv": "year,value\n" + "".join(f"{year},{year % 3}\n" for year in range(2001, 2031)),
        "mine/fits/set.toml": "extends = '../set.toml'\nspecies.trout.mortality.adult = 0.3\n",
        "mine/set.toml": "extends = 'neutral'\nspecies.trout.mortality.age0 = 0.6\n",
    }
    with ExitStack() as first:
        scenario = opened(upload_folder(first), files).with_overrides({"run.end": 2028})
        assert downloads.saved_name(scenario, "explored.toml") == "explored.zip"
        explorer, asked = Explorer(scenario, Pasts()), downloads.to_ask(Question({}, 2), None, "Mine")
        packed, census = downloads.saved(explorer, *asked), run(scenario)["census"]
        risk = downloads.compute(explorer, asked, lambda *_: None)
        assert risk.sizes["replicate"] == 2
    assert len(zipfile.ZipFile(io.BytesIO(packed)).namelist()) == 4
    np.testing.assert_array_equal(run(opened(folder, {"explored.zip": packed}))["census"], census)
