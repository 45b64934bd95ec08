"""A level's inputs: fixed ones, and then drawn ones. Half are unusual, in one way each."""

from collections.abc import Iterator
from itertools import accumulate, count, islice
from random import Random

from desim.errors import InputError
from desim.exercise.editions import Body, Level
from desim.exercise.problem import Header
from desim.grading.case import Case, CaseRow, InputKind
from desim.grading.fixed import fixed_cases
from desim.grading.rules import rule_for

_TRIES = 3  # each case is the one of so many that meets the most rules


def cases(level: Level, seed: int, wanted: int, open_points: bool = False) -> Iterator[Case]:
    """The first is the simplest. With `open_points`, some have more than one right output."""
    if level.body is Body.NOTHING:
        raise InputError("level", "this level reads no input, so there are no cases to make")
    fixed = fixed_cases(level, open_points)
    half = (wanted + 1) // 2
    ordinary = [case for case in fixed if case.kind is InputKind.ORDINARY][:half]
    fixed = [*ordinary, *(x for x in fixed if x.oddities)][: wanted - wanted // 4]
    yield from fixed
    random, seen, unusual = Random(seed), {case.text for case in fixed}, _unusual(level)
    for number in range(len(fixed), wanted):
        late = number - len(fixed) - (half - len(ordinary))
        kind = unusual[late % len(unusual)] if late >= 0 and unusual else InputKind.ORDINARY
        is_long = number % 3 == 0  # the others have only a handful of customers
        drawn = (
            _drawn(level, kind, random.randint(9, 30) if is_long else random.randint(4, 8), random)
            for _ in count()
        )
        usable = (
            x
            for x in drawn
            if x.text not in seen and x.is_fair and x.kind is kind and len(x.oddities) < 2
            if open_points or not x.is_open
        )
        best = max(islice(usable, _TRIES), key=_rules_met)
        seen.add(best.text)
        yield best


def _unusual(level: Level) -> list[InputKind]:
    """Ties are where most solutions slip, so they come twice."""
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
    counters = random.choice([0, 1, 2, 2, 2, 3]) if "counters" in level.header else 0
    k = random.choice([1, 1, 2] if counters else [1, 1, 2, 2, 3])
    k, counters = (0, counters or 2) if kind is InputKind.NO_HUMANS else (k, counters)
    qmax = random.choice([1, 1, 2, 2, 3]) if "qmax" in level.header else level.qmax
    header = Header(
        seed=random.randrange(10_000),
        k=k,
        counters=counters,
        qmax=0 if kind is InputKind.NO_ROOM else qmax,
        arrival_rate=random.choice([1.0, 2.0, 4.0]) * (k + counters),
        service_rate=random.choice([0.5, 1.0, 2.0]),
        rest_rate=random.choice([0.1, 0.5, 2.0]),
        p_rest=random.choice([0.0, 0.1, 0.5, 0.75, 1.0]),
        p_greedy=random.choice([0.0, 0.5, 0.9]),
    )
    # Quarters tie often and add up exactly. Times that end in 5 test the rounding.
    tick = {InputKind.TIES: 0.25, InputKind.ROUNDING: 0.0005}.get(kind, 0.001)
    pace = random.choice([0.3, 0.5, 1.0, 1.0, 3.0]) / (k + counters)
    together = (
        random.choice([0, 0.3, 0.6]) if kind is InputKind.TIES and level.arrive_together else 0
    )

    def up_to(most: float) -> int:
        return random.randint(1, max(round(most / max(tick, 0.01 if level.tick else 0)), 1))

    gaps = [0 if random.random() < together else up_to(2 * pace) for _ in range(size)]
    rows = ((arrival, up_to(2), random.choice([0, up_to(2)])) for arrival in accumulate(gaps))
    unit = level.tick or tick
    return Case(level, header, tuple(CaseRow(*(round(x * unit, 6) for x in row)) for row in rows))


def _rules_met(case: Case) -> int:
    return len({rule_for(case, at) for at in range(len(case.lines))})
