"""Tag files as agencies and programs write them: each gives the plain file's answer, or a question."""

import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.optimize import minimize

from sjrpm.files.table import read_table
from sjrpm.surveys.tables.tagged import EXPECTED, holds_tagged_fish

pytestmark = pytest.mark.filterwarnings("always::sjrpm.errors.InputWarning")

COUNTS = {"1110": 4, "1100": 7, "1010": 3, "1001": 2, "1000": 14, "0111": 3, "0110": 5, "0101": 2, "0100": 11}
FISH = [history for history, count in COUNTS.items() for _ in range(count)]
A_FISH = f"3DD.00BB{len(FISH) - 1:06X}"  # It is seen only in 2002.


def plain_fit(counts, intervals=(1, 1, 1)):
    """Yearly survival and capture, by summing over the occasion after which each fish died."""

    def chance(history, survival, capture):
        first, total = history.index("1"), 0
        for last in range(history.rindex("1"), len(history)):
            path = 1 - survival ** intervals[last] if last < len(intervals) else 1
            for at in range(first + 1, last + 1):
                path *= survival ** intervals[at - 1] * {"1": capture, "0": 1 - capture, ".": 1}[history[at]]
            total += path
        return total

    def cost(rates):
        return -sum(count * np.log(chance(history, *rates)) for history, count in counts.items())

    return minimize(cost, [0.5, 0.5], method="Nelder-Mead", bounds=[(0.01, 0.99)] * 2, tol=1e-9).x


def records(header="tag,date", row="{tag},{year}-06-15", first=None):
    return [
        header,
        *(
            (first if first and at == history.index("1") else row).format(
                tag=f"3DD.00BB{fish:06X}", fish=fish, year=2001 + at
            )
            for fish, history in enumerate(FISH)
            for at, seen in enumerate(history)
            if seen == "1"
        ),
    ]


def with_column(name, usual, *others):
    """Each of the `others` is that column's cell in one more row, of a fish that was not seen then."""
    extra = [f"{A_FISH},2004-06-15,{cell}" for cell in others]
    return [*records(f"tag,date,{name}", "{tag},{year}-06-15," + usual), *extra]


def inp(counts, *comments):
    return [*comments, *(f"{history} {count};" for history, count in counts.items())]


@pytest.fixture
def fitted(cli, written):
    """Survival and capture, and all that the command said."""

    def call(lines, *options, name="tags.csv"):
        outcome = cli("survey", "survival", written(*lines, name=name), *options, "--csv")
        return (
            None if outcome.code else list(pd.read_csv(io.StringIO(outcome.out))["estimate"])
        ), outcome.err

    return call


def close_to(rates):
    return pytest.approx(list(rates), abs=1e-4)


STREAMS = "IndividualID\tMostRecentTag\tTagDeployDate\tCommonName\tEncounterDate\tEncounterType\tMortality"
PTAGIS = "Tag Code,Mark Species Name,Event Type Name,Event Date Time Value,Event Release Date Time Value"
SOURCES = {
    "plain": (records(), "51 fish, 84 captures; 4 yearly occasions"),
    "enc": (with_column("enc", "1", "0"), "By 'enc', no fish was seen in 1 row"),
    "words": (with_column("Result", "hit", "miss"), "no fish was seen in 1 row"),
    "tallies": (with_column("Detections", "3", "0"), "no fish was seen in 1 row"),
    "shed tag": (with_column("Fate", "alive", "shed tag"), "no fish was seen in 1 row"),
    "found dead": (with_column("Fate", "alive", "Found dead"), "1 carcass"),
    "carcass": (with_column("Carcass", "N", "Y"), "1 carcass"),
    "no prefix": ([row.replace("3DD.", "") if "2002-" in row else row for row in records()], "its prefix"),
    "no zeros": (records("tag,date", "{fish}7,{year}-06-15", "00{fish}7,{year}-06-15"), "leading zeros"),
    "date and time": (records("tag,Detection Date/Time", "{tag},{year}-06-15 10:00"), "84 captures"),
    "made-up codes": (
        [*records(), *(f"{code},2002-06-15" for code in ("0", "3DD.XXXXXXXXXX", "1234567890"))],
        "3 rows with '0'",
    ),
    "placeholders": (
        records()
        + [
            f"{code},{year}-06-15"
            for code in ("NOFISHSCAN", "0000000000", "-999", "..........", "999.000000000123")
            for year in (2002, 2003)
        ],
        "10 rows with 'NOFISHSCAN'",
    ),
    "a code that recurs too often": (records() + ["A1,2002-06-15", "A1,2003-06-15"] * 4, "8 rows with 'A1'"),
    "Biomark": (
        [
            *records("Scan Date,Download Date,HEX Tag ID", "06/15/{year},10/20/2005,{tag}"),
            *(f"06/15/{year},10/20/2005,3E7.0000002A07" for year in (2001, 2004)),
        ],
        "2 rows with '3E7.0000002A07'",
    ),
    "species once unknown": (
        records("tag,date,species", "{tag},{year}-06-15,razorback", "{tag},{year}-06-15,UNK")[:-11]
        + records("tag,date,species", "{tag},{year}-06-15,razorback")[-11:]
        + [f"3DD.00BB{fish:06X},2001-06-16,XYRTEX" for fish, each in enumerate(FISH) if each == "1000"],
        "of razorback in 2001-2004; 51 fish",
    ),
    "STReaMS": (
        records(
            STREAMS,
            "{fish}\t{tag}\t2000-01-01\tRazorback Sucker\t{year}-06-15\tDetection\tNo",
            "{fish}\t{tag}\t2000-01-01\tRazorback Sucker\t{year}-06-15\tStocking\tNo",
        ),
        "51 stockings, 33 detections",
    ),
    "PTAGIS": (
        [
            *records(
                PTAGIS,
                "{tag},Razorback Sucker,Observation,6/15/{year} 9:00:00 AM,",
                "{tag},Razorback Sucker,Mark,12/15/1999 9:00:00 AM,6/15/{year} 9:00:00 AM",
            ),
            f"{A_FISH},Razorback Sucker,Recovery,6/15/2004 9:00:00 AM,",
            f"{A_FISH},Razorback Sucker,Mark Duplicate,6/15/2003 9:00:00 AM,",
        ],
        "33 detections, 1 carcass",
    ),
    "spaces": (["ch sex", *(f"{history} F" for history in FISH)], "taken as a year apart"),
}


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_the_plain_answer_and_says_what_it_read(fitted, tmp_path, source):
    lines, said = SOURCES[source]
    rates, told = fitted(lines)
    assert rates == close_to(plain_fit(COUNTS))
    assert said in told
    assert holds_tagged_fish(read_table(tmp_path / "tags.csv", expect=EXPECTED))


