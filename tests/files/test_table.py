import re
from datetime import datetime

import numpy as np
import pytest

from sjrpm.errors import InputError, InputWarning
from sjrpm.files import grid, text
from sjrpm.files.options import ReadOptions
from sjrpm.files.table import read_table

pytestmark = pytest.mark.filterwarnings("error::sjrpm.errors.InputWarning")
PLAIN = "site,weight_g\nCañon 20°,1234.5\nBluff,-0.25\n"


@pytest.fixture
def table(tmp_path):
    def read(content, expect=(), **options):
        path = tmp_path / "fish.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, expect=expect, options=ReadOptions(**options))

    return read


def column(cells, separator=","):
    return f"id{separator}x\n" + "".join(f'a{separator}"{cell}"\n' for cell in cells)


@pytest.mark.parametrize("expect", [(), ("site", "weight_g")])
@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        PLAIN.encode().replace("°".encode(), b"\xb0"),
        PLAIN.replace("ñ", "n\u0303").replace(" ", "\xa0"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\n\n,\n"),
        PLAIN.replace("\n", ",,,\n"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " | "),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Fish weighed at two sites,\n\n" + PLAIN,
        '"Fish with a 6" gape\n' + PLAIN,
        '# an "open quote, and, commas\n' + PLAIN + '# the end\n"# padded, by Excel",\n',
        PLAIN.replace("site,weight_g", " SITE ,Weight-G"),
        PLAIN.replace("weight_g", '"weight\ng"'),
        PLAIN.replace("1234.5", '"1,234.5"').replace("-", "\u2212"),
    ],
)
def test_every_spelling_of_a_table_reads_alike(table, content, expect):
    found = table(content, expect)
    assert found.text("site") == ["Cañon 20°", "Bluff"]
    assert found.numbers("weight_g").tolist() == [1234.5, -0.25]


def test_expected_names_find_the_header_under_a_title_as_wide_as_the_table(table):
    found = table("Crew,Lee\nRiver,San Juan\n" + PLAIN, ["site"])
    assert (found.columns, found.preamble) == (["site", "weight_g"], ["Crew,Lee", "River,San Juan"])


def test_a_guessed_code_page_is_announced_and_a_named_one_obeyed(table):
    with pytest.warns(InputWarning, match="mac_roman"):
        assert table("a,b\n20°,1\n".encode("mac_roman")).text("a") == ["20°"]
    assert table("a,b\nёж,1\n".encode("cp1251"), encoding="cp1251").text("a") == ["ёж"]


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["150,000", "1,200"], ",", [150000, 1200]),
        (["1.234"], ",", [1.234]),
        (["1.234"], "\t", [1.234]),
        (["1.234", "0,5"], ";", [1234, 0.5]),
        (["1,234", "0,5"], ";", [1.234, 0.5]),
        (["1.234.567"], ";", [1234567]),
        (["0,125"], ",", [0.125]),
        (["1 234,5", "1\u202f000"], ";", [1234.5, 1000]),
        (["1'234.5", "1.5E+03", "+.5", "12.5%"], ",", [1234.5, 1500, 0.5, 0.125]),
    ],
)
def test_numbers(table, cells, separator, values):
    assert table(column(cells, separator)).numbers("x").tolist() == values


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (["1.234"], ";"),
        (["1,234"], ";"),
        (["1,234"], "\t"),
        (["150,000", "150,00"], ","),
        (["1.5", "2,5"], ";"),
    ],
)
def test_a_doubtful_decimal_mark_is_asked_for(table, cells, separator):
    with pytest.raises(InputError, match=r"column 'x'.*--decimal point.*decimal = "):
        table(column(cells, separator)).numbers("x")


def test_an_option_or_another_column_settles_the_decimal_mark(table):
    assert table(column(["1.234"], ";"), decimal="comma").numbers("x")[0] == 1234
    assert table(column(["1.234"], ";"), decimal=".").numbers("x")[0] == 1.234
    assert table("x;y\n1.234;0,5\n").numbers("x")[0] == 1234


