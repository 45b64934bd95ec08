"""Lesson 8: one server, random arrivals, random services, and a formula to meet."""

from attrs import evolve, frozen

from .events import Arrive, Effect, Event, begin, trace
from .statistics import measure
from .streams import Exponential, Stream, seeded
from .values import Customer, Shop, open_shop


@frozen
class Door(Event):
    """The door opens for its customer. Causes their Arrive, and a Door for the next, if any."""

    gaps: Stream  # from this customer to the next, and so on
    last: int  # the number of the last customer

    def apply(self, shop: Shop) -> Effect:
        # solution 8
        arrive = Arrive(self.time, self.customer)
        if self.customer.number == self.last:
            return shop, [arrive]
        gap, gaps = self.gaps.draw()
        time = self.time + gap
        next_customer = Customer(self.customer.number + 1, time)
        return shop, [arrive, Door(time, next_customer, gaps, self.last)]
        # end


def mean_wait(gaps: Stream, services: Stream, customers: int) -> float:
    """Simulate one server with room for all. The first customer comes at time 0."""
    # solution 8
    shop = evolve(open_shop(1), limit=customers, services=services)
    first_door = Door(0.0, Customer(1, 0.0), gaps, last=customers)
    state = begin(shop, [first_door])
    return measure(trace(state)).mean_wait
    # end


def simulated_wait(arrival_rate: float, service_rate: float, customers: int, seed: int) -> float:
    """Return the mean wait in one run of M/M/1."""
    gaps = Exponential(seeded(2 * seed), arrival_rate)
    services = Exponential(seeded(2 * seed + 1), service_rate)
    return mean_wait(gaps, services, customers)


def exact_wait(arrival_rate: float, service_rate: float) -> float:
    """Return the long run's mean wait in M/M/1, or float("inf") if the server cannot keep up."""
    # solution 8
    if arrival_rate >= service_rate:
        return float("inf")
    load = arrival_rate / service_rate
    return load / (service_rate - arrival_rate)
    # end
