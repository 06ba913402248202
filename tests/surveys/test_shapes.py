"""Field tables as they come, and which of their rows belong together."""

import math

import pytest

SITES = "date,site,model_reach,length_miles,species,stage,estimate,se"
MILES = 60.6  # of reach 4


def passes(prefix, catches):
    return [f"{prefix},{number},{catch}" for number, catch in enumerate(catches, 1)]


def test_a_row_for_each_pass_or_each_fish_gives_the_wide_estimate(survey, written):
    wide = survey("removal", written("site,Pass 1,Pass 2,Pass 3", "A,85,26,13"))
    assert (wide.estimate[0], round(wide.se[0], 1)) == (129, 3.4)
    long = survey("removal", written("site,lifestage,pass,count", *passes("A,Fry", [85, 26, 13])))
    fish = [f"A,{number},{100 + at}" for number, catch in enumerate([85, 26, 13], 1) for at in range(catch)]
    each = survey("removal", written("site,pass,length_mm", *fish))
    for found in (long, each):
        assert (len(found), found.estimate[0], found.se[0], found.pass3[0]) == (1, 129, wide.se[0], 13)


def test_passes_may_take_days_but_another_visit_is_another_series(survey, written):
    days = ["07-14", "07-15", "07-16", "09-20", "09-20", "09-20"]
    rows = zip(days, passes("A", [85, 26, 13]) + passes("A", [40, 20, 10]), strict=True)
    found = survey("removal", written("date,site,pass,count", *(f"2019-{day},{row}" for day, row in rows)))
    assert found[["date", "pass1", "pass3"]].to_numpy().tolist() == [
        ["2019-07-14", 85, 13],
        ["2019-09-20", 40, 10],
    ]


def test_a_list_of_fish_implies_its_zeros(survey, written):
    rows = "A,carp,1,9", "A,carp,1,8", "A,dace,2,7", "B,dace,1,6", "B,dace,2,5"
    found = survey("removal", written("site,species,pass,TL", *rows))
    assert found[["pass1", "pass2"]].to_numpy().tolist() == [[2, 0], [0, 1], [0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("site,pass,count|A,1,9|A,2,4|A,1,8", "line 4, column 'pass'"),
        ("site,pass,trout|A,1,9|A,2,4", "needs a column 'count'"),
    ],
)
def test_doubtful_passes_are_refused(cli, written, lines, message):
    assert message in cli("survey", "removal", written(*lines.split("|"))).err


def test_a_field_sheet_goes_through_removal_to_reaches(cli, survey, written, tmp_path):
    header = "Date,Site,River Mile,Species,Life stage,Pass 1,Pass 2,Pass 3"
    sheet, sites = (
        written(header, "09/15/2021,Shiprock,148,Channel catfish,adult,85,26,13"),
        tmp_path / "sites.csv",
    )
    assert cli("survey", "removal", sheet, "-o", sites).code == 0
    assert "needs a column 'length_miles' or 'area_m2'. " in cli("survey", "reaches", sites).err
    found = survey("reaches", sites, "--fill", "length_miles=1").iloc[0]
    assert found[["year", "species", "stage", "reach", "date"]].tolist() == [
        2021,
        "catfish",
        "adult",
        4,
        "2021-09-15",
    ]
    assert found.abundance == pytest.approx(129 * MILES)
    lacking = cli("survey", "reaches", written("species,estimate", "carp,9")).err
    assert all(f"'{name}'" in lacking for name in ("year", "stage", "river_mile", "length_miles"))


def test_repeat_visits_are_one_site(survey, written):
    visits = [f"2004-{day},Bridge,4,1,carp,adult,300,12" for day in ("04-12", "07-14", "09-20")]
    found = survey("reaches", written(SITES, *visits, "2004-09-21,Ferry,4,1,carp,adult,100,8"))
    assert found.abundance[0] == pytest.approx((300 + 100) / 2 * MILES)
    sampled = 2 / MILES
    assert found.se[0] == pytest.approx(
        math.sqrt((1 - sampled) * 200**2 + sampled * (48 + 64)) / sampled, abs=0.1
    )
    assert "one site" in survey("reaches", written(SITES, *visits)).note[0]


