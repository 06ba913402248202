"""Invented values in the layouts of Colorado, Reclamation and the Water Quality Portal, and in odd tables."""

import json

import pytest

from sjrpm.forcing.daily import variables_in

FLOW, HEAT, MUD = "discharge_cfs", "temperature_c", "turbidity_ntu"
CMS = 1 / 0.3048**3
ONE, TWO = "2024-06-01", "2024-06-02"
CDSS = "stationNum,abbrev,usgsSiteId,measType,measDate,value,flagA,modified,measUnit"
CDSS_ROW = f"9,SANTEST,,Streamflow,{ONE}T00:00:00.0000000-06:00,500.0,A,2024-06-30T11:00:00-06:00,cfs"
CLIMATE = f"stationNum,siteId,measType,measDate,value,measUnit|9,USC1,MaxTemp,{ONE},80.0,degF"
HDB_PAGE = "<HTML><HEAD></HEAD><BODY><PRE>   DATETIME,  SDI_7<BR>06/01/2024 00:00,  500</PRE></BODY></HTML>"
HDB_TEXT = (
    "HDB|SDI 7: LAKE RANGE - TOTAL RELEASE in CFS|SDI 8: LAKE RANGE - STORAGE in ACRE-FEET|"
    "SDI 9: LAKE RANGE - POWER in MWH|BEGIN DATA|DATETIME, SDI_7, SDI_8, SDI_9|"
    "06/01/2024 00:00, 500, 9, 4|END DATA"
)
RIVERWARE = "Run Number,Trace Number,Object.Slot,Timestep,Slot Value,Unit"
WQP = (
    "ActivityTypeCode,ActivityMediaName,ActivityStartDate,ActivityStartTime/Time,MonitoringLocationIdentifier,"
    "CharacteristicName,ResultMeasureValue,ResultMeasure/MeasureUnitCode,ResultStatusIdentifier,AnalysisStartDate"
)


def hdb(step="DAY", source="Observed", unit="cfs"):
    data = [{"t": "6/1/2024 12:00:00 AM", "v": "500"}]
    series = {"SDI": "7", "SiteName": "Dam", "DataTypeName": "release", "DataTypeUnit": unit, "Data": data}
    return json.dumps({"StartDate": "5/1/2024", "TimeStep": step, "DataSource": source, "Series": [series]})


def rise(*parameters, **more):
    row = {"locationId": 2, "result": 500, "dateTime": f"{ONE}T07:00:00+00:00"}
    return json.dumps({"data": [{"attributes": row | {"parameterId": each}} for each in parameters]} | more)


@pytest.fixture
def lines(write):
    return lambda text: write(text.replace("|", "\n"))


