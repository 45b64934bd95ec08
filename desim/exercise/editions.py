"""Every edition as data: what each level reads, how it is worded, and what its handout promises."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

from attrs import evolve, field, frozen

from desim.errors import InputError, quoted, unknown
from desim.exercise.java import as_double
from desim.exercise.transcript import Wording

DEFAULT_EDITION = "2122s2"
JAVA_BUILD = "javac -d . *.java"  # with -d, a class in a package goes where Java looks for it


class Body(Enum):
    """What follows the first line of the input."""

    NOTHING = "nothing"
    ARRIVALS = "arrival times"
    ARRIVALS_THEN_SERVICES = "n arrival times, then service times"
    PAIRS = "rows of arrival and service"
    PAIRS_THEN_RESTS = "n rows of arrival and service, then rests"
    NUMBERED = "n rows of number and arrival"
    NUMBERED_PAIRS = "n rows of number, arrival and service"
    SEEDED = ""  # Java's random numbers make the customers


class Shows(Enum):
    """What a level prints."""

    WORDS = auto()  # a priority queue of words
    STUBS = auto()  # a priority queue of stub events
    TIMES = auto()
    ARRIVALS = auto()
    EVENTS_ALONE = auto()
    EVENTS = auto()  # and a line to end them
    COUNTS = auto()  # the events, and then how many were served and left
    STATISTICS = auto()  # the events, and then the statistics


@frozen
class Level:
    """One task of one edition: what it reads, and what it prints."""

    header: tuple[str, ...]  # the numbers that open the input
    body: Body
    shows: Shows = Shows.STATISTICS
    qmax: int = 1  # unless the header gives it
    human: str = "{}"
    wording: Wording = Wording()
    arrive_together: bool = True  # whether the handout allows equal arrival times
    tick: float | None = None  # the handout settles only times that are multiples of this
    as_arguments: bool = False  # whether a solution takes its input on the command line
    main: str = field(default="Main", eq=False)  # the class of a Java solution that is run
    has_supplier: bool = False  # of service times, which the course's own tests vary
    reads_services: bool = False  # whether a line of service times for it opens the input
    tests_no_servers: bool = False  # whether the course does, and wants a mean wait of 0 there

    @property
    def serves(self) -> bool:
        """Whether it prints what happens to customers after they arrive."""
        return self.shows in (Shows.EVENTS_ALONE, Shows.EVENTS, Shows.COUNTS, Shows.STATISTICS)

    @property
    def reads(self) -> str:
        """Its input, in words."""
        return "; ".join(filter(None, [" ".join(self.header), self.body.value]))


def _level(header: str, body: Body, shows: Shows = Shows.STATISTICS, **more: Any) -> Level:
    return Level(tuple(header.split()), body, shows, **more)


def _edition(levels: Mapping[Any, Level], main: str = "Main", **shared: Any) -> dict[str, Level]:
    """Give each level the settings that all share. A `{}` in `main` stands for its name."""
    return {
        str(name): evolve(level, main=main.format(name), **shared) for name, level in levels.items()
    }


_QUEUES = _level("k qmax n", Body.ARRIVALS_THEN_SERVICES)
_RESTS = _level("k qmax n p_rest", Body.ARRIVALS_THEN_SERVICES)
_COUNTERS = _level("k counters qmax n p_rest", Body.ARRIVALS_THEN_SERVICES)
_SEEDED = [
    _level(header, Body.SEEDED)
    for header in (
        "seed k n arrival_rate service_rate",
        "seed k qmax n arrival_rate service_rate",
        "seed k qmax n arrival_rate service_rate rest_rate p_rest",
        "seed k counters qmax n arrival_rate service_rate rest_rate p_rest",
        "seed k counters qmax n arrival_rate service_rate rest_rate p_rest p_greedy",
    )
]
_PASSIVE = Wording(serve="served by {}", wait="waits to be served by {}")
_BRIEF = Wording(customer="customer {}", done="done")

EDITIONS: Mapping[str, Mapping[str, Level]] = {
    "1920": _edition(dict(enumerate(_SEEDED[1:], start=1)), human="server {}", wording=_PASSIVE),
    "2021s1": _edition(
        dict(enumerate(_SEEDED, start=3)),
        human="server {}",
        wording=_PASSIVE,
        as_arguments=True,
        tests_no_servers=True,
    ),
    "2122s1": _edition(
        {
            0: _level("", Body.ARRIVALS, Shows.ARRIVALS),
            1: _level("k", Body.ARRIVALS),
            2: _level("k qmax", Body.PAIRS),
            3: _level("k qmax n", Body.PAIRS_THEN_RESTS),
            4: _level("k counters qmax n", Body.PAIRS_THEN_RESTS),
            5: _SEEDED[-1],
        },
        main="Main{}",
        human="server {}",
    ),
    "2122s2": _edition(
        {
            0: _level("", Body.NOTHING, Shows.WORDS),
            1: _level("", Body.NOTHING, Shows.STUBS),
            2: _level("k", Body.ARRIVALS, Shows.TIMES),
            3: _level("k", Body.ARRIVALS, Shows.EVENTS),
            4: _level("k", Body.ARRIVALS),
            5: _level("k n", Body.ARRIVALS_THEN_SERVICES),
            6: _QUEUES,
            7: _RESTS,
            8: _COUNTERS,
        },
        main="Main{}",
    ),
    "2223s1": {
        "project1": _level("k qmax", Body.PAIRS),
        "lab5": _QUEUES,
        "lab6": _RESTS,
        "lab8": _COUNTERS,
    },
    "2223s2": {
        "lab2": _level("k", Body.PAIRS, Shows.COUNTS, qmax=0),
        "lab3": _level("k qmax", Body.ARRIVALS, has_supplier=True, tests_no_servers=True),
        "lab5": _level(
            "k counters qmax p_rest", Body.ARRIVALS, has_supplier=True, tests_no_servers=True
        ),
    },
    "2425": _edition(
        {
            "lab3": _level(
                "k n",
                Body.NUMBERED_PAIRS,
                Shows.EVENTS_ALONE,
                qmax=0,
                wording=evolve(_BRIEF, serve="serve by {}", time=as_double),
                tick=0.5,
            ),
            "project": _level("k qmax n", Body.NUMBERED, wording=_BRIEF, has_supplier=True),
        },
        human="server {}",
        arrive_together=False,
    ),
}


def find_level(name: int | str, edition: str = DEFAULT_EDITION) -> Level:
    """Return a level by its name, which may be written as 3, "03" or "level3"."""
    levels = EDITIONS.get(edition.lower())
    if levels is None:
        raise InputError("edition", unknown("edition", edition, EDITIONS))
    plain = str(name).strip().lower().removeprefix("level").removesuffix(".0")
    without_leading_zeros = plain.lstrip("0") or plain[:1]  # level 0 keeps one
    level = levels.get(without_leading_zeros)
    if level is None:
        cause = f"edition {edition} has no level {quoted(name)}, but {', '.join(levels)}"
        raise InputError("level", f"{cause}; desim level --list shows every edition")
    return level
