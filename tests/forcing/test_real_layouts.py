"""Every daily value of each real file, against a plain reading of its known columns by position."""

import csv
from collections import defaultdict
from datetime import datetime
from statistics import fmean

import pytest

FLOW, HEAT, ISO = "discharge_cfs", "temperature_c", "%Y-%m-%d"


def plain_reading(path, date_at, date_format, value_at, marker=""):
    days = defaultdict(list)
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    for row in csv.reader(lines, delimiter="\t" if path.suffix == ".rdb" else ","):
        try:
            day = datetime.strptime(row[date_at], date_format)
            value = fmean(float(row[at]) for at in value_at)
        except (ValueError, IndexError):
            continue
        if value != -999999 and marker in "".join(row):
            days[f"{day:%Y-%m-%d}"].append(value)
    return {day: fmean(values) for day, values in days.items()}


@pytest.mark.parametrize(
    ("name", "options", "variable", "layout"),
    [
        ("layouts/rdb_dv_two_sites_flow_temp.rdb", "", FLOW, (2, ISO, [3], "09070500")),
        ("layouts/rdb_dv_two_sites_flow_temp.rdb", "", HEAT, (2, ISO, [3, 5], "09071750")),
        ("layouts/rdb_dv_ice_2007.rdb", "", FLOW, (2, ISO, [3])),
        ("layouts/rdb_dv_eqp_2020.rdb", "", FLOW, (2, ISO, [3])),
        ("layouts/rdb_dv_sediment_80154.rdb", "", FLOW, (2, ISO, [3])),
        ("layouts/rdb_dv_sediment_80154.rdb", "", "sediment_mg_l", (2, ISO, [5])),
        ("layouts/rdb_iv_temp_turbidity_63680.rdb", "", HEAT, (2, f"{ISO} %H:%M", [6])),
        ("layouts/rdb_iv_temp_turbidity_63680.rdb", "", "turbidity_ntu", (2, f"{ISO} %H:%M", [14])),
        ("layouts/dataretrieval_r_write_csv.csv", "", FLOW, (3, ISO, [4])),
        ("layouts/usbr_uc_historic_navajo.csv", "--column release", FLOW, (0, "%d-%b-%y", [6])),
        ("layouts/hobo_pendant_degF_events.csv", "", HEAT, (1, "%m/%d/%y %I:%M:%S %p", [2])),
        ("layouts/hobo_stream_degC.csv", "", HEAT, (0, "%Y/%m/%d %H:%M:%S", [1])),
        ("discharge/09364500_animas_farmington.csv", "--unit cfs", FLOW, (0, "%m/%d/%Y", [1])),
        ("discharge/09371010_sj_fourcorners.csv", "--unit cfs", FLOW, (0, ISO, [1])),
        ("temperature/09365000_sj_farmington_water_temp_daily.csv", "", HEAT, (0, ISO, [1])),
    ],
)
def test_tables(read, shared, name, options, variable, layout):
    expected = plain_reading(shared / "data" / name, *layout)
    if "degF" in name:
        expected = {day: (value - 32) / 1.8 for day, value in expected.items()}
    values, _ = read(shared / "data" / name, *options.split())
    found = {day: value for (_, each, day), value in values.items() if each == variable}
    assert found.keys() == expected.keys()
    assert max(abs(found[day] - expected[day]) for day in expected) < 1e-9


def test_json(read, shared):
    assert read(shared / "data/layouts/nwis_dv_legacy.json")[0] == {
        ("01491000", FLOW, "2020-02-14"): 466,
        ("01491000", FLOW, "2020-02-15"): 362,
        ("01645000", FLOW, "2020-02-14"): 179,
        ("01645000", FLOW, "2020-02-15"): 136,
    }
    assert read(shared / "data/layouts/waterdata_api_daily.json")[0] == {
        ("05427718", FLOW, "2025-12-26"): 20.2,
        ("05427718", FLOW, "2026-03-19"): 27.1,
    }


def test_the_file_that_excel_mangled_is_refused(cli, shared):
    outcome = cli("forcing", "read", shared / "data/layouts/rdb_dv_mangled_by_excel.csv", "--unit", "cfs")
    assert (outcome.code, outcome.out) == (2, "")
    assert "rearranged" in outcome.err
