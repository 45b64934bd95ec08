"""Files whose headings mislead. Each is read rightly, or stopped with an option that then works."""

import random
import re
import tracemalloc
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import polars as pl
import pytest

import desim
from desim.logs.measurements import read_measurements
from desim.logs.options import Options
from tests.support import FIXTURES

pytestmark = pytest.mark.usefixtures("fast_for_small_jobs")

FAULTS = FIXTURES / "faults"
TARGET = "--service-level 0.8 --within 20s"
REPLAY, COUNTS = "replay --servers 1", f"staff {TARGET} --service-time 3min"


def figures(found):
    if "intervals" in found:
        return {"servers": " ".join(str(row["servers"]) for row in found["intervals"])}
    if "counts" in found:
        return found["counts"] | {name: x["mean"] for name, x in found["measures"].items()}
    arrivals, service = found["arrivals"] or {}, found["service"] or {}
    return {
        "rate": arrivals.get("rate"),
        "service": service.get("mean"),
        "services": service.get("count"),
    }


def run(cli, line, path):
    return cli.json(f"{line} --counts" if line.startswith("staff") else line, path)


@pytest.mark.parametrize(
    ("name", "line", "right"),
    [
        (
            "abandoned-zero-service",
            "fit --start-column ser_start --end-column ser_exit",
            {"rate": 8 / 1020, "service": 180, "services": 6},
        ),
        (
            "abandoned-zero-service",
            f"{REPLAY} --service-column ser_time --where outcome!=HANG",
            {"served": 6, "service": 180},
        ),
        ("sessions-no-date", REPLAY, {"wait": 0, "served": 20}),
        ("two-queues-averaged", f"{COUNTS} --average-days", {"servers": "10 16 22"}),
        ("total-row-log", REPLAY, {"served": 6, "service": 2.5, "wait": 1 / 6}),
        ("duration-beats-start-end", REPLAY, {"service": 120, "wait": 84}),
        ("twelve-hour-clock", "fit", {"rate": 9 / 2400}),
        ("rounded-tie", f"{REPLAY} --capacity 1", {"left": 0}),
        ("interval-ranges-aht", f"staff {TARGET}", {"servers": "7 14 24 8 15 26"}),
        ("wide-hours-as-columns", f"{COUNTS} --average-days", {"servers": "2 2 3 2"}),
        ("dotted-clock", "fit", {"rate": 1 / 300, "service": 150}),
        ("half-read", "fit", {"rate": 1 / 300, "service": 180}),
    ],
)
def test_read_rightly(name, line, right, cli):
    found = figures(run(cli, line, FAULTS / f"{name}.csv"))
    assert {key: found[key] for key in right} == pytest.approx(right)


@pytest.mark.parametrize(
    ("name", "line", "cause", "options", "right"),
    [
        (
            "stopwatch-mmss.csv",
            REPLAY,
            "stopwatch",
            "--duration-format mm:ss",
            {"service": 35, "wait": 10 / 3},
        ),
        (
            "time-is-duration.csv",
            "fit",
            "backwards",
            "--service-column Time",
            {"service": 37.5, "rate": None},
        ),
        (
            "hourly-counts.csv",
            "fit",
            "evenly spaced",
            "--count-column number_of_vehicles",
            {"rate": 26.5 / 3600},
        ),
        (
            "stopwatch-blocks.xlsx",
            "fit --time-unit min",
            "second block.*as instants would",
            "--start-column 3 --end-column 4 --duration-format mm.ss",
            {"service": 15},
        ),
    ],
)
def test_stopped_with_an_option_that_works(name, line, cause, options, right, cli):
    message = cli.error(line, FAULTS / name)
    assert re.search(cause, message) and all(x in message for x in options.split()[::2])
    found = figures(run(cli, f"{line} {options}", FAULTS / name))
    assert {key: found[key] for key in right} == pytest.approx(right)


BY_SERVER = "\n".join(f"{x},9:{minute}:00,60" for x in "AB" for minute in (10, 20, 30, 40))


