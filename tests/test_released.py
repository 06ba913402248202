"""Files stored with a release go on opening. Add to tests/released when a format changes; never edit it."""

from pathlib import Path

import pytest

from sjrpm import ensemble, load_result, load_scenario, run
from sjrpm.config.uncertainty import draw_parameters
from sjrpm.studies.update.understanding import understand

RELEASES = sorted((Path(__file__).parent / "released").iterdir())


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_stored_files_still_work(folder, cli, tmp_path):
    stored, scenario = load_result(folder / "result.nc"), load_scenario(folder / "scenario.toml")
    assert set(stored.variables) <= set(run(scenario).variables)
    assert "species.razorback.release_survival" in draw_parameters(scenario, 2, seed=0)
    assert run(folder / "result.nc")["stocked"].sum() == stored["stocked"].sum() == 500
    later = {"initial.result": folder / "result.nc", "run.start": 2002, "run.end": 2002}
    assert run(scenario.with_overrides(later))["census"].sel(species="razorback").sum() > 100
    assert cli("table", folder / "result.nc", "--by-age").code == 0
    assert cli("report", folder / "result.nc", "-o", tmp_path / "page.html").code == 0


@pytest.mark.parametrize(
    "stored", sorted(RELEASES[0].parent.glob("*/risk.nc")), ids=lambda path: path.parent.name
)
def test_a_stored_risk_run_can_be_shown_and_carried_on(stored, cli, tmp_path):
    assert cli("report", stored, "-o", tmp_path / "page.html").code == 0
    later = {"initial.result": stored, "run.start": 2002, "run.end": 2002}
    risk = ensemble(load_scenario(stored.with_name("scenario.toml")).with_overrides(later), 4)
    assert (risk["census"].sel(species="razorback").sum(["year", "reach", "stage"]) > 50).all()


@pytest.mark.parametrize(
    "folder", sorted(RELEASES[0].parent.glob("*/update")), ids=lambda path: path.parent.name
)
def test_a_stored_update_can_be_shown_run_and_updated(folder, cli, write, tmp_path):
    for stored in (folder / "result.nc", folder.with_name("hindcast.nc")):
        assert cli("report", stored, "-o", tmp_path / "page.html").code == 0
    stored = load_result(folder / "result.nc")["plain_census"].to_numpy()
    assert run(folder / "scenario.toml")["census_by_age"].sum("reach").to_numpy() == pytest.approx(stored)
    later = write("year,species,stage,abundance\n2008,trout,age0,900")
    assert len(understand(load_scenario(folder / "scenario.toml"), [later]).rows) == 15