@pytest.mark.parametrize(
    ("text", "options", "site"),
    [
        (f"PageNumber,PageCount,ResultCount|1,1,1|{CDSS}|{CDSS_ROW}", "", "SANTEST"),
        (f"{CDSS}|{CDSS_ROW.replace(',,', ',9379500,')}", "", "09379500"),
        (
            f"abbrev,parameter,measDate,measValue,measUnit|A,GAGE_HT,{ONE},3,ft|A,DISCHRG,{ONE},500,cfs",
            "",
            "A",
        ),
        (
            json.dumps({"ResultList": [dict(zip(CDSS.split(","), CDSS_ROW.split(","), strict=True))]}),
            "",
            "SANTEST",
        ),
        (HDB_PAGE, "--unit cfs", "gage"),
        (HDB_TEXT, "", "gage"),
        (hdb(), "", "Dam"),
        (rise(18), "--unit cfs", "2"),
        (rise(3, 18), "--unit cfs --column 18", "2"),
        (json.dumps([{"date": ONE, "flow_cfs": 500}]), "", "gage"),
    ],
)
def test_an_agency_file_gives_its_flow_and_nothing_else(read, lines, text, options, site):
    values, notes = read(lines(text), *options.split())
    assert values == {(site, FLOW, ONE): 500}
    assert "Warning" not in notes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CLIMATE, "--unit cfs", "'MaxTemp (degF)' is the temperature of air"),
        (CLIMATE, "--unit F", "the temperature of air"),
        (HDB_PAGE, "", "does not say what unit"),
        (HDB_TEXT, "--column 8 --unit cfs", "storage"),
        (HDB_TEXT, "--column 9 --unit cfs", "in MWH"),
        (hdb(), "--unit m3/s", "is in cfs, not m3/s"),
        (RIVERWARE, "", "holds no values"),
        (rise(18), "", "does not say what unit"),
        (rise(3, 18), "--unit cfs", "choose it with --column"),
        (f"date,value,UOM|{ONE},80,degF", "--unit cfs", "nothing that is read is in cfs"),
        (f"date,value,what|{ONE},3,Gage height", "--unit cfs", "something else"),
        (f"date,temp_c,where|{ONE},30,air", "", "the temperature of air"),
        (f"date,Bluff,u|{ONE},3,ft", "--column Bluff --unit cfs", "in ft"),
        (f"date,Flow (cfs),unit|{ONE},3,m3/s", "", "by its heading, but in m3/s by its rows"),
        (f"date,flow,flow_unit,temp,temp_unit|{ONE},3,cms,50,F", "--column flow --unit cfs", "is in m3/s"),
        (f"date,temp_c,kind|{ONE},30,Maximum", "", "needs both a maximum and a minimum"),
        (f"Date,Temperature.F.Logger|{ONE},40", "--unit C", "is in F, not C"),
    ],
)
def test_what_a_file_states_wins_over_an_option(cli, lines, text, options, message):
    outcome = cli("forcing", "read", lines(text), *options.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"day,site,what,how much,in|{ONE},7,Stage,3,ft|{ONE},7,Flow,2,cms", {FLOW: 2 * CMS}),
        (f"date,id,Kind,Obs Value,Measured in|{ONE},7,Stage,3,ft|{ONE},7,Flow,2,cms", {FLOW: 2 * CMS}),
        (f"date,flow,flow_unit,temp,temp_unit|{ONE},2,cms,50,F", {FLOW: 2 * CMS, HEAT: 10}),
        (f"date,flow,u1,temp,u2|{ONE},2,cms,50,degF", {FLOW: 2 * CMS, HEAT: 10}),
        (f"date,temp,units|{ONE} 01:00,50,F|{ONE} 02:00,20,C", {HEAT: 15}),
        (f"date,flow,units|{ONE} 01:00,1,cms|{ONE} 02:00,3,", {FLOW: 2 * CMS}),
        (f"date,temp_c,probe|{ONE} 01:00,30,Air|{ONE} 02:00,10,Water", {HEAT: 10}),
        (f"date,variable,medium,value,unit|{ONE},temp,air,30,C|{ONE},temp,water,10,C", {HEAT: 10}),
        (f"date,temp_c,kind|{ONE},14,max|{ONE},6,min", {HEAT: 10}),
        (f"date,temp_c,grade,by|{ONE},10,C,AB", {HEAT: 10}),
    ],
)
def test_a_column_of_units_or_quantities_is_known_by_its_cells(read, lines, text, expected):
    values, _ = read(lines(text))
    assert len(values) == len(expected)
    assert {variable: value for (_, variable, _), value in values.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        (f"Date,Site.Name,Temperature.C.Daily|{ONE},Upper,15|{ONE},Lower,19", ["Upper", "Lower"]),
        (f"date,spot,temp_c|{ONE},Upper,15|{ONE},Lower,19", ["Upper", "Lower"]),
        (f"date,Station Code,temp_c|{ONE},U,15|{TWO},L,19", ["U", "L"]),
        (
            f"date,name,temp_c|{ONE} 10:00,Animas River,15|{ONE} 11:00,San Juan,19",
            ["Animas River", "San Juan"],
        ),
        (f"date,site,river,temp_c|{ONE},1,Animas,15|{TWO},1,Mancos,19", ["1, Animas", "1, Mancos"]),
        (f"date,logger,temp_c|{ONE},71,15|{ONE},72,19|{TWO},71,15|{TWO},72,19", ["logger 71", "logger 72"]),
    ],
)
def test_a_column_that_parts_the_rows_into_places_is_obeyed(read, lines, text, sites):
    values, _ = read(lines(text))
    assert {site: value for (site, _, _), value in values.items()} == dict(zip(sites, (15, 19), strict=True))


def test_a_column_that_may_part_the_rows_is_asked_about_and_the_hint_works(read, lines):
    path = lines(f"date,spot,temp_c|{ONE} 10:00,Upper,15|{ONE} 11:00,Lower,19")
    values, notes = read(path)
    assert list(values.values()) == [17]
    assert '--columns "site=spot"' in notes
    assert list(read(path, "--columns", "site=spot")[0].values()) == [15, 19]


def test_each_trace_is_a_series_and_a_months_volume_is_its_mean_flow(read, lines):
    rows = [
        f"{trace},{trace},Navajo.{slot},{end}-2030 23:59:00,{30000 * trace},{unit}"
        for trace in (1, 2)
        for slot, unit in (
            ("Outflow", "acre-ft/month"),
            ("Storage", "acre-ft"),
            ("Evaporation", "acre-ft/month"),
        )
        for end in ("01-31", "02-28")
    ]
    values, notes = read(lines("|".join([RIVERWARE, *rows])))
    assert len(values) == 2 * 59
    assert values["trace 1", FLOW, "2030-01-01"] == pytest.approx(30000 * 43560 / (31 * 86400))
    assert values["trace 2", FLOW, "2030-02-14"] == pytest.approx(60000 * 43560 / (28 * 86400))
    assert "59 from the mean of their month" in notes


