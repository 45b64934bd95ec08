"""Lesson 12: all the customers who will ever come, as one value."""

from collections.abc import Callable

from attrs import frozen

from .events import Arrive, Effect, Event
from .lazy import End, LazyList, Link
from .streams import Stream
from .values import Customer, Shop


def customers(gaps: Stream, number: int = 1, now: float = 0.0) -> Link[Customer]:
    """Return the endless list of customers, from this number on. The first comes a gap from now."""
    # solution 12, part 3
    gap, later_gaps = gaps.draw()
    customer = Customer(number, now + gap)
    return Link(customer, lambda: customers(later_gaps, number + 1, customer.arrival))
    # end


def until_closing(everyone: LazyList[Customer], closing: float) -> LazyList[Customer]:
    """Return those who come before the time of closing, or exactly at it."""
    # solution 12, part 3
    return everyone.take_while(lambda customer: customer.arrival <= closing)
    # end


@frozen
class Entrance(Event):
    """This is given. Like `Door`, it lets one customer in and sends for the next."""

    others: Callable[[], LazyList[Customer]]

    def apply(self, shop: Shop) -> Effect:
        return shop, [Arrive(self.time, self.customer), *let_in(self.others())]


def let_in(everyone: LazyList[Customer]) -> list[Event]:
    """Return the events that will bring in all of these customers, one at a time."""
    if isinstance(everyone, End):
        return []
    return [Entrance(everyone.head.arrival, everyone.head, everyone.tail)]
