"""Years added to the bundled forcing from discharge alone."""

import numpy as np
import pandas as pd
import pytest

from sjrpm import InputError, load_scenario
from sjrpm.files.export import write_table
from sjrpm.files.options import FILE_DECIDES
from sjrpm.forcing import response
from sjrpm.forcing.weekly import FILLED, MODELLED, OBSERVED, RECORDS, VARIABLES, read_weekly, weekly_frame
from sjrpm.studies.update.parts import Part
from sjrpm.studies.update.water import forcing_with

FLOW, HEAT, MUD = VARIABLES
BUNDLED = response.bundled()[0]


@pytest.fixture
def said():
    return []


@pytest.fixture
def add_years(said, tmp_path):
    def call(files, base=None, **answers):
        keys = {"parameters": "san-juan"}
        if base:
            write_table(weekly_frame(base), tmp_path / "base.csv")
            keys |= {"forcing.file": tmp_path / "base.csv", "forcing.mode": "observed-then-average"}
        parts = [Part(at, path, FILE_DECIDES, answers) for at, path in enumerate(files, 1)]
        forcing = forcing_with(parts, load_scenario("outlook", keys).settings)
        said[:] = [" ".join(line for part in parts for line in part.said), *parts]
        return forcing

    return call


@pytest.fixture
def gage(write):
    def call(name="flow.csv", first="2025-01-01", last="2026-12-31", cfs=1000.0):
        days = pd.Series(cfs, pd.date_range(first, last))
        return write(days.to_csv(header=["flow_cfs"], index_label="date", lineterminator="\n"), name)

    return call


def test_discharge_alone_adds_years_that_a_run_uses(cli, gage, write, tmp_path):
    spec = write(
        f'[[series]]\nfile = "{gage().name}"\nvariable = "{FLOW}"\nreach = [1, 2, 3, 4, 5]', "a.toml"
    )
    outcome = cli("forcing", "build", spec, "-o", tmp_path / "out.csv")
    assert "modelled from the discharge" in outcome.err
    assert "Warning" not in outcome.err
    forcing = read_weekly(tmp_path / "out.csv")
    assert weekly_frame(forcing).query("year < 2025").equals(weekly_frame(BUNDLED))
    assert [set(forcing.origins[name][-2:].flat) for name in VARIABLES] == [
        {OBSERVED},
        {MODELLED},
        {MODELLED},
    ]
    # At the reference discharge and with no storm, turbidity is 45 NTU times the reach's factor.
    assert forcing.values[MUD][-1, 30] == pytest.approx(45 * np.array([1.6, 1.5, 1.3, 1.0, 0.6]))
    keys = {
        "forcing.file": tmp_path / "out.csv",
        "forcing.mode": "observed-then-average",
        "parameters": "san-juan",
    }
    assert "-2026, then" in load_scenario("outlook", keys).forcing.summary


def test_the_added_years_follow_a_release_unless_they_are_the_users_own(gage, add_years):
    forcing = add_years([gage(cfs=900 + 600 * np.sin(np.arange(730) / 9))])
    forcing.values[HEAT][-1, :, 0] += 1
    follows = response.followers(forcing, "san-juan")[-2:, :, :, 1:]
    assert not follows[1, :, 0, 0].any()
    assert follows.sum() == follows.size - 52
    every_year = response._later_followers(BUNDLED, BUNDLED.years > 0, "san-juan")
    assert every_year[..., 1:].all()


def test_a_gage_goes_to_its_reaches_and_the_others_are_filled(gage, said, add_years):
    files = [gage("09379500.csv", last="2025-08-01"), gage("USGS 09364500.csv", cfs=7.0)]
    forcing = add_years(files)
    assert forcing.origins[FLOW][-1, 10].tolist() == [OBSERVED] * 3 + [FILLED] * 2
    assert forcing.values[FLOW][-1, 10] == pytest.approx([1000] * 5, rel=0.2)
    assert all(words in said[0] for words in ("reach 4-5", "2025 is not whole"))
    assert said[2].choices[0].chosen == "no reach"


def test_next_years_file_goes_on_from_this_years(gage, add_years):
    first = add_years([gage(last="2025-11-07")])
    forcing = add_years([gage(first="2025-11-08", cfs=500.0)], first)
    assert forcing.values[FLOW][-2:, :, 0].ravel().tolist() == [1000] * 44 + [500] * 60


def test_a_winters_ice_is_bridged_and_marked(gage, said, add_years):
    forcing = add_years([gage("9379500.csv", last="2025-01-07"), gage("9379500b.csv", "2025-01-22")])
    assert forcing.origins[FLOW][-2, :4, 0].tolist() == [OBSERVED, FILLED, FILLED, OBSERVED]
    assert forcing.values[FLOW][-2, :4, 0].tolist() == [1000] * 4
    assert "a straight line bridges: 14." in said[0]


def test_what_cannot_be_added_is_said(gage, said, add_years):
    with pytest.raises(InputError, match="gives no whole week"):
        add_years([gage(first="2026-01-01")])
    add_years([gage(cfs=28.0)])
    assert "35.3 cfs" in said[0]


def test_the_users_days_replace_ours_and_a_logger_is_asked_about(gage, said, add_years, write):
    forcing = add_years([gage("09365000.csv", "2024-01-01", "2024-06-30")])
    assert forcing.values[FLOW][-1, :25, 4].tolist() == [1000] * 25
    assert forcing.values[FLOW][-1, 30:].tolist() == BUNDLED.values[FLOW][-1, 30:].tolist()
    logger = write(
        gage(first="2024-01-01", last="2024-12-31", cfs=11.0).read_text().replace("flow_cfs", "temp (C)"),
        "t.csv",
    )
    assert add_years([logger]) is None
    assert add_years([logger], **{"1.reach1": "reach 2"}).values[HEAT][-1, :, 1].tolist() == [11] * 52


@pytest.mark.parametrize("record", RECORDS)
def test_added_years_take_the_models_of_their_base(gage, add_years, record):
    base = response.bundled(record)[0]
    forcing = add_years([gage(cfs=1500.0)], base)
    assert response.made_from(forcing.resized(2025, 2026, base.reaches)) == record
    assert response.followers(forcing, record)[..., 1:].all()
    # The two records are 5 C apart in the lower river in December.
    assert forcing.values[HEAT][-1, 48, 1] == pytest.approx(base.values[HEAT][:, 48, 1].mean(), abs=1.5)


@pytest.mark.parametrize("record", RECORDS)
def test_hidden_years_of_the_bundled_forcing_are_made_again(shared, add_years, record):
    files, ours = sorted((shared / "data/discharge").glob("*.csv")), response.bundled(record)[0]
    units = {f"{n}.unit.values": "cfs" for n in range(1, 20)}
    forcing = add_years(files, ours.resized(1992, 2022, ours.reaches), **units)
    forcing = forcing.resized(1992, 2024, ours.reaches)
    gaged = ours.origins[FLOW][31:33] == OBSERVED  # A gap is filled in another way.
    for name, within in ((FLOW, 0.01), (HEAT, 0.1 if record == "san-juan" else 0.3), (MUD, 0.01)):
        assert forcing.values[name][31:33][gaged] == pytest.approx(
            ours.values[name][31:33][gaged], abs=within
        )
