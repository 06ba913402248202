"""`sjrpm forcing read` on small invented files in each layout."""

import json
from datetime import datetime, time

import openpyxl
import pytest

FLOW, HEAT = "discharge_cfs", "temperature_c"
RDB = """\
# Two sites
agency_cd|site_no|datetime|1_00060_00003|1_00060_00003_cd
5s|15s|20d|14n|10s
USGS|09379500|2005-01-01|800|A:e
USGS|09379500|2005-01-02|Ice|P
USGS|09379500|2005-01-03|Eqp|P
USGS|09379500|2005-01-04|-999999|P
USGS|09379500|2005-01-05|Dry|P
USGS|09379500|2005-01-06||
# The second site
agency_cd|site_no|datetime|2_00010_00001|2_00010_00001_cd|3_00010_00002|3_00010_00002_cd|4_00010_00003|4_00010_00003_cd
5s|15s|20d|14n|10s|14n|10s|14n|10s
USGS|09365000|2005-01-01|6|A|2|A|3|A
USGS|09365000|2005-01-02|6|A|2|A||
USGS|09365000|2005-01-03|6|A|||Dry|
""".replace("|", "\t")
IN_RDB = {
    ("09379500", FLOW, "2005-01-01"): 800,
    ("09379500", FLOW, "2005-01-05"): 0,
    ("09365000", HEAT, "2005-01-01"): 3,
    ("09365000", HEAT, "2005-01-02"): 4,
}


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_rdb_with_codes_two_headers_and_extremes(read, write):
    values, notes = read(write(RDB))
    assert values == IN_RDB
    assert "1 from maximum and minimum" in notes
    assert "3 missing" in notes


def test_rdb_that_excel_saved_unharmed(read, write, tmp_path):
    saved = RDB.replace("\t0", ",").replace("\t", ",").replace("2005-01-0", "1/").replace(",A:e", ",A")
    for day in "123456":
        saved = saved.replace(f",1/{day},", f",1/{day}/2005,")
    assert read(write(saved), "--date-order", "mdy")[0] == IN_RDB
    rows = [line.split("\t") for line in RDB.splitlines()[:9]]
    assert read(workbook(tmp_path / "a.xlsx", rows))[0] == dict(list(IN_RDB.items())[:2])


def test_a_fault_in_the_second_site_is_given_its_own_line(cli, write):
    assert "line 14," in cli("forcing", "read", write(RDB.replace("02\t6", "02\tsix"))).err


def test_two_sensors_of_one_site_stay_apart(read, write):
    text = "site_no,dateTime,X_Left_00010_00000,X_Right_00010_00000\n1,2005-01-01 10:00,4,6\n"
    assert list(read(write(text))[0].values()) == [4, 6]


def test_hobo_with_fahrenheit_a_twelve_hour_clock_and_events(read, write):
    text = (
        '\ufeff"Plot Title: Bluff"\n"#","Date Time, GMT-07:00","Temp, °F (LGR S/N: 1)","Stopped"\n'
        "1,07/14/19 11:00:00 PM,50,\n2,07/15/19 12:00:00 AM,59,\n3,07/15/19 12:00:00 PM,77,\n"
        "4,07/15/19 12:00:09 PM,,Logged\n"
    )
    expected = {("Bluff", HEAT, "2019-07-14"): 10, ("Bluff", HEAT, "2019-07-15"): 20}
    assert read(write(text))[0] == expected
    assert read(write(text.replace('"#"', "#")))[0] == expected, "as Excel saves it again"


@pytest.mark.parametrize("row", ["2017-07-26;19,282", "2017-07-26;19.282", '2017-07-26,"19,282"'])
def test_a_temperature_with_three_decimals_is_never_in_the_thousands(read, write, row):
    assert list(read(write(f"date{row[10]}temp_c\n{row}"))[0].values()) == [19.282]


def test_the_hour_that_a_clock_repeats_counts_twice(read, write):
    text = "time,temp_c\n2014-11-02 00:30,1\n2014-11-02 01:30,4\n2014-11-02 01:30,7\n"
    assert list(read(write(text))[0].values()) == [4]


