import shutil
import subprocess
import sys

import numpy as np
import pytest

from sjrpm.errors import InputError
from sjrpm.files.export import write_table
from sjrpm.forcing import weekly
from sjrpm.forcing.weekly import ORIGINS, VARIABLES, bundled_path, read_weekly, weekly_frame

HEADER = "year,week,reach,discharge_cfs,temperature_c,turbidity_ntu"


def read(tmp_path, text):
    path = tmp_path / "weekly.csv"
    path.write_text(text, encoding="utf-8")
    return read_weekly(path)


def test_rows_land_in_their_cells_and_absent_rows_are_nan(tmp_path):
    forcing = read(tmp_path, f"{HEADER}\n2003,52,7,900,3.5,40\n2001,2,2,800,4,30\n")
    assert forcing.years.tolist() == [2001, 2002, 2003]
    assert forcing.reaches.tolist() == [2, 7]
    flow = forcing.values["discharge_cfs"]
    assert (flow[2, 51, 1], flow[0, 1, 0], np.isfinite(flow).sum()) == (900, 800, 2)
    assert ORIGINS[forcing.origins["temperature_c"][2, 51, 1]] == "observed"


def test_a_file_as_a_european_excel_saves_it(tmp_path):
    header = "Year;Week;Reach;Discharge cfs;Temperature C;Turbidity NTU;Temperature origin"
    forcing = read(tmp_path, f"\ufeffMy river\r\n\r\n{header}\r\n2001;1;1;1.250,5;3,5;40;Modeled\r\n")
    assert [forcing.values[name][0, 0, 0] for name in VARIABLES] == [1250.5, 3.5, 40]
    assert ORIGINS[forcing.origins["temperature_c"][0, 0, 0]] == "modelled"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\n2001,1,1,9,4,3\n2001,1,1,8,4,3", "line 3 has the same year, week and reach as line 2"),
        (f"{HEADER}\n2001,53,1,9,4,3", "column 'week'"),
        (f"{HEADER}\n2001,1,1,-999999,4,3", "column 'discharge_cfs'"),
        (f"{HEADER}\n2001,1,1,9,72,3", "column 'temperature_c'"),
        (f"{HEADER}\n2001,1,1,9,4,", "column 'turbidity_ntu'"),
        (f"{HEADER},turbidity_origin\n2001,1,1,9,4,3,filed", "Did you mean 'filled'"),
        (f"{HEADER},turbidity_orign\n2001,1,1,9,4,3,filled", "Did you mean 'turbidity_origin'"),
        ("year,week,reach\n2001,1,1", "needs a column 'discharge_cfs' or 'temperature_c'"),
        ("year,week,reach,discharge_cfs,temperatur_c\n2001,1,1,9,4", "Did you mean 'temperature_c'"),
        ("date,value\n2001-01-01,9", "sjrpm forcing build"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_the_quick_way_to_the_bundled_file_agrees_with_the_general_reader(tmp_path):
    general = read_weekly(shutil.copy(bundled_path(), tmp_path / "copy.csv"))
    assert weekly_frame(weekly._read_as_written(bundled_path())).equals(weekly_frame(general))


def test_an_edited_bundled_file_is_checked_like_any_other(tmp_path, monkeypatch):
    frame = weekly_frame(read_weekly(bundled_path())).head(260)
    frame.loc[3, "temperature_c"] = 70
    write_table(frame, tmp_path / "edited.csv")
    monkeypatch.setattr(weekly, "bundled_path", lambda _: tmp_path / "edited.csv")
    with pytest.raises(InputError, match="line 5"):
        read_weekly(tmp_path / "edited.csv")


def test_importing_the_reader_is_light():
    code = "import sys, sjrpm.forcing.weekly; print({'scipy', 'xarray', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"
