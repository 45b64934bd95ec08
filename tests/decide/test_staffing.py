import csv
from math import exp, factorial

import pytest

import desim
from tests.support import shared

CENTRE = "staff --arrival-rate 200/h --service-time 3min"
TARGET = "--service-level 0.8 --within 20s"


def service_level(servers, load, within):
    """Erlang C from the textbook, with `within` in mean service times."""
    tail = load**servers / factorial(servers) * servers / (servers - load)
    return 1 - tail / (sum(load**n / factorial(n) for n in range(servers)) + tail) * exp(
        (load - servers) * within
    )


def test_the_worked_example(cli):
    found = cli.json(f"{CENTRE} {TARGET} --shrinkage 0.3")
    assert (found["servers"], found["scheduled"], found["exact"], found["time_unit"]) == (
        14,
        20,
        True,
        "s",
    )
    assert found["service_level"] == pytest.approx(0.88835, abs=5e-6)
    for choice, servers in zip(found["choices"], range(12, 17), strict=True):
        assert (choice["servers"], choice["meets"]) == (servers, servers >= 14)
        assert choice["measures"]["service_level"]["mean"] == pytest.approx(
            service_level(servers, 10, 1 / 9)
        )


@pytest.mark.parametrize("shrinkage", ["0.3", "30%"])
def test_shrinkage_is_exact(shrinkage, cli):
    found = cli.json(f"staff --lambda 10.5 --mu 1 --max-utilisation 0.5 --shrinkage {shrinkage}")
    assert (found["servers"], found["scheduled"]) == (21, 30)


@pytest.mark.parametrize(
    ("line", "servers"),
    [
        (f"{CENTRE} {TARGET} --max-utilisation 0.6", 17),
        ("staff --lambda 10 --mu 2 --max-wait 0.1", 7),  # six give 0.294, and seven 0.081
        ("staff M/M/c/c --lambda 10 --mu 1 --max-blocked 0.01", 18),  # from Erlang B tables
        ("staff --lambda 10 --mu 1 --waiting-room 0 --max-blocked 1%", 18),
        ("staff --lambda 10 --mu 2 --patience 2 --max-abandon 0.235", 4),  # four give 0.2342
        ("staff --lambda 10 --mu 2 --patience 2 --max-abandon 0.234", 5),
        ("staff --lambda 19900 --mu 1 --max-utilisation 0.995", 20_000),
    ],
)
def test_targets(line, servers, cli):
    assert cli.json(line)["servers"] == servers


def test_without_exact_theory_it_simulates_and_says_so():
    """This Weibull law is the exponential one in disguise, so Erlang C gives the answer."""
    model = desim.kendall("M/G/1", arrival_rate="200/h", service="weibull(shape=1, scale=3min)")
    found = desim.staff(model, service_level=0.85, within="20s")
    assert (found.servers, found.exact) == (14, False) and "95% interval" in str(found)


def test_a_target_inside_the_interval_is_not_met():
    model = desim.kendall("M/D/3", arrival_rate=2, service_rate=1)
    wait = desim.simulate(model, customers=5000).measures["wait"]
    assert [
        desim.staff(model, max_wait=bound, customers=5000).servers
        for bound in (wait.mean, wait.high)
    ] == [4, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--service-level 1 --within 20s", "--service-level: cannot be met by any number"),
        ("--max-wait 0", "--max-wait: cannot be met"),
        ("--max-utilisation 1e-9", "cannot be met, even by 100,000 servers"),
        ("M/M/c/12 --max-blocked 0.001", "even by 12 servers"),
        (
            "M/D/c --customers 2000 --service-level 0.9999999 --within 1s",
            "as far as a run of this length",
        ),
        ("", "give at least one"),
        ("--service-level 0.8", "needs --within"),
        ("--service-level 80 --within 20s", "between 0 and 1"),
        ("--service-level 0.8 --within 20", "--within: has no unit, but --arrival-rate has one"),
        ("--max-abandon 0.1", "needs --patience"),
        (f"{TARGET} --shrinkage 1", "must be below 1"),
        (f"{TARGET} --plots figures", "needs --counts"),
    ],
)
def test_what_cannot_be_done_is_reported(options, message, cli):
    assert message in cli.error(f"{CENTRE} {options}")


def test_a_strict_target_is_repeated_as_it_was_given(cli):
    assert "at least 0.9999999." in cli.text(f"{CENTRE} --service-level 0.9999999 --within 20s")


COUNTS = """day,slot_start,calls
=cmd(),09:00,100
=cmd(),09:30,0
=cmd(),10:00,oops
Tue,09:00,50
Tue,09:30,100
"""


def test_a_plan_for_each_interval(cli, write, tmp_path):
    line = f"staff --service-time 3min {TARGET} --shrinkage 0.3 --counts {write(COUNTS)}"
    found = cli.json(f"{line} --csv plan.csv --plots figures")
    for_fifty = next(c for c in range(6, 20) if service_level(c, 5, 1 / 9) >= 0.8)
    assert [row["servers"] for row in found["intervals"]] == [14, 0, for_fifty, 14]
    assert (found["servers"], found["period"], found["rows"]) == (
        14,
        1800,
        {"read": 5, "used": 4, "skipped": 1},
    )
    first = next(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert (first["interval"], first["scheduled"]) == ("'=cmd() 09:00", "20")
    assert (tmp_path / "figures/staffing_plan.png").read_bytes().startswith(b"\x89PNG")
    assert "treated as steady" in cli.text(line)
    averaged = cli.json(f"{line} --average-days")["intervals"]
    assert [(row["interval"], row["arrivals"]) for row in averaged] == [
        ("09:00", 75),
        ("09:30", 50),
    ]


def test_counts_without_clock_times_need_a_period(cli, write):
    write("calls\n100")
    line = "staff M/D/c --service-time 3 --max-utilisation 0.6 --customers 3000 --counts file.csv"
    assert "give --period" in cli.error(line)
    assert cli.json(f"{line} --period 30")["servers"] == 17


def test_the_bank(cli):
    found = cli.json(
        f"staff --service-time 3min {TARGET} --counts", shared("data/bank_calls_5min.csv")
    )
    assert len(found["intervals"]) == 1690
    assert found["intervals"][0]["servers"] == next(
        c for c in range(67, 99) if service_level(c, 111 * 0.6, 1 / 9) >= 0.8
    )


def test_a_misspelt_target_is_not_ignored():
    with pytest.raises(TypeError, match="max_utilization"):
        desim.staff(
            desim.kendall("M/M/1", arrival_rate=1, service_rate=1), max_wait=1, max_utilization=0.1
        )
