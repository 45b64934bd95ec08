"""Level 6: longer queues.

    python levels/main6.py < input        k qmax n, then n arrival times, then service times

No event changes. A lane always had a persistent queue and a limit, and only the limit is new. A
customer who joins makes a new queue that shares all the old one's structure, so a long queue costs
no more than a short one. Level 5's loop will not change again, and is now `Transcript.of`.
"""

from collections.abc import Iterator

from desim.cli import drive
from desim.core import Shop, customers
from desim.exercise import Reader, Supplied, Transcript


def main(reader: Reader) -> Iterator[str]:
    servers = reader.servers()
    limit = reader.count("the queue limit")
    arrivals = customers(reader.times("arrival time", reader.count("the number of customers")))
    shop = Shop(arrivals, services=Supplied.read(reader, "service time"))
    for _ in range(servers):
        shop = shop.add_lane(limit=limit)  # was 1
    return Transcript().of(shop)


if __name__ == "__main__":
    drive(main)
