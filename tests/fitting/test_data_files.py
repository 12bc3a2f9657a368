from datetime import datetime

import openpyxl
import pytest
import sympy

from epiderive import InputError, Model
from epiderive.codegen.data import cells
from epiderive.codegen.data.table import Format
from epiderive.codegen.fitting.observations import read_observations

S, I, k = sympy.symbols("S I k")
MODEL = Model({S: -k * S, I: k * S}, {k: 1}, {S: 1, I: 0}, about={I: "Infectés"})
CLEAN = ([0, 1, 2], [12.5, 1234, 2345678.25])


@pytest.fixture
def read(tmp_path):
    def observations(content, observe=None, model=MODEL, **form):
        path = tmp_path / "data.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_observations(path, model, observe, Format(**form), ())

    return observations


def series(observations):
    return observations.columns[-1].times.tolist(), observations.columns[-1].values.tolist()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize(
    "content",
    [
        "t,I\n0,12.5\n1,1234\n2,2345678.25\n",
        "t;I\r\n0;12,5\r\n1;1.234\r\n2;2.345.678,25\r\n",
        't,I\n0,12.5\n1,"1,234"\n2,"23,45,678.25"',
        't,I\n0,"12,5"\n1,1234\n2,"2345678,25"',
        "t\tI\n0\t12,5\n1\t1\u00a0234\n2\t2\u202f345\u202f678,25\n",
        "t|I\n0|1.25E+01\n1|1'234\n2|+2345678.25\n",
        "  t   I\n  0   12.5\n  1   1234\n  2   2345678.25\n",
        "sep=;\nt;I\n0;12.5\n1;1234\n2;2345678.25\n",
        "Cases, by day;;\nExported;2024-01-02\n;;\n;Day;I (people)\n;days;persons\n;0;12,5\n;1;1234\n\n;2;2345678,25\n"
        ";Total;2346924,75\nSource: a survey, 2020\n",
        "# a comment, with a comma\nt,I\n2,2345678.25\n0,12.5\nt,I\n1,1234\n3,\n4,NA\n5,#N/A\n6,-\n7\n",
        ',"note\nover two lines", Time , i \n7,x,0,="12.5"\n8,y,1,\'1234\n9,z,2,2345678.25\n',
        "t;Infectés\n0;12,5\n1;1234\n2;2345678,25\n".encode("cp1252"),
        "t\tInfected (I)\r\n0\t12.5\r\n1\t1234\r\n2\t2345678.25\r\n".encode("utf-16"),
        "t,I\r0,12.5\r1,1234\r2,2345678.25\r".encode("utf-8-sig"),
    ],
)
def test_saved_forms_read_as_the_clean_file(read, content):
    assert series(read(content)) == CLEAN


@pytest.mark.parametrize(
    "dates",
    [
        "2020-02-28|2020-02-29|2020-03-01",
        "28/02/2020|29/02/2020|01/03/2020",
        "2/28/20|2/29/20|3/1/20",
        "28.02.2020 00:00|29.02.2020 00:00|1.3.2020 0:00",
        "28 Februari 2020|29 Pebruari 2020|1 Maret 2020",
        "Friday, February 28th, 2020|Feb 29, 2020 12:00 AM|1-Mär-20",
        "43889|43890|43891",
        "20200228|20200229|20200301",
        "2020-02-28T07:00:00+07:00|2020-02-29T00:00:00Z|2020-02-29T19:00:00-05:00",
    ],
)
def test_dates(read, dates):
    rows = [f"{date};{value}" for date, value in zip(dates.split("|"), CLEAN[1], strict=True)]
    found = read("\n".join(["tanggal;I", *rows]))
    assert series(found) == CLEAN and (found.time_unit, found.time_origin) == ("day", "2020-02-28")


@pytest.mark.parametrize(
    "text",
    [
        "Tahun;Bulan;I\n2020;November;{}\n;Desember;{}\n;Januari;{}",
        "year;month;I\n2020;11;{}\n2020;12;{}\n2021;1;{}",
        "year;month;I\n2020;11;{}\n;12;{}\n2021;1;{}",
        "month;I\nNov-20;{}\nDec-20;{}\nJan-21;{}",
        "month;I\n2020-11;{}\n2020-12;{}\n2021-01;{}",
        "date;I\n30/11/2020;{}\n31/12/2020;{}\n31/01/2021;{}",
    ],
)
def test_months(read, text):
    found = read(text.format(*CLEAN[1]))
    assert series(found) == CLEAN and found.time_unit == "month"


def test_dates_follow_the_unit_of_the_model_and_the_origin(read):
    text = "week,I\n2020-W52,1\n2020-W53,2\n2021-W01,3\n"
    assert series(read(text))[0] == [0, 7, 14] and "--time-unit" in str(read(text).warnings[0])
    assert series(read(text, model=MODEL.replace(units={k: "1/week"})))[0] == [0, 1, 2]
    assert series(read(text, time_unit="week", origin="2020-12-14"))[0] == [1, 2, 3]
    assert series(read("year,week,I\n2021,51,1\n2021,52,2\n2022,1,3\n", time_unit="week"))[0] == [0, 1, 2]


