"""Small runs of your simulator, which the lessons share."""

from attrs import evolve
from design import assert_immutable, finite, pure
from simulator.events import Arrive, begin, step, trace
from simulator.values import Customer, open_shop

SHOWN = ("Arrive", "Serve", "Wait", "Leave", "Done")


def opening(arrivals, servers=1, **fields):
    shop = evolve(open_shop(servers), **fields)
    return begin(shop, [Arrive(time, Customer(n, time)) for n, time in enumerate(arrivals, 1)])


def story(state, *only):
    """Return each event in words: "0.5 Serve 1@2" is for customer 1 and server 2."""
    return [
        f"{event.time:g} {type(event).__name__} {event.customer.number}"
        + (f"@{event.server}" if hasattr(event, "server") else "")
        for event in finite(trace(state))
        if type(event).__name__ in (only or SHOWN)
    ]


def assert_every_step_is_pure(state):
    for _ in finite(trace(state)):
        assert_immutable(state)
        event, later = pure(step, state)
        assert step(state) == (event, later), "Stepping one state twice must give equal results."
        state = later