@pytest.mark.parametrize(
    "text",
    [
        "date,flow (m3/s)\n2005-03-14,10",
        "Date,Time,Q cms\n3/14/2005,1:00,5\n3/14/2005,13:00,15",
        "year,month,day,discharge_m3s\n2005,3,14,10",
        "Sample date;Flow\n;m³/s\n14.03.2005;10,0",
        "date,value,unit\n2005-03-14,10,m3/s",
        "date,flow cms,flow flag,Air temp (C),Inflow (af)\n2005-03-14,10,ok,5,7\n2005-03-14,10,ok,5,7",
        "date,Max flow (cms),Min flow (cms)\n2005-03-14,12,8",
    ],
)
def test_plain_tables(read, write, text):
    assert read(write(text))[0] == pytest.approx({("gage", FLOW, "2005-03-14"): 353.146667})


def test_a_workbook_with_true_dates_and_times(read, tmp_path):
    day = datetime(2005, 3, 4)
    rows = [["My logger"], ["Date", "Time", "Temp (°C)"], [day, time(0), 4], [day, time(12), 6.5]]
    assert read(workbook(tmp_path / "a.xlsx", rows))[0] == {("a", HEAT, "2005-03-04"): 5.25}


def test_units_are_given_where_the_file_has_none(read, write):
    assert read(write("time,value,by\n2005-01-01,7,AB"), "--unit", "cfs")[0] == {
        ("gage", FLOW, "2005-01-01"): 7
    }
    values, _ = read(write("date,Flow,Wtemp\n2005-01-01,7,41"), "--unit", "F", "--unit", "cfs")
    assert list(values.values()) == [7, 5]


def test_several_flows_are_all_shown_until_one_is_chosen(read, write):
    path = write("Date,Storage (af),Inflow** (cfs),Total Release (cfs),,\n7-Jun-05,9,500,250, , ")
    values, notes = read(path)
    assert [site for site, *_ in values] == ["gage: Inflow** (cfs)", "gage: Total Release (cfs)"]
    assert "Not read: 'Storage (af)'" in notes
    assert read(path, "--column", "release")[0] == {("gage", FLOW, "2005-06-07"): 250}


def test_its_own_output_reads_back_and_a_label_stays_text(cli, read, write, tmp_path):
    assert cli("forcing", "read", write(RDB), "-o", tmp_path / "daily.xlsx").code == 0
    assert read(tmp_path / "daily.xlsx")[0] == IN_RDB
    guarded = {("'=A1", HEAT, "2005-01-01"): 4}
    assert read(write("date,site,temp_c\n2005-01-01,=A1,4"))[0] == guarded
    assert read(write("date,site,temp_c\n2005-01-01,'=A1,4"))[0] == guarded


def test_a_few_impossible_readings_are_missing_with_a_warning(read, write):
    rows = "".join(f"2005-01-{day:02},{88 if day == 9 else 4}\n" for day in range(1, 31))
    values, notes = read(write(f"date,temp_c\n{rows}"))
    assert list(values.values()) == [4] * 29
    assert "88 C on 2005-01-09" in notes


def nwis_series(parameter, unit, values):
    readings = [{"value": v, "dateTime": f"2020-02-1{i}T23:00:00.000-07:00"} for i, v in enumerate(values)]
    return {
        "sourceInfo": {"siteCode": [{"value": "09379500"}]},
        "variable": {"variableCode": [{"value": parameter}], "unit": {"unitCode": unit}, "noDataValue": -7.0},
        "values": [{"value": readings}],
    }


def test_the_old_json(read, write):
    series = [nwis_series("00010", "deg C", []), nwis_series("00060", "ft3/s", ["4.5", "-999999", "-7"])]
    path = write(json.dumps({"value": {"timeSeries": series}}))
    assert read(path)[0] == {("09379500", FLOW, "2020-02-10"): 4.5}


