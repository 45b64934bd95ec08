"""Small runs with fixed times, whose every figure can be worked out by hand."""

import numpy as np
import pytest

import desim
from desim import CustomerClass, InputError, Network, Shifts, Station
from desim.model.times.arrivals import Logged


def fixed(time):
    return f"deterministic({time})"


def coming(*times, **keys):
    return CustomerClass(arrivals=Logged(np.array(times, float), np.zeros(len(times)), 1.0), **keys)


def desk(service, **keys):
    return {"desk": Station(service=fixed(service), **keys)}


@pytest.fixture(params=["step", "fast"])
def run(request):
    def running(stations, *classes, until=100, pools=None, day=None):
        kinds = {f"k{at}": kind for at, kind in enumerate(classes)}
        network = Network(stations=stations, classes=kinds, pools=pools, day=day)
        length = {} if day else {"until": until, "warmup": 0}
        result = desim.simulate(network, replications=1, engine=request.param, **length)
        visits = result.journeys().to_pandas().sort_values(["customer", "arrival"], kind="stable")
        return result, visits

    return running


def mean(result, measure, station="desk"):
    return result.stations[station].measures[measure].mean


def test_shifts_with_nobody_on_duty(run):
    schedule = Shifts(counts=[0, 1, 0, 1], durations=[5, 5, 5, 100])
    assert run(desk(5, servers=schedule), coming(0, 0, 0))[1].end.tolist() == [10, 20, 25]


def test_utilisation_is_of_time_on_duty(run):
    schedule = Shifts(counts=[2, 0, 1], durations=[10, 10, 10])
    late = coming(12, service={"desk": fixed(4)})
    result, visits = run(desk(5, servers=schedule), coming(0), late, until=30)
    assert visits.wait.tolist() == [0, 8] and mean(result, "utilisation") == pytest.approx(9 / 30)


def test_overtime(run):
    result, _ = run(
        desk(15, servers=Shifts(counts=[1, 0], durations=[10, 10])), coming(0), until=20
    )
    assert (mean(result, "utilisation"), mean(result, "overtime")) == pytest.approx((1, 0.5))


def test_a_change_of_shift_brings_no_second_crew(run):
    schedule = Shifts(counts=[1, 1], durations=[10, 10])
    assert run(desk(15, servers=schedule), coming(0, 0))[1].start.tolist() == [0, 15]


def test_a_cut_that_interrupts_sends_back_the_latest_to_start_even_to_a_full_queue(run):
    schedule = Shifts(counts=[2, 1], durations=[3, 100], interrupt=True)
    _, visits = run(desk(10, servers=schedule, waiting_room=1), coming(0, 1, 2))
    assert visits.end.tolist() == [10, 18, 28] and visits.wait.tolist() == [0, 7, 16]


def test_nothing_interrupts_a_service_as_it_ends(run):
    schedule = Shifts(counts=[1, 0], durations=[5, 5], interrupt=True)
    breakdowns = {"up": fixed(5), "down": fixed(1)}
    assert run(desk(5, servers=schedule, breakdowns=breakdowns), coming(0))[1].end.tolist() == [5]


def test_the_last_shift_of_a_day_stays(run):
    schedule = Shifts(counts=[0, 1], durations=[5, 5])
    result, visits = run(desk(8, servers=schedule), coming(0, 0), day=10)
    assert visits.end.tolist() == [13, 21]
    assert (mean(result, "time_to_clear"), mean(result, "present_at_closing")) == (11, 2)


@pytest.mark.parametrize(("preempt", "end"), [("resume", 20), ("restart", 21)])
def test_preemption(run, preempt, end):
    result, visits = run(desk(10, preempt=preempt), coming(0, priority=2), coming(1, priority=1))
    low = result.classes["k0"].measures
    assert visits.end.tolist() == [end, 11]
    assert [low[x].mean for x in ("wait", "first_wait", "service")] == [end - 10, 0, 10]
    assert mean(result, "utilisation") == pytest.approx(end / 100)


def test_the_displaced_are_turned_away_without_room(run):
    stations = desk(10, preempt="resume", waiting_room=0)
    _, visits = run(stations, coming(0, priority=2), coming(1, priority=1))
    assert visits.outcome.tolist() == ["left", "served"] and visits.end.tolist() == [1, 11]


def test_the_least_urgent_and_then_the_latest_is_displaced(run):
    low, middle, high = coming(0, 1, priority=3), coming(2, priority=2), coming(3, priority=1)
    _, visits = run(desk(10, servers=3, preempt="resume"), low, middle, high)
    assert visits.wait.tolist() == [0, 7, 0, 0]


