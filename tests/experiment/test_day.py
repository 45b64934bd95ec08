"""A day opens empty and closes. The right values come from the forward equations."""

import numpy as np
import pytest

import desim
from desim import Lane, Model, RateProfile, kendall, plots, simulate
from tests.support import assert_agrees

LINE = "M/M/5 --arrival-rate 1 --service-time 5"
FULL = kendall("M/M/5", arrival_rate=1, service_time=5)
RUSH = Model(
    arrivals=RateProfile(rates=[0.8, 1.8, 0.8], durations=[180, 120, 180]),
    service="exponential(mean=4)",
    lanes=[Lane(servers=4)],
    day=480,
)
FILE = """version = 2
time_unit = "min"
day = 480
servers = 4
service = "exponential(mean=4)"
arrivals = { rates = [0.8, 1.8, 0.8], durations = [180, 120, 180] }
"""


def test_a_day_at_full_load():
    result = simulate(FULL, day=480, replications=4000)
    assert_agrees(result.measures["wait"], 14.40, samples=4000)
    assert result.stable and result.warmup == 0 and result.warnings == ()


def test_a_rush_by_period():
    result = simulate(RUSH, by_period=True)
    assert_agrees(result.measures["wait"], 45.75, samples=result.replications)
    for period, wait in zip(result.periods, (2.430, 51.07, 81.09), strict=True):
        assert_agrees(period.measures["wait"], wait, samples=result.replications)


@pytest.mark.long
def test_the_intervals_of_days_cover():
    """Of 200 intervals, 190 should cover, with a standard error of 3.1."""
    waits = (
        simulate(RUSH, replications=40, seed=seed, engine="fast").measures["wait"]
        for seed in range(200)
    )
    assert sum(wait.low <= 45.75 <= wait.high for wait in waits) >= 190 - 4 * 3.1


@pytest.mark.parametrize("engine", ["step", "fast"])
def test_closing_time(engine):
    """Arrivals at 1, 2, ... 10 need 2 each, so they leave at 3, 5, ... 21."""
    model = kendall("D/D/1", arrival_rate=1, service_time=2, day=10.5)
    result = simulate(model, replications=2, engine=engine)
    found = {name: x.mean for name, x in result.measures.items()}
    assert (found["present_at_closing"], found["time_to_clear"], found["wait"]) == (6, 10.5, 4.5)
    assert found["utilisation"] == pytest.approx(9.5 / 10.5)


def test_unlimited_servers_at_closing():
    """The number present at t is Poisson, with mean a (1 - exp(-t / service))."""
    result = simulate(kendall("M/M/inf", arrival_rate=2, service_time=5, day=10))
    assert_agrees(result.measures["present_at_closing"], 10 * (1 - np.exp(-2)), samples=2000)


def test_until_without_a_warm_up_is_the_same_study():
    day = simulate(FULL, day=480, replications=10)
    assert simulate(FULL, until=480, warmup=0).measures == day.measures
    assert day.measures["wait"].low is not None


@pytest.mark.parametrize("length", ["--day 480", "--until 480 --warmup 0"])
@pytest.mark.parametrize(
    "command", ["run", "run --precision 50%", "sweep --vary servers=4,5", "staff --max-wait 60"]
)
def test_nothing_speaks_of_the_long_run(command, length, cli):
    text = cli(f"{command} {LINE} {length} --replications 30").lower()
    assert not any(word in text for word in ("stable", "settle", "steady", "warning"))


@pytest.mark.parametrize("length", ["--day 480", "--until 480 --warmup 0"])
def test_staffing_a_day(length, cli):
    assert cli.json(f"staff {LINE} {length} --max-wait 20")["servers"] == 5


def test_precision_adds_days():
    result = simulate(FULL, day=480, replications=20, precision=0.05, precision_of="time_to_clear")
    found = result.measures["time_to_clear"]
    assert result.precision_met and found.high - found.mean <= 0.05 * found.mean


def test_a_day_in_a_file(cli, write, tmp_path):
    path = write(FILE, "rush.toml")
    desim.save(desim.load(path), tmp_path / "copy.toml")
    assert desim.load(tmp_path / "copy.toml") == desim.load(path)
    found = cli.json("run --replications 20 --day 700 --by-period", path)
    assert [x["end"] for x in found["periods"]] == [180, 300, 480, 660, 700]
    assert "day plays no part" in cli.text("run --customers 100", path)
    assert "--warmup: a day opens empty" in cli.error("run --warmup 60", path)
    assert "No theory" in cli("theory --service uniform(1,7)", path)
    assert "steps" in cli("explore --day 20", path)


def test_a_sweep_over_the_day(cli):
    points = cli.json("sweep D/D/1 --lambda 1 --service-time 2 --vary day=4,8")["points"]
    assert [x["measures"]["wait"]["mean"] for x in points] == [1.5, 3.5]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"run {LINE} --day 480 --customers 9", "cannot be given together"),
        (f"run {LINE} --day 480 --until 9", "cannot be given together"),
        (f"run {LINE} --day 0", "--day: must be above zero"),
        (f"staff {LINE} --max-wait 1 --replications 0", "--replications: must be from 1"),
        ("staff --counts x.csv --day 480", "cannot be given together with --counts"),
    ],
)
def test_options_that_do_not_go_together(line, message, cli):
    assert message in cli.error(line)


def test_staff_says_which_options_exact_theory_did_not_need(cli):
    assert "play no part: customers, seed" in cli.text(
        f"staff {LINE} --max-wait 9 --seed 3 --customers 50"
    )


def test_one_day_has_no_interval():
    result = simulate(FULL, day=480, replications=1)
    assert {x.low for x in result.measures.values()} == {None}


def test_quantiles_come_from_whole_days(monkeypatch):
    monkeypatch.setattr("desim.experiment.estimating.sample.MOST_CUSTOMERS", 2000)
    days = simulate(FULL, day=480, replications=50).sample.stretches
    assert len(days) == 5 and all(day.journeys.arrival[-1] > 460 for day in days)


def test_the_figure_of_the_queue():
    result = simulate(kendall("D/D/1", arrival_rate=1, service_time=2, day=10.5), replications=3)
    times, queue = plots.queue_through_day(result).lines[0].get_data()
    assert np.interp([0.5, 4.5, 10.4, 18.5], times, queue).tolist() == [0, 2, 5, 1]
