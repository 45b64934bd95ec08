"""Files as people save them give the same customers as a clean file."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import desim
from desim.logs.measurements import read_customers
from desim.logs.options import Options
from tests.support import FIXTURES

ARRIVALS, SERVICES = [0, 30, 30, 100, 250, 400], [90, 45.5, 120, 60, 30, 74.5]


def assert_clean(path, **options):
    log, found = read_customers(path, Options(**options))
    assert log.arrivals.values.tolist() == ARRIVALS
    assert log.services.values.tolist() == pytest.approx(SERVICES)
    assert (found.accounts[0].read, found.accounts[0].used) == (6, 6)


def log(spell, header="arrival,service"):
    began = datetime(2026, 3, 31, 23, 58)
    rows = (
        f'"{spell(began + timedelta(seconds=a))}",{s}'
        for a, s in zip(ARRIVALS, SERVICES, strict=True)
    )
    return "\n".join([header, *rows])


@pytest.mark.parametrize("path", sorted((FIXTURES / "logs").iterdir()), ids=lambda path: path.name)
def test_messy_files(path):
    assert_clean(path)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%dT%H:%M:%S+02:00",
        "%Y/%m/%d %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%y %I:%M:%S %p",
        "%d.%m.%Y, %H:%M:%S",
        "%d-%m-%Y %H.%M.%S",
        "%H.%M.%S",
        "%d-%b-%Y %H:%M:%S",
        "%A, %B %d, %Y at %I:%M:%S %p",
        "%a %d %B %Y %H:%M:%S",
        "%A %m/%d/%Y %H:%M:%S",
        "%a %Y-%m-%d %H:%M:%S",
        "%H:%M:%S",
        "%I:%M:%S%p",
    ],
)
def test_spellings_of_instants(spelling, write):
    assert_clean(write(log(lambda instant: instant.strftime(spelling))))


def test_dates_that_a_spreadsheet_wrote_as_numbers(write):
    assert_clean(write(log(lambda x: f"{(x - datetime(1899, 12, 30)) / timedelta(1):.8f}")))


def test_wide_digits(write):
    assert desim.fit(write("service\n\uff11\uff12\n8")).service_rate == 0.1


def test_a_change_of_offset_is_no_gap(write):
    path = write("arrival,service\n2026-03-29T01:59:00+01:00,1\n2026-03-29T03:01:00+02:00,1\n")
    assert read_customers(path, Options())[0].arrivals.values.tolist() == [0, 120]


def test_a_workbook_with_typed_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    sheet = book.create_sheet("Log")
    for row in (["Desk 1"], [], ["Arrival", "Service time"]):
        sheet.append(row)
    for arrival, service in zip(ARRIVALS, SERVICES, strict=True):
        sheet.append(
            [
                datetime(2026, 3, 1, 23, 59, 30) + timedelta(seconds=arrival),
                timedelta(seconds=service),
            ]
        )
    book.save(tmp_path / "log.xlsx")
    assert_clean(tmp_path / "log.xlsx")


def test_columns_by_option_and_rows_by_value(cli, write):
    path = write(
        "Filiale;Ankunft;Beginn;Ende\nNord;0;0;10\nSüd;0;0;99\nNORD;1;10;20\nnord;2;20;30\n"
    )
    columns = "--arrival-column ankunft --start-column 3 --end-column Ende"
    line = f"replay --servers 1 {columns} --where filiale=Nord"
    found = cli.json(line, path)
    assert (found["measures"]["wait"]["mean"], found["rows"]) == (
        9,
        {"read": 4, "used": 3, "skipped": 1},
    )
    assert found["files"][0]["columns"] == {"arrival": "Ankunft", "start": "Beginn", "end": "Ende"}


def test_a_file_in_cyrillic_windows(write):
    rows = ["клиент;arrival;service", "Иванов Сергей;0;5", "Петрова Мария;1;7", "Иванов Сергей;4;9"]
    text = "\n".join(rows)
    found = read_customers(write(text.encode("cp1251")), Options(where={"клиент": "Иванов Сергей"}))
    assert found[0].services.values.tolist() == [5, 9]


@pytest.mark.parametrize(
    ("text", "option", "mean"),
    [
        ("arrival\n01/02/2026 10:00\n01/03/2026 10:00", "--date-order mdy", 86400),
        ("arrival\n01/02/2026 10:00\n01/03/2026 10:00", "--date-order dmy", 28 * 86400),
        ("arrival\nFri 01/02/2026 10:00\nSat 01/03/2026 10:00", "--date-order mdy", 86400),
        ('service\n"1,250"\n"2,750"', "--decimal ,", 2),
        ('service\n"1,250"\n"2,750"', "--decimal .", 2000),
        ("service\n3:20\n1:40", "--duration-format mm:ss", 150),
        ("service\n3:20\n1:40", "--duration-format h:mm", 9000),
        ("arrival,service (min)\n0,1\n4,1", "--time-unit min", 240),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(text, option, mean, cli, write):
    assert option.split()[0] in cli.error("fit", write(text))
    found = cli.json(f"fit {option}", write(text))
    assert (found["arrivals"] or found["service"])["mean"] == pytest.approx(mean)


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("service\n1,5\n2,5\n2", 2),
        ('service\n"1,000.5"\n999.5', 1000),
        ("id;service\na;1.000,5\nb;999,5", 1000),
        ("service\n1 500\n500", 1000),
    ],
)
def test_marks_in_numbers(text, mean, write):
    assert desim.fit(write(text)).service_rate == pytest.approx(1 / mean)


def test_no_row_is_dropped_in_silence(cli, write):
    path = write(
        "Title\narrival,service\n0,2\n\nsoon,2\n4,\n8,-1\n9,1,extra\n12,NaN\n16,4\nTotal,8\n"
    )
    found = cli.json("fit", path)
    assert found["rows"] == {"read": 8, "used": 2, "skipped": 6}
    assert {skip["reason"]: skip["lines"] for skip in found["files"][0]["skipped"]} == {
        "more cells than the header has": [8],
        "'arrival' is not an instant like the others": [5],
        "a row of totals": [11],
        "'service' is empty (the arrival still counts)": [6],
        "'service' is not a duration (the arrival still counts)": [9],
        "the service is negative (the arrival still counts)": [7],
    }
    assert (found["arrival_rate"], found["service_rate"]) == pytest.approx((1 / 4, 1 / 3))
    assert "such as 'soon': line 5" in cli.text("fit", path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of data"),
        ("arrival,service\n", "no rows of data"),
        (b"\x89PNG\0\0\0\r" + bytes(range(256)), "not"),
        (b"PK\x03\x04broken", "cannot be read as a workbook"),
        ("arrival\n5\n5\n5", "always zero"),
        ("service\n0\n0", "always zero"),
        ("service\n-1\n-2", "no row can be used"),
        ('arrival,service\n0,"1\n2,3\n4,5\n', "line 2: a quotation mark is never closed"),
        ("arrival\n13/01/2026 10:00\n01/14/2026 10:00", "has the day first, but"),
        ("arrivals,frequency\n0,5\n1,5", "--period"),
        ("arrivals,frequency\n0,\n1,", "'frequency' is empty"),
        ("from,to,frequency\n0,2,5\n1,3,5", "line 3: this class overlaps"),
        ("slot_start,calls\n07:00,3\n07:05,4", "desim staff"),
        ("time,arrivals\n07:00,3\n07:05,4", "desim staff"),
    ],
)
def test_bad_files(content, message, cli, write):
    assert message in cli.error("fit", write(content))


HEADERS = [
    "arrival",
    "gap",
    "service",
    "arrival,service",
    "date;arrival;start;end",
    "arrivals,frequency",
    "from,to,frequency",
    "",
]
CELLS = [
    "",
    "0",
    "1",
    "2",
    "7",
    "2.5",
    "1,5",
    "-1",
    "1e30",
    "1e-30",
    "3+",
    "x",
    '"',
    "9:00",
    "23:59:59",
    "1/2/26",
    "2026-01-31 08:00",
    "5min",
]
rows = st.lists(
    st.lists(
        st.sampled_from(CELLS) | st.sampled_from(CELLS[1:6]) | st.text(max_size=3),
        min_size=1,
        max_size=4,
    ),
    max_size=8,
)


@settings(max_examples=400)
@given(st.sampled_from(HEADERS), rows, st.binary(max_size=2))
def test_any_file_gives_a_fit_or_a_clear_error(tmp_path_factory, header, table, tail):
    path, mark = tmp_path_factory.getbasetemp() / "fuzzed.csv", ";" if ";" in header else ","
    width = header.count(mark) + 1
    path.write_bytes(
        "\n".join([header, *(mark.join((row * 4)[:width]) for row in table), ""]).encode() + tail
    )
    try:
        found = desim.fit(path, period=1)
    except desim.InputError as error:
        assert error.place and error.cause
    else:
        rates = [rate for rate in (found.arrival_rate, found.service_rate) if rate is not None]
        assert rates and np.isfinite(rates).all() and str(found)
