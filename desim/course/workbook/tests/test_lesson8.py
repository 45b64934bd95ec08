import pytest
from judging.checks import about, expect, slip
from judging.design import assert_immutable, pure
from simulator.events import Arrive
from simulator.mm1 import Door, exact_wait, mean_wait, simulated_wait
from simulator.streams import Constant, Listed
from simulator.values import Customer, open_shop

ANN = Customer(1, 2.0)


def caused_by(door):
    shop, events = pure(Door.apply, door, open_shop(1))
    if shop != open_shop(1):
        slip("A Door leaves the shop as it is. The Arrive that it causes does the rest.", Door)
    return list(events)


@about(Door.apply)
def test_a_door_lets_its_own_customer_in():
    """It causes an Arrive at its own time, and one more Door."""
    caused = caused_by(Door(2.0, ANN, Constant(1.0), last=3))
    expect([event for event in caused if not isinstance(event, Door)], [Arrive(2.0, ANN)])
    expect(sorted(type(event).__name__ for event in caused), ["Arrive", "Door"])


@about(Door.apply)
def test_a_door_sends_for_the_next():
    """The gap is 0.5. So the next customer arrives at 2.5, and their Door has that time too."""
    caused = caused_by(Door(2.0, ANN, Listed((0.5, 4.0)), last=3))
    (door,) = [event for event in caused if isinstance(event, Door)]
    assert_immutable(door)
    expect((door.time, door.customer, door.last), (2.5, Customer(2, 2.5), 3))
    if door.gaps.draw()[0] != 4.0:
        slip("The next Door must hold the rest of the gaps, which `draw` returns.", Door.apply)


@about(Door.apply)
def test_the_last_door_sends_for_nobody():
    """It still lets its own customer in. If it sent for another, the run would never end."""
    expect(caused_by(Door(2.0, ANN, Constant(1.0), last=1)), [Arrive(2.0, ANN)])


@about(mean_wait)
def test_the_mean_wait_of_four():
    """They come at 0, 1, 2 and 3, and start at 0, 5, 7 and 8. All four must find room."""
    test_the_last_door_sends_for_nobody()
    found = pure(mean_wait, Constant(1.0), Listed((5.0, 2.0, 1.0, 1.0)), 4)
    expect(found, pytest.approx((0 + 4 + 5 + 5) / 4))


@about(mean_wait)
def test_everyone_may_queue():
    """1,201 come at once, and each takes 1. If the mean is lower, some were turned away."""
    test_the_last_door_sends_for_nobody()
    expect(mean_wait(Constant(0.0), Constant(1.0), 1201), pytest.approx(600))


@about(exact_wait)
@pytest.mark.parametrize(
    ("arrival_rate", "service_rate", "wait"), [(1, 2, 1 / 2), (2, 3, 2 / 3), (0.8, 1, 4)]
)
def test_the_formula(arrival_rate, service_rate, wait):
    """This is the wait before service starts, and does not include the service."""
    expect(exact_wait(arrival_rate, service_rate), pytest.approx(wait))


@about(exact_wait)
@pytest.mark.parametrize("arrival_rate", [2, 3])
def test_a_server_who_cannot_keep_up(arrival_rate):
    """The formula holds only if customers come more slowly than they can be served."""
    expect(exact_wait(arrival_rate, 2), float("inf"))


@about(mean_wait)
def test_the_simulation_meets_the_formula():
    """At half load, the mean of n waits has a variance of 29 / n. Allow four standard errors."""
    test_the_last_door_sends_for_nobody()
    error = (29 / 8000) ** 0.5
    expect(simulated_wait(0.5, 1.0, customers=8000, seed=1), pytest.approx(1.0, abs=4 * error))
