from collections.abc import Iterator

from attrs import frozen
from design import finite
from runs import assert_every_step_is_pure, opening, story
from simulator.events import Event, Leave, begin, step, trace
from simulator.values import Customer, open_shop


def leaving(*pairs):
    return begin(open_shop(1), [Leave(time, Customer(number, time)) for time, number in pairs])


def test_scheduling_gives_a_longer_agenda():
    found = len(leaving((2.0, 1), (1.0, 2)).agenda)
    assert found == 2, "add changes nothing, but returns a new queue. Does schedule keep it?"


def test_a_trace_is_made_as_it_is_read():
    is_lazy = isinstance(trace(leaving((1.0, 1))), Iterator)
    assert is_lazy, "Use yield. A list of all events would never be finished if the run is long."


def test_a_step_takes_the_soonest_event():
    event, later = step(leaving((2.0, 1), (1.0, 2)))
    assert (event.time, len(later.agenda)) == (1.0, 1)


def test_at_one_time_the_lower_customer_goes_first():
    order = story(leaving((1.0, 3), (1.0, 1), (1.0, 2)))
    expected = ["1 Leave 1", "1 Leave 2", "1 Leave 3"]
    assert order == expected, "A tie-break is missing: order by time, and then by customer number."


def test_step_knows_no_event_by_name():
    """An event that step has never heard of must work too."""

    @frozen
    class Echo(Event):
        def apply(self, shop):
            return open_shop(2), [Leave(self.time + 5, self.customer)]

    state = begin(open_shop(1), [Echo(1.0, Customer(1, 1.0))])
    assert [event.time for event in finite(trace(state))] == [1.0, 6.0]
    assert step(state)[1].shop == open_shop(2), "step must keep the shop that apply returns."


def test_every_step_is_pure():
    assert_every_step_is_pure(opening([0.0, 0.0, 0.25, 0.5, 0.5, 1.0, 4.0], servers=2))


def test_one_customer():
    assert story(opening([0.5])) == ["0.5 Arrive 1", "0.5 Serve 1@1", "1.5 Done 1@1"]


def test_a_server_who_is_done_falls_idle():
    assert story(opening([0.0, 5.0]), "Serve", "Wait") == ["0 Serve 1@1", "5 Serve 2@1"]


def test_one_waits_and_the_next_leaves():
    """with_server changes nothing, but returns a new shop. Does each apply return that one?"""
    found = story(opening([0.0, 0.25, 0.5]), "Wait", "Leave", "Serve")
    assert found == ["0 Serve 1@1", "0.25 Wait 2@1", "0.5 Leave 3", "1 Serve 2@1"]


def test_a_server_who_takes_the_next_in_line_is_still_busy():
    found = story(opening([0.0, 0.5, 1.5]), "Serve", "Wait")
    assert found == ["0 Serve 1@1", "0.5 Wait 2@1", "1 Serve 2@1", "1.5 Wait 3@1", "2 Serve 3@1"]


def test_any_idle_server_is_better_than_a_queue():
    found = story(opening([0.0, 0.25, 0.5, 0.75], servers=2), "Serve", "Wait")
    assert found[:4] == ["0 Serve 1@1", "0.25 Serve 2@2", "0.5 Wait 3@1", "0.75 Wait 4@2"]


def test_one_who_comes_as_a_service_ends_finds_the_server_idle():
    found = story(opening([0.0, 1.0]))[2:5]
    assert found == ["1 Done 1@1", "1 Arrive 2", "1 Serve 2@1"]