@pytest.mark.parametrize(
    ("discipline", "starts"),
    [("fifo", [0, 5, 8, 9]), ("lifo", [0, 8, 7, 5]), ("shortest", [0, 8, 5, 6])],
)
def test_disciplines(run, discipline, starts):
    jobs = (coming(at, service={"desk": fixed(x)}) for at, x in enumerate([5, 3, 1, 2]))
    assert run(desk(1, discipline=discipline), *jobs)[1].start.tolist() == starts


def line(**keys):
    return {
        "A": Station(service=fixed(1), next={"B": 1}),
        "B": Station(service=fixed(5), waiting_room=0, **keys),
    }


def test_holding(run):
    result, visits = run(line(), coming(0, 1, 2))
    assert visits[visits.station == "A"].held.tolist() == [0, 4, 4]
    assert visits[visits.station == "B"].departure.tolist() == [6, 11, 16]
    areas = [100 * mean(result, x, "A") for x in ("in_system", "in_queue", "in_service")]
    assert areas == pytest.approx([15, 4, 3])
    assert [result.measures[x].mean for x in ("sojourn", "wait", "held")] == [10, 4 / 3, 8 / 3]


def test_leaving_when_the_next_station_is_full(run):
    result, _ = run(line(when_full="leave"), coming(0, 1, 2))
    assert (result.counts.served, result.counts.left, mean(result, "p_blocked", "B")) == (
        1,
        2,
        2 / 3,
    )


def crossing(**keys):
    stations = {name: Station(service=fixed(1), **keys) for name in "AB"}
    return stations, coming(0, route=["A", "B"]), coming(0, route=["B", "A"])


def test_deadlock(run):
    with pytest.raises(InputError, match=r"deadlock at time 1 .* 'A', 'B' wait for each other"):
        run(*crossing(capacity=1))


def test_a_circle_that_someone_will_give_way_in_is_no_deadlock(run):
    stations, *both = crossing(capacity=2, patience=fixed(4))
    result, _ = run(stations, *both, coming(0.5, route=["A"]), coming(0.75, route=["B"]))
    assert (result.counts.served, result.counts.abandoned) == (3, 1)


def test_going_on_to_the_same_full_station(run):
    _, visits = run(desk(1, waiting_room=1), coming(0, route=["desk"] * 2), coming(0.5))
    assert visits.start.tolist() == [0, 2, 1] and not visits.held.any()


def test_a_pool(run):
    stations = {name: Station(service=fixed(2), needs=["nurse"]) for name in "AB"}
    result, visits = run(stations, coming(0, 1, route=["A", "B"]), pools={"nurse": 1})
    assert visits[visits.station == "B"].end.tolist() == [6, 8]
    assert result.pools["nurse"].measures["utilisation"].mean == pytest.approx(0.08)


def test_a_station_and_its_pool_that_are_never_on_duty_together(run):
    first, second = (Shifts(counts=x, durations=[1, 1]) for x in ([1, 0], [0, 1]))
    with pytest.raises(InputError, match="on duty together"):
        run(desk(1, servers=first, needs=["nurse"]), coming(0), pools={"nurse": second})


@pytest.mark.parametrize(("clock", "fails", "down"), [("always", 3, 0.4), ("busy", 5, 0.2)])
def test_breakdowns(run, clock, fails, down):
    """Up for 3 and down for 2. A job of 4 comes at 2."""
    stations = desk(4, breakdowns={"up": fixed(3), "down": fixed(2), "clock": clock})
    result, visits = run(stations, coming(2), until=10)
    assert (visits.end[0], mean(result, "downtime")) == pytest.approx((8, down))
    assert (mean(result, "wait"), mean(result, "first_wait")) == (2, 0)
    events = (event for event, _ in desim.trace(desim.start(result.model, until=10)))
    assert next(x.time for x in events if type(x).__name__ == "Fail") == fails


def test_patience_runs_until_service_first_starts(run):
    stations = desk(10, preempt="resume", patience=fixed(2))
    _, visits = run(stations, coming(0, 0.5, priority=2), coming(1, priority=1))
    assert visits.outcome.tolist() == ["served", "abandoned", "served"]


def test_a_closed_class_comes_back_at_once(run):
    _, visits = run(desk(2), CustomerClass(population=2), until=5)
    assert visits.arrival.tolist() == [0, 0, 2, 4] and visits.end.tolist() == [2, 4, 6, 8]


def test_an_urgent_arrival_displaces_at_a_full_station_even_if_its_servers_are_unlimited(run):
    full = desk(5, servers="inf", capacity=1, preempt="resume")
    _, visits = run(full, coming(0, priority=1), coming(1))
    assert visits.outcome.tolist() == ["left", "served"] and visits.end.tolist() == [1, 6]
