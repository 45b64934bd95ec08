from collections.abc import Iterator

from attrs import frozen
from hypothesis import given
from hypothesis import strategies as st
from judging import suspects
from judging.checks import about, expect, first, slip
from judging.design import pure
from judging.runs import assert_every_step_is_pure, lines_of, opening, story
from simulator.events import Arrive, Done, Event, Leave, Serve, Wait, begin, schedule, step, trace
from simulator.values import Customer, open_shop

ANN = Customer(1, 1.0)


def leaving(*pairs):
    """Return a state with a Leave for each pair of a time and a customer's number."""
    return begin(open_shop(1), [Leave(time, Customer(number, time)) for time, number in pairs])


@frozen
class Echo(Event):
    """An event that `step` has never heard of. It changes the shop, and causes a Leave."""

    def apply(self, shop):
        return open_shop(2), [Leave(self.time + 5, self.customer)]


@frozen
class TooSoon(Event):
    """An event that nobody should reach."""

    def apply(self, shop):
        slip(
            "Only the first event was asked for, but trace ran on. Yield each event as soon as "
            "its step is taken. A run may be endless, so trace must not finish it first.",
            trace,
        )


# Part 1: schedule, step and trace


@about(schedule)
def test_part1_scheduling_gives_a_longer_agenda():
    """Two events were scheduled. `add` returns a new queue each time, and the last is wanted."""
    expect(len(leaving((2.0, 1), (1.0, 2)).agenda), 2)


@about(schedule, step)
def test_part1_a_step_takes_the_soonest_event():
    """The events are at times 2 and 1. The time comes first in an event's key."""
    event, _ = step(leaving((2.0, 1), (1.0, 2)))
    expect(event.time, 1.0)


def test_part1_a_step_takes_its_event_off_the_agenda():
    _, later = step(leaving((2.0, 1), (1.0, 2)))
    if len(later.agenda) > 1:
        slip(
            "The event is still on the agenda after its step, so it would happen for ever. `poll` "
            "leaves the old agenda as it was. Go on with the new one that it returns.",
            step,
        )
    if len(later.agenda) < 1:
        slip("The other event has gone too. Keep the agenda that `poll` returns.", step)


def test_part1_step_knows_no_event_by_name():
    _, later = step(begin(open_shop(1), [Echo(1.0, ANN)]))
    if len(later.shop.servers) != 2:
        slip("The next state must hold the shop that `apply` returns, and not the old one.", step)
    if len(later.agenda) != 1:
        slip("step must schedule the events that `apply` returns, of whatever class.", step)


def test_part1_a_trace_is_made_as_it_is_read():
    if not isinstance(trace(leaving((1.0, 1))), Iterator):
        slip("Use yield. A list of all events would never be finished if the run is long.", trace)
    first(1, trace(begin(open_shop(1), [Echo(1.0, ANN), TooSoon(9.0, ANN)])))


def test_part1_a_trace_ends_with_the_agenda():
    try:
        first(1, trace(leaving()))
    except IndexError:
        slip("trace took a step when the agenda was empty. Go on only `while state.agenda`.", trace)


@about(trace)
def test_part1_a_trace_has_each_event_once():
    """trace goes on from the state that each step returns, for as long as it has an agenda."""
    state = begin(open_shop(1), [Echo(1.0, ANN)])
    events = pure(trace, state, read=lambda events: first(5, events))
    expect(events, [Echo(1.0, ANN), Leave(6.0, ANN)])


@about(schedule)
def test_part1_at_one_time_the_lower_customer_goes_first():
    """A tie-break is missing: order by time, and then by customer number."""
    expect(story(leaving((1.0, 3), (1.0, 1), (1.0, 2))), ["1 Leave 1", "1 Leave 2", "1 Leave 3"])


# Part 2: the four apply methods


@about(Arrive.apply, Serve.apply)
def test_part2_one_customer():
    """Arrive causes a Serve at once, which names the server by number. That causes a Done."""
    expect(story(opening([0.5])), ["0.5 Arrive 1", "0.5 Serve 1@1", "1.5 Done 1@1"])