def test_a_column_that_may_mean_seen_is_asked_about_and_the_hint_ends_well(fitted):
    lines = with_column("z", "1", "0")
    rates, told = fitted(lines)
    assert rates is None
    assert '--columns "seen=z"' in told
    assert fitted(lines, "--columns", "seen=z")[0] == close_to(plain_fit(COUNTS))


def test_waters_that_no_fish_links_are_asked_about(fitted):
    lines = with_column("Where", "San Juan River")
    linked = [*lines, f"{A_FISH},2002-08-01,Lake Powell"]
    rates, told = fitted(linked)
    assert rates == close_to(plain_fit(COUNTS))
    assert "are taken as one" in told
    apart = [*linked, "3DD.00CC000001,2001-06-15,Green River"]
    assert '--where "Where=NAME"' in fitted(apart)[1]
    assert fitted(apart, "--where", "Where=San Juan River")[0] == close_to(plain_fit(COUNTS))


def test_the_waters_chosen_hold_for_the_stockings_too(fitted, written):
    header, *rows = with_column("River", "San Juan")
    firsts = list({row.split(",")[0]: row for row in reversed(rows)}.values())
    elsewhere = [f"3DD.00CC{fish:06X},2001-06-15,Green" for fish in range(30)]
    options = ["--releases", written(header, *firsts, *elsewhere), "--where", "River=San Juan"]
    rates, _ = fitted([header, *(row for row in rows if row not in firsts)], *options)
    assert rates == close_to(plain_fit(COUNTS))


DAYS = ["2001-03-01", "2001-12-01", "2002-03-01", "2003-03-01"]


@pytest.mark.parametrize(
    ("name", "lines", "options"),
    [
        ("a.inp", inp(COUNTS, "/* time intervals = 0.753 0.246 0.999 */"), []),
        ("a.inp", inp(COUNTS, "/* intervals in days: 275 90 365 */"), []),
        ("a.inp", inp(COUNTS), ["--intervals", "0.753,0.246,0.999"]),
        ("a.csv", [",".join(DAYS), *map(",".join, FISH)], []),
    ],
)
def test_unequal_intervals_give_a_yearly_rate(fitted, name, lines, options):
    expected = plain_fit(COUNTS, np.array([275, 90, 365]) / 365.25)
    assert fitted(lines, *options, name=name)[0] == pytest.approx(list(expected), abs=1e-3)
    assert abs(expected[0] - plain_fit(COUNTS)[0]) > 0.05


def test_a_comment_may_list_the_years(fitted):
    lines = inp(COUNTS, "/* sampled in 2001, 2003, 2004 and 2007 */")
    assert fitted(lines, name="a.inp")[0] == close_to(plain_fit(COUNTS, (2, 1, 3)))


def test_a_trait_of_0_and_1_is_no_occasion(fitted):
    rows = [",".join(history + str(fish % 2)) for fish, history in enumerate(FISH)]
    assert "'male' holds only 0 and 1" in fitted(["marked,r1,r2,r3,male", *rows])[1]
    assert fitted(["marked,r1,r2,r3,note male", *rows])[0] == close_to(plain_fit(COUNTS))


def test_a_fish_cannot_be_caught_at_a_dot(fitted):
    counts = COUNTS | {"1.10": 6, "11.0": 5, "1..1": 2}
    assert fitted(inp(counts), name="a.inp")[0] == close_to(plain_fit(counts))


