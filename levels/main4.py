"""Level 4: statistics.

    python levels/main4.py < input        k, then arrival times

The simulator counts nothing. Statistics are a fold: a value, and a function from it and an event
to the next value. Level 3's wording is now the library's `Transcript`.
"""

from collections.abc import Iterator

from attrs import evolve, frozen

from desim.cli import drive
from desim.core import Constant, Event, Leave, Serve, Shop, begin, customers, trace
from desim.exercise import Reader, Transcript, three_places


@frozen
class Totals:
    waited: float = 0.0
    served: int = 0
    left: int = 0


def after(totals: Totals, event: Event) -> Totals:
    match event:
        case Serve(time, customer):
            wait = time - customer.arrival
            return evolve(totals, waited=totals.waited + wait, served=totals.served + 1)
        case Leave():
            return evolve(totals, left=totals.left + 1)
    return totals


def main(reader: Reader) -> Iterator[str]:
    servers = reader.servers()
    shop = Shop(customers(reader.times("arrival time")), services=Constant(1.0))
    for _ in range(servers):
        shop = shop.add_lane(limit=1)

    totals = Totals()
    for event, state in trace(begin(shop)):
        totals = after(totals, event)
        if line := Transcript().line(event, state.shop):
            yield line
    mean = totals.waited / totals.served if totals.served else float("nan")
    yield f"[{three_places(mean)} {totals.served} {totals.left}]"


if __name__ == "__main__":
    drive(main)
