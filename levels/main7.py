"""Level 7: servers rest, at random.

    python levels/main7.py < input        k qmax n p_rest, then as level 6

Randomness is a value too. A generator is a stream like level 5's, and small streams compose into
larger ones. Here is one written out: a rest needs a coin, and only sometimes a length.
"""

from collections.abc import Iterator

from attrs import evolve, frozen

from desim.cli import drive
from desim.core import Shop, Stream, customers
from desim.exercise import Exponentials, JavaRandom, Reader, Supplied, Transcript


@frozen
class Rests:
    probability: float
    coins: Stream[float] = JavaRandom.seeded(3)
    lengths: Stream[float] = Exponentials(JavaRandom.seeded(4), rate=0.1)

    def draw(self) -> tuple[float, "Rests"]:
        coin, coins = self.coins.draw()
        if coin >= self.probability:
            return 0.0, evolve(self, coins=coins)  # `lengths` stays where it was
        length, lengths = self.lengths.draw()
        return length, evolve(self, coins=coins, lengths=lengths)


def main(reader: Reader) -> Iterator[str]:
    servers = reader.servers()
    limit = reader.count("the queue limit")
    count = reader.count("the number of customers")
    rests = Rests(reader.probability("the probability of a rest"))
    arrivals = customers(reader.times("arrival time", count))
    shop = Shop(arrivals, Supplied.read(reader, "service time"), rests)
    for _ in range(servers):
        shop = shop.add_lane(limit=limit, rests=True)
    return Transcript().of(shop)


if __name__ == "__main__":
    drive(main)