@pytest.mark.parametrize(
    ("text", "words", "option", "expected"),
    [
        ("t;I\n0;1.234\n1;2.345", "line 2: '1.234'.*1.234 or 1234.*--decimal", {"decimal": "comma"}, [1234, 2345]),
        ("t;I\n0;1,234\n1;2,345", "1234 or 1.234.*--decimal", {"decimal": "comma"}, [1.234, 2.345]),
        ("t,I\n0,95\n1,952\n2,2.345", "line 4.*--decimal", {"decimal": "comma"}, [95, 952, 2345]),
        ("date,I\n01/02/2020,1\n01/03/2020,2", "2020-02-01 .--date-order dmy", {"date_order": "mdy"}, [1, 2]),
        ("year,I\n2019,1\n2020,2", "--origin 2019", {"origin": 2019}, [1, 2]),
        ("t,I,I (x)\n0,1,3\n1,2,4", "both seem to observe I.*--observe", {"observe": "I (x)=I"}, [3, 4]),
        ("t,cases\n0,1\n1,2", "'t', 'cases'.*--observe", {"observe": "Cases=I"}, [1, 2]),
    ],
)
def test_an_ambiguity_is_named_with_the_option_that_settles_it(read, text, words, option, expected):
    with pytest.raises(InputError, match=words):
        read(text)
    assert series(read(text, **option)) == (list(range(len(expected))), expected)


def test_three_decimals_between_commas_are_decimals_with_a_warning(read):
    found = read("t,I\n0,1.000\n1,1.349\n")
    assert series(found)[1] == [1, 1.349] and "--decimal comma" in str(found.warnings[0])
    assert series(read("t;S;I\n0;1.282.618;77.951\n1;1.962.754;132.496"))[1] == [77951, 132496]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "holds no data"),
        ("t,I\n", "no row of column names"),
        ("0,1\n1,2\n", "no row of column names"),
        ("t,I\n0,1\n1,<5\n", "line 3: '<5' in column 'I' is not a number"),
        ("t,I\n0,1\n1,9.9e37\n", "line 3.*too large"),
        ("t,I\n0,1\n1,1e999\n", "line 3"),
        ("t;I\n0;1,5\n1;2.5\n", "line 3.*decimal comma"),
        ("t,I\n0,1,5\n1,2,5\n", "line 2: this row has 3 cells"),
        ("t,I\n0,1\n,2\n", "line 3.*time is missing"),
        ("t,I,I\n0,1,2\n", "both seem"),
        ('t,I,note\n0,1,"a\n1,2,b\n2,3,c\n', "line 2.*never closed"),
        ('t,I,note\n0,1,a\n1,2,"b\n2,3,c\n', "line 3.*never closed"),
        ("date,I\n2020-02-28,1\n2020-02-30,2\n", "line 3"),
        ("date,I\n13/02/2020,1\n02/14/2020,2\n", "line 3.*another order"),
        ("date,I\n28 Feb,1\n1 Mar,2\n", "has no year"),
        ("date,I\nMar 30,1\nMar 31,2\n", "line 2.*day or a year"),
        ("month,I\nMarch,1\nFebruary,2\n", "line 3.*year is unclear"),
        (b"\xd0\xcf\x11\xe0junk", "old or encrypted"),
        (b"PK\x03\x04junk", "damaged"),
    ],
)
def test_faults_are_named(read, content, words):
    with pytest.raises(InputError, match=f"data.csv.*{words}"):
        read(content)


def test_repeated_times_and_gaps_are_reported(read):
    warnings = " ".join(map(str, read("t,I\n0,1\n1,\n0,3\n").warnings))
    assert "Gaps in column I are left out: 1" in warnings and "line 4" in warnings


def test_workbooks(read):
    rows = [["Outbreak"], [], ["date", "I"], *([datetime(2020, 3, 1 + n), v] for n, v in zip(*CLEAN, strict=True))]
    rows[4][1] = "1.234,0"
    assert series(read(workbook(notes=[["a", "b"], [1, 2]], cases=rows))) == CLEAN
    both = workbook(north=rows[:-1], south=rows)
    with pytest.raises(InputError, match="'north', 'south'.*--sheet"):
        read(both)
    assert series(read(both, sheet="south")) == CLEAN
    with pytest.raises(InputError, match="line 3.*formulas are computed"):
        read(workbook(cases=[["t", "I"], [0, 1], [1, "=B2*2"]]))


def test_the_limits_on_size(read, monkeypatch):
    monkeypatch.setattr(cells, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="larger than 3 rows"):
        read("t,I\n0,1\n1,2\n2,3\n")
    with pytest.raises(InputError, match="larger than 1000 columns"):
        read("t,I" + ",x" * 1000)
