"""Kraemer and Langenbach-Belz's correction, for one server whose arrivals are regular.

With a mean service s, a load r, and squared coefficients of variation a for the gaps and b for the
services, the wait is

    s r / (1 - r)  x  (a + b) / 2  x  exp(-2 (1 - r) (1 - a)^2 / (3 r (a + b)))

and the last factor is 1 if a is 1 or more. Each case is worked by hand from that, in those three
factors. Gaps with a of 0 or 1 would hide the square, and so would services with b of 0 or 1.
"""

from math import exp

import pytest

import desim
from desim import CustomerClass, Network, Station


def waits(arrivals, stations):
    solution = desim.solve(Network(arrivals=arrivals, stations=stations))
    assert "Whitt" in solution.method
    return {name: part.measures["wait"] for name, part in solution.stations.items()}


@pytest.mark.parametrize(
    ("arrivals", "service", "expected"),
    [
        # r = 1/2, a = 1/2, b = 1/4
        ("erlang(2, 2)", "erlang(4, 1)", 1 * 3 / 8 * exp(-2 / 9)),
        # r = 4/5, a = 1/4, b = 1/2
        ("erlang(4, 2.5)", "erlang(2, 2)", 8 * 3 / 8 * exp(-1 / 8)),
        # r = 1/4, a = 1/3, b = 2
        ("erlang(3, 12)", "gamma(shape=0.5, mean=3)", 1 * 7 / 6 * exp(-8 / 21)),
        # r = 1/2, a = 2, b = 1/2
        ("gamma(shape=0.5, mean=2)", "erlang(2, 1)", 1 * 5 / 4 * 1),
    ],
)
def test_the_wait_at_a_first_station(arrivals, service, expected):
    stations = {
        "first": Station(service=service, next={"second": 1}),
        "second": Station(service="erlang(2, 0.5)"),
    }
    assert waits(arrivals, stations)["first"] == pytest.approx(expected)


def test_the_wait_behind_a_regular_server():
    """Departures have a = r^2 b + (1 - r^2) a, which is 1/4 x 1/4 + 3/4 x 1/2 = 7/16.

    So the second station has r = 3/4, a = 7/16 and b = 1/2.
    """
    stations = {
        "first": Station(service="erlang(4, 1)", next={"second": 1}),
        "second": Station(service="erlang(2, 1.5)"),
    }
    expected = 9 / 2 * 15 / 32 * exp(-3 / 40)
    assert waits("erlang(2, 2)", stations)["second"] == pytest.approx(expected)


def test_the_wait_where_two_regular_flows_merge():
    """Equal flows with a = 7/16, as above, and a = 1/4 meet at a station with r = 3/4.

    Their mean of 11/32 has the weight 1 / (1 + 4 (1 - r)^2 (2 - 1)) = 4/5, and Poisson's 1 has the
    rest. So a = 19/40.
    """
    network = Network(
        classes={
            "through": CustomerClass(arrivals="erlang(2, 4)", enter="first"),
            "direct": CustomerClass(arrivals="erlang(4, 4)", enter="second"),
        },
        stations={
            "first": Station(service="erlang(4, 2)", next={"second": 1}),
            "second": Station(service="erlang(2, 1.5)"),
        },
    )
    wait = desim.solve(network).stations["second"].measures["wait"]
    assert wait == pytest.approx(9 / 2 * 39 / 80 * exp(-49 / 780))