@pytest.mark.parametrize(
    ("text", "days", "cfs"),
    [
        (hdb("MONTH"), 30, 500),
        (hdb("MONTH", unit="acre-feet"), 30, 500 * 43560 / (30 * 86400)),
        (
            f"{RIVERWARE}|1,1,A.Outflow,01-31-2030 24:00,500,cfs|1,1,A.Outflow,02-28-2030 24:00,500,cfs",
            59,
            500,
        ),
        (
            f"{RIVERWARE}|1,1,A.Outflow,01-30-2030 23:59,500,cfs|1,1,A.Outflow,01-31-2030 23:59,500,cfs",
            2,
            500,
        ),
    ],
)
def test_a_monthly_value_holds_for_its_month(read, lines, text, days, cfs):
    assert list(read(lines(text))[0].values()) == pytest.approx([cfs] * days)


@pytest.mark.parametrize(
    "text", [hdb("MONTH"), hdb(source="Modeled"), f"{RIVERWARE}|1,1,A.Outflow,{ONE},5,cfs"]
)
def test_a_models_flow_is_never_built_as_observed(cli, lines, write, tmp_path, text):
    spec = write(f'[[series]]\nfile = "{lines(text).name}"\nvariable = "{FLOW}"\nreach = 5', "spec.toml")
    assert 'set origin = "modelled"' in cli("forcing", "build", spec, "-o", tmp_path / "out.csv").err


def test_the_water_quality_portal(read, lines):
    rows = [
        ("Sample", "Water", ONE, '"Temperature, water",14,deg C,Accepted'),
        ("Replicate", "Water", ONE, '"Temperature, water",16,deg C,Accepted'),
        ("Sample", "Water", TWO, '"Temperature, water",68,deg F,Accepted'),
        ("Sample", "Water", TWO, '"Temperature, water",99,deg F,Rejected'),
        ("Sample", "Water", ONE, '"Temperature, air",30,deg C,Accepted'),
        ("Sample", "Water", ONE, '"Temperature, sample",4,deg C,Accepted'),
        ("Sample", "Water", ONE, "Suspended phosphorus,Not Detected,mg/l,Accepted"),
        ("Sample", "Water", ONE, "Turbidity,40,NTU,Accepted"),
        ("Field Blank", "Water", ONE, "Turbidity,0,NTU,Accepted"),
    ]
    text = "".join(
        f"|{kind},{of},{day},10:00:00,USGS-09379500,{rest},2024-07-09" for kind, of, day, rest in rows
    )
    values, notes = read(lines(WQP + text))
    assert values == {("09379500", HEAT, ONE): 15, ("09379500", HEAT, TWO): 20, ("09379500", MUD, ONE): 40}
    assert "single samples" in notes


@pytest.mark.parametrize(
    "text", [f"PageNumber,PageCount|1,3|{CDSS}|{CDSS_ROW}", rise(18, links={"next": "/result?page=2"})]
)
def test_one_page_of_several_gets_a_warning(read, lines, text):
    assert "one page" in read(lines(text), "--unit", "cfs")[1]


def test_series_of_one_gage_are_joined_only_if_they_follow_each_other(read, lines):
    header = "site_no,date,01_00060_00003,15_00060_00003"
    values, notes = read(lines(f"{header}|9,{ONE},500,|9,{TWO},,650"))
    assert values == {("00000009", FLOW, ONE): 500, ("00000009", FLOW, TWO): 650}
    assert "'01_00060_00003 + 15_00060_00003'" in notes
    assert "Not read" not in notes
    assert len(read(lines(f"{header}|9,{ONE},500,510|9,{TWO},,650"))[0]) == 3
    assert len({key[0] for key in read(lines(f"date,inflow_cfs,release_cfs|{ONE},5,|{TWO},,6"))[0]}) == 2


def test_a_line_says_what_was_understood(read, lines):
    path = lines(f"date,value,in|{ONE},50,degF|2024-06-04,59,degF")
    assert read(path)[1] == (
        f"Read {path} as temperature at 'gage': 2 rows in 2024; 2 days from 2024-06-01 to 2024-06-04, "
        "2 missing; 'value (degF)' is 10 to 15 C, converted from F. "
        "'in' is taken to give each value's unit.\n"
    )


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        (HDB_TEXT, {FLOW}),
        (f"date,flow,temp_f|{ONE},3,50", {FLOW, HEAT}),
        (CLIMATE, set()),
        (f"date,species,number|{ONE},razorback,50", set()),
        ("year,count|2001,3", set()),
    ],
)
def test_a_file_can_be_asked_what_it_holds(lines, text, variables):
    assert set(variables_in(lines(text))) == variables
