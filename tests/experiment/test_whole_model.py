"""A run sees whole cycles and enough of what is rare, or warns. A finite run stands alone."""

from functools import reduce
from math import pi, sin

import numpy as np
import pytest

import desim
from desim import (
    CustomerClass,
    InputError,
    Network,
    RateProfile,
    Shifts,
    Station,
    kendall,
    load,
    simulate,
)
from desim.core import Statistics
from desim.model.remarks import remarks_about
from tests.support import ROOT, assert_agrees, decision, kinds

WEEK = 10_080


def test_the_default_run_meets_the_busy_day():
    """As a fluid, the day leaves a backlog of 4,800, which gives a mean wait of 51.4 a customer."""
    result = simulate(load(decision("monday")), by_period=True, workers=1)
    backlog = 1440 * (20 - 50 / 3)
    fluid = backlog / 2 * (1440 + backlog / (50 / 3 - 14)) / (8640 * 14 + 1440 * 20)
    assert result.measures["wait"].mean == pytest.approx(fluid, rel=0.04)
    assert result.warmup == WEEK and not result.warnings
    assert [x.arrivals for x in result.periods] == pytest.approx([8640 * 14, 1440 * 20], rel=0.003)


@pytest.mark.parametrize(
    ("length", "is_partial"),
    [
        ({"customers": 100_000}, True),
        ({"until": 1.5 * WEEK}, True),
        ({"until": 2.5 * WEEK, "warmup": WEEK}, True),
        ({"until": 2.5 * WEEK}, True),
        ({"until": 2 * WEEK}, False),
        ({"until": 3 * WEEK, "warmup": "auto"}, False),
        ({"until": 1000, "warmup": 0}, False),
    ],
)
def test_a_length_of_ones_own_that_misses_part_of_the_week(length, is_partial):
    result = simulate(load(decision("monday")), replications=2, **length)
    assert ("partial_cycle" in kinds(result)) == is_partial


def test_patterns_of_different_lengths_repeat_together():
    desk = Station(servers=Shifts(counts=[3, 4], durations=[1000, 2000]), service="exponential(1)")
    model = Network(
        arrivals=RateProfile(rates=[1, 2], durations=[1000, 1000]), stations={"a": desk}
    )
    result = simulate(model, replications=1, by_period=True, engine="fast")
    assert result.warmup == 6000 and result.periods[-1].end == 6000
    assert "(10 cycles)" in str(result) and "9 batch means" in str(result)


def test_a_rate_function_needs_its_period():
    for period, expected in ((None, {"partial_cycle"}), (2 * pi, set())):
        wave = desim.RateFunction(lambda time: 1 + sin(time), bound=2, period=period)
        model = desim.Model(arrivals=wave, service="exponential(0.3)")
        assert kinds(simulate(model, until=3000, replications=4)) == expected


def test_rare_long_breakdowns():
    wear = {"up": "exponential(5000)", "down": "exponential(100)"}
    desk = Station(service="exponential(0.3)", breakdowns=wear)
    model = Network(arrivals="exponential(1)", stations={"desk": desk})
    result = simulate(model, engine="fast", workers=1)
    assert_agrees(result.measures["wait"])
    assert result.counts.arrived >= 10 * 100 * 5000
    short = simulate(model, customers=20_000, engine="fast")
    assert any("35 breakdowns at 'desk'" in x.text for x in short.warnings)


def test_quantiles_cover_whole_cycles(monkeypatch):
    monkeypatch.setattr("desim.experiment.estimating.sample.MOST_CUSTOMERS", 200_000)
    result = simulate(load(decision("daily")), until=2880, warmup=1440, replications=200)
    assert all(x.journeys.arrival[-1] > 2870 for x in result.sample.stretches)
    assert_agrees(result.sample.wait_quantile(0.9), 1.64, len(result.sample.stretches))


@pytest.mark.parametrize("length", ["--until 480", "--until 1", "--customers 5"])
def test_short_runs_of_a_network(length, cli):
    found = cli.json(f"run {length} --warmup 0", ROOT / "examples/cafe.toml")
    assert "unsettled" not in kinds(found) and "till" in found["stations"]


@pytest.mark.parametrize("rate", [0.5, 2])
def test_two_customers_from_empty(rate):
    """The second finds the first there with chance rate / (rate + 1), and then waits for 1."""
    model = kendall("M/M/1", arrival_rate=rate, service_rate=1)
    result = simulate(model, customers=2, warmup=0, replications=3000, engine="fast")
    assert_agrees(result.measures["wait"], rate / (rate + 1) / 2, 3000)
    assert result.measures["wait"].theory is None and not result.warnings
    assert desim.staff(model, max_wait=0.4, customers=2, warmup=0, replications=500).servers == 1


def test_after_closing_nobody_comes_back():
    result = simulate(load(decision("machines")), engine="fast")
    assert_agrees(result.measures["wait"], 12.24, 2000)
    assert_agrees(result.measures["time_to_clear"], 18.6, 2000)
    assert result.counts.arrived / 2000 == pytest.approx(21.7, abs=0.45)
    assert all(result.journeys(n).to_pandas().arrival.max() <= 480 for n in range(1, 20))


REPAIRS = kendall("M/M/1/inf/10", arrival_rate=0.5, service_rate=1)


