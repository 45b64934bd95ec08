import subprocess
import sys
from math import exp

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from judging import suspects
from judging.checks import about, expect, slip
from judging.design import assert_immutable, pure
from judging.places import ROOT
from judging.runs import assert_every_step_is_pure, lines_of, opening, story
from simulator.events import Arrive, Done, Serve
from simulator.streams import Constant, Exponential, Listed, Sometimes, Uniform, seeded
from simulator.values import Shop, open_shop


def drawn(count, stream):
    """Return the first numbers of a stream."""
    numbers = []
    for _ in range(count):
        number, stream = pure(type(stream).draw, stream)
        assert_immutable(stream)
        numbers.append(number)
    return numbers


# Part 1: a stream of given numbers


@about(Listed.draw)
def test_part1_a_list_is_drawn_in_order():
    """`draw` returns the first number, and a stream of the others."""
    expect(drawn(3, Listed((4.0, 1.0, 2.0))), [4.0, 1.0, 2.0])


# Part 2: the shop's new fields


@about(Shop)
def test_part2_the_shop_has_a_limit_and_two_streams():
    """The defaults are 1, Constant(1.0) and Constant(0.0), so that earlier lessons still pass."""
    shop = open_shop(1)
    for name in ("limit", "services", "rests"):
        if not hasattr(shop, name):
            slip(f"Shop needs a field called {name}, with its type and its default.", Shop)
    expect([shop.limit, *drawn(1, shop.services), *drawn(1, shop.rests)], [1, 1.0, 0.0])


def test_part2_changing_a_server_keeps_the_other_fields():
    shop = evolve(open_shop(1), limit=5, services=Constant(2.0), rests=Constant(3.0))
    if shop.with_server(shop.server(1)) != shop:
        slip("with_server must use evolve. Shop(...) starts from the defaults.", Shop.with_server)


# Part 3: limits and service times


@about(Arrive.apply)
@pytest.mark.parametrize("limit", [0, 1, 3])
def test_part3_so_many_may_queue(limit):
    """Six come at once to one server. There is room for those who find fewer than `limit` there."""
    expect(len(story(opening([0.0] * 6, limit=limit), "Wait")), limit)


@about(Arrive.apply)
def test_part3_a_customer_joins_the_first_queue_with_room():
    """It is the first queue that has room, even if another is shorter."""
    found = story(opening([0.0] * 5, servers=2, limit=2), "Wait")
    expect(found, ["0 Wait 3@1", "0 Wait 4@1", "0 Wait 5@2"])


@about(Serve.apply)
def test_part3_service_times_are_drawn_as_services_start():
    """The services take 3, 0.5 and 2.

    If each takes as long as the first, the rest of the stream is not getting into the new shop.
    """
    found = story(opening([0.0, 0.0, 0.0, 9.0], services=Listed((3.0, 0.5, 2.0))), "Done")
    expect(found, ["3 Done 1@1", "3.5 Done 2@1", "11 Done 4@1"])


@about(Arrive.apply, Done.apply)
@given(st.integers(1, 3), st.integers(0, 3), st.lists(st.integers(0, 8), max_size=12))
def test_part3_it_agrees_with_another_simulator(servers, limit, halves):
    """Customers arrive at these halves of a unit of time. Your run differs in the lines below."""
    arrivals = sorted(half / 2 for half in halves)
    yours = set(lines_of(opening(arrivals, servers, limit=limit, services=Constant(1.5))))
    right = set(suspects.simulate(servers, limit, arrivals, 1.5))
    expect(yours - right, right - yours)


# Part 4: uniform numbers


@about(Uniform.draw)
def test_part4_uniform_numbers_are_those_of_java():
    """If only the first is right, see that the rest of the stream has the state `second`."""
    expect(drawn(2, seeded(42)), [0.7275636800328681, 0.6832234717598454])


# Part 5: streams that are made of other streams


