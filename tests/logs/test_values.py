"""Columns are chosen by their values, and the reading is shown. Figures are worked out by hand."""

import gzip
import re
import shlex
from datetime import timedelta

import numpy as np
import openpyxl
import pytest

import desim
from desim import limits
from tests.fitting.logs import MONDAY, arrivals, office, text, waits
from tests.logs.test_faults import FAULTS, TARGET, figures
from tests.support import kinds

pytestmark = pytest.mark.usefixtures("fast_for_small_jobs")

RANDOM = np.random.default_rng(1)
CAME = 8 * 3600 + RANDOM.exponential(100, 60).round().cumsum()
TOOK = RANDOM.exponential(150, 60).round() + 1
BEGAN = CAME + waits(CAME, TOOK, 2)
RIGHT = {"rate": 59 / np.ptp(CAME), "service": TOOK.mean()}


def stamps(seconds, form="%Y-%m-%d %H:%M:%S"):
    return [(MONDAY + timedelta(seconds=x)).strftime(form) for x in seconds.tolist()]


def table(columns):
    return "\n".join(";".join(map(str, x)) for x in [columns, *zip(*columns.values(), strict=True)])


def assert_right(found, right=RIGHT):
    assert {key: figures(found)[key] for key in right} == pytest.approx(right, rel=1e-4)


def pasted(cli, message):
    return cli.json(shlex.join(shlex.split(message.split("Try: desim ")[1])))


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("hour_columns.csv", "", {"service": 9266.3}),
        ("glued_unit.csv", "--service-column serviceMins", {"service": 890}),
        ("glued_unit.csv", "", {"service": 890}),
        ("mmss_one_60.csv", "--duration-format mm.ss", {"rate": 0.022505}),
        ("instant_as_service.csv", "", {"service": 344.08}),
        ("lifecycle.csv", "", {"rate": 0.0011247, "service": (124.83 + 488.17) / 2}),
        ("hhmm.csv", "--time-unit min", {"rate": 0.0011591, "service": 1740}),
        ("header_lost.csv", "", {"rate": 0.0011487}),
        ("counts_with_aht.csv", "", {"rate": 0.023299, "service": 244.73}),
        ("am_durations.csv", "", {"service": 244.73}),
        ("bad_end.csv", "--arrival-column arrival", {"rate": 0.0011247}),
        ("date_only.csv", "", {"rate": 32 / 8 / 86400}),
        ("far_right.xlsx", "", {"rate": 49 / 103.3}),
    ],
)
def test_faults(name, options, right, cli):
    assert_right(cli.json(f"fit {options}", FAULTS / name), right)


def test_what_else_those_files_show(cli):
    assert "32 arrivals on 8 dates" in cli.text("fit", FAULTS / "date_only.csv")
    assert "no times" in cli.error(f"staff {TARGET} --counts", FAULTS / "date_only.csv")
    found = cli.json("fit --wait-column wait", FAULTS / "wait_only.csv")
    assert found["observed_wait"] == pytest.approx(124.83, rel=1e-4)
    assert (
        cli.json("replay --servers 1", FAULTS / "rounded_overlap.csv")["observed"]["servers"] == 1
    )
    (warning,) = cli.json("fit", FAULTS / "outages.csv")["warnings"]
    option = re.search(r"--closed-after \S+h", warning["text"])[0]
    rate = cli.json(f"fit {option}", FAULTS / "outages.csv")["arrival_rate"]
    assert rate == pytest.approx(2.8968e-4, rel=2 / 50**0.5)