@pytest.mark.parametrize(
    "content",
    [
        "number;mm\n3,140;12,5",
        "number\tmm\n3,140\t12,5",
        "number;mm\n3.140;12.5",
        'number,mm\n"3,140","12,5"',
    ],
)
def test_another_column_never_makes_thousands_of_fish_a_fraction(table, content):
    with pytest.raises(InputError, match=r"line 2, column 'number'.*could be (3140 or 3.14|3.14 or 3140)\."):
        table(content).numbers("number")


def test_another_column_still_settles_a_thousand_fish_and_a_fraction_of_a_length(table):
    found = table("number;count;length;mm\n3.140;3,140;3,140;12,5\n7;0,5;7;7")
    assert [found.numbers(name)[0] for name in ("number", "count", "length")] == [3140, 3.14, 3.14]


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "1_000", "<5", "5 g", "#DIV/0!", "1,23,4", "1.2.3", "-", "Ice"]
)
def test_what_is_not_a_number_is_refused_at_its_line(table, cell):
    with pytest.raises(InputError, match=r"fish.csv, line 5, column 'x': '.*' is not a number"):
        table("# note\n\n" + column(["1", cell])).numbers("x", allow_empty=True)


def test_missing_codes_and_empty_cells(table):
    found = table(column(["ICE", "-999999.00", "3", "NA"]))
    values = found.numbers("x", missing=["Ice", "-999999"], allow_empty=True, low=0)
    np.testing.assert_array_equal(values, [np.nan, np.nan, 3, np.nan])
    with pytest.raises(InputError, match=r"line 5.*a value is needed"):
        found.numbers("x", missing=["Ice"])


def test_limits_and_whole_numbers(table):
    found = table("x,y\n1.0,0.5\n7,1e30\n")
    assert found.integers("x", low=1, high=7).tolist() == [1, 7]
    for name, limits, problem in [
        ("x", {"low": 2}, "too low"),
        ("x", {"high": 6}, "too high"),
        ("y", {}, "whole"),
    ]:
        with pytest.raises(InputError, match=problem):
            found.integers(name, **limits)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000-07:00",
        "%Y-%m-%dT%H:%MZ",
        "%Y/%m/%d %H:%M MST",
        "%Y%m%d %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %I:%M:%S %p",
        "%d.%m.%Y %H:%M",
        "%d-%b-%y %H:%M",
        "%d%b%Y %H:%M",
        "%A, %B %d, %Y %I:%M%p",
    ],
)
def test_dates_and_times(table, spelling):
    moments = [datetime(1999, 12, 31, 0, 15), datetime(2024, 2, 29, 12, 0), datetime(2024, 3, 4, 23, 45)]
    assert table(column(moment.strftime(spelling) for moment in moments)).dates("x").tolist() == moments


def test_short_forms_serial_numbers_and_the_end_of_the_day(table):
    cells = ["3/15/2024 9:05", "Sept. 2nd, 2024", "45366.5", "2024-03-15 24:00", ""]
    expected = ["2024-03-15T09:05", "2024-09-02", "2024-03-15T12:00", "2024-03-16", "NaT"]
    found = table(column(cells)).dates("x", allow_empty=True)
    np.testing.assert_array_equal(found, np.array(expected, "datetime64[s]"))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1/2/2024", "1/3/2024"], "2 January 2024 or 1 February 2024.*--date-order mdy.*date_order"),
        (["24/03/15", "24/03/16"], "--date-order dmy or --date-order ymd"),
        (["10/10/19", "10/10/20", "10/10/21"], "--date-order ymd"),
        (["13/1/2024", "1/14/2024"], "line 3.*same order"),
        (["1-Jan-55"], "1955 or 2055"),
        (["2023-02-29"], "not a date"),
        (["2024"], "not a date"),
        (["March 2024"], "not a date"),
        (["2024-03-15 25:00"], "time of day"),
        (["2024-03-15 13:00 AM"], "time of day"),
    ],
)
def test_doubtful_and_impossible_dates_are_refused(table, cells, message):
    with pytest.raises(InputError, match=message):
        table(column(cells)).dates("x")