@about(Exponential.draw)
def test_part5_exponential_times():
    """A uniform number u gives -log(u) / rate. The rest is an Exponential, of the other numbers."""
    times = Exponential(Listed((exp(-1), exp(-6))), rate=2.0)
    expect(drawn(2, times), pytest.approx([0.5, 3]))


@about(Sometimes.draw)
def test_part5_a_length_is_drawn_only_when_the_coin_says_so():
    """The chance is 0.5, and the coins are 0.9, 0.1, 0.5 and 0.2. The lengths are 7, 8, 9 and 10.

    Every draw uses up a coin. Only a coin that is below the chance uses up a length.
    """
    coins = Listed((0.9, 0.1, 0.5, 0.2))
    lengths = Listed((7.0, 8.0, 9.0, 10.0))
    expect(drawn(4, Sometimes(0.5, coins, lengths)), [0, 7.0, 0, 8.0])


@about(Sometimes.draw)
def test_part5_the_chance_is_the_streams_own():
    """The chance is 0.2 here, and the coins are 0.3 and 0.1."""
    expect(drawn(2, Sometimes(0.2, Listed((0.3, 0.1)), Constant(7.0))), [0, 7.0])


# Part 6: rests


@about(Done.apply)
def test_part6_a_rest_comes_before_the_next_in_line():
    """The first service ends at 1. The server rests for 2, and then takes the next in line."""
    found = story(opening([0.0, 0.5], rests=Constant(2.0)), "Serve")
    expect(found, ["0 Serve 1@1", "3 Serve 2@1"])


@about(Done.apply)
def test_part6_a_resting_server_serves_nobody_but_keeps_a_queue():
    """The rests are 5, 2 and 0, so the server rests from 1 to 6, and from 7 to 9.

    One rest is drawn for each service, and the new shop must hold what remains of the stream.
    """
    found = story(opening([0.0, 2.0, 10.0], rests=Listed((5.0, 2.0, 0.0))), "Serve", "Wait")
    expect(found, ["0 Serve 1@1", "2 Wait 2@1", "6 Serve 2@1", "10 Serve 3@1"])


@about(Done.apply)
def test_part6_a_rest_of_no_length_is_used_up_too():
    """The rests are 0, 5 and 0. What remains of the stream goes into the shop in either case."""
    found = story(opening([0.0, 2.0, 4.0], rests=Listed((0.0, 5.0, 0.0))), "Serve")
    expect(found, ["0 Serve 1@1", "2 Serve 2@1", "8 Serve 3@1"])


@about(Done.apply)
def test_part6_even_the_shortest_rest_is_taken():
    """Any rest that is above 0 counts."""
    found = story(opening([0.0, 0.5], rests=Constant(0.001)), "Serve")
    expect(found, ["0 Serve 1@1", "1.001 Serve 2@1"])


@about(Done.apply)
def test_part6_one_who_comes_as_a_rest_ends_is_served():
    """The rest ends at 3. Its event has the customer who was served last, and so goes first."""
    found = story(opening([0.0, 3.0], limit=0, rests=Constant(2.0)), "Serve")
    expect(found, ["0 Serve 1@1", "3 Serve 2@1"])


def test_part6_every_step_is_pure_with_rests_and_random_numbers_too():
    test_part6_a_rest_comes_before_the_next_in_line()
    assert_every_step_is_pure(opening([0.0, 2.0, 2.5, 9.0], rests=Constant(3.0)))
    services = Exponential(seeded(1), 1.0)
    rests = Sometimes(0.5, seeded(2), seeded(3))
    arrivals = [0.0, 0.0, 0.5, 1.0, 1.0, 3.0]
    assert_every_step_is_pure(opening(arrivals, 2, limit=2, services=services, rests=rests))


def test_part6_the_program_passes_desim_check():
    """To see this for yourself: desim check 7 -- python -m simulator 7"""
    test_part6_a_rest_comes_before_the_next_in_line()
    program = [sys.executable, "-m", "simulator", "7"]
    command = [sys.executable, "-m", "desim", "check", "7", "--cases", "20", "--", *program]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        raise AssertionError(done.stdout + done.stderr)
