import pytest
from design import assert_immutable, pure
from simulator.events import Arrive
from simulator.mm1 import Door, exact_wait, mean_wait, simulated_wait
from simulator.streams import Constant, Listed
from simulator.values import Customer, open_shop

ANN = Customer(1, 2.0)


def test_a_door_lets_one_in_and_sends_for_the_next():
    shop, caused = pure(Door.apply, Door(2.0, ANN, Listed((0.5, 4.0)), last=3), open_shop(1))
    assert shop == open_shop(1) and len(caused) == 2 and Arrive(2.0, ANN) in caused
    (door,) = [event for event in caused if isinstance(event, Door)]
    assert (door.time, door.customer, door.last) == (2.5, Customer(2, 2.5), 3)
    assert door.gaps.draw()[0] == 4.0, "The next door must hold the rest of the gaps."
    assert_immutable(door)


def test_the_last_door_sends_for_nobody():
    """Otherwise the run would never end."""
    assert list(Door(2.0, ANN, Constant(1.0), last=1).apply(open_shop(1))[1]) == [Arrive(2.0, ANN)]


def test_everyone_may_queue():
    """They come at 0, 1, 2 and 3, and start at 0, 5, 7 and 8."""
    test_the_last_door_sends_for_nobody()
    found = pure(mean_wait, Constant(1.0), Listed((5.0, 2.0, 1.0, 1.0)), 4)
    assert found == pytest.approx((0 + 4 + 5 + 5) / 4)
    crowded = mean_wait(Constant(0.0), Constant(1.0), 1201)
    assert crowded == pytest.approx(600), "Some were turned away. Is there room for all?"


@pytest.mark.parametrize(
    ("arrival_rate", "service_rate", "wait"),
    [(1, 2, 1 / 2), (2, 3, 2 / 3), (0.8, 1, 4), (1, 1, float("inf")), (3, 2, float("inf"))],
)
def test_the_formula(arrival_rate, service_rate, wait):
    """This is the wait before service starts, and does not include the service."""
    assert exact_wait(arrival_rate, service_rate) == pytest.approx(wait)


def test_the_simulation_meets_the_formula():
    """At half load, the mean of n waits has a variance of 29 / n. Allow four standard errors."""
    test_the_last_door_sends_for_nobody()
    error = (29 / 8000) ** 0.5
    assert simulated_wait(0.5, 1.0, customers=8000, seed=1) == pytest.approx(1.0, abs=4 * error)
