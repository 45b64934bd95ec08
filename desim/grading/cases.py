"""A level's inputs: fixed ones, and then drawn ones. Half are unusual, in one way each."""

from collections.abc import Iterator
from itertools import accumulate, cycle, islice, repeat
from random import Random

from desim.errors import InputError
from desim.exercise.editions import Body, Level
from desim.exercise.problem import Header
from desim.grading.case import Case, CaseRow, InputKind
from desim.grading.fixed import fixed_cases
from desim.grading.rules import rule_for

_TRIES = 3  # each case is the one of so many that meets the most rules


def cases(level: Level, seed: int, wanted: int, open_points: bool = False) -> Iterator[Case]:
    """Yield `wanted` different inputs, of which the first is the simplest.

    With `open_points`, some have more than one right output.
    """
    if level.body is Body.NOTHING:
        raise InputError("level", "this level reads no input, so there are no cases to make")
    all_fixed = fixed_cases(level, open_points)
    half = (wanted + 1) // 2
    ordinary = [case for case in all_fixed if case.kind is InputKind.ORDINARY][:half]
    odd = [case for case in all_fixed if case.oddities]
    most_fixed = wanted - wanted // 4  # a quarter at least are drawn
    fixed = [*ordinary, *odd][:most_fixed]
    yield from fixed

    random = Random(seed)
    seen = {case.text for case in fixed}
    kinds = _kinds_to_draw(level, ordinary=half - len(ordinary))
    for number in range(len(fixed), wanted):
        is_long = number % 3 == 0  # the others have only a handful of customers
        candidates = _candidates(level, next(kinds), is_long, open_points, random)
        unseen = (case for case in candidates if case.text not in seen)
        best = max(islice(unseen, _TRIES), key=_rules_met)
        seen.add(best.text)
        yield best


def _kinds_to_draw(level: Level, ordinary: int) -> Iterator[InputKind]:
    """Yield so many ordinary kinds, and then the level's unusual ones in turn, without end."""
    yield from repeat(InputKind.ORDINARY, ordinary)
    yield from cycle(_unusual(level) or [InputKind.ORDINARY])


def _candidates(
    level: Level, kind: InputKind, is_long: bool, open_points: bool, random: Random
) -> Iterator[Case]:
    """Draw fair cases without end, which are of this kind and unusual in no other way."""
    while True:
        size = random.randint(9, 30) if is_long else random.randint(4, 8)
        case = _drawn(level, kind, size, random)
        is_usable = case.is_fair and case.kind is kind and len(case.oddities) < 2
        if is_usable and (open_points or not case.is_open):
            yield case


def _unusual(level: Level) -> list[InputKind]:
    """Return the unusual kinds that a level allows. Most slip on ties, so those come twice."""
    is_listed = level.body is not Body.SEEDED
    kinds = [
        (InputKind.TIES, is_listed),
        (InputKind.ROUNDING, is_listed and not level.tick),
        (InputKind.NO_ROOM, "qmax" in level.header),
        (InputKind.TIES, is_listed),
        (InputKind.NO_HUMANS, "counters" in level.header),
    ]
    return [kind for kind, can_be in kinds if can_be]


def _drawn(level: Level, kind: InputKind, size: int, random: Random) -> Case:
    header = _drawn_header(level, kind, random)
    servers = header.k + header.counters
    return Case(level, header, _drawn_visits(level, kind, size, servers, random))


def _drawn_header(level: Level, kind: InputKind, random: Random) -> Header:
    counters = random.choice([0, 1, 2, 2, 2, 3]) if "counters" in level.header else 0
    humans = random.choice([1, 1, 2] if counters else [1, 1, 2, 2, 3])
    if kind is InputKind.NO_HUMANS:
        humans = 0
        counters = counters or 2
    qmax = random.choice([1, 1, 2, 2, 3]) if "qmax" in level.header else level.qmax
    return Header(
        seed=random.randrange(10_000),
        k=humans,
        counters=counters,
        qmax=0 if kind is InputKind.NO_ROOM else qmax,
        arrival_rate=random.choice([1.0, 2.0, 4.0]) * (humans + counters),
        service_rate=random.choice([0.5, 1.0, 2.0]),
        rest_rate=random.choice([0.1, 0.5, 2.0]),
        p_rest=random.choice([0.0, 0.1, 0.5, 0.75, 1.0]),
        p_greedy=random.choice([0.0, 0.5, 0.9]),
    )


def _drawn_visits(
    level: Level, kind: InputKind, size: int, servers: int, random: Random
) -> tuple[CaseRow, ...]:
    """Draw each time as a whole number of ticks."""
    # Quarters tie often and add up exactly. Times that end in 5 test the rounding.
    tick = {InputKind.TIES: 0.25, InputKind.ROUNDING: 0.0005}.get(kind, 0.001)
    if level.tick:
        tick = max(tick, 0.01)
    mean_gap = random.choice([0.3, 0.5, 1.0, 1.0, 3.0]) / servers
    may_come_together = kind is InputKind.TIES and level.arrive_together
    p_together = random.choice([0, 0.3, 0.6]) if may_come_together else 0

    def ticks_up_to(most: float) -> int:
        return random.randint(1, max(round(most / tick), 1))

    def as_time(ticks: int) -> float:
        return round(ticks * (level.tick or tick), 6)

    gaps = [0 if random.random() < p_together else ticks_up_to(2 * mean_gap) for _ in range(size)]
    visits = []
    for arrival in accumulate(gaps):
        service = ticks_up_to(2)
        rest = random.choice([0, ticks_up_to(2)])
        visits.append(CaseRow(as_time(arrival), as_time(service), as_time(rest)))
    return tuple(visits)


def _rules_met(case: Case) -> int:
    return len({rule_for(case, index) for index in range(len(case.lines))})
