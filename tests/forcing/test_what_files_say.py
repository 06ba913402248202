"""A series is what its file says: in a code, a column, a flag, or the lines above the header."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sjrpm.forcing.layer import read_layer
from sjrpm.forcing.spec import Series

FLOW, HEAT, MUD = "discharge_cfs", "temperature_c", "turbidity_ntu"
CMS = 1 / 0.3048**3
API = "monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure"
RISE = 'A note||"#SERIES DATA#"|Location,Parameter,Result,Units,Timestep,Aggregation,Datetime (UTC)'
RDB = "agency_cd\tsite_no\tdatetime\t{0}\t{0}_cd|5s\t15s\t20d\t14n\t10s"
DAY = "2005-06-01"
AIR = f"{API}|USGS-1,00060,00011,{DAY} 06:00,900,ft^3/s|USGS-1,00020,00011,{DAY} 06:00,30,degC"


@pytest.fixture
def days(read, write):
    """The values of a file's lines, by variable and day of the month."""

    def call(lines, *options):
        values, notes = read(write(lines.replace("|", "\n")), *options)
        return {(variable, int(day[-2:])): value for (_, variable, day), value in values.items()}, notes

    return call


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (AIR, {FLOW: 900}),
        (f"{API}|USGS-1,00060,00011,{DAY},900,ft^3/s|USGS-1,00065,00011,{DAY},3.4,ft", {FLOW: 900}),
        (f"{API}|USGS-1,00060,00003,{DAY},900,ft^3/s|USGS-1,00060,00006,{DAY},5,ft^3/s", {FLOW: 900}),
        (f"{API},geometry,id|USGS-1,00060,00003,{DAY},900,ft^3/s,c(-108.2, 36.7),a", {FLOW: 900}),
        (f"date,1_63680_00001,2_63680_00002,3_63680_00008|{DAY},900,20,45", {MUD: 45}),
        (f"{RISE}|Dam,Release - Total,500,cfs,daily,average,{DAY} 06:00:00", {FLOW: 500}),
        (
            f"{RISE}|Dam,Release - Total,992,af,daily,sum,{DAY}|Dam,Storage,9,af,daily,,{DAY}",
            {FLOW: 500.1333},
        ),
        (
            f"# Value units: m^3/s|# Value parameter: Discharge|Timestamp,Value,Grade|{DAY},20,50",
            {FLOW: 20 * CMS},
        ),
        (f"Daily discharge, in cubic metres per second|date,flow|{DAY},20", {FLOW: 20 * CMS}),
        (f"LEVEL|UNIT: m|TEMPERATURE|UNIT: °F|Date,LEVEL,TEMPERATURE|{DAY},1,50", {HEAT: 10}),
        (f"date,flow,units|{DAY},20,L/s", {FLOW: 0.02 * CMS}),
        (f"date,flow_cfs,flag,temp_c,flag|{DAY},5,P,3,bad", {FLOW: 5}),
        (f"site,date,temp_c|Bridge,{DAY} 06:00,2|BRIDGE,{DAY} 07:00,4", {HEAT: 3}),
        (f"date,Outflow (kcfs)|{DAY},2", {FLOW: 2000}),
        ("Time (sec),  T (deg C),  DO (mg/l),  Q ()|1117584000,+2.000,+11.654,+1.004", {HEAT: 2}),
        (f"Date.Time,Water.Temp.C,DO.mg.L,Q|{DAY} 06:00,2.0,11.6,1.004", {HEAT: 2}),
        (f'#,Date Time,"Temp, °C (LGR S/N: 2000001, LBL: RM 103)"|1,{DAY} 06:00,15.2', {HEAT: 15.2}),
        (f"date,flow (cfs)|{DAY} 24:00,500", {FLOW: 500}),
        ("DATE TIME,flow (cfs)|20050601 1400,500", {FLOW: 500}),
        (f"TOA5,CR300|TIMESTAMP,RECORD,PTemp,WT|TS,RN,Deg C,Deg C|,,Smp,Avg|{DAY} 06:00,0,31,12", {HEAT: 12}),
        (
            "EXPORT||FILE CREATED:,1/27/2023 12:05:11 PM||,,MEAN VALUE:,40.00,2.000|,,SERIAL NUMBER:,0A1,0A2"
            "|Date (MM/DD/YYYY),Time (HH:mm:ss),Site Name,Turbidity FNU,Temp °C"
            + "".join(f"|6/1/2005,0{hour}:00:00,Bridge,40.00,2.000" for hour in range(4)),
            {MUD: 40, HEAT: 2},
        ),
    ],
)
def test_each_layout_gives_what_it_states_and_nothing_else(days, lines, expected):
    assert days(lines)[0] == pytest.approx({(name, 1): value for name, value in expected.items()})


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (f"{RISE}|Dam,Release,992,af,daily,sum,{DAY}", "--unit cfs", "is in af/day, not cfs"),
        (f"{RISE}|Dam,Release,992,af,monthly,sum,{DAY}", "--unit cfs", "is in af/month, not cfs"),
        (f"{RISE}|Dam,Release,992,af,annual,sum,{DAY}", "--unit cfs --column release", "cannot use"),
        (f"# Units: m3/s|date,value|{DAY},20", "--unit cfs", "is in m3/s, not cfs"),
        (f"# Units: furlongs|date,value|{DAY},20", "--unit cfs", "is in furlongs"),
        (f"# Parameter: Air temperature|date,value|{DAY},20", "--unit C", "the temperature of air"),
        (f"date,Inflow (af)|{DAY},20", "--unit cfs", "is in af"),
        (f"date,Flow (1000 cfs)|{DAY},20", "--unit cfs", "is in 1000 cfs"),
        (f"date,7_00065_00003|{DAY},3", "--column 00065 --unit cfs", "parameter 00065"),
        (f"date,Oxygen (mg/L)|{DAY},3", "--column oxygen", "something else"),
    ],
)
def test_no_option_overrules_the_file(cli, write, lines, options, message):
    outcome = cli("forcing", "read", write(lines.replace("|", "\n")), *options.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_events_are_passed_over_and_counted(days):
    values, notes = days(
        f'MS5|Date,Time,,Temp|YYYY-MM-DD,HH:MM:SS,,°C|{DAY},06:00:00,,2|"Power loss from 050601 to 050602"'
        "|2005-06-02,06:00:00,,2|2005-06-02,07:00:00,,Battery low|2005-06-03,06:00:00,,2"
    )
    assert values == {(HEAT, day): 2 for day in (1, 2, 3)}
    assert "2 lines are not data" in notes
    assert "Lines that are not data: 4" in notes


@pytest.mark.parametrize("flag", ["Flag.Water.Temp.C", "QC", "Temp flag"])
def test_a_reading_that_failed_its_check_is_missing(days, flag):
    rows = "".join(f"|{DAY} 0{at}:00,{cell},5" for at, cell in enumerate(["2,P", "22,F", "2,S", "2,K"]))
    values, notes = days(f"Date.Time,Water.Temp.C,{flag},Flow (cfs){rows}".replace("F,5", "F,9"))
    assert values == {(HEAT, 1): 2, (FLOW, 1): 6}
    assert all(said in notes for said in ("1 of the readings as failed", "as suspect", "not know (K)"))


def test_the_codes_of_the_usgs(days):
    cells = enumerate(["40\tP", "Pmp\tP", "Xyz\tP", "\tP ZFl"], 1)
    rows = "".join(f"|USGS\t1\t2005-06-0{day}\t{cell}" for day, cell in cells)
    assert days(RDB.format("7_00060_00003") + rows)[0] == {(FLOW, 1): 40, (FLOW, 4): 0}
    series = {
        "sourceInfo": {"siteCode": [{"value": "1"}]},
        "variable": {"variableCode": [{"value": "00060"}], "unit": {"unitCode": "ft3/s"}},
        "values": [{"value": [{"value": "-999999", "qualifiers": ["P", "ZFl"], "dateTime": DAY}]}],
    }
    assert days(json.dumps({"value": {"timeSeries": [series]}}))[0] == {(FLOW, 1): 0}


def test_a_full_page_of_the_api_gets_a_warning(days):
    times = pd.date_range(DAY, periods=10_000, freq="min")
    assert "one page" in days(API + "".join(f"|USGS-1,00060,00011,{at},9,ft^3/s" for at in times))[1]


def test_a_small_classic_netcdf_file_with_a_long_header(read, tmp_path):
    flow = {"discharge": ("time", np.full(30, 25, "f4"), {"units": "cfs"})}
    dataset = xr.Dataset(flow, {"time": pd.date_range(DAY, periods=30)}, {"history": "note " * 150})
    dataset.to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC")
    assert list(read(tmp_path / "a.nc")[0].values()) == [25] * 30


def test_what_a_build_refuses_and_doubts(cli, write, tmp_path):
    def build(column, value, keys):
        write(f"date,{column}\n" + "".join(f"2005-06-{day:02},{value}\n" for day in range(1, 29)))
        spec = write(f'start = 2005\nend = 2005\n[[series]]\nfile = "gage.csv"\nreach = 3\n{keys}', "a.toml")
        return cli("forcing", "build", spec, "-o", tmp_path / "weekly.csv")

    assert "far from the base" in build("flow", 150, f'variable = "{FLOW}"\nunit = "cfs"').err
    named = f'variable = "{HEAT}"\ncolumn = "air"\n'
    assert build("Air temp (C)", 20, named).code == 2
    assert build("Air temp (C)", 20, named + 'origin = "modelled"').code == 0


def test_the_user_can_say_which_column_is_which(read, write, cli):
    path = write("timestamp,WHEN,site_no,WHERE,WHAT,N\n2024-01-01,2005-06-01,9,Bluff,Flow (m3/s),1\n")
    told = [f"--columns={pair}" for pair in ("date=WHEN", "site=WHERE", "variable=WHAT", "value=N")]
    assert read(path, *told)[0] == {("Bluff", "discharge_cfs", "2005-06-01"): pytest.approx(0.3048**-3)}
    assert "needs a column 'value'" in cli("forcing", "read", path, *told[:3]).err
    assert '--columns "date=HEADING"' in cli("forcing", "read", write("WHEN,temp_c\n2005-06-01,9")).err


@pytest.mark.parametrize(
    ("told", "message"),
    [("value=Gage height (ft)", "cannot be renamed"), ("flow_cfs=Gage height (ft)", "not known")],
)
def test_naming_a_column_never_overrules_its_heading(write, cli, told, message):
    path = write("date,Gage height (ft)\n2005-06-01,3.4")
    outcome = cli("forcing", "read", path, "--unit", "cfs", "--columns", told)
    assert outcome.code == 2
    assert message in outcome.err


def test_a_spec_can_say_which_column_is_which(write):
    path = write("WHEN,temp_c\n2005-06-01,9")
    series = Series(file=path.name, variable="temperature_c", reach=1, columns={"date": "WHEN"})
    assert read_layer(series, path.parent).observed["2005-06-01"] == 9


@pytest.mark.parametrize("note", ["Note: flows are in m3/s", "Units: cms"])
def test_a_closing_note_gives_the_unit(days, note):
    values, _ = days(f"date,Flow|{DAY},10|2005-06-02,20|{note},")
    assert values == pytest.approx({(FLOW, 1): 10 * CMS, (FLOW, 2): 20 * CMS})