def test_the_sexes_at_one_site_are_added(survey, written):
    rows = (f"2004-04-12,Bridge,4,1,carp,adult,{cells}" for cells in ("30,3,f", "20,4,m"))
    assert survey("reaches", written(f"{SITES},sex", *rows)).abundance[0] == pytest.approx(50 * MILES)


def runs(row):
    """Five days of counts in each of four years, as `row` lays them out."""
    return [
        row(year, day, count)
        for year in range(2020, 2024)
        for day, count in enumerate([10, 20, 40, 20, 10], 10)
    ]


@pytest.mark.parametrize(("label", "options"), [("species", ()), ("group", ("--by", "group"))])
def test_two_runs_in_one_file_stay_apart(survey, written, label, options):
    early = runs(lambda year, day, count: f"{year}-06-{day},{count},Early")
    late = runs(lambda year, day, count: f"{year}-06-{day + 5},{count},Late")
    found = survey(
        "run-timing",
        written(f"COUNTDATE,FISHCOUNT,{label}", *early, *late),
        "--as-of",
        "2023-06-12",
        *options,
    )
    assert dict(zip(found.stream, found.estimate, strict=True)) == pytest.approx({"Early": 0.7, "Late": 0})


def test_a_dam_count_with_closing_notes_and_another_runs_label(cli, written):
    rows = runs(lambda year, day, count: f"Dam,{year}-06-{day},{'Sp' if day < 12 else 'Su'},5,{count}")
    path = written("Project,Day counted,Chinook Run,Chin,Sock", *rows, "Notes:", "Counts are provisional.")
    outcome = cli(
        "survey",
        "run-timing",
        path,
        "--column",
        "Sock",
        "--columns",
        "date=Day counted",
        "--as-of",
        "2023-06-12",
        "--csv",
    )
    assert float(outcome.out.splitlines()[1].split(",")[3]) == pytest.approx(0.7)
    assert "2 lines are not data" in outcome.err
    assert "pooled over 'Chinook Run'" in outcome.err


def test_recaptures_in_two_years_are_two_series(survey, written):
    samples = list(enumerate(["0,50,0", "50,40,10", "80,40,16"], 14))
    rows = [f"{year}-07-{day},{sample}" for year in (2021, 2022) for day, sample in samples]
    found = survey("mark-recapture", written("date,marked,caught,recaptured", *rows), "--method", "schnabel")
    assert found.year.tolist() == [2021, 2022]
    assert found.estimate.tolist() == pytest.approx([(50 * 40 + 80 * 40) / 27] * 2)


def test_the_redds_of_two_species_are_two_series(survey, written):
    rows = [f"a,{species},{new},1,0" for species in ("chinook", "coho") for new in (1, 5, 2)]
    found = survey("redds", written("reach,species,new_redds,net_error,net_error_se", *rows))
    assert found.observed.tolist() == [8, 8]


def test_a_row_for_each_redd_gives_the_new_redds_of_each_survey(cli, written):
    seen = {"09-01": "a", "09-15": "abc", "09-29": "cdef", "10-13": "fg"}
    rows = [f"2020-{day},{redd},R1,good" for day, redds in seen.items() for redd in redds]
    path = written("date,redd_id,reach,x", *rows, "2020-10-13,z,R1,test dig")
    outcome = cli("survey", "redds", path)
    assert outcome.code == 0
    assert "new redds of 1, 2, 3, 1." in outcome.err
    path = written("date,redd_id,reach,x", *rows, "2020-09-15,g,R1,test dig")
    assert "new redds of 1, 2, 3, 1." in cli("survey", "redds", path).err


@pytest.mark.filterwarnings("always::sjrpm.errors.InputWarning")
@pytest.mark.parametrize("last", [100, 300])
@pytest.mark.parametrize(
    "text",
    ["site,pass,count,seconds|A,1,50,110|A,2,20,{}", "site,pass1,pass2,effort1,effort2|A,50,20,110,{}"],
)
def test_removal_says_what_it_read_and_warns_of_unequal_effort(cli, written, text, last):
    told = cli("survey", "removal", written(*text.format(last).split("|"))).err
    assert "1 estimate, 2 passes, 70 fish" in told
    assert ("assumes equal effort" in told) == (last == 300)
