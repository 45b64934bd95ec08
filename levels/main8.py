"""Level 8: self-checkout counters, which share one queue and never rest.

    python levels/main8.py < input        k counters qmax n p_rest, then as level 6

This needs no new type of server and no new event. A human server was a lane of one all along, and
the counters are one more lane, of several. Only the transcript has to know them by name.
"""

from collections.abc import Iterator

from desim.cli import drive
from desim.core import Shop, customers
from desim.exercise import Exponentials, JavaRandom, Reader, Sometimes, Supplied, Transcript


def main(reader: Reader) -> Iterator[str]:
    humans = reader.servers()
    counters = reader.servers("the number of counters")
    limit = reader.count("the queue limit")
    count = reader.count("the number of customers")
    rests = Sometimes(  # level 7's stream, from the library
        reader.probability("the probability of a rest"),
        coins=JavaRandom.seeded(3),
        lengths=Exponentials(JavaRandom.seeded(4), rate=0.1),
    )
    arrivals = customers(reader.times("arrival time", count))
    shop = Shop(arrivals, Supplied.read(reader, "service time"), rests)

    for _ in range(humans):
        shop = shop.add_lane(servers=1, limit=limit, rests=True)
    if counters:
        shop = shop.add_lane(servers=counters, limit=limit, rests=False)
    return Transcript(counters=range(humans + 1, humans + counters + 1)).of(shop)


if __name__ == "__main__":
    drive(main)
