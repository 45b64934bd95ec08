"""Level 3: the five events. Service takes 1.0, and one customer may wait at each server.

    python levels/main3.py < input        k, then arrival times

Events print nothing themselves. They are data, so an observer matches on them and chooses the
words. `trace` is level 2's loop, as an iterator.
"""

from collections.abc import Iterator

from desim.cli import drive
from desim.core import Arrive, Constant, Done, Leave, Serve, Shop, Wait, begin, customers, trace
from desim.exercise import Reader, three_places


def main(reader: Reader) -> Iterator[str]:
    servers = reader.servers()
    shop = Shop(customers(reader.times("arrival time")), services=Constant(1.0))
    for _ in range(servers):
        shop = shop.add_lane(limit=1)

    for event, state in trace(begin(shop)):
        now = three_places(state.now)
        match event:
            case Arrive(customer=customer):
                yield f"{now} {customer.number} arrives"
            case Serve(customer=customer, server=server):
                yield f"{now} {customer.number} serves by {server}"
            case Wait(customer=customer, lane=lane):
                yield f"{now} {customer.number} waits at {shop.lanes[lane].servers[0]}"
            case Leave(customer=customer):
                yield f"{now} {customer.number} leaves"
            case Done(customer=customer, server=server):
                yield f"{now} {customer.number} done serving by {server}"
    yield "-- End of Simulation --"


if __name__ == "__main__":
    drive(main)