DECOYS = {"nr": range(1, 61), "hinta": RANDOM.uniform(1, 9, 60).round(2), "tyyppi": ["a", "b"] * 30}
GUESSABLE = {
    "three instants": {"loppu": stamps(BEGAN + TOOK), "tulo": stamps(CAME), "alku": stamps(BEGAN)},
    "clock times": {
        "päivä": ["2.3.2026"] * 60,
        **{
            x: stamps(y, "%H:%M:%S")
            for x, y in zip("abc", (CAME, BEGAN, BEGAN + TOOK), strict=True)
        },
    },
    "bare numbers": {"x": CAME, "y": BEGAN, "z": BEGAN + TOOK},
    "compact": {
        x: stamps(y, "%Y%m%d%H%M%S") for x, y in (("a", CAME), ("b", BEGAN), ("c", BEGAN + TOOK))
    },
    "a duration": {"到着": stamps(CAME), "時間": stamps(TOOK, "%H:%M:%S")},
    "a unit": {"Ankunft": stamps(CAME), "Zeit (Minuten)": TOOK / 60, "Wartezeit": BEGAN - CAME},
    "one heading": {"arrival": stamps(CAME), "in": stamps(BEGAN), "out": stamps(BEGAN + TOOK)},
    "the hour": {"start": (CAME // 3600).astype(int), "a": stamps(CAME), "Dauer": TOOK},
}


@pytest.mark.parametrize("name", GUESSABLE)
def test_columns_are_guessed_with_a_warning(name, cli, write):
    path = write(table(DECOYS | GUESSABLE[name]))
    found, replayed = cli.json("fit", path), cli.json("replay --servers 2", path)
    assert_right(found)
    assert replayed["measures"]["wait"]["mean"] == pytest.approx((BEGAN - CAME).mean())
    assert "guessed" in kinds(found) & kinds(replayed) & kinds(desim.fit(path))


@pytest.mark.parametrize(
    "columns",
    [
        {"tulo": stamps(CAME), "$(kesto)": TOOK},
        {
            "a": stamps(CAME),
            "b": stamps(BEGAN),
            "c": stamps(BEGAN + TOOK),
            "due": stamps(CAME + 9000),
        },
        {
            "a": stamps(CAME),
            "b b": stamps(CAME + 1),
            "c": stamps(BEGAN + 1),
            "d": stamps(BEGAN + TOOK + 1),
        },
    ],
)
def test_what_is_ambiguous_ends_in_a_command_to_paste(columns, cli, write):
    message = cli.error("fit", write(table(columns), "my log.csv"))
    assert "instants, '" in message
    assert_right(pasted(cli, message))


def test_a_named_column_is_still_checked(cli, write):
    message = cli.error("fit --service-column 'walked out'", FAULTS / "instant_as_service.csv")
    assert_right(pasted(cli, message), {"service": 344.08})
    path = write(table({"arrival": CAME, "out": BEGAN + TOOK}))
    assert "keeps just ahead" in cli.error("fit --service-column out", path)
    path = write(table({"time": TOOK}))
    assert "goes backwards" in cli.json("fit --arrival-column time", path)["warnings"][0]["text"]


def test_a_hint_offers_only_what_can_play_the_role(cli, write):
    columns = DECOYS | {"arrival": stamps(CAME), "born": ["1970-03-04", "1980-01-01"] * 30}
    assert "--service-column can name 'hinta' Open" in cli.text("fit", write(table(columns)))


def test_a_stay_in_a_queue_is_no_service(cli, write):
    left = CAME + waits(CAME, TOOK, 1) + TOOK
    columns = {"arrival": stamps(CAME), "departure": stamps(left)}
    assert cli.json("fit", write(table(columns)))["service"] is None
    assert_right(cli.json("fit", write(table(columns | {"wait": left - TOOK - CAME}))))


@pytest.mark.parametrize(
    "other",
    [
        {"Precio (€/min)": TOOK},
        {"Height (m)": TOOK},
        {"Age (years)": TOOK},
        {"Várakozás": stamps(BEGAN - CAME, "%H:%M:%S")},
        {"b": stamps(BEGAN), "c": stamps(CAME + 9000)},
    ],
)
def test_what_is_no_service_is_not_guessed_to_be(other, cli, write):
    assert cli.json("fit", write(table({"arrival": stamps(CAME), **other})))["service"] is None


def test_days_that_are_written_newest_first(cli, write):
    columns = {"arrival": stamps(CAME, "%H:%M:%S")[::-1] * 3, "service": [*TOOK[::-1]] * 3}
    found = cli.json("replay --servers 2", write(table(columns)))
    assert found["measures"]["wait"]["mean"] == pytest.approx((BEGAN - CAME).mean())


def test_visits_under_other_headings_are_pointed_out(cli, write):
    columns = {"Fall": [*range(60)] * 2, "Ort": ["Theke"] * 60 + ["Labor"] * 60}
    came = np.append(CAME, CAME + 9000)
    path = write(table(columns | {"Ankunft": stamps(came), "Dauer": [*TOOK] * 2}))
    options = re.search(r"give (--case.*?)\.", cli.text("fit", path))[1]
    assert_right(cli.json(f"fit {options}", path))


def test_counts_by_date_and_hour(cli, write):
    columns = {"Datum": ["2.3.2026"] * 8 + ["3.3.2026"] * 8, "Stunde": [*range(8, 16)] * 2}
    path = write(table(columns | {"Leute": [2, 3, 3, 2] * 4, "Anrufe": [80, 150, 150, 80] * 4}))
    found = pasted(cli, cli.error(f"staff {TARGET} --service-time 3min --counts", path))
    assert figures(found)["servers"] == " ".join(["7 11 11 7"] * 4)


def test_a_second_instant_may_be_a_start_or_an_end(cli, write):
    path = write(table({"a": stamps(CAME), "b": stamps(CAME + TOOK)}))
    options = re.search("if nobody waited, give (.*?) Open", cli.text("fit", path))[1]
    assert_right(cli.json(f"fit {options}", path))


def test_lengths_without_a_unit(cli, write):
    columns = {"arrival": stamps(CAME), "duration": TOOK / 3600}
    assert "give --time-unit" in cli.json("fit", write(table(columns)))["warnings"][0]["text"]
    assert_right(cli.json("fit", write(table(columns | {"end": stamps(CAME + TOOK)}))))


@pytest.mark.parametrize(
    "heading", ["servicemins", "talkTimeInMin", "minutes at desk", "Dauer_Minuten"]
)
def test_units_in_headings(heading, cli, write):
    assert_right(cli.json("fit", write(table({"arrival": stamps(CAME), heading: TOOK / 60}))))


@pytest.mark.parametrize("form", ["%I:%M:%S %p", "1899-12-30 %H:%M:%S", "0 days %H:%M:%S"])
def test_durations_that_are_shown_as_clock_times(form, cli, write):
    assert_right(
        cli.json("fit", write(table({"arrival": stamps(CAME), "service": stamps(TOOK, form)})))
    )


def test_packed_clock_times_with_seconds(cli, write):
    assert_right(
        cli.json("fit", write(table({"arrival": stamps(CAME, "%H%M%S"), "service": TOOK})))
    )


@pytest.mark.parametrize(
    "option",
    [
        "--time-unit min",
        "--sheet Log",
        "--duration-format mm:ss",
        "--date-column tyyppi",
        "--slot-column nr",
    ],
)
def test_no_option_is_dropped_in_silence(option, cli, write):
    path = write(table(DECOYS | {"arrival": stamps(CAME), "service (s)": TOOK}))
    (warning,) = (x for x in cli.json(f"fit {option}", path)["warnings"] if x["kind"] == "ignored")
    assert option.split()[0] in warning["text"]


def test_a_format_that_does_not_fit_stops(cli, write):
    path = write(table({"service": (TOOK / 60).round(2)}))
    assert "does not fit the --duration-format" in cli.error("fit --duration-format mm.ss", path)


def test_gzip(cli, write, monkeypatch):
    packed = gzip.compress(table({"arrival": CAME, "service": TOOK}).encode() + b"\n" * 2**21)
    assert_right(cli.json("fit", write(packed, "log.csv.gz")))
    assert "cannot be unpacked" in cli.error("fit", write(packed[:-99]))
    monkeypatch.setattr(limits, "DATA_BYTES", 2**20)
    assert "unpacks to more" in cli.error("fit", write(packed))


def test_a_cell_in_the_last_corner(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in (["arrival", "service"], *zip(CAME, TOOK, strict=True)):
        book.active.append(row)
    book.active["XFD1048576"] = "x"
    book.save("log.xlsx")
    assert_right(cli.json("fit log.xlsx"))
    for at in range(1, 3000):
        book.active.cell(at, at, 1)
    book.save("log.xlsx")
    assert "spreads" in cli.error("fit log.xlsx")


def events(*transitions):
    rows = [
        f"{word},{stamp},c{case},{activity}"
        for activity, later in (("desk", 0), ("lab", 9000))
        for word, times in transitions
        for case, stamp in enumerate(stamps(times + later))
    ]
    return "\n".join(
        ["lifecycle:transition,time:timestamp,case:concept:name,concept:name", *rows[::-1]]
    )


def test_an_event_log_with_the_standard_headings(cli, write):
    path = write(events(("START", CAME), ("COMPLETE", CAME + TOOK), ("suspend", CAME[:2])))
    found = cli.json("fit", path)
    assert_right(found)
    assert found["rows"] == {"read": 244, "used": 240, "skipped": 4}
    assert found["stations"]["desk"]["next"] == {"lab": 1}
    one = cli.json("replay --servers 2 --where concept:name=lab", path)
    assert one["measures"]["wait"]["mean"] == pytest.approx((BEGAN - CAME).mean())
    assert "one queue" in cli.json(f"staff {TARGET} --counts", path)["warnings"][0]["text"]
    path = write(events(("schedule", CAME), ("start", BEGAN), ("complete", BEGAN + TOOK)))
    assert cli.json("fit", path)["stations"]["desk"]["wait"] == pytest.approx((BEGAN - CAME).mean())
    assert_right(cli.json("fit", write(events(("complete", CAME)))), {"rate": RIGHT["rate"]})


def test_counts_under_other_headings(cli, write):
    path = write("Zeit;Anrufe;Dauer\n9:00;40;0:03:00\n9:30;75;0:03:00\n10:00;40;0:03:00")
    found = cli.json(f"staff {TARGET} --counts", path)
    assert figures(found) == {"servers": "7 11 7"} and "guessed" in kinds(found)
    assert "40 arrived in the 30 min from '9:00', each served for 3 min" in cli.text(
        f"staff {TARGET} --counts", path
    )


def test_the_first_screen(cli, write):
    rows = [
        "08:35:00,09:17:00,09:29:00",
        "09:05:00,09:29:00,09:32:00",
        "09:35:00,09:35:00,09:38:00",
    ]
    path = write("\n".join(["date,arrival,start,end", *(f"2026-03-02,{x}" for x in rows)]))
    screen = cli("fit", path)
    for said in (
        "arrived Mon 08:35, waited 42 min, served for 12 min",
        "Open: 08:35 to 09:35",
        "Arrivals: 2 an hour",
        "Service: 6 min",
        "Check:",
        "too few to test",
    ):
        assert said in screen
    assert screen.count("\n") <= 30 and "AIC" not in screen and "AIC" in cli("fit --details", path)
    assert "waited 42 min" in cli("replay --servers 1", path)
    for _ in range(2):  # to save the model, and then to staff it
        screen = cli(screen.split(": desim ")[-1])
    assert "Fewest servers" in screen


def test_mornings_and_afternoons_are_not_one_long_day(write):
    def hourly(day, hour):
        return 5 * (abs(hour - np.where(day % 2, 9.5, 17.5)) < 1.5)

    times = arrivals(np.random.default_rng(1), hourly, 40)
    found = desim.fit(write(text(times))).arrivals
    assert found.rate * 3600 == pytest.approx(5, rel=4 / len(times) ** 0.5)
    assert found.rates.day == pytest.approx(3 * 3600, rel=4 / len(times) ** 0.5)


def test_a_coarse_clock_does_not_hide_a_rush(write):
    times = arrivals(
        np.random.default_rng(1), lambda day, hour: office(hour) * (hour - 8.5) ** 2, 3
    )
    assert desim.fit(write(text(times // 3600 * 3600))).arrivals.rates.test.p_value < 1e-6


def test_fewer_on_duty_than_at_the_peak_is_no_fault_of_the_model(cli, write):
    random = np.random.default_rng(1)
    times = arrivals(random, lambda day, hour: 30 * office(hour), 10)
    services = random.exponential(180, len(times)).round()
    seen = np.where(times < 3 * 86400, waits(times, services, 4), waits(times, services, 2))
    screen = cli.text("fit", write(text(times, service=services, wait=seen)))
    assert "Warning" not in screen and "Often only 2 served while people waited" in screen