@pytest.mark.parametrize(
    ("text", "line", "option", "right"),
    [
        (f"desk,arrival,service\n{BY_SERVER}", REPLAY, "--date-column desk", {"wait": 0}),
        (f"desk,arrival,service\n{BY_SERVER}", REPLAY, "--as-is", {"wait": 30}),
        (
            "arrival,start,end,duration\n0,0,20,5\n9,20,40,5\n50,50,70,5",
            REPLAY,
            "--service-column duration",
            {"service": 5},
        ),
        (
            "date,arrival\n1/3/26,9.50\n1/3/26,9.55\n1/3/26,10.10",
            "fit",
            "--duration-format h.mm",
            {"rate": 1 / 600},
        ),
        (
            "no,arrival\n1,4\n2,1\n3,7\n4,2\n5,9\n6,1",
            "fit",
            "--gap-column arrival",
            {"rate": 1 / 4},
        ),
        (
            "Tag,slot,calls\nMo,9:00,40\nMo,9:30,75\nDi,9:00,40\nDi,9:30,75",
            f"{COUNTS} --average-days",
            "--date-column Tag",
            {"servers": "7 11"},
        ),
    ],
)
def test_other_doubts(text, line, option, right, cli, write):
    assert option.split()[0] in cli.error(
        line + " --counts" * line.startswith("staff"), write(text)
    )
    found = figures(run(cli, f"{line} {option}", write(text)))
    assert {key: found[key] for key in right} == pytest.approx(right)


@pytest.mark.parametrize(
    ("text", "line", "right"),
    [
        ("no,gap,service\n1,2,3\n2,4,2\n3,1,4\n,7,9", REPLAY, {"served": 3}),
        ("Call start,Wait time,Talk time\n9:00,0,60\n9:02,5,90", "fit", {"rate": 1 / 120}),
        ("kam,service\n9:00,40\n9:07,60", "fit", {"rate": 1 / 420}),
        ("Zeit,calls\n9:00,40\n9:30,75", f"{COUNTS} --average-days", {"servers": "7 11"}),
        ("arrival\n11:40\n12:30\n3:10\n4:40", "fit", {"rate": 1 / 6000}),
        (
            "interval,calls,aht\n0900-0930,40,180\n0930-1000,75,180",
            f"staff {TARGET}",
            {"servers": "7 11"},
        ),
        ("date,9,10,11\n2026-03-02,80,150,80", COUNTS, {"servers": "7 11 7"}),
        ("gap,service\n2,3\n4,2\n1,4\n5,1\n3,2\n15,12", REPLAY, {"served": 5}),
        (
            "arrival,service\n0,61\n5,0\n9,0\n70,75\n80,0\n99,44",
            "fit",
            {"service": 60, "rate": 5 / 99},
        ),
        ("arrival,service\n" + re.sub("[AB],", "", BY_SERVER), REPLAY, {"wait": 0}),
        (
            "time,Mon,Tue,Total\n9:00,30,50,80\n9:30,70,80,150\nTotal,100,130,230",
            f"{COUNTS} --average-days",
            {"servers": "7 11"},
        ),
        (
            "Calls\n\nday,9:00,9:30\n1,30,70\n2,50,80",
            f"{COUNTS} --average-days",
            {"servers": "7 11"},
        ),
        ("interval,calls\n11:30-12:00 pm,40\n12:00-12:30 pm,75", COUNTS, {"servers": "7 11"}),
    ],
)
def test_other_files_of_those_kinds(text, line, right, cli, write):
    found = figures(run(cli, line, write(text)))
    assert {key: found[key] for key in right} == pytest.approx(right)


def test_a_log_is_counted(cli, write):
    """100 calls in half an hour, of 3 minutes each, need 14 servers."""
    nine = datetime(2026, 3, 16, 9)
    times = [nine + timedelta(seconds=18 * x) for x in range(100)] + [
        nine + timedelta(seconds=1800 + 45 * x) for x in range(40)
    ]
    found = run(
        cli,
        f"staff {TARGET}",
        write("arrival,service (min)\n" + "".join(f"{x},3\n" for x in times)),
    )
    rows = [(x["interval"], x["arrivals"], x["servers"]) for x in found["intervals"]]
    assert rows == [("2026-03-16 09:00", 100, 14), ("2026-03-16 09:30", 40, 7)]


def test_what_is_missing_is_named(cli, write):
    assert "'service' is empty" in cli.error(REPLAY, FAULTS / "empty-service-column.csv")
    assert (
        run(cli, COUNTS, FAULTS / "serial-date-label.csv")["intervals"][0]["interval"]
        == "2026-03-16 09:00"
    )


def test_a_quotation_mark_in_a_note_does_not_swallow_rows(cli, write):
    rows = [f"C{x},{x},2," + ('"urgent' if x == 50 else "") for x in range(200)]
    assert "line 52" in cli.error("fit", write("\n".join(["id,arrival,service,note", *rows])))


