import subprocess
import sys
from math import exp
from pathlib import Path

import pytest
from attrs import evolve
from design import assert_immutable, pure
from runs import assert_every_step_is_pure, opening, story
from simulator.streams import Constant, Exponential, Listed, Sometimes, seeded
from simulator.values import open_shop


def first(count, stream):
    numbers = []
    for _ in range(count):
        number, stream = pure(type(stream).draw, stream)
        assert_immutable(stream)
        numbers.append(number)
    return numbers


def test_a_list_is_drawn_in_order():
    assert first(3, Listed((4.0, 1.0, 2.0))) == [4.0, 1.0, 2.0]


def test_the_shop_has_a_limit_and_two_streams():
    for name in ("limit", "services", "rests"):
        assert hasattr(open_shop(1), name), f"Shop needs a field called {name}, with a default."
    assert story(opening([0.0, 0.0, 0.0]), "Done") == ["1 Done 1@1", "2 Done 2@1"]


def test_changing_a_server_keeps_the_other_fields():
    shop = evolve(open_shop(1), limit=5)
    found = shop.with_server(shop.server(1)).limit
    assert found == 5, "In values.py, with_server must use evolve. Shop(...) starts from defaults."


@pytest.mark.parametrize("limit", [0, 1, 3])
def test_so_many_may_queue(limit):
    assert len(story(opening([0.0] * 6, limit=limit), "Wait")) == limit


def test_a_customer_joins_the_first_queue_with_room():
    found = story(opening([0.0] * 5, servers=2, limit=2), "Wait")
    assert found == ["0 Wait 3@1", "0 Wait 4@1", "0 Wait 5@2"]


def test_service_times_are_drawn_as_services_start():
    """If every service takes as long as the first, the rest of the stream is not being kept."""
    found = story(opening([0.0, 0.0, 0.0, 9.0], services=Listed((3.0, 0.5, 2.0))), "Done")
    assert found == ["3 Done 1@1", "3.5 Done 2@1", "11 Done 4@1"]


def test_uniform_numbers_are_those_of_java():
    assert first(2, seeded(42)) == [0.7275636800328681, 0.6832234717598454]


def test_exponential_times():
    assert first(2, Exponential(Listed((exp(-1), exp(-6))), rate=2.0)) == pytest.approx([0.5, 3])


def test_a_length_is_drawn_only_when_the_coin_says_so():
    rests = Sometimes(
        0.5, coins=Listed((0.9, 0.1, 0.5, 0.2)), lengths=Listed((7.0, 8.0, 9.0, 10.0))
    )
    assert first(4, rests) == [0, 7.0, 0, 8.0]


def test_a_resting_server_serves_nobody_but_keeps_a_queue():
    """The server rests from 1 to 6, and from 7 to 9. One rest is drawn for each service."""
    found = story(opening([0.0, 2.0, 10.0], rests=Listed((5.0, 2.0, 0.0))), "Serve", "Wait")
    assert found == ["0 Serve 1@1", "2 Wait 2@1", "6 Serve 2@1", "10 Serve 3@1"]


def test_a_rest_comes_before_the_next_in_line():
    assert story(opening([0.0, 0.5], rests=Constant(2.0)), "Serve") == [
        "0 Serve 1@1",
        "3 Serve 2@1",
    ]


def test_every_step_is_pure_with_random_numbers_too():
    services, rests = Exponential(seeded(1), 1.0), Sometimes(0.5, seeded(2), seeded(3))
    state = opening([0.0, 0.0, 0.5, 1.0, 1.0, 3.0], 2, limit=2, services=services, rests=rests)
    assert_every_step_is_pure(state)


def test_the_program_passes_desim_check():
    """To see this for yourself: desim check 7 -- python -m simulator 7"""
    test_a_rest_comes_before_the_next_in_line()
    check = [sys.executable, "-m", "desim", "check", "7", "--cases", "20", "--"]
    command, folder = [*check, sys.executable, "-m", "simulator", "7"], Path(__file__).parent.parent
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        pytest.fail(done.stdout + done.stderr)
