"""Input and output, which are given. This is the only part of the simulator that is not pure.

python -m simulator LEVEL < input        for a level of the exercise, from 3 to 7
"""

import sys
from decimal import ROUND_HALF_UP, Decimal

from attrs import evolve

from .events import Arrive, State, begin, trace
from .statistics import measure
from .streams import Exponential, Listed, Sometimes, seeded
from .values import Customer, open_shop

WORDS = {
    "Arrive": "arrives",
    "Serve": "serves by {0.server}",
    "Wait": "waits at {0.server}",
    "Leave": "leaves",
    "Done": "done serving by {0.server}",
}


def read(level: int, numbers: list[float]) -> State:
    """Return the state that an input describes. Each level adds some numbers to the input."""
    shop = open_shop(int(numbers.pop(0)))
    if level >= 6:
        shop = evolve(shop, limit=int(numbers.pop(0)))
    count = int(numbers.pop(0)) if level >= 5 else len(numbers)
    if level >= 7:
        chance = numbers.pop(0)
        lengths = Exponential(seeded(4), rate=0.1)
        shop = evolve(shop, rests=Sometimes(chance, seeded(3), lengths))
    if level >= 5:
        shop = evolve(shop, services=Listed(tuple(numbers[count:])))

    arrivals = []
    for number, time in enumerate(numbers[:count], start=1):
        arrivals.append(Arrive(time, Customer(number, time)))
    return begin(shop, arrivals)


def rounded(number: float) -> str:
    """The exercise rounds halves up, as Java does."""
    return str(Decimal(repr(number)).quantize(Decimal("0.001"), ROUND_HALF_UP))


def main(level: int) -> None:
    state = read(level, [float(word) for word in sys.stdin.read().split()])
    for event in trace(state):
        words = WORDS.get(type(event).__name__)
        if words:
            print(rounded(event.time), event.customer.number, words.format(event))
    if level >= 4:
        found = measure(trace(state))  # the same state runs a second time
        print(f"[{rounded(found.mean_wait)} {found.served} {found.left}]")


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in ("3", "4", "5", "6", "7"):
        sys.exit("usage: python -m simulator LEVEL < input, with a LEVEL from 3 to 7")
    main(int(sys.argv[1]))
