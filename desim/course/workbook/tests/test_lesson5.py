from design import assert_immutable, finite, pure
from runs import opening
from simulator.events import Arrive, Done, Event, Leave, Serve, Wait, trace
from simulator.statistics import Statistics, measure
from simulator.values import Customer

ANN = Customer(1, 2.0)


def test_a_wait_runs_from_arrival_to_the_start_of_service():
    found = pure(Statistics.after, Statistics(served=1, total_wait=0.5), Serve(5.0, ANN, 1))
    assert found == Statistics(served=2, total_wait=3.5)
    assert_immutable(found)


def test_each_wait_is_counted_once():
    found = measure([Arrive(2.0, ANN), Wait(2.0, ANN, 1), Serve(5.0, ANN, 1), Done(6.0, ANN, 1)])
    assert found.total_wait <= 3.0, "A wait is counted twice. Only one event should add it."
    assert found.served <= 1, "A customer is counted twice. Only one event should count them."
    assert found == Statistics(served=1, total_wait=3.0)


def test_those_who_leave_have_no_wait():
    assert measure([Arrive(2.0, ANN), Leave(2.0, ANN)]) == Statistics(left=1)


def test_other_events_change_nothing():
    assert Statistics(1, 2, 3.0).after(Event(9.0, ANN)) == Statistics(1, 2, 3.0)


def test_the_mean_is_over_those_who_were_served():
    assert Statistics(served=2, left=6, total_wait=3.0).mean_wait == 1.5
    assert measure([]).mean_wait == 0


def test_a_whole_run():
    """The first is served at once, the second waits for 0.75, and the third leaves."""
    events = finite(trace(opening([0.0, 0.25, 0.5])))
    assert pure(measure, tuple(events)) == Statistics(served=2, left=1, total_wait=0.75)
    assert measure(iter(events)) == measure(events), "A trace can be read only once."
