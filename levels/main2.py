"""Level 2: servers, the shop, and the loop that every later level keeps.

    python levels/main2.py < input        k, then arrival times

The whole simulation is one value, a `State`. `step` takes one and returns the event that
happened, with the next state. For now we only print when each customer comes.
"""

from collections.abc import Iterator

from desim.cli import drive
from desim.core import Arrive, Constant, Shop, begin, customers, step
from desim.exercise import Reader, three_places


def main(reader: Reader) -> Iterator[str]:
    servers = reader.servers()
    shop = Shop(customers(reader.times("arrival time")), services=Constant(1.0))
    for _ in range(servers):
        shop = shop.add_lane()  # a new shop, with one more server

    state = begin(shop)
    while not state.finished:
        event, state = step(state)
        if isinstance(event, Arrive):
            yield three_places(event.time)
    yield "-- End of Simulation --"


if __name__ == "__main__":
    drive(main)