def test_a_finite_population_is_one_queue():
    states = list(desim.trace(desim.start(REPAIRS, customers=4000)))
    seen = reduce(Statistics.after, (event for event, _ in states), Statistics())
    run = simulate(REPAIRS, customers=4000, warmup=0, replications=1).measures["wait"]
    assert seen.arrived == 4000 and seen.mean_wait == pytest.approx(run.mean)
    assert_agrees(run, 7.0, 20)  # 10 / throughput, less the time away and the service
    now = desim.advance(states[0][1], 50)
    wider = desim.advance(desim.add_server(now), 50)
    assert len(wider.shop.lanes[0].queue) == len(now.shop.lanes[0].queue) - 1


@pytest.mark.parametrize("length", [{"customers": 700}, {"day": 40}])
def test_the_engines_agree_on_a_finite_population(length):
    model = kendall("M/M/2/5/300", arrival_rate=0.01, service_rate=1, patience=2)
    step, fast = (simulate(model, replications=2, engine=x, **length) for x in ("step", "fast"))
    assert step == fast and step.journeys().to_pandas().equals(fast.journeys().to_pandas())


def test_an_unlimited_station_shows_how_many_are_there(cli, write):
    text = 'version = 2\narrivals = "exponential(1)"\n[stations.park]\nservers = inf\n'
    text += 'service = "deterministic(30)"'
    lines = cli("run --customers 5000 --engine fast", write(text, "park.toml")).splitlines()
    assert lines[0] == "1 station: arrival rate 1, offered load 30"
    row = next(line for line in lines if line.startswith("park"))
    assert any(abs(float(x) - 30) < 1 for x in row.split() if x.replace(".", "").isdigit())


@pytest.mark.parametrize("engine", ["step", "fast"])
def test_one_who_came_during_a_cut_displaces_as_soon_as_they_can(engine):
    result = simulate(load(decision("cut")), until=1500, warmup=0, replications=1, engine=engine)
    visits = result.journeys().to_pandas().set_index("class")
    assert (visits.start["urgent"], visits.end["long"]) == (1010, 1303)


def test_many_changes_between_customers_are_no_standstill():
    small = simulate(load(decision("standstill_small")), customers=1, replications=1, engine="fast")
    fleet = simulate(load(decision("fleet")), customers=3, replications=1)
    assert (small.counts.served, fleet.counts.served) == (1, 3)


def test_both_engines_find_a_standstill_at_the_same_time():
    desk = Station(
        servers=Shifts(counts=[1, 0], durations=[1, 1]), service="exponential(1)", needs=["p"]
    )
    model = Network(
        classes={"a": CustomerClass(arrivals="exponential(3000)")},
        stations={"desk": desk},
        pools={"p": Shifts(counts=[0, 1], durations=[1, 1])},
    )
    errors = set()
    for engine in ("step", "fast"):
        with pytest.raises(InputError, match="standstill") as error:
            simulate(model, customers=4, engine=engine)
        errors.add(str(error.value))
    assert len(errors) == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wear_hang", "stations.a.breakdowns: there would be about 1e+20 failures"),
        ("patience_cycle", "stations.a.patience: there would be about 1e+20 who give up"),
        ("selfloop", "stations.a: there would be about 1e+08 visits"),
    ],
)
def test_a_run_that_would_never_end_is_refused(name, cause, cli):
    assert cause in cli.error("run", decision(name))


def test_five_standard_errors_do_not_agree():
    with pytest.raises(AssertionError):
        assert_agrees(desim.Estimate(5, *(5 + np.array([-2.262, 2.262]))), 0)


def test_comparing_single_runs_whose_batches_differ():
    def model(lengths):
        profile = RateProfile(rates=[1, 2], durations=lengths)
        return kendall("M/M/3", arrivals=profile, service_rate=1)

    found = desim.compare(model([50, 50]), model([100, 100]), until=2000, replications=1)
    assert (
        found.differences[0].measures["wait"].low < 0 < found.differences[0].measures["wait"].high
    )


def test_those_at_the_bottom_of_a_stack_are_not_forgotten():
    """The order of service does not change M/M/1/40's mean wait of 37."""
    desk = Station(service="exponential(1)", capacity=40, discipline="lifo")
    model = Network(arrivals="exponential(rate=1.5)", stations={"desk": desk})
    assert "starved" in kinds(simulate(model, customers=10_000, engine="fast"))
    assert desim.staff(model, max_wait=30, customers=10_000, engine="fast").servers == 2


def test_a_starved_class_is_warned_of():
    classes = {"high": CustomerClass(population=2), "low": CustomerClass(population=5, priority=1)}
    model = Network(stations={"desk": Station(service="exponential(1)")}, classes=classes)
    assert "starved" in kinds(simulate(model, customers=2000, engine="fast"))


def test_loads_are_those_of_the_day_when_patterns_go_on_beyond_it():
    desk = Station(service="exponential(1.5)", servers=Shifts(counts=[2, 0], durations=[480, 960]))
    open_hours = RateProfile(rates=[1, 0], durations=[480, 960])
    model = Network(arrivals=open_hours, stations={"desk": desk}, day=480)
    assert (model.arrival_rate, model.load, list(remarks_about(model))) == (1, 0.75, [])
    assert kendall("M/M/1", arrivals=open_hours, service_rate=1, day=1920).load == 0.5
