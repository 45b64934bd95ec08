import pytest
from design import assert_immutable, pure
from runs import opening, story
from simulator.streams import Constant, Exponential, seeded
from simulator.values import Server
from simulator.whatif import advance, hire, what_if


def morning():
    return opening([0.0, 1.0, 3.0, 4.0], limit=9, services=Constant(10.0))


def test_advancing_stops_before_the_first_later_event():
    assert story(pure(advance, morning(), 2.0))[0] == "3 Arrive 3"


def test_advancing_includes_the_time_itself():
    assert story(advance(morning(), 3.0))[0] == "4 Arrive 4"


def test_advancing_beyond_the_end():
    assert story(advance(morning(), 1000.0)) == []


def test_the_past_is_still_there():
    state = opening([0.0, 0.5, 1.0, 2.0], limit=9, services=Exponential(seeded(1), 1.0))
    assert advance(advance(state, 0.75), 2.0) == advance(state, 2.0)
    assert story(advance(state, -1.0)) == story(state)


def test_a_new_server_takes_those_who_come_later():
    hired = pure(hire, advance(morning(), 2.0))
    assert list(hired.shop.servers)[1:] == [Server(2)]
    assert hired.shop.limit == 9, "Keep the shop's other fields: use evolve, and not Shop(...)."
    assert story(hired, "Serve") == ["3 Serve 3@2", "10 Serve 2@1", "20 Serve 4@1"]
    assert_immutable(hired)


def test_two_futures_from_one_moment():
    """As it is, three more wait for 9, 17 and 26. With help, they wait for 9, 0 and 16."""
    assert tuple(pure(what_if, morning(), 2.0)) == pytest.approx((52 / 3, 25 / 3))