@pytest.mark.parametrize(
    ("where", "mean"), [("k=a,b", 1.5), ("k=a --where k=b", 1.5), ("k!=a,b", 6), ("'k=c, d'", 4)]
)
def test_where(where, mean, cli, write):
    path = write('k,service\na,1\nB,2\n"c, d",4\ne,8')
    assert cli.json(f"fit --where {where}", path)["service"]["mean"] == mean


@pytest.mark.parametrize("where", ["service>1", "service>=1", "k==a", "k<>a", "k~=a", "=a", "k"])
def test_where_refuses_what_it_cannot_parse(where, cli, write):
    assert "COLUMN!=VALUE" in cli.error(f"fit --where '{where}'", write("k,service\na,1"))


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Łódź", "cp1250"),
        ("Beşiktaş İğne", "cp1254"),
        ("Šiauliai ūkė", "cp1257"),
        ("Přerov", "cp1250"),
    ],
)
def test_code_pages(name, page, write):
    path = write(f"branch,arrival,service\n{name},0,4\nX,1,9\n{name},5,6".encode(page))
    assert desim.fit(path, where={"branch": name}).service_rate == 0.2
    try:
        assert name in desim.fit(path, class_column="branch").structure.classes
    except desim.InputError as error:
        assert "encoding" in error.cause
        assert name in desim.fit(path, class_column="branch", encoding=page).structure.classes


def test_a_workbook_gives_its_visible_data(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", date(2026, 3, 1)])
    hidden, sheet = book.create_sheet("Old"), book.create_sheet("Log")
    hidden.sheet_state = "hidden"
    for row in (["arrival", "service"], *([x, 1] for x in range(50))):
        hidden.append(row)
    sheet.append(["Date", "Arrival", "Service time", "Checked"])
    for minute in range(25):
        sheet.append([date(2026, 3, 2), time(9, minute), 1.25 if minute else 1 / 24, -1e20])
        sheet.cell(minute + 2, 3).number_format = "h:mm:ss"
        sheet.cell(minute + 2, 4).number_format = "yyyy-mm-dd"
    sheet.merge_cells("A2:A26")
    book.save(tmp_path / "log.xlsx")
    found = desim.fit(tmp_path / "log.xlsx")
    assert (found.files[0].used, 1 / found.arrival_rate) == (25, pytest.approx(60))
    assert 1 / found.service_rate == pytest.approx((24 * 30 + 1) / 25 * 3600)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames(frame):
    times = [datetime(2026, 3, 2, 9, 0, x) for x in (0, 1, 2, 3)]
    log = frame({"Arrival": times, "length": [timedelta(seconds=10)] * 3 + [None]})
    assert desim.fit(log, service_column="length").arrival_rate == 1
    assert desim.replay(log, servers=1, service_column="length").measures["wait"].mean == 9


def test_reading_takes_a_few_times_the_file(write):
    dice, start = random.Random(1), datetime(2026, 1, 1)
    rows = (
        f"{start + timedelta(seconds=9 * x)},{dice.randint(1, 900)},desk {x % 7}"
        for x in range(150_000)
    )
    path = write("\n".join(["arrival,service,note", *rows]))
    tracemalloc.start()
    read_measurements([path], Options())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * path.stat().st_size


def test_weekdays_that_come_round_again_are_other_days(cli, write):
    rows = (f"{day},9:{minute}0,60" for day in ("Mon", "Tue", "Mon") for minute in range(4))
    assert figures(run(cli, REPLAY, write("\n".join(["day,arrival,service", *rows]))))["wait"] == 0
    path = write("week,day,slot,calls\n1,Mon,9:00,30\n1,Mon,9:30,70\n2,Mon,9:00,50\n2,Mon,9:30,80")
    assert figures(run(cli, f"{COUNTS} --average-days", path)) == {"servers": "7 11"}


def test_a_negation_is_never_taken_for_a_heading(write):
    with pytest.raises(desim.InputError, match="outcome!=HANG"):
        desim.fit(write("k,service\na,1"), where={"k!": "a"})


def test_a_service_that_dwarfs_the_others_is_pointed_out(cli, write):
    text = cli.text("fit", write("arrival,service\n1,2\n2,3\n4,2\n7,999999\n9,4"))
    assert "line 5 has a service of over 1,000 times" in text


def test_a_lazy_frame_is_read_and_another_object_is_refused():
    log = pl.LazyFrame({"arrival": [0, 1, 2], "service": [10, 10, 10]})
    assert desim.replay(log, servers=1).measures["wait"].mean == 9
    with pytest.raises(desim.InputError, match="pandas or Polars frame"):
        desim.fit(pl.Series([1, 2, 3]))
