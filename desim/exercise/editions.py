"""Every level of both editions, as what its input holds and what its output shows."""

from enum import Enum, auto

from attrs import frozen

from desim.errors import InputError, unknown

DEFAULT_EDITION = "2122s2"


class Body(Enum):
    """What follows the first line of the input."""

    NOTHING = auto()
    ARRIVALS = auto()
    ARRIVALS_THEN_SERVICES = auto()
    PAIRS = auto()  # each customer's arrival time and own service time
    PAIRS_THEN_RESTS = auto()
    SEEDED = auto()  # nothing follows: Java's random numbers make the customers


class Shows(Enum):
    WORDS = auto()  # a priority queue of words
    STUBS = auto()  # a priority queue of stub events
    TIMES = auto()
    ARRIVALS = auto()
    EVENTS = auto()
    STATISTICS = auto()  # the events, and then the statistics


@frozen
class Level:
    header: tuple[str, ...]  # the numbers that open the input
    body: Body
    shows: Shows = Shows.STATISTICS
    human: str = "{}"


def _first_semester(header: str, body: Body, shows: Shows = Shows.STATISTICS) -> Level:
    return Level(tuple(header.split()), body, shows, human="server {}")


EDITIONS = {
    "2122s2": (
        Level((), Body.NOTHING, Shows.WORDS),
        Level((), Body.NOTHING, Shows.STUBS),
        Level(("k",), Body.ARRIVALS, Shows.TIMES),
        Level(("k",), Body.ARRIVALS, Shows.EVENTS),
        Level(("k",), Body.ARRIVALS),
        Level(("k", "n"), Body.ARRIVALS_THEN_SERVICES),
        Level(("k", "qmax", "n"), Body.ARRIVALS_THEN_SERVICES),
        Level(("k", "qmax", "n", "p_rest"), Body.ARRIVALS_THEN_SERVICES),
        Level(("k", "counters", "qmax", "n", "p_rest"), Body.ARRIVALS_THEN_SERVICES),
    ),
    "2122s1": (
        _first_semester("", Body.ARRIVALS, Shows.ARRIVALS),
        _first_semester("k", Body.ARRIVALS),
        _first_semester("k qmax", Body.PAIRS),
        _first_semester("k qmax n", Body.PAIRS_THEN_RESTS),
        _first_semester("k counters qmax n", Body.PAIRS_THEN_RESTS),
        _first_semester(
            "seed k counters qmax n arrival_rate service_rate rest_rate p_rest p_greedy",
            Body.SEEDED,
        ),
    ),
}


def find_level(number: int, edition: str = DEFAULT_EDITION) -> Level:
    levels = EDITIONS.get(edition.lower())
    if levels is None:
        raise InputError("edition", unknown("edition", edition, EDITIONS))
    if not 0 <= number < len(levels):
        raise InputError(f"level {number}", f"edition {edition} has levels 0 to {len(levels) - 1}")
    return levels[number]