def test_part2_every_step_is_pure():
    assert_every_step_is_pure(opening([0.0, 0.0, 0.25, 0.5, 0.5, 1.0, 4.0], servers=2))


@about(Serve.apply, Arrive.apply)
def test_part2_a_server_who_serves_is_busy():
    """The second customer comes during the first's service. Is the server marked busy by then?"""
    expect(story(opening([0.0, 0.25]))[2:4], ["0.25 Arrive 2", "0.25 Wait 2@1"])


@about(Done.apply)
def test_part2_a_server_who_is_done_falls_idle():
    """Nobody is queueing when the first service ends. So the server must stop being busy."""
    expect(story(opening([0.0, 5.0]), "Serve", "Wait"), ["0 Serve 1@1", "5 Serve 2@1"])


@about(Wait.apply, Arrive.apply)
def test_part2_the_third_finds_no_room():
    """Wait puts the second customer into the queue. The queue is then full, so the third leaves."""
    expect(story(opening([0.0, 0.25, 0.5]), "Wait", "Leave"), ["0.25 Wait 2@1", "0.5 Leave 3"])


@about(Done.apply)
def test_part2_the_next_in_line_is_served_once():
    """Done takes the first customer out of the queue, and causes a Serve for that customer."""
    expect(story(opening([0.0, 0.25]), "Serve"), ["0 Serve 1@1", "1 Serve 2@1"])


@about(Serve.apply)
def test_part2_a_service_is_timed_from_its_start():
    """The second customer came at 0.25, but starts at 1."""
    expect(story(opening([0.0, 0.25]), "Done"), ["1 Done 1@1", "2 Done 2@1"])


@about(Done.apply, Serve.apply)
def test_part2_a_server_who_takes_the_next_in_line_is_still_busy():
    """The third comes while the second is being served, and finds the queue empty again."""
    found = story(opening([0.0, 0.5, 1.5]), "Serve", "Wait")
    expect(found, ["0 Serve 1@1", "0.5 Wait 2@1", "1 Serve 2@1", "1.5 Wait 3@1", "2 Serve 3@1"])


@about(Arrive.apply, Serve.apply)
def test_part2_any_idle_server_is_better_than_a_queue():
    """Look at every server for an idle one first. Only then look at every server for room."""
    found = story(opening([0.0, 0.25, 0.5, 0.75], servers=2), "Serve", "Wait")
    expect(found[:4], ["0 Serve 1@1", "0.25 Serve 2@2", "0.5 Wait 3@1", "0.75 Wait 4@2"])


@about(Done.apply)
def test_part2_done_frees_its_own_server():
    """Server 2 is done at 1.25, while server 1 is serving again. Done must free `self.server`."""
    found = story(opening([0.0, 0.25, 1.0, 1.5], servers=2), "Serve", "Wait")
    expect(found, ["0 Serve 1@1", "0.25 Serve 2@2", "1 Serve 3@1", "1.5 Serve 4@2"])


@about(schedule)
def test_part2_one_who_comes_as_a_service_ends_finds_the_server_idle():
    """Both happen at time 1, and the Done belongs to the customer with the lower number."""
    expect(story(opening([0.0, 1.0]))[2:5], ["1 Done 1@1", "1 Arrive 2", "1 Serve 2@1"])


@about(Arrive.apply, Wait.apply, Done.apply)
@given(st.integers(1, 3), st.lists(st.integers(0, 8), max_size=10))
def test_part2_it_agrees_with_another_simulator(servers, quarters):
    """Customers arrive at these quarters of a unit of time. Your run differs in the lines below."""
    arrivals = sorted(quarter / 4 for quarter in quarters)
    yours = set(lines_of(opening(arrivals, servers)))
    right = set(suspects.simulate(servers, 1, arrivals, 1.0))
    expect(yours - right, right - yours)