def test_the_new_json_and_its_csv(read, write):
    fields = {
        "time_series_id": "9a",
        "monitoring_location_id": "USGS-09379500",
        "parameter_code": "00010",
        "statistic_id": "00003",
        "time": "2025-12-26",
        "value": "2.5",
        "unit_of_measure": "degC",
    }
    features = [{"properties": fields}, {"properties": fields | {"time": "2025-12-27", "value": None}}]
    values, notes = read(write(json.dumps({"features": features, "links": [{"rel": "next"}]})))
    assert values == {("09379500", HEAT, "2025-12-26"): 2.5}
    assert "one page" in notes
    assert read(write(f"{','.join(fields)}\n{','.join(fields.values())}"))[0] == values


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,value\n2005-01-01,7", "", "--unit cfs"),
        ("date,temp\n2005-01-01,7", "", "The choices are: C, F, K."),
        ("date,temp\n2005-01-01,7", "--unit furlongs", "not a known unit"),
        ("date,temp_c\n2005-01-01,7", "--unit F", "is in C, not F"),
        ("date,temp_c\n2005-01-01,7", "--unit cfs", "nothing that is read is in cfs"),
        ("date,temp_c\n2005-01-01,72", "", "impossible"),
        ("date,temp_c\n2005-01-01,7\n2005-01-01,8", "", "different values for 2005-01-01"),
        ("date,temp_c\n2005-01-01,7\n,8", "", "line 3, column 'date'"),
        ("date,temp_c\n1/2/2005,7", "", "--date-order"),
        ("date,temp_c\n2005-01-01,warm", "", "line 2, column 'temp_c'"),
        ("date,temp_c\n2005-01-01,Ice", "", "no daily values"),
        ("date,temp_c\n", "", "holds no values"),
        ("date,max temp_c\n2005-01-01,7", "", "needs both a maximum and a minimum"),
        ("date,stage (ft)\n2005-01-01,7", "--unit cfs", "is something else (stage)"),
        ("date,stage (ft)\n2005-01-01,7", "--column stage --unit cfs", "which sjrpm cannot use"),
        ("date,Bluff\n2005-01-01,7", "--unit cfs", "--column"),
        ("date,temp_c\n2005-01-01,7", "--column tmep_c", "Did you mean 'temp_c'"),
        ("when,temp_c\n2005-01-01,7", "", "no column of dates"),
        (RDB, "--site 1", "09379500, 09365000"),
        (RDB.replace("\t2_00010_00001_cd", "\t"), "", "rearranged"),
        (RDB.replace("00001_cd\t3_00010_00002\t", "00001_cd\t3_00060_00003\t"), "", "rearranged"),
        ('{"value": {"timeSer', "", "not valid JSON"),
        ('{"name": 1}', "", "not a whole USGS time series"),
        ("[1, 2]", "", "not a whole USGS time series"),
        ("", "", "is empty"),
        ("\x00\x01\x02 data", "", "binary"),
    ],
)
def test_refusals(cli, write, text, options, message):
    outcome = cli("forcing", "read", write(text), *options.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_file_past_the_size_limit_is_refused(cli, write, monkeypatch):
    monkeypatch.setattr("sjrpm.files.text.SIZE_LIMIT_MB", 0)
    assert "larger than the limit" in cli("forcing", "read", write(RDB)).err


def test_the_input_is_never_overwritten(cli, write):
    path = write(RDB)
    assert cli("forcing", "read", path, "-o", path).code == 2
    assert path.read_text(encoding="utf-8") == RDB


def test_a_sheet_is_not_silently_ignored_for_a_text_file(cli, write):
    outcome = cli("forcing", "read", write("date,flow_cfs\n2005-01-01,800\n", "flow.csv"), "--sheet", "2006")
    assert outcome.code == 0
    assert "no sheet to choose" in outcome.err


def test_a_flow_in_thousands_of_acre_feet_is_refused_with_the_units_to_use(cli, tmp_path):
    (path := tmp_path / "dam.csv").write_text("date,flow (KAF)\n2020-01-15,12\n2020-02-15,13\n")
    said = cli("forcing", "read", path).err
    assert all(words in said for words in ("dam.csv", "'flow (KAF)' is in KAF", "convert it", "af/month"))
