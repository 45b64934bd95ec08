"""Level 5: service times.

    python levels/main5.py < input        k n, then n arrival times, then service times

Times are taken in the order in which services start, so they belong to the shop and not to a
customer. An iterator would be used up as the run went. A stream is a value: `draw` returns a time
and the rest of the stream, and the rest goes into the next state.
"""

from collections.abc import Iterator

from desim.cli import drive
from desim.core import Shop, Statistics, begin, customers, trace
from desim.exercise import Reader, Supplied, Transcript, summary


def main(reader: Reader) -> Iterator[str]:
    servers = reader.servers()
    count = reader.count("the number of customers")
    arrivals = customers(reader.times("arrival time", count))
    shop = Shop(arrivals, services=Supplied.read(reader, "service time"))  # was Constant(1.0)
    for _ in range(servers):
        shop = shop.add_lane(limit=1)

    statistics = Statistics()  # level 4's fold, from the library
    for event, state in trace(begin(shop)):
        statistics = statistics.after(event)
        if line := Transcript().line(event, state.shop):
            yield line
    yield summary(statistics)


if __name__ == "__main__":
    drive(main)