def test_lengths_beside_the_counts_are_not_fish(fitted):
    lines = [f"{history} {count} {350 + 3 * count};" for history, count in COUNTS.items()]
    rates, told = fitted(lines, name="a.inp")
    assert rates == close_to(plain_fit(COUNTS))
    assert "51 fish" in told
    assert "a measurement that is not used" in told


FATES = {"101010": 30, "101011": 9, "101100": 12, "110000": 15}


@pytest.mark.parametrize(
    ("name", "lines", "said"),
    [
        ("a.inp", inp(FATES), "pairs of live and dead"),
        ("a.inp", inp(COUNTS, "/* dead recoveries */"), "Use Program MARK"),
        ("a.inp", inp(COUNTS, "/* intervals 0 1 0 */"), "robust design"),
        ("a.inp", inp({"AB0": 3, "0BA": 2}), "Several states"),
        ("a.inp", inp({"10" * 50_000: 1}), "100,000 occasions, and the limit is 500"),
        ("a.csv", [*records(), f"{A_FISH},1900-01-01"], "line 86, column 'date': it is in 1900"),
    ],
)
def test_what_cannot_be_fitted_is_refused(fitted, name, lines, said):
    rates, told = fitted(lines, name=name)
    assert rates is None
    assert said in told


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    """Razorback are stocked with tags, and 0.3 see the next autumn. There are always 600 pikeminnow."""
    chance, book = np.random.default_rng(5), openpyxl.Workbook()
    caught, stocked = book.active, book.create_sheet("Stocked")
    caught.title = "Captures"
    for sheet in (caught, stocked):
        sheet.append(["PIT Tag", "Date", "Species", "TL (mm)"])
    razorback, pikeminnow = np.arange(0), np.arange(0)
    for year in range(2001, 2007):
        new = year * 1000 + np.arange(1000)
        pikeminnow = np.append(pikeminnow, new[: 600 - len(pikeminnow)])
        for code, fish, length in (("XYRTEX", razorback, 480), ("PTYLUC", pikeminnow, 230)):
            for tag in fish[chance.random(len(fish)) < 0.4]:
                caught.append([f"3DD.{tag:010X}", datetime(year, 9, 15), code, length])
        for tag in new[600:900]:
            stocked.append([f"3DD.{tag:010X}", datetime(year, 10, 20), "XYRTEX", 300 + int(tag) % 50])
        razorback = np.append(
            razorback[chance.random(len(razorback)) < 0.8], new[600:900][chance.random(300) < 0.3]
        )
        pikeminnow = pikeminnow[chance.random(len(pikeminnow)) < 0.6]
    book.save(path := tmp_path_factory.mktemp("tags") / "tags.xlsx")
    return path


@pytest.mark.parametrize("is_told", [True, False])
def test_a_workbook_of_two_sheets_gets_a_model_for_each_species(cli, workbook, tmp_path, is_told):
    told = ["--sheet", "Captures", "--releases", workbook, "--survival", "first-year+length"]
    options = told if is_told else ["--survival", "auto"]
    outcome = cli("survey", "survival", workbook, *options, "-o", tmp_path / "out.csv")
    assert "1,800 stockings" in outcome.err
    assert "--stage pikeminnow=age2+." in outcome.err
    found = pd.read_csv(tmp_path / "out.csv").groupby(["species", "parameter"])["estimate"].mean()
    assert found["pikeminnow", "abundance"] == pytest.approx(600, rel=0.15)
    assert found["razorback", "first_year_survival"] == pytest.approx(0.3, abs=0.05)
    assert found["razorback", "survival"] == pytest.approx(0.8, abs=0.08)
    assert ("pikeminnow", "first_year_survival") not in found


def test_the_passes_of_a_closed_study_need_no_dates(survey, written):
    rows = ["a,1,0,1", "b,1,1,0", "c,0,1,1", "d,0,0,1", "e,1,1,1"]
    dated = survey("mark-recapture", written("tag,2018_1,2018_2,2018_3", *rows))
    assert dated.equals(survey("mark-recapture", written("tag,pass1,pass2,pass3", *rows)))


def test_a_stocking_is_dated_by_its_release_whatever_other_dates_it_has(cli, written):
    releases = written("tag,Stocking date,Spawn date", f"{A_FISH},2001-10-15,1999-04-15", name="r.csv")
    assert "1 row in 2001;" in cli("survey", "survival", written(*records()), "--releases", releases).err


def test_the_day_of_an_update_is_not_that_of_a_capture(survey, written):
    edited = written(*records("tag,Release date,Last updated", "{tag},{year}-06-15,2020-01-15"), name="a.csv")
    assert survey("survival", edited).equals(survey("survival", written(*records())))


def test_a_capture_among_the_releases_is_not_looked_for_in_the_other_file(cli, written):
    rows = [f"3DD.00CC{fish:06X},2001-06-15,stocked" for fish in range(200)]
    releases = written("tag,date,event", *rows, "3DD.00CC000000,2002-06-15,caught", name="r.csv")
    measured = written(*records("tag,date,length_mm", "{tag},{year}-06-15,400"))
    assert cli("survey", "survival", measured, "--releases", releases).code == 0