@pytest.mark.parametrize(
    ("order", "day"), [("mdy", "2003-01-02"), ("DMY", "2003-02-01"), ("ymd", "2001-02-03")]
)
def test_the_date_order_can_be_named(table, order, day):
    assert table(column(["01/02/03"]), date_order=order).dates("x")[0] == np.datetime64(day)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        ("# only a comment\n,,\n", "no table"),
        ("a,b\n", "no rows"),
        ("1,2\n3,4\n", "no header"),
        (bytes(range(256)) * 4, "binary"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), ".xls"),
        (b"PK\x03\x04broken", "damaged"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        ("year,number\n2020,150,000\n2021,150,000\n", "line 2: there are 3 cells"),
        ('a,b\n1,"x\n2,y\n', "line 2: a quote"),
        ('a,b\n1,"x\n2,y\n3,"z"\n', "line 2: a quote"),
    ],
)
def test_what_is_no_table_is_refused(table, content, message):
    with pytest.raises(InputError, match=f"fish.csv.*{re.escape(message)}"):
        table(content)


@pytest.mark.parametrize(
    ("module", "limit"), [(text, "SIZE_LIMIT_MB"), (grid, "ROW_LIMIT"), (grid, "CELL_LIMIT")]
)
def test_size_limits(table, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(InputError, match="limit of"):
        table(PLAIN)


def test_a_missing_file_and_a_folder(table, tmp_path):
    table(PLAIN)
    with pytest.raises(InputError, match=r"does not exist. Did you mean 'fish.csv'"):
        read_table(tmp_path / "fishes.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)


@pytest.mark.parametrize(
    ("content", "message", "rows"),
    [
        ("tag,n\n#12,5\nb,6\n", "line 2.*comments", 1),
        ('tag,n\na,"\nb,"\n', "quotes join 2 lines", 1),
        ("tag,n\na,5\nb,6\nTotal,11\n", "totals", 2),
    ],
)
def test_no_row_is_dropped_without_a_warning(table, content, message, rows):
    with pytest.warns(InputWarning, match=message):
        assert len(table(content)) == rows


def test_rows_that_only_resemble_comments_or_totals_are_kept(table):
    assert table('tag,n\n"#12",5\n"two\n# lines",1\ntotal,9\n').text("tag") == [
        "#12",
        "two\n# lines",
        "total",
    ]
    assert table("#,Date Time\n1,2024-03-15\n").columns == ["#", "Date Time"]


def test_unknown_repeated_and_absent_columns(table):
    table('"",Year,Notes\n"1",2020,cold\n').refuse_unknown(["year"])
    with pytest.raises(InputError, match=r"'YAER' is not known. Did you mean 'year'"):
        table("YAER,n\n1,2\n").refuse_unknown(["year", "n"])
    with pytest.raises(InputError, match=r"line 2: '9' is in a column with no name"):
        table("year,\n1,9\n").refuse_unknown(["year"])
    with pytest.raises(InputError, match="2 columns named"):
        table("year,YEAR\n1,2\n").text("year")
    with pytest.raises(InputError, match=r"needs a column 'n'. Its columns are: site, weight_g"):
        table(PLAIN).text("n")


def test_lines_stay_right_through_a_long_file(table):
    found = table("a,b\n" + "x,1\n\n" * 1200 + "x\n")
    with pytest.raises(InputError, match="line 2402, column 'b'"):
        found.numbers("B")


def test_a_wrong_option_is_refused(table):
    with pytest.raises(InputError, match="--date-order mdy"):
        ReadOptions(date_order="american")
    with pytest.raises(InputError, match="not an encoding"):
        table(PLAIN, encoding="windows")
    with pytest.warns(InputWarning, match="not a workbook"):
        table(PLAIN, sheet="fish")


def test_an_option_is_idle_only_if_no_file_that_shares_it_has_a_use_for_it(tmp_path):
    options = ReadOptions(decimal="comma", date_order="dmy")

    def read(row, options):
        (tmp_path / "a.csv").write_text(f"date;x\n{row}\n")
        found = read_table(tmp_path / "a.csv", options=options)
        return found.dates("date"), found.numbers("x")

    read("2024-03-04 10:30;5\n4 March 2024;6", options)
    with pytest.warns(InputWarning, match="has no effect") as caught:
        options.warn_of_idle("a.csv")
    assert len(caught) == 2
    read("Mon 4.3.2024;5,5", options.for_another_file())
    options.warn_of_idle("a.csv")
