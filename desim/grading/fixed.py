"""Small inputs that between them use every rule of a level. No seed changes them."""

from itertools import cycle

from attrs import evolve

from desim.exercise.editions import Body, Level
from desim.exercise.problem import Header
from desim.grading.case import Case, CaseRow

_UNEVEN = (0.931, 1.372, 0.714, 1.198, 0.566)  # service times, where a level reads them
_WHOLE = (1.0,)
_RUSH = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)

# The humans, counters, queue limit and chance of a rest; the arrivals; and the services.
_Shop = tuple[tuple[int, int, int, float], tuple[float, ...], tuple[float, ...]]

_SHOPS: list[_Shop] = [
    ((1, 0, 1, 0.0), (0.5,), _WHOLE),  # the simplest
    ((1, 0, 1, 0.0), (0.1, 0.2, 0.3, 3.95), _UNEVEN),  # wait, leave, and find it idle again
    ((1, 0, 3, 0.0), (*_RUSH[:5], 1.25), _UNEVEN),  # first come, first served
    ((3, 0, 1, 0.0), (0.1, 0.2, 1.15, 1.75, 1.85, 3.9), _UNEVEN),  # the lowest idle server
    ((2, 0, 2, 0.0), (*_RUSH[:7], 1.15), _UNEVEN),  # the first queue with room
    ((1, 0, 2, 1.0), (0.1, 1.35, 1.45, 1.55, 4.6), _UNEVEN),  # a queue during a rest
    ((2, 0, 1, 0.5), (0.1, 0.2, 1.65, 1.75, 2.95, 3.15, 4.4), _UNEVEN),  # some rest and some not
    ((1, 2, 1, 0.0), _RUSH[:6], _UNEVEN),  # the counters' one queue, and its limit
    ((1, 1, 2, 1.0), (*_RUSH[:7], 1.65), _UNEVEN),  # a counter takes one at a time, with no rest
    ((2, 2, 2, 0.5), _RUSH, _UNEVEN),  # all of it together
    ((2, 0, 2, 0.0), (0.1, 0.5, 1.15, 1.25), _WHOLE),  # idle beside a queue
    ((0, 1, 2, 0.0), (0.0, 0.1, 0.2), _WHOLE),  # a counter alone
    ((2, 0, 1, 0.0), (0.0, 0.0, 0.0, 0.0), _WHOLE),  # who come together also finish together
    ((1, 0, 1, 0.0), (0.0005, 1.0045, 2.0125), _WHOLE),  # halves round up
    ((1, 1, 0, 0.0), _RUSH[:3], _UNEVEN),  # no room to wait
    ((1, 0, 1, 0.0), (0.0, 0.5, 1.0, 3.0), _WHOLE),  # one comes just as another is done
    ((0, 2, 2, 1.0), (*_RUSH[:5], 1.25), _UNEVEN),  # counters alone
    ((1, 3, 3, 1.0), _RUSH, _WHOLE),  # the third counter takes from the queue too
    ((11, 0, 1, 0.0), _RUSH, _WHOLE),  # server 10 comes after server 9
    ((1, 0, 1, 0.0), tuple(map(float, range(11))), _WHOLE),  # and so does customer 10, in a tie
    ((1, 0, 1, 0.0), (0.0, 0.875), _WHOLE),  # the mean wait rounds up too
]
_BASICS = 15  # so many of those use each rule once, and show each kind of input

# Two counters finish together. A solution may give both of them the one customer who waits.
_COUNTERS_TOGETHER: list[_Shop] = [
    ((1, 2, 1, 0.0), (0.0, 0.5, 1.0, 1.0, 1.0, 1.0), (1.0, 1.3, 1.5, 0.8, 2.0, 0.8)),  # one waits
    ((1, 2, 1, 0.0), (0.0, 0.25, 0.25, 0.5, 0.75), _WHOLE),  # the same, where services are 1.0
    ((1, 2, 2, 0.0), (0.0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75), _WHOLE),  # one waits for each
    ((1, 2, 1, 0.0), (0.0, 0.25, 0.25), _WHOLE),  # nobody waits
    # The higher-numbered counter is the first to say that it is done.
    ((1, 2, 1, 0.0), (0.0, 0.25, 0.5, 1.0, 1.25, 1.5), (3.0, 0.5, 1.5, 1.0, 1.0, 1.0)),
]


def fixed_cases(level: Level, open_points: bool = False) -> list[Case]:
    """Return a level's fixed inputs. The most telling come first, as a short check takes few.

    With `open_points`, some have more than one right output, and can show only a crash or a hang.
    """
    common = [_case(level, shop, number) for number, shop in enumerate(_SHOPS)]
    made = [
        *common[:_BASICS],
        _without_servers(level),
        *_with_counters_together(level),
        *common[_BASICS:],
    ]
    fair = [case for case in made if case.is_fair and len(case.oddities) < 2]
    usable = [case for case in fair if open_points or not case.is_open]
    return list({case.text: case for case in usable}.values())


def _without_servers(level: Level) -> Case:
    """Return a case with no servers. It is fair only where the course is known to test it."""
    visits = (CaseRow(1.0, 1.0, 0.0), CaseRow(2.5, 1.0, 0.0))
    return Case(level, Header(seed=1, k=0, counters=0, qmax=2), visits)


def _with_counters_together(level: Level) -> list[Case]:
    """Return the cases in which two counters finish at one instant.

    Where a seed makes the customers, no two services can be made to end together.
    """
    if "counters" not in level.header or level.body is Body.SEEDED:
        return []
    return [_case(level, shop) for shop in _COUNTERS_TOGETHER]


def _case(level: Level, shop: _Shop, number: int = 0) -> Case:
    """Fit a shop to a level.

    What the level does not read keeps its default. One that makes its own customers gets more.
    """
    (humans, counters, qmax, p_rest), arrivals, services = shop
    if "counters" not in level.header:
        humans = max(humans, 1)
        counters = 0
    header = Header(
        seed=number + 1,
        k=humans,
        counters=counters,
        qmax=qmax if "qmax" in level.header else level.qmax,
        p_rest=p_rest,
    )
    if number and level.body is Body.SEEDED:
        busy = 2.0 * (header.k + header.counters)
        header = evolve(
            header, arrival_rate=busy, rest_rate=1.0, p_greedy=0.5 if number % 2 else 0.9
        )
        arrivals = tuple(map(float, range(len(arrivals) + 8)))

    def on_the_clock(time: float) -> float:
        return round(10 * time) * level.tick if level.tick else time

    if p_rest == 0:
        rests = cycle([0.0])
    elif p_rest < 1:
        rests = cycle([2.043, 0.0])
    else:
        rests = cycle([2.043])
    rows = zip(map(on_the_clock, arrivals), map(on_the_clock, cycle(services)), rests, strict=False)
    return Case(level, header, tuple(CaseRow(*row) for row in rows))
