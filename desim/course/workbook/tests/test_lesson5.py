from judging.checks import about, expect, slip
from judging.design import assert_immutable, pure
from judging.runs import events_from, opening
from simulator.events import Arrive, Done, Event, Leave, Serve, Wait
from simulator.statistics import Statistics, measure
from simulator.values import Customer

ANN = Customer(1, 2.0)


@about(Statistics.after)
def test_a_wait_runs_from_arrival_to_the_start_of_service():
    """Ann came at 2 and is served at 5. Add her and her wait to what was there before."""
    found = pure(Statistics.after, Statistics(1, 4, 0.5), Serve(5.0, ANN, 1))
    assert_immutable(found)
    expect(found, Statistics(served=2, left=4, total_wait=3.5))


@about(Statistics.after)
def test_those_who_leave_have_no_wait():
    """A Leave adds one to `left`, and keeps the other two fields as they were."""
    expect(pure(Statistics.after, Statistics(1, 2, 3.0), Leave(2.0, ANN)), Statistics(1, 3, 3.0))


def test_other_events_change_nothing():
    before = Statistics(1, 2, 3.0)
    for event in (Arrive(2.0, ANN), Wait(2.0, ANN, 1), Done(6.0, ANN, 1), Event(9.0, ANN)):
        if before.after(event) != before:
            slip(
                f"{type(event).__name__} must leave the statistics as they were. Otherwise a "
                "customer or a wait is counted twice. Only Serve and Leave matter.",
                Statistics.after,
            )


@about(Statistics.mean_wait)
def test_the_mean_is_over_those_who_were_served():
    """Two waited for 3 in all. The six who left did not wait, and do not count."""
    expect(Statistics(served=2, left=6, total_wait=3.0).mean_wait, 1.5)
    expect(Statistics().mean_wait, 0)


@about(measure)
def test_measuring_is_a_fold():
    """Start from `Statistics()`, and go on with what `after` returns for each event."""
    events = (Arrive(2.0, ANN), Serve(5.0, ANN, 1), Leave(6.0, Customer(2, 6.0)))
    expect(pure(measure, events), Statistics(served=1, left=1, total_wait=3.0))
    expect(measure([]), Statistics())


@about(measure)
def test_a_trace_is_read_only_once():
    """The first is served at once, the second waits for 0.75, and the third leaves.

    A trace is used up as it is read, so go through the events only once.
    """
    events = events_from(opening([0.0, 0.25, 0.5]))
    expect(measure(iter(events)), Statistics(served=2, left=1, total_wait=0.75))
