"""Networks near the limits of size."""

from random import Random

import desim
from desim import CustomerClass, Network, Station


def line(stations: int) -> Network:
    """Single exponential servers in a row, each at 80% load."""
    onward = [{str(to): 1} for to in range(1, stations)] + [{}]
    return Network(
        arrivals="exponential(rate=0.8)",
        stations={
            str(index): Station(service="exponential(1)", next=ways)
            for index, ways in enumerate(onward)
        },
    )


def clinic(stations: int, classes: int) -> Network:
    """A day of 48 half-hours. Each station leads to three more, and each class has a priority."""
    rates = [0.1 + 0.002 * (period % 24) for period in range(48)]

    def station(index: int) -> Station:
        onward = {str(to): 0.25 for to in range(2 * index + 1, min(2 * index + 4, stations))}
        return Station(servers=2, service="exponential(5)", next=onward)

    return Network(
        day=1440,
        arrivals=desim.RateProfile(rates=rates, durations=[30] * 48),
        stations={str(index): station(index) for index in range(stations)},
        classes={
            f"c{index}": CustomerClass(share=1 / classes, priority=index)
            for index in range(classes)
        },
    )


def job_shop(machines: int, products: int, stops: int) -> Network:
    """Each product has its own route, and the machines are a third loaded on average."""
    names = [str(index) for index in range(machines)]
    random = Random(1)
    arrivals = f"exponential(rate={machines / products / stops})"
    return Network(
        stations=dict.fromkeys(names, Station(servers=3, service="exponential(1)")),
        classes={
            f"p{index}": CustomerClass(arrivals=arrivals, route=random.sample(names, stops))
            for index in range(products)
        },
    )


def blocked_line(capacity: int) -> Network:
    """Three full-time servers in a row. Its chain has a little over (capacity + 1) ** 3 states."""
    onward = {"a": {"b": 1}, "b": {"c": 1}, "c": {}}
    return Network(
        arrivals="exponential(1)",
        stations={
            name: Station(service="exponential(1)", capacity=capacity, next=ways)
            for name, ways in onward.items()
        },
    )
