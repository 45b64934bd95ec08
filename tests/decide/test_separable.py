"""Stations in product form are staffed one at a time, and the plan is that of brute force."""

from itertools import product
from math import factorial, floor

import numpy as np
import pytest

from desim import CustomerClass, Network, Station, staff


def erlang_wait(servers, rate, service):
    offered = rate * service
    queue = offered**servers / factorial(servers) / (1 - offered / servers)
    rest = sum(offered**n / factorial(n) for n in range(servers))
    return queue / (queue + rest) * service / (servers - offered)


@pytest.mark.parametrize("seed", range(12))
def test_the_cheapest_plan(seed):
    """All visit five stations, and a second class only the last two. The target is for either."""
    random, names = np.random.default_rng(seed), list("abcde")
    services, costs = random.uniform(0.3, 3, 5), random.integers(1, 2 + 8 * (seed % 4 > 0), 5)
    rates, is_for_class = np.array([1, 1, 1, 1.5, 1.5]), seed % 2
    weights, most = np.ones(5) if is_for_class else rates / 1.5, random.uniform(0.3, 2)
    network = Network(
        stations={
            name: Station(service=f"exponential({service})", cost=int(cost))
            for name, service, cost in zip(names, services, costs, strict=True)
        },
        classes={
            "long": CustomerClass(arrivals="exponential(rate=1)", route=names),
            "short": CustomerClass(arrivals="exponential(rate=0.5)", route=names[3:]),
        },
    )
    options = [
        [(cost * x, weight * erlang_wait(x, rate, service)) for x in range(least, least + 6)]
        for rate, service, cost, weight in zip(rates, services, costs, weights, strict=True)
        for least in [floor(rate * service) + 1]
    ]
    plans = np.array(list(product(*options))).sum(axis=1)
    found = staff(network, max_wait=most, customer_class="long" if is_for_class else None)
    assert (found.cost, found.proven) == (plans[plans[:, 1] <= most, 0].min(), True)


def test_a_line_of_a_hundred():
    """Each waits 2.844 with two servers, 0.313 with three. So 50 allows two at seven stations."""
    names = list(map(str, range(100)))
    line = Network(
        stations=dict.fromkeys(names, Station(service="exponential(1.6)")),
        classes={"x": CustomerClass(arrivals="exponential(rate=1)", route=names)},
    )
    two, three = (erlang_wait(x, 1, 1.6) for x in (2, 3))
    assert staff(line, max_wait=50).cost == 300 - floor((50 - 100 * three) / (two - three))
