import pytest
from judging.checks import about, expect, slip
from judging.design import assert_immutable, pure
from judging.runs import opening, story
from simulator.streams import Constant, Exponential, seeded
from simulator.values import Server
from simulator.whatif import advance, hire, what_if


def morning(servers=1):
    """Customers come at 0, 1, 3 and 4, and each takes 10."""
    return opening([0.0, 1.0, 3.0, 4.0], servers, limit=9, services=Constant(10.0))


@about(advance)
def test_advancing_stops_before_the_first_later_event():
    """After advancing to 2, the arrival at 3 is still to come.

    If you took its step to learn its time, return the state from before that step.
    """
    expect(story(pure(advance, morning(), 2.0))[:1], ["3 Arrive 3"])


@about(advance)
def test_advancing_includes_the_time_itself():
    """After advancing to 3, everything at time 3 has happened."""
    expect(story(advance(morning(), 3.0))[:1], ["4 Arrive 4"])


@about(advance)
def test_advancing_beyond_the_end():
    """Stop when the agenda is empty, and return that last state."""
    expect(story(advance(morning(), 1000.0)), [])


@about(advance)
def test_the_past_is_still_there():
    """Advancing in two stages leads to the same future as advancing at once, or not at all."""
    state = opening([0.0, 0.5, 1.0, 2.0], limit=9, services=Exponential(seeded(1), 1.0))
    expect(story(advance(advance(state, 0.75), 2.0)), story(advance(state, 2.0)))
    expect(story(advance(state, -1.0)), story(state))


@about(hire)
@pytest.mark.parametrize("servers", [1, 3])
def test_a_new_server_has_the_next_number(servers):
    """The newcomer is idle, and is numbered after however many servers there are already."""
    state = advance(morning(servers), 2.0)
    hired = pure(hire, state)
    assert_immutable(hired)
    expect(list(hired.shop.servers), [*state.shop.servers, Server(servers + 1)])
    if hired.shop.limit != 9:
        slip("Keep the shop's other fields: use evolve, and not Shop(...).", hire)


@about(hire)
def test_a_new_server_takes_those_who_come_later():
    """The agenda stays as it is, and so does the queue of the first server."""
    found = story(hire(advance(morning(), 2.0)), "Serve")
    expect(found, ["3 Serve 3@2", "10 Serve 2@1", "20 Serve 4@1"])


@about(what_if)
def test_two_futures_from_one_moment():
    """As it is, three more wait for 9, 17 and 26. With help from time 2, they wait for 9, 0 and 16.

    Both futures start from the state at that time, and not from the start of the day.
    """
    expect(tuple(pure(what_if, morning(), 2.0)), pytest.approx((52 / 3, 25 / 3)))
